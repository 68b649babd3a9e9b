//! What a user's Rust file holds: its modules, and the `impl`s of traits wherever they stand.

use std::ops::Range;

use proc_macro2::{TokenStream, TokenTree};
use syn::visit::{self, Visit};

use super::paths::{Names, Segments, text};
use super::{Attribute, file_name};

pub(super) struct Survey<'a> {
    /// The file itself comes first.
    pub modules: Vec<Module<'a>>,
    /// Each with the index of the module around it.
    pub impls: Vec<(usize, &'a syn::ItemImpl)>,
    current: usize,
}

pub(super) struct Module<'a> {
    /// From the file's top level.
    pub path: Segments,
    pub names: Names,
    pub items: &'a [syn::Item],
    /// `None` for the file itself.
    pub braces: Option<&'a syn::token::Brace>,
    /// The path in its `#[services]`.
    pub spec: Option<String>,
}

impl<'a> Survey<'a> {
    pub fn new(file: &'a syn::File) -> Self {
        let mut survey = Self {
            modules: vec![Module::new(Vec::new(), &file.items)],
            impls: Vec::new(),
            current: 0,
        };
        survey.visit_file(file);
        survey
    }

    /// The module that the spec's items go into, by the macro or by `include!`.
    pub fn home(&self, attribute: &Attribute<'_>) -> Option<usize> {
        let find = |is_home: &dyn Fn(&Module<'_>) -> bool| self.modules.iter().position(is_home);
        let name = file_name(attribute.spec);
        find(&|module| module.spec.as_deref() == Some(attribute.spec))
            .or_else(|| find(&|module| module.spec.as_deref().map(file_name) == Some(name)))
            .or_else(|| find(&|module| module.includes(attribute)))
    }
}

impl<'a> Module<'a> {
    fn new(path: Segments, items: &'a [syn::Item]) -> Self {
        let mut names = Names::default();
        items.iter().for_each(|item| names.add(item));
        Self {
            path,
            names,
            items,
            braces: None,
            spec: None,
        }
    }

    /// Whether it includes a file such as `bank.rs` or `bank_generated.rs`, or is `mod bank` and
    /// includes any.
    fn includes(&self, attribute: &Attribute<'_>) -> bool {
        let is_namesake = self.path.last() == Some(&attribute.module());
        self.items.iter().any(|item| match item {
            syn::Item::Macro(item) if ends_in(&item.mac.path, "include") => {
                let path = strings(item.mac.tokens.clone()).pop().unwrap_or_default();
                let rest = file_name(&path).strip_prefix(attribute.stem());
                is_namesake
                    || rest.is_some_and(|rest| rest.starts_with('.') || rest.starts_with("_gen"))
            }
            _ => false,
        })
    }

    /// The path from this module to another.
    pub fn way_to(&self, other: &Self) -> Segments {
        let shared = self
            .path
            .iter()
            .zip(&other.path)
            .take_while(|(a, b)| a == b)
            .count();
        let up = self.path[shared..].iter().map(|_| "super".to_owned());
        up.chain(other.path[shared..].iter().cloned()).collect()
    }
}

impl<'a> Visit<'a> for Survey<'a> {
    fn visit_item_mod(&mut self, item: &'a syn::ItemMod) {
        let Some((braces, items)) = &item.content else {
            return;
        };
        let outer = &self.modules[self.current];
        let is_services = |attr: &&syn::Attribute| {
            let path = outer.names.expand(&super::paths::segments(attr.path()));
            path.last().is_some_and(|name| name == "services")
        };
        let arguments = item
            .attrs
            .iter()
            .filter(is_services)
            .find_map(|it| it.meta.require_list().ok());
        let path = [outer.path.as_slice(), &[text(&item.ident)]].concat();
        self.modules.push(Module {
            braces: Some(braces),
            spec: arguments.and_then(|list| strings(list.tokens.clone()).into_iter().next()),
            ..Module::new(path, items)
        });
        let outer = std::mem::replace(&mut self.current, self.modules.len() - 1);
        visit::visit_item_mod(self, item);
        self.current = outer;
    }

    fn visit_item_impl(&mut self, item: &'a syn::ItemImpl) {
        self.impls.push((self.current, item));
        visit::visit_item_impl(self, item);
    }

    /// An `impl` in a function may name its trait through a `use` beside it.
    fn visit_stmt(&mut self, statement: &'a syn::Stmt) {
        if let syn::Stmt::Item(item @ syn::Item::Use(_)) = statement {
            self.modules[self.current].names.add(item);
        }
        visit::visit_stmt(self, statement);
    }
}

fn ends_in(path: &syn::Path, name: &str) -> bool {
    path.segments.last().is_some_and(|last| last.ident == name)
}

fn strings(tokens: TokenStream) -> Vec<String> {
    let found = tokens.into_iter().flat_map(|token| match token {
        TokenTree::Group(group) => strings(group.stream()),
        TokenTree::Literal(literal) => match syn::Lit::new(literal) {
            syn::Lit::Str(text) => vec![text.value()],
            _ => Vec::new(),
        },
        _ => Vec::new(),
    });
    found.collect()
}

/// Parses a file so that its spans count the bytes of `source`, or tells where that fails.
pub(super) fn parse(source: &str) -> Result<syn::File, (String, Range<usize>)> {
    // syn would cut a byte-order mark and a shebang off, and shift every position.
    let body = source.strip_prefix('\u{feff}').unwrap_or(source);
    let is_script = body
        .strip_prefix("#!")
        .is_some_and(|rest| !rest.trim_start().starts_with('['));
    let body = if is_script {
        body.trim_start_matches(|c| c != '\n')
    } else {
        body
    };
    let blanked = " ".repeat(source.len() - body.len()) + body;
    syn::parse_str(&blanked).map_err(|error| {
        let message = match blanked.parse::<TokenStream>() {
            Ok(_) => error.to_string(),
            Err(_) => {
                "a bracket, a quote or a comment has no partner, or a character is stray".to_owned()
            }
        };
        let is_at_end =
            message.starts_with("unexpected end of input") && error.span().byte_range().end == 0;
        let end = source.trim_end().len();
        (
            message,
            if is_at_end {
                end..end
            } else {
                error.span().byte_range()
            },
        )
    })
}
