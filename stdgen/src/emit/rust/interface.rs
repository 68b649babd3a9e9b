//! An interface: a trait for hand-written async Rust, and a reference that objects can fill too.

use proc_macro2::TokenStream;
use quote::quote;

use super::attributes;
use super::context::{Context, argument_names, braced, ident, item_name, variant};
use super::needs::Needs;
use super::{ClassItems, docs, lints, protocol, used};
use crate::model::{Class, ClassId, Instance, names};

pub(super) fn generate(cx: &Context<'_>, id: ClassId) -> ClassItems {
    let class = cx.class(id);
    let derives = cx.derives(id);
    let mut private = protocol::implementations(cx, class, &derives);
    private.extend([attach(cx, class), used::generate(cx, class, None)]);

    let mut items = vec![definition(cx, class)];
    items.extend(protocol::types(cx, class, &derives));
    ClassItems {
        needs: Needs::of_class(cx, class, &derives).items,
        public: items,
        private,
    }
}

/// What lets `object` stand behind the reference of an interface, which may be another crate's.
pub(super) fn conversions(
    cx: &Context<'_>,
    object: &Class,
    interface: &Instance,
) -> [TokenStream; 2] {
    let (rt, [call, object_ref]) = (&cx.rt, ["call", "object"].map(|name| cx.fresh.ident(name)));
    let (from_calls, calls) = (
        cx.instance(interface, names::call_message),
        cx.ty(object, names::call_message),
    );
    let (from_reference, reference) = (
        cx.ty(object, names::reference),
        cx.instance(interface, names::reference),
    );
    let own: std::collections::HashMap<_, _> =
        object.services.iter().map(|s| (&s.name.text, s)).collect();
    let arms = cx.class(interface.class).services.iter().map(|service| {
        // The object may give the arguments other names.
        let theirs = argument_names(service);
        let ours = argument_names(own.get(&service.name.text).unwrap_or(&service));
        let fields = ours.iter().zip(&theirs).map(|(ours, theirs)| {
            if ours == theirs {
                quote!(#ours)
            } else {
                quote!(#ours: #theirs)
            }
        });
        let (fields, pattern) = (braced(&fields.collect::<Vec<_>>()), braced(&theirs));
        let variant = variant(service);
        quote!(#from_calls::#variant #pattern => Self::#variant #fields)
    });
    let of_calls = cx.impl_of(
        object,
        quote!(::core::convert::From<#from_calls> for #calls),
    );
    let of_references = cx.impl_of(
        object,
        quote!(::core::convert::From<#from_reference> for #reference),
    );
    [
        quote! {
            #[doc(hidden)]
            #of_calls {
                fn from(#call: #from_calls) -> Self { match #call { #(#arms,)* } }
            }
        },
        quote! {
            #of_references {
                fn from(#object_ref: #from_reference) -> Self {
                    #rt::Protocol::from_handle(#object_ref.0.into_interface())
                }
            }
        },
    ]
}

fn definition(cx: &Context<'_>, class: &Class) -> TokenStream {
    let methods = class.services.iter().map(|service| {
        let docs = docs::or_else(&service.attrs, &format!("Serves `{}`.", service.name.text));
        let lints = attributes::lint_levels(&service.attrs);
        let (name, parameters) = (ident(&service.name), cx.parameters(service));
        let reply = cx.reply_type(service);
        quote! {
            #docs #lints
            fn #name(&self, #(#parameters),*)
                -> impl ::core::future::Future<Output = #reply> + ::core::marker::Send;
        }
    });
    let (name, methods) = (ident(&class.name), cx.lines.spaced(methods));
    let docs = docs::or_else(&class.attrs, "Services that are written in async Rust.");
    let attrs = attributes::for_code(&class.attrs);
    let allow = lints::services(&class.services);
    let generics = cx.generics(class);
    let (parameters, bounds) = (generics.declaration(), generics.where_clause());
    quote! {
        #docs #attrs #allow
        pub trait #name #parameters: ::core::marker::Send + ::core::marker::Sync + 'static #bounds { #methods }
    }
}

fn attach(cx: &Context<'_>, class: &Class) -> TokenStream {
    let (rt, name) = (&cx.rt, cx.ty(class, str::to_owned));
    let [reference, call_type, reply_type] =
        [names::reference, names::call_message, names::reply_message].map(|it| cx.ty(class, it));
    let (parameters, bounds) = (
        cx.generics(class).parameter_list(),
        cx.generics(class).where_clause(),
    );
    let calls = item_name(class, names::call_message);
    let replies = item_name(class, names::reply_message);
    let [provider, code, call, reply] = ["T", "code", "call", "reply"].map(|n| cx.fresh.ident(n));
    let arms = class.services.iter().map(|service| {
        let (method, variant) = (ident(&service.name), variant(service));
        let arguments = argument_names(service);
        let run = quote!(<#provider as #name>::#method(#code, #(#arguments),*).await);
        let fields = braced(&arguments);
        if service.concurrent {
            quote!(#calls::#variant #fields => { #run; ::core::option::Option::None })
        } else {
            quote!(#calls::#variant #fields => {
                let #reply = #run;
                ::core::option::Option::Some(#replies::#variant(#reply))
            })
        }
    });
    let code = if class.services.is_empty() {
        quote!(_)
    } else {
        quote!(#code)
    };
    quote! {
        #[doc(hidden)]
        #[allow(clippy::let_unit_value, clippy::too_many_lines)]
        impl<#parameters #provider: #name> #rt::Attach<#provider> for #reference #bounds {
            async fn serve(#code: &#provider, #call: #call_type) -> ::core::option::Option<#reply_type> {
                match #call { #(#arms)* }
            }
        }
    }
}
