//! Rules on `implements`.

use super::{generics, private};
use crate::diagnostic::{Report, Rule, count};
use crate::model::{ClassId, Code, Name};
use crate::resolve::scope::{ROOT, Scope};
use crate::source::Span;
use crate::syntax::ast::{Implemented, Service};

pub(super) fn check(scope: &Scope<'_>, object: ClassId, report: &mut Report) {
    let entry = scope.entry(object);
    for Implemented {
        name,
        type_arguments,
    } in &entry.class.implements
    {
        let Some(id) = interface_is_known(scope, name, report) else {
            continue;
        };
        let interface = scope.entry(id);
        if !generics::arguments_fit(scope, id, name, type_arguments.len(), report)
            || entry.uncertain
            || interface.uncertain
        {
            continue;
        }
        for service in &interface.class.services {
            let wanted = &Wanted {
                scope,
                interface: id,
                type_arguments,
                service,
            };
            match entry.services.get(service.name.text.as_str()) {
                Some(&own) => {
                    let own = scope.service(object, own);
                    private::implementation_is_public(own, service.name.place.span, report);
                    signatures_agree(own, wanted, report);
                }
                None => report_missing_service(scope, object, name, wanted, report),
            }
        }
    }
}

/// A service of an interface, with the type arguments that the object gives that.
struct Wanted<'w, 'a> {
    scope: &'w Scope<'a>,
    interface: ClassId,
    type_arguments: &'w [syn::GenericArgument],
    service: &'w Service,
}

impl Wanted<'_, '_> {
    fn text(&self, theirs: Option<&Code<syn::Type>>) -> String {
        self.scope
            .text_in(self.interface, self.type_arguments, theirs)
    }

    fn surely_differs(
        &self,
        ours: Option<&Code<syn::Type>>,
        theirs: Option<&Code<syn::Type>>,
    ) -> bool {
        let theirs = self
            .scope
            .ty_in(self.interface, Some(self.type_arguments), theirs);
        self.scope.reply(ROOT, ours).surely_differs(&theirs)
    }

    fn signature(&self) -> String {
        let service = self.service;
        let arguments = service.arguments.iter();
        let arguments =
            arguments.map(|it| format!("{}: {}", it.name.text, self.text(Some(&it.ty))));
        let reply = (service.value()).map(|reply| format!(" -> {}", self.text(Some(reply))));
        format!(
            "{}service {}({}){}",
            if service.concurrent {
                "concurrent "
            } else {
                ""
            },
            service.name.text,
            Vec::from_iter(arguments).join(", "),
            reply.unwrap_or_default()
        )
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
    wanted: &Wanted<'_, '_>,
    report: &mut Report,
) {
    let name = &wanted.service.name;
    let message = format!(
        "`{}` lacks the service `{}` of `{}`",
        scope.name(object),
        name.text,
        interface.text
    );
    report
        .add(Rule::MissingService, interface.place.span, message)
        .related(name.place.span, "declared here")
        .help(format!("add `{} {{ .. }}`", wanted.signature()));
}

fn signatures_agree(service: &Service, wanted: &Wanted<'_, '_>, report: &mut Report) {
    if let Some((span, difference)) = difference(service, wanted) {
        let message = format!(
            "`{}` differs from its interface: {difference}",
            service.name.text
        );
        report
            .add(Rule::SignatureMismatch, span, message)
            .related(
                wanted.service.name.place.span,
                "the interface declares it here",
            )
            .help(format!("write `{}`", wanted.signature()));
    }
}

fn difference(ours: &Service, wanted: &Wanted<'_, '_>) -> Option<(Span, String)> {
    let (name, theirs) = (ours.name.place.span, wanted.service);
    if ours.concurrent != theirs.concurrent {
        let kind = if theirs.concurrent {
            "concurrent"
        } else {
            "sequential"
        };
        return Some((name, format!("it must be {kind}")));
    }
    if ours.arguments.len() != theirs.arguments.len() {
        let arguments = count(theirs.arguments.len(), "argument");
        return Some((name, format!("it must take {arguments}")));
    }
    for (ours, theirs) in ours.arguments.iter().zip(&theirs.arguments) {
        if wanted.surely_differs(Some(&ours.ty), Some(&theirs.ty)) {
            let (name, ty) = (&ours.name.text, wanted.text(Some(&theirs.ty)));
            return Some((ours.ty.place.span, format!("`{name}` must be `{ty}`")));
        }
    }
    (!ours.concurrent && wanted.surely_differs(ours.value(), theirs.value())).then(|| {
        let span = ours.value().map_or(name, |reply| reply.place.span);
        (
            span,
            format!("it must reply with `{}`", wanted.text(theirs.value())),
        )
    })
}
