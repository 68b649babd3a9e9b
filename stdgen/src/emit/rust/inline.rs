//! The form of `spec!`, in which each token has a place in the Rust file.

use std::cell::RefCell;
use std::collections::HashMap;

use proc_macro2::{Delimiter, Group, Spacing, Span, TokenStream, TokenTree};

use crate::model::Place;
use crate::source::Origin;

/// A token on its way from the pipeline's thread to the compiler's.
#[doc(hidden)]
pub struct Token {
    pub kind: TokenKind,
    pub position: Position,
}

#[doc(hidden)]
pub enum TokenKind {
    /// With its opening bracket, or a space for an invisible group.
    Group(char, Vec<Token>),
    Ident(String),
    Literal(String),
    /// With whether it is joined to the next.
    Punct(char, bool),
}

/// Offsets count the bytes of the spec.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub enum Position {
    /// The user has written the token there, or one that it is made from.
    Written(usize),
    /// The token is generated for what starts there.
    For(usize),
    Nowhere,
}

/// Spans that stand for places in the spec.
#[derive(Default)]
pub(super) struct Anchors {
    /// By the name that proc-macro2 gives to the text of the span.
    offsets: RefCell<HashMap<String, usize>>,
}

impl Anchors {
    /// Gives `place` to the tokens that have none yet.
    pub fn place(&self, place: &Place, tokens: TokenStream) -> TokenStream {
        let anchor = "_".parse::<TokenStream>().into_iter().flatten().next();
        let anchor = anchor.map_or_else(Span::call_site, |token| token.span());
        (self.offsets.borrow_mut()).insert(anchor.file(), place.span.start);
        fill(tokens, anchor)
    }

    pub fn export(&self, tokens: TokenStream) -> Vec<Token> {
        let export = |token: TokenTree| Token {
            position: self.position(token.span()),
            kind: match token {
                TokenTree::Group(group) => {
                    let bracket = match group.delimiter() {
                        Delimiter::Parenthesis => '(',
                        Delimiter::Brace => '{',
                        Delimiter::Bracket => '[',
                        Delimiter::None => ' ',
                    };
                    TokenKind::Group(bracket, self.export(group.stream()))
                }
                TokenTree::Ident(ident) => TokenKind::Ident(ident.to_string()),
                TokenTree::Literal(literal) => TokenKind::Literal(literal.to_string()),
                TokenTree::Punct(punct) => {
                    TokenKind::Punct(punct.as_char(), punct.spacing() == Spacing::Joint)
                }
            },
        };
        tokens.into_iter().map(export).collect()
    }

    fn position(&self, span: Span) -> Position {
        match Origin::of(span) {
            Some(origin) if origin.span.file.is_root() => Position::Written(origin.span.start),
            _ => match self.offsets.borrow().get(&span.file()) {
                Some(&offset) => Position::For(offset),
                None => Position::Nowhere,
            },
        }
    }
}

fn fill(tokens: TokenStream, anchor: Span) -> TokenStream {
    let place = |mut token: TokenTree| {
        let span = token.span();
        if let TokenTree::Group(group) = &token {
            token = Group::new(group.delimiter(), fill(group.stream(), anchor)).into();
        }
        token.set_span(if span.byte_range().is_empty() {
            anchor
        } else {
            span
        });
        token
    };
    tokens.into_iter().map(place).collect()
}
