//! Reads a transition's body: its statements, and the messages among them.

use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Stmt};

use super::Reader;
use super::ast::{Body, Callee, Message};
use super::forms::{CALL_MARKER, form};
use crate::diagnostic::Rule;
use crate::model::{Code, SEND_MARKER, Verb};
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

        let mut messages = Messages {
            reader: self,
            origin,
            found: Vec::new(),
            failed: false,
        };
        statements
            .iter_mut()
            .for_each(|statement| messages.visit_stmt_mut(statement));
        let messages = (!messages.failed).then_some(messages.found)?;

        let statements = statements
            .into_iter()
            .zip(spans)
            .map(|(syntax, span)| self.code(syntax, span));
        Some(Body {
            origin,
            text: self.text(origin).to_owned(),
            statements: statements.collect(),
            messages,
        })
    }

    /// Takes a `call` or `send` apart into its service, and its target followed by its arguments.
    pub(super) fn callee(
        &mut self,
        keyword: &str,
        marker: &syn::ExprCall,
        origin: Span,
    ) -> Option<(Callee, Vec<Expr>)> {
        let span = origin.locate(marker.paren_token.span.join());
        let mut type_arguments = Vec::new();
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
                    let class = &function.path.segments[function.path.segments.len() - 2];
                    if let syn::PathArguments::AngleBracketed(written) = &class.arguments {
                        type_arguments.extend(written.args.iter().cloned());
                    }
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
                type_arguments,
                service,
                argument_count,
                text,
                place,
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

/// Gives each `call` and `send` the form that [`SEND_MARKER`] describes.
struct Messages<'a, 'b> {
    reader: &'a mut Reader<'b>,
    origin: Span,
    found: Vec<Message>,
    failed: bool,
}

impl VisitMut for Messages<'_, '_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        let verb = match form(expr) {
            Some((SEND_MARKER, _)) => Some(Verb::Send),
            Some((CALL_MARKER, _)) => Some(Verb::Call),
            _ => None,
        };
        if let (Some(verb), Expr::Call(marker)) = (verb, &mut *expr) {
            let Some((callee, operands)) = self.reader.callee(verb.keyword(), marker, self.origin)
            else {
                self.failed = true;
                return;
            };
            let index = proc_macro2::Literal::usize_unsuffixed(self.found.len());
            marker.args = [syn::parse_quote!(#index)]
                .into_iter()
                .chain(operands)
                .collect();
            self.found.push(Message {
                verb,
                keyword: self.origin.locate(marker.func.span()),
                callee,
            });
        }
        visit_mut::visit_expr_mut(self, expr);
    }
}
