//! The traits that a spec leaves to the user.

use std::collections::HashSet;

use proc_macro2::TokenStream;
use syn::parse_quote;
use syn::visit_mut::VisitMut;

use super::duties::Duties;
use super::paths;
use crate::model::generics::{Substitution, parameter_names};
use crate::model::{Class, ClassId, Item, Object, Spec, names};

/// An object's hooks, or an interface.
pub(super) struct Contract<'a> {
    pub class: &'a Class,
    /// `ShopHooks` or `Gateway`
    pub name: String,
    /// The object, or a name that the spec leaves free for a provider of the interface.
    pub implementer: String,
    /// What follows `impl`, the trait's name, and the implementer's name.
    pub generics: [TokenStream; 3],
    /// An object of the spec implements this interface.
    pub is_provided: bool,
    pub methods: Vec<Method>,
}

#[derive(Clone)]
pub(super) struct Method {
    pub signature: syn::Signature,
    /// The lines of its doc comment.
    pub docs: Vec<String>,
    /// Its `#[cfg]` attributes, which a body needs too.
    pub conditions: Vec<syn::Attribute>,
}

impl Contract<'_> {
    pub fn is_interface(&self) -> bool {
        self.class.object.is_none()
    }

    /// Its methods, for an `impl` that names the trait by this path.
    pub fn methods_of(&self, implemented: Option<&syn::Path>) -> Vec<Method> {
        let mut methods = self.methods.clone();
        let last = implemented.and_then(|path| path.segments.last());
        if let Some(syn::PathArguments::AngleBracketed(written)) = last.map(|it| &it.arguments) {
            let names = parameter_names(&self.class.generics.syntax);
            let mut substitution = Substitution(names.zip(&written.args).collect());
            (methods.iter_mut()).for_each(|it| substitution.visit_signature_mut(&mut it.signature));
        }
        methods
    }
}

/// In source order. An imported spec's traits are that spec's business.
pub(super) fn all(spec: &Spec) -> Vec<Contract<'_>> {
    let duties = Duties::new(spec);
    let objects = spec
        .classes
        .iter()
        .filter_map(|class| class.object.as_ref());
    let provided: HashSet<_> = objects
        .flat_map(|object| &object.implements)
        .map(|it| &it.class)
        .collect();
    let taken = paths::names_of(spec);
    let contracts = spec.items.iter().filter_map(|item| {
        let Item::Class(id) = item else { return None };
        let class = &spec.classes[id.0];
        let name = &class.name.text;
        let (name, implementer, methods) = match &class.object {
            Some(object) if object.hooks.is_empty() => return None,
            Some(object) => (names::hooks(name), name.clone(), hooks(class, object)),
            None => {
                let provider = free_name(&format!("My{name}"), |name| taken.has(name));
                (name.clone(), provider, services(*id, class, &duties))
            }
        };
        let generics = crate::emit::rust::generics(spec, *id);
        Some(Contract {
            generics: [
                generics.parameters(),
                generics.arguments(),
                generics.where_clause(),
            ],
            class,
            name,
            implementer,
            is_provided: provided.contains(id),
            methods,
        })
    });
    contracts.collect()
}

/// `wish`, with a number if it needs one.
pub(super) fn free_name(wish: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let (mut name, mut number) = (wish.to_owned(), 1);
    while is_taken(&name) {
        number += 1;
        name = format!("{wish}{number}");
    }
    name
}

fn hooks(class: &Class, object: &Object) -> Vec<Method> {
    let docs = super::duties::of_hooks(class, object);
    let methods = object.hooks.iter().zip(docs).map(|(hook, docs)| Method {
        signature: hook.signature.syntax.clone(),
        docs,
        conditions: conditions(&hook.attrs),
    });
    methods.collect()
}

fn services(id: ClassId, class: &Class, duties: &Duties) -> Vec<Method> {
    let methods = class.services.iter().enumerate().map(|(index, service)| {
        let name = names::ident(&service.name.text);
        let arguments = service
            .arguments
            .iter()
            .map(|it| names::ident(&it.name.text));
        let types = service.arguments.iter().map(|it| &it.ty.syntax);
        let reply = service.reply.iter().map(|reply| &reply.syntax);
        Method {
            signature: parse_quote!(async fn #name(&self #(, #arguments: #types)*) #(-> #reply)*),
            docs: duties.of_service(id, index, service),
            conditions: Vec::new(),
        }
    });
    methods.collect()
}

fn conditions(attrs: &[syn::Attribute]) -> Vec<syn::Attribute> {
    let conditions = attrs.iter().filter(|attr| attr.path().is_ident("cfg"));
    conditions.cloned().collect()
}
