//! Rules on a diagram's states.

use std::collections::HashMap;

use crate::diagnostic::{Report, Rule};
use crate::model::{DONE, WaitKind};
use crate::resolve::graph::{Direction, Graph, Input};
use crate::resolve::spelling;
use crate::syntax::ast::{Class, StateKind};

pub(super) fn check(graph: &Graph<'_>, report: &mut Report) {
    service_has_a_transition(graph, report);
    initial_states_have_predicates(graph, report);
    initial_predicates_differ(graph, report);
    if graph.complete {
        states_are_reachable(graph, report);
        waits_can_end(graph, report);
    }
}

pub(super) fn class_has_a_service(class: &Class, report: &mut Report) {
    if class.services.is_empty() && !class.damaged {
        let (kind, rest) = if class.is_interface {
            ("interface", ";")
        } else {
            ("object", " { .. }")
        };
        report
            .add(
                Rule::NoService,
                class.name.place.span,
                format!("the {kind} `{}` has no service", class.name.text),
            )
            .help(format!(
                "add one, such as `service name(){rest}`; plain data is a `struct`"
            ));
    }
}

fn service_has_a_transition(graph: &Graph<'_>, report: &mut Report) {
    let (name, diagram) = (&graph.service.name, &graph.service.diagram);
    if diagram.transitions.is_empty() && !diagram.damaged {
        report
            .add(
                Rule::NoTransition,
                name.place.span,
                format!("the service `{}` has no transition", name.text),
            )
            .help("add one, such as `start -> done { .. }`, or write the service's statements in its braces");
    }
}

fn initial_states_have_predicates(graph: &Graph<'_>, report: &mut Report) {
    let initials: Vec<_> = graph
        .of_kind(StateKind::Initial)
        .map(|state| &graph.states[state])
        .collect();
    for state in initials.iter().filter(|state| state.predicate.is_none()) {
        let name = &state.name;
        if let Some(other) = initials
            .iter()
            .take(2)
            .find(|other| other.name.text != name.text)
        {
            let message = format!(
                "`{}` needs a predicate, since it is not the only initial state",
                name.text
            );
            report
                .add(Rule::InitialWithoutPredicate, name.place.span, message)
                .related(other.name.place.span, "another initial state")
                .help(format!(
                    "write `initial {} [..];`, so that exactly one of them holds",
                    name.text
                ));
        }
    }
}

fn initial_predicates_differ(graph: &Graph<'_>, report: &mut Report) {
    let mut seen = HashMap::new();
    for state in graph
        .of_kind(StateKind::Initial)
        .map(|state| &graph.states[state])
    {
        let Some(predicate) = &state.predicate else {
            continue;
        };
        let (first, span) = *seen
            .entry(spelling(&predicate.syntax))
            .or_insert((&state.name.text, predicate.place.span));
        if *first != state.name.text {
            let message = format!(
                "the initial states `{first}` and `{}` have the same predicate",
                state.name.text
            );
            report
                .add(Rule::SameInitialPredicate, predicate.place.span, message)
                .related(span, "the same as this")
                .help("exactly one must hold when a call starts: change one, or merge the states");
        }
    }
}

/// Reports only the first state of each part that is cut off.
fn states_are_reachable(graph: &Graph<'_>, report: &mut Report) {
    let mut reached = vec![false; graph.states.len()];
    graph.spread(
        graph.of_kind(StateKind::Initial),
        Direction::Forward,
        &mut reached,
    );
    if graph
        .edges
        .iter()
        .any(|edge| (edge.step.flow.exits.iter()).any(|exit| graph.is_early(edge, exit)))
    {
        let done = graph
            .of_kind(StateKind::Final)
            .filter(|&it| graph.states[it].name.text == DONE);
        graph.spread(done, Direction::Forward, &mut reached);
    }
    let never_entered = (0..graph.states.len())
        .filter(|&state| graph.entering(state).all(|edge| edge.source == state));
    for state in never_entered.chain(graph.of_kind(StateKind::Wait)) {
        if !graph
            .spread([state], Direction::Forward, &mut reached)
            .is_empty()
        {
            let name = &graph.states[state].name;
            report
                .add(
                    Rule::Unreachable,
                    name.place.span,
                    format!("the state `{}` cannot be reached", name.text),
                )
                .help(format!(
                    "add a transition `.. -> {}` from a state that can, or remove it",
                    name.text
                ));
        }
    }
}

/// A concurrent service may tick for ever through pauses; nobody waits for it.
fn waits_can_end(graph: &Graph<'_>, report: &mut Report) {
    // A state with no way on at all breaks another rule, which says more.
    let dead_ends = graph.of_kind(StateKind::Wait).filter(|&state| {
        let kind = graph.wait_kind(state);
        !graph.leaving(state).any(|edge| match kind {
            WaitKind::Call(_) => matches!(edge.input, Input::Ret(_)),
            WaitKind::Pause => matches!(edge.input, Input::After(_)),
        })
    });
    let may_leave_early = |&state: &usize| {
        graph
            .leaving(state)
            .any(|it| !it.step.flow.exits.is_empty())
    };
    let early_ends = graph.of_kind(StateKind::Wait).filter(may_leave_early);
    let mut can_end = vec![false; graph.states.len()];
    graph.spread(
        graph
            .of_kind(StateKind::Final)
            .chain(dead_ends)
            .chain(early_ends),
        Direction::Backward,
        &mut can_end,
    );
    let mut reached = vec![false; graph.states.len()];
    let mut reported = vec![false; graph.states.len()];
    for state in graph.spread(
        graph.of_kind(StateKind::Initial),
        Direction::Forward,
        &mut reached,
    ) {
        let may_tick = match graph.wait_kind(state) {
            WaitKind::Pause => graph.service.concurrent,
            WaitKind::Call(_) => false,
        };
        let is_trap = graph.states[state].kind == StateKind::Wait && !can_end[state] && !may_tick;
        if is_trap
            && !graph
                .spread([state], Direction::Forward, &mut reported)
                .is_empty()
        {
            let name = &graph.states[state].name;
            report
                .add(
                    Rule::NoWayOut,
                    name.place.span,
                    format!("no final state can be reached from `{}`", name.text),
                )
                .help(format!(
                    "add a way out, such as `{} -> done on ..`",
                    name.text
                ));
        }
    }
}
