//! The rules that a spec must keep, one function each, and the model of a spec that keeps them.

mod callee;
mod data;
mod discipline;
mod embedded;
mod exclusion;
mod forgotten;
mod graph;
mod infer;
mod interfaces;
mod lower;
mod names;
mod scenario;
mod scope;
mod shape;
#[cfg(test)]
mod tests;
mod triggers;
mod types;
mod uses;

use quote::ToTokens;

use crate::diagnostic::Report;
use crate::model::{ClassId, Spec};
use crate::syntax::Unit;
use graph::Graph;
use scope::Scope;

/// Checks the first unit, and gives its model if `report` then holds no error.
/// An imported unit is checked when its own module is generated.
pub(crate) fn check(units: &[Unit], report: &mut Report) -> Option<Spec> {
    let scope = Scope::new(units);
    for unit in units {
        names::module_names_are_unique(unit, report);
    }
    for entry in &scope.classes {
        names::check_class(entry.class, report);
    }
    for class in scope.own_classes() {
        check_class(&scope, class, report);
    }
    scenario::check(&scope, report);
    (report.errors() == 0).then(|| lower::spec(&scope))
}

/// The model without diagrams, whatever errors the spec has.
pub(crate) fn outline(units: &[Unit]) -> Spec {
    lower::outline(&Scope::new(units))
}

fn check_class(scope: &Scope<'_>, id: ClassId, report: &mut Report) {
    let class = scope.entry(id).class;
    shape::class_has_a_service(class, report);
    interfaces::check(scope, id, report);
    data::check_class(scope, id, report);
    exclusion::fair_services_are_excluded(class, report);
    for service in &class.services {
        discipline::concurrent_service_has_no_reply(service, report);
        if !class.is_interface {
            let graph = Graph::new(service, report);
            let seen = data::check_service(scope, id, &graph, report);
            shape::check(&graph, report);
            triggers::check(scope, &graph, report);
            discipline::check(scope, &graph, &seen, report);
            exclusion::check(scope, id, &graph, &seen, report);
        }
    }
}

/// Equal for two pieces of Rust that differ only in spaces and comments.
fn spelling(syntax: &impl ToTokens) -> String {
    syntax.to_token_stream().to_string()
}

/// `x` for `x.clone()`.
fn uncloned(expr: &syn::Expr) -> &syn::Expr {
    match expr {
        syn::Expr::MethodCall(call) if call.method == "clone" && call.args.is_empty() => {
            &call.receiver
        }
        other => other,
    }
}
