//! Rules on a class's parameters, and on the arguments that stand in for them.

use syn::GenericParam;
use syn::ext::IdentExt;
use syn::spanned::Spanned;

use super::names::report_duplicate;
use crate::diagnostic::{Report, Rule, count};
use crate::model::generics::parameter_names;
use crate::model::{ClassId, Name, Verb, names};
use crate::resolve::graph::Sent;
use crate::resolve::scope::{ROOT, Scope};

pub(super) fn check_class(scope: &Scope<'_>, id: ClassId, report: &mut Report) {
    let generics = &scope.entry(id).class.generics;
    let locate = |tokens| generics.place.span.locate(tokens);
    for lifetime in generics.syntax.lifetimes() {
        let message = "a class cannot borrow: its objects outlive whoever spawns them";
        (report.add(Rule::Borrowed, locate(lifetime.span()), message))
            .help("remove the lifetime, and use types that own their data, or `&'static`");
    }
    let mut earlier: Vec<&syn::Ident> = Vec::new();
    for parameter in parameter_names(&generics.syntax) {
        let (name, span) = (parameter.unraw().to_string(), locate(parameter.span()));
        if let Some(first) = earlier.iter().find(|other| **other == parameter) {
            report_duplicate("parameter", &name, span, locate(first.span()), report);
        } else if names_a_type(scope, &name) {
            let message = format!("the parameter `{name}` would hide the type of that name");
            (report.add(Rule::DuplicateName, span, message)).help("rename the parameter");
        }
        earlier.push(parameter);
    }
    let states = scope
        .entry(id)
        .class
        .services
        .iter()
        .flat_map(|it| &it.diagram.states);
    for state in states.filter(|it| !earlier.is_empty() && it.name.text == names::UNUSED_VARIANT) {
        let message = format!(
            "the name `{}` is generated for a generic class",
            state.name.text
        );
        (report.add(Rule::GeneratedName, state.name.place.span, message)).help("rename the state");
    }
}

fn names_a_type(scope: &Scope<'_>, name: &str) -> bool {
    let is_class = |name: &str| scope.class(ROOT, None, name).is_some();
    is_class(name)
        || name.strip_suffix("Ref").is_some_and(is_class)
        || scope.type_item(ROOT, name).is_some()
}

/// Whether `given` arguments are enough for a class's parameters, and not too many.
pub(super) fn arguments_fit(
    scope: &Scope<'_>,
    class: ClassId,
    name: &Name,
    given: usize,
    report: &mut Report,
) -> bool {
    let class = scope.entry(class).class;
    let parameters = &class.generics.syntax.params;
    let has_default = |parameter: &&GenericParam| match parameter {
        GenericParam::Type(it) => it.default.is_some(),
        GenericParam::Const(it) => it.default.is_some(),
        _ => true,
    };
    let least = parameters.len() - parameters.iter().filter(has_default).count();
    let fits = (least..=parameters.len()).contains(&given);
    if !fits {
        let wanted = count(parameters.len(), "type argument");
        let message = format!("`{}` takes {wanted}, but gets {given}", name.text);
        (report.add(Rule::TypeArguments, name.place.span, message))
            .related(class.name.place.span, "declared here")
            .help(match parameters.is_empty() {
                true => "remove the angle brackets".to_owned(),
                false => format!(
                    "give one for each parameter of `{}{}`",
                    class.name.text,
                    placeholders(class)
                ),
            });
    }
    fits
}

/// `<K, V>`
fn placeholders(class: &crate::syntax::ast::Class) -> String {
    let names = parameter_names(&class.generics.syntax).map(ToString::to_string);
    format!("<{}>", Vec::from_iter(names).join(", "))
}

/// The step after a wait no longer has the target, and must still know the reply's type.
pub(super) fn callee_shows_its_arguments(scope: &Scope<'_>, sent: Sent<'_>, report: &mut Report) {
    let (Some(target), callee) = (sent.target, &sent.message.callee) else {
        return;
    };
    if let (Some(name), [_, ..]) = (callee.class.last(), &callee.type_arguments[..])
        && !arguments_fit(
            scope,
            target.class,
            name,
            callee.type_arguments.len(),
            report,
        )
    {
        return;
    }
    if sent.message.verb == Verb::Call && target.type_arguments.is_none() {
        let (class, service) = (scope.entry(target.class).class, &callee.service.text);
        let (path, placeholders) = (scope.path(target.class), placeholders(class));
        let message = format!("cannot tell which `{path}{placeholders}` this calls");
        (report.add(Rule::TypeArguments, callee.place.span, message)).help(format!(
            "name the types: `call {path}::{placeholders}::{service}(target, ..);`"
        ));
    }
}
