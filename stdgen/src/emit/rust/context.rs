//! What every part of the emitter needs to know.

use std::collections::HashMap;

use proc_macro2::{Ident, Literal, TokenStream};
use quote::quote;

use super::Options;
use super::attributes::Derives;
use super::fresh::Fresh;
use super::generics::Generics;
use super::lines::Lines;
use super::lints;
use crate::model::{Class, ClassId, Code, Instance, Item, Name, Service, Spec, names};

pub(super) struct Context<'a> {
    pub runtime: &'a syn::Path,
    pub fresh: Fresh<'a>,
    pub lines: Lines,
    /// The runtime's `codegen` module, as it is called inside [`Self::private_block`].
    pub rt: Ident,
    /// The parameter through which a step reaches its driver.
    pub step: Ident,
    pub spec: &'a Spec,
    /// See [`lints::may_have_private_types`].
    pub has_private_types: bool,
    implementers: HashMap<ClassId, Vec<&'a Class>>,
    /// By the names of the spec's own classes.
    generics: HashMap<&'a str, Generics>,
}

impl<'a> Context<'a> {
    pub fn new(spec: &'a Spec, options: &'a Options) -> Self {
        let fresh = Fresh::new(spec, &options.runtime);
        let mut implementers: HashMap<_, Vec<_>> = HashMap::new();
        for class in spec.classes.iter().filter(|c| c.imported_from.is_none()) {
            for interface in class.object.iter().flat_map(|object| &object.implements) {
                implementers.entry(interface.class).or_default().push(class);
            }
        }
        let own = (0..)
            .map(ClassId)
            .zip(&spec.classes)
            .filter(|(_, it)| it.imported_from.is_none());
        let generics = own.map(|(id, class)| {
            let generics = match class.generics.syntax.params.is_empty() {
                true => Generics::default(),
                false => Generics::new(
                    class,
                    &derives(class, implementers.get(&id).into_iter().flatten().copied()),
                ),
            };
            (class.name.text.as_str(), generics)
        });
        Self {
            generics: generics.collect(),
            runtime: &options.runtime,
            lines: Lines::new(options.form),
            rt: fresh.ident("rt"),
            step: fresh.ident("step"),
            has_private_types: lints::may_have_private_types(spec),
            fresh,
            spec,
            implementers,
        }
    }

    pub fn class(&self, id: ClassId) -> &'a Class {
        &self.spec.classes[id.0]
    }

    /// The classes that this spec generates.
    pub fn own_classes(&self) -> impl Iterator<Item = ClassId> {
        self.spec.items.iter().filter_map(|item| match item {
            Item::Class(id) => Some(*id),
            Item::Rust(_) => None,
        })
    }

    pub fn rust_items(&self) -> impl Iterator<Item = &'a Code<syn::Item>> {
        self.spec.items.iter().filter_map(|item| match item {
            Item::Rust(code) => Some(&**code),
            Item::Class(_) => None,
        })
    }

    /// What a class's messages and counters derive.
    pub fn derives(&self, id: ClassId) -> Derives {
        derives(
            self.class(id),
            self.implementers.get(&id).into_iter().flatten().copied(),
        )
    }

    pub fn generics(&self, own: &Class) -> &Generics {
        &self.generics[own.name.text.as_str()]
    }

    /// One of the items of one of the spec's own classes, as a type: `QueueRef<T>`.
    pub fn ty(&self, own: &Class, item: fn(&str) -> String) -> TokenStream {
        let (name, arguments) = (item_name(own, item), self.generics(own).arguments());
        quote!(#name #arguments)
    }

    /// `impl<T> what where ..`, for an `impl` that has a class's parameters.
    pub fn impl_of(&self, own: &Class, what: TokenStream) -> TokenStream {
        let generics = self.generics(own);
        let (parameters, bounds) = (generics.parameters(), generics.where_clause());
        quote!(impl #parameters #what #bounds)
    }

    /// One of the items of a class that is used, as a type or in front of a variant:
    /// `QueueRef::<u32>`. rustc is left to find the arguments that the spec does not show.
    pub fn instance(&self, of: &Instance, item: fn(&str) -> String) -> TokenStream {
        let path = self.path(of.class, item);
        match &of.arguments {
            Some(arguments) if arguments.is_empty() => path,
            Some(arguments) => quote!(#path::<#(#arguments),*>),
            None => {
                let open = self
                    .class(of.class)
                    .generics
                    .syntax
                    .params
                    .iter()
                    .map(|_| quote!(_));
                quote!(#path::<#(#open),*>)
            }
        }
    }

    /// The path of one of a class's generated items, which an `import` may put elsewhere.
    fn path(&self, class: ClassId, item: fn(&str) -> String) -> TokenStream {
        let class = self.class(class);
        let item = item_name(class, item);
        match &class.imported_from {
            Some(module) => quote!(#module::#item),
            None => quote!(#item),
        }
    }

    pub fn reply_type(&self, service: &Service) -> TokenStream {
        match &service.reply {
            Some(reply) => self.lines.ty(reply),
            None => quote!(()),
        }
    }

    /// `name: Type` for each argument.
    pub fn parameters(&self, service: &Service) -> Vec<TokenStream> {
        let parameters = service.arguments.iter().map(|argument| {
            let (name, ty) = (ident(&argument.name), self.lines.ty(&argument.ty));
            quote!(#name: #ty)
        });
        parameters.collect()
    }

    /// The type of the `step` parameter, without its `&`.
    pub fn step_type(&self) -> TokenStream {
        let rt = &self.rt;
        quote!(#rt::Step<'_, Self, impl #rt::Host<Self>>)
    }

    /// A scope for implementations, in which the runtime has a short name that the user's
    /// module does not see.
    pub fn private_block(&self, items: Vec<TokenStream>) -> TokenStream {
        let Self { runtime, rt, .. } = self;
        let import = quote!(use #runtime::codegen as #rt;);
        let items = self.lines.spaced([import].into_iter().chain(items));
        quote!(const _: () = { #items };)
    }
}

/// An interface's messages also derive what the objects that implement it do.
pub(super) fn derives<'a>(
    class: &'a Class,
    implementers: impl Iterator<Item = &'a Class>,
) -> Derives {
    Derives::new(
        class
            .attrs
            .iter()
            .chain(implementers.flat_map(|it| &it.attrs)),
    )
}

pub(super) fn ident(name: &Name) -> Ident {
    names::ident(&name.text)
}

pub(super) fn item_name(class: &Class, item: fn(&str) -> String) -> Ident {
    names::ident(&item(&class.name.text))
}

pub(super) fn variant(service: &Service) -> Ident {
    names::ident(&names::variant(&service.name.text))
}

pub(super) fn argument_names(service: &Service) -> Vec<Ident> {
    service.arguments.iter().map(|a| ident(&a.name)).collect()
}

pub(super) fn number(index: usize) -> Literal {
    Literal::usize_unsuffixed(index)
}

/// What follows a variant's name: its fields in braces, or nothing for a unit variant.
pub(super) fn braced(fields: &[impl quote::ToTokens]) -> TokenStream {
    if fields.is_empty() {
        TokenStream::new()
    } else {
        quote!({ #(#fields),* })
    }
}

/// What follows a variant's name in a pattern that binds some of its `total` fields.
pub(super) fn braced_pattern(fields: &[impl quote::ToTokens], total: usize) -> TokenStream {
    if fields.len() == total {
        braced(fields)
    } else {
        quote!({ #(#fields,)* .. })
    }
}

/// One value as it is, or several as a tuple.
pub(super) fn tuple(values: &[impl quote::ToTokens]) -> TokenStream {
    match values {
        [value] => quote!(#value),
        _ => quote!((#(#values),*)),
    }
}
