//! Exclusion keys, and which of them a call has or could come to hold.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};

use super::attributes::Derives;
use super::context::{Context, braced_pattern, ident, item_name, number, variant};
use super::lists::List;
use super::steps::Steps;
use super::syntax::clone;
use super::{docs, lints, uses};
use crate::model::{Argument, Class, Exclusion, Service, ServiceId, names};

/// A service, and the positions of the arguments by which it is excluded.
type Shape = (ServiceId, Vec<usize>);

pub(super) struct Keys<'a> {
    cx: &'a Context<'a>,
    class: &'a Class,
    name: Ident,
    variants: BTreeMap<Shape, Ident>,
}

fn shape(exclusion: &Exclusion) -> Shape {
    let arguments = exclusion.keys.iter().map(|key| key.argument);
    (exclusion.service, arguments.collect())
}

impl<'a> Keys<'a> {
    pub fn new(cx: &'a Context<'a>, class: &'a Class, services: &[Steps<'_>]) -> Self {
        let waits = services.iter().flat_map(Steps::waits);
        let exclusions = waits.flat_map(|(_, _, wait)| &wait.excludes);
        let shapes: BTreeSet<_> = exclusions
            .filter(|e| !e.keys.is_empty())
            .map(shape)
            .collect();
        let mut this = Self {
            cx,
            class,
            name: item_name(class, names::exclusion_key),
            variants: BTreeMap::new(),
        };
        let mut taken = HashSet::new();
        for shape in shapes {
            let words = this
                .arguments(&shape)
                .map(|a| names::camel_case(&a.name.text));
            let words = words.collect::<Vec<_>>().join("And");
            let service = names::variant(&this.service(&shape).name.text);
            let mut name = format!("{service}By{words}");
            while !taken.insert(name.clone()) {
                name.push_str("Too");
            }
            this.variants.insert(shape, names::ident(&name));
        }
        this
    }

    /// The types of the fields that depend on the class's parameters. The enum has a parameter of
    /// its own for each, so that only those need be `Clone + Eq + Hash`.
    fn open_types(&self) -> Vec<&'a syn::Type> {
        let arguments = self.variants.keys().flat_map(|shape| self.arguments(shape));
        let types = arguments.map(|argument| &argument.ty.syntax);
        types
            .filter(|ty| self.cx.generics(self.class).are_in(ty))
            .collect()
    }

    pub fn ty(&self) -> TokenStream {
        let (name, arguments) = (&self.name, self.open_types());
        let arguments = (!arguments.is_empty()).then(|| quote!(<#(#arguments),*>));
        quote!(#name #arguments)
    }

    pub fn definition(&self, derives: &Derives) -> TokenStream {
        let parameters =
            (0..self.open_types().len()).map(|it| self.cx.fresh.ident(&format!("Key{it}")));
        let parameters = Vec::from_iter(parameters);
        let mut unused = parameters.iter();
        let variants = self.variants.iter().map(|(shape, variant)| {
            let service = &self.service(shape).name.text;
            let docs = docs::line(&format!("The calls of `{service}` with these arguments."));
            let fields = self.arguments(shape).map(|argument| {
                let is_open = self.cx.generics(self.class).are_in(&argument.ty.syntax);
                let ty = match is_open {
                    true => unused.next().to_token_stream(),
                    false => self.cx.lines.ty(&argument.ty),
                };
                let name = ident(&argument.name);
                quote!(#name: #ty)
            });
            quote!(#docs #variant { #(#fields),* })
        });
        let class = &self.class.name.text;
        let docs = docs::line(&format!("What a keyed exclusion of `{class}` holds back."));
        let names: Vec<_> = self.variants.values().map(Ident::to_string).collect();
        let allow = lints::enumeration(&names);
        let (name, derives) = (&self.name, derives.for_key());
        let variants = self.cx.lines.commas(List::Variants, variants);
        let parameters = (!parameters.is_empty()).then(|| quote!(<#(#parameters),*>));
        quote!(#docs #[doc(hidden)] #derives #allow pub enum #name #parameters { #variants })
    }

    /// The key of an exclusion, from an expression for each of its arguments.
    pub fn of(
        &self,
        exclusion: &Exclusion,
        values: impl IntoIterator<Item = TokenStream>,
    ) -> TokenStream {
        self.build(&shape(exclusion), values)
    }

    /// `Object::call_keys`
    pub fn call_keys(&self) -> TokenStream {
        let each = self.cx.fresh.ident("each");
        let mut arms: BTreeMap<ServiceId, Arm> = BTreeMap::new();
        for shape in self.variants.keys() {
            let values = self.arguments(shape).map(|a| clone(ident(&a.name)));
            let key = self.build(shape, values);
            let arm = arms.entry(shape.0).or_default();
            arm.arguments.extend(&shape.1);
            arm.body.extend(quote!(#each(#key);));
        }
        self.method(&quote!(call_keys), &self.ty(), &arms)
    }

    /// `Object::prolongs`
    pub fn prolongs(&self, services: &[Steps<'_>]) -> TokenStream {
        let (rt, each) = (&self.cx.rt, self.cx.fresh.ident("each"));
        let is_fair = |id: &ServiceId| self.class.services[id.0].fair;
        let fair: Vec<_> = (0..services.len()).map(ServiceId).filter(is_fair).collect();
        let mut arms: BTreeMap<ServiceId, Arm> = BTreeMap::new();
        for (index, steps) in services.iter().enumerate() {
            let (mut whole, mut keyed) = (BTreeSet::new(), BTreeSet::new());
            for (_, _, wait) in steps.waits() {
                if wait.excludes_all {
                    whole.extend(fair.iter().copied());
                }
                for exclusion in wait.excludes.iter().filter(|e| is_fair(&e.service)) {
                    match key_arguments(steps, exclusion) {
                        Some(sources) => keyed.insert((shape(exclusion), sources)),
                        None => whole.insert(exclusion.service),
                    };
                }
            }
            let mut arm = Arm::default();
            for (shape, sources) in keyed.iter().filter(|(shape, _)| !whole.contains(&shape.0)) {
                let source = |&source: &usize| ident(&steps.service.arguments[source].name);
                let values = self.arguments(shape).zip(sources.iter().map(source));
                let key = self.build(shape, values.map(|(key, value)| self.typed(key, value)));
                arm.arguments.extend(sources);
                arm.body.extend(quote!(#each(#rt::Exclusion::Key(#key));));
            }
            for service in whole.iter().map(|service| number(service.0)) {
                arm.body
                    .extend(quote!(#each(#rt::Exclusion::Service(#service));));
            }
            if !arm.body.is_empty() {
                arms.insert(ServiceId(index), arm);
            }
        }
        let key = self.ty();
        self.method(&quote!(prolongs), &quote!(#rt::Exclusion<#key>), &arms)
    }

    /// A clone with the argument's type, to which `reference` is coerced.
    pub fn typed(&self, argument: &Argument, reference: impl ToTokens) -> TokenStream {
        let ty = self.cx.lines.ty(&argument.ty);
        quote!(<#ty as ::core::clone::Clone>::clone(#reference))
    }

    fn method(
        &self,
        name: &TokenStream,
        item: &TokenStream,
        arms: &BTreeMap<ServiceId, Arm>,
    ) -> TokenStream {
        let [call, each] = ["call", "each"].map(|name| self.cx.fresh.ident(name));
        let calls = item_name(self.class, names::call_message);
        let bodies = arms.values().map(|arm| &arm.body);
        let patterns = arms.iter().map(|(id, arm)| {
            let service = &self.class.services[id.0];
            let bound = arm
                .arguments
                .iter()
                .map(|&a| ident(&service.arguments[a].name));
            let fields = braced_pattern(&bound.collect::<Vec<_>>(), service.arguments.len());
            let variant = variant(service);
            quote!(#calls::#variant #fields)
        });
        let has_unused = self.cx.generics(self.class).has_unused_variant();
        let has_others = has_unused || arms.len() < self.class.services.len();
        let body = match arms.len() {
            0 => return TokenStream::new(),
            1 if has_others => quote!(#(if let #patterns = #call { #bodies })*),
            _ => {
                let arms = patterns
                    .zip(bodies)
                    .map(|(pattern, body)| quote!(#pattern => { #body }));
                let arms = self.cx.lines.list(List::Arms, arms);
                let others = has_others.then(|| quote!(_ => {}));
                quote!(match #call { #arms #others })
            }
        };
        let ty = self.cx.ty(self.class, names::call_message);
        quote!(#[inline] fn #name(#call: &#ty, mut #each: impl ::core::ops::FnMut(#item)) { #body })
    }

    fn build(&self, shape: &Shape, values: impl IntoIterator<Item = TokenStream>) -> TokenStream {
        let (name, variant) = (&self.name, &self.variants[shape]);
        let (fields, values) = (
            self.arguments(shape).map(|a| ident(&a.name)),
            values.into_iter(),
        );
        quote!(#name::#variant { #(#fields: #values),* })
    }

    fn service(&self, shape: &Shape) -> &'a Service {
        &self.class.services[shape.0.0]
    }

    fn arguments(&self, shape: &Shape) -> impl Iterator<Item = &'a Argument> {
        let service = self.service(shape);
        shape.1.iter().map(|&index| &service.arguments[index])
    }
}

/// What to do for the calls of one service.
#[derive(Default)]
struct Arm {
    arguments: BTreeSet<usize>,
    body: TokenStream,
}

/// The arguments of the waiting service that make up a key, if it is made of nothing else.
pub(super) fn key_arguments(steps: &Steps<'_>, exclusion: &Exclusion) -> Option<Vec<usize>> {
    let arguments = exclusion.keys.iter().map(|key| {
        let variable = steps
            .liveness
            .position(&uses::bare_name(&key.value.syntax)?)?;
        (variable < steps.service.arguments.len()).then_some(variable)
    });
    let arguments: Option<Vec<_>> = arguments.collect();
    arguments.filter(|arguments| !arguments.is_empty())
}
