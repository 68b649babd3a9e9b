//! Finds the service that a `call` or `send` means.

use syn::Expr;

use super::infer::Bindings;
use super::scope::{ROOT, Scope};
use super::types::Ty;
use crate::diagnostic::{Report, Rule};
use crate::model::{ClassId, Name, ServiceId, Verb};
use crate::syntax::ast::{Callee, Message, Service};

/// Gives `None` if it has reported why, or if an earlier error leaves the answer open.
pub(super) fn resolve(
    message: &Message,
    target: &Expr,
    names: &Bindings<'_, '_>,
    report: &mut Report,
) -> Option<(ClassId, ServiceId)> {
    let (verb, callee) = (message.verb, &message.callee);
    let scope = names.scope;
    let class = match (callee.class.split_last(), names.type_of(target)) {
        (Some((class, _)), _) if class.text == "Self" => Some(names.class),
        (Some((class, modules)), _) => class_is_known(scope, modules.last(), class, report),
        (None, Ty::Reference(class, _)) => Some(class),
        (None, _) if matches!(target, Expr::Path(path) if path.path.is_ident("self")) => {
            report
                .add(
                    Rule::UnknownClass,
                    callee.place.span,
                    "`self` is the object's attributes, and has no services",
                )
                .help(format!(
                    "use the object's own reference: `me.{}(..)`",
                    callee.service.text
                ));
            None
        }
        (None, _) => one_class_has_the_service(scope, verb, &callee.service, report),
    };
    let class = class?;
    let id = service_is_known(scope, class, &callee.service, report)?;
    let fits = !scope.entry(class).uncertain
        && verb_fits_the_service(verb, callee, scope.service(class, id), report);
    fits.then_some((class, id))
}

fn class_is_known(
    scope: &Scope<'_>,
    module: Option<&Name>,
    name: &Name,
    report: &mut Report,
) -> Option<ClassId> {
    let find = |name: &str| scope.class(ROOT, module.map(|module| module.text.as_str()), name);
    let class = find(&name.text).or_else(|| find(name.text.strip_suffix("Ref")?));
    if class.is_none() && !scope.lacks_items {
        let others = scope
            .classes
            .iter()
            .map(|entry| entry.class.name.text.as_str())
            .filter(|&other| other != name.text);
        let otherwise = "declare or `import` it; if two imports have it, put its module in front";
        let help = report.suggest(&name.text, others, otherwise);
        report
            .add(
                Rule::UnknownClass,
                name.place.span,
                format!("cannot find the class `{}`", name.text),
            )
            .help(help);
    }
    class
}

fn one_class_has_the_service(
    scope: &Scope<'_>,
    verb: Verb,
    name: &Name,
    report: &mut Report,
) -> Option<ClassId> {
    let (text, span) = (&name.text, name.place.span);
    match *scope.providers(text) {
        _ if scope.lacks_members => {}
        [class] => return Some(class),
        [] => {
            let otherwise = "declare it in an object or interface, or `import` the spec that does";
            let help = report.suggest(text, scope.service_names(), otherwise);
            report
                .add(
                    Rule::UnknownService,
                    span,
                    format!("no object or interface has a service `{text}`"),
                )
                .help(help);
        }
        [first, second, ..] => {
            let (first, second) = (scope.path(first), scope.path(second));
            let keyword = verb.keyword();
            let message = format!(
                "cannot tell whose `{text}` this is: both `{first}` and `{second}` have one"
            );
            report
                .add(Rule::AmbiguousCallee, span, message)
                .help(format!(
                    "name the class: `{keyword} {first}::{text}(target, ..);`"
                ));
        }
    }
    None
}

pub(crate) fn service_is_known(
    scope: &Scope<'_>,
    class: ClassId,
    name: &Name,
    report: &mut Report,
) -> Option<ServiceId> {
    let entry = scope.entry(class);
    let found = entry.services.get(name.text.as_str()).copied();
    if found.is_none() && !entry.uncertain {
        let (class, text) = (&entry.class.name, &name.text);
        let help = match entry.functions.contains_key(text) {
            true => format!(
                "`{text}` is a `fn`, which a step of its own object runs as `self.{text}(..)`"
            ),
            false => {
                let otherwise = format!("add `service {text}(..)` to `{}`", class.text);
                report.suggest(text, entry.services.keys().copied(), otherwise)
            }
        };
        report
            .add(
                Rule::UnknownService,
                name.place.span,
                format!("`{}` has no service `{text}`", class.text),
            )
            .help(help);
    }
    found
}

fn verb_fits_the_service(
    verb: Verb,
    callee: &Callee,
    service: &Service,
    report: &mut Report,
) -> bool {
    let name = &service.name.text;
    let (rule, message, help) = match (verb, service.concurrent) {
        (Verb::Call, true) => (
            Rule::CallOfConcurrent,
            format!("cannot `call` the concurrent service `{name}`, which never replies"),
            "write `send`, which does not wait, and go on to the next state",
        ),
        (Verb::Send, false) => (
            Rule::SendOfSequential,
            format!("cannot `send` to the sequential service `{name}`, whose caller must wait"),
            "write `call` and enter a wait state, or declare a `concurrent service`",
        ),
        _ => return true,
    };
    report
        .add(rule, callee.place.span, message)
        .related(service.name.place.span, "declared here")
        .help(help);
    false
}
