//! The way back from generated code to the spec's lines.
//!
//! A file has comments. In `spec!`, tokens keep their places. `#[services]` cannot point into
//! another file, so there each fragment expands through a local `macro_rules! bank_std_line_12`,
//! which rustc names in any error inside it.

use std::cell::RefCell;
use std::collections::HashMap;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};

use super::lists::List;
use super::tracker::{self, Tracker};
use super::{Form, inline, print};
use crate::model::generics::{has_word, parameter_names};
use crate::model::{Code, Place, names};

pub(super) struct Lines {
    pub printer: print::Printer,
    pub anchors: inline::Anchors,
    form: Form,
    aliases: RefCell<Aliases>,
    /// Those of the class that is being generated. An alias outside it cannot name them.
    parameters: RefCell<Vec<Ident>>,
}

#[derive(Default)]
struct Aliases {
    by_place: HashMap<(String, String), Ident>,
    definitions: TokenStream,
}

impl Lines {
    pub fn new(form: Form) -> Self {
        Self {
            printer: print::Printer::default(),
            anchors: inline::Anchors::default(),
            form,
            aliases: RefCell::default(),
            parameters: RefCell::default(),
        }
    }

    pub fn begin_class(&self, generics: &syn::Generics) {
        self.parameters
            .replace(parameter_names(generics).cloned().collect());
    }

    /// To `spec!`, the files that it includes are what a spec is to `#[services]`.
    pub fn form_at(&self, place: &Place) -> Form {
        match self.form {
            Form::Inline if !place.span.file.is_root() => Form::Macro,
            form => form,
        }
    }

    /// Items, or statements whose variables nothing later needs. What the user has written on other
    /// lines among them leads to those lines.
    pub fn track(&self, place: &Place, tokens: TokenStream) -> TokenStream {
        match self.form_at(place) {
            Form::File => tokens,
            Form::Macro => Tracker::new(place).statements(tokens),
            Form::Inline => self.anchors.place(place, tokens),
        }
    }

    /// Items in which the user's Rust is tracked already. An error elsewhere in them follows from a
    /// mistake that is reported at its own line, so they name no line.
    pub fn plumbing(&self, place: &Place, tokens: TokenStream) -> TokenStream {
        match self.form_at(place) {
            Form::File | Form::Macro => tokens,
            Form::Inline => self.anchors.place(place, tokens),
        }
    }

    /// An expression that is used for its value. Pass a closure whole, since rustc blames the
    /// closure for what its body changes.
    pub fn value(&self, place: &Place, tokens: TokenStream) -> TokenStream {
        match self.form_at(place) {
            Form::Macro => Tracker::new(place).value(tokens),
            Form::File | Form::Inline => self.track(place, tokens),
        }
    }

    /// A type. Through `#[services]` it has an alias, so a mistake in it is reported once.
    pub fn ty(&self, code: &Code<syn::Type>) -> TokenStream {
        let ty = &code.syntax;
        let parameters = self.parameters.borrow();
        let is_generic =
            || !parameters.is_empty() && has_word(ty, |word| parameters.contains(word));
        if self.form_at(&code.place) != Form::Macro || is_generic() {
            return quote!(#ty);
        }
        if PLAIN_TYPES.contains(&code.text.as_str()) {
            let name = Ident::new(&code.text, Span::call_site());
            return quote!(#name);
        }
        let Aliases {
            by_place,
            definitions,
        } = &mut *self.aliases.borrow_mut();
        let count = by_place.len();
        let key = (code.place.to_string(), code.text.clone());
        let alias = by_place.entry(key).or_insert_with(|| {
            let line = tracker::macro_name(&code.place.file, code.place.line);
            let alias = format_ident!("__{}Type{count}", names::camel_case(&line.to_string()));
            definitions.extend(self.track(&code.place, quote!(type #alias = #ty;)));
            alias
        });
        quote!(#alias)
    }

    /// The aliases that [`Self::ty`] has handed out.
    pub fn type_aliases(&self) -> TokenStream {
        self.aliases.take().definitions
    }

    /// A comment, as an attribute of the item or match arm that follows.
    pub fn comment(&self, text: &str) -> TokenStream {
        match self.form {
            Form::File => print::comment(text),
            Form::Macro | Form::Inline => TokenStream::new(),
        }
    }

    /// A comment among statements.
    pub fn comment_statement(&self, text: &str) -> TokenStream {
        match self.form {
            Form::File => print::comment_statement(text),
            Form::Macro | Form::Inline => TokenStream::new(),
        }
    }

    /// Items with blank lines between them. Empty ones are left out.
    pub fn spaced(&self, items: impl IntoIterator<Item = TokenStream>) -> TokenStream {
        let mut all = TokenStream::new();
        for item in items.into_iter().filter(|item| !item.is_empty()) {
            if self.form == Form::File && !all.is_empty() {
                all.extend(print::blank_line());
            }
            all.extend(item);
        }
        all
    }

    /// Entries whose number grows with the class. Empty ones are left out, and methods get blank
    /// lines between them.
    pub fn list(&self, list: List, entries: impl IntoIterator<Item = TokenStream>) -> TokenStream {
        let entries = entries.into_iter().filter(|entry| !entry.is_empty());
        match (self.form, list) {
            (Form::Macro | Form::Inline, _) => entries.collect(),
            (Form::File, List::Methods | List::PrivateMethods) => {
                let spaced = |method| [print::blank_line(), method].into_iter().collect();
                self.printer.list(list, entries.map(spaced))
            }
            (Form::File, _) => self.printer.list(list, entries),
        }
    }

    /// A list with a comma after each entry.
    pub fn commas(
        &self,
        list: List,
        entries: impl IntoIterator<Item = TokenStream>,
    ) -> TokenStream {
        let with_comma = |mut entry: TokenStream| {
            entry.extend(quote!(,));
            entry
        };
        self.list(list, entries.into_iter().map(with_comma))
    }
}

/// Nothing can be wrong with these, and an editor shows them better without an alias.
pub(super) const PLAIN_TYPES: &[&str] = &[
    "bool", "char", "f32", "f64", "i8", "i16", "i32", "i64", "i128", "isize", "u8", "u16", "u32",
    "u64", "u128", "usize", "String",
];
