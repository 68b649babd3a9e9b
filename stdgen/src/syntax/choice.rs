//! Rewrites `any of values` into a call of a marker.

use proc_macro2::{Delimiter, Group, Ident, Spacing, Span, TokenStream, TokenTree};

use super::keywords::{follows_dot, is_keyword, is_punct};
use crate::model::macros::evaluates;
use crate::model::scenario::ANY_MARKER;

/// Two names in a row are no Rust, except as the input of a macro with a syntax of its own.
/// The error is an `any of` that has no values.
pub(super) fn rewrite(stream: TokenStream) -> Result<TokenStream, Span> {
    let tokens: Vec<TokenTree> = stream.into_iter().collect();
    let (mut output, mut at) = (Vec::with_capacity(tokens.len()), 0);
    while at < tokens.len() {
        match &tokens[at..] {
            [TokenTree::Ident(any), TokenTree::Ident(of), rest @ ..]
                if any == "any" && of == "of" && !follows_dot(&tokens, at) =>
            {
                let operand = &rest[..operand_length(rest)];
                let last = operand.last().ok_or_else(|| of.span())?.span();
                let values = rewrite(operand.iter().cloned().collect())?;
                let mut group = Group::new(Delimiter::Parenthesis, values);
                group.set_span(of.span().join(last).unwrap_or(last));
                output.extend([Ident::new(ANY_MARKER, any.span()).into(), group.into()]);
                at += 1 + operand.len();
            }
            [TokenTree::Group(group), ..] if is_rust(&tokens[..at]) => {
                let mut new = Group::new(group.delimiter(), rewrite(group.stream())?);
                new.set_span(group.span());
                output.push(new.into());
            }
            _ => output.push(tokens[at].clone()),
        }
        at += 1;
    }
    Ok(output.into_iter().collect())
}

/// Whether the group after these tokens holds ordinary Rust.
fn is_rust(before: &[TokenTree]) -> bool {
    match before {
        [.., TokenTree::Ident(name), bang] if is_punct(Some(bang), '!') => {
            is_keyword(&name.to_string()) || evaluates(name)
        }
        _ => !is_punct(before.last(), '#'),
    }
}

/// The values reach as far as a range can: up to a comparison, a logical operator, or the end of the
/// expression. Without a range they end before any operator, so `any of [1, 2] + 1` adds to a value.
fn operand_length(tokens: &[TokenTree]) -> usize {
    let (mut first_operator, mut is_range, mut angles) = (None, false, 0_usize);
    let mut end = 0;
    while let Some(token) = tokens.get(end) {
        let (before, next) = (
            end.checked_sub(1).map(|it| &tokens[it]),
            tokens.get(end + 1),
        );
        match token {
            TokenTree::Group(group) if group.delimiter() == Delimiter::Brace => break,
            TokenTree::Ident(word) if word == "else" => break,
            TokenTree::Ident(word) if word == "as" => _ = first_operator.get_or_insert(end),
            TokenTree::Punct(punct) => match punct.as_char() {
                '<' if angles > 0 || is_punct(before, ':') => angles += 1,
                '>' if angles > 0 => angles -= 1,
                _ if angles > 0 => {}
                '.' if is_punct(next, '.') && punct.spacing() == Spacing::Joint => {
                    is_range = true;
                    end += 1 + usize::from(is_punct(tokens.get(end + 2), '='));
                }
                '!' if !is_punct(next, '=') => {}
                '&' | '|' if end > 0 && is_punct(next, punct.as_char()) => break,
                ',' | ';' | '=' | '<' | '>' | '!' => break,
                '.' | ':' | '?' => {}
                _ if end > 0 => _ = first_operator.get_or_insert(end),
                _ => {}
            },
            _ => {}
        }
        end += 1;
    }
    first_operator.filter(|_| !is_range).unwrap_or(end)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_values_end_where_a_reader_expects() {
        for (written, meant) in [
            ("let n = any of [1, 2] + 1;", "let n = M([1, 2]) + 1;"),
            (
                "f(any of 0..n + 1, any of -1..=1)",
                "f(M(0..n + 1), M(-1..=1))",
            ),
            ("if any of 0..3 == 1 && x {}", "if M(0..3) == 1 && x {}"),
            (
                "match any of self.all.clone() {}",
                "match M(self.all.clone()) {}",
            ),
            ("any of &a::<B, C<D>>(1) != b", "M(&a::<B, C<D>>(1)) != b"),
            ("vec![any of vec![any of x]]", "vec![M(vec![M(x)])]"),
            ("any of [1] as u8", "M([1]) as u8"),
            (
                "own!(any of x); any(of); x.any",
                "own!(any of x); any(of); x.any",
            ),
        ] {
            let text = |it: String| it.replace(super::ANY_MARKER, "M").replace(' ', "");
            let found = super::rewrite(written.parse().unwrap())
                .unwrap()
                .to_string();
            assert_eq!(text(found), text(meant.to_owned()));
        }
    }
}
