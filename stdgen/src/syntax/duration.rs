//! Literals such as `200ms` and `1.5s`.

use quote::format_ident;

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

/// The `Duration` expression for a literal, or what is wrong with it.
pub(super) fn expression(literal: &str) -> Result<syn::Expr, &'static str> {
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
                format_ident!("from_{name}"),
                u64::try_from(nanoseconds / scale).ok()?,
            ))
        })
        .ok_or("the number is out of range")?;
    let count = syn::LitInt::new(&with_separators(count), proc_macro2::Span::call_site());
    Ok(syn::parse_quote!(::core::time::Duration::#function(#count)))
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
