//! The rule that a short service never waits, and the diagram that one which tries to means.

use std::fmt::Write;

use syn::{Expr, Stmt};

use crate::diagnostic::{Report, Rule};
use crate::model::{Code, Frequency, Verb, message_index};
use crate::resolve::flow::EndKind;
use crate::resolve::graph::{Graph, Step};
use crate::source::Span;
use crate::syntax::ast::{Body, Message};

/// A longer diagram would bury the message.
const LONGEST_BODY: usize = 2_000;

pub(super) fn service_does_not_call(graph: &Graph<'_>, report: &mut Report) {
    let service = graph.service;
    let Some(step) = graph.steps().next().filter(|_| service.diagram.is_short) else {
        return;
    };
    let messages = &step.transition.body.messages;
    let Some(call) = messages.iter().find(|it| it.verb == Verb::Call) else {
        return;
    };
    let has_value = service.value().is_some();
    let pieces = pieces(step, has_value).unwrap_or_else(|| {
        let body = format!(".. call {};", call.callee.text);
        vec![(String::new(), body), ("(reply)".into(), "..".into())]
    });
    let message = format!(
        "`{}` has no diagram, and so no state in which to wait for a reply",
        service.name.text
    );
    (report.add(Rule::CallInShortService, call.keyword, message))
        .help(format!("write it as a diagram:\n{}", diagram(&pieces)));
}

/// For each transition, what follows its `on ret`, and its body.
type Pieces = Vec<(String, String)>;

fn diagram(pieces: &Pieces) -> String {
    let waits = pieces.len() - 1;
    let state = |index: usize| match index {
        0 => "start".to_owned(),
        _ if index > waits => "done".to_owned(),
        _ if waits == 1 => "Waiting".to_owned(),
        _ => format!("Waiting{index}"),
    };
    let mut text = String::new();
    for index in 1..=waits {
        let _ = writeln!(text, "    wait {};", state(index));
    }
    for (index, (pattern, body)) in pieces.iter().enumerate() {
        let trigger = if index == 0 { "" } else { " on ret" };
        let body = Vec::from_iter(body.lines().map(str::trim)).join(" ");
        let body = match body.trim() {
            "" => ";".to_owned(),
            body => format!(" {{ {body} }}"),
        };
        let _ = writeln!(
            text,
            "    {} -> {}{trigger}{pattern}{body}",
            state(index),
            state(index + 1)
        );
    }
    text.trim_end().to_owned()
}

/// Cuts the body at its calls. Gives `None` where that would change what it does.
fn pieces(step: &Step<'_>, has_value: bool) -> Option<Pieces> {
    let (body, flow) = (&step.transition.body, &step.flow);
    if body.text.len() > LONGEST_BODY || body.text.contains("//") {
        return None;
    }
    let passes_on = || match has_value {
        true => ("(reply)".to_owned(), "reply".to_owned()),
        false => Default::default(),
    };
    let is_open = |kind| matches!(kind, EndKind::Value | EndKind::Nothing);
    if !flow.has_misplaced_call() && !flow.ends.iter().any(|end| is_open(end.kind)) {
        return Some(vec![(String::new(), body.text.clone()), passes_on()]);
    }
    let mut calls = (body.messages.iter().enumerate())
        .filter(|(_, it)| it.verb == Verb::Call)
        .peekable();
    let mut pieces: Pieces = vec![Default::default()];
    for statement in &body.statements {
        let whole = statement.place.span;
        let mut inside =
            std::iter::from_fn(|| calls.next_if(|(_, it)| it.keyword.start < whole.end));
        let text = body.text_at(whole);
        let Some((index, call)) = inside.next() else {
            write!(pieces.last_mut()?.1, " {text}").ok()?;
            continue;
        };
        let follows_exit =
            flow.frequencies[index] == Frequency::AtMostOnce && is_whole(statement).is_some();
        if inside.next().is_some() || !(flow.frequencies[index] == Frequency::Once || follows_exit)
        {
            return None;
        }
        write!(pieces.last_mut()?.1, " call {};", call.callee.text).ok()?;
        pieces.push(match is_whole(statement) {
            Some(Taken::Nowhere) => Default::default(),
            Some(Taken::By(pattern)) => (format!("({})", body.text_of(pattern)), String::new()),
            None => ("(reply)".into(), with_reply(body, whole, call)),
        });
    }
    Some(pieces)
}

/// The statement at `whole`, with `reply` in place of the call.
fn with_reply(body: &Body, whole: Span, call: &Message) -> String {
    let (end, start) = (call.keyword.start, call.callee.place.span.end);
    let (before, after) = (Span { end, ..whole }, Span { start, ..whole });
    format!("{}reply{}", body.text_at(before), body.text_at(after))
}

/// Where the reply goes in a statement that is no more than a call.
enum Taken {
    Nowhere,
    By(proc_macro2::Span),
}

fn is_whole(statement: &Code<Stmt>) -> Option<Taken> {
    let is_call = |expr: &Expr| matches!(expr, Expr::Call(it) if message_index(it).is_some());
    match &statement.syntax {
        Stmt::Expr(expr, Some(_)) if is_call(expr) => Some(Taken::Nowhere),
        Stmt::Local(local) => {
            let pattern = match &local.pat {
                syn::Pat::Type(typed) => &typed.pat,
                plain => plain,
            };
            let init = local.init.as_ref()?;
            (init.diverge.is_none() && is_call(&init.expr))
                .then(|| Taken::By(syn::spanned::Spanned::span(pattern)))
        }
        _ => None,
    }
}
