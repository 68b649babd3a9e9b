//! What objects and interfaces have in common: a reference, and the messages that it carries.

use proc_macro2::TokenStream;
use quote::quote;

use super::attributes::{self, Derives};
use super::context::{
    Context, argument_names, braced, braced_pattern, ident, item_name, number, variant,
};
use super::lists::List;
use super::{docs, lints};
use crate::model::{Class, Service, names};

/// The public items.
pub(super) fn types(cx: &Context<'_>, class: &Class, derives: &Derives) -> Vec<TokenStream> {
    vec![
        reference(cx, class),
        methods(cx, class),
        call_message(cx, class, derives),
        reply_message(cx, class, derives),
    ]
}

/// The items for the class's private block.
pub(super) fn implementations(
    cx: &Context<'_>,
    class: &Class,
    derives: &Derives,
) -> Vec<TokenStream> {
    let (rt, reference) = (&cx.rt, cx.ty(class, names::reference));
    let formatter = cx.fresh.ident("formatter");
    let head = cx.impl_of(class, quote!(::core::fmt::Debug for #reference));
    let debug = quote! {
        #head {
            fn fmt(&self, #formatter: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                ::core::fmt::Debug::fmt(&self.0, #formatter)
            }
        }
    };
    let generics = cx.generics(class);
    let others = if generics.is_empty() {
        quote!(#rt::serde_reference!(#reference);)
    } else {
        let (parameters, bounds) = (generics.parameter_list(), generics.where_clause());
        quote!(#rt::generic_reference!([#parameters] #reference [#bounds]);)
    };
    vec![debug, others, protocol(cx, class, derives)]
}

fn reference(cx: &Context<'_>, class: &Class) -> TokenStream {
    let (runtime, reference) = (cx.runtime, item_name(class, names::reference));
    let name = &class.name.text;
    let docs = docs::line(&match class.object {
        Some(_) => format!("A reference to a `{name}` object. Its methods are the services."),
        None => format!("A reference to whatever provides `{name}`. Its methods are the services."),
    });
    let generics = cx.generics(class);
    let derives = generics.is_empty().then(|| {
        quote! {
            #[derive(
                ::core::clone::Clone, ::core::cmp::PartialEq, ::core::cmp::Eq,
                ::core::cmp::PartialOrd, ::core::cmp::Ord, ::core::hash::Hash,
            )]
        }
    });
    let (parameters, bounds) = (generics.declaration(), generics.where_clause());
    quote!(#docs #derives pub struct #reference #parameters(#runtime::codegen::Handle<Self>) #bounds;)
}

/// A private service has none, since methods are how clients call.
fn methods(cx: &Context<'_>, class: &Class) -> TokenStream {
    let head = cx.impl_of(class, cx.ty(class, names::reference));
    let public = class.services.iter().filter(|service| !service.private);
    let methods = cx
        .lines
        .list(List::Methods, public.map(|s| method(cx, class, s)));
    let allow = lints::services(&class.services);
    quote!(#allow #head { #methods })
}

/// `pub enum Name<T> { .. }`, for an enum that has its class's parameters.
pub(super) fn enumeration(
    cx: &Context<'_>,
    class: &Class,
    name: &syn::Ident,
    variants: &TokenStream,
) -> TokenStream {
    let generics = cx.generics(class);
    let (parameters, bounds) = (generics.declaration(), generics.where_clause());
    let (serde, unused) = (generics.serde_bound(), generics.unused_variant());
    quote!(#serde pub enum #name #parameters #bounds { #variants #unused })
}

fn method(cx: &Context<'_>, class: &Class, service: &Service) -> TokenStream {
    let (runtime, name, parameters) = (cx.runtime, ident(&service.name), cx.parameters(service));
    let (messages, variant) = (item_name(class, names::call_message), variant(service));
    let fields = braced(&argument_names(service));
    let (verb, method, output) = if service.concurrent {
        let output = quote!(::core::result::Result<(), #runtime::Fault>);
        ("Starts", quote!(send), output)
    } else {
        let reply = cx.reply_type(service);
        let output = quote!(#runtime::Call<'_, Self, #reply>);
        ("Calls", quote!(call), output)
    };
    let fallback = format!("{verb} the service `{}`.", service.name.text);
    let docs = docs::or_else(&service.attrs, &fallback);
    let attrs = attributes::for_code(&service.attrs);
    quote! {
        #docs #attrs
        pub fn #name(&self, #(#parameters),*) -> #output {
            self.0.#method(#messages::#variant #fields)
        }
    }
}

fn call_message(cx: &Context<'_>, class: &Class, derives: &Derives) -> TokenStream {
    let variants = class.services.iter().map(|service| {
        let docs = docs::line(&format!("A call of `{}`.", service.name.text));
        let (attrs, variant) = (attributes::for_data(&service.attrs), variant(service));
        let fields = braced(&cx.parameters(service));
        quote!(#docs #attrs #variant #fields)
    });
    let docs = format!("A call of a service of `{}`.", class.name.text);
    let (docs, name) = (docs::line(&docs), item_name(class, names::call_message));
    let (derives, allow) = (
        derives.all(),
        lints::enumeration(&variant_names(&class.services)),
    );
    let variants = cx.lines.commas(List::Variants, variants);
    let definition = enumeration(cx, class, &name, &variants);
    quote!(#docs #[doc(hidden)] #derives #allow #definition)
}

fn reply_message(cx: &Context<'_>, class: &Class, derives: &Derives) -> TokenStream {
    let variants = sequential(class).map(|service| {
        let docs = docs::line(&format!("The reply of `{}`.", service.name.text));
        let (attrs, variant) = (attributes::for_data(&service.attrs), variant(service));
        let reply = cx.reply_type(service);
        quote!(#docs #attrs #variant(#reply))
    });
    let docs = format!("A reply of a service of `{}`.", class.name.text);
    let (docs, name) = (docs::line(&docs), item_name(class, names::reply_message));
    let (derives, allow) = (
        derives.all(),
        lints::enumeration(&variant_names(sequential(class))),
    );
    let variants = cx.lines.commas(List::Variants, variants);
    let definition = enumeration(cx, class, &name, &variants);
    quote!(#docs #[doc(hidden)] #derives #allow #definition)
}

pub(super) fn variant_names<'a>(services: impl IntoIterator<Item = &'a Service>) -> Vec<String> {
    let services = services.into_iter();
    services
        .map(|service| names::variant(&service.name.text))
        .collect()
}

fn sequential(class: &Class) -> impl Iterator<Item = &Service> {
    class.services.iter().filter(|service| !service.concurrent)
}

fn protocol(cx: &Context<'_>, class: &Class, derives: &Derives) -> TokenStream {
    let (rt, name) = (&cx.rt, &class.name.text);
    let [calls, replies] =
        [names::call_message, names::reply_message].map(|it| item_name(class, it));
    let [reference, call_type, reply_type] =
        [names::reference, names::call_message, names::reply_message].map(|it| cx.ty(class, it));
    let generics = cx.generics(class);
    let [handle, call, reply, slot, value] =
        ["handle", "call", "reply", "slot", "value"].map(|name| cx.fresh.ident(name));
    let services = class.services.iter().map(|service| {
        let kind = if service.concurrent {
            quote!(concurrent)
        } else {
            quote!(sequential)
        };
        let (name, fair) = (&service.name.text, service.fair.then(|| quote!(.fair())));
        let private = service.private.then(|| quote!(.private()));
        quote!(#rt::Service::#kind(#name) #fair #private)
    });
    let is_interface = class.object.is_none();
    let interface = is_interface.then(|| {
        quote!(
            const INTERFACE: ::core::primitive::bool = true;
        )
    });
    let generic = (!generics.is_empty()).then(|| {
        quote!(
            const GENERIC: ::core::primitive::bool = true;
        )
    });
    let positions = class.services.iter().enumerate().map(|(index, service)| {
        let fields = braced_pattern(&[] as &[TokenStream], service.arguments.len());
        let (variant, index) = (variant(service), number(index));
        quote!(#calls::#variant #fields => #index)
    });
    let unpackings = sequential(class)
        .map(variant)
        .map(|variant| quote!(#replies::#variant(#value) => #slot.fill(#value)));
    let services = cx.lines.commas(List::Rows, services);
    let positions = cx.lines.commas(List::Arms, positions);
    let unpackings = cx.lines.commas(List::Arms, unpackings);
    let slot = if unpackings.is_empty() {
        quote!(_)
    } else {
        quote!(#slot)
    };
    let debug = |method: TokenStream, message: &syn::Ident, ty: &TokenStream| {
        let method = quote! {
            fn #method(#message: &#ty) -> ::core::option::Option<&dyn ::core::fmt::Debug> {
                ::core::option::Option::Some(#message)
            }
        };
        derives.only_if_derived("Debug", method)
    };
    let unused = generics.unused_arm(&value, |variant| quote!(#calls::#variant));
    let members = cx.lines.spaced([
        quote!(type Call = #call_type; type Reply = #reply_type;),
        quote! {
            const NAME: &'static ::core::primitive::str = #name;
            #interface #generic
            const SERVICES: &'static [#rt::Service] = &[#services];
        },
        quote!(fn from_handle(#handle: #rt::Handle<Self>) -> Self { Self(#handle) }),
        quote!(fn handle(&self) -> &#rt::Handle<Self> { &self.0 }),
        quote! {
            #[inline]
            fn service(#call: &#call_type) -> ::core::primitive::usize { match *#call { #positions #unused } }
        },
        quote! {
            #[inline]
            fn unpack(#reply: #reply_type, #slot: &mut #rt::Slot<'_>) {
                match #reply { #unpackings }
            }
        },
        debug(quote!(debug_call), &call, &call_type),
        debug(quote!(debug_reply), &reply, &reply_type),
        derives.only_if_serde(quote!(#rt::serde_messages!();)),
    ]);
    let head = cx.impl_of(class, quote!(#rt::Protocol for #reference));
    quote!(#[doc(hidden)] #[allow(clippy::match_same_arms, clippy::too_many_lines)] #head { #members })
}
