//! Keeps `cargo fix` away from the attribute.
//!
//! rustc places each edit that it suggests on the tokens concerned. Those from a `.std` file have no
//! place of their own, so they would have the attribute's, and `cargo fix` would write over that.
//! It never writes to the standard library, and rustc shows the calling macro for a place in there.
//! So the tokens take the place of one of std's. `thread_local!` is how we get it: it puts its
//! caller's attribute on tokens of its own.

use proc_macro::{Group, Span, TokenStream, TokenTree};

/// Gives `items` the place of the last token of `foreign`. Names resolve as before.
pub fn relocate(items: TokenStream, foreign: TokenStream) -> TokenStream {
    match (items.clone().into_iter().next(), foreign.into_iter().last()) {
        (Some(own), Some(foreign)) => respan(items, own.span().located_at(foreign.span())),
        _ => items,
    }
}

fn respan(tokens: TokenStream, span: Span) -> TokenStream {
    // A macro's definition stays in the user's crate, or rustc would give no warnings about it.
    let mut in_definition = false;
    let respan = |mut token: TokenTree| {
        in_definition |= matches!(&token, TokenTree::Ident(it) if it.to_string() == "macro_rules");
        let span_here = if in_definition { token.span() } else { span };
        if let TokenTree::Group(group) = &token {
            token = Group::new(group.delimiter(), respan(group.stream(), span)).into();
            in_definition = false;
        }
        token.set_span(span_here);
        token
    };
    tokens.into_iter().map(respan).collect()
}
