//! Program counters: an enum for each service, with a variant for each of its wait states.

use proc_macro2::TokenStream;
use quote::quote;

use super::attributes::{self, Derives};
use super::context::{braced, ident, item_name, variant};
use super::lists::List;
use super::machine::Machine;
use super::protocol::{enumeration, variant_names};
use super::steps::Steps;
use super::{docs, lints};
use crate::model::names;

pub(super) fn types(machine: &Machine<'_>, derives: &Derives) -> Vec<TokenStream> {
    let derives = derives.all();
    let of_services = machine.services.iter().map(|s| of_service(s, &derives));
    of_services.chain([of_object(machine, &derives)]).collect()
}

fn of_service(steps: &Steps<'_>, derives: &TokenStream) -> TokenStream {
    let variants = steps.waits().map(|(id, state, _)| {
        let fields = steps.variables(steps.liveness.at(id)).map(|variable| {
            let documented = variable.attrs.iter().any(docs::is_doc);
            let docs = documented.then(|| docs::or_else(variable.attrs, ""));
            let attrs = attributes::for_data(variable.attrs);
            let (name, ty) = (ident(variable.name), steps.cx.lines.ty(variable.ty));
            quote!(#docs #attrs #name: #ty)
        });
        let fields = braced(&fields.collect::<Vec<_>>());
        let place = &state.name.place;
        let fallback = format!("The wait state at `{}:{}`.", place.file, place.line);
        let docs = docs::or_else(&state.attrs, &fallback);
        let (attrs, name) = (attributes::for_data(&state.attrs), ident(&state.name));
        quote!(#docs #attrs #name #fields)
    });
    let variants: Vec<_> = variants.collect();
    let (service, name) = (&steps.service.name.text, &steps.counter);
    if variants.is_empty() {
        let docs = docs::line(&format!("Empty, because `{service}` never waits."));
        return quote!(#docs #[doc(hidden)] #derives pub enum #name {});
    }
    let docs = format!("Where an invocation of `{service}` waits, and what it still needs.");
    let states: Vec<_> = steps
        .waits()
        .map(|(_, state, _)| &state.name.text)
        .collect();
    let (docs, allow) = (docs::line(&docs), lints::enumeration(&states));
    let definition = enumeration(steps.cx, steps.class, name, &quote!(#(#variants,)*));
    quote!(#docs #[doc(hidden)] #derives #allow #definition)
}

fn of_object(machine: &Machine<'_>, derives: &TokenStream) -> TokenStream {
    let variants = machine.waiting().map(|steps| {
        let docs = docs::line(&format!("An invocation of `{}`.", steps.service.name.text));
        let (variant, counter) = (variant(steps.service), steps.counter_type());
        let attrs = attributes::for_data(&steps.service.attrs);
        quote!(#docs #attrs #variant(#counter))
    });
    let class = machine.class;
    let docs = format!(
        "A waiting invocation of a service of `{}`.",
        class.name.text
    );
    let (docs, name) = (docs::line(&docs), item_name(class, names::counter));
    let services = machine.waiting().map(|steps| steps.service);
    let allow = lints::enumeration(&variant_names(services));
    let variants = machine.cx.lines.commas(List::Variants, variants);
    let definition = enumeration(machine.cx, class, &name, &variants);
    quote!(#docs #[doc(hidden)] #derives #allow #definition)
}
