//! Asks rustc, at the line of each type, for the traits that the generated code needs of it.
//!
//! Its own errors come from a derive or from an `impl` for the whole class, and name no such line.
//! A file needs none of this, since rustc can point into it.

use std::collections::HashSet;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::{Attribute, Type};

use super::attributes::Derives;
use super::context::Context;
use super::machine::Machine;
use super::{Form, docs, lines};
use crate::model::generics::has_word;
use crate::model::{Class, Code, Item, Place};
use crate::source::Origin;

pub(super) struct Needs<'a> {
    cx: &'a Context<'a>,
    /// The class or type that has the derives.
    owner: String,
    /// The traits that are derived under each condition, by name and path.
    derived: Vec<(TokenStream, Vec<(&'static str, TokenStream)>)>,
    /// A type is asked about once.
    seen: HashSet<String>,
    pub items: Vec<TokenStream>,
}

/// Whether the derives treat a field or its container in the plain way.
fn are_plain(attrs: &[Attribute]) -> bool {
    let plain = ["allow", "default", "derive", "non_exhaustive", "repr"];
    let is_plain = |attr: &Attribute| {
        let text = attr.to_token_stream().to_string();
        docs::is_doc(attr)
            || plain.iter().any(|name| attr.path().is_ident(name))
            || (attr.path().is_ident("cfg_attr") && !text.contains("serde ("))
    };
    attrs.iter().all(is_plain)
}

impl<'a> Needs<'a> {
    fn new(cx: &'a Context<'a>, owner: String, attrs: &[Attribute], derives: &Derives) -> Self {
        // Other crates have derives of these names too.
        let imports_serde = cx.spec.items.iter().any(|item| match item {
            Item::Rust(code) => code.text.contains("use serde::"),
            Item::Class(_) => false,
        });
        let names_serde = attrs.iter().any(|it| has_word(it, |word| word == "serde"));
        let is_asked = |name: &str| {
            are_plain(attrs) && (imports_serde || names_serde || !name.ends_with("erialize"))
        };
        let mut derived: Vec<(TokenStream, Vec<_>)> = Vec::new();
        for (name, path, conditions) in derives.as_bounds() {
            let cfg = quote!(#(#[cfg(#conditions)])*);
            match derived.last_mut() {
                _ if !is_asked(name) => {}
                Some((last, all)) if last.to_string() == cfg.to_string() => all.push((name, path)),
                _ => derived.push((cfg, vec![(name, path)])),
            }
        }
        Self {
            cx,
            owner,
            derived,
            seen: HashSet::new(),
            items: Vec::new(),
        }
    }

    /// What a class's messages need.
    pub fn of_class(cx: &'a Context<'a>, class: &Class, derives: &Derives) -> Self {
        let mut this = Self::new(cx, class.name.text.clone(), &class.attrs, derives);
        for service in &class.services {
            let name = &service.name.text;
            for argument in &service.arguments {
                let what = format!("the argument `{}` of `{name}`", argument.name.text);
                this.data(class, &what, &argument.ty, &service.attrs);
            }
            if let Some(reply) = &service.reply {
                this.data(
                    class,
                    &format!("the reply of `{name}`"),
                    reply,
                    &service.attrs,
                );
            }
        }
        this
    }

    /// Adds what an object's attributes, counters and keys need.
    pub fn of_object(&mut self, machine: &Machine<'_>) {
        let class = machine.class;
        for attribute in &machine.object.attributes {
            let what = format!("the attribute `{}`", attribute.name.text);
            self.data(class, &what, &attribute.ty, &attribute.attrs);
        }
        for steps in &machine.services {
            for (id, state, wait) in steps.waits() {
                for kept in steps
                    .variables(steps.liveness.at(id))
                    .filter(|it| it.is_local)
                {
                    let attrs = [kept.attrs, &state.attrs, &steps.service.attrs].concat();
                    self.data(
                        class,
                        &format!("the local `{}`", kept.name.text),
                        kept.ty,
                        &attrs,
                    );
                }
                for exclusion in &wait.excludes {
                    let arguments = &class.services[exclusion.service.0].arguments;
                    for argument in exclusion.keys.iter().map(|key| &arguments[key.argument]) {
                        self.key(class, &argument.name.text, &argument.ty, &exclusion.place);
                    }
                }
            }
        }
    }

    /// What the derives of one of the user's own types need of its fields.
    pub fn of_item(cx: &'a Context<'a>, item: &Code<syn::Item>) -> Vec<TokenStream> {
        let (name, attrs, generics, fields) = match &item.syntax {
            syn::Item::Struct(it) => (&it.ident, &it.attrs, &it.generics, vec![&it.fields]),
            syn::Item::Enum(it) => {
                let variants = it.variants.iter().filter(|it| are_plain(&it.attrs));
                (
                    &it.ident,
                    &it.attrs,
                    &it.generics,
                    variants.map(|it| &it.fields).collect(),
                )
            }
            _ => return Vec::new(),
        };
        if !generics.params.is_empty() || cx.lines.form_at(&item.place) != Form::Macro {
            return Vec::new();
        }
        let mut this = Self::new(cx, name.to_string(), attrs, &Derives::new(attrs));
        for syn::Field { attrs, ty, .. } in fields.into_iter().flatten() {
            if let Some(origin) = Origin::of(ty.span())
                && are_plain(attrs)
                && !has_word(ty, |word| word == "Self")
                && this.is_open(ty)
            {
                let line = origin.line();
                this.derived(
                    "this field",
                    &quote!(#ty),
                    &Place {
                        line,
                        ..item.place.clone()
                    },
                );
            }
        }
        this.items
    }

    /// Whether a type is new, and not made of parts that surely have every trait.
    fn is_open(&mut self, ty: &Type) -> bool {
        let is_sure = |word: &syn::Ident| {
            let word = word.to_string();
            let is_reference = |class: &Class| word.strip_suffix("Ref") == Some(&class.name.text);
            (lines::PLAIN_TYPES.contains(&&*word) && !word.starts_with('f'))
                || ["Box", "Option", "Result", "Vec"].contains(&&*word)
                || self.cx.spec.classes.iter().any(is_reference)
        };
        has_word(ty, |word| !is_sure(word)) && self.seen.insert(ty.to_token_stream().to_string())
    }

    fn can_ask(&self, class: &Class, ty: &Code<Type>) -> bool {
        self.cx.lines.form_at(&ty.place) != Form::File
            && !self.cx.generics(class).are_in(&ty.syntax)
    }

    fn data(&mut self, class: &Class, what: &str, ty: &Code<Type>, attrs: &[Attribute]) {
        if !self.can_ask(class, ty) || !self.is_open(&ty.syntax) {
            return;
        }
        let (name, function) = (
            self.cx.lines.ty(ty),
            self.cx.fresh.ident("goes_between_threads"),
        );
        let parameter = self.cx.fresh.ident("T");
        let check = quote! {
            const _: () = {
                fn #function<#parameter: ::core::marker::Send>() {}
                let _ = #function::<#name>;
            };
        };
        self.items.push(self.cx.lines.track(&ty.place, check));
        if are_plain(attrs) {
            self.derived(what, &name, &ty.place);
        }
    }

    fn derived(&mut self, what: &str, ty: &TokenStream, place: &Place) {
        for (cfg, traits) in &self.derived {
            let (names, paths): (Vec<_>, Vec<_>) = traits.iter().cloned().unzip();
            let (owner, them) = (&self.owner, if names.len() == 1 { "it" } else { "them" });
            let names = names.join(" + ");
            let message = format!("{what} needs `{names}`, because `{owner}` derives {them}");
            let check = self.check(&message, ty, &quote!(#(#paths)+*));
            self.items
                .push(self.cx.lines.track(place, quote!(#cfg #check)));
        }
    }

    fn key(&mut self, class: &Class, name: &str, ty: &Code<Type>, place: &Place) {
        let is_sure = lines::PLAIN_TYPES.contains(&&*ty.text) && !ty.text.starts_with('f');
        if self.can_ask(class, ty) && !is_sure {
            let message = format!("`{name}` is a key, and so needs `Clone + Eq + Hash`");
            let bounds = quote!(::core::clone::Clone + ::core::cmp::Eq + ::core::hash::Hash);
            let check = self.check(&message, &self.cx.lines.ty(ty), &bounds);
            self.items.push(self.cx.lines.track(place, check));
        }
    }

    fn check(&self, message: &str, ty: &TokenStream, bounds: &TokenStream) -> TokenStream {
        let [needed, needs, parameter] = ["Needed", "needs", "T"].map(|it| self.cx.fresh.ident(it));
        let parameter_is = quote!(#parameter: ?::core::marker::Sized +);
        quote! {
            const _: () = {
                #[diagnostic::on_unimplemented(message = #message, label = "`{Self}` falls short")]
                trait #needed {}
                #[diagnostic::do_not_recommend]
                impl<#parameter_is #bounds> #needed for #parameter {}
                fn #needs<#parameter_is #needed>() {}
                let _ = #needs::<#ty>;
            };
        }
    }
}
