//! What every part of the emitter needs to know.

use std::collections::HashMap;

use proc_macro2::{Ident, Literal, TokenStream};
use quote::quote;

use super::Options;
use super::fresh::Fresh;
use super::lines::Lines;
use crate::model::{Class, ClassId, Name, Service, Spec, names};

pub(super) struct Context<'a> {
    pub runtime: &'a syn::Path,
    pub fresh: Fresh<'a>,
    pub lines: Lines,
    /// The runtime's `codegen` module, as it is called inside [`Self::private_block`].
    pub rt: Ident,
    /// The parameter through which a step reaches its driver.
    pub step: Ident,
    spec: &'a Spec,
    implementers: HashMap<ClassId, Vec<&'a Class>>,
}

impl<'a> Context<'a> {
    pub fn new(spec: &'a Spec, options: &'a Options) -> Self {
        let fresh = Fresh::new(spec, &options.runtime);
        let mut implementers: HashMap<_, Vec<_>> = HashMap::new();
        for class in spec.classes.iter().filter(|c| c.imported_from.is_none()) {
            for &interface in class.object.iter().flat_map(|object| &object.implements) {
                implementers.entry(interface).or_default().push(class);
            }
        }
        Self {
            runtime: &options.runtime,
            lines: Lines::new(options.form),
            rt: fresh.ident("rt"),
            step: fresh.ident("step"),
            fresh,
            spec,
            implementers,
        }
    }

    pub fn class(&self, id: ClassId) -> &'a Class {
        &self.spec.classes[id.0]
    }

    /// The objects of this spec that implement an interface.
    pub fn implementers(&self, interface: ClassId) -> &[&'a Class] {
        self.implementers.get(&interface).map_or(&[], Vec::as_slice)
    }

    /// The path of one of a class's generated items, which an `import` may put elsewhere.
    pub fn path(&self, class: ClassId, item: fn(&str) -> String) -> TokenStream {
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
