//! Rust for a spec: its types, and the step functions that the kernel runs.

mod attributes;
mod body;
mod context;
mod counters;
mod docs;
mod doubts;
mod exclusions;
mod exits;
mod facts;
mod fresh;
mod generics;
mod guards;
mod inline;
mod interface;
mod lines;
mod lints;
mod lists;
mod liveness;
mod machine;
mod needs;
mod object;
mod olds;
mod patterns;
mod print;
mod protocol;
mod resume;
mod rewrite;
mod scenario;
mod scenario_forms;
mod scenario_refines;
mod start;
mod steps;
mod stubs;
mod syntax;
mod tracker;
mod transition;
mod used;
mod uses;
mod waits;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::visit_mut::VisitMut;

use crate::model::{Class, Item, Spec, names};
use context::Context;
pub use inline::{Position, Token, TokenKind};
use needs::Needs;
pub(crate) use stubs::stubs;

pub(crate) struct Options {
    /// The path of the runtime crate.
    pub runtime: syn::Path,
    pub form: Form,
}

/// All forms are the same code. They differ in how they lead back to the spec's lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    /// Formatted, with a comment for each transition.
    File,
    /// For rustc's eyes only. See [`lines`].
    Macro,
    /// For `spec!`. See [`inline`].
    Inline,
}

/// The items that `spec` stands for.
pub(crate) fn generate(spec: &Spec, options: &Options) -> String {
    let cx = Context::new(spec, options);
    if options.form == Form::File {
        return cx.lines.printer.file(spec, items(&cx, spec));
    }
    let mut tokens: TokenStream = items(&cx, spec).collect();
    tokens.extend(cx.lines.type_aliases());
    elsewhere(&cx, &tokens).to_string()
}

/// The same for `spec!`.
pub(crate) fn generate_inline(spec: &Spec, options: &Options) -> Vec<Token> {
    let cx = Context::new(spec, options);
    let mut items = Vec::from_iter(items(&cx, spec));
    items.push(cx.lines.type_aliases());
    let place = |item: TokenStream| match tracker::has_line_macro(&item) {
        true => elsewhere(&cx, &item),
        false => item,
    };
    cx.lines
        .anchors
        .export(items.into_iter().flat_map(place).collect())
}

fn items<'a>(cx: &'a Context<'a>, spec: &'a Spec) -> impl Iterator<Item = TokenStream> {
    let items = spec.items.iter().flat_map(|item| generate_item(cx, item));
    let items = spec
        .classes
        .iter()
        .filter_map(|class| import(cx, class))
        .chain(items);
    items.chain(scenario::generate(cx, &spec.scenarios))
}

/// Keeps the edits that rustc suggests for these items off the macro's call. See `stdgen-macros`.
fn elsewhere(cx: &Context<'_>, items: &TokenStream) -> TokenStream {
    let runtime = cx.runtime;
    quote!(#runtime::__thread_local! { #[#runtime::__elsewhere(#items)] static UNUSED: () = (); })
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

fn import(cx: &Context<'_>, class: &Class) -> Option<TokenStream> {
    let module = class.imported_from.as_ref()?;
    let names = class.imported_names.iter().map(|name| names::ident(name));
    // Outside the macro of a line, rustc has no warnings for what a macro writes.
    let allow = (cx.lines.form_at(&class.name.place) == Form::File)
        .then(|| quote!(#[allow(unused_imports)]));
    let import = quote!(#allow use #module::{#(#names),*};);
    (!class.imported_names.is_empty()).then_some(import)
}

/// What a class becomes.
struct ClassItems {
    /// See [`needs`].
    needs: Vec<TokenStream>,
    public: Vec<TokenStream>,
    /// For [`Context::private_block`].
    private: Vec<TokenStream>,
}

fn generate_item<'a>(cx: &'a Context<'a>, item: &'a Item) -> Vec<TokenStream> {
    match item {
        Item::Rust(code) => {
            let mut item = code.syntax.clone();
            docs::NoDoctests.visit_item_mut(&mut item);
            let mut items = Needs::of_item(cx, code);
            items.push(cx.lines.track(&code.place, item.into_token_stream()));
            items
        }
        Item::Class(id) => {
            let class = cx.class(*id);
            cx.lines.begin_class(&class.generics.syntax);
            let parts = match &class.object {
                Some(object) => object::generate(cx, *id, object),
                None => interface::generate(cx, *id),
            };
            let allow = cx
                .has_private_types
                .then(|| quote!(#[allow(private_interfaces)]));
            let (lines, place) = (&cx.lines, &class.name.place);
            let mut items = parts.needs;
            items.extend(
                parts
                    .public
                    .iter()
                    .map(|it| lines.track(place, quote!(#allow #it))),
            );
            let private = cx.private_block(parts.private);
            items.push(lines.plumbing(place, quote!(#allow #private)));
            items.push(lines.plumbing(place, cx.generics(class).switches()));
            items
        }
    }
}
