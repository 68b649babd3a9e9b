//! Rules on `return`, `?` and the macros that return: each must fit its service's reply.

use crate::diagnostic::{Report, Rule};
use crate::model::ExitKind;
use crate::resolve::flow::Exit;
use crate::resolve::graph::{Edge, Graph};
use crate::resolve::scope::{ROOT, Scope};
use crate::resolve::types::Ty;
use crate::syntax::ast::{Body, Service, StateKind};

pub(super) fn check(scope: &Scope<'_>, graph: &Graph<'_>, report: &mut Report) {
    let service = graph.service;
    // A reply type on a concurrent service has been reported, and leaves open what is meant.
    if service.concurrent && service.value().is_some() {
        return;
    }
    for edge in &graph.edges {
        let (body, flow) = (&edge.transition().body, &edge.step.flow);
        // So has a transition into a wait state that always leaves before it.
        let never_arrives = flow.diverges() && graph.states[edge.target].kind == StateKind::Wait;
        for exit in (flow.exits.iter()).filter(|exit| !(never_arrives && exit.is_last)) {
            exit_fits_the_reply(scope, service, body, exit, report);
            macro_returns_into_done(graph, edge, exit, report);
        }
    }
    for step in &graph.loose {
        for exit in &step.flow.exits {
            exit_fits_the_reply(scope, service, &step.transition.body, exit, report);
        }
    }
}

fn exit_fits_the_reply(
    scope: &Scope<'_>,
    service: &Service,
    body: &Body,
    exit: &Exit,
    report: &mut Report,
) {
    match exit.kind {
        ExitKind::Reply => value_is_awaited(service, body, exit, report),
        ExitKind::End => no_value_is_awaited(service, body, exit, report),
        ExitKind::Try => reply_can_hold_an_error(scope, service, body, exit, report),
        ExitKind::Macro | ExitKind::Fail => {}
    }
}

fn value_is_awaited(service: &Service, body: &Body, exit: &Exit, report: &mut Report) {
    let name = &service.name;
    if service.concurrent {
        let message = format!(
            "the concurrent service `{}` has no caller to take this value",
            name.text
        );
        (report.add(
            Rule::ReturnInConcurrent,
            body.origin.locate(exit.whole),
            message,
        ))
        .help("write `return;`, or `send` the value to whoever needs it");
    } else if let (None, Some(value)) = (&service.reply, exit.operand) {
        let message = format!(
            "`{}` has no reply type, but this returns a value",
            name.text
        );
        (report.add(Rule::UnexpectedValue, body.origin.locate(value), message))
            .related(name.place.span, "declared here")
            .help("add `-> Type` after the arguments, or remove the value");
    }
}

fn no_value_is_awaited(service: &Service, body: &Body, exit: &Exit, report: &mut Report) {
    // `return ();` is right where the type is an alias of `()`.
    let is_bare = exit.token.byte_range().end == exit.whole.byte_range().end;
    if let Some(reply) = service.value().filter(|_| is_bare) {
        let message = format!("this `return` ends `{}` without a value", service.name.text);
        (report.add(Rule::MissingReturn, body.origin.locate(exit.whole), message))
            .related(reply.place.span, "the caller waits for this")
            .help("write `return value;`");
    }
}

fn reply_can_hold_an_error(
    scope: &Scope<'_>,
    service: &Service,
    body: &Body,
    exit: &Exit,
    report: &mut Report,
) {
    if let Ty::Unknown | Ty::Standard("Option" | "Result", _) = scope.reply(ROOT, service.value()) {
        return;
    }
    let name = &service.name;
    let message = format!(
        "`?` replies with the error, but `{}` replies with no `Result` or `Option`",
        name.text
    );
    let help = match service.concurrent {
        true => {
            "nobody waits for a concurrent service: write `let Ok(value) = .. else { return };`"
        }
        false => "change the reply type, or write `let Ok(value) = .. else { .. };`",
    };
    let declared = service.value().map_or(&name.place, |reply| &reply.place);
    (report.add(Rule::QuestionMark, body.origin.locate(exit.token), message))
        .related(declared.span, "declared here")
        .help(help);
}

fn macro_returns_into_done(graph: &Graph<'_>, edge: &Edge<'_>, exit: &Exit, report: &mut Report) {
    if exit.kind != ExitKind::Macro || graph.ends_in_done(edge) {
        return;
    }
    let transition = edge.transition();
    let (body, target) = (&transition.body, &transition.target);
    let name = body
        .text_of(exit.whole)
        .split('!')
        .next()
        .unwrap_or_default();
    let message = format!(
        "`{}!` hides a way to `done` in a transition that goes to `{}`",
        name.trim(),
        target.text
    );
    (report.add(Rule::ReturningMacro, body.origin.locate(exit.whole), message))
        .related(target.place.span, "the transition goes here")
        .help("write the `return` or `?` out, so that the diagram shows it, or test the condition in a guard");
}
