//! A scenario's `refines`: how an object's messages become those of its ideal.

use proc_macro2::TokenStream;
use quote::quote;

use super::context::{Context, argument_names, braced, variant};
use crate::model::{ClassId, Instance, Service, names};

/// The two closures that `Setup::refines` takes. A private service never comes from a client.
pub(super) fn translations(cx: &Context<'_>, real: ClassId, ideal: ClassId) -> TokenStream {
    let path = |class, item| {
        let arguments = Some(Vec::new());
        cx.instance(&Instance { class, arguments }, item)
    };
    let [calls, replies] = [
        names::call_message as fn(&str) -> String,
        names::reply_message,
    ]
    .map(|item| (path(real, item), path(ideal, item)));
    let [message, value] = ["message", "value"].map(|name| cx.fresh.ident(name));
    let (services, ideals) = (&cx.class(real).services, &cx.class(ideal).services);
    let counterpart = |it: &Service| ideals.iter().find(|own| own.name.text == it.name.text);
    let public = services.iter().filter(|it| !it.private);
    let (mut call_arms, mut reply_arms) = (Vec::new(), Vec::new());
    for (service, own) in public.filter_map(|it| Some((it, counterpart(it)?))) {
        let (name, given) = (variant(service), argument_names(service));
        let fields = argument_names(own)
            .into_iter()
            .zip(&given)
            .map(|(own, given)| {
                if own == *given {
                    quote!(#own)
                } else {
                    quote!(#own: #given)
                }
            });
        let (pattern, fields) = (braced(&given), braced(&Vec::from_iter(fields)));
        let ((from, to), (back, ideal)) = (&calls, &replies);
        call_arms.push(quote!(#from::#name #pattern => #to::#name #fields,));
        if !service.concurrent {
            reply_arms.push(quote!(#ideal::#name(#value) => #back::#name(#value),));
        }
    }
    let closure = |arms: Vec<TokenStream>, variants: usize| {
        let others = (arms.len() < variants).then(|| quote!(_ => ::core::unreachable!(),));
        quote!(|#message| match #message { #(#arms)* #others })
    };
    let call = closure(call_arms, services.len());
    let reply = closure(
        reply_arms,
        ideals.iter().filter(|it| !it.concurrent).count(),
    );
    quote!(#call, #reply)
}
