//! Reads a scenario: Rust statements, among which stand its clients, checks and settings.

use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};
use quote::quote;
use syn::parse::{Parse, ParseStream};
use syn::spanned::Spanned;
use syn::{Expr, Stmt, Token};

use super::forms::{self, FAIL_MARKER};
use super::keywords::{is_keyword, is_punct};
use super::rust::{Located, located};
use super::scenario_ast::{Form, FormKind, Scenario};
use super::{Node, Pair, Parts, Reader};
use crate::model::scenario::{self, CALL_MARKER, Check, Part, Setting, TRY_CALL_MARKER};
use crate::model::{SEND_MARKER, SPAWN_MARKER};
use crate::source::Span;

enum Line {
    Setup(Box<Located<Stmt>>),
    Client(Vec<Stmt>),
    Check { is_final: bool, at: Located<Expr> },
    Setting(Setting, Located<Expr>),
}

impl Reader<'_> {
    pub(super) fn scenario(&mut self, pair: Pair<'_>) -> Option<Scenario> {
        let parts = Parts::of(pair);
        let (name, attrs) = (parts.name(self)?, parts.attrs(self));
        let origin = self.inside(parts.span(Node::body, self)?);
        let tokens = self.embedded(origin, "scenario", TokenStream::parse)?;
        let mut forms = Vec::new();
        let tokens = self.note_forms(tokens, origin, &mut forms)?;
        let mut model = scenario::Scenario {
            name,
            attrs,
            text: self.text(origin).to_owned(),
            parts: Vec::new(),
            checks: Vec::new(),
            settings: Vec::new(),
        };
        for line in self.parse_tokens(tokens, origin, "scenario", lines)? {
            match line {
                Line::Setup(located) => {
                    let (statement, at) = *located;
                    let statement = self.code(statement, origin.locate(at));
                    model.parts.push(Part::Setup(Box::new(statement)));
                }
                Line::Client(statements) => {
                    let code = |statement: Stmt| {
                        let span = origin.locate(statement.span());
                        self.code(statement, span)
                    };
                    (model.parts).push(Part::Client(statements.into_iter().map(code).collect()));
                }
                Line::Check { at, .. } if !self.is_no_let(&at.0, origin) => return None,
                Line::Check { is_final, at } => model.checks.push(Check {
                    is_final,
                    predicate: self.code(at.0, origin.locate(at.1)),
                }),
                Line::Setting(setting, (value, at)) => {
                    (model.settings).push((setting, self.code(value, origin.locate(at))));
                }
            }
        }
        Some(Scenario {
            model,
            origin,
            forms,
        })
    }

    /// Lists the forms, and gives each the shape that the model describes. Unlike in a body, they
    /// may stand in macros, for the sake of `assert_eq!(call a.get(), 1)`.
    fn note_forms(
        &mut self,
        stream: TokenStream,
        origin: Span,
        found: &mut Vec<Form>,
    ) -> Option<TokenStream> {
        let mut out: Vec<TokenTree> = Vec::new();
        for token in stream {
            let TokenTree::Group(group) = token else {
                out.push(token);
                continue;
            };
            let mut inner = group.stream();
            if let [.., TokenTree::Ident(name), bang] = &out[..]
                && is_punct(Some(bang), '!')
                && !is_keyword(&name.to_string())
            {
                inner = forms::rewrite_input(name, inner, &self.keywords);
            }
            let mut group = regroup(&group, self.note_forms(inner, origin, found)?);
            if let Some(TokenTree::Ident(marker)) = out.last().cloned()
                && group.delimiter() == Delimiter::Parenthesis
                && let Some(keyword) = keyword_of(&marker)
            {
                let kind = self.form(keyword, &marker, &mut group, origin)?;
                let span = origin.locate(marker.span());
                found.push(Form { kind, span });
                if let [.., TokenTree::Ident(word), _] = &out[..]
                    && (keyword, word == "try") == ("call", true)
                {
                    let marker = Ident::new(TRY_CALL_MARKER, word.span());
                    out.splice(out.len() - 2.., [marker.into()]);
                }
            }
            out.push(group.into());
        }
        Some(out.into_iter().collect())
    }

    fn form(
        &mut self,
        keyword: &str,
        marker: &Ident,
        operand: &mut Group,
        origin: Span,
    ) -> Option<FormKind> {
        let call = self.parse_tokens(quote!(#marker #operand), origin, "scenario", Expr::parse)?;
        let (_, call) = forms::form(&call)?;
        match keyword {
            "fail" => return Some(FormKind::Fail),
            "spawn" => return Some(FormKind::Spawn(Box::new(call.args.first()?.clone()))),
            _ => {}
        }
        let (callee, mut arguments) = self.callee(keyword, call, origin)?;
        let target = arguments.remove(0);
        if let Some(Expr::Call(qualified)) = call.args.first()
            && let Expr::Path(function) = &*qualified.func
        {
            let service = &function.path.segments.last()?.ident;
            *operand = regroup(operand, quote!((#target).#service(#(#arguments),*)));
        }
        Some(FormKind::Message {
            is_send: keyword == "send",
            callee: Box::new(callee),
            target: Box::new(target),
        })
    }
}

fn keyword_of(marker: &Ident) -> Option<&'static str> {
    let forms = [
        (CALL_MARKER, "call"),
        (SEND_MARKER, "send"),
        (SPAWN_MARKER, "spawn"),
        (FAIL_MARKER, "fail"),
    ];
    Some(forms.into_iter().find(|(name, _)| marker == name)?.1)
}

fn regroup(group: &Group, stream: TokenStream) -> Group {
    let mut new = Group::new(group.delimiter(), stream);
    new.set_span(group.span());
    new
}

fn lines(input: ParseStream<'_>) -> syn::Result<Vec<Line>> {
    let mut lines = Vec::new();
    while !input.is_empty() {
        if input.parse::<Option<Token![;]>>()?.is_none() {
            lines.push(line(input)?);
        }
    }
    Ok(lines)
}

/// The scenario's words are keywords only where they could not be a variable.
fn line(input: ParseStream<'_>) -> syn::Result<Line> {
    let word = (input.cursor().ident()).map_or(String::new(), |(word, _)| word.to_string());
    let has_value = input.peek2(syn::Lit) || input.peek2(syn::Ident);
    let has_operator = (input.cursor().ident()).is_some_and(|(_, rest)| rest.punct().is_some());
    let inside;
    let line = match word.as_str() {
        "client" if input.peek2(syn::token::Brace) => {
            input.parse::<Ident>()?;
            syn::braced!(inside in input);
            let mut statements = inside.call(syn::Block::parse_within)?;
            statements
                .retain(|it| !matches!(it, Stmt::Expr(Expr::Verbatim(no), _) if no.is_empty()));
            return Ok(Line::Client(statements));
        }
        "always" | "finally" if !has_operator => {
            input.parse::<Ident>()?;
            syn::bracketed!(inside in input);
            Line::Check {
                is_final: word == "finally",
                at: located(&inside, Expr::parse)?,
            }
        }
        "faults" | "limit" | "sample" | "seed" if has_value => {
            Line::Setting(setting(input)?, located(input, Expr::parse)?)
        }
        _ => {
            let statement = located(input, Stmt::parse)?;
            if let Stmt::Expr(Expr::Index(misspelt), _) = &statement.0 {
                let expected = "expected `always` or `finally`";
                return Err(syn::Error::new(misspelt.expr.span(), expected));
            }
            return Ok(Line::Setup(Box::new(statement)));
        }
    };
    input.parse::<Token![;]>()?;
    Ok(line)
}

fn setting(input: ParseStream<'_>) -> syn::Result<Setting> {
    let mut words = input.parse::<Ident>()?.to_string();
    let next = input.span();
    if words == "limit" {
        words = format!("limit {}", input.parse::<TokenTree>()?);
    }
    let setting = Setting::ALL.into_iter().find(|it| it.keywords() == words);
    setting.ok_or_else(|| syn::Error::new(next, "expected `states`, `depth` or `memory`"))
}
