//! Rules on `implements`.

use crate::diagnostic::{Report, Rule, count};
use crate::model::{ClassId, Name};
use crate::resolve::scope::{ROOT, Scope};
use crate::source::Span;
use crate::syntax::ast::Service;

pub(super) fn check(scope: &Scope<'_>, object: ClassId, report: &mut Report) {
    let entry = scope.entry(object);
    for name in &entry.class.implements {
        let Some(interface) = interface_is_known(scope, name, report).map(|id| scope.entry(id))
        else {
            continue;
        };
        if entry.uncertain || interface.uncertain {
            continue;
        }
        for wanted in &interface.class.services {
            match entry.services.get(wanted.name.text.as_str()) {
                Some(&id) => signatures_agree(
                    scope,
                    scope.service(object, id),
                    wanted,
                    interface.unit,
                    report,
                ),
                None => report_missing_service(scope, object, name, wanted, report),
            }
        }
    }
}

fn interface_is_known(scope: &Scope<'_>, name: &Name, report: &mut Report) -> Option<ClassId> {
    let (text, span) = (&name.text, name.place.span);
    match scope.class(ROOT, None, text) {
        Some(id) if scope.entry(id).class.is_interface => return Some(id),
        Some(id) => {
            report
                .add(Rule::UnknownInterface, span, format!("`{text}` is an object, not an interface"))
                .related(scope.entry(id).class.name.place.span, "declared here")
                .help("declare the shared services in an `interface`, and let both objects implement it");
        }
        None if scope.lacks_items => {}
        None => {
            let interfaces = scope
                .classes
                .iter()
                .filter(|entry| entry.class.is_interface);
            let others = interfaces
                .map(|entry| entry.class.name.text.as_str())
                .filter(|other| other != text);
            let help = report.suggest(
                text,
                others,
                format!("declare `interface {text} {{ .. }}`, or `import` it from one spec"),
            );
            report
                .add(
                    Rule::UnknownInterface,
                    span,
                    format!("cannot find the interface `{text}`"),
                )
                .help(help);
        }
    }
    None
}

fn report_missing_service(
    scope: &Scope<'_>,
    object: ClassId,
    interface: &Name,
    wanted: &Service,
    report: &mut Report,
) {
    let message = format!(
        "`{}` lacks the service `{}` of `{}`",
        scope.name(object),
        wanted.name.text,
        interface.text
    );
    report
        .add(Rule::MissingService, interface.place.span, message)
        .related(wanted.name.place.span, "declared here")
        .help(format!("add `{} {{ .. }}`", signature(wanted)));
}

fn signatures_agree(
    scope: &Scope<'_>,
    service: &Service,
    wanted: &Service,
    unit: usize,
    report: &mut Report,
) {
    if let Some((span, difference)) = difference(scope, service, wanted, unit) {
        report
            .add(
                Rule::SignatureMismatch,
                span,
                format!(
                    "`{}` differs from its interface: {difference}",
                    service.name.text
                ),
            )
            .related(wanted.name.place.span, "the interface declares it here")
            .help(format!("write `{}`", signature(wanted)));
    }
}

fn difference(
    scope: &Scope<'_>,
    service: &Service,
    wanted: &Service,
    unit: usize,
) -> Option<(Span, String)> {
    let name = service.name.place.span;
    if service.concurrent != wanted.concurrent {
        return Some((
            name,
            format!(
                "it must be {}",
                if wanted.concurrent {
                    "concurrent"
                } else {
                    "sequential"
                }
            ),
        ));
    }
    if service.arguments.len() != wanted.arguments.len() {
        return Some((
            name,
            format!("it must take {}", count(wanted.arguments.len(), "argument")),
        ));
    }
    for (ours, theirs) in service.arguments.iter().zip(&wanted.arguments) {
        if scope
            .ty(ROOT, &ours.ty.syntax)
            .surely_differs(&scope.ty(unit, &theirs.ty.syntax))
        {
            return Some((
                ours.ty.place.span,
                format!("`{}` must be `{}`", ours.name.text, theirs.ty.text),
            ));
        }
    }
    let differs = !service.concurrent
        && scope
            .reply(ROOT, service.value())
            .surely_differs(&scope.reply(unit, wanted.value()));
    differs.then(|| {
        let span = service.value().map_or(name, |reply| reply.place.span);
        (
            span,
            format!(
                "it must reply with `{}`",
                wanted.value().map_or("()", |reply| &reply.text)
            ),
        )
    })
}

fn signature(service: &Service) -> String {
    let arguments: Vec<_> = service
        .arguments
        .iter()
        .map(|each| format!("{}: {}", each.name.text, each.ty.text))
        .collect();
    let reply = service
        .value()
        .map(|reply| format!(" -> {}", reply.text))
        .unwrap_or_default();
    let kind = if service.concurrent {
        "concurrent "
    } else {
        ""
    };
    format!(
        "{kind}service {}({}){reply}",
        service.name.text,
        arguments.join(", ")
    )
}
