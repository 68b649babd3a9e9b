//! Turns a scenario's forms into a client's ordinary async Rust.

use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::{Expr, Stmt};

use super::context::Context;
use super::rewrite::Rewriter;
use super::syntax::{clone, replace_calls};
use super::uses;
use crate::model::scenario::{ATTRIBUTES_FUNCTION, CALL_MARKER, TRY_CALL_MARKER, spawned_names};
use crate::model::{Code, SEND_MARKER, SPAWN_MARKER};

pub(super) struct Forms<'a> {
    cx: &'a Context<'a>,
    setup: Ident,
}

/// The variable that a `spawn` is bound to, by the position of the spawned value.
type SpawnNames = Vec<(std::ops::Range<usize>, String)>;

impl<'a> Forms<'a> {
    pub fn new(cx: &'a Context<'a>, setup: Ident) -> Self {
        Self { cx, setup }
    }

    pub fn statement(&self, code: &Code<Stmt>) -> TokenStream {
        let names = spawned_names(&code.syntax).into_iter();
        let names = names
            .map(|(name, value)| (position(value.to_token_stream()), name.unraw().to_string()));
        let mut tokens = code.syntax.to_token_stream();
        if matches!(&code.syntax, Stmt::Expr(Expr::Call(_), None)) {
            tokens.extend(quote!(;));
        }
        let tokens = self.replace(tokens, true, &names.collect());
        let statements = syn::parse::Parser::parse2(syn::Block::parse_within, tokens.clone());
        let Some(syntax) = statements.ok().and_then(|mut it| it.pop()) else {
            return tokens;
        };
        Rewriter::new(self.cx, None).statement(&with_syntax(code, syntax))
    }

    pub fn value(&self, code: &Code<Expr>) -> TokenStream {
        Rewriter::new(self.cx, None).value(code)
    }

    /// `view` is given unless a variable hides the function that reads attributes.
    pub fn predicate(&self, code: &Code<Expr>, view: Option<&Ident>) -> TokenStream {
        let Some(view) = view else {
            return self.value(code);
        };
        let mut read = |reference| quote!(#view.object(#reference));
        let tokens = replace_calls(
            code.syntax.to_token_stream(),
            ATTRIBUTES_FUNCTION,
            &mut read,
        );
        let syntax = syn::parse2(tokens.clone()).unwrap_or(Expr::Verbatim(tokens));
        self.value(&with_syntax(code, syntax))
    }

    fn replace(&self, stream: TokenStream, is_block: bool, names: &SpawnNames) -> TokenStream {
        let mut out: Vec<TokenTree> = Vec::new();
        let mut tokens = stream.into_iter().peekable();
        while let Some(token) = tokens.next() {
            let TokenTree::Group(group) = token else {
                out.push(token);
                continue;
            };
            let inner = self.replace(group.stream(), group.delimiter() == Delimiter::Brace, names);
            let form = match &out[..] {
                [before @ .., TokenTree::Ident(marker)] => {
                    let is_statement = is_block
                        && before.last().is_none_or(ends_statement)
                        && tokens.peek().is_some_and(is_semicolon);
                    let at = position(group.stream());
                    let name = names.iter().find(|(value, _)| *value == at);
                    let name = name.map_or("", |(_, name)| name);
                    self.form(&marker.to_string(), &inner, is_statement, name)
                }
                _ => None,
            };
            if let Some(form) = form {
                out.pop();
                out.extend(form);
            } else {
                let mut new = Group::new(group.delimiter(), inner);
                new.set_span(group.span());
                out.push(new.into());
            }
        }
        out.into_iter().collect()
    }

    fn form(
        &self,
        marker: &str,
        operand: &TokenStream,
        is_statement: bool,
        name: &str,
    ) -> Option<TokenStream> {
        let (setup, call) = (&self.setup, || with_cloned_names(operand));
        let discard = || {
            let call = call();
            quote!(::stdgen_verify::discard(#call).await)
        };
        let tokens = match marker {
            SPAWN_MARKER => vec![quote!(#setup.spawn(#name, #operand))],
            SEND_MARKER => vec![call(), quote!(?)],
            CALL_MARKER if is_statement => vec![discard(), quote!(?)],
            CALL_MARKER => vec![call(), quote!(.await?)],
            TRY_CALL_MARKER if is_statement => vec![quote!(let _ =), discard()],
            TRY_CALL_MARKER => vec![call(), quote!(.await)],
            _ => return None,
        };
        Some(tokens.into_iter().collect())
    }
}

/// As in a body, a variable that is passed bare stays usable.
fn with_cloned_names(operand: &TokenStream) -> TokenStream {
    let Ok(Expr::MethodCall(mut call)) = syn::parse2(operand.clone()) else {
        return operand.clone();
    };
    for argument in &mut call.args {
        if uses::bare_name(argument).is_some_and(|name| !name.starts_with(char::is_uppercase)) {
            *argument = Expr::Verbatim(clone(quote!(&#argument)));
        }
    }
    call.into_token_stream()
}

fn position(tokens: TokenStream) -> std::ops::Range<usize> {
    let first = tokens.into_iter().next();
    first.map_or(0..0, |token| token.span().byte_range())
}

fn is_semicolon(token: &TokenTree) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == ';')
}

fn ends_statement(token: &TokenTree) -> bool {
    is_semicolon(token)
        || matches!(token, TokenTree::Group(it) if it.delimiter() == Delimiter::Brace)
}

fn with_syntax<T>(code: &Code<T>, syntax: T) -> Code<T> {
    Code {
        syntax,
        text: code.text.clone(),
        place: code.place.clone(),
    }
}
