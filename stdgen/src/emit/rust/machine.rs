//! An object's `impl Object`, which only dispatches. Users' code goes into private methods,
//! because inside that `impl` the trait's methods would hide helpers of the same names.

use std::collections::HashSet;

use proc_macro2::TokenStream;
use quote::quote;

use super::attributes::Derives;
use super::context::{Context, braced_pattern, ident, item_name, number, variant};
use super::exclusions::Keys;
use super::lists::List;
use super::rewrite::Rewriter;
use super::steps::Steps;
use super::{attributes, facts, lints, waits};
use crate::model::{Body, Callee, Class, DONE, Object, Predicate, names};

/// The list is a nested type, and rustc limits nesting. Messages to further classes are boxed.
const MOST_LISTED_CALLEES: usize = 16;

pub(super) struct Machine<'a> {
    pub cx: &'a Context<'a>,
    pub class: &'a Class,
    pub services: Vec<Steps<'a>>,
    pub keys: Keys<'a>,
    pub object: &'a Object,
}

/// A method of `Object`, and the private method that does its work.
#[derive(Default)]
pub(super) struct Delegated {
    pub public: TokenStream,
    pub private: TokenStream,
}

impl<'a> Machine<'a> {
    pub fn new(cx: &'a Context<'a>, class: &'a Class, object: &'a Object) -> Self {
        let mut transitions = 0;
        let services = class.services.iter().zip(&object.diagrams);
        let services = services.map(|(service, diagram)| {
            let steps = Steps::new(cx, class, service, diagram, transitions);
            transitions += diagram.transitions.len() + steps.skipping.len();
            steps
        });
        let services: Vec<_> = services.collect();
        Self {
            cx,
            class,
            keys: Keys::new(cx, class, &services),
            services,
            object,
        }
    }

    /// The services that have wait states.
    pub fn waiting(&self) -> impl Iterator<Item = &Steps<'a>> {
        let services = self.services.iter();
        services.filter(|steps| steps.waits().next().is_some())
    }

    pub fn counter_type(&self) -> TokenStream {
        self.cx.ty(self.class, names::counter)
    }

    /// The items for the class's private block. `extra` joins the private methods.
    pub fn implementations(&self, derives: &Derives, extra: Vec<TokenStream>) -> [TokenStream; 3] {
        let (cx, rt, class) = (self.cx, &self.cx.rt, self.cx.ty(self.class, str::to_owned));
        let reference = cx.ty(self.class, names::reference);
        let (counter, key) = (self.counter_type(), self.keys.ty());
        let callees = self.callees();
        let delegated = [
            self.check("init", &self.object.inits),
            self.check("invariant", &self.object.invariants),
            waits::holds(self),
            waits::enter(self),
        ];
        let (delegating, private): (Vec<_>, Vec<_>) =
            delegated.into_iter().map(|d| (d.public, d.private)).unzip();
        let mut public = vec![
            quote!(type Ref = #reference; type Pc = #counter; type Key = #key; type Callees = #callees;),
            waits::table(self),
            self.transitions(),
            derives.for_checker(rt, || facts::items(self, self.object)),
            waits::wait_state(self),
            self.keys.call_keys(),
            self.keys.prolongs(&self.services),
        ];
        public.extend(delegating);
        public.push(derives.only_if_serde(self.codecs()));
        public.extend([self.start(), self.resume()]);
        let public = cx.lines.spaced(public);
        let steps = self.services.iter().flat_map(|s| [s.start(), s.resume()]);
        let private = cx
            .lines
            .list(List::PrivateMethods, steps.chain(private).chain(extra));
        let dispatch = lints::dispatch(&self.class.services);
        let allow = lints::private_methods(&self.class.services, &self.object.diagrams);
        let levels = attributes::lint_levels(&self.class.attrs);
        let [refers, runs, inherent] = [
            quote!(#rt::ObjectReference for #reference),
            quote!(#rt::Object for #class),
            class.clone(),
        ]
        .map(|what| cx.impl_of(self.class, what));
        [
            quote!(#[doc(hidden)] #refers { type Object = #class; }),
            quote!(#[doc(hidden)] #dispatch #runs { #public }),
            // Outside a line's macro, rustc would leave the names of the parameters out of its errors.
            cx.lines.track(
                &self.class.name.place,
                quote!(#allow #levels #inherent { #private }),
            ),
        ]
    }

    fn bodies(&self) -> impl Iterator<Item = &Body> {
        let transitions = self.object.diagrams.iter().flat_map(|d| &d.transitions);
        transitions.map(|transition| &transition.body)
    }

    /// The reference type of each of `callees`, once, as far as the spec shows it.
    fn references<'c>(&self, callees: impl Iterator<Item = &'c Callee>) -> Vec<TokenStream> {
        let mut seen = HashSet::new();
        let shown = callees
            .map(|it| &it.target)
            .filter(|it| it.arguments.is_some());
        let references = shown.map(|it| self.cx.instance(it, names::reference));
        references
            .filter(|it| seen.insert(it.to_string()))
            .collect()
    }

    /// `(FirstRef, (SecondRef, ()))`, for the classes that its steps address.
    fn callees(&self) -> TokenStream {
        let addressed = (self.bodies()).flat_map(|body| body.messages.iter().map(|it| &it.callee));
        (self.references(addressed).iter())
            .take(MOST_LISTED_CALLEES)
            .rfold(quote!(()), |rest, reference| quote!((#reference, #rest)))
    }

    /// A durable driver must be able to read the replies of every class that this one calls.
    fn codecs(&self) -> TokenStream {
        let callees = self.references(self.bodies().flat_map(Body::calls));
        let rt = &self.cx.rt;
        quote!(#rt::serde_object!(#(#callees),*);)
    }

    fn check(&self, role: &str, predicates: &[Predicate]) -> Delegated {
        let Some((last, others)) = predicates.split_last() else {
            return Delegated::default();
        };
        let (cx, rt) = (self.cx, &self.cx.rt);
        let require = |p| require(cx, p, &Rewriter::new(cx, None).expression(p));
        let (others, last) = (others.iter().map(require), require(last));
        let (name, method) = (names::ident(role), cx.fresh.method(role, None));
        let output = quote!(::core::result::Result<(), #rt::Halt>);
        Delegated {
            public: quote!(fn #name(&self) -> #output { self.#method() }),
            private: quote!(fn #method(&self) -> #output { #(#others?;)* #last }),
        }
    }

    fn transitions(&self) -> TokenStream {
        let rt = &self.cx.rt;
        let rows = self.services.iter().enumerate().flat_map(|(index, steps)| {
            let all = &steps.diagram.transitions;
            let written = all
                .iter()
                .map(|it| (it, steps.state(it.target).name.text.as_str()));
            let early = steps.skipping.iter().map(|&it| (&all[it], DONE));
            written.chain(early).map(move |(transition, target)| {
                let source = &steps.state(transition.source).name.text;
                let (service, place) = (number(index), transition.place.to_string());
                quote!(#rt::Transition::new(#service, #source, #target, #place))
            })
        });
        let rows = self.cx.lines.commas(List::Rows, rows);
        quote!(const TRANSITIONS: &'static [#rt::Transition] = &[#rows];)
    }

    fn start(&self) -> TokenStream {
        let Context { rt, step, .. } = self.cx;
        let calls = item_name(self.class, names::call_message);
        let (call, step_type) = (self.cx.fresh.ident("call"), self.cx.step_type());
        let arms = self.services.iter().map(|steps| {
            let arguments: Vec<_> = steps.arguments().map(|a| ident(a.name)).collect();
            let fields = braced_pattern(&arguments, steps.service.arguments.len());
            let (variant, method) = (variant(steps.service), steps.method("start"));
            quote!(#calls::#variant #fields => self.#method(#(#arguments,)* #step))
        });
        let arms = self.cx.lines.commas(List::Arms, arms);
        let ty = self.cx.ty(self.class, names::call_message);
        quote! {
            #[inline]
            fn start(&mut self, #call: #ty, #step: &mut #step_type) -> #rt::Outcome<Self> {
                match #call { #arms }
            }
        }
    }

    fn resume(&self) -> TokenStream {
        let Context { rt, step, .. } = self.cx;
        let (counter, step_type) = (item_name(self.class, names::counter), self.cx.step_type());
        let [pc, answer] = ["pc", "answer"].map(|name| self.cx.fresh.ident(name));
        let arms = self.waiting().map(|steps| {
            let (variant, method) = (variant(steps.service), steps.method("resume"));
            quote!(#counter::#variant(#pc) => self.#method(#pc, #answer, #step))
        });
        let arms = self.cx.lines.commas(List::Arms, arms);
        let [answer, step] = [&answer, step].map(|name| parameter(name, !arms.is_empty()));
        let ty = self.counter_type();
        quote! {
            #[inline]
            fn resume(&mut self, #pc: #ty, #answer: #rt::Answer<'_>, #step: &mut #step_type)
                -> #rt::Outcome<Self>
            {
                match #pc { #arms }
            }
        }
    }
}

/// A parameter's name, or `_`.
pub(super) fn parameter(name: &syn::Ident, used: bool) -> TokenStream {
    if used { quote!(#name) } else { quote!(_) }
}

/// The check of a predicate whose Rust is `condition`.
pub(super) fn require(
    cx: &Context<'_>,
    predicate: &Predicate,
    condition: &syn::Expr,
) -> TokenStream {
    let (rt, description) = (&cx.rt, describe(predicate));
    let check = quote!(#rt::require(|| #condition, #description));
    cx.lines.value(&predicate.place, check)
}

/// A predicate's text and place, as two arguments.
pub(super) fn describe(predicate: &Predicate) -> TokenStream {
    let lines: Vec<_> = predicate.text.trim().lines().map(str::trim).collect();
    let (text, place) = (lines.join(" "), predicate.place.to_string());
    quote!(#text, #place)
}
