//! `old(e)` in a postcondition.

use proc_macro2::Ident;
use quote::quote;
use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Expr, parse_quote};

use super::syntax::{clone, is_call_of, replace_calls};

/// A postcondition with a variable in place of each `old(e)`, and the `e`s.
pub(super) fn take_olds(ensures: &Expr, variable: impl Fn(usize) -> Ident) -> (Expr, Vec<Expr>) {
    let mut olds = Olds {
        variable,
        values: Vec::new(),
    };
    let mut condition = ensures.clone();
    olds.visit_expr_mut(&mut condition);
    (condition, olds.values)
}

struct Olds<F> {
    variable: F,
    values: Vec<Expr>,
}

impl<F: Fn(usize) -> Ident> Olds<F> {
    fn take(&mut self, value: Expr) -> Ident {
        self.values.push(value);
        (self.variable)(self.values.len() - 1)
    }

    fn take_call(&mut self, expr: &Expr) -> Option<Ident> {
        match expr {
            Expr::Call(call) if is_call_of(call, "old") && call.args.len() == 1 => {
                Some(self.take(call.args[0].clone()))
            }
            _ => None,
        }
    }

    /// An operand that is only borrowed needs no clone of its own.
    fn visit_borrowed(&mut self, expr: &mut Expr) {
        match self.take_call(expr) {
            Some(variable) => *expr = parse_quote!(#variable),
            None => self.visit_expr_mut(expr),
        }
    }
}

impl<F: Fn(usize) -> Ident> VisitMut for Olds<F> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        use BinOp::{Eq, Ge, Gt, Le, Lt, Ne};
        if let Some(variable) = self.take_call(expr) {
            // The predicate's closure cannot give the variable away.
            *expr = parse_quote!(::core::clone::Clone::clone(&#variable));
        } else if let Expr::Binary(binary) = expr
            && matches!(binary.op, Eq(_) | Ne(_) | Lt(_) | Le(_) | Gt(_) | Ge(_))
        {
            self.visit_borrowed(&mut binary.left);
            self.visit_borrowed(&mut binary.right);
        } else {
            visit_mut::visit_expr_mut(self, expr);
        }
    }

    fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
        call.tokens = replace_calls(std::mem::take(&mut call.tokens), "old", &mut |value| {
            let value = syn::parse2(value.clone()).unwrap_or(Expr::Verbatim(value));
            let variable = self.take(value);
            clone(quote!(&#variable))
        });
    }
}
