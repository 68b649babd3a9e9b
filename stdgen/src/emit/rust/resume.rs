//! The step that ends a wait: a `match` on the counter, and then on the answer.

use proc_macro2::TokenStream;
use quote::quote;

use super::context::{braced_pattern, ident, variant};
use super::liveness::Variables;
use super::machine::parameter;
use super::patterns::is_sure;
use super::steps::Steps;
use super::transition::{self, Flow, Sequels};
use crate::model::{Callee, Code, StateId, Trigger, Wait, WaitKind, names};

impl Steps<'_> {
    /// Empty if the service never waits.
    pub fn resume(&self) -> TokenStream {
        let (rt, counter) = (&self.cx.rt, self.counter_type());
        let arms: Vec<_> = self
            .waits()
            .map(|(id, _, wait)| self.resume_at(id, wait))
            .collect();
        if arms.is_empty() {
            return TokenStream::new();
        }
        let [pc, answer] = ["pc", "answer"].map(|name| self.cx.fresh.ident(name));
        let is_answered = self.waits().any(|(.., wait)| match wait.kind {
            WaitKind::Call(_) => true,
            WaitKind::Pause => false,
        });
        let answer = parameter(&answer, is_answered);
        let parameters = quote!(#pc: #counter, #answer: #rt::Answer<'_>,);
        self.function("resume", &parameters, quote!(match #pc { #(#arms)* }))
    }

    fn resume_at(&self, state: StateId, wait: &Wait) -> TokenStream {
        let (counter, name) = (&self.counter, &self.state(state).name);
        let (mut needed, mut assigned) = (Variables::new(), Variables::new());
        for (index, _) in self.leaving(state) {
            let facts = &self.liveness.facts[index];
            needed.extend(self.liveness.before(index));
            assigned.extend(self.liveness.among(facts.assigned.difference(&facts.bound)));
        }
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
        let mut sequels = Sequels::default();
        let flow = match &wait.kind {
            WaitKind::Call(callee) => self.answered(state, callee, has_me, &mut sequels),
            WaitKind::Pause => self.paused(state, has_me, &mut sequels),
        };
        let flow = sequels.around(flow);
        let body = self
            .cx
            .lines
            .track(&name.place, quote!(#(#overwritten)* #me #flow));
        quote!(#counter::#variant #fields => { #body })
    }

    fn paused(&self, state: StateId, has_me: bool, sequels: &mut Sequels) -> Flow {
        let mut attempts = TokenStream::new();
        for (index, transition) in self.leaving(state) {
            let conditions = self.conditions(index);
            attempts.extend(transition::comment(self, transition, true));
            let mut flow = transition::generate(self, index, has_me, sequels);
            if conditions.is_empty() {
                flow.prepend(attempts);
                return flow;
            }
            let attempt = conditions.around(None, &flow.returning());
            attempts.extend(attempt);
        }
        Flow::new(attempts, self.not_enabled())
    }

    /// There is no arm for other replies, so rustc checks that the transitions cover them all.
    fn answered(
        &self,
        state: StateId,
        callee: &Callee,
        has_me: bool,
        sequels: &mut Sequels,
    ) -> Flow {
        let (cx, rt) = (self.cx, &self.cx.rt);
        let mut arms = TokenStream::new();
        let (mut catches_faults, mut times_out) = (false, false);
        for (index, transition) in self.leaving(state) {
            let conditions = self.conditions(index);
            let inner = |pattern: &Option<Code<syn::Pat>>| match pattern {
                Some(Code { syntax, .. }) => quote!(#syntax),
                None => quote!(_),
            };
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
            let flow = transition::generate(self, index, has_me, sequels);
            arms.extend(quote!(#comment #rt::Event::#event #conditions => { #flow }));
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
            quote!(let #event = #answer.#open?;),
            quote!(match #event { #arms }),
        )
    }

    fn open(&self, callee: &Callee) -> TokenStream {
        let class = self.cx.class(callee.target.class);
        let service = &class.services[callee.service.0];
        let is_generic = [class, self.class]
            .iter()
            .any(|it| !it.generics.syntax.params.is_empty());
        if class.imported_from.is_some() || is_generic {
            // The reply type, as written, may name what means something else here, or nothing.
            let replies = self.cx.instance(&callee.target, names::reply_message);
            let replies = match &callee.target.arguments {
                // Only a type takes the defaults of its parameters.
                Some(none) if none.is_empty() && is_generic => quote!(<#replies>),
                _ => replies,
            };
            let variant = variant(service);
            quote!(open_as(#replies::#variant))
        } else {
            let reply = self.cx.reply_type(service);
            quote!(open::<#reply>())
        }
    }
}
