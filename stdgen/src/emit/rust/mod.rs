//! Rust for a spec: its types, and the step functions that the kernel runs.

mod attributes;
mod body;
mod context;
mod counters;
mod docs;
mod exclusions;
mod exits;
mod fresh;
mod generics;
mod guards;
mod interface;
mod lines;
mod lints;
mod lists;
mod liveness;
mod machine;
mod object;
mod olds;
mod patterns;
mod print;
mod protocol;
mod resume;
mod rewrite;
mod scenario;
mod scenario_forms;
mod start;
mod steps;
mod stubs;
mod syntax;
mod transition;
mod uses;
mod waits;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::visit_mut::VisitMut;

use crate::model::{Class, Item, Spec, names};
use context::Context;
pub(crate) use stubs::stubs;

pub(crate) struct Options {
    /// The path of the runtime crate.
    pub runtime: syn::Path,
    pub form: Form,
}

/// Both forms are the same code. They differ in how they lead back to the spec's lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    /// Formatted, with a comment for each transition.
    File,
    /// For rustc's eyes only. See [`lines`].
    Macro,
}

/// The items that `spec` stands for.
pub(crate) fn generate(spec: &Spec, options: &Options) -> String {
    let cx = Context::new(spec, options);
    let items = spec.items.iter().flat_map(|item| generate_item(&cx, item));
    let items = spec.classes.iter().filter_map(import).chain(items);
    let items = items.chain(scenario::generate(&cx, &spec.scenarios));
    match options.form {
        Form::File => cx.lines.printer.file(spec, items),
        Form::Macro => {
            let mut tokens: TokenStream = items.collect();
            tokens.extend(cx.lines.type_aliases());
            tokens.to_string()
        }
    }
}

/// The spec's `//!` comments, as inner attributes. A file cannot have them, for `include!`'s sake.
pub(crate) fn module_docs(spec: &Spec) -> String {
    let lines = docs::mark_blocks(&spec.docs);
    quote!(#(#![doc = #lines])*).to_string()
}

/// A class's parameters with all their bounds, as an `impl` for it must repeat them.
#[cfg(feature = "cli")]
pub(crate) fn generics(spec: &Spec, id: crate::model::ClassId) -> generics::Generics {
    let class = &spec.classes[id.0];
    let implementers = spec.classes.iter().filter(|it| {
        let mut implemented = it.object.iter().flat_map(|object| &object.implements);
        it.imported_from.is_none() && implemented.any(|it| it.class == id)
    });
    generics::Generics::new(class, &context::derives(class, implementers))
}

fn import(class: &Class) -> Option<TokenStream> {
    let module = class.imported_from.as_ref()?;
    let names = class.imported_names.iter().map(|name| names::ident(name));
    let import = quote!(#[allow(unused_imports)] use #module::{#(#names),*};);
    (!class.imported_names.is_empty()).then_some(import)
}

fn generate_item(cx: &Context<'_>, item: &Item) -> Vec<TokenStream> {
    match item {
        Item::Rust(code) => {
            let mut item = code.syntax.clone();
            docs::NoDoctests.visit_item_mut(&mut item);
            vec![cx.lines.track(&code.place, item.into_token_stream())]
        }
        Item::Class(id) => {
            let class = cx.class(*id);
            cx.lines.begin_class(&class.generics.syntax);
            let mut items = match &class.object {
                Some(object) => object::generate(cx, *id, object),
                None => interface::generate(cx, *id),
            };
            let track = |item| cx.lines.track(&class.name.place, item);
            items.extend(Some(cx.generics(class).switches()).filter(|it| !it.is_empty()));
            items.into_iter().map(track).collect()
        }
    }
}
