//! The rules that a spec must keep, one function each, and the model of a spec that keeps them.

mod callee;
mod data;
mod discipline;
mod embedded;
mod exclusion;
mod exits;
mod forgotten;
mod generics;
mod interfaces;
mod lifespan;
mod lower;
mod lower_body;
mod names;
mod private;
mod refines;
mod scenario;
mod shape;
mod short;
#[cfg(test)]
mod tests;
mod triggers;
mod uses;
mod verbs;

use crate::diagnostic::Report;
use crate::model::{ClassId, Spec};
use crate::resolve::Resolved;
use crate::resolve::scope::Scope;

/// Checks the first unit, and gives its model if `report` then holds no error.
/// An imported unit is checked when its own module is generated.
pub(crate) fn check(resolved: &Resolved<'_>, report: &mut Report) -> Option<Spec> {
    let scope = &resolved.scope;
    for unit in scope.units {
        names::module_names_are_unique(unit, report);
    }
    for entry in &scope.classes {
        names::check_class(entry.class, report);
    }
    for class in scope.own_classes() {
        check_class(resolved, class, report);
    }
    scenario::check(scope, report);
    (report.errors() == 0).then(|| lower::spec(resolved))
}

/// The model without diagrams, whatever errors the spec has.
pub(crate) fn outline(scope: &Scope<'_>) -> Spec {
    lower::outline(scope)
}

fn check_class(resolved: &Resolved<'_>, id: ClassId, report: &mut Report) {
    let scope = &resolved.scope;
    let class = scope.entry(id).class;
    shape::class_has_a_service(class, report);
    generics::check_class(scope, id, report);
    private::interface_has_none(scope, id, report);
    interfaces::check(scope, id, report);
    data::check_class(scope, id, report);
    embedded::check_class(scope, id, report);
    exclusion::fair_services_are_excluded(class, report);
    for service in &class.services {
        discipline::concurrent_service_has_no_reply(service, report);
    }
    for graph in resolved.graphs(id) {
        embedded::check_service(scope, id, graph, report);
        lifespan::check(scope, id, graph, report);
        callee::check(scope, graph, report);
        shape::check(graph, report);
        triggers::check(scope, graph, report);
        short::service_does_not_call(graph, report);
        discipline::check(scope, graph, report);
        exits::check(scope, graph, report);
        exclusion::check(scope, id, graph, report);
    }
}
