//! The patterns of triggers.

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::Pat;

use crate::model::Code;

/// A pattern on an argument, and what it is matched against. The argument is only borrowed.
pub(super) fn on_argument(pattern: &Code<Pat>, argument: &Ident) -> (Code<Pat>, TokenStream) {
    let mut pattern = pattern.clone();
    if is_slice(&pattern.syntax) {
        return (pattern, quote!(&#argument[..]));
    }
    dereference_constants(&mut pattern.syntax);
    (pattern, quote!(&#argument))
}

/// Whether a pattern matches everything, whatever the types are.
pub(super) fn is_sure(pattern: &Pat) -> bool {
    match pattern {
        Pat::Wild(_) | Pat::Rest(_) => true,
        Pat::Ident(name) => {
            !is_constant(&name.ident.to_string()) && name.subpat.iter().all(|(_, p)| is_sure(p))
        }
        Pat::Paren(inner) => is_sure(&inner.pat),
        Pat::Reference(inner) => is_sure(&inner.pat),
        Pat::Tuple(tuple) => tuple.elems.iter().all(is_sure),
        _ => false,
    }
}

/// Whether a name in a pattern is a constant or a variant, by Rust's naming conventions.
pub(super) fn is_constant(name: &str) -> bool {
    name.starts_with(char::is_uppercase)
}

/// `"text"` and `[..]` are made to fit a `String` and a `Vec` too.
fn is_slice(pattern: &Pat) -> bool {
    match pattern {
        Pat::Slice(_) => true,
        Pat::Lit(literal) => matches!(literal.lit, syn::Lit::Str(_)),
        Pat::Or(or) => or.cases.iter().any(is_slice),
        Pat::Paren(inner) => is_slice(&inner.pat),
        Pat::Ident(name) => name.subpat.iter().any(|(_, inner)| is_slice(inner)),
        _ => false,
    }
}

/// A literal matches through a reference by itself, and a constant does not.
fn dereference_constants(pattern: &mut Pat) {
    match pattern {
        Pat::Or(or) => or.cases.iter_mut().for_each(dereference_constants),
        Pat::Paren(inner) => dereference_constants(&mut inner.pat),
        Pat::Ident(name) if !is_constant(&name.ident.to_string()) => {
            if let Some((_, inner)) = &mut name.subpat {
                dereference_constants(inner);
            }
        }
        Pat::Ident(_) | Pat::Path(_) => *pattern = syn::parse_quote!(&#pattern),
        _ => {}
    }
}
