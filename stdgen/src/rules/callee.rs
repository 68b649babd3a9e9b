//! Rules on how a `call` or `send` uses its service.

use super::{generics, private};
use crate::diagnostic::{Report, Rule, count};
use crate::resolve::graph::Graph;
use crate::resolve::scope::Scope;
use crate::syntax::ast::{Callee, Service};

pub(super) fn check(scope: &Scope<'_>, graph: &Graph<'_>, report: &mut Report) {
    for sent in graph.steps().flat_map(|step| step.messages()) {
        if let Some(target) = sent.target {
            let service = scope.service(target.class, target.service);
            let callee = &sent.message.callee;
            arguments_are_all_there(callee, service, report);
            private::step_may_reach(scope, target.class, service, callee, report);
            generics::callee_shows_its_arguments(scope, sent, report);
        }
    }
}

pub(super) fn arguments_are_all_there(callee: &Callee, service: &Service, report: &mut Report) {
    let (name, wanted, given) = (
        &service.name.text,
        service.arguments.len(),
        callee.argument_count,
    );
    if wanted != given {
        let names: Vec<_> = service
            .arguments
            .iter()
            .map(|argument| argument.name.text.as_str())
            .collect();
        let message = format!(
            "`{name}` takes {}, but gets {given}",
            count(wanted, "argument")
        );
        report
            .add(Rule::ArgumentCount, callee.place.span, message)
            .related(service.name.place.span, "declared here")
            .help(format!("write `target.{name}({})`", names.join(", ")));
    }
}
