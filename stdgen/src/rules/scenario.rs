//! Rules on scenarios. Types are left to rustc, since a scenario calls through references' methods.

use std::collections::HashMap;

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};
use syn::visit::{self, Visit};
use syn::{Expr, Stmt};

use super::callee::arguments_are_all_there;
use super::names::{declared, report_duplicate};
use crate::diagnostic::{Report, Rule};
use crate::model::scenario::{self, Part, UNNEEDED_TEST, spawned_names};
use crate::model::{ClassId, Code, Name};
use crate::resolve::callee::service_is_known;
use crate::resolve::scope::{ROOT, Scope};
use crate::source::Span;
use crate::syntax::ast::{Callee, Declaration};
use crate::syntax::scenario_ast::{Form, FormKind, Scenario};

const NEEDED_DERIVES: [&str; 5] = ["Clone", "Debug", "PartialEq", "Eq", "Hash"];

/// The root unit's scenarios, in source order.
pub(super) fn all<'a>(scope: &Scope<'a>) -> impl Iterator<Item = &'a Scenario> + Clone + use<'a> {
    (scope.units[ROOT].declarations.iter()).filter_map(|declaration| match declaration {
        Declaration::Scenario(scenario) => Some(&**scenario),
        _ => None,
    })
}

/// The model of a scenario that has passed the rules.
pub(super) fn lower(scope: &Scope<'_>, scenario: &Scenario) -> scenario::Scenario {
    let mut model = scenario.model.clone();
    for refinement in &mut model.refinements {
        refinement.classes = super::refines::classes(scope, scenario, refinement);
    }
    model
}

pub(super) fn check(scope: &Scope<'_>, report: &mut Report) {
    declared("scenario", all(scope).map(|it| &it.model.name), report);
    let mut spawned = Vec::new();
    for scenario in all(scope) {
        name_is_not_generated(scenario, report);
        settings_are_given_once(scenario, report);
        checks_see_the_lets_they_name(scenario, report);
        super::forgotten::check(scope, scenario, report);
        super::refines::check(scope, scenario, report);
        let classes = classes_of_names(scope, scenario);
        for form in &scenario.forms {
            form_is_in_its_place(scenario, form, report);
            match &form.kind {
                FormKind::Spawn(value) => {
                    if let Some(class) =
                        class_made_by(scope, value, is_new).filter(|it| !spawned.contains(it))
                    {
                        spawned.push(class);
                        class_can_be_checked(scope, class, form.span, report);
                    }
                }
                FormKind::Message {
                    is_send,
                    callee,
                    target,
                } => {
                    let class = match callee.class.last() {
                        Some(class) => scope.class(ROOT, None, &class.text),
                        None => bare_name(target).and_then(|name| classes.get(name).copied()),
                    };
                    service_fits(scope, class, *is_send, callee, report);
                }
                FormKind::Any | FormKind::Fail => {}
            }
        }
    }
}

fn name_is_not_generated(scenario: &Scenario, report: &mut Report) {
    let name = &scenario.model.name;
    if name.text == UNNEEDED_TEST {
        let message = format!("the name `{UNNEEDED_TEST}` is generated for a spec with scenarios");
        (report.add(Rule::GeneratedName, name.place.span, message)).help("choose another name");
    }
}

fn settings_are_given_once(scenario: &Scenario, report: &mut Report) {
    let mut first = Vec::new();
    for (setting, value) in &scenario.model.settings {
        match first.iter().find(|(other, _)| other == setting) {
            Some(&(_, span)) => {
                report_duplicate(
                    "setting",
                    setting.keywords(),
                    value.place.span,
                    span,
                    report,
                );
            }
            None => first.push((*setting, value.place.span)),
        }
    }
}

fn form_is_in_its_place(scenario: &Scenario, form: &Form, report: &mut Report) {
    let model = &scenario.model;
    let is_in = |span: Span| (span.start..span.end).contains(&form.span.start);
    let mut values = (model.checks.iter().flat_map(|check| check.predicates()))
        .chain(model.settings.iter().map(|(_, value)| value))
        .chain(model.restarts.iter().map(|it| &it.count))
        .chain(model.parts.iter().filter_map(|part| match part {
            Part::Client(client) => client.count.as_deref(),
            Part::Setup(_) => None,
        }))
        .chain(model.refinements.iter().map(|it| &it.ideal));
    let is_in_value = values.any(|value| is_in(value.place.span));
    let (message, help) = match form.kind {
        FormKind::Fail => (
            "`fail` cannot stand in a scenario",
            "fail the scenario with `assert!` or `panic!`",
        ),
        FormKind::Any if is_in_value => (
            "a check or a setting cannot have an `any of`",
            "choose in the set-up, with `let value = any of ..;`",
        ),
        _ if is_in_value => (
            "a check or a setting cannot `call`, `send` or `spawn`",
            "read the object's attributes, or keep a reply in a client's `let`",
        ),
        FormKind::Spawn(_) if clients(scenario).flatten().any(|it| is_in(it.place.span)) => (
            "a client cannot `spawn`",
            "spawn the object in the set-up, or in a service that the client calls",
        ),
        _ => return,
    };
    (report.add(Rule::MisplacedInScenario, form.span, message)).help(help);
}

pub(super) fn class_can_be_checked(
    scope: &Scope<'_>,
    class: ClassId,
    spawn: Span,
    report: &mut Report,
) {
    let class = scope.entry(class).class;
    let derives = (class.attrs.iter())
        .filter(|attr| attr.path().is_ident("derive") || attr.path().is_ident("cfg_attr"));
    let derives: TokenStream = derives.map(|attr| attr.meta.to_token_stream()).collect();
    let missing: Vec<_> = (NEEDED_DERIVES.into_iter())
        .filter(|name| !mentions(derives.clone(), name))
        .collect();
    if !missing.is_empty() && !class.is_interface {
        let (name, missing) = (&class.name.text, missing.join(", "));
        let message = format!("a scenario spawns `{name}`, which does not derive `{missing}`");
        (report.add(Rule::MissingDerives, spawn, message))
            .related(class.name.place.span, "declared here")
            .help(format!("put `#[derive({missing})]` on `object {name}`"));
    }
}

/// Without the target's class, any class that has such a service will do.
fn service_fits(
    scope: &Scope<'_>,
    class: Option<ClassId>,
    is_send: bool,
    callee: &Callee,
    report: &mut Report,
) {
    let name = &callee.service;
    let classes = match class {
        Some(class) => vec![class],
        None if scope.lacks_members => return,
        None => scope.providers(&name.text).to_vec(),
    };
    if classes.is_empty() {
        let otherwise = "to use a method of the reply, write `(call target.service(..)).method()`";
        let help = report.suggest(&name.text, scope.service_names(), otherwise);
        let message = format!("no object or interface has a service `{}`", name.text);
        (report.add(Rule::UnknownService, name.place.span, message)).help(help);
    }
    let services = (classes.into_iter().filter(|&it| !scope.entry(it).uncertain))
        .filter_map(|it| Some(scope.service(it, service_is_known(scope, it, name, report)?)));
    let misfit = |it: &&crate::syntax::ast::Service| {
        let count_differs = it.arguments.len() != callee.argument_count;
        (
            it.concurrent != is_send,
            count_differs,
            it.private.is_some(),
        )
    };
    let Some(service) = services.min_by_key(misfit) else {
        return;
    };
    if service.concurrent != is_send {
        let (rule, kind, verb) = match is_send {
            true => (Rule::SendOfSequential, "sequential", "call"),
            false => (Rule::CallOfConcurrent, "concurrent", "send"),
        };
        (report.add(
            rule,
            callee.place.span,
            format!("`{}` is a {kind} service", name.text),
        ))
        .related(service.name.place.span, "declared here")
        .help(format!("write `{verb}`"));
    }
    super::private::is_public(service, callee, "a scenario", report);
    arguments_are_all_there(callee, service, report);
}

fn checks_see_the_lets_they_name(scenario: &Scenario, report: &mut Report) {
    let of_setup = lets(setup(scenario));
    let of_clients: Vec<_> = clients(scenario).map(|it| lets(it.iter())).collect();
    for check in &scenario.model.checks {
        let mut names = Names::default();
        (check.predicates()).for_each(|it| names.visit_expr(&it.syntax));
        let mut seen = names.bound;
        for name in names.used {
            let owners = of_clients.iter().filter(|it| it.contains(&name)).count();
            let is_in_setup = of_setup.contains(&name);
            let (message, help) = match owners {
                _ if seen.contains(&name) => continue,
                1.. if !check.kind.sees_clients() && !is_in_setup => (
                    format!(
                        "`always` cannot see `{}`, which is a client's",
                        name.unraw()
                    ),
                    "write `finally`, where every client has ended",
                ),
                1.. if check.kind.sees_clients() && owners + usize::from(is_in_setup) > 1 => (
                    format!(
                        "`{}` is declared more than once in this scenario",
                        name.unraw()
                    ),
                    "give each `let` that a check reads a name of its own",
                ),
                _ => continue,
            };
            let span = scenario.origin.locate(name.span());
            report.add(Rule::ClientsLet, span, message).help(help);
            seen.push(name);
        }
    }
}

/// The names that are bound once in the whole scenario, and to a `spawn` of a known class.
fn classes_of_names<'a>(scope: &Scope<'_>, scenario: &'a Scenario) -> HashMap<&'a Ident, ClassId> {
    let mut names = Names::default();
    for statement in setup(scenario).chain(clients(scenario).flatten()) {
        names.visit_stmt(&statement.syntax);
    }
    (setup(scenario).flat_map(|statement| spawned_names(&statement.syntax)))
        .filter(|(name, _)| names.bound.iter().filter(|it| it == name).count() == 1)
        .filter_map(|(name, value)| Some((name, class_made_by(scope, value, is_new)?)))
        .collect()
}

/// What the set-up's last `let` of a name spawns, if it is straight from a `spawn`.
pub(super) fn spawned_value<'a>(scenario: &'a Scenario, name: &Name) -> Option<&'a Expr> {
    let is_it = |it: &Ident| it.unraw() == name.text;
    let declares = |it: &&Code<Stmt>| lets([*it].into_iter()).iter().any(is_it);
    let mut spawned = spawned_names(&setup(scenario).filter(declares).last()?.syntax).into_iter();
    spawned.find_map(|(name, value)| is_it(name).then_some(value))
}

fn is_new(function: &str) -> bool {
    function == "new"
}

/// The class of `Name { .. }`, or of `Name::function(..)` if that counts as a constructor.
pub(super) fn class_made_by(
    scope: &Scope<'_>,
    value: &Expr,
    is_constructor: fn(&str) -> bool,
) -> Option<ClassId> {
    let (path, is_function) = match value {
        Expr::Struct(literal) => (&literal.path, false),
        Expr::Call(call) => match &*call.func {
            Expr::Path(function) => (&function.path, true),
            _ => return None,
        },
        _ => return None,
    };
    let mut names = (path.segments.iter().rev()).map(|it| it.ident.unraw().to_string());
    if is_function && !is_constructor(&names.next()?) {
        return None;
    }
    let class = names.next()?;
    scope.class(ROOT, names.next().as_deref(), &class)
}

fn setup(scenario: &Scenario) -> impl Iterator<Item = &Code<Stmt>> {
    scenario.model.parts.iter().filter_map(|part| match part {
        Part::Setup(statement) => Some(&**statement),
        Part::Client(_) => None,
    })
}

fn clients(scenario: &Scenario) -> impl Iterator<Item = &Vec<Code<Stmt>>> {
    scenario.model.parts.iter().filter_map(|part| match part {
        Part::Client(client) => Some(&client.statements),
        Part::Setup(_) => None,
    })
}

/// The names that these statements leave in scope.
fn lets<'a>(statements: impl Iterator<Item = &'a Code<Stmt>>) -> Vec<Ident> {
    let mut names = Names::default();
    for statement in statements {
        if let Stmt::Local(local) = &statement.syntax {
            names.visit_pat(&local.pat);
        }
    }
    names.bound
}

fn bare_name(expr: &Expr) -> Option<&Ident> {
    match expr {
        Expr::Path(path) => path.path.get_ident(),
        _ => None,
    }
}

fn mentions(tokens: TokenStream, name: &str) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Ident(found) => found == name,
        TokenTree::Group(group) => mentions(group.stream(), name),
        _ => false,
    })
}

/// The names in some Rust, whatever their scopes.
#[derive(Default)]
struct Names {
    used: Vec<Ident>,
    bound: Vec<Ident>,
}

impl Visit<'_> for Names {
    fn visit_expr_path(&mut self, path: &syn::ExprPath) {
        self.used.extend(path.path.get_ident().cloned());
    }

    fn visit_pat_ident(&mut self, pattern: &syn::PatIdent) {
        if !pattern.ident.to_string().starts_with(char::is_uppercase) {
            self.bound.push(pattern.ident.clone());
        }
        visit::visit_pat_ident(self, pattern);
    }

    /// What follows a macro's first argument may be a pattern, as in `matches!`.
    fn visit_macro(&mut self, call: &syn::Macro) {
        let first = |input: ParseStream<'_>| Ok((input.parse()?, input.parse::<TokenStream>()?));
        if let Ok((argument, _)) = first.parse2(call.tokens.clone()) {
            self.visit_expr(&argument);
        }
    }
}
