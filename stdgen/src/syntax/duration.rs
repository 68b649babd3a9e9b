//! Literals such as `200ms` and `1.5s`.

use proc_macro2::{Group, Literal, Span, TokenStream, TokenTree};
use quote::{format_ident, quote_spanned};

/// Each unit in nanoseconds.
const UNITS: &[(&str, u128)] = &[
    ("ns", 1),
    ("us", 1_000),
    ("µs", 1_000),
    ("ms", 1_000_000),
    ("s", 1_000_000_000),
    ("min", 60_000_000_000),
    ("h", 3_600_000_000_000),
];

const RUST_SUFFIXES: &[&str] = &[
    "", "f32", "f64", "i8", "i16", "i32", "i64", "i128", "isize", "u8", "u16", "u32", "u64",
    "u128", "usize",
];

/// Puts a `Duration` expression in place of each number with a unit.
pub(super) fn expand(tokens: TokenStream) -> syn::Result<TokenStream> {
    let is_alone = tokens.clone().into_iter().count() == 1;
    expand_level(tokens, is_alone)
}

/// A literal that `is_alone` can only be meant as a duration.
fn expand_level(tokens: TokenStream, is_alone: bool) -> syn::Result<TokenStream> {
    let expand = |token| match token {
        TokenTree::Literal(literal) if is_alone || has_unit(&literal) => {
            expression(&literal.to_string(), literal.span())
                .map_err(|problem| syn::Error::new(literal.span(), problem))
        }
        TokenTree::Group(group) => {
            let mut new = Group::new(group.delimiter(), expand_level(group.stream(), false)?);
            new.set_span(group.span());
            Ok(TokenTree::Group(new).into())
        }
        other => Ok(other.into()),
    };
    tokens.into_iter().map(expand).collect()
}

/// Whether it is a number with a suffix that Rust does not have.
fn has_unit(literal: &Literal) -> bool {
    let literal = syn::Lit::new(literal.clone());
    matches!(literal, syn::Lit::Int(_) | syn::Lit::Float(_))
        && !RUST_SUFFIXES.contains(&literal.suffix())
}

/// The `Duration` expression for a literal, or what is wrong with it.
fn expression(literal: &str, span: Span) -> Result<TokenStream, &'static str> {
    let literal = literal.replace('_', "");
    let unit = literal.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    let number = &literal[..literal.len() - unit.len()];
    let known = UNITS.iter().find(|(name, _)| *name == unit);
    let &(_, scale) = known.ok_or("expected a number with `ns`, `us`, `ms`, `s`, `min` or `h`")?;
    let (function, count) = nanoseconds(number, scale)
        .and_then(|nanoseconds| {
            let constructors = [
                ("secs", 1_000_000_000),
                ("millis", 1_000_000),
                ("micros", 1_000),
                ("nanos", 1),
            ];
            let (name, scale) = constructors
                .into_iter()
                .find(|(_, scale)| nanoseconds % scale == 0)?;
            Some((
                format_ident!("from_{name}", span = span),
                u64::try_from(nanoseconds / scale).ok()?,
            ))
        })
        .ok_or("the number is out of range")?;
    let count = syn::LitInt::new(&with_separators(count), span);
    Ok(quote_spanned!(span=> ::core::time::Duration::#function(#count)))
}

fn nanoseconds(number: &str, scale: u128) -> Option<u128> {
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let digits: u128 = format!("{whole}{fraction}").parse().ok()?;
    Some(digits.checked_mul(scale)? / 10u128.checked_pow(u32::try_from(fraction.len()).ok()?)?)
}

/// Clippy asks for `1_000_000`.
fn with_separators(number: u64) -> String {
    match number {
        0..1000 => number.to_string(),
        _ => format!("{}_{:03}", with_separators(number / 1000), number % 1000),
    }
}
