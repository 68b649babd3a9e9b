//! Rules on a class's types, and the walk over each piece of its Rust.

use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{Expr, Type};

use super::callee::{self, Verb};
use super::embedded::{Site, Walker};
use super::graph::{Edge, Graph, Input};
use super::infer::Bindings;
use super::scope::{ROOT, Scope};
use super::types::Ty;
use super::{spelling, uncloned};
use crate::diagnostic::{Report, Rule};
use crate::model::{ClassId, Code, Guard};
use crate::syntax::ast::{Call, Class, EndingKind, Event, Service, Transition};

/// `me` is the first name that a service binds.
const ME: usize = 0;

pub(super) fn check_class(scope: &Scope<'_>, id: ClassId, report: &mut Report) {
    let class = scope.entry(id).class;
    for (ty, what) in value_types(class) {
        value_is_owned(ty, what, report);
        type_is_no_interface(scope, ty, what, report);
    }
    hooks_are_not_async(class, report);

    let mut names = Bindings::new(scope, id);
    for default in class
        .attributes
        .iter()
        .filter_map(|attribute| attribute.default.as_ref())
    {
        walk(default, Site::Value, &mut names, report);
    }
    names.bind("self", Ty::Object(id), None);
    for predicate in class.inits.iter().chain(&class.invariants) {
        walk(predicate, Site::Predicate, &mut names, report);
    }
    for helper in &class.helpers {
        let mark = names.mark();
        Walker::new(&mut names, report, Site::Function, helper.place.span)
            .visit_impl_item_fn(&helper.syntax);
        names.forget_since(mark);
    }
}

/// What the walk over a transition's body shows about its ending.
#[derive(Clone, Default)]
pub(super) struct Seen {
    /// A `call`, `return` or `fail` stands in the wrong place.
    pub misplaced: bool,
    /// For a call to `me`: the spelling of each argument that cannot change during the invocation.
    pub own_call: Option<Vec<Option<String>>>,
}

/// Resolves the service's calls and sends, and tells what it saw of each edge.
pub(super) fn check_service(
    scope: &Scope<'_>,
    class: ClassId,
    graph: &Graph<'_>,
    report: &mut Report,
) -> Vec<Seen> {
    let mut names = service_names(scope, class, graph.service, report);
    for state in graph.states {
        if let Some(predicate) = &state.predicate {
            walk(predicate, Site::Predicate, &mut names, report);
        }
        for (_, value) in state
            .exclusions
            .iter()
            .flat_map(|exclusion| &exclusion.keys)
        {
            walk(value, Site::Value, &mut names, report);
        }
    }
    // In the order of flow, so that a wait state's reply type is known before `on ret` binds it.
    let mut replies = vec![Ty::Unknown; graph.states.len()];
    let mut seen = vec![Seen::default(); graph.edges.len()];
    for index in graph.edges_in_flow_order() {
        let edge = &graph.edges[index];
        let mark = names.mark();
        bind_input(edge, graph.service, &replies[edge.source], &mut names);
        seen[index] = walk_transition(edge.transition, &mut names, report);
        names.forget_since(mark);
        if let Some((class, service)) = edge.call().and_then(|call| call.callee.resolved.get()) {
            replies[edge.target] = scope.reply(
                scope.entry(class).unit,
                scope.service(class, service).value(),
            );
        }
    }
    for transition in &graph.loose {
        let mark = names.mark();
        bind_untyped(transition, &mut names);
        walk_transition(transition, &mut names, report);
        names.forget_since(mark);
    }
    seen
}

fn service_names<'s, 'a>(
    scope: &'s Scope<'a>,
    class: ClassId,
    service: &Service,
    report: &mut Report,
) -> Bindings<'s, 'a> {
    let mut names = Bindings::new(scope, class);
    names.bind("me", Ty::Reference(class), None);
    names.bind("self", Ty::Object(class), None);
    for argument in &service.arguments {
        names.bind(
            &argument.name.text,
            scope.ty(ROOT, &argument.ty.syntax),
            Some(argument.name.place.span),
        );
    }
    for local in &service.diagram.locals {
        walk(&local.initial, Site::Local, &mut names, report);
        names.bind(&local.name.text, scope.ty(ROOT, &local.ty.syntax), None);
    }
    names
}

fn bind_input<'a>(
    edge: &Edge<'_>,
    service: &Service,
    reply: &Ty<'a>,
    names: &mut Bindings<'_, 'a>,
) {
    match edge.input {
        Input::Call(patterns) if patterns.len() == service.arguments.len() => {
            for (pattern, argument) in patterns.iter().zip(&service.arguments) {
                names.bind_pattern(&pattern.syntax, names.scope.ty(ROOT, &argument.ty.syntax));
            }
        }
        Input::Ret([pattern]) => names.bind_pattern(&pattern.syntax, reply.clone()),
        _ => bind_untyped(edge.transition, names),
    }
}

fn bind_untyped(transition: &Transition, names: &mut Bindings<'_, '_>) {
    if let Some(Event::On(_, patterns)) = transition.trigger.as_ref().map(|trigger| &trigger.event)
    {
        patterns
            .iter()
            .for_each(|pattern| names.bind_pattern(&pattern.syntax, Ty::Unknown));
    }
}

fn walk(code: &Code<Expr>, site: Site, names: &mut Bindings<'_, '_>, report: &mut Report) {
    let mark = names.mark();
    Walker::new(names, report, site, code.place.span).visit_expr(&code.syntax);
    names.forget_since(mark);
}

fn walk_transition(
    transition: &Transition,
    names: &mut Bindings<'_, '_>,
    report: &mut Report,
) -> Seen {
    if let Some(Event::After(duration)) = transition.trigger.as_ref().map(|trigger| &trigger.event)
    {
        walk(duration, Site::Value, names, report);
    }
    if let Guard::When(guard) = &transition.guard {
        walk(guard, Site::Predicate, names, report);
    }
    if let Some(ensures) = &transition.ensures {
        let mark = names.mark();
        names.bind("result", Ty::Unknown, None);
        walk(ensures, Site::Ensures, names, report);
        names.forget_since(mark);
    }
    let body = &transition.body;
    let mut walker = Walker::new(names, report, Site::Body, body.origin);
    walker.sends = &body.sends;
    body.statements
        .iter()
        .for_each(|statement| walker.visit_stmt(&statement.syntax));
    let ending = body.ending.as_ref().map(|ending| &ending.kind);
    match ending {
        Some(EndingKind::Return(Some(value)) | EndingKind::Fail(value)) => {
            walker.visit_expr(&value.syntax)
        }
        Some(EndingKind::Call(call)) => {
            [&call.target]
                .into_iter()
                .chain(&call.arguments)
                .for_each(|operand| walker.visit_expr(&operand.syntax));
        }
        _ => {}
    }
    let misplaced = walker.misplaced_ending;
    let Some(EndingKind::Call(call)) = ending else {
        return Seen {
            misplaced,
            own_call: None,
        };
    };
    callee::resolve(Verb::Call, &call.callee, &call.target.syntax, names, report);
    Seen {
        misplaced,
        own_call: own_call(call, names),
    }
}

fn own_call(call: &Call, names: &Bindings<'_, '_>) -> Option<Vec<Option<String>>> {
    let binding = |expr: &Expr| match uncloned(expr) {
        Expr::Path(path) => names.get(path.path.get_ident()?),
        _ => None,
    };
    let fixed = |argument: &Code<Expr>| {
        let is_argument =
            binding(&argument.syntax).is_some_and(|binding| binding.argument.is_some());
        (is_argument || matches!(argument.syntax, Expr::Lit(_)))
            .then(|| spelling(uncloned(&argument.syntax)))
    };
    (binding(&call.target.syntax)?.position == ME)
        .then(|| call.arguments.iter().map(fixed).collect())
}

/// The type of each attribute, argument, reply and local, with what it is the type of.
fn value_types(class: &Class) -> Vec<(&Code<Type>, &'static str)> {
    let mut types = Vec::new();
    types.extend(class.attributes.iter().map(|it| (&it.ty, "an attribute")));
    for service in &class.services {
        types.extend(service.arguments.iter().map(|it| (&it.ty, "an argument")));
        types.extend(service.reply.iter().map(|it| (it, "a reply")));
        types.extend(service.diagram.locals.iter().map(|it| (&it.ty, "a local")));
    }
    types
}

fn value_is_owned(ty: &Code<Type>, what: &str, report: &mut Report) {
    let mut borrow = FirstBorrow(None);
    borrow.visit_type(&ty.syntax);
    if let Some(span) = borrow.0 {
        report
            .add(Rule::Borrowed, ty.place.span.locate(span), format!("{what} cannot be borrowed: it outlives the step"))
            .help("use a type that owns its data, such as `String`, `Vec<T>` or `Arc<T>`, or `&'static`");
    }
}

fn type_is_no_interface(scope: &Scope<'_>, ty: &Code<Type>, what: &str, report: &mut Report) {
    let Type::Path(path) = &ty.syntax else { return };
    let Some(written) = path.path.get_ident() else {
        return;
    };
    let name = written.unraw().to_string();
    // The name of a class that only an import imports is not in scope, and may mean something else.
    let is_visible = |unit| unit == ROOT || scope.units[ROOT].imports.contains(&unit);
    if let Some(entry) = scope.class(ROOT, None, &name).map(|it| scope.entry(it))
        && entry.class.is_interface
        && !entry.uncertain
        && is_visible(entry.unit)
        && !scope.has_item(&name)
    {
        let message = format!("the interface `{name}` cannot be the type of {what}");
        (report.add(Rule::InterfaceAsType, ty.place.span, message)).help(format!(
            "write `{name}Ref`, a reference to whatever provides it"
        ));
    }
}

fn hooks_are_not_async(class: &Class, report: &mut Report) {
    for signature in class.hooks.iter().map(|hook| &hook.signature) {
        if let Some(keyword) = signature.syntax.asyncness {
            report
                .add(
                    Rule::Await,
                    signature.place.span.locate(keyword.span),
                    "a hook runs inside a step, and cannot be `async`",
                )
                .help("declare it as a service of an `interface`, and `call` that");
        }
    }
}

struct FirstBorrow(Option<proc_macro2::Span>);

impl Visit<'_> for FirstBorrow {
    fn visit_type(&mut self, ty: &Type) {
        match ty {
            Type::Reference(reference) if reference.lifetime.is_none() => {
                _ = self.0.get_or_insert_with(|| ty.span())
            }
            // These may bind lifetimes of their own.
            Type::FnPtr(_) | Type::TraitObject(_) | Type::ImplTrait(_) => {}
            Type::Array(array) => self.visit_type(&array.elem),
            _ => visit::visit_type(self, ty),
        }
    }

    fn visit_lifetime(&mut self, lifetime: &syn::Lifetime) {
        if lifetime.ident != "static" {
            self.0.get_or_insert(lifetime.span());
        }
    }
}
