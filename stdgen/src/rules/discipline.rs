//! Rules on how a step ends: only its last output may be sequential, and must fit the next state.

use syn::Expr;

use super::data::Seen;
use super::graph::{Edge, Graph, Input};
use super::scope::Scope;
use super::triggers::condition;
use crate::diagnostic::{Report, Rule};
use crate::syntax::ast::{EndingKind, Service, StateKind};

pub(super) fn check(scope: &Scope<'_>, graph: &Graph<'_>, seen: &[Seen], report: &mut Report) {
    for (edge, _) in graph
        .edges
        .iter()
        .zip(seen)
        .filter(|(_, seen)| !seen.misplaced)
    {
        if graph.states[edge.target].kind == StateKind::Wait {
            wait_is_not_entered_by_return(graph, edge, report);
        } else {
            final_state_is_not_entered_by_call(graph, edge, report);
            return_fits_the_service(graph.service, edge, report);
        }
    }
    for state in graph.of_kind(StateKind::Wait) {
        replies_have_one_type(scope, graph, state, report);
        let triggers_are_known = graph
            .leaving(state)
            .all(|edge| !matches!(edge.input, Input::Wrong));
        if graph.complete && triggers_are_known {
            call_is_answered(graph, state, report);
            wait_without_call_is_a_pause(graph, state, seen, report);
        }
    }
}

pub(super) fn concurrent_service_has_no_reply(service: &Service, report: &mut Report) {
    if let Some(reply) = service.value().filter(|_| service.concurrent) {
        let message = format!(
            "the concurrent service `{}` cannot have a reply type",
            service.name.text
        );
        report
            .add(Rule::ConcurrentReply, reply.place.span, message)
            .help("nobody waits for it: remove the type, or remove `concurrent`");
    }
}

fn wait_is_not_entered_by_return(graph: &Graph<'_>, edge: &Edge<'_>, report: &mut Report) {
    let Some(ending) = &edge.transition.body.ending else {
        return;
    };
    let keyword = match ending.kind {
        EndingKind::Call(_) => return,
        EndingKind::Return(_) => "return",
        EndingKind::Fail(_) => "fail",
    };
    let state = &graph.states[edge.target].name.text;
    report
        .add(
            Rule::ReturnIntoWait,
            ending.span,
            format!("`{keyword}` ends the invocation, but `{state}` is a wait state"),
        )
        .related(
            edge.transition.target.place.span,
            "the transition goes here",
        )
        .help("go to a final state such as `done`, or end the body with a `call`");
}

fn final_state_is_not_entered_by_call(graph: &Graph<'_>, edge: &Edge<'_>, report: &mut Report) {
    if let (Some(_), Some(ending)) = (edge.call(), &edge.transition.body.ending) {
        let state = &graph.states[edge.target].name.text;
        report
            .add(
                Rule::CallIntoFinal,
                ending.span,
                format!("`call` waits for a reply, but `{state}` is a final state"),
            )
            .related(
                edge.transition.target.place.span,
                "the transition goes here",
            )
            .help(format!(
                "go to a new `wait Waiting;`, and add `Waiting -> {state} on ret`"
            ));
    }
}

fn return_fits_the_service(service: &Service, edge: &Edge<'_>, report: &mut Report) {
    let name = &service.name;
    let (span, returned) = match &edge.transition.body.ending {
        None => (edge.transition.place.span, None),
        Some(ending) => match &ending.kind {
            EndingKind::Return(value) => (ending.span, Some(value.as_ref())),
            EndingKind::Call(_) | EndingKind::Fail(_) => return,
        },
    };
    match (service.concurrent, service.value(), returned) {
        (true, None, Some(_)) => {
            report
                .add(
                    Rule::ReturnInConcurrent,
                    span,
                    format!(
                        "the concurrent service `{}` has no caller to `return` to",
                        name.text
                    ),
                )
                .help("remove the `return`, or `send` the value to whoever needs it");
        }
        (false, Some(reply), None | Some(None)) => {
            report
                .add(Rule::MissingReturn, span, format!("this transition ends `{}` without a value", name.text))
                .related(reply.place.span, "the caller waits for this")
                .help("end the body with `return value;`: a last expression is not returned by itself");
        }
        (false, None, Some(Some(value))) if service.reply.is_none() && !is_unit(&value.syntax) => {
            report
                .add(
                    Rule::UnexpectedValue,
                    value.place.span,
                    format!(
                        "`{}` has no reply type, but this returns a value",
                        name.text
                    ),
                )
                .related(name.place.span, "declared here")
                .help("add `-> Type` after the arguments, or remove the `return`");
        }
        _ => {}
    }
}

pub(super) fn is_unit(value: &Expr) -> bool {
    matches!(value, Expr::Tuple(tuple) if tuple.elems.is_empty())
}

fn replies_have_one_type(scope: &Scope<'_>, graph: &Graph<'_>, state: usize, report: &mut Report) {
    let mut calls = graph.entering(state).filter_map(|edge| {
        let callee = &edge.call()?.callee;
        let (class, service) = callee.resolved.get()?;
        let reply = scope.service(class, service).value();
        let text = reply.map_or("()", |reply| &reply.text);
        Some((
            callee.place.span,
            text,
            scope.reply(scope.entry(class).unit, reply),
        ))
    });
    let Some((first_span, first_text, first)) = calls.next() else {
        return;
    };
    for (span, text, _) in calls.filter(|(.., ty)| ty.surely_differs(&first)) {
        let name = &graph.states[state].name.text;
        report
            .add(
                Rule::MixedReplies,
                span,
                format!("this call replies with `{text}`, but `{name}` waits for `{first_text}`"),
            )
            .related(first_span, format!("this call enters `{name}` too"))
            .help("give each reply type a wait state of its own");
    }
}

fn call_is_answered(graph: &Graph<'_>, state: usize, report: &mut Report) {
    let Some(call) = graph.entering(state).find_map(Edge::call) else {
        return;
    };
    // A `call` that should be a `send` has been reported, and has no reply to take.
    if call.callee.resolved.get().is_none() {
        return;
    }
    let name = &graph.states[state].name;
    let rets: Vec<_> = graph
        .leaving(state)
        .filter(|edge| matches!(edge.input, Input::Ret(_)))
        .map(|edge| edge.transition)
        .collect();
    match rets.last() {
        None => {
            report
                .add(
                    Rule::NoRet,
                    name.place.span,
                    format!(
                        "no transition takes the reply that `{}` waits for",
                        name.text
                    ),
                )
                .related(call.callee.place.span, "this call is answered there")
                .help(format!(
                    "add `{} -> done on ret(reply) {{ .. }}`",
                    name.text
                ));
        }
        Some(last)
            if rets
                .iter()
                .all(|ret| ret.maybe || condition(&ret.guard).is_some()) =>
        {
            report
                .add(Rule::UncoveredReply, last.place.span, format!("a reply may find no transition from `{}`", name.text))
                .help("a transition with a guard or `maybe` covers nothing: add an `on ret` with neither, or with `[else]`");
        }
        Some(_) => {}
    }
}

fn wait_without_call_is_a_pause(
    graph: &Graph<'_>,
    state: usize,
    seen: &[Seen],
    report: &mut Report,
) {
    let mut leaving = graph.leaving(state).peekable();
    if leaving.peek().is_some() && leaving.all(|edge| matches!(edge.input, Input::After(_))) {
        return;
    }
    let name = &graph.states[state].name;
    for &index in graph.incoming[state]
        .iter()
        .filter(|&&index| !seen[index].misplaced)
    {
        let transition = graph.edges[index].transition;
        // A `send` that should be the `call` has been reported.
        let sends_are_right = transition
            .body
            .sends
            .iter()
            .all(|send| send.resolved.get().is_some());
        if transition.body.ending.is_none() && sends_are_right {
            report
                .add(Rule::WaitWithoutCall, transition.place.span, format!("this transition enters `{}` without a `call`", name.text))
                .related(name.place.span, "nothing would answer this wait")
                .help("end the body with `call target.service(..);`, or make the state a pause, whose only transition is an `after`");
        }
    }
}
