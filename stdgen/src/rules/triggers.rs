//! Rules on what starts a transition.

use std::collections::HashMap;
use std::mem::discriminant;

use syn::{Expr, Pat};

use crate::diagnostic::{Report, Rule, count};
use crate::model::{Code, Guard};
use crate::resolve::graph::{Edge, Graph, Input};
use crate::resolve::scope::Scope;
use crate::resolve::spelling;
use crate::syntax::ast::{Event, StateKind, Transition};

pub(super) fn check(scope: &Scope<'_>, graph: &Graph<'_>, report: &mut Report) {
    for edge in &graph.edges {
        trigger_fits_the_source(graph, edge, report);
        patterns_fit_the_trigger(graph, edge, report);
    }
    for state in 0..graph.states.len() {
        let afters_agree = afters_have_one_duration(graph, state, report);
        if afters_agree {
            last_after_has_no_guard(graph, state, report);
        }
        transitions_can_be_taken(scope, graph, state, afters_agree, report);
    }
}

fn trigger_fits_the_source(graph: &Graph<'_>, edge: &Edge<'_>, report: &mut Report) {
    if !matches!(edge.input, Input::Wrong) {
        return;
    }
    let (source, service) = (&graph.states[edge.source], &graph.service.name.text);
    let state = &source.name.text;
    let Some(trigger) = &edge.transition().trigger else {
        report
            .add(
                Rule::NoTrigger,
                edge.transition().place.span,
                format!("a transition from the wait state `{state}` needs a trigger"),
            )
            .help("add `on ret`, `on fault(_)` or `after(DURATION)` after the target");
        return;
    };
    match (&trigger.event, source.kind) {
        (Event::On(name, _), StateKind::Wait) => {
            let help = report.suggest(
                &name.text,
                ["ret", "fault", "after"],
                "a reply is `on ret(PATTERN)`, whichever service gives it",
            );
            let message = format!(
                "a wait state ends with `ret`, `fault` or `after`, not with `{}`",
                name.text
            );
            report
                .add(Rule::TriggerMismatch, name.place.span, message)
                .help(help);
        }
        (Event::On(name, _), _) if name.text != "ret" && name.text != "fault" => {
            report
                .add(
                    Rule::TriggerMismatch,
                    name.place.span,
                    format!(
                        "this diagram starts with a call of `{service}`, not of `{}`",
                        name.text
                    ),
                )
                .help(format!(
                    "write `on {service}(..)`, or leave the trigger out"
                ));
        }
        _ => {
            report
                .add(
                    Rule::TriggerFromInitial,
                    trigger.span,
                    format!("the initial state `{state}` waits for nothing, so this cannot happen"),
                )
                .help("remove the trigger, or enter a `wait` state first and leave that with it");
        }
    }
}

fn patterns_fit(graph: &Graph<'_>, edge: &Edge<'_>) -> bool {
    match edge.input {
        Input::Ret(patterns) | Input::Fault(patterns) => patterns.len() <= 1,
        Input::Call(patterns @ [_, ..]) => {
            let wanted = graph.service.arguments.len();
            match patterns
                .iter()
                .filter(|pattern| matches!(pattern.syntax, Pat::Rest(_)))
                .count()
            {
                0 => patterns.len() == wanted,
                1 => patterns.len() - 1 <= wanted,
                _ => false,
            }
        }
        _ => true,
    }
}

fn patterns_fit_the_trigger(graph: &Graph<'_>, edge: &Edge<'_>, report: &mut Report) {
    let Some(trigger) = edge
        .transition()
        .trigger
        .as_ref()
        .filter(|_| !patterns_fit(graph, edge))
    else {
        return;
    };
    let Input::Call(patterns) = edge.input else {
        report
            .add(
                Rule::TriggerMismatch,
                trigger.span,
                "a reply or a fault is one value, and takes one pattern",
            )
            .help("a tuple needs parentheses of its own: `on ret((a, b))`");
        return;
    };
    let name = &graph.service.name;
    let (wanted, given) = (
        count(graph.service.arguments.len(), "argument"),
        count(patterns.len(), "pattern"),
    );
    let message = format!("`{}` has {wanted}, but this has {given}", name.text);
    report
        .add(Rule::TriggerMismatch, trigger.span, message)
        .related(name.place.span, "declared here")
        .help("write one pattern for each argument; `_` matches any one, and a single `..` all the others");
}

/// The `after` transitions out of a state, each with its duration.
fn afters<'g>(
    graph: &'g Graph<'_>,
    state: usize,
) -> impl Iterator<Item = (&'g Transition, &'g Code<Expr>)> {
    graph.leaving(state).filter_map(|edge| match edge.input {
        Input::After(duration) => Some((edge.transition(), duration)),
        _ => None,
    })
}

fn afters_have_one_duration(graph: &Graph<'_>, state: usize, report: &mut Report) -> bool {
    let mut durations = afters(graph, state).map(|(_, duration)| duration);
    let Some(first) = durations.next() else {
        return true;
    };
    let (wanted, before) = (spelling(&first.syntax), report.errors());
    for other in durations.filter(|other| spelling(&other.syntax) != wanted) {
        let name = &graph.states[state].name.text;
        let message = format!("`{name}` has a second `after`, with another duration");
        (report.add(Rule::TwoAfters, other.place.span, message))
            .related(first.place.span, "the first")
            .help("only the shorter could ever end the wait: give both one duration, and tell them apart by a guard");
    }
    report.errors() == before
}

fn last_after_has_no_guard(graph: &Graph<'_>, state: usize, report: &mut Report) {
    let is_sure = |(transition, _): (&Transition, _)| condition(&transition.guard).is_none();
    let last = afters(graph, state)
        .last()
        .and_then(|(last, _)| last.guard_span);
    let last_is_sure = afters(graph, state).last().is_none_or(is_sure);
    // One that is always taken before it breaks another rule, which says more.
    let is_shadowed = afters(graph, state).any(|it| !it.0.maybe && is_sure(it));
    if let Some(guard) = last.filter(|_| graph.complete && !last_is_sure && !is_shadowed) {
        let name = &graph.states[state].name.text;
        let message = format!("the last `after` of `{name}` cannot have a guard");
        (report.add(Rule::GuardOnAfter, guard, message))
            .help("a wait that has timed out must go somewhere: add an `after` of the same duration with `[else]`");
    }
}

fn transitions_can_be_taken(
    scope: &Scope<'_>,
    graph: &Graph<'_>,
    state: usize,
    afters_agree: bool,
    report: &mut Report,
) {
    // The earlier transitions, by input, patterns and guard. `None` accepts everything.
    let mut earlier = HashMap::new();
    for edge in graph
        .leaving(state)
        .filter(|edge| patterns_fit(graph, edge))
    {
        let patterns = match edge.input {
            Input::Call(patterns) | Input::Ret(patterns) | Input::Fault(patterns) => patterns,
            Input::After(_) if afters_agree => &[],
            Input::After(_) | Input::Wrong => continue,
        };
        let (transition, input) = (edge.transition(), discriminant(&edge.input));
        let (patterns, guard) = (refutable(scope, patterns), condition(&transition.guard));
        let wider = [
            (None, None),
            (patterns.clone(), None),
            (None, guard.clone()),
            (patterns.clone(), guard.clone()),
        ];
        if let Some(&first) = wider.into_iter().find_map(|key| earlier.get(&(input, key))) {
            report
                .add(
                    Rule::NeverTaken,
                    transition.place.span,
                    "this transition can never be taken",
                )
                .related(first, "this one is always taken first")
                .help(
                    "put the narrower transition first, or give the earlier one a guard or `maybe`",
                );
        } else if !transition.maybe {
            earlier.insert((input, (patterns, guard)), transition.place.span);
        }
    }
}

/// The guard's spelling, unless it always holds.
pub(super) fn condition(guard: &Guard) -> Option<String> {
    match guard {
        Guard::When(predicate) => Some(spelling(&predicate.syntax)).filter(|text| text != "true"),
        Guard::None | Guard::Else => None,
    }
}

/// The patterns' spelling, unless they match everything.
fn refutable(scope: &Scope<'_>, patterns: &[Code<Pat>]) -> Option<String> {
    let spellings = || {
        patterns
            .iter()
            .map(|pattern| spelling(&pattern.syntax) + ",")
            .collect()
    };
    patterns
        .iter()
        .any(|pattern| !matches_everything(scope, &pattern.syntax))
        .then(spellings)
}

fn matches_everything(scope: &Scope<'_>, pattern: &Pat) -> bool {
    match pattern {
        Pat::Wild(_) | Pat::Rest(_) => true,
        Pat::Ident(name) => {
            let text = name.ident.to_string();
            let is_binding =
                text.starts_with(|c: char| c.is_lowercase() || c == '_') && !scope.has_item(&text);
            is_binding
                && name
                    .subpat
                    .as_ref()
                    .is_none_or(|(_, inner)| matches_everything(scope, inner))
        }
        Pat::Paren(inner) => matches_everything(scope, &inner.pat),
        Pat::Tuple(tuple) => tuple
            .elems
            .iter()
            .all(|part| matches_everything(scope, part)),
        _ => false,
    }
}
