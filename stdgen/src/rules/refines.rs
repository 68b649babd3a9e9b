//! Rules on a scenario's `refines` and `restarts`, which name objects of its set-up.

use super::scenario::{class_can_be_checked, class_made_by, spawned_value};
use crate::diagnostic::{Report, Rule};
use crate::model::ClassId;
use crate::model::scenario::Refinement;
use crate::resolve::scope::Scope;
use crate::source::Span;
use crate::syntax::ast::{Service, StateKind};
use crate::syntax::scenario_ast::Scenario;

pub(super) fn check(scope: &Scope<'_>, scenario: &Scenario, report: &mut Report) {
    let model = &scenario.model;
    let restarted = model.restarts.iter().map(|it| &it.object);
    super::names::unique("`restarts` of", restarted.clone(), report);
    super::names::unique(
        "`refines` of",
        model.refinements.iter().map(|it| &it.object),
        report,
    );
    for name in restarted.chain(model.refinements.iter().map(|it| &it.object)) {
        if spawned_value(scenario, name).is_none() {
            let message = format!("`{}` is no object that the set-up has spawned", name.text);
            (report.add(Rule::NotSpawned, name.place.span, message)).help(format!(
                "write `let {} = spawn ..;` in the set-up",
                name.text
            ));
        }
    }
    for refinement in &model.refinements {
        let (span, ideal) = (refinement.ideal.place.span, &refinement.ideal.syntax);
        if let Some((real, ideal)) = classes(scope, scenario, refinement) {
            class_can_be_checked(scope, ideal, span, report);
            ideal_has_the_services(scope, real, ideal, span, report);
        } else if spawned_value(scenario, &refinement.object).is_some() && !scope.lacks_items {
            let (span, what) = match class_made_by(scope, ideal, |_| true) {
                Some(_) => (refinement.object.place.span, "object"),
                None => (span, "ideal"),
            };
            (report.add(
                Rule::UnfitIdeal,
                span,
                format!("cannot tell the class of this {what}"),
            ))
            .help("make it by `Name::new(..)`, where `Name` is an `object`");
        }
    }
}

/// The classes of the object and of its ideal.
pub(super) fn classes(
    scope: &Scope<'_>,
    scenario: &Scenario,
    refinement: &Refinement,
) -> Option<(ClassId, ClassId)> {
    let class = |value| class_made_by(scope, value, |_| true);
    let object = |value| class(value).filter(|&it| !scope.entry(it).class.is_interface);
    object(spawned_value(scenario, &refinement.object)?).zip(object(&refinement.ideal.syntax))
}

fn ideal_has_the_services(
    scope: &Scope<'_>,
    real: ClassId,
    ideal: ClassId,
    span: Span,
    report: &mut Report,
) {
    let (entry, name) = (scope.entry(ideal), scope.name(ideal));
    let services = scope.entry(real).class.services.iter();
    for service in services.filter(|it| it.private.is_none() && !entry.uncertain) {
        let own =
            (entry.services.get(service.name.text.as_str())).map(|&it| scope.service(ideal, it));
        let shape = |it: &Service| (it.concurrent, it.arguments.len(), it.value().is_some());
        let text = &service.name.text;
        let (message, related, help) = match own {
            None => (
                format!("the ideal `{name}` has no service `{text}`"),
                service,
                "give it each service of the object",
            ),
            Some(own) if shape(own) != shape(service) => (
                format!(
                    "`{name}.{text}` has another signature than `{}.{text}`",
                    scope.name(real)
                ),
                own,
                "give both the same arguments and the same reply",
            ),
            Some(own)
                if own
                    .diagram
                    .states
                    .iter()
                    .any(|it| it.kind == StateKind::Wait) =>
            {
                (
                    format!("`{name}.{text}` has a wait state, but an ideal's service is one step"),
                    own,
                    "say in one step what the call does as a whole; `maybe` gives it a choice",
                )
            }
            Some(_) => continue,
        };
        (report.add(Rule::UnfitIdeal, span, message))
            .related(related.name.place.span, "declared here")
            .help(help);
    }
}
