//! Reads embedded Rust with syn.

use std::rc::Rc;

use proc_macro2::TokenStream;
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream, Parser};
use syn::{Expr, Token};

use super::{Reader, duration, forms};
use crate::diagnostic::Rule;
use crate::model::{Code, Name, conjuncts};
use crate::source::{Origin, Span};

// The kinds of fragment that have a help of their own.
const DURATION: &str = "duration";
const EXCLUSION: &str = "exclusion";
const GUARD: &str = "guard";
const PREDICATE: &str = "predicate";

const USE_MATCHES: &str =
    "write `matches!(value, pattern)`; only the guard of a transition can bind names with `let`";

/// A piece of a fragment, with the span of its tokens.
pub(super) type Located<T> = (T, proc_macro2::Span);

/// Parses with `parser`, and notes which tokens it took.
pub(super) fn located<T>(
    input: ParseStream<'_>,
    parser: impl FnOnce(ParseStream<'_>) -> syn::Result<T>,
) -> syn::Result<Located<T>> {
    let first = input.span();
    let value = parser(input)?;
    Ok((
        value,
        first.join(input.cursor().prev_span()).unwrap_or(first),
    ))
}

/// Parses a list with commas between its entries.
fn list<T>(
    input: ParseStream<'_>,
    entry: impl Fn(ParseStream<'_>) -> syn::Result<T>,
) -> syn::Result<Vec<T>> {
    let mut entries = Vec::new();
    while !input.is_empty() {
        entries.push(entry(input)?);
        if !input.is_empty() {
            input.parse::<Token![,]>()?;
        }
    }
    Ok(entries)
}

impl Reader<'_> {
    /// Parses Rust in which the language's forms, and keywords as names, may stand.
    pub(super) fn embedded<T>(
        &mut self,
        span: Span,
        what: &str,
        parser: impl FnOnce(ParseStream<'_>) -> syn::Result<T>,
    ) -> Option<T> {
        if self.is_flawed(span) {
            return None;
        }
        let tokens = super::choice::rewrite(self.tokens(span, what)?).map_err(|at| {
            (self.report.add(
                Rule::Syntax,
                span.locate(at),
                "expected values after `any of`",
            ))
            .help("write `any of [1, 2, 5]` or `any of 0..3`");
        });
        let tokens = forms::rewrite(tokens.ok()?, &self.keywords);
        self.parse_tokens(tokens, span, what, parser)
    }

    /// Parses Rust as rustc would.
    pub(super) fn verbatim<T>(
        &mut self,
        span: Span,
        what: &str,
        parser: impl FnOnce(ParseStream<'_>) -> syn::Result<T>,
    ) -> Option<T> {
        let tokens = self.tokens(span, what)?;
        self.parse_tokens(tokens, span, what, parser)
    }

    fn tokens(&mut self, span: Span, what: &str) -> Option<TokenStream> {
        let source = Rc::clone(self.source);
        let lexed = Origin { source, span }.lex();
        lexed
            .map_err(|error| {
                let start = (span.start + error.span().byte_range().start).min(span.end);
                let at = Span { start, ..span };
                self.rust_error(span, self.token_at(at), what, "this is not a valid literal");
            })
            .ok()
    }

    pub(super) fn parse_tokens<T>(
        &mut self,
        tokens: TokenStream,
        span: Span,
        what: &str,
        parser: impl FnOnce(ParseStream<'_>) -> syn::Result<T>,
    ) -> Option<T> {
        let error = match parser.parse2(tokens) {
            Ok(value) => return Some(value),
            Err(error) => error,
        };
        // syn gives no position for the end of the input.
        let at_end = error.span().byte_range().is_empty();
        let at = if at_end {
            Span {
                start: span.end,
                ..span
            }
        } else {
            span.locate(error.span())
        };
        self.rust_error(span, at, what, &error.to_string());
        None
    }

    pub(super) fn rust_error(&mut self, fragment: Span, at: Span, what: &str, problem: &str) {
        if self.is_flawed(fragment) {
            return;
        }
        let problem = problem.replace("unexpected end of input, ", "");
        let problem = match problem.as_str() {
            // syn lists every token that can start a type or a pattern.
            long if long.starts_with("expected one of") && long.contains("`dyn`") => {
                "expected a type"
            }
            long if long.starts_with("expected one of") && long.contains("`ref`") => {
                "expected a pattern"
            }
            other => other,
        };
        let before = self.mask[fragment.start..at.start.max(fragment.start)].trim_end();
        let last_word = before
            .rsplit(|c: char| !c.is_alphanumeric() && c != '_' && c != '.')
            .next();
        if last_word == Some("fail")
            && self
                .text(at)
                .starts_with(|c: char| c == '"' || c.is_ascii_digit())
        {
            self.report
                .add(Rule::RustSyntax, at, "`fail` takes a fault")
                .help("pass one on, as in `on fault(fault) { fail fault; }`; for an error of your own, reply with a `Result`");
            return;
        }
        let is_if_let = self.mask[fragment.range()]
            .split_whitespace()
            .take(2)
            .eq(["if", "let"]);
        let help = match problem {
            "the number is out of range" => "write a shorter duration",
            _ if what == DURATION => {
                "write a number with a unit, such as `5s` or `200ms`, or a `Duration` expression"
            }
            _ if what == EXCLUSION => {
                "write `service(key = value)`, where `key` names one of that service's arguments"
            }
            _ if what == PREDICATE && is_if_let && at.start == fragment.end => USE_MATCHES,
            _ if what == GUARD && is_if_let && at.start == fragment.end => {
                "leave out `if`: write `[let pattern = value]`"
            }
            "unexpected token"
            | "unexpected token, expected `;`"
            | "expected `;`"
            | "expected `,`" => "look for a missing `;`, `,` or operator before this",
            _ => "this part of a spec is Rust, and follows Rust's syntax",
        };
        self.report
            .add(Rule::RustSyntax, at, format!("{problem} in this {what}"))
            .help(help);
    }

    pub(super) fn code<T>(&self, syntax: T, span: Span) -> Code<T> {
        let mut text = self.text(span).to_owned();
        if text.contains("\n\t") {
            // So that the generated code is the same however the spec is indented.
            let lines = text.split('\n').map(|line| {
                let rest = line.trim_start_matches('\t');
                " ".repeat(super::TAB_WIDTH * (line.len() - rest.len())) + rest
            });
            text = lines.collect::<Vec<_>>().join("\n");
        }
        Code {
            syntax,
            text,
            place: self.place(span),
        }
    }

    pub(super) fn ident(&self, ident: &syn::Ident, origin: Span) -> Name {
        Name {
            text: ident.unraw().to_string(),
            place: self.place(origin.locate(ident.span())),
        }
    }

    pub(super) fn attributes(&mut self, span: Span) -> Vec<syn::Attribute> {
        if span.range().is_empty() {
            return Vec::new();
        }
        self.verbatim(span, "attribute", syn::Attribute::parse_outer)
            .unwrap_or_default()
    }

    pub(super) fn ty(&mut self, span: Span) -> Option<Code<syn::Type>> {
        let syntax = self.verbatim(span, "type", syn::Type::parse)?;
        Some(self.code(syntax, span))
    }

    pub(super) fn expression(&mut self, span: Span, what: &str) -> Option<Code<Expr>> {
        let syntax = self.embedded(span, what, Expr::parse)?;
        Some(self.code(syntax, span))
    }

    /// Reads `[p]`.
    pub(super) fn predicate(&mut self, brackets: Span) -> Option<Code<Expr>> {
        let span = self.inside(brackets);
        let predicate = self.expression(span, PREDICATE)?;
        self.is_no_let(&predicate.syntax, span).then_some(predicate)
    }

    /// Reads the `[p]` of a transition, which is the condition of an `if`.
    pub(super) fn guard(&mut self, brackets: Span) -> Option<Code<Expr>> {
        let span = self.inside(brackets);
        let guard = self.expression(span, GUARD)?;
        let parts = conjuncts(&guard.syntax).into_iter();
        let mut others = parts.filter(|part| !matches!(part, Expr::Let(_)));
        let Some(test) = others.find_map(bare_let) else {
            return Some(guard);
        };
        let message = "only `&&` can join a `let` to the rest of a guard";
        (self
            .report
            .add(Rule::RustSyntax, span.locate(test.let_token.span), message))
        .help("write `matches!(value, pattern)`, or give each case a transition of its own");
        None
    }

    /// syn reads `let` as an expression anywhere, and rustc only after `if` and `while`.
    pub(super) fn is_no_let(&mut self, predicate: &Expr, origin: Span) -> bool {
        let Some(test) = bare_let(predicate) else {
            return true;
        };
        let at = origin.locate(test.let_token.span);
        self.report
            .add(Rule::RustSyntax, at, "a predicate cannot be a `let`")
            .help(USE_MATCHES);
        false
    }

    /// Reads `(a, b)`.
    pub(super) fn patterns(&mut self, parens: Span) -> Option<Vec<Code<syn::Pat>>> {
        let span = self.inside(parens);
        let pattern =
            |input: ParseStream<'_>| located(input, syn::Pat::parse_multi_with_leading_vert);
        let patterns = self.embedded(span, "pattern", |input| list(input, pattern))?;
        Some(
            patterns
                .into_iter()
                .map(|(pattern, at)| self.code(pattern, span.locate(at)))
                .collect(),
        )
    }

    /// Reads `(key = value, ..)`.
    pub(super) fn keys(&mut self, parens: Span) -> Option<Vec<(Name, Code<Expr>)>> {
        let span = self.inside(parens);
        let key = |input: ParseStream<'_>| {
            let name = input.call(syn::Ident::parse_any)?;
            if !input.peek(Token![=]) || input.peek(Token![==]) {
                return Err(syn::Error::new(name.span(), "expected `argument = value`"));
            }
            input.parse::<Token![=]>()?;
            Ok((name, located(input, Expr::parse)?.1))
        };
        let keys = self.embedded(span, EXCLUSION, |input| list(input, key))?;
        // Each value is read again by itself, so that its token spans count from its own place.
        let read = |(name, at)| {
            Some((
                self.ident(&name, span),
                self.expression(span.locate(at), "key")?,
            ))
        };
        keys.into_iter().map(read).collect()
    }

    /// Reads `(200ms)`, or any expression in parentheses, in which such literals may stand.
    pub(super) fn duration(&mut self, parens: Span) -> Option<Code<Expr>> {
        let span = self.inside(parens);
        let tokens = self.embedded(span, DURATION, |input| duration::expand(input.parse()?))?;
        let syntax = self.parse_tokens(tokens, span, DURATION, Expr::parse)?;
        Some(self.code(syntax, span))
    }
}

/// A `let` that is the whole condition, or one of its operands.
fn bare_let(condition: &Expr) -> Option<&syn::ExprLet> {
    match condition {
        Expr::Let(test) => Some(test),
        Expr::Paren(inner) => bare_let(&inner.expr),
        Expr::Unary(inner) => bare_let(&inner.expr),
        Expr::Binary(both) => bare_let(&both.left).or_else(|| bare_let(&both.right)),
        _ => None,
    }
}
