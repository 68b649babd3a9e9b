//! Builds the model of a spec whose names are resolved.

use std::collections::HashSet;

use super::names::is_reserved;
use super::{exclusion, lower_body, uses};
use crate::model::{self, ClassId, Code, StateId, WaitKind, names};
use crate::resolve::Resolved;
use crate::resolve::graph::{Edge, Graph, Input};
use crate::resolve::scope::{ROOT, Scope};
use crate::syntax::ast::{self, Declaration};

/// The spec without its diagrams. It holds whatever parsed, and no name twice.
pub(super) fn outline(scope: &Scope<'_>) -> model::Spec {
    let root = &scope.units[ROOT];
    let mut own = scope.own_classes();
    let items = root
        .declarations
        .iter()
        .filter_map(|declaration| match declaration {
            Declaration::Rust(item) => Some(model::Item::Rust(item.clone())),
            Declaration::Scenario(_) => None,
            Declaration::Class(class) => {
                let name = &class.name.text;
                let is_usable =
                    |&id: &ClassId| !is_reserved(name) && scope.class(ROOT, None, name) == Some(id);
                own.next().filter(is_usable).map(model::Item::Class)
            }
        });
    let mut items = items.collect();
    uses::drop_repeats(&mut items);
    let classes = (0..scope.classes.len())
        .map(|id| class(scope, ClassId(id)))
        .collect();
    model::Spec {
        file: root.name.clone(),
        docs: root.docs.clone(),
        items,
        classes,
        scenarios: Vec::new(),
    }
}

/// The whole spec, which must have passed the rules.
pub(super) fn spec(resolved: &Resolved<'_>) -> model::Spec {
    let scope = &resolved.scope;
    let mut spec = outline(scope);
    (spec.scenarios)
        .extend(super::scenario::all(scope).map(|it| super::scenario::lower(scope, it)));
    for id in scope.own_classes() {
        if let Some(object) = &mut spec.classes[id.0].object {
            let graphs = resolved.graphs(id).iter();
            object.diagrams = graphs.map(|graph| diagram(scope, id, graph)).collect();
        }
    }
    spec
}

/// Drops what has a name that cannot be generated, which only a spec with errors has.
fn usable<T: Clone>(all: &[T], name: impl Fn(&T) -> &model::Name) -> Vec<T> {
    let mut seen = HashSet::new();
    all.iter()
        .filter(|each| !is_reserved(&name(each).text) && seen.insert(&name(each).text))
        .cloned()
        .collect()
}

fn class(scope: &Scope<'_>, id: ClassId) -> model::Class {
    let entry = scope.entry(id);
    let class = entry.class;
    let services: Vec<_> = class.services.iter().collect();
    let object = || model::Object {
        implements: usable(&Vec::from_iter(&class.implements), |it| &it.name)
            .into_iter()
            .filter_map(|it| {
                Some(model::Instance {
                    class: scope.class(entry.unit, None, &it.name.text)?,
                    arguments: Some(it.type_arguments.clone()),
                })
            })
            .filter(|interface| scope.entry(interface.class).class.is_interface)
            .collect(),
        attributes: usable(&class.attributes, |attribute| &attribute.name),
        inits: class.inits.clone(),
        invariants: class.invariants.clone(),
        helpers: class.helpers.clone(),
        hooks: class.hooks.clone(),
        diagrams: Vec::new(),
    };
    model::Class {
        name: class.name.clone(),
        attrs: class.attrs.clone(),
        generics: class.generics.clone(),
        imported_from: scope.units[entry.unit].module.clone(),
        imported_names: imported_names(scope, id),
        services: usable(&services, |service| &service.name)
            .into_iter()
            .map(service)
            .collect(),
        object: (!class.is_interface).then(object),
    }
}

fn imported_names(scope: &Scope<'_>, id: ClassId) -> Vec<String> {
    let (entry, name) = (scope.entry(id), scope.name(id));
    let is_direct = entry.unit != ROOT && scope.units[ROOT].imports.contains(&entry.unit);
    if !is_direct || is_reserved(name) || scope.class(ROOT, None, name) != Some(id) {
        return Vec::new();
    }
    [name.to_owned(), names::reference(name)]
        .into_iter()
        .filter(|name| !scope.has_item(name))
        .collect()
}

fn service(service: &ast::Service) -> model::Service {
    model::Service {
        name: service.name.clone(),
        attrs: service.attrs.clone(),
        concurrent: service.concurrent,
        fair: service.fair.is_some(),
        private: service.private.is_some(),
        arguments: usable(&service.arguments, |argument| &argument.name),
        reply: service.value().cloned(),
    }
}

fn diagram(scope: &Scope<'_>, class: ClassId, graph: &Graph<'_>) -> model::Diagram {
    let (states, edges) = (0..graph.states.len(), graph.edges.iter());
    model::Diagram {
        locals: graph.service.diagram.locals.clone(),
        states: states.map(|it| state(scope, class, graph, it)).collect(),
        transitions: edges.map(|edge| transition(graph, edge)).collect(),
    }
}

fn state(scope: &Scope<'_>, class: ClassId, graph: &Graph<'_>, index: usize) -> model::State {
    let state = &graph.states[index];
    let entry = scope.entry(class);
    let resolve = |exclusion: &ast::Exclusion| {
        let service = entry.services[exclusion.service.text.as_str()];
        let key = |(name, value): &(model::Name, Code<syn::Expr>)| model::Key {
            argument: entry.arguments[service.0][name.text.as_str()],
            value: value.clone(),
        };
        let mut keys: Vec<_> = exclusion.keys.iter().map(key).collect();
        keys.sort_by_key(|key| key.argument);
        model::Exclusion {
            service,
            keys,
            place: exclusion.service.place.clone(),
        }
    };
    let needed = state
        .exclusions
        .iter()
        .zip(exclusion::covers(state))
        .filter(|(_, cover)| cover.is_none());
    let kind = match state.kind {
        ast::StateKind::Initial => model::StateKind::Initial,
        ast::StateKind::Final => model::StateKind::Final,
        ast::StateKind::Wait => model::StateKind::Wait(model::Wait {
            kind: match graph.wait_kind(index) {
                WaitKind::Call(call) => WaitKind::Call(lower_body::callee(call)),
                WaitKind::Pause => WaitKind::Pause,
            },
            excludes_all: !state.stars.is_empty(),
            excludes: needed.map(|(exclusion, _)| resolve(exclusion)).collect(),
            reentrant: state.reentrant.is_some(),
        }),
    };
    model::State {
        name: state.name.clone(),
        attrs: state.attrs.clone(),
        predicate: state.predicate.clone(),
        kind,
    }
}

fn transition(graph: &Graph<'_>, edge: &Edge<'_>) -> model::Transition {
    let one = |patterns| spread_rest(patterns, 1).pop();
    let trigger = match edge.input {
        Input::Call(patterns) => {
            model::Trigger::Call(spread_rest(patterns, graph.service.arguments.len()))
        }
        Input::Ret(patterns) => model::Trigger::Ret(one(patterns)),
        Input::Fault(patterns) => model::Trigger::Fault(one(patterns)),
        Input::After(duration) => model::Trigger::After(duration.clone()),
        Input::Wrong => unreachable!("the rules refuse a trigger that does not fit"),
    };
    let transition = edge.transition();
    model::Transition {
        attrs: transition.attrs.clone(),
        place: transition.place.clone(),
        maybe: transition.maybe,
        source: StateId(edge.source),
        target: StateId(edge.target),
        trigger,
        guard: transition.guard.clone(),
        ensures: transition.ensures.clone(),
        body: lower_body::body(graph, edge),
    }
}

/// Replaces `..` by as many `_` as make up `wanted` patterns.
fn spread_rest(patterns: &[Code<syn::Pat>], wanted: usize) -> Vec<Code<syn::Pat>> {
    let spread = |pattern: &Code<syn::Pat>| match pattern.syntax {
        syn::Pat::Rest(_) => {
            let wild = Code {
                syntax: syn::parse_quote!(_),
                text: "_".into(),
                place: pattern.place.clone(),
            };
            vec![wild; wanted + 1 - patterns.len()]
        }
        _ => vec![pattern.clone()],
    };
    patterns.iter().flat_map(spread).collect()
}
