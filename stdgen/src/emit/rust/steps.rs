//! What a service's two step functions share. One starts it, and one resumes it.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::context::{Context, braced, ident, item_name, variant};
use super::liveness::{Facts, Liveness, Variable, Variables};
use super::uses::{self, Names};
use super::{attributes, lints};
use crate::model::{Class, Diagram, Service, State, StateId, StateKind, Transition, Wait, names};

pub(super) struct Steps<'a> {
    pub cx: &'a Context<'a>,
    pub class: &'a Class,
    pub service: &'a Service,
    pub diagram: &'a Diagram,
    pub liveness: Liveness<'a>,
    /// The name of the service's enum of counters.
    pub counter: Ident,
    /// The position of its first transition among those of the class.
    pub first_transition: usize,
    /// The transitions whose early exits are an edge of their own. Those follow the others.
    pub skipping: Vec<usize>,
    /// What starting needs.
    at_start: Variables,
}

impl<'a> Steps<'a> {
    pub fn new(
        cx: &'a Context<'a>,
        class: &'a Class,
        service: &'a Service,
        diagram: &'a Diagram,
        first_transition: usize,
    ) -> Self {
        let liveness = Liveness::new(service, diagram);
        let mut at_start = liveness.among(&initial_value_names(diagram));
        for (id, _) in initial_states(diagram) {
            at_start.extend(liveness.at(id));
        }
        Self {
            cx,
            class,
            service,
            diagram,
            liveness,
            counter: names::ident(&names::service_counter(
                &class.name.text,
                &service.name.text,
            )),
            first_transition,
            skipping: (0..diagram.transitions.len())
                .filter(|&it| diagram.transitions[it].body.may_skip_target())
                .collect(),
            at_start,
        }
    }

    /// The position, among the class's transitions, of the edge that one's early exits take.
    pub fn early_edge(&self, transition: usize) -> usize {
        let earlier = self.skipping.partition_point(|&it| it < transition);
        self.first_transition + self.diagram.transitions.len() + earlier
    }

    pub fn state(&self, id: StateId) -> &'a State {
        &self.diagram.states[id.0]
    }

    pub fn waits(&self) -> impl Iterator<Item = (StateId, &'a State, &'a Wait)> + use<'a> {
        let states = self.diagram.states.iter().enumerate();
        states.filter_map(|(index, state)| match &state.kind {
            StateKind::Wait(wait) => Some((StateId(index), state, wait)),
            StateKind::Initial | StateKind::Final => None,
        })
    }

    pub fn leaving(&self, state: StateId) -> impl Iterator<Item = (usize, &'a Transition)> {
        let leaving = self.liveness.leaving[state.0].iter();
        leaving.map(|&index| (index, &self.diagram.transitions[index]))
    }

    pub fn variables(&self, which: &Variables) -> impl Iterator<Item = &Variable<'a>> {
        which.iter().map(|&index| &self.liveness.variables[index])
    }

    /// The arguments that the service uses at all.
    pub fn arguments(&self) -> impl Iterator<Item = &Variable<'a>> {
        self.variables(&self.at_start).filter(|v| !v.is_local)
    }

    pub fn method(&self, role: &str) -> Ident {
        self.cx.fresh.method(role, Some(&self.service.name.text))
    }

    /// [`Self::counter`] as a type, for a service that waits.
    pub fn counter_type(&self) -> TokenStream {
        let (name, arguments) = (&self.counter, self.cx.generics(self.class).arguments());
        quote!(#name #arguments)
    }

    /// The class's counter for a wait state, as an expression or a pattern.
    pub fn counter_at(&self, state: StateId) -> TokenStream {
        let (all, own) = (item_name(self.class, names::counter), &self.counter);
        let (service, name) = (variant(self.service), ident(&self.state(state).name));
        let kept = self
            .variables(self.liveness.at(state))
            .map(|v| ident(v.name));
        let fields = braced(&kept.collect::<Vec<_>>());
        quote!(#all::#service(#own::#name #fields))
    }

    pub fn bind_me(&self, needed: bool) -> Option<TokenStream> {
        let step = &self.cx.step;
        needed.then(|| quote!(let me = #step.me();))
    }

    pub fn function(&self, role: &str, parameters: &TokenStream, body: TokenStream) -> TokenStream {
        let Context { rt, step, .. } = self.cx;
        let (name, step_type) = (self.method(role), self.cx.step_type());
        let lints = attributes::lint_levels(&self.service.attrs);
        let allow = lints::steps(self.service, self.diagram);
        let body = self.cx.lines.track(&self.service.name.place, body);
        quote! {
            #allow #lints
            fn #name(&mut self, #parameters #step: &mut #step_type) -> #rt::Outcome<Self> { #body }
        }
    }

    /// Whether some of the names in a transition stand for the object's own reference.
    pub fn means_me(&self, facts: &Facts, names: &Names) -> bool {
        self.liveness.mentions_me(names) && !facts.bound.contains("me")
    }

    pub fn guards_mention_me(&self, state: StateId) -> bool {
        let mut facts = self
            .leaving(state)
            .map(|(index, _)| &self.liveness.facts[index]);
        facts.any(|facts| self.liveness.mentions_me(&facts.guard))
    }

    pub fn not_enabled(&self) -> TokenStream {
        let rt = &self.cx.rt;
        quote!(::core::result::Result::Err(#rt::Halt::not_enabled()))
    }
}

pub(super) fn initial_states(diagram: &Diagram) -> impl Iterator<Item = (StateId, &State)> {
    let states = (0..).map(StateId).zip(&diagram.states);
    states.filter(|(_, state)| matches!(state.kind, StateKind::Initial))
}

pub(super) fn initial_value_names(diagram: &Diagram) -> Names {
    let values = diagram.locals.iter().map(|local| &local.initial.syntax);
    values.flat_map(uses::of).collect()
}
