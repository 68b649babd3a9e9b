//! An object: its attributes, constructor, helpers and hooks, and then all that makes it run.

use std::collections::HashSet;

use proc_macro2::TokenStream;
use quote::quote;
use syn::visit_mut::VisitMut;

use super::attributes::{self, Derives};
use super::context::{Context, ident, item_name};
use super::machine::Machine;
use super::needs::Needs;
use super::rewrite::Rewriter;
use super::{ClassItems, counters, docs, interface, lints, protocol, used, uses};
use crate::model::generics::has_word;
use crate::model::{Attribute, Class, ClassId, Code, Object, names};

pub(super) fn generate<'a>(cx: &'a Context<'a>, id: ClassId, object: &'a Object) -> ClassItems {
    let class = cx.class(id);
    let derives = cx.derives(id);
    let machine = Machine::new(cx, class, object);
    let (fields, defaults) = fields(cx, class, object, &derives);

    let mut private = protocol::implementations(cx, class, &derives);
    for interface in &object.implements {
        private.extend(interface::conversions(cx, class, interface));
    }
    private.extend(hooks_are_written(cx, class, object));
    private.extend(machine.implementations(&derives, defaults));
    private.push(used::generate(cx, class, Some(&machine)));
    let mut needs = Needs::of_class(cx, class, &derives);
    needs.of_object(&machine);

    let mut items = vec![
        definition(cx, class, object, &fields),
        methods(cx, class, object),
    ];
    items.extend(hooks(cx, class, object));
    items.extend(protocol::types(cx, class, &derives));
    items.extend(counters::types(&machine, &derives));
    items.push(machine.keys.definition(&derives));
    ClassItems {
        needs: needs.items,
        public: items,
        private,
    }
}

fn definition(
    cx: &Context<'_>,
    class: &Class,
    object: &Object,
    fields: &[TokenStream],
) -> TokenStream {
    let name = &class.name.text;
    let docs = docs::or_else(&class.attrs, &format!("The attributes of a `{name}`."));
    let (name, attrs) = (ident(&class.name), attributes::undocumented(&class.attrs));
    let generics = cx.generics(class);
    let (parameters, bounds) = (generics.declaration(), generics.where_clause());
    let has_bound = attributes::has_serde_option(&class.attrs, &["bound"]);
    let (serde, skip) = (
        (!has_bound).then(|| generics.serde_bound()),
        generics.serde_skip(),
    );
    let phantom = phantom(cx, class, object).map(|(field, ty)| quote!(#skip #field: #ty,));
    quote!(#docs #attrs #serde pub struct #name #parameters #bounds { #(#fields,)* #phantom })
}

/// The name and type of the field for the parameters that no attribute uses, if there are any.
fn phantom(cx: &Context<'_>, class: &Class, object: &Object) -> Option<(syn::Ident, TokenStream)> {
    let types = || {
        object
            .attributes
            .iter()
            .map(|attribute| &attribute.ty.syntax)
    };
    let is_used = |name: &syn::Ident| types().any(|ty| has_word(ty, |word| word == name));
    let ty = cx.generics(class).phantom(is_used)?;
    Some((cx.fresh.ident("parameters"), ty))
}

/// The fields, and the functions from which serde takes those that its data lacks.
fn fields(
    cx: &Context<'_>,
    class: &Class,
    object: &Object,
    derives: &Derives,
) -> (Vec<TokenStream>, Vec<TokenStream>) {
    let siblings = attribute_names(object);
    let mut functions = Vec::new();
    let fields = object.attributes.iter().map(|attribute| {
        let Attribute {
            attrs, visibility, ..
        } = attribute;
        let (name, ty) = (ident(&attribute.name), cx.lines.ty(&attribute.ty));
        let default = attribute.default.as_ref();
        let default = default.filter(|default| stands_alone(default, &siblings));
        let default =
            default.filter(|_| !attributes::has_serde_option(attrs, &["default", "flatten"]));
        let serde = default.and_then(|default| {
            let function = cx.fresh.method("default", Some(&attribute.name.text));
            let arguments = cx.generics(class).arguments().to_string().replace(' ', "");
            let colons = if arguments.is_empty() { "" } else { "::" };
            let path = format!("{}{colons}{arguments}::{function}", ident(&class.name));
            let serde = derives.when_derived("Deserialize", &quote!(serde(default = #path)))?;
            let value = Rewriter::new(cx, None).value(default);
            let function = quote!(fn #function() -> #ty { #value });
            functions.push(derives.only_if_derived("Deserialize", function));
            Some(serde)
        });
        let is_private = matches!(visibility, syn::Visibility::Inherited);
        let docs = (!is_private || attrs.iter().any(docs::is_doc))
            .then(|| docs::or_else(attrs, &format!("The attribute `{}`.", attribute.name.text)));
        let attrs = attributes::undocumented(attrs);
        quote!(#docs #attrs #serde #visibility #name: #ty)
    });
    (fields.collect(), functions)
}

fn attribute_names(object: &Object) -> HashSet<&String> {
    object.attributes.iter().map(|a| &a.name.text).collect()
}

/// Whether a default is made without the values of other attributes.
fn stands_alone(default: &Code<syn::Expr>, attributes: &HashSet<&String>) -> bool {
    let names = uses::of(&default.syntax);
    names.iter().all(|name| !attributes.contains(name))
}

fn methods(cx: &Context<'_>, class: &Class, object: &Object) -> TokenStream {
    let mut methods = vec![constructor(cx, class, object)];
    for code in &object.helpers {
        let mut helper = Rewriter::new(cx, None).helper(code);
        docs::NoDoctests.visit_impl_item_fn_mut(&mut helper);
        if !matches!(helper.vis, syn::Visibility::Inherited) {
            let dead_code = (!used::can_be_named(&helper.sig)).then(|| quote!(dead_code,));
            let allow = syn::parse_quote!(#[allow(#dead_code clippy::must_use_candidate)]);
            helper.attrs.insert(0, allow);
        }
        methods.push(quote!(#helper));
    }
    let (head, methods) = (
        cx.impl_of(class, cx.ty(class, str::to_owned)),
        cx.lines.spaced(methods),
    );
    let lints = attributes::lint_levels(&class.attrs);
    quote!(#lints #head { #methods })
}

fn constructor(cx: &Context<'_>, class: &Class, object: &Object) -> TokenStream {
    let siblings = attribute_names(object);
    let mut defaults = object.attributes.iter().filter_map(|a| a.default.as_ref());
    // When a default names another attribute, each gets a variable, in order.
    let inline = defaults.all(|default| stands_alone(default, &siblings));
    let (mut parameters, mut variables, mut fields) = (Vec::new(), Vec::new(), Vec::new());
    for attribute in &object.attributes {
        let (name, ty) = (ident(&attribute.name), cx.lines.ty(&attribute.ty));
        let default = attribute.default.as_ref();
        match default.map(|default| Rewriter::new(cx, None).value(default)) {
            Some(value) if inline => {
                fields.push(quote!(#name: #value));
                continue;
            }
            Some(value) => variables.push(quote!(let #name: #ty = #value;)),
            None => parameters.push(quote!(#name: #ty)),
        }
        fields.push(quote!(#name));
    }
    fields.extend(
        phantom(cx, class, object).map(|(field, _)| quote!(#field: ::core::marker::PhantomData)),
    );
    let docs = docs::line("The attributes of an object that has yet to be spawned.");
    let (given, made): (Vec<_>, Vec<_>) =
        object.attributes.iter().partition(|a| a.default.is_none());
    let types: Vec<_> = given.iter().map(|attribute| &attribute.ty).collect();
    let allow = lints::constructor(&types, !made.is_empty());
    quote! {
        #docs
        #[must_use]
        #allow
        pub fn new(#(#parameters),*) -> Self { #(#variables)* Self { #(#fields),* } }
    }
}

fn hooks(cx: &Context<'_>, class: &Class, object: &Object) -> Option<TokenStream> {
    let first = &object.hooks.first()?.signature.place;
    let methods = object.hooks.iter().map(|hook| {
        let Code { syntax, place, .. } = &hook.signature;
        let fallback = format!("The hook at `{}:{}`.", place.file, place.line);
        let docs = docs::or_else(&hook.attrs, &fallback);
        let attrs = attributes::undocumented(&hook.attrs);
        let allow = (!used::can_be_named(syntax)).then(|| quote!(#[allow(dead_code)]));
        quote!(#docs #attrs #allow #syntax;)
    });
    let methods = cx.lines.spaced(methods);
    let generics = cx.generics(class);
    let (parameters, bounds) = (generics.declaration(), generics.where_clause());
    let arguments = generics.arguments().to_string().replace(' ', "");
    let (class, name) = (&class.name.text, item_name(class, names::hooks));
    let docs = docs::line(&format!(
        "The functions of `{class}` that are written in Rust."
    ));
    let place = format!("{}:{}", first.file, first.line);
    let place = place.replace('{', "{{").replace('}', "}}");
    let message = format!("the hooks of `{class}` ({place}) have no bodies");
    let note = format!("write them in `impl{arguments} {name}{arguments} for {class}{arguments}`");
    Some(quote! {
        #docs
        #[allow(clippy::missing_errors_doc)]
        #[diagnostic::on_unimplemented(message = #message, note = #note)]
        pub trait #name #parameters #bounds { #methods }
    })
}

/// Makes rustc ask for the hooks, whether or not anything calls them.
fn hooks_are_written(cx: &Context<'_>, class: &Class, object: &Object) -> Option<TokenStream> {
    let first = &object.hooks.first()?.signature.place;
    let (name, hooks) = (cx.ty(class, str::to_owned), cx.ty(class, names::hooks));
    let (function, ty) = (cx.fresh.ident("has_hooks"), cx.fresh.ident("T"));
    let generics = cx.generics(class);
    let check = if generics.is_empty() {
        quote! {
            const _: () = {
                const fn #function<#ty: #hooks>() {}
                #function::<#name>();
            };
        }
    } else {
        let (parameters, bounds) = (generics.parameters(), generics.where_clause());
        let [function, object] = ["_has_hooks", "object"].map(|name| cx.fresh.ident(name));
        quote!(fn #function #parameters(#object: #name) -> impl #hooks #bounds { #object })
    };
    Some(cx.lines.track(first, check))
}
