//! Builds the model of a transition's body.

use syn::spanned::Spanned;
use syn::{Expr, Stmt};

use crate::model::{self, Code, Ending, ExitKind, FAIL_MARKER};
use crate::resolve::flow::{EndKind, Exit};
use crate::resolve::graph::{Edge, Graph, Sent};
use crate::source::Span;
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
    let ending = if is_plain {
        statements.pop();
        plain
    } else {
        (has_value && !flow.diverges())
            .then(|| take_tail(written, &mut statements))
            .flatten()
    };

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
    let skipped = body.text_at(Span {
        end: span.start,
        ..outer.span
    });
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

/// Takes the reply off the end of the statements.
fn take_tail(body: &Body, statements: &mut Vec<Code<Stmt>>) -> Option<Ending> {
    // Any of these may be the tail, once `cfg` has removed the others. Only a block can hold them.
    let with_attributes = statements
        .iter()
        .rev()
        .take_while(|it| it.text.starts_with('#'))
        .count();
    let tail = statements.split_off(statements.len().checked_sub(with_attributes.max(1))?);
    let (first, last) = (tail.first()?, tail.last()?);
    let syntax = match &last.syntax {
        Stmt::Expr(expr, None) if with_attributes == 0 => expr.clone(),
        Stmt::Macro(call) if with_attributes == 0 => Expr::Macro(syn::ExprMacro {
            attrs: Vec::new(),
            mac: call.mac.clone(),
        }),
        _ => Expr::Block(syn::ExprBlock {
            attrs: Vec::new(),
            label: None,
            block: syn::Block {
                brace_token: Default::default(),
                stmts: tail.iter().map(|it| it.syntax.clone()).collect(),
            },
        }),
    };
    let mut place = first.place.clone();
    place.span.end = last.place.span.end;
    let text = body.text_at(place.span).to_owned();
    Some(Ending::Return(Box::new(Code {
        syntax,
        text,
        place,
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
