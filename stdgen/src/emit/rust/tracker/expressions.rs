//! Walks statements and expressions.

use std::mem;

use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Block, Expr, Pat, Stmt};

use super::super::uses::{self, Names};
use super::Tracker;
use super::tokens::{first_line, has_macro, has_other_line, line_of, parameterize};
use crate::model::macros::{self, Arguments};
use crate::model::names;

/// Stands among the bound names for a label, and for what a macro binds.
const UNKNOWN_NAMES: &str = "?";

fn has_attribute(statement: &Stmt) -> bool {
    let Stmt::Expr(expr, _) = statement else {
        return false;
    };
    matches!(expr.to_token_stream().into_iter().next(), Some(TokenTree::Punct(it)) if it.as_char() == '#')
}

/// The line of the token that makes an expression what it is, as a method's name does in a chain.
/// `None` for what a macro cannot stand for.
fn own_line(expr: &Expr) -> Option<usize> {
    let token = match expr {
        Expr::Assign(it) => it.eq_token.span,
        Expr::Binary(it) => it.op.span(),
        Expr::Cast(it) => it.as_token.span,
        Expr::Await(it) if it.attrs.is_empty() => it.await_token.span,
        Expr::Field(it) if it.attrs.is_empty() => it.dot_token.span,
        Expr::Index(it) if it.attrs.is_empty() => it.bracket_token.span.open(),
        Expr::MethodCall(it) if it.attrs.is_empty() => it.method.span(),
        Expr::Try(it) if it.attrs.is_empty() => it.question_token.span,
        Expr::Block(_) | Expr::Infer(_) | Expr::Let(_) | Expr::Verbatim(_) => return None,
        other => match other.to_token_stream().into_iter().next()? {
            TokenTree::Punct(punct) if punct.as_char() == '#' => return None,
            first => first.span(),
        },
    };
    line_of(token)
}

fn has_let(condition: &Expr) -> bool {
    match condition {
        Expr::Binary(both) if matches!(both.op, BinOp::And(_)) => {
            has_let(&both.right) || has_let(&both.left)
        }
        other => matches!(other, Expr::Let(_)),
    }
}

impl Tracker<'_> {
    /// `bound` has the names that have been bound since the last definitions.
    fn condition(&mut self, condition: &mut Expr, bound: &mut Names) {
        let binds = has_let(condition);
        match condition {
            Expr::Binary(both) if binds => {
                self.condition(&mut both.left, bound);
                self.condition(&mut both.right, bound);
            }
            Expr::Let(test) => {
                self.scrutinee(&mut test.expr, bound);
                self.pattern(&mut test.pat, bound);
            }
            plain if bound.is_empty() => self.visit_expr_mut(plain),
            plain => self.scope(plain),
        }
    }

    /// A block around it would drop its temporaries too early, so it is given the names instead.
    fn scrutinee(&mut self, value: &mut Expr, bound: &Names) {
        if bound.is_empty() {
            return self.visit_expr_mut(value);
        }
        let line = self.another(own_line(value));
        let hoisted = self.hoisted.take();
        self.visit_expr_mut(value);
        self.hoisted = hoisted;
        if let Some(call) = self.with_names(line, value.to_token_stream(), bound) {
            *value = Expr::Verbatim(call);
        }
    }

    /// The names that it binds are passed in, which makes them visible outside.
    fn pattern(&mut self, pattern: &mut Pat, bound: &mut Names) {
        if let Pat::Guard(guarded) = pattern {
            self.pattern(&mut guarded.pat, bound);
            return self.condition(&mut guarded.guard, bound);
        }
        let (names, tokens) = (uses::bindings(pattern), pattern.to_token_stream());
        bound.extend(names.iter().cloned());
        bound.extend(has_macro(tokens.clone()).then(|| UNKNOWN_NAMES.to_owned()));
        if let Some(call) = self.with_names(self.another(first_line(&tokens)), tokens, &names) {
            *pattern = Pat::Verbatim(call);
        }
    }

    /// Hoists tokens with these names as parameters, unless a macro could hide some of them.
    fn with_names(
        &mut self,
        line: Option<usize>,
        body: TokenStream,
        names: &Names,
    ) -> Option<TokenStream> {
        let line = line.filter(|_| !has_macro(body.clone()) && !names.contains(UNKNOWN_NAMES))?;
        let parameters = names.iter().map(|name| format_ident!("_{name}"));
        let parameters = quote!(#($#parameters:ident)*);
        let (name, rule) = self.hoist(line, &parameters, &parameterize(body, names))?;
        let names = names.iter().map(|name| names::ident(name));
        Some(quote!(#name!(#rule #(#names)*)))
    }

    fn operands(&mut self, expr: &mut Expr) {
        match expr {
            // A macro can be no `_`, and no length that a generic parameter gives.
            Expr::Assign(it) => self.visit_expr_mut(&mut it.right),
            Expr::Repeat(it) => self.visit_expr_mut(&mut it.expr),
            Expr::Closure(it) => self.scope(&mut it.body),
            Expr::If(it) => {
                self.condition(&mut it.cond, &mut Names::new());
                self.visit_block_mut(&mut it.then_branch);
                if let Some((_, otherwise)) = &mut it.else_branch {
                    self.operands(otherwise);
                }
            }
            Expr::While(it) => {
                let label = it.label.iter().map(|_| UNKNOWN_NAMES.to_owned());
                self.condition(&mut it.cond, &mut label.collect());
                self.visit_block_mut(&mut it.body);
            }
            other => visit_mut::visit_expr_mut(self, other),
        }
    }
}

impl VisitMut for Tracker<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if has_let(expr) {
            self.condition(expr, &mut Names::new());
        } else if let Some((name, rule)) = self.part(own_line(expr), expr, Self::operands) {
            *expr = Expr::Verbatim(quote!(#name!(#rule)));
        }
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        let statements = self.sequence(&mut mem::take(&mut block.stmts).into_iter());
        block.stmts = vec![Stmt::Expr(Expr::Verbatim(statements), None)];
    }

    fn visit_stmt_mut(&mut self, statement: &mut Stmt) {
        // Its attribute would end up on an expression, where Rust takes none.
        let hidden = self.hoisted.take_if(|_| has_attribute(statement));
        visit_mut::visit_stmt_mut(self, statement);
        self.hoisted = self.hoisted.take().or(hidden);
    }

    fn visit_arm_mut(&mut self, arm: &mut syn::Arm) {
        self.pattern(&mut arm.pat, &mut Names::new());
        self.scope(&mut arm.body);
    }

    fn visit_field_value_mut(&mut self, field: &mut syn::FieldValue) {
        if field.colon_token.is_some() {
            self.visit_expr_mut(&mut field.expr);
        }
    }

    fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
        if !macros::prints_its_input(call)
            && has_other_line(&call.tokens, self.line)
            && let Some(mut arguments) = Arguments::of(call)
        {
            let values = arguments.iter_mut();
            // A format string must stay a literal.
            for value in values.filter(|it| !matches!(it, Expr::Lit(_) | Expr::Macro(_))) {
                match value {
                    Expr::Assign(named) => self.visit_expr_mut(&mut named.right),
                    plain => self.visit_expr_mut(plain),
                }
            }
            call.tokens = arguments.into_token_stream();
        }
    }

    fn visit_item_mut(&mut self, item: &mut syn::Item) {
        self.item(item);
    }

    fn visit_attribute_mut(&mut self, _: &mut syn::Attribute) {}

    fn visit_pat_mut(&mut self, _: &mut Pat) {}

    fn visit_path_mut(&mut self, _: &mut syn::Path) {}

    fn visit_generic_argument_mut(&mut self, _: &mut syn::GenericArgument) {}

    fn visit_type_mut(&mut self, _: &mut syn::Type) {}
}
