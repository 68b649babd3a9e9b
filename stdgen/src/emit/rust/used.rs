//! Uses all that is generated for a class, so that what a crate has no use for is no dead code.
//! An `allow` would do the same, but is an error under `#![forbid(dead_code)]`.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{Attribute, Signature};

use super::context::{Context, argument_names, braced, ident, item_name, variant};
use super::machine::Machine;
use super::steps::Steps;
use crate::model::generics::has_word;
use crate::model::{Class, Ending, StateKind, Transition, names};

/// Whether a function can be named without saying what its parameters are.
pub(super) fn can_be_named(function: &Signature) -> bool {
    let generics = &function.generics;
    generics.lifetimes().count() == generics.params.len()
        && !has_word(&function.inputs, |word| word == "impl")
}

fn conditions(attrs: &[Attribute]) -> TokenStream {
    let conditions = attrs.iter().filter(|attr| attr.path().is_ident("cfg"));
    quote!(#(#conditions)*)
}

/// An item for the class's private block.
pub(super) fn generate(
    cx: &Context<'_>,
    class: &Class,
    machine: Option<&Machine<'_>>,
) -> TokenStream {
    let [used, hooks, object, call] =
        ["Used", "Hooks", "object", "call"].map(|it| cx.fresh.ident(it));
    let (generics, reference) = (cx.generics(class), cx.ty(class, names::reference));
    let public = class.services.iter().filter(|service| !service.private);
    let methods = public.map(|service| ident(&service.name));
    let mut body = quote!(#(let _ = <#reference>::#methods;)*);
    let mut attrs = Vec::from_iter(
        class
            .services
            .iter()
            .flat_map(|it| &it.attrs)
            .chain(&class.attrs),
    );
    let (mut parameters, mut input) = (generics.parameter_list(), reference);
    if let Some(machine) = machine {
        let (own, calls) = (
            cx.ty(class, str::to_owned),
            cx.ty(class, names::call_message),
        );
        let fields = machine.object.attributes.iter().map(|it| ident(&it.name));
        let mut reads = quote!(#(let _ = &#object.#fields;)*);
        body.extend(quote!(let _ = <#own>::new;));
        for helper in machine.object.helpers.iter().map(|it| &it.syntax) {
            let (cfg, name) = (conditions(&helper.attrs), &helper.sig.ident);
            let is_public = !matches!(helper.vis, syn::Visibility::Inherited);
            body.extend(
                (is_public && can_be_named(&helper.sig))
                    .then(|| quote!(#cfg let _ = <#own>::#name;)),
            );
            attrs.extend(&helper.attrs);
        }
        for hook in &machine.object.hooks {
            let (cfg, name) = (conditions(&hook.attrs), &hook.signature.syntax.ident);
            body.extend(
                can_be_named(&hook.signature.syntax).then(|| quote!(#cfg let _ = #hooks::#name;)),
            );
            attrs.extend(&hook.attrs);
        }
        if !machine.object.hooks.is_empty() {
            let bound = cx.ty(class, names::hooks);
            parameters.extend(quote!(#hooks: #bound));
            input = quote!((#input, #hooks));
        }
        attrs.extend(machine.object.attributes.iter().flat_map(|it| &it.attrs));
        body.extend((!reads.is_empty()).then(|| quote!(let _ = |#object: #own| { #reads };)));
        reads = machine
            .services
            .iter()
            .filter_map(|it| unread_arguments(it, &call))
            .collect();
        body.extend(
            (!reads.is_empty())
                .then(|| quote!(let _ = |#call: ::core::option::Option<#calls>| { #reads };)),
        );
        body.extend(machine.services.iter().map(unmade));
    }
    let is_deprecated = attrs
        .iter()
        .any(|it| has_word(it, |word| word == "deprecated"));
    let allow = is_deprecated.then(|| quote!(deprecated,));
    let allow = quote!(#[allow(#allow clippy::too_many_lines)]);
    let comment = cx
        .lines
        .comment("Keeps what a crate has no use for from being dead code.");
    if parameters.is_empty() {
        return quote!(#comment #allow const _: () = { #body };);
    }
    // rustc takes an `impl` of a foreign trait as used with its type.
    let bounds = generics.where_clause();
    quote! {
        #comment #allow
        const _: () = {
            struct #used;
            impl<#parameters> ::core::convert::From<#input> for #used #bounds {
                fn from(_: #input) -> Self { #body Self }
            }
            let _ = #used;
        };
    }
}

fn unread_arguments(steps: &Steps<'_>, call: &syn::Ident) -> Option<TokenStream> {
    let service = steps.service;
    let (calls, variant) = (
        item_name(steps.class, names::call_message),
        variant(service),
    );
    let fields = (0_usize..)
        .zip(argument_names(service))
        .map(|(index, name)| {
            let variable = steps.cx.fresh.ident(&format!("read_{index}"));
            let variable = format_ident!("_{variable}");
            quote!(#name: ref #variable)
        });
    (steps.arguments().count() < service.arguments.len()).then(|| {
        quote!(let _ = ::core::matches!(#call, ::core::option::Option::Some(#calls::#variant { #(#fields),* }));)
    })
}

/// The service's counter, call and reply, where no step or method need make one.
fn unmade(steps: &Steps<'_>) -> TokenStream {
    let Steps {
        cx,
        class,
        service,
        counter,
        ..
    } = steps;
    let (variant, mut uses) = (variant(service), TokenStream::new());
    if steps.waits().next().is_none() {
        uses.extend(quote!(let _: #counter;));
    }
    if service.private {
        let (calls, ty) = (
            item_name(class, names::call_message),
            cx.ty(class, names::call_message),
        );
        let arguments = argument_names(service);
        let fields = braced(&arguments);
        uses.extend(quote!(let _ = |#(#arguments),*| -> #ty { #calls::#variant #fields };));
    }
    let replies = |transition: &Transition| {
        matches!(steps.state(transition.target).kind, StateKind::Final)
            && !matches!(transition.body.ending, Ending::Fail(_))
    };
    if !service.concurrent && !steps.diagram.transitions.iter().any(replies) {
        let replies = cx.ty(class, names::reply_message);
        uses.extend(quote!(let _ = <#replies>::#variant;));
    }
    uses
}
