//! Tells a Rust keyword that serves as a name, as in `self.type`, from one that is a keyword.

use std::collections::HashSet;

use proc_macro2::{Delimiter, Ident, Spacing, TokenTree};

pub(super) use crate::model::names::is_keyword;

/// The keywords that can start a path, and cannot be raw identifiers.
pub(crate) fn is_path_root(word: &str) -> bool {
    matches!(word, "self" | "Self" | "crate" | "super")
}

pub(super) fn is_punct(token: Option<&TokenTree>, character: char) -> bool {
    matches!(token, Some(TokenTree::Punct(punct)) if punct.as_char() == character)
}

pub(super) fn is_group(token: Option<&TokenTree>, delimiter: Delimiter) -> bool {
    matches!(token, Some(TokenTree::Group(group)) if group.delimiter() == delimiter)
}

/// Whether the token is a field or method, and not the end of a range.
pub(super) fn follows_dot(tokens: &[TokenTree], at: usize) -> bool {
    let before = |back: usize| at.checked_sub(back).map(|at| &tokens[at]);
    is_punct(before(1), '.') && !is_punct(before(2), '.')
}

/// Makes raw identifiers of the names among one level of tokens.
pub(super) fn escape_names(tokens: &mut [TokenTree], declared: &HashSet<String>) {
    let mut block_follows = false;
    for at in (0..tokens.len()).rev() {
        match &tokens[at] {
            TokenTree::Ident(ident) => {
                let word = ident.to_string();
                if is_keyword(&word)
                    && !is_path_root(&word)
                    && is_name(&word, tokens, at, declared, block_follows)
                {
                    tokens[at] = Ident::new_raw(&word, ident.span()).into();
                }
            }
            TokenTree::Group(group) if group.delimiter() == Delimiter::Brace => {
                block_follows = true
            }
            TokenTree::Punct(punct) if punct.as_char() == ';' => block_follows = false,
            _ => {}
        }
    }
}

fn is_name(
    word: &str,
    tokens: &[TokenTree],
    at: usize,
    declared: &HashSet<String>,
    block_follows: bool,
) -> bool {
    let before = |back: usize| at.checked_sub(back).map(|at| &tokens[at]);
    let after = &tokens[at + 1..];
    if is_punct(before(1), '\'') || is_punct(before(1), '$') {
        return false;
    }
    if follows_dot(tokens, at) {
        return word != "await" || is_group(after.first(), Delimiter::Parenthesis);
    }
    let in_path = is_punct(before(1), ':') && is_punct(before(2), ':');
    let is_function = matches!(before(1), Some(TokenTree::Ident(keyword)) if keyword == "fn");
    let is_field = is_punct(after.first(), ':') && !is_punct(after.get(1), ':');
    if in_path || is_function || is_field {
        return true;
    }
    match word {
        "true" | "false" | "return" | "break" | "continue" | "where" => false,
        "abstract" | "await" | "become" | "box" | "do" | "final" | "gen" | "macro" | "override"
        | "priv" | "try" | "typeof" | "unsized" | "virtual" | "yield" => !starts_with_name(after),
        "type" | "struct" | "enum" | "trait" | "mod" => !starts_with_name(after),
        // Without a declaration, a `let` with nothing after it is a slip, and syn should say so.
        _ if !declared.contains(word) => false,
        "match" => !block_follows || ends_operand(after),
        "loop" => !is_group(after.first(), Delimiter::Brace),
        _ => ends_operand(after),
    }
}

fn starts_with_name(tokens: &[TokenTree]) -> bool {
    matches!(tokens.first(), Some(TokenTree::Ident(next)) if next != "as" && next != "else" && next != "in" && next != "if")
}

/// Whether these tokens can follow a value, but no keyword.
fn ends_operand(tokens: &[TokenTree]) -> bool {
    match tokens.first() {
        None => true,
        Some(TokenTree::Punct(punct)) => match punct.as_char() {
            ',' | ';' | '=' | '+' | '/' | '%' | '^' | '>' | '?' => true,
            '.' => !is_punct(tokens.get(1), '.'),
            '!' | '<' | '-' | '*' => {
                punct.spacing() == Spacing::Joint && is_punct(tokens.get(1), '=')
            }
            _ => false,
        },
        Some(TokenTree::Ident(next)) => next == "as",
        Some(_) => false,
    }
}
