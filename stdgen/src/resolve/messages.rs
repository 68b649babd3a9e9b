//! Finds the target of each `call` and `send` of a service.

use syn::{Expr, GenericArgument};

use super::graph::{Graph, Step};
use super::infer::{Bindings, ME};
use super::scope::Scope;
use super::types::Ty;
use super::walk::{self, Observer, Position};
use super::{callee, spelling, uncloned};
use crate::diagnostic::Report;
use crate::model::generics::has_word;
use crate::model::{ClassId, ServiceId, message_index};
use crate::syntax::ast::Callee;

/// The service that a message goes to.
pub(crate) struct Target {
    pub class: ClassId,
    pub service: ServiceId,
    /// Empty for a class without parameters, and `None` where the spec does not show them.
    pub type_arguments: Option<Vec<GenericArgument>>,
    /// If it goes to `me`: the spelling of each argument that cannot change during the invocation.
    pub own_arguments: Option<Vec<Option<String>>>,
}

impl Target {
    /// The reply's type, as its caller would write it.
    pub fn reply_text(&self, scope: &Scope<'_>) -> String {
        let written = scope.service(self.class, self.service).value();
        scope.text_in(
            self.class,
            self.type_arguments.as_deref().unwrap_or_default(),
            written,
        )
    }

    pub fn reply<'a>(&self, scope: &Scope<'a>) -> Ty<'a> {
        let written = scope.service(self.class, self.service).value();
        scope.ty_in(self.class, self.type_arguments.as_deref(), written)
    }
}

pub(super) fn find_targets<'a>(
    scope: &Scope<'a>,
    class: ClassId,
    graph: &mut Graph<'a>,
    report: &mut Report,
) {
    let mut names = walk::service_names(scope, class, graph.service, &mut ());
    // In the order of flow, so that a wait state's reply type is known before `on ret` binds it.
    for index in graph.edges_in_flow_order() {
        let edge = &mut graph.edges[index];
        let input = edge.input_types(scope, graph.service, &graph.replies);
        find_in(&mut edge.step, &input, &mut names, report);
        if let Some(target) = edge.step.calls().find_map(|call| call.target) {
            graph.replies[edge.target] = target.reply(scope);
        }
    }
    for step in &mut graph.loose {
        find_in(step, &[], &mut names, report);
    }
}

fn find_in<'a>(
    step: &mut Step<'_>,
    input: &[Ty<'a>],
    names: &mut Bindings<'_, 'a>,
    report: &mut Report,
) {
    let transition = step.transition;
    if !transition.body.messages.is_empty() {
        walk::transition(transition, input, names, &mut Finder { step, report });
    }
}

struct Finder<'f, 'a> {
    step: &'f mut Step<'a>,
    report: &'f mut Report,
}

impl Observer for Finder<'_, '_> {
    fn expr(&mut self, expr: &Expr, at: &Position<'_, '_, '_>) {
        let Expr::Call(marker) = expr else { return };
        let index = message_index(marker).filter(|_| at.site == walk::Site::Body);
        // What follows a misplaced `call` may be a method of the reply, and so says little.
        let Some(index) = index.filter(|&index| !self.step.flow.is_misplaced(index)) else {
            return;
        };
        let (message, receiver) = (&self.step.transition.body.messages[index], &marker.args[1]);
        let found = callee::resolve(message, receiver, at.names, self.report);
        self.step.targets[index] = found.map(|(class, service)| Target {
            class,
            service,
            type_arguments: type_arguments(class, &message.callee, receiver, at.names),
            own_arguments: own_arguments(receiver, marker.args.iter().skip(2), at.names),
        });
    }
}

fn type_arguments(
    class: ClassId,
    callee: &Callee,
    receiver: &Expr,
    names: &Bindings<'_, '_>,
) -> Option<Vec<GenericArgument>> {
    let written = &callee.type_arguments;
    if names
        .scope
        .entry(class)
        .class
        .generics
        .syntax
        .params
        .is_empty()
    {
        return Some(Vec::new());
    }
    if !written.is_empty() && !written.iter().any(|it| has_word(it, |word| word == "_")) {
        return Some(written.clone());
    }
    let ty = match &callee.class[..] {
        [own] if own.text == "Self" => names.scope.own_reference(class),
        _ => names.type_of(receiver),
    };
    match ty {
        Ty::Reference(found, arguments) if found == class => Some(arguments?.to_vec()),
        _ => None,
    }
}

fn own_arguments<'e>(
    receiver: &Expr,
    arguments: impl Iterator<Item = &'e Expr>,
    names: &Bindings<'_, '_>,
) -> Option<Vec<Option<String>>> {
    let binding = |expr: &Expr| match uncloned(expr) {
        Expr::Path(path) => names.get(path.path.get_ident()?),
        _ => None,
    };
    let fixed = |value: &Expr| {
        let is_argument = binding(value).is_some_and(|binding| binding.argument.is_some());
        (is_argument || matches!(value, Expr::Lit(_))).then(|| spelling(uncloned(value)))
    };
    (binding(receiver)?.position == ME).then(|| arguments.map(fixed).collect())
}
