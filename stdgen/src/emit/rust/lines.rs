//! The way back from generated code to the spec's lines.
//!
//! A file has comments. A macro cannot point into another file, so there each fragment expands
//! through a local `macro_rules! bank_std_line_12`, which rustc names in any error inside it.
//! Such a macro sees the variables that are declared before it, and hides those that it declares.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use proc_macro2::{Group, Ident, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;

use super::context::number;
use super::lists::List;
use super::{Form, print, uses};
use crate::model::generics::{has_word, parameter_names};
use crate::model::{Code, Place, names};

pub(super) struct Lines {
    pub printer: print::Printer,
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
            form,
            aliases: RefCell::default(),
            parameters: RefCell::default(),
        }
    }

    pub fn begin_class(&self, generics: &syn::Generics) {
        self.parameters
            .replace(parameter_names(generics).cloned().collect());
    }

    pub fn by_macro(&self) -> bool {
        self.form == Form::Macro
    }

    /// Items, or statements whose variables nothing later needs.
    pub fn track(&self, place: &Place, tokens: TokenStream) -> TokenStream {
        if !self.can_track(&tokens) {
            return tokens;
        }
        let name = macro_name(place);
        quote!(macro_rules! #name { () => { #tokens } } #name! {})
    }

    /// An expression that is used for its value. Pass a closure whole, since rustc blames the
    /// closure for what its body changes.
    pub fn value(&self, place: &Place, tokens: TokenStream) -> TokenStream {
        if !self.can_track(&tokens) {
            return tokens;
        }
        let name = macro_name(place);
        quote!({ macro_rules! #name { () => { #tokens } } #name!() })
    }

    /// A type. It goes through an alias, so a mistake in it is reported once, not at each use.
    pub fn ty(&self, code: &Code<syn::Type>) -> TokenStream {
        let ty = &code.syntax;
        let parameters = self.parameters.borrow();
        let is_generic =
            || !parameters.is_empty() && has_word(ty, |word| parameters.contains(word));
        if !self.by_macro() || PLAIN_TYPES.contains(&code.text.as_str()) || is_generic() {
            return quote!(#ty);
        }
        let Aliases {
            by_place,
            definitions,
        } = &mut *self.aliases.borrow_mut();
        let count = by_place.len();
        let key = (code.place.to_string(), code.text.clone());
        let alias = by_place.entry(key).or_insert_with(|| {
            let line = names::camel_case(&macro_name(&code.place).to_string());
            let alias = format_ident!("__{line}Type{count}");
            let definition = quote!(#[allow(dead_code)] type #alias = #ty;);
            definitions.extend(self.track(&code.place, definition));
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
            Form::Macro => TokenStream::new(),
        }
    }

    /// A comment among statements.
    pub fn comment_statement(&self, text: &str) -> TokenStream {
        match self.form {
            Form::File => print::comment_statement(text),
            Form::Macro => TokenStream::new(),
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
            (Form::Macro, _) => entries.collect(),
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

    pub fn hoisted(&self) -> Hoisted<'_> {
        Hoisted {
            lines: self,
            rules: BTreeMap::new(),
        }
    }

    fn can_track(&self, tokens: &TokenStream) -> bool {
        self.by_macro() && !has_repetition(tokens.clone())
    }
}

/// Nothing can be wrong with these, and an editor shows them better without an alias.
const PLAIN_TYPES: &[&str] = &[
    "bool", "char", "f32", "f64", "i8", "i16", "i32", "i64", "i128", "isize", "u8", "u16", "u32",
    "u64", "u128", "usize", "String",
];

/// Tracks fragments that stand where no macro can be defined. Its own tokens are the
/// definitions, which must come first.
pub(super) struct Hoisted<'a> {
    lines: &'a Lines,
    rules: BTreeMap<Ident, Vec<TokenStream>>,
}

impl Hoisted<'_> {
    /// A member of an `impl` or a trait.
    pub fn member(&mut self, place: &Place, tokens: TokenStream) -> TokenStream {
        if !self.lines.can_track(&tokens) {
            return tokens;
        }
        let (name, rule) = self.add(place, &TokenStream::new(), &tokens);
        quote!(#name! { #rule })
    }

    /// An expression that must stay a place, or keep its temporaries alive.
    pub fn expression(&mut self, place: &Place, tokens: TokenStream) -> TokenStream {
        if !self.lines.can_track(&tokens) {
            return tokens;
        }
        let (name, rule) = self.add(place, &TokenStream::new(), &tokens);
        quote!(#name!(#rule))
    }

    /// Such an expression, in the scope of patterns that come after the definitions and bind `names`.
    pub fn expression_seeing(
        &mut self,
        place: &Place,
        expr: &syn::Expr,
        names: &BTreeSet<String>,
    ) -> TokenStream {
        let tokens = expr.to_token_stream();
        let names = names & &uses::of(expr);
        // A format string cannot name a macro's parameter.
        let has_macro = tokens.to_string().contains('!');
        if !self.lines.can_track(&tokens) || (has_macro && !names.is_empty()) {
            return tokens;
        }
        self.passing(place, tokens, &names)
    }

    /// A pattern. The names that it binds are passed in, which makes them visible outside.
    pub fn pattern(&mut self, code: &Code<syn::Pat>) -> TokenStream {
        let tokens = code.syntax.to_token_stream();
        if !self.lines.can_track(&tokens) {
            return tokens;
        }
        self.passing(&code.place, tokens, &uses::bindings(&code.syntax))
    }

    fn passing(
        &mut self,
        place: &Place,
        tokens: TokenStream,
        bound: &BTreeSet<String>,
    ) -> TokenStream {
        let parameters = bound.iter().map(|name| format_ident!("_{name}"));
        let parameters = quote!(#($#parameters:ident)*);
        let (name, rule) = self.add(place, &parameters, &parameterize(tokens, bound));
        let bound = bound.iter().map(|name| names::ident(name));
        quote!(#name!(#rule #(#bound)*))
    }

    fn add(
        &mut self,
        place: &Place,
        parameters: &TokenStream,
        body: &TokenStream,
    ) -> (Ident, proc_macro2::Literal) {
        let name = macro_name(place);
        let rules = self.rules.entry(name.clone()).or_default();
        let rule = number(rules.len());
        rules.push(quote!((#rule #parameters) => { #body };));
        (name, rule)
    }
}

impl ToTokens for Hoisted<'_> {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        for (name, rules) in &self.rules {
            tokens.extend(quote!(macro_rules! #name { #(#rules)* }));
        }
    }
}

fn macro_name(place: &Place) -> Ident {
    let words = place.file.split(|c: char| !c.is_ascii_alphanumeric());
    let file = words
        .filter(|w| !w.is_empty())
        .collect::<Vec<_>>()
        .join("_");
    if file.starts_with(|c: char| c.is_ascii_alphabetic()) {
        format_ident!("{file}_line_{}", place.line)
    } else {
        format_ident!("spec_{file}_line_{}", place.line)
    }
}

/// A user's own `macro_rules!` with `$(..)` cannot stand inside another one.
fn has_repetition(tokens: TokenStream) -> bool {
    let mut after_dollar = false;
    tokens.into_iter().any(|token| {
        let found = matches!(&token, TokenTree::Group(group)
            if after_dollar || has_repetition(group.stream()));
        after_dollar = matches!(&token, TokenTree::Punct(punct) if punct.as_char() == '$');
        found
    })
}

fn parameterize(tokens: TokenStream, bound: &BTreeSet<String>) -> TokenStream {
    let replace = |token| match token {
        TokenTree::Ident(name) if bound.contains(&name.unraw().to_string()) => {
            let parameter = format_ident!("_{name}");
            quote!($#parameter)
        }
        TokenTree::Group(group) => {
            Group::new(group.delimiter(), parameterize(group.stream(), bound)).into_token_stream()
        }
        other => other.into(),
    };
    tokens.into_iter().map(replace).collect()
}
