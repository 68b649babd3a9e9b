//! A service's two step functions, which choose a transition: one starts it, one resumes it.

use std::collections::BTreeSet;

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::Pat;

use super::attributes;
use super::context::{Context, braced, braced_pattern, ident, item_name, number, tuple, variant};
use super::liveness::{Liveness, Variable, Variables};
use super::machine::{describe, parameter};
use super::rewrite::Rewriter;
use super::transition::{self, Exits, Flow};
use super::uses::{self, Names};
use crate::model::{
    Callee, Class, Code, Diagram, Ending, Guard, Service, State, StateId, StateKind, Transition,
    Trigger, Wait, names,
};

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
            at_start,
        }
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

    /// Empty if the service never waits.
    pub fn resume(&self) -> TokenStream {
        let (rt, counter) = (&self.cx.rt, &self.counter);
        let arms: Vec<_> = self.waits().map(|(id, ..)| self.resume_at(id)).collect();
        if arms.is_empty() {
            return TokenStream::new();
        }
        let [pc, answer] = ["pc", "answer"].map(|name| self.cx.fresh.ident(name));
        let answer = parameter(
            &answer,
            self.waits().any(|(id, ..)| self.callee(id).is_some()),
        );
        let parameters = quote!(#pc: #counter, #answer: #rt::Answer<'_>,);
        self.function("resume", &parameters, quote!(match #pc { #(#arms)* }))
    }

    fn function(&self, role: &str, parameters: &TokenStream, body: TokenStream) -> TokenStream {
        let Context { rt, step, .. } = self.cx;
        let (name, step_type) = (self.method(role), self.cx.step_type());
        let lints = attributes::lint_levels(&self.service.attrs);
        let body = self.cx.lines.track(&self.service.name.place, body);
        quote! {
            #lints
            fn #name(&mut self, #parameters #step: &mut #step_type) -> #rt::Outcome<Self> { #body }
        }
    }

    /// When the call may yet be refused, the initial values must leave the object as it is.
    fn locals(&self, may_refuse: bool) -> TokenStream {
        let locals = self.diagram.locals.iter().map(|local| {
            let lints = attributes::lint_levels(&local.attrs);
            let (name, ty) = (ident(&local.name), self.cx.lines.ty(&local.ty));
            let value = Rewriter::new(self.cx, None).value(&local.initial);
            quote!(#lints let mut #name: #ty = #value;)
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
            let condition = Rewriter::new(self.cx, None).value(predicate);
            let description = describe(predicate);
            Some(quote!(#rt::Initial::new(#name, || #condition, #description)))
        });
        let states: Vec<_> = states.collect();
        let initial = self.cx.fresh.ident("initial");
        let binding = named.then(|| quote!(let #initial =));
        (!states.is_empty()).then(|| quote!(#binding #step.initial([#(#states),*])?;))
    }

    fn initial_transitions(&self, has_me: bool) -> Chain {
        let (cx, initial) = (self.cx, self.cx.fresh.ident("initial"));
        let states: Vec<_> = initial_states(self.diagram).map(|(id, _)| id).collect();
        // The states for which no transition so far is sure to be taken.
        let mut open: BTreeSet<_> = states.iter().copied().collect();
        let (mut statements, mut exits) = (TokenStream::new(), Exits::default());
        let mut tests_state = false;
        for (index, transition) in self.diagram.transitions.iter().enumerate() {
            let Trigger::Call(patterns) = &transition.trigger else {
                continue;
            };
            let mut conditions = self.conditions(transition);
            let is_sure = conditions.is_empty() && patterns.iter().all(|p| is_sure(&p.syntax));
            if open.len() > 1 {
                let state = number(states.partition_point(|&id| id < transition.source));
                conditions.insert(0, quote!(#initial == #state));
                tests_state = true;
            }
            if is_sure {
                open.remove(&transition.source);
            }
            statements.extend(transition::comment(self, transition, true));
            let mut hoisted = cx.lines.hoisted();
            let inspected = patterns.iter().zip(&self.service.arguments);
            let (patterns, values): (Vec<_>, Vec<_>) = inspected
                .filter(|(pattern, _)| !matches!(pattern.syntax, Pat::Wild(_)))
                .map(|(p, argument)| (hoisted.pattern(p), scrutinee(p, &ident(&argument.name))))
                .unzip();
            let (pattern, value) = (tuple(&patterns), tuple(&values));
            let mut flow = transition::generate(self, index, has_me, &mut exits);
            if open.is_empty() {
                let bind = (!patterns.is_empty()).then(|| quote!(let #pattern = #value;));
                flow.prepend(quote!(#statements #hoisted #bind));
                return Chain {
                    flow: exits.around(flow),
                    tests_state,
                    may_refuse: false,
                };
            }
            let body = flow.returning();
            statements.extend(match (patterns.is_empty(), conditions.is_empty()) {
                (true, _) => quote!(if #(#conditions)&&* { #body }),
                (false, true) => quote!(#hoisted if let #pattern = #value { #body }),
                (false, false) => quote! {
                    #hoisted match #value { #pattern if #(#conditions)&&* => { #body } _ => {} }
                },
            });
        }
        Chain {
            flow: exits.around(Flow::new(statements, self.not_enabled())),
            tests_state,
            may_refuse: true,
        }
    }

    fn resume_at(&self, state: StateId) -> TokenStream {
        let (counter, name) = (&self.counter, &self.state(state).name);
        let (mut needed, mut assigned) = (Variables::new(), Variables::new());
        for (index, _) in self.leaving(state) {
            let facts = &self.liveness.facts[index];
            needed.extend(self.liveness.before(index));
            assigned.extend(self.liveness.among(facts.assigned.difference(&facts.bound)));
        }
        // An argument that is assigned must have a value, for rustc to call it immutable.
        let fields = self.variables(&needed).map(|variable| {
            let (name, mutable) = (ident(variable.name), variable.is_local.then(|| quote!(mut)));
            quote!(#mutable #name)
        });
        let fields = braced_pattern(&fields.collect::<Vec<_>>(), self.liveness.at(state).len());
        let overwritten = &assigned - &needed;
        let overwritten = self.variables(&overwritten).map(|variable| {
            let (name, ty) = (ident(variable.name), self.cx.lines.ty(variable.ty));
            quote!(let mut #name: #ty;)
        });
        let has_me = self.guards_mention_me(state);
        let (me, variant) = (self.bind_me(has_me), ident(name));
        let mut exits = Exits::default();
        let flow = match self.callee(state) {
            Some(callee) => self.answered(state, callee, has_me, &mut exits),
            None => self.paused(state, &mut exits),
        };
        let flow = exits.around(flow);
        let body = self
            .cx
            .lines
            .track(&name.place, quote!(#(#overwritten)* #me #flow));
        quote!(#counter::#variant #fields => { #body })
    }

    /// A service whose call leads into a wait state. A pause has none.
    fn callee(&self, state: StateId) -> Option<&'a Callee> {
        let mut entering = self.liveness.entering[state.0].iter();
        entering.find_map(
            |&index| match &self.diagram.transitions[index].body.ending {
                Ending::Call(call) => Some(&call.callee),
                _ => None,
            },
        )
    }

    fn paused(&self, state: StateId, exits: &mut Exits) -> Flow {
        let Some((index, transition)) = self.leaving(state).next() else {
            return Flow::new(TokenStream::new(), self.not_enabled());
        };
        let conditions = self.conditions(transition);
        let mut flow = transition::generate(self, index, false, exits);
        if !conditions.is_empty() {
            let body = flow.returning();
            flow = Flow::new(quote!(if #(#conditions)&&* { #body }), self.not_enabled());
        }
        flow.prepend(transition::comment(self, transition, true));
        flow
    }

    /// There is no arm for other replies, so rustc checks that the transitions cover them all.
    fn answered(&self, state: StateId, callee: &Callee, has_me: bool, exits: &mut Exits) -> Flow {
        let (cx, rt) = (self.cx, &self.cx.rt);
        let (mut hoisted, mut arms) = (cx.lines.hoisted(), TokenStream::new());
        let (mut catches_faults, mut times_out) = (false, false);
        for (index, transition) in self.leaving(state) {
            let conditions = self.conditions(transition);
            let mut inner = |p: &Option<_>| p.as_ref().map_or(quote!(_), |p| hoisted.pattern(p));
            let event = match &transition.trigger {
                Trigger::Ret(pattern) => {
                    let pattern = inner(pattern);
                    quote!(Ret(#pattern))
                }
                Trigger::Fault(pattern) => {
                    let is_sure = pattern.iter().all(|pattern| is_sure(&pattern.syntax));
                    catches_faults |= is_sure && conditions.is_empty();
                    let pattern = inner(pattern);
                    quote!(Fault(#pattern))
                }
                Trigger::After(_) | Trigger::Call(_) => {
                    times_out |= conditions.is_empty();
                    quote!(Timeout)
                }
            };
            let comment = transition::comment(self, transition, false);
            let guard = (!conditions.is_empty()).then(|| quote!(if #(#conditions)&&*));
            let flow = transition::generate(self, index, has_me, exits);
            arms.extend(quote!(#comment #rt::Event::#event #guard => { #flow }));
        }
        if !catches_faults {
            let fault = cx.fresh.ident("fault");
            let unhandled = quote!(::core::result::Result::Ok(#rt::Next::Unhandled(#fault)));
            arms.extend(quote!(#rt::Event::Fault(#fault) => #unhandled,));
        }
        if !times_out {
            let not_enabled = self.not_enabled();
            arms.extend(quote!(#rt::Event::Timeout => #not_enabled,));
        }
        let ([answer, event], open) = (
            ["answer", "event"].map(|n| cx.fresh.ident(n)),
            self.open(callee),
        );
        Flow::new(
            quote!(let #event = #answer.#open?; #hoisted),
            quote!(match #event { #arms }),
        )
    }

    fn open(&self, callee: &Callee) -> TokenStream {
        let class = self.cx.class(callee.class);
        let service = &class.services[callee.service.0];
        if class.imported_from.is_some() {
            // The reply type, as written, may name what only the other module can see.
            let (replies, variant) = (
                self.cx.path(callee.class, names::reply_message),
                variant(service),
            );
            quote!(open_as(#replies::#variant))
        } else {
            let reply = self.cx.reply_type(service);
            quote!(open::<#reply>())
        }
    }

    /// What must be true of a transition whose trigger matches.
    fn conditions(&self, transition: &Transition) -> Vec<TokenStream> {
        let Context { rt, step, .. } = self.cx;
        let mut conditions = Vec::new();
        if let Guard::When(guard) = &transition.guard {
            let guard = Rewriter::new(self.cx, None).value(guard);
            conditions.push(quote!(#rt::holds(|| #guard)));
        }
        conditions.extend(transition.maybe.then(|| quote!(#step.maybe())));
        conditions
    }

    fn guards_mention_me(&self, state: StateId) -> bool {
        let mut facts = self
            .leaving(state)
            .map(|(index, _)| &self.liveness.facts[index]);
        facts.any(|facts| self.liveness.mentions_me(&facts.guard) && !facts.bound.contains("me"))
    }

    fn not_enabled(&self) -> TokenStream {
        let rt = &self.cx.rt;
        quote!(::core::result::Result::Err(#rt::Halt::not_enabled()))
    }
}

/// The transitions out of the initial states, tried one after another.
struct Chain {
    flow: Flow,
    /// Whether it asks which initial state holds.
    tests_state: bool,
    /// Whether it can end with no transition taken.
    may_refuse: bool,
}

fn initial_states(diagram: &Diagram) -> impl Iterator<Item = (StateId, &State)> {
    let states = (0..).map(StateId).zip(&diagram.states);
    states.filter(|(_, state)| matches!(state.kind, StateKind::Initial))
}

fn initial_value_names(diagram: &Diagram) -> Names {
    let values = diagram.locals.iter().map(|local| &local.initial.syntax);
    values.flat_map(uses::of).collect()
}

/// What a pattern on an argument is matched against. A string literal fits any kind of string.
fn scrutinee(pattern: &Code<Pat>, argument: &Ident) -> TokenStream {
    fn is_string(pattern: &Pat) -> bool {
        match pattern {
            Pat::Lit(literal) => matches!(literal.lit, syn::Lit::Str(_)),
            Pat::Or(or) => or.cases.iter().any(is_string),
            Pat::Paren(inner) => is_string(&inner.pat),
            Pat::Ident(name) => name.subpat.iter().any(|(_, inner)| is_string(inner)),
            _ => false,
        }
    }
    match &pattern.syntax {
        pattern if is_string(pattern) => quote!(&#argument[..]),
        Pat::Slice(_) => quote!(&#argument[..]),
        _ => quote!(&#argument),
    }
}

/// Whether a pattern matches everything, whatever the types are.
fn is_sure(pattern: &Pat) -> bool {
    match pattern {
        Pat::Wild(_) | Pat::Rest(_) => true,
        Pat::Ident(name) => {
            let is_constant = name.ident.to_string().starts_with(char::is_uppercase);
            !is_constant && name.subpat.iter().all(|(_, inner)| is_sure(inner))
        }
        Pat::Paren(inner) => is_sure(&inner.pat),
        Pat::Reference(inner) => is_sure(&inner.pat),
        Pat::Tuple(tuple) => tuple.elems.iter().all(is_sure),
        _ => false,
    }
}
