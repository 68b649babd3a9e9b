//! Refuses `#[cfg]` on the language's own parts. They are checked and numbered together, before
//! rustc decides which conditions hold.

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use syn::Attribute;
use syn::ext::IdentExt;
use syn::spanned::Spanned;

use super::{Node, Parts, Reader};
use crate::diagnostic::Rule;

pub(super) const GATE_THE_MODULE: &str =
    "move this to a spec of its own, and put the `cfg` on the module that holds that spec's code";
pub(super) const GATE_THE_CODE: &str = "remove it, and use `cfg!(..)` in a predicate or a body, or `#[cfg]` on a helper or a Rust item";

impl Reader<'_> {
    /// The attributes of a part that is always compiled.
    pub(super) fn unconditional(
        &mut self,
        parts: &Parts<'_>,
        what: &str,
        help: &'static str,
    ) -> Vec<Attribute> {
        let Some(span) = parts.span(Node::attributes, self) else {
            return Vec::new();
        };
        let mut attrs = self.attributes(span);
        for attr in attrs.extract_if(.., |attr| holds_cfg(attr.meta.to_token_stream())) {
            let message = format!("`cfg` cannot leave out {what}");
            self.report
                .add(Rule::Conditional, span.locate(attr.span()), message)
                .help(help);
        }
        attrs
    }
}

/// Takes tokens, because a condition such as `true` is no `syn::Meta`.
fn holds_cfg(meta: TokenStream) -> bool {
    let tokens = Vec::from_iter(meta);
    let [TokenTree::Ident(name), TokenTree::Group(arguments)] = tokens.as_slice() else {
        return false;
    };
    if name.unraw() != "cfg_attr" {
        return name.unraw() == "cfg";
    }
    let arguments = Vec::from_iter(arguments.stream());
    let is_comma = |token: &_| matches!(token, TokenTree::Punct(punct) if punct.as_char() == ',');
    let mut applied = arguments.split(is_comma).skip(1);
    applied.any(|meta| holds_cfg(meta.iter().cloned().collect()))
}
