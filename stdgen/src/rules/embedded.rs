//! Rules on what embedded Rust may do, by where it stands.

use proc_macro2::{TokenStream, TokenTree};
use syn::ext::IdentExt;
use syn::{BinOp, Expr};

use super::verbs;
use crate::diagnostic::{Report, Rule};
use crate::model::scenario::ANY_MARKER;
use crate::model::{ClassId, FAIL_MARKER, SPAWN_MARKER, macros};
use crate::resolve::graph::{Graph, Step};
use crate::resolve::infer::Bindings;
use crate::resolve::scope::Scope;
use crate::resolve::types::Ty;
use crate::resolve::walk::{self, Enclosure, Observer, Position, Site};
use crate::source::Span;
use crate::syntax::forms::form;

pub(super) fn check_class(scope: &Scope<'_>, id: ClassId, report: &mut Report) {
    let class = scope.entry(id).class;
    let mut names = Bindings::new(scope, id);
    let mut checker = Checker {
        report,
        in_step: false,
        unresolved: Vec::new(),
    };
    for default in class.attributes.iter().flat_map(|it| &it.default) {
        walk::expression(default, Site::Value, &mut names, &mut checker);
    }
    names.bind("self", Ty::Object(id), None);
    checker.in_step = true;
    for predicate in class.inits.iter().chain(&class.invariants) {
        walk::expression(predicate, Site::Predicate, &mut names, &mut checker);
    }
    let used = verbs::helpers_of_steps(class);
    for helper in &class.helpers {
        checker.in_step = used.contains(&helper.syntax.sig.ident);
        walk::helper(helper, &mut names, &mut checker);
    }
}

pub(super) fn check_service<'a>(
    scope: &Scope<'a>,
    class: ClassId,
    graph: &Graph<'a>,
    report: &mut Report,
) {
    let checker = &mut Checker {
        report,
        in_step: true,
        unresolved: Vec::new(),
    };
    let names = &mut walk::service_names(scope, class, graph.service, checker);
    for state in graph.states {
        if let Some(predicate) = &state.predicate {
            walk::expression(predicate, Site::Predicate, names, checker);
        }
        for (_, value) in state.exclusions.iter().flat_map(|it| &it.keys) {
            walk::expression(value, Site::Value, names, checker);
        }
    }
    for edge in &graph.edges {
        let input = edge.input_types(scope, graph.service, &graph.replies);
        checker.step(&edge.step, &input, names);
    }
    for step in &graph.loose {
        checker.step(step, &[], names);
    }
}

struct Checker<'r> {
    report: &'r mut Report,
    /// Whether a step runs the Rust that is being walked.
    in_step: bool,
    /// What follows the keyword in the messages of this step that have been reported.
    unresolved: Vec<Span>,
}

impl Observer for Checker<'_> {
    fn expr(&mut self, expr: &Expr, at: &Position<'_, '_, '_>) {
        if let Some((marker, call)) = form(expr) {
            return self.form_is_in_its_place(marker, at.span(&call.func), at);
        }
        if self.in_step && at.enclosure != Enclosure::Detached && !self.is_unresolved(expr, at) {
            verbs::service_has_its_verb(expr, at, self.report);
        }
        let leaves = at.enclosure == Enclosure::None;
        match expr {
            Expr::Await(inner) if leaves => self.step_does_not_await(at.span(&inner.await_token)),
            Expr::Try(inner) if leaves && at.site != Site::Body => {
                self.only_bodies_exit(Rule::QuestionMark, "?", at.span(&inner.question_token));
            }
            Expr::Return(inner) if leaves && at.site != Site::Body => {
                self.only_bodies_exit(Rule::EarlyExit, "return", at.span(&inner.return_token));
            }
            Expr::Call(call) => self.old_stands_in_ensures(&call.func, at),
            Expr::Assign(assign) => {
                let help = "to compare, write `==`";
                self.assignment(&assign.left, at.span(&assign.eq_token), help, at);
            }
            Expr::Binary(binary) if assigns(&binary.op) => {
                let help = "change it in the body";
                self.assignment(&binary.left, at.span(&binary.op), help, at);
            }
            Expr::Field(field) => self.attributes_are_private(field, at),
            Expr::MethodCall(call) if is_predicate(at) && takes_mut_self(call, at.names) => {
                let name = &call.method;
                let help = format!("`{name}` takes `&mut self`: use a helper that takes `&self`");
                self.predicate_changes_nothing(at.span(name), &help);
            }
            _ => {}
        }
    }

    fn macro_call(&mut self, call: &syn::Macro, at: &Position<'_, '_, '_>) {
        if !matches!(at.site, Site::Body | Site::Local) && macros::Arguments::of(call).is_none() {
            self.find_spawns(call.tokens.clone(), at);
        }
    }
}

impl Checker<'_> {
    fn step<'a>(&mut self, step: &Step<'_>, input: &[Ty<'a>], names: &mut Bindings<'_, 'a>) {
        let unresolved = step.messages().filter(|sent| sent.target.is_none());
        self.unresolved = unresolved.map(|it| it.message.callee.place.span).collect();
        walk::transition(step.transition, input, names, self);
    }

    /// Whether it begins such a message, as `a.b()` does in `call a.b().unwrap()`.
    fn is_unresolved(&self, expr: &Expr, at: &Position<'_, '_, '_>) -> bool {
        !self.unresolved.is_empty()
            && (self
                .unresolved
                .binary_search_by_key(&at.span(expr).start, |it| it.start))
            .is_ok()
    }

    fn form_is_in_its_place(&mut self, marker: &str, span: Span, at: &Position<'_, '_, '_>) {
        match (marker, at.site) {
            (FAIL_MARKER, Site::Body) if at.enclosure != Enclosure::None => {
                let message = "`fail` cannot end the invocation from inside a closure";
                (self.report.add(Rule::EarlyExit, span, message))
                    .help("let the closure give a `Result`, and `fail` outside it");
            }
            (_, Site::Body) | (SPAWN_MARKER | ANY_MARKER, Site::Local) => {}
            _ => {
                let keyword = match marker {
                    ANY_MARKER => "any of",
                    _ => marker.rsplit('_').next().unwrap_or(marker),
                };
                let message = format!("`{keyword}` can stand only in a transition's body");
                (self.report.add(Rule::OutsideBody, span, message))
                    .help("move it into a transition; a helper may work out the values for it");
            }
        }
    }

    fn only_bodies_exit(&mut self, rule: Rule, exit: &str, span: Span) {
        let message = format!("`{exit}` cannot stand in a predicate or a value");
        (self.report.add(rule, span, message)).help(
            "only a body can end the invocation: move it there, or test the value in a guard, as in `[let Some(x) = ..]`",
        );
    }

    fn step_does_not_await(&mut self, span: Span) {
        self.report
            .add(Rule::Await, span, "a step is atomic, and cannot `.await`")
            .help("put the async code behind an `interface`, `call` it, and enter a wait state");
    }

    fn old_stands_in_ensures(&mut self, function: &Expr, at: &Position<'_, '_, '_>) {
        if let Expr::Path(path) = function
            && let Some(name) = path.path.get_ident().filter(|name| *name == "old")
            && !matches!(at.site, Site::Ensures | Site::Helper | Site::Item)
            && at.names.get(name).is_none()
            && !at.names.scope.has_item("old")
        {
            self.report
                .add(Rule::OldOutsideEnsures, at.span(name), "`old` can stand only in `ensures`")
                .help("a guard sees the values from before the step anyway; a body can keep one with `let`");
        }
    }

    /// `help` is for a predicate.
    fn assignment(&mut self, place: &Expr, operator: Span, help: &str, at: &Position<'_, '_, '_>) {
        let Some(root) = root(place) else { return };
        let Some(binding) = at.names.get(root) else {
            return;
        };
        if is_predicate(at) && binding.position < at.first_own {
            self.predicate_changes_nothing(operator, help);
        } else if let Some(declared) = binding.argument {
            self.arguments_are_immutable(root, at.span(root), declared);
        }
    }

    fn predicate_changes_nothing(&mut self, span: Span, help: &str) {
        let message = "a predicate cannot change anything";
        (self.report.add(Rule::ImpurePredicate, span, message)).help(help);
    }

    fn arguments_are_immutable(&mut self, name: &syn::Ident, span: Span, declared: Span) {
        self.report
            .add(Rule::AssignedArgument, span, format!("cannot assign to the argument `{}`", name.unraw()))
            .related(declared, "arguments are immutable")
            .help(format!("copy it with `let mut {name} = {name}.clone();`, or into a `local` to keep it across waits"));
    }

    fn attributes_are_private(&mut self, field: &syn::ExprField, at: &Position<'_, '_, '_>) {
        if let (Ty::Reference(class, _), syn::Member::Named(name)) =
            (at.names.type_of(&field.base), &field.member)
        {
            let help = match &*field.base {
                Expr::Path(path) if path.path.is_ident("me") => format!("write `self.{name}`"),
                _ => format!(
                    "give `{}` a service that returns it, and `call` that",
                    at.names.scope.name(class)
                ),
            };
            let message = format!(
                "cannot read `{}` through a reference to an object",
                name.unraw()
            );
            (self
                .report
                .add(Rule::ForeignAttribute, at.span(name), message))
            .help(help);
        }
    }

    fn find_spawns(&mut self, tokens: TokenStream, at: &Position<'_, '_, '_>) {
        for token in tokens {
            match token {
                TokenTree::Group(group) => self.find_spawns(group.stream(), at),
                TokenTree::Ident(name) if name == SPAWN_MARKER => {
                    self.form_is_in_its_place(SPAWN_MARKER, at.span(&name), at);
                }
                _ => {}
            }
        }
    }
}

fn is_predicate(at: &Position<'_, '_, '_>) -> bool {
    matches!(at.site, Site::Predicate | Site::Ensures)
}

fn takes_mut_self(call: &syn::ExprMethodCall, names: &Bindings<'_, '_>) -> bool {
    let functions = &names.scope.entry(names.class).functions;
    let receiver = || functions.get(&call.method.unraw().to_string())?.receiver();
    matches!(&*call.receiver, Expr::Path(path) if path.path.is_ident("self"))
        && receiver().is_some_and(|receiver| {
            matches!(receiver.kind, syn::ReceiverKind::Reference(_, _, Some(_)))
        })
}

/// The variable that a place such as `a.b[c]` is part of.
fn root(place: &Expr) -> Option<&syn::Ident> {
    match place {
        Expr::Path(path) => path.path.get_ident(),
        Expr::Field(field) => root(&field.base),
        Expr::Index(index) => root(&index.expr),
        _ => None,
    }
}

fn assigns(operator: &BinOp) -> bool {
    use BinOp::*;
    matches!(
        operator,
        AddAssign(_)
            | SubAssign(_)
            | MulAssign(_)
            | DivAssign(_)
            | RemAssign(_)
            | BitXorAssign(_)
            | BitAndAssign(_)
            | BitOrAssign(_)
            | ShlAssign(_)
            | ShrAssign(_)
    )
}
