//! Rules on `excludes`, `reentrant` and `fair`.

use std::collections::{HashMap, HashSet};

use crate::diagnostic::{Report, Rule};
use crate::model::{ClassId, ServiceId};
use crate::resolve::callee::service_is_known;
use crate::resolve::graph::{Graph, Input};
use crate::resolve::scope::Scope;
use crate::resolve::{spelling, uncloned};
use crate::source::Span;
use crate::syntax::ast::{Class, Exclusion, State, StateKind};

pub(super) fn check(scope: &Scope<'_>, class: ClassId, graph: &Graph<'_>, report: &mut Report) {
    for (index, state) in graph.states.iter().enumerate() {
        if !only_waits_exclude(state, report) {
            continue;
        }
        reentrant_has_excludes(state, report);
        reentrant_has_no_after(graph, index, report);
        for exclusion in &state.exclusions {
            if let Some(service) = service_is_known(scope, class, &exclusion.service, report) {
                keys_are_arguments(scope, class, service, exclusion, report);
            }
        }
        exclusions_are_needed(state, report);
        own_call_is_not_excluded(scope, class, graph, index, report);
    }
}

fn only_waits_exclude(state: &State, report: &mut Report) -> bool {
    if let Some(span) = state
        .excludes
        .or(state.reentrant)
        .filter(|_| state.kind != StateKind::Wait)
    {
        report
            .add(
                Rule::ExcludesOutsideWait,
                span,
                format!(
                    "`{}` is no wait state, and cannot hold calls back",
                    state.name.text
                ),
            )
            .help("a step is atomic anyway: put `excludes` and `reentrant` on a `wait` state");
    }
    state.kind == StateKind::Wait
}

fn reentrant_has_excludes(state: &State, report: &mut Report) {
    if let (Some(span), None) = (state.reentrant, state.excludes) {
        report
            .add(
                Rule::ReentrantWithoutExcludes,
                span,
                format!(
                    "`{}` excludes nothing, so `reentrant` has nothing to let in",
                    state.name.text
                ),
            )
            .help("remove `reentrant`, or write `excludes .. reentrant`");
    }
}

fn reentrant_has_no_after(graph: &Graph<'_>, index: usize, report: &mut Report) {
    let state = &graph.states[index];
    let after = graph
        .leaving(index)
        .find(|edge| matches!(edge.input, Input::After(_)));
    if let (Some(span), Some(_), Some(after)) = (
        state.reentrant,
        state.excludes,
        after.and_then(|edge| edge.transition().trigger.as_ref()),
    ) {
        report
            .add(
                Rule::ReentrantWithAfter,
                span,
                format!(
                    "`{}` has an `after`, and cannot be `reentrant`",
                    state.name.text
                ),
            )
            .related(after.span, "a call that can time out runs as a new thread")
            .help("its call-backs would not count as this thread's: remove one of the two");
    }
}

fn keys_are_arguments(
    scope: &Scope<'_>,
    class: ClassId,
    id: ServiceId,
    exclusion: &Exclusion,
    report: &mut Report,
) {
    let (entry, service) = (scope.entry(class), &scope.service(class, id).name);
    let arguments = &entry.arguments[id.0];
    super::names::unique("key", exclusion.keys.iter().map(|(name, _)| name), report);
    for (key, _) in exclusion
        .keys
        .iter()
        .filter(|(key, _)| !entry.uncertain && !arguments.contains_key(key.text.as_str()))
    {
        let otherwise = format!(
            "the left side of `=` names an argument of `{}`",
            service.text
        );
        let help = report.suggest(&key.text, arguments.keys().copied(), otherwise);
        report
            .add(
                Rule::UnknownKey,
                key.place.span,
                format!("`{}` has no argument `{}`", service.text, key.text),
            )
            .related(service.place.span, "declared here")
            .help(help);
    }
}

/// For each of a state's exclusions, an earlier or wider one that holds back all that it does.
pub(super) fn covers(state: &State) -> Vec<Option<Span>> {
    let identity = |exclusion: &Exclusion| {
        let keys = exclusion
            .keys
            .iter()
            .map(|(name, value)| (name.text.clone(), spelling(&value.syntax)));
        let mut keys: Vec<_> = keys.collect();
        keys.sort();
        (exclusion.service.text.clone(), keys)
    };
    let first: HashMap<_, _> = state
        .exclusions
        .iter()
        .rev()
        .map(|each| (identity(each), each.span))
        .collect();
    let cover = |exclusion: &Exclusion| {
        let plain = first.get(&(exclusion.service.text.clone(), Vec::new()));
        let cover = state
            .stars
            .first()
            .or(plain)
            .or(first.get(&identity(exclusion)));
        cover.copied().filter(|&cover| cover != exclusion.span)
    };
    state.exclusions.iter().map(cover).collect()
}

fn exclusions_are_needed(state: &State, report: &mut Report) {
    let named = state
        .exclusions
        .iter()
        .zip(covers(state))
        .filter_map(|(each, cover)| Some((each.span, cover?)));
    for (span, cover) in named.chain(
        state
            .stars
            .iter()
            .skip(1)
            .map(|&star| (star, state.stars[0])),
    ) {
        report
            .add(
                Rule::RedundantExclusion,
                span,
                "this exclusion adds nothing",
            )
            .related(cover, "this one holds back the same calls")
            .help("remove it");
    }
}

fn own_call_is_not_excluded(
    scope: &Scope<'_>,
    class: ClassId,
    graph: &Graph<'_>,
    index: usize,
    report: &mut Report,
) {
    let state = &graph.states[index];
    if state.reentrant.is_some() {
        return;
    }
    let mut by_service = HashMap::<&str, Vec<&Exclusion>>::new();
    for exclusion in &state.exclusions {
        by_service
            .entry(&exclusion.service.text)
            .or_default()
            .push(exclusion);
    }
    for sent in graph.entering(index).flat_map(|edge| edge.step.calls()) {
        let own = sent.target.filter(|target| target.class == class);
        let Some((service, fixed)) =
            own.and_then(|it| Some((it.service, it.own_arguments.as_ref()?)))
        else {
            continue;
        };
        let call = sent.message;
        let name = call.callee.service.text.as_str();
        let arguments = &scope.entry(class).arguments[service.0];
        let sure = by_service
            .get(name)
            .into_iter()
            .flatten()
            .find(|each| keys_surely_match(each, fixed, arguments));
        if let Some(span) = state
            .stars
            .first()
            .copied()
            .or(sure.map(|exclusion| exclusion.span))
        {
            let message = format!(
                "this call can never start: `{}` excludes `{name}` while it waits for it",
                state.name.text
            );
            report
                .add(Rule::ExcludedSelfCall, call.callee.place.span, message)
                .related(span, "held back by this")
                .help(
                    "add `reentrant` to the wait state, or move the shared work into a helper `fn`",
                );
        }
    }
}

fn keys_surely_match(
    exclusion: &Exclusion,
    fixed: &[Option<String>],
    arguments: &HashMap<&str, usize>,
) -> bool {
    exclusion.keys.iter().all(|(key, value)| {
        let passed = arguments
            .get(key.text.as_str())
            .and_then(|&index| fixed.get(index)?.as_ref());
        passed.is_some_and(|passed| *passed == spelling(uncloned(&value.syntax)))
    })
}

pub(super) fn fair_services_are_excluded(class: &Class, report: &mut Report) {
    let states = class
        .services
        .iter()
        .flat_map(|service| &service.diagram.states);
    let excluded: HashSet<_> = states
        .clone()
        .flat_map(|state| &state.exclusions)
        .map(|each| &each.service.text)
        .collect();
    let declared: HashSet<_> = class
        .services
        .iter()
        .map(|service| &service.name.text)
        .collect();
    let is_damaged = class.damaged || class.services.iter().any(|service| service.diagram.damaged);
    if is_damaged
        || !excluded.is_subset(&declared)
        || states.clone().any(|state| !state.stars.is_empty())
    {
        return;
    }
    for service in class
        .services
        .iter()
        .filter(|service| !excluded.contains(&service.name.text))
    {
        if let Some(span) = service.fair {
            report
                .add(
                    Rule::NeedlessFair,
                    span,
                    format!(
                        "nothing excludes `{}`, so `fair` has no effect",
                        service.name.text
                    ),
                )
                .help("remove `fair`, or name the service in a wait state's `excludes`");
        }
    }
}
