//! What the tracker asks of tokens.

use std::collections::BTreeSet;

use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;

use crate::source::Origin;

pub(in super::super) fn macro_name(file: &str, line: usize) -> Ident {
    let words = file.split(|c: char| !c.is_ascii_alphanumeric());
    let file = Vec::from_iter(words.filter(|word| !word.is_empty())).join("_");
    if file.starts_with(|c: char| c.is_ascii_alphabetic()) {
        format_ident!("{file}_line_{line}")
    } else {
        format_ident!("spec_{file}_line_{line}")
    }
}

pub(super) fn line_of(token: Span) -> Option<usize> {
    Some(Origin::of(token)?.line())
}

fn is_punct(token: &TokenTree, character: char) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == character)
}

fn defines_line_macro(token: &TokenTree) -> bool {
    matches!(token, TokenTree::Ident(word) if word == "macro_rules" && word.span().byte_range().is_empty())
}

/// Whether a line's macro is defined among the tokens, at any depth.
pub(in super::super) fn has_line_macro(tokens: &TokenStream) -> bool {
    tokens.clone().into_iter().any(|token| match &token {
        TokenTree::Group(group) => has_line_macro(&group.stream()),
        other => defines_line_macro(other),
    })
}

/// One level of tokens, without attributes and without what is in a line's macro already.
fn untracked(tokens: TokenStream) -> impl Iterator<Item = TokenTree> {
    let mut tokens = tokens.into_iter();
    std::iter::from_fn(move || {
        loop {
            let token = tokens.next()?;
            if !is_punct(&token, '#') && !defines_line_macro(&token) {
                return Some(token);
            }
            tokens.find(|token| matches!(token, TokenTree::Group(_)));
        }
    })
}

pub(super) fn has_other_line(tokens: &TokenStream, line: usize) -> bool {
    untracked(tokens.clone()).any(|token| match &token {
        TokenTree::Group(group) => has_other_line(&group.stream(), line),
        other => line_of(other.span()).is_some_and(|other| other != line),
    })
}

/// The line of the first token that the user has written, outside the generator's own braces.
pub(super) fn first_line(node: &impl ToTokens) -> Option<usize> {
    untracked(node.to_token_stream()).find_map(|token| {
        line_of(token.span()).or_else(|| match &token {
            TokenTree::Group(group) if group.delimiter() != Delimiter::Brace => {
                first_line(&group.stream())
            }
            _ => None,
        })
    })
}

/// The `#[cfg(..)]`s in front of a statement.
pub(super) fn conditions(statement: &syn::Stmt) -> TokenStream {
    let tokens = Vec::from_iter(statement.to_token_stream());
    let attributes = tokens
        .chunks_exact(2)
        .take_while(|it| is_punct(&it[0], '#'));
    let is_cfg = |attribute: &&[TokenTree]| matches!(&attribute[1], TokenTree::Group(it) if it.stream().into_iter().next().is_some_and(|it| it.to_string() == "cfg"));
    attributes.filter(is_cfg).flatten().cloned().collect()
}

/// A user's own `macro_rules!` with `$(..)` cannot stand inside another one.
pub(super) fn has_repetition(tokens: &TokenStream) -> bool {
    let mut after_dollar = false;
    let mut tokens = tokens.clone().into_iter();
    while let Some(token) = tokens.next() {
        if defines_line_macro(&token) {
            tokens.nth(2);
        } else if let TokenTree::Group(group) = &token
            && (after_dollar || has_repetition(&group.stream()))
        {
            return true;
        }
        after_dollar = is_punct(&token, '$');
    }
    false
}

/// An expression for the end of a block, where `unsafe { a } + 1` would be two statements.
pub(super) fn as_tail(expr: TokenStream) -> TokenStream {
    let is_braces = |token: &TokenTree| matches!(token, TokenTree::Group(group) if group.delimiter() == Delimiter::Brace);
    let tokens = Vec::from_iter(expr.clone());
    let has_inner_braces = tokens.iter().rev().skip(1).any(is_braces);
    let is_closure = tokens.first().is_some_and(|first| is_punct(first, '|'));
    if has_inner_braces && !is_closure {
        quote!((#expr))
    } else {
        expr
    }
}

/// Tokens as the body of a macro that gets these names as parameters.
pub(super) fn parameterize(tokens: TokenStream, bound: &BTreeSet<String>) -> TokenStream {
    let replace = |token| match token {
        TokenTree::Ident(name) if bound.contains(&name.unraw().to_string()) => {
            let parameter = format_ident!("_{}", name);
            quote!($#parameter)
        }
        TokenTree::Group(group) => {
            Group::new(group.delimiter(), parameterize(group.stream(), bound)).into_token_stream()
        }
        other => other.into(),
    };
    tokens.into_iter().map(replace).collect()
}

/// Whether the tokens call a macro.
pub(super) fn has_macro(tokens: TokenStream) -> bool {
    let mut after_bang = false;
    tokens.into_iter().any(|token| {
        let found =
            matches!(&token, TokenTree::Group(group) if after_bang || has_macro(group.stream()));
        after_bang = is_punct(&token, '!');
        found
    })
}
