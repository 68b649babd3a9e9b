//! The ways by which a body leaves before its end: `return`, `fail`, `?` and macros that return.
//!
//! One that arrives in the transition's target breaks out of a block around the body, after which
//! the checks stand. Any other returns from the step's function.

use std::collections::HashMap;

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::{Expr, Lifetime, parse_quote};

use super::context::{Context, item_name, number, variant};
use super::steps::Steps;
use crate::model::{Exit, ExitKind, names};

pub(super) struct Exits<'a> {
    steps: &'a Steps<'a>,
    transition: usize,
    by_token: HashMap<usize, &'a Exit>,
    /// Whether the block gives a `Result` of the reply and the fault, and not just the reply.
    may_fail: bool,
}

impl<'a> Exits<'a> {
    pub fn new(steps: &'a Steps<'a>, transition: usize) -> Self {
        let body = &steps.diagram.transitions[transition].body;
        let jumps = body.exits.iter().filter_map(|it| Some((it.jump?, it)));
        let fails = |exit: &Exit| exit.reaches_target && exit.kind == ExitKind::Fail;
        Self {
            steps,
            transition,
            by_token: jumps.collect(),
            may_fail: body.exits.iter().any(fails),
        }
    }

    pub fn may_fail(&self) -> bool {
        self.may_fail
    }

    pub fn is_empty(&self) -> bool {
        self.by_token.is_empty()
    }

    /// The exit whose `return`, `fail`, `?` or `!` this is.
    pub fn at(&self, token: Span) -> Option<&'a Exit> {
        let range = token.byte_range();
        (self.by_token.get(&range.start).copied()).filter(|_| !range.is_empty())
    }

    pub fn label(&self) -> Lifetime {
        let name = self.steps.cx.fresh.ident("body");
        Lifetime::new(&format!("'{name}"), Span::call_site())
    }

    /// `return value`
    pub fn reply(&self, exit: &Exit, value: Option<Expr>) -> Expr {
        let label = self.label();
        match (exit.reaches_target, self.may_fail, value) {
            (true, false, value) => Expr::Break(syn::ExprBreak {
                expr: value.map(Box::new),
                ..parse_quote!(break #label)
            }),
            (true, true, value) => {
                let value = value.unwrap_or_else(|| parse_quote!(()));
                parse_quote!(break #label ::core::result::Result::Ok(#value))
            }
            (false, _, value) => {
                let value = value.map_or(quote!(()), |value| quote!(#value));
                self.leave(&replying(self.steps, &value))
            }
        }
    }

    /// `fail fault`
    pub fn fail(&self, exit: &Exit, fault: &TokenStream) -> Expr {
        let (label, rt) = (self.label(), &self.steps.cx.rt);
        match exit.reaches_target {
            true => parse_quote!(break #label ::core::result::Result::Err(#fault)),
            false => self.leave(&quote!(#rt::Next::Fail(#fault))),
        }
    }

    /// `operand?`
    pub fn question_mark(&self, exit: &Exit, operand: Expr) -> Expr {
        let (cx, rt) = (self.steps.cx, &self.steps.cx.rt);
        let residual = cx.fresh.ident("residual");
        let reply = parse_quote!(#rt::FromResidual::from_residual(#residual));
        // Not parsed with the operand in it, which would take quadratic time for a long chain.
        let mut branch: syn::ExprCall = parse_quote!(#rt::Try::branch());
        branch.args.push(operand);
        self.go_on_unless(
            Expr::Call(branch),
            &residual,
            &self.reply(exit, Some(reply)),
        )
    }

    /// A macro that may return, as an expression.
    pub fn trapped(&self, exit: &Exit, call: &syn::Macro, is_statement: bool) -> Expr {
        let Context { rt, fresh, .. } = self.steps.cx;
        let [trap, reply] = ["trap", "reply"].map(|name| fresh.ident(name));
        let ty = self.steps.cx.reply_type(self.steps.service);
        let block = match is_statement {
            true => quote!(#call; #trap.pass(()).await),
            false => quote!(#trap.pass(#call).await),
        };
        let run = parse_quote!(#trap.run::<#ty>(async { #block }));
        let choice = self.go_on_unless(run, &reply, &self.reply(exit, Some(parse_quote!(#reply))));
        parse_quote!({ let #trap = #rt::ReturnTrap::new(); #choice })
    }

    fn go_on_unless(&self, flow: Expr, broken: &syn::Ident, leave: &Expr) -> Expr {
        let value = self.steps.cx.fresh.ident("value");
        let arms = parse_quote! {
            match () {
                ::core::ops::ControlFlow::Continue(#value) => #value,
                ::core::ops::ControlFlow::Break(#broken) => #leave,
            }
        };
        Expr::Match(syn::ExprMatch {
            expr: Box::new(flow),
            ..arms
        })
    }

    fn leave(&self, next: &TokenStream) -> Expr {
        let (step, edge) = (
            &self.steps.cx.step,
            number(self.steps.early_edge(self.transition)),
        );
        parse_quote!({ #step.take(#edge); return ::core::result::Result::Ok(#next); })
    }
}

/// The `Next` of an invocation that has ended with `value`, which a concurrent one has no use for.
pub(super) fn replying(steps: &Steps<'_>, value: &TokenStream) -> TokenStream {
    let rt = &steps.cx.rt;
    if steps.service.concurrent {
        return quote!(#rt::Next::Done);
    }
    let replies = item_name(steps.class, names::reply_message);
    let variant = variant(steps.service);
    quote!(#rt::Next::Return(#replies::#variant(#value)))
}
