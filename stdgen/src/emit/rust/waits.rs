//! What the kernel asks about wait states: their exclusions, predicates, keys and timeouts.

use proc_macro2::TokenStream;
use quote::quote;
use syn::Expr;

use super::context::{Context, braced_pattern, ident, item_name, number, variant};
use super::lists::List;
use super::machine::{Delegated, Machine, describe, parameter};
use super::rewrite::Rewriter;
use super::steps::Steps;
use super::syntax::borrow;
use super::uses;
use crate::model::{Code, Exclusion, State, StateId, Trigger, Wait, WaitKind, names};

/// `Object::WAITS`
pub(super) fn table(machine: &Machine<'_>) -> TokenStream {
    let rt = &machine.cx.rt;
    let rows = machine
        .services
        .iter()
        .enumerate()
        .flat_map(|(index, steps)| {
            steps.waits().map(move |(id, state, wait)| {
                let (service, name) = (number(index), &state.name.text);
                let place = state.name.place.to_string();
                let kind = match wait.kind {
                    WaitKind::Call(_) => quote!(Call),
                    WaitKind::Pause => quote!(Pause),
                };
                let mut row =
                    quote!(#rt::Wait::new(#service, #name, #place).kind(#rt::WaitKind::#kind));
                let predicate = state.predicate.as_ref().map(describe);
                row.extend(predicate.map(|predicate| quote!(.predicate(#predicate))));
                for (keyed, method) in [(false, quote!(excludes)), (true, quote!(excludes_by_key))]
                {
                    let exclusions = wait.excludes.iter().filter(|e| e.keys.is_empty() != keyed);
                    let services: Vec<_> = exclusions.map(|e| number(e.service.0)).collect();
                    row.extend((!services.is_empty()).then(|| quote!(.#method(&[#(#services),*]))));
                }
                row.extend(wait.excludes_all.then(|| quote!(.excludes_all())));
                row.extend(wait.reentrant.then(|| quote!(.reentrant())));
                let times_out =
                    (steps.leaving(id)).any(|(_, it)| matches!(it.trigger, Trigger::After(_)));
                row.extend(times_out.then(|| quote!(.times_out())));
                row
            })
        });
    let rows = machine.cx.lines.commas(List::Rows, rows);
    quote!(const WAITS: &'static [#rt::Wait] = &[#rows];)
}

/// `Object::wait_state`
pub(super) fn wait_state(machine: &Machine<'_>) -> TokenStream {
    let (counter, pc) = (
        item_name(machine.class, names::counter),
        machine.cx.fresh.ident("pc"),
    );
    let arms = all(machine)
        .enumerate()
        .map(|(index, (steps, id, state, _))| {
            let (service, own) = (variant(steps.service), &steps.counter);
            let fields = braced_pattern(&[] as &[TokenStream], steps.liveness.at(id).len());
            let (state, index) = (ident(&state.name), number(index));
            quote!(#counter::#service(#own::#state #fields) => #index)
        });
    let arms = machine.cx.lines.commas(List::Arms, arms);
    let (generics, never) = (
        machine.cx.generics(machine.class),
        machine.cx.fresh.ident("value"),
    );
    let of_services = machine.waiting().filter_map(|steps| {
        let (service, own) = (variant(steps.service), &steps.counter);
        generics.unused_arm(&never, |variant| quote!(#counter::#service(#own::#variant)))
    });
    let of_class = generics.unused_arm(&never, |variant| quote!(#counter::#variant));
    let (ty, unused) = (
        machine.counter_type(),
        TokenStream::from_iter(of_services.chain(of_class)),
    );
    quote!(#[inline] fn wait_state(#pc: &#ty) -> ::core::primitive::usize { match *#pc { #arms #unused } })
}

/// `Object::holds`
pub(super) fn holds(machine: &Machine<'_>) -> Delegated {
    let Context { rt, step, .. } = machine.cx;
    let mut arms = Arms::new(machine);
    for (steps, id, state, _) in all(machine) {
        if let Some(predicate) = &state.predicate {
            let condition = arms.expression(steps, predicate, |expr| quote!(#expr));
            let counter = steps.counter_at(id);
            let body = quote!(#rt::holds(|| #condition).then_some(#counter));
            arms.add(steps, id, &machine.cx.lines.track(&predicate.place, body));
        }
    }
    let (pc, method) = (
        machine.cx.fresh.ident("pc"),
        machine.cx.fresh.method("holds", None),
    );
    let Some(body) = arms.finish(&quote!(::core::option::Option::Some(#pc))) else {
        return Delegated::default();
    };
    let (counter, step_type) = (machine.counter_type(), machine.cx.step_type());
    let signature = |step| quote!((&self, #pc: #counter, #step: &#step_type) -> ::core::option::Option<#counter>);
    let (public, private) = (
        signature(quote!(#step)),
        signature(parameter(step, arms.uses_step)),
    );
    Delegated {
        public: quote!(fn holds #public { self.#method(#pc, #step) }),
        private: quote!(fn #method #private { #body }),
    }
}

/// `Object::enter`
pub(super) fn enter(machine: &Machine<'_>) -> Delegated {
    let Context { rt, step, .. } = machine.cx;
    let [pc, entry] = ["pc", "entry"].map(|name| machine.cx.fresh.ident(name));
    let mut arms = Arms::new(machine);
    for (steps, id, _, wait) in all(machine) {
        let mut body = TokenStream::new();
        for exclusion in wait.excludes.iter().filter(|e| !e.keys.is_empty()) {
            let key = arms.key(steps, exclusion);
            let exclude = quote!(#entry.exclude(#rt::evaluate(|| #key)););
            body.extend(machine.cx.lines.track(&exclusion.place, exclude));
        }
        for (_, transition) in steps.leaving(id) {
            if let Trigger::After(duration) = &transition.trigger {
                let value = arms.expression(steps, duration, |expr| quote!(#expr));
                let after = quote!(#entry.after(#rt::evaluate(|| #value)););
                body.extend(machine.cx.lines.track(&duration.place, after));
            }
        }
        if !body.is_empty() {
            body.extend(steps.counter_at(id));
            arms.add(steps, id, &body);
        }
    }
    let Some(body) = arms.finish(&quote!(#pc)) else {
        return Delegated::default();
    };
    let (counter, step_type) = (machine.counter_type(), machine.cx.step_type());
    let (method, key) = (machine.cx.fresh.method("enter", None), machine.keys.ty());
    let signature = |step| quote!((&self, #pc: #counter, #step: &#step_type, #entry: &mut #rt::Entry<'_, #key>) -> #counter);
    let (public, private) = (
        signature(quote!(#step)),
        signature(parameter(step, arms.uses_step)),
    );
    Delegated {
        public: quote!(fn enter #public { self.#method(#pc, #step, #entry) }),
        private: quote!(fn #method #private { #body }),
    }
}

fn all<'m, 'a>(
    machine: &'m Machine<'a>,
) -> impl Iterator<Item = (&'m Steps<'a>, StateId, &'a State, &'a Wait)> {
    let services = machine.services.iter();
    services.flat_map(|steps| {
        steps
            .waits()
            .map(move |(id, state, wait)| (steps, id, state, wait))
    })
}

/// A `match` that takes some of the counters apart.
struct Arms<'a> {
    machine: &'a Machine<'a>,
    arms: Vec<TokenStream>,
    /// Whether the arm being written needs `me`.
    needs_me: bool,
    uses_step: bool,
}

impl<'a> Arms<'a> {
    fn new(machine: &'a Machine<'a>) -> Self {
        Self {
            machine,
            arms: Vec::new(),
            needs_me: false,
            uses_step: false,
        }
    }

    fn expression(
        &mut self,
        steps: &Steps<'_>,
        code: &Code<Expr>,
        wrap: impl FnOnce(Expr) -> TokenStream,
    ) -> TokenStream {
        let cx = self.machine.cx;
        self.needs_me |= steps.liveness.mentions_me(&uses::of(&code.syntax));
        let expr = Rewriter::new(cx, None).expression(code);
        cx.lines.value(&code.place, wrap(expr))
    }

    fn key(&mut self, steps: &Steps<'_>, exclusion: &Exclusion) -> TokenStream {
        let Machine { class, keys, .. } = self.machine;
        let arguments = &class.services[exclusion.service.0].arguments;
        let values = exclusion.keys.iter().map(|key| {
            self.expression(steps, &key.value, |expr| match expr {
                Expr::Lit(_) => quote!(#expr),
                _ => keys.typed(&arguments[key.argument], borrow(expr)),
            })
        });
        keys.of(exclusion, values)
    }

    fn add(&mut self, steps: &Steps<'_>, id: StateId, body: &TokenStream) {
        let needs_me = std::mem::take(&mut self.needs_me);
        self.uses_step |= needs_me;
        let name = &steps.state(id).name;
        let comment = format!("{}:{}: {}", name.place.file, name.place.line, name.text);
        let comment = self.machine.cx.lines.comment(&comment);
        let (pattern, me) = (steps.counter_at(id), steps.bind_me(needs_me));
        self.arms.push(quote!(#comment #pattern => { #me #body }));
    }

    /// `otherwise` is the value for the other counters, which it knows as `pc`.
    fn finish(&mut self, otherwise: &TokenStream) -> Option<TokenStream> {
        let (arms, pc) = (
            std::mem::take(&mut self.arms),
            self.machine.cx.fresh.ident("pc"),
        );
        let rest = (arms.len() < all(self.machine).count()).then(|| quote!(#pc => #otherwise,));
        let arms = self.machine.cx.lines.list(List::Arms, arms);
        (!arms.is_empty()).then(|| quote!(match #pc { #arms #rest }))
    }
}
