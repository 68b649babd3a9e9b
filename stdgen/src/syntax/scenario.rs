//! Reads a scenario: Rust statements, among which stand its clients, checks and settings.

use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};
use quote::quote;
use syn::parse::Parse;
use syn::spanned::Spanned;
use syn::{Expr, Stmt};

use super::forms::{self, FAIL_MARKER};
use super::keywords::{is_keyword, is_punct};
use super::rust::Located;
use super::scenario_ast::{Form, FormKind, Scenario};
use super::scenario_lines::{Line, lines};
use super::{Node, Pair, Parts, Reader};
use crate::model::scenario::{
    self, ANY_MARKER, CALL_MARKER, Check, Client, Part, Refinement, Restarts, TRY_CALL_MARKER,
};
use crate::model::{Code, SEND_MARKER, SPAWN_MARKER};
use crate::source::Span;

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
            restarts: Vec::new(),
            refinements: Vec::new(),
        };
        for line in self.parse_tokens(tokens, origin, "scenario", lines)? {
            match line {
                Line::Setup(located) => {
                    let (statement, at) = *located;
                    let statement = self.code(statement, origin.locate(at));
                    model.parts.push(Part::Setup(Box::new(statement)));
                }
                Line::Client(count, statements) => {
                    let count = count.map(|it| Box::new(self.located_value(it, origin)));
                    let code = |statement: Stmt| {
                        let span = origin.locate(statement.span());
                        self.code(statement, span)
                    };
                    let statements = statements.into_iter().map(code).collect();
                    model.parts.push(Part::Client(Client { count, statements }));
                }
                Line::Check(kind, whenever, predicate) => {
                    let predicates = whenever.iter().map(|it| &it.0).chain([&predicate.0]);
                    if !{ predicates }.all(|it| self.is_no_let(it, origin)) {
                        return None;
                    }
                    model.checks.push(Check {
                        kind,
                        whenever: whenever.map(|it| self.located_value(*it, origin)),
                        predicate: self.located_value(predicate, origin),
                    });
                }
                Line::Setting(setting, value) => {
                    model
                        .settings
                        .push((setting, self.located_value(value, origin)));
                }
                Line::Restarts(count, object) => model.restarts.push(Restarts {
                    count: self.located_value(count, origin),
                    object: self.ident(&object, origin),
                }),
                Line::Refines(object, ideal) => model.refinements.push(Refinement {
                    object: self.ident(&object, origin),
                    ideal: self.located_value(ideal, origin),
                    classes: None,
                }),
            }
        }
        Some(Scenario {
            model,
            origin,
            forms,
        })
    }

    fn located_value(&mut self, (value, at): Located<Expr>, origin: Span) -> Code<Expr> {
        self.code(value, origin.locate(at))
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
            "any of" => return Some(FormKind::Any),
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
        (ANY_MARKER, "any of"),
    ];
    Some(forms.into_iter().find(|(name, _)| marker == name)?.1)
}

fn regroup(group: &Group, stream: TokenStream) -> Group {
    let mut new = Group::new(group.delimiter(), stream);
    new.set_span(group.span());
    new
}
