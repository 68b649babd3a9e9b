//! Rules on `private` services, which only the diagrams of their own spec reach.

use crate::diagnostic::{Report, Rule};
use crate::model::ClassId;
use crate::resolve::scope::{ROOT, Scope};
use crate::source::Span;
use crate::syntax::ast::{Callee, Service};

pub(super) fn interface_has_none(scope: &Scope<'_>, id: ClassId, report: &mut Report) {
    let class = scope.entry(id).class;
    for keyword in
        (class.services.iter().filter(|_| class.is_interface)).filter_map(|it| it.private)
    {
        (report.add(
            Rule::Private,
            keyword,
            "an interface's service cannot be private",
        ))
        .help("remove `private`, or keep the service out of the interface");
    }
}

/// `wanted` is where an interface that its object implements declares the service.
pub(super) fn implementation_is_public(service: &Service, wanted: Span, report: &mut Report) {
    if let Some(keyword) = service.private {
        let message = format!(
            "`{}` is part of an interface, and cannot be private",
            service.name.text
        );
        (report.add(Rule::Private, keyword, message))
            .related(wanted, "the interface declares it here")
            .help("remove `private`: whoever has the interface's reference can call it");
    }
}

pub(super) fn step_may_reach(
    scope: &Scope<'_>,
    class: ClassId,
    service: &Service,
    callee: &Callee,
    report: &mut Report,
) {
    if scope.entry(class).unit != ROOT {
        is_public(service, callee, "another spec", report);
    }
}

/// `user` says who is not allowed to reach it.
pub(super) fn is_public(service: &Service, callee: &Callee, user: &str, report: &mut Report) {
    if let Some(keyword) = service.private {
        let message = format!(
            "`{}` is private, so {user} cannot reach it",
            service.name.text
        );
        (report.add(Rule::Private, callee.service.place.span, message))
            .related(keyword, "only the diagrams of its own spec can")
            .help("go through a service that is public, or remove `private`");
    }
}
