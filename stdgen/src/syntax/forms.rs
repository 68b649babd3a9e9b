//! Rewrites embedded Rust's tokens into something syn can parse: each of the language's forms
//! becomes a call of a marker, and each keyword that serves as a name becomes a raw identifier.

use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};

use super::keywords::{self, Context, Keywords, is_group, is_punct};
use crate::model::scenario::ANY_MARKER;
use crate::model::{SEND_MARKER, SPAWN_MARKER};

pub(crate) use crate::model::FAIL_MARKER;
pub(crate) use crate::model::scenario::CALL_MARKER;

/// The marker's name and the call, if the expression is one of the language's forms.
pub(crate) fn form(expr: &syn::Expr) -> Option<(&'static str, &syn::ExprCall)> {
    let syn::Expr::Call(call) = expr else {
        return None;
    };
    let syn::Expr::Path(function) = &*call.func else {
        return None;
    };
    let name = function.path.get_ident()?;
    let markers = [
        SEND_MARKER,
        CALL_MARKER,
        FAIL_MARKER,
        SPAWN_MARKER,
        ANY_MARKER,
    ];
    Some((markers.into_iter().find(|marker| name == marker)?, call))
}

pub(super) fn rewrite(stream: TokenStream, keywords: &Keywords<'_>) -> TokenStream {
    rewrite_level(stream, keywords, Context::Rust, false)
}

/// The input of a macro, with all the forms that are at its top.
pub(super) fn rewrite_input(
    name: &Ident,
    input: TokenStream,
    keywords: &Keywords<'_>,
) -> TokenStream {
    rewrite_level(input, keywords, Context::of_macro(name), false)
}

fn rewrite_level(
    stream: TokenStream,
    keywords: &Keywords<'_>,
    context: Context,
    in_macro: bool,
) -> TokenStream {
    if context == Context::Text {
        return stream;
    }
    let mut tokens: Vec<TokenTree> = stream.into_iter().collect();
    keywords.escape(&mut tokens, context);
    for at in 0..tokens.len() {
        if let TokenTree::Group(group) = &tokens[at] {
            let inner = Context::of_group(&tokens[..at]);
            let in_macro = in_macro || inner.is_some();
            let stream =
                rewrite_level(group.stream(), keywords, inner.unwrap_or(context), in_macro);
            let mut new = Group::new(group.delimiter(), stream);
            new.set_span(group.span());
            tokens[at] = new.into();
        }
    }
    let mut output = Vec::with_capacity(tokens.len());
    let mut at = 0;
    while at < tokens.len() {
        let Some(marker) =
            marker_at(&tokens, at).filter(|&marker| !in_macro || marker == SPAWN_MARKER)
        else {
            output.push(tokens[at].clone());
            at += 1;
            continue;
        };
        let rest = &tokens[at + 1..];
        let length = if marker == SPAWN_MARKER {
            constructor_length(rest)
        } else {
            None
        };
        let operand = &rest[..length.unwrap_or_else(|| postfix_length(rest))];
        let (first, last) = (operand[0].span(), operand[operand.len() - 1].span());
        let mut group = Group::new(Delimiter::Parenthesis, operand.iter().cloned().collect());
        group.set_span(first.join(last).unwrap_or(first));
        output.extend([Ident::new(marker, tokens[at].span()).into(), group.into()]);
        at += 1 + operand.len();
    }
    output.into_iter().collect()
}

fn marker_at(tokens: &[TokenTree], at: usize) -> Option<&'static str> {
    let [TokenTree::Ident(word), TokenTree::Ident(next), ..] = &tokens[at..] else {
        return None;
    };
    let forms = [
        ("send", SEND_MARKER),
        ("call", CALL_MARKER),
        ("fail", FAIL_MARKER),
        ("spawn", SPAWN_MARKER),
    ];
    let (_, marker) = forms.into_iter().find(|(keyword, _)| word == keyword)?;
    let next = next.to_string();
    let starts_operand = !keywords::is_keyword(&next) || keywords::is_path_root(&next);
    (starts_operand && may_start_expression(tokens, at)).then_some(marker)
}

fn may_start_expression(tokens: &[TokenTree], at: usize) -> bool {
    match &tokens[..at] {
        [.., quote] if is_punct(Some(quote), '\'') => false,
        [.., first, second] if is_punct(Some(first), ':') && is_punct(Some(second), ':') => false,
        [.., TokenTree::Ident(word)] => !["let", "for", "fn", "as"].iter().any(|it| word == it),
        _ => !keywords::follows_dot(tokens, at),
    }
}

/// The length of `Name::new(..)` or `Name { .. }`. A method after it applies to the reference.
fn constructor_length(tokens: &[TokenTree]) -> Option<usize> {
    let mut end = 1;
    while let Some(length) = path_step(&tokens[end..]) {
        end += length;
    }
    let is_type = tokens[end - 1].to_string().starts_with(char::is_uppercase);
    let is_call = end > 1 && is_group(tokens.get(end), Delimiter::Parenthesis);
    (is_call || (is_type && is_group(tokens.get(end), Delimiter::Brace))).then_some(end + 1)
}

/// The length of a name with the paths, fields, calls and indices that follow it.
fn postfix_length(tokens: &[TokenTree]) -> usize {
    let mut end = 1;
    loop {
        end += match &tokens[end..] {
            [TokenTree::Group(group), ..] if group.delimiter() != Delimiter::Brace => 1,
            [TokenTree::Punct(mark), ..] if mark.as_char() == '?' => 1,
            [TokenTree::Punct(bang), TokenTree::Group(_), ..] if bang.as_char() == '!' => 2,
            [
                TokenTree::Punct(dot),
                TokenTree::Ident(_) | TokenTree::Literal(_),
                ..,
            ] if dot.as_char() == '.' => 2,
            rest => match path_step(rest) {
                Some(length) => length,
                None => return end,
            },
        };
    }
}

/// The length of `::name` or `::<..>`.
fn path_step(tokens: &[TokenTree]) -> Option<usize> {
    if !is_punct(tokens.first(), ':') || !is_punct(tokens.get(1), ':') {
        return None;
    }
    if let TokenTree::Ident(_) = tokens.get(2)? {
        return Some(3);
    }
    let mut depth = 0;
    for at in 2..tokens.len() {
        depth += usize::from(is_punct(tokens.get(at), '<'));
        if depth == 0 || is_punct(tokens.get(at), ';') {
            break;
        }
        depth -= usize::from(is_punct(tokens.get(at), '>') && !is_punct(tokens.get(at - 1), '-'));
        if depth == 0 {
            return Some(at + 1);
        }
    }
    None
}
