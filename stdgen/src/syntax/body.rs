//! Reads a transition's body: its statements, its sends and its ending.

use std::cell::Cell;

use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Stmt};

use super::Reader;
use super::ast::{Body, Call, Callee, Ending, EndingKind};
use super::forms::{CALL_MARKER, FAIL_MARKER, form};
use crate::diagnostic::Rule;
use crate::model::{Code, SEND_MARKER};
use crate::source::Span;

impl Reader<'_> {
    /// Reads `{ .. }`, or the `;` that stands for an empty body.
    pub(super) fn body(&mut self, braces: Span) -> Option<Body> {
        let origin = self.inside(braces);
        let mut statements = self.embedded(origin, "body", syn::Block::parse_within)?;
        statements.retain(|statement| !is_empty(statement));
        let spans: Vec<Span> = statements
            .iter()
            .map(|statement| origin.locate(statement.span()))
            .collect();

        let mut sends = Sends {
            reader: self,
            origin,
            found: Vec::new(),
            failed: false,
        };
        statements
            .iter_mut()
            .for_each(|statement| sends.visit_stmt_mut(statement));
        let sends = (!sends.failed).then_some(sends.found)?;

        let ending = match statements.pop_if(|last| is_ending(last)) {
            Some(Stmt::Expr(last, _)) => Some(self.ending(last, origin)?),
            _ => None,
        };
        if let Some(last) = statements.last_mut() {
            terminate(last);
        }
        let statements = statements
            .into_iter()
            .zip(spans)
            .map(|(syntax, span)| self.code(syntax, span));
        Some(Body {
            origin,
            statements: statements.collect(),
            sends,
            ending,
        })
    }

    fn ending(&mut self, last: Expr, origin: Span) -> Option<Ending> {
        let span = origin.locate(last.span());
        let kind = match (form(&last), &last) {
            (Some((CALL_MARKER, marker)), _) => {
                let (callee, mut operands) = self.callee("call", marker, origin)?;
                let target = self.part(operands.remove(0), origin);
                let arguments = operands
                    .into_iter()
                    .map(|argument| self.part(argument, origin))
                    .collect();
                EndingKind::Call(Box::new(Call {
                    callee,
                    target,
                    arguments,
                }))
            }
            (Some((_, marker)), _) => {
                EndingKind::Fail(Box::new(self.part(marker.args.first()?.clone(), origin)))
            }
            (None, _) => {
                let Expr::Return(last) = last else {
                    return None;
                };
                EndingKind::Return(last.expr.map(|value| Box::new(self.part(*value, origin))))
            }
        };
        Some(Ending { span, kind })
    }

    fn part(&self, expr: Expr, origin: Span) -> Code<Expr> {
        let span = origin.locate(expr.span());
        self.code(expr, span)
    }

    /// Takes a `call` or `send` apart into its service, and its target followed by its arguments.
    pub(super) fn callee(
        &mut self,
        keyword: &str,
        marker: &syn::ExprCall,
        origin: Span,
    ) -> Option<(Callee, Vec<Expr>)> {
        let span = origin.locate(marker.paren_token.span.join());
        let parts = match marker.args.first() {
            Some(Expr::MethodCall(call)) if call.turbofish.is_none() => {
                let operands = [&*call.receiver]
                    .into_iter()
                    .chain(&call.args)
                    .cloned()
                    .collect();
                Some((vec![self.ident(&call.method, origin)], operands))
            }
            Some(Expr::Call(call)) if !call.args.is_empty() => match &*call.func {
                Expr::Path(function) if function.path.segments.len() > 1 => {
                    let names = function
                        .path
                        .segments
                        .iter()
                        .map(|part| self.ident(&part.ident, origin));
                    Some((
                        names.collect(),
                        call.args.iter().cloned().collect::<Vec<_>>(),
                    ))
                }
                _ => None,
            },
            _ => None,
        };
        let Some((mut class, operands)) = parts else {
            self.report_malformed(keyword, marker, span);
            return None;
        };
        let service = class.pop()?;
        let Code { text, place, .. } = self.code((), span);
        let argument_count = operands.len() - 1;
        Some((
            Callee {
                class,
                service,
                argument_count,
                text,
                place,
                resolved: Cell::new(None),
            },
            operands,
        ))
    }

    fn report_malformed(&mut self, keyword: &str, marker: &syn::ExprCall, span: Span) {
        match marker.args.first() {
            Some(Expr::Await(_)) => self
                .report
                .add(Rule::Await, span, format!("`{keyword}` takes no `.await`"))
                .help(
                    "remove `.await`: a service waits in a wait state, and goes on with `on ret`",
                ),
            Some(Expr::Try(_)) => self
                .report
                .add(
                    Rule::QuestionMark,
                    span,
                    format!("`{keyword}` takes no `?`"),
                )
                .help("remove `?`: a fault that no `on fault` transition takes goes to the caller"),
            _ => self
                .report
                .add(
                    Rule::Syntax,
                    span,
                    format!("expected a target and a service after `{keyword}`"),
                )
                .help(format!(
                    "write `{keyword} target.service(..);`, where `me` is the object itself"
                )),
        };
    }
}

fn is_empty(statement: &Stmt) -> bool {
    matches!(statement, Stmt::Expr(Expr::Verbatim(tokens), _) if tokens.is_empty())
}

fn is_ending(statement: &Stmt) -> bool {
    let Stmt::Expr(expr, _) = statement else {
        return false;
    };
    matches!(expr, Expr::Return(_)) || matches!(form(expr), Some((CALL_MARKER | FAIL_MARKER, _)))
}

/// Generated code follows the last statement, so it needs the `;` that a block may leave out.
fn terminate(last: &mut Stmt) {
    match last {
        Stmt::Expr(
            Expr::If(_)
            | Expr::Match(_)
            | Expr::ForLoop(_)
            | Expr::While(_)
            | Expr::Loop(_)
            | Expr::Block(_),
            _,
        )
        | Stmt::Local(_)
        | Stmt::Item(_) => {}
        Stmt::Expr(_, semicolon)
        | Stmt::Macro(syn::StmtMacro {
            semi_token: semicolon,
            ..
        }) => {
            semicolon.get_or_insert_default();
        }
    }
}

/// Gives each send the form that [`SEND_MARKER`] describes.
struct Sends<'a, 'b> {
    reader: &'a mut Reader<'b>,
    origin: Span,
    found: Vec<Callee>,
    failed: bool,
}

impl VisitMut for Sends<'_, '_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if matches!(form(expr), Some((SEND_MARKER, _)))
            && let Expr::Call(marker) = expr
        {
            let Some((callee, operands)) = self.reader.callee("send", marker, self.origin) else {
                self.failed = true;
                return;
            };
            let index = proc_macro2::Literal::usize_unsuffixed(self.found.len());
            marker.args = [syn::parse_quote!(#index)]
                .into_iter()
                .chain(operands)
                .collect();
            self.found.push(callee);
        }
        visit_mut::visit_expr_mut(self, expr);
    }
}
