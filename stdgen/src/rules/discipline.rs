//! Rules on how a step ends: only its last output may be sequential, and must fit the next state.

use super::triggers::condition;
use crate::diagnostic::{Report, Rule};
use crate::model::{Verb, WaitKind};
use crate::resolve::flow::{End, EndKind};
use crate::resolve::graph::{Edge, Graph, Input, Sent, Step};
use crate::resolve::scope::Scope;
use crate::source::Span;
use crate::syntax::ast::{Service, StateKind};

pub(super) fn check(scope: &Scope<'_>, graph: &Graph<'_>, report: &mut Report) {
    // A `call` in a short service breaks another rule, which says more.
    if graph.service.diagram.is_short && graph.steps().any(has_call) {
        return;
    }
    graph.steps().for_each(|step| calls_are_last(step, report));
    for edge in (graph.edges.iter()).filter(|edge| !edge.step.flow.has_misplaced_call()) {
        if graph.states[edge.target].kind == StateKind::Wait {
            wait_can_be_entered(edge, report);
        } else if final_state_is_not_entered_by_call(graph, edge, report) {
            each_branch_replies(graph.service, &edge.step, report);
        }
    }
    for state in graph.of_kind(StateKind::Wait) {
        replies_have_one_type(scope, graph, state, report);
        let triggers_are_known = graph
            .leaving(state)
            .all(|edge| !matches!(edge.input, Input::Wrong));
        if !(graph.complete && triggers_are_known) {
            continue;
        }
        let mut leaving = graph.leaving(state).peekable();
        let only_times_out =
            leaving.peek().is_some() && leaving.all(|edge| matches!(edge.input, Input::After(_)));
        match graph.wait_kind(state) {
            WaitKind::Call(call) => call_is_answered(graph, state, call, report),
            WaitKind::Pause => {}
        }
        if !only_times_out {
            each_way_in_calls(graph, state, report);
        }
    }
}

pub(super) fn has_call(step: &Step<'_>) -> bool {
    step.messages().any(|sent| sent.message.verb == Verb::Call)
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

/// Where to point for one end of a body. With no branches, that is the transition.
fn span_of(step: &Step<'_>, end: &End) -> Span {
    let transition = step.transition;
    match end.span.filter(|_| step.flow.ends.len() > 1) {
        Some(tokens) => transition.body.origin.locate(tokens),
        None => transition.place.span,
    }
}

fn part(step: &Step<'_>) -> &'static str {
    if step.flow.ends.len() > 1 {
        "branch"
    } else {
        "transition"
    }
}

fn calls_are_last(step: &Step<'_>, report: &mut Report) {
    let messages = step.transition.body.messages.iter().enumerate();
    for (_, call) in messages.filter(|(index, _)| step.flow.is_misplaced(*index)) {
        let message = "`call` must be the last statement of the body, or of a branch of its last `if` or `match`";
        (report.add(Rule::MisplacedCall, call.keyword, message))
            .help("end the step with the `call`, and take its reply from a wait state with `on ret(reply)`");
    }
}

fn wait_can_be_entered(edge: &Edge<'_>, report: &mut Report) {
    let (transition, flow) = (edge.transition(), &edge.step.flow);
    let Some(exit) = flow.exits.iter().find(|exit| exit.is_last) else {
        return;
    };
    if flow.diverges() {
        let keyword = transition.body.text_of(exit.token);
        let state = &transition.target.text;
        let message = format!("`{keyword}` ends the invocation, but `{state}` is a wait state");
        let span = transition.body.origin.locate(exit.whole);
        (report.add(Rule::ReturnIntoWait, span, message))
            .related(transition.target.place.span, "the transition goes here")
            .help("go to a final state such as `done`, or end the body with a `call`");
    }
}

fn final_state_is_not_entered_by_call(
    graph: &Graph<'_>,
    edge: &Edge<'_>,
    report: &mut Report,
) -> bool {
    let Some(Sent { message: call, .. }) = edge.step.calls().next() else {
        return true;
    };
    let state = &graph.states[edge.target].name.text;
    let span = Span {
        end: call.callee.place.span.end,
        ..call.keyword
    };
    let message = format!("`call` waits for a reply, but `{state}` is a final state");
    (report.add(Rule::CallIntoFinal, span, message))
        .related(
            edge.transition().target.place.span,
            "the transition goes here",
        )
        .help(format!(
            "go to a new `wait Waiting;`, and add `Waiting -> {state} on ret`"
        ));
    false
}

fn each_branch_replies(service: &Service, step: &Step<'_>, report: &mut Report) {
    let silent = (step.flow.ends.iter()).find(|end| end.kind == EndKind::Nothing);
    if let (Some(reply), Some(end), false) = (service.value(), silent, service.concurrent) {
        let name = &service.name.text;
        let message = match (service.diagram.is_short, part(step)) {
            (true, "transition") => format!("`{name}` ends without a value"),
            (_, part) => format!("this {part} ends `{name}` without a value"),
        };
        (report.add(Rule::MissingReturn, span_of(step, end), message))
            .related(reply.place.span, "the caller waits for this")
            .help("end it with the reply, with no `;` after it, or with `return value;`");
    }
}

fn replies_have_one_type(scope: &Scope<'_>, graph: &Graph<'_>, state: usize, report: &mut Report) {
    let calls = graph.entering(state).flat_map(|edge| edge.step.calls());
    let mut calls = calls.filter_map(|call| {
        let target = call.target?;
        Some((
            call.message.callee.place.span,
            target.reply_text(scope),
            target.reply(scope),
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

fn call_is_answered(graph: &Graph<'_>, state: usize, call: Sent<'_>, report: &mut Report) {
    // A `call` that should be a `send` has been reported, and has no reply to take.
    if call.target.is_none() {
        return;
    }
    let name = &graph.states[state].name;
    let rets: Vec<_> = graph
        .leaving(state)
        .filter(|edge| matches!(edge.input, Input::Ret(_)))
        .map(|edge| edge.transition())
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
                .related(
                    call.message.callee.place.span,
                    "this call is answered there",
                )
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

/// For a wait state that is left by more than an `after`.
fn each_way_in_calls(graph: &Graph<'_>, state: usize, report: &mut Report) {
    let name = &graph.states[state].name;
    for step in graph.entering(state).map(|edge| &edge.step) {
        let ends = &step.flow.ends;
        let only_diverges = ends.iter().all(|end| end.kind == EndKind::Diverges);
        let is_silent =
            |end: &&End| only_diverges || matches!(end.kind, EndKind::Value | EndKind::Nothing);
        // A misplaced `call`, a `send` that should be one, and a forgotten one have been reported.
        let is_explained = || {
            step.messages().any(|sent| sent.target.is_none())
                || report.has(Rule::MissingVerb, step.transition.body.origin)
        };
        if let Some(end) = ends.iter().find(is_silent).filter(|_| !is_explained()) {
            let message = format!(
                "this {} enters `{}` without a `call`",
                part(step),
                name.text
            );
            (report.add(Rule::WaitWithoutCall, span_of(step, end), message))
                .related(name.place.span, "nothing would answer this wait")
                .help("end it with `call target.service(..);`, or make the state a pause, which only `after` leaves");
        }
    }
}
