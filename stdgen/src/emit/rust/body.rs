//! A transition's body, and the variable in which it leaves its reply or its fault.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::attributes;
use super::exits::Exits;
use super::liveness::Facts;
use super::patterns::is_constant;
use super::rewrite::{Rewriter, Surroundings};
use super::steps::Steps;
use super::uses::{self, Names};
use crate::model::{DONE, Ending, ExitKind, StateKind, Transition, Trigger};

/// What a body leaves for the checks and the outcome after it.
pub(super) enum Left {
    Nothing,
    Reply(Ident),
    Fault(Ident),
    /// A `Result` of the two.
    Either(Ident),
}

impl Left {
    pub fn variable(&self) -> Option<&Ident> {
        match self {
            Self::Nothing => None,
            Self::Reply(name) | Self::Fault(name) | Self::Either(name) => Some(name),
        }
    }
}

pub(super) struct Body<'a> {
    pub steps: &'a Steps<'a>,
    pub index: usize,
    pub transition: &'a Transition,
    pub facts: &'a Facts,
    /// The arguments and locals that the target state needs.
    pub kept: &'a Names,
    /// Whether `me` is needed after it.
    pub keeps_me: bool,
}

/// How its statements stand in the step's function.
#[derive(PartialEq)]
enum Frame {
    /// They run to their end, or leave the function.
    Plain,
    /// In a block that an exit breaks out of.
    Block,
    /// In a closure, so that a macro of which nothing is known can return the reply.
    Closure,
}

impl Body<'_> {
    pub fn generate(&self) -> (TokenStream, Left) {
        let (cx, facts, body) = (self.steps.cx, self.facts, &self.transition.body);
        let (frame, exits) = (self.frame(), Exits::new(self.steps, self.index));
        let mut needed = &(self.kept - &facts.bound) | &facts.ensured;
        needed.extend(self.keeps_me.then(|| "me".to_owned()));
        let surroundings = Surroundings {
            messages: &body.messages,
            exits: (frame != Frame::Closure && !exits.is_empty()).then_some(&exits),
            sent_free: &facts.sent_free,
            needed,
            borrowed: self.borrowed(),
        };
        let mut rewriter = Rewriter::new(cx, Some(&surroundings));
        let statements = body.statements.iter().map(|s| rewriter.statement(s));
        let statements: TokenStream = statements.collect();
        let value = body.last_value().map(|value| rewriter.value(value));
        let lints = attributes::lint_levels(&self.transition.attrs);
        match frame {
            Frame::Plain => self.plain(statements, value, &lints),
            Frame::Block => self.in_block(&statements, value, &lints, &exits),
            Frame::Closure => self.in_closure(&statements, value, &lints),
        }
    }

    fn frame(&self) -> Frame {
        let body = &self.transition.body;
        let target = self.steps.state(self.transition.target);
        let is_final = matches!(target.kind, StateKind::Final);
        let lacks_value = is_final && body.diverges && self.steps.service.reply.is_some();
        if is_final && target.name.text == DONE && body.may_return_by_macro && self.fits_a_closure()
        {
            Frame::Closure
        } else if lacks_value || body.jumps_to_target().next().is_some() {
            Frame::Block
        } else {
            Frame::Plain
        }
    }

    /// A closure cannot `fail`, and takes all its borrows at once. It cannot give a variable its
    /// first value, nor leave to the checks a variable that it has declared or moved out and back.
    fn fits_a_closure(&self) -> bool {
        let (facts, transition) = (self.facts, self.transition);
        let target = self.steps.state(transition.target).predicate.iter();
        let mut checked = facts.ensured.clone();
        checked.extend(target.flat_map(|predicate| uses::of(&predicate.syntax)));
        let variables = self.steps.liveness.among(&checked);
        !transition
            .body
            .exits
            .iter()
            .any(|it| it.kind == ExitKind::Fail)
            && transition.guard.patterns().next().is_none()
            && self.borrowed().is_empty()
            && (facts.assigned.is_empty() || matches!(transition.trigger, Trigger::Call(_)))
            && checked.is_disjoint(&facts.declared)
            && !self.steps.variables(&variables).any(|it| it.is_local)
    }

    fn plain(
        &self,
        statements: TokenStream,
        value: Option<TokenStream>,
        lints: &TokenStream,
    ) -> (TokenStream, Left) {
        let (cx, facts, runtime) = (self.steps.cx, self.facts, self.steps.cx.runtime);
        // The body gets a scope of its own if its `let`s would hide what is needed after it.
        let is_outer = |name: &String| {
            facts.bound.contains(name) || self.steps.liveness.position(name).is_some()
        };
        let hides = facts.declared.iter().any(|name| {
            self.kept.contains(name) || (facts.ensured.contains(name) && is_outer(name))
        });
        let has_scope = hides || !lints.is_empty();
        let (left, ty) = match self.transition.body.ending {
            Ending::None if has_scope => return (quote!(#lints { #statements }), Left::Nothing),
            Ending::None => return (statements, Left::Nothing),
            Ending::Return(_) => (
                Left::Reply(cx.fresh.ident("reply")),
                cx.reply_type(self.steps.service),
            ),
            Ending::Fail(_) => (
                Left::Fault(cx.fresh.ident("failure")),
                quote!(#runtime::Fault),
            ),
        };
        let name = left.variable();
        let code = match has_scope {
            true => quote!(let #name: #ty; #lints { #statements #name = #value; }),
            false => quote!(#statements let #name: #ty = #value;),
        };
        (code, left)
    }

    fn in_block(
        &self,
        statements: &TokenStream,
        value: Option<TokenStream>,
        lints: &TokenStream,
        exits: &Exits<'_>,
    ) -> (TokenStream, Left) {
        let (cx, body) = (self.steps.cx, &self.transition.body);
        let (runtime, ty) = (cx.runtime, cx.reply_type(self.steps.service));
        let label = body.jumps_to_target().next().map(|_| exits.label());
        let label = label.map(|label| quote!(#label:));
        if exits.may_fail() {
            let last = match body.ending {
                Ending::None if body.diverges => None,
                Ending::None => Some(quote!(::core::result::Result::Ok(()))),
                Ending::Return(_) => Some(quote!(::core::result::Result::Ok(#value))),
                Ending::Fail(_) => Some(quote!(::core::result::Result::Err(#value))),
            };
            let (name, ty) = (
                cx.fresh.ident("ending"),
                quote!(::core::result::Result<#ty, #runtime::Fault>),
            );
            (
                quote!(#lints let #name: #ty = #label { #statements #last };),
                Left::Either(name),
            )
        } else if self.has_reply() {
            let name = cx.fresh.ident("reply");
            (
                quote!(#lints let #name: #ty = #label { #statements #value };),
                Left::Reply(name),
            )
        } else {
            (quote!(#lints #label { #statements }), Left::Nothing)
        }
    }

    fn in_closure(
        &self,
        statements: &TokenStream,
        value: Option<TokenStream>,
        lints: &TokenStream,
    ) -> (TokenStream, Left) {
        let (cx, rt) = (self.steps.cx, &self.steps.cx.rt);
        let (name, ty) = (cx.fresh.ident("reply"), cx.reply_type(self.steps.service));
        // As the closure's tail, the value's temporaries would outlive its `let`s in older editions.
        let value = value.map(|value| quote!(let #name: #ty = #value; #name));
        let run = quote!(#rt::body::<#ty>(|| { #statements #value }));
        match self.has_reply() {
            true => (quote!(#lints let #name: #ty = #run;), Left::Reply(name)),
            false => (quote!(#lints #run;), Left::Nothing),
        }
    }

    /// Whether the body gives a value, be it `()`, that the caller gets.
    fn has_reply(&self) -> bool {
        let service = self.steps.service;
        service.reply.is_some() || (self.transition.body.has_result() && !service.concurrent)
    }

    /// The names that patterns on arguments bind by reference. Under a `&`, they are copies.
    fn borrowed(&self) -> Names {
        let Trigger::Call(patterns) = &self.transition.trigger else {
            return Names::new();
        };
        let patterns = patterns.iter().map(|pattern| &pattern.syntax);
        let by_reference = patterns.filter(|p| !matches!(p, syn::Pat::Reference(_)));
        let mut names: Names = by_reference.flat_map(uses::bindings).collect();
        let rebound: Names = self
            .transition
            .guard
            .patterns()
            .flat_map(uses::bindings)
            .collect();
        names.retain(|name| !is_constant(name) && !rebound.contains(name));
        names
    }
}
