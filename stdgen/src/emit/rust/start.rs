//! The step that starts a service: its locals, its initial state, and the first enabled transition.

use std::collections::BTreeSet;

use proc_macro2::TokenStream;
use quote::quote;
use syn::Pat;

use super::attributes;
use super::context::{Context, ident, number, tuple};
use super::machine::describe;
use super::patterns::{is_sure, on_argument};
use super::rewrite::Rewriter;
use super::steps::{Steps, initial_states, initial_value_names};
use super::transition::{self, Flow, Sequels};
use super::uses::{self, Names};
use crate::model::Trigger;

/// The transitions out of the initial states, tried one after another.
struct Chain {
    flow: Flow,
    /// Whether it asks which initial state holds.
    tests_state: bool,
    /// Whether it can end with no transition taken.
    may_refuse: bool,
}

impl Steps<'_> {
    pub fn start(&self) -> TokenStream {
        let mut early = initial_value_names(self.diagram);
        let predicates = initial_states(self.diagram).filter_map(|(_, s)| s.predicate.as_ref());
        let in_predicates: Names = predicates.flat_map(|p| uses::of(&p.syntax)).collect();
        early.extend(in_predicates.iter().cloned());
        let has_me = self.liveness.mentions_me(&early)
            || initial_states(self.diagram).any(|(id, _)| self.guards_mention_me(id));

        let chain = self.initial_transitions(has_me);
        let choice = self.choose_initial(chain.tests_state);
        let locals = self.locals(chain.may_refuse || choice.is_some());
        let (me, flow) = (self.bind_me(has_me), chain.flow);
        // Locals come as late as they can, so their values may rely on the state's predicate.
        let body = if self
            .variables(&self.liveness.among(&in_predicates))
            .any(|v| v.is_local)
        {
            quote!(#me #locals #choice #flow)
        } else {
            let locals = if chain.may_refuse {
                locals
            } else {
                self.locals(false)
            };
            quote!(#me #choice #locals #flow)
        };
        let parameters = self.arguments().map(|argument| {
            let (name, ty) = (ident(argument.name), self.cx.lines.ty(argument.ty));
            quote!(#name: #ty,)
        });
        self.function("start", &parameters.collect(), body)
    }

    /// When the call may yet be refused, the initial values must leave the object as it is.
    fn locals(&self, may_refuse: bool) -> TokenStream {
        // A later step may be the first to need a local, and then gives it a value of its own.
        let resumes =
            (self.diagram.transitions.iter()).any(|t| !matches!(t.trigger, Trigger::Call(_)));
        let unused = resumes.then(|| quote!(#[allow(unused_variables)]));
        let locals = self.diagram.locals.iter().map(|local| {
            let lints = attributes::lint_levels(&local.attrs);
            let (name, ty) = (ident(&local.name), self.cx.lines.ty(&local.ty));
            let value = Rewriter::new(self.cx, None).value(&local.initial);
            quote!(#unused #lints let mut #name: #ty = #value;)
        });
        if may_refuse && initial_value_names(self.diagram).contains("self") {
            let unchanged = self.cx.fresh.ident("unchanged");
            quote!(let #unchanged = &*self; #(#locals)* let _: &Self = #unchanged;)
        } else {
            locals.collect()
        }
    }

    fn choose_initial(&self, named: bool) -> Option<TokenStream> {
        let Context { rt, step, .. } = self.cx;
        let states = initial_states(self.diagram).filter_map(|(_, state)| {
            let (name, predicate) = (&state.name.text, state.predicate.as_ref()?);
            let condition = Rewriter::new(self.cx, None).expression(predicate);
            let description = describe(predicate);
            let state = quote!(#rt::Initial::new(#name, || #condition, #description));
            Some(self.cx.lines.value(&predicate.place, state))
        });
        let states: Vec<_> = states.collect();
        let initial = self.cx.fresh.ident("initial");
        let binding = named.then(|| quote!(let #initial =));
        (!states.is_empty()).then(|| quote!(#binding #step.initial([#(#states),*])?;))
    }

    fn initial_transitions(&self, has_me: bool) -> Chain {
        let initial = self.cx.fresh.ident("initial");
        let states: Vec<_> = initial_states(self.diagram).map(|(id, _)| id).collect();
        // The states for which no transition so far is sure to be taken.
        let mut open: BTreeSet<_> = states.iter().copied().collect();
        let (mut statements, mut sequels) = (TokenStream::new(), Sequels::default());
        let mut tests_state = false;
        for (index, transition) in self.diagram.transitions.iter().enumerate() {
            let Trigger::Call(patterns) = &transition.trigger else {
                continue;
            };
            let mut conditions = self.conditions(index);
            let is_sure = conditions.is_empty() && patterns.iter().all(|p| is_sure(&p.syntax));
            if open.len() > 1 {
                let state = number(states.partition_point(|&id| id < transition.source));
                conditions.prepend(quote!(#initial == #state));
                tests_state = true;
            }
            if is_sure {
                open.remove(&transition.source);
            }
            statements.extend(transition::comment(self, transition, true));
            let inspected = patterns.iter().zip(&self.service.arguments);
            let (patterns, values): (Vec<_>, Vec<_>) = inspected
                .filter(|(pattern, _)| !matches!(pattern.syntax, Pat::Wild(_)))
                .map(|(pattern, argument)| on_argument(pattern, &ident(&argument.name)))
                .map(|(pattern, value)| (pattern.syntax, value))
                .unzip();
            let (pattern, value) = (tuple(&patterns), tuple(&values));
            let mut flow = transition::generate(self, index, has_me, &mut sequels);
            if open.is_empty() {
                let bind = (!patterns.is_empty()).then(|| quote!(let #pattern = #value;));
                flow.prepend(quote!(#statements #bind));
                return Chain {
                    flow: sequels.around(flow),
                    tests_state,
                    may_refuse: false,
                };
            }
            let matched = (!patterns.is_empty()).then_some((pattern, value));
            let attempt = conditions.around(matched, &flow.returning());
            statements.extend(attempt);
        }
        Chain {
            flow: sequels.around(Flow::new(statements, self.not_enabled())),
            tests_state,
            may_refuse: true,
        }
    }
}
