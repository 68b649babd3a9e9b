//! Turns a scenario's forms into a client's ordinary async Rust.

use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::{Expr, Stmt};

use super::context::Context;
use super::rewrite::Rewriter;
use super::syntax::{clone, replace_calls};
use super::uses;
use crate::model::scenario::{
    ANY_MARKER, ATTRIBUTES_FUNCTION, CALL_MARKER, TRY_CALL_MARKER, spawned_names,
};
use crate::model::{Code, SEND_MARKER, SPAWN_MARKER};

pub(super) struct Forms<'a> {
    cx: &'a Context<'a>,
    setup: Ident,
    /// The scenario, as it is written.
    text: &'a str,
}

/// The variable that a `spawn` is bound to, by the position of the spawned value.
type SpawnNames = Vec<(std::ops::Range<usize>, String)>;

impl<'a> Forms<'a> {
    pub fn new(cx: &'a Context<'a>, setup: Ident, text: &'a str) -> Self {
        Self { cx, setup, text }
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
            quote!(::stdgen_verify::discard(#call))
        };
        let cancellable = |call: TokenStream| quote!(::stdgen_verify::cancellable(#call).await);
        let tokens = match marker {
            SPAWN_MARKER => {
                let object = self.with_cloned_attributes(operand);
                vec![quote!(#setup.spawn(#name, #object))]
            }
            ANY_MARKER => vec![quote!(::stdgen_verify::any_of(#operand).await)],
            SEND_MARKER => vec![call(), quote!(?)],
            CALL_MARKER if is_statement => vec![discard(), quote!(.await?)],
            CALL_MARKER => vec![call(), quote!(.await?)],
            TRY_CALL_MARKER if is_statement => vec![quote!(let _ =), cancellable(discard())],
            TRY_CALL_MARKER => vec![cancellable(call())],
            _ => return None,
        };
        Some(tokens.into_iter().collect())
    }

    /// Attributes are sure to be `Clone`. What another constructor takes is cloned only if the
    /// scenario names it again, and so could not do with a move.
    fn with_cloned_attributes(&self, operand: &TokenStream) -> TokenStream {
        let is_named_again = |name: &str| {
            let words = self.text.split(|c: char| !c.is_alphanumeric() && c != '_');
            words.filter(|word| *word == name).count() > 2
        };
        match syn::parse2(operand.clone()) {
            Ok(Expr::Call(mut call)) => {
                let is_new = matches!(&*call.func, Expr::Path(function)
                    if function.path.segments.last().is_some_and(|it| it.ident == "new"));
                for argument in &mut call.args {
                    clone_variable(argument, |name| is_new || is_named_again(name));
                }
                call.into_token_stream()
            }
            Ok(Expr::Struct(mut literal)) => {
                for field in &mut literal.fields {
                    if clone_variable(&mut field.expr, |_| true) {
                        field.colon_token.get_or_insert_default();
                    }
                }
                literal.into_token_stream()
            }
            _ => operand.clone(),
        }
    }
}

/// As in a body, a variable that is passed bare stays usable.
fn with_cloned_names(operand: &TokenStream) -> TokenStream {
    let Ok(Expr::MethodCall(mut call)) = syn::parse2(operand.clone()) else {
        return operand.clone();
    };
    for argument in &mut call.args {
        clone_variable(argument, |_| true);
    }
    call.into_token_stream()
}

/// Tells whether `value` was a bare variable that is `wanted`.
fn clone_variable(value: &mut Expr, wanted: impl Fn(&str) -> bool) -> bool {
    let is_it =
        uses::bare_name(value).is_some_and(|it| !it.starts_with(char::is_uppercase) && wanted(&it));
    if is_it {
        *value = Expr::Verbatim(clone(quote!(&#value)));
    }
    is_it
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
