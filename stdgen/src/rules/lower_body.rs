//! Builds the model of a transition's body.

use syn::spanned::Spanned;
use syn::{Expr, Stmt};

use crate::model::{self, Code, Ending, ExitKind, FAIL_MARKER};
use crate::resolve::flow::{EndKind, Exit};
use crate::resolve::graph::{Edge, Graph, Sent};
use crate::syntax::ast::{Body, StateKind};
use crate::syntax::forms::form;

pub(super) fn body(graph: &Graph<'_>, edge: &Edge<'_>) -> model::Body {
    let (written, flow) = (&edge.transition().body, &edge.step.flow);
    let is_final = graph.states[edge.target].kind == StateKind::Final;
    let has_value = is_final && graph.service.value().is_some();
    let mut statements = written.statements.clone();
    let last = statements.last().filter(|_| is_final);
    // A last `return` or `fail` has nothing to jump over.
    let plain = last.and_then(|last| keyword_ending(written, last, has_value));
    let is_plain = plain.is_some();
    let ending = plain.or_else(|| tail(last.filter(|_| has_value && !flow.diverges())?));
    statements.truncate(statements.len() - usize::from(ending.is_some()));

    let exit = |exit: &Exit| {
        let shown = match exit.kind {
            ExitKind::Try | ExitKind::Macro => Some(exit.whole),
            ExitKind::Reply | ExitKind::End | ExitKind::Fail => exit.operand,
        };
        model::Exit {
            kind: exit.kind,
            jump: (!(is_plain && exit.is_last)).then(|| exit.token.byte_range().start),
            reaches_target: graph.ends_in_done(edge) || !graph.is_early(edge, exit),
            span: written.origin.locate(exit.whole),
            text: shown.map_or("", |it| written.text_of(it)).to_owned(),
        }
    };
    let mut exits: Vec<_> = (flow.exits.iter()).map(exit).collect();
    let values = (flow.ends.iter()).filter(|end| has_value && end.kind == EndKind::Value);
    exits.extend(values.filter_map(|end| end.span).map(|value| model::Exit {
        kind: ExitKind::Reply,
        jump: None,
        reaches_target: true,
        span: written.origin.locate(value),
        text: written.text_of(value).to_owned(),
    }));
    exits.sort_by_key(|exit| exit.span.end);

    let messages = edge.step.messages().zip(&flow.frequencies);
    let messages = messages.map(|(sent, &frequency)| model::Message {
        verb: sent.message.verb,
        callee: callee(sent),
        frequency,
    });
    model::Body {
        statements,
        diverges: ending.is_none() && flow.diverges(),
        ending: ending.unwrap_or(Ending::None),
        messages: messages.collect(),
        exits,
        may_return_by_macro: flow.may_return_by_macro,
    }
}

/// The ending that a statement is, if it is a `return` or a `fail`.
fn keyword_ending(body: &Body, last: &Code<Stmt>, has_value: bool) -> Option<Ending> {
    let Stmt::Expr(expr, _) = &last.syntax else {
        return None;
    };
    let part = |expr: &Expr| Box::new(part(body, last, expr));
    match (expr, form(expr)) {
        (_, Some((FAIL_MARKER, marker))) if marker.attrs.is_empty() => {
            Some(Ending::Fail(part(marker.args.first()?)))
        }
        (Expr::Return(exit), _) if exit.attrs.is_empty() => Some(match exit.expr.as_deref() {
            Some(Expr::Tuple(unit)) if unit.elems.is_empty() && !has_value => Ending::None,
            Some(value) => Ending::Return(part(value)),
            None => Ending::None,
        }),
        _ => None,
    }
}

/// An expression inside a statement, with a place of its own.
fn part(body: &Body, statement: &Code<Stmt>, expr: &Expr) -> Code<Expr> {
    let (tokens, outer) = (expr.span(), &statement.place);
    let span = body.origin.locate(tokens);
    let skipped = outer.span.start - body.origin.start..span.start - body.origin.start;
    let skipped = body.text.get(skipped).unwrap_or_default();
    let column = match skipped.rsplit_once('\n') {
        Some((_, indent)) => 1 + indent.chars().count(),
        None => outer.column + skipped.chars().count(),
    };
    Code {
        syntax: expr.clone(),
        text: body.text_of(tokens).to_owned(),
        place: model::Place {
            line: outer.line + skipped.matches('\n').count(),
            column,
            span,
            ..outer.clone()
        },
    }
}

/// The last statement as the reply.
fn tail(last: &Code<Stmt>) -> Option<Ending> {
    let syntax = match &last.syntax {
        Stmt::Expr(expr, None) => expr.clone(),
        Stmt::Macro(call) if call.semi_token.is_none() => Expr::Macro(syn::ExprMacro {
            attrs: call.attrs.clone(),
            mac: call.mac.clone(),
        }),
        _ => return None,
    };
    Some(Ending::Return(Box::new(Code {
        syntax,
        text: last.text.clone(),
        place: last.place.clone(),
    })))
}

pub(super) fn callee(sent: Sent<'_>) -> model::Callee {
    let target = (sent.target).expect("each callee is resolved, or an error says why not");
    let written = &sent.message.callee;
    model::Callee {
        target: model::Instance {
            class: target.class,
            arguments: target.type_arguments.clone(),
        },
        service: target.service,
        text: written.text.clone(),
        place: written.place.clone(),
    }
}
