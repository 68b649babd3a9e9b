//! Explains a name that one step binds and a later one uses. rustc would only not find it.

use std::collections::{HashMap, HashSet};

use syn::ext::IdentExt;
use syn::visit::{self, Visit};
use syn::{Expr, Lit, Stmt};

use crate::diagnostic::{Report, Rule};
use crate::model::ClassId;
use crate::model::macros::{self, Arguments, captures};
use crate::resolve::graph::Graph;
use crate::resolve::scope::Scope;
use crate::resolve::walk::{self, Observer, Position, Site};
use crate::source::Span;
use crate::syntax::ast::{Event, StateKind, Transition};

/// Methods whose argument may be a function of the module, which the spec need not show.
const TAKING_FUNCTIONS: &[&str] = &[
    "all", "any", "and_then", "filter", "find", "fold", "for_each", "inspect", "map", "position",
    "reduce", "retain", "then",
];

pub(super) fn check<'a>(scope: &Scope<'a>, class: ClassId, graph: &Graph<'a>, report: &mut Report) {
    let mut earlier = HashMap::new();
    for edge in (graph.edges.iter()).filter(|it| graph.states[it.target].kind == StateKind::Wait) {
        bind(edge.transition(), &mut earlier);
    }
    earlier.retain(|name, _| !scope.has_item(name) && !name.starts_with(char::is_uppercase));
    if earlier.is_empty() {
        return;
    }
    let names = &mut walk::service_names(scope, class, graph.service, &mut ());
    let mut finder = Finder {
        earlier,
        functions: HashSet::new(),
        is_unsure: false,
        report,
    };
    for state in graph.of_kind(StateKind::Wait).map(|it| &graph.states[it]) {
        let keys = state.exclusions.iter().flat_map(|it| &it.keys);
        for code in state.predicate.iter().chain(keys.map(|(_, value)| value)) {
            walk::expression(code, Site::Value, names, &mut finder);
        }
    }
    for edge in (graph.edges.iter()).filter(|it| graph.states[it.source].kind == StateKind::Wait) {
        let transition = edge.transition();
        let is_item = |it: &crate::model::Code<Stmt>| matches!(it.syntax, Stmt::Item(_));
        finder.is_unsure = transition.body.statements.iter().any(is_item);
        walk::transition(transition, &[], names, &mut finder);
    }
}

/// Adds the names that a transition's patterns and outermost `let`s bind.
fn bind(transition: &Transition, found: &mut HashMap<String, Span>) {
    let mut add = |pattern: &syn::Pat, origin: Span| Binder { origin, found }.visit_pat(pattern);
    if let Some(trigger) = &transition.trigger
        && let Event::On(_, patterns) = &trigger.event
        && let Some(first) = patterns.first()
    {
        patterns.iter().for_each(|it| {
            add(
                &it.syntax,
                Span {
                    end: trigger.span.end,
                    ..first.place.span
                },
            )
        });
    }
    if let crate::model::Guard::When(guard) = &transition.guard {
        (transition.guard.patterns()).for_each(|it| add(it, guard.place.span));
    }
    for statement in &transition.body.statements {
        if let Stmt::Local(local) = &statement.syntax {
            add(&local.pat, transition.body.origin);
        }
    }
}

struct Binder<'f> {
    origin: Span,
    found: &'f mut HashMap<String, Span>,
}

impl Visit<'_> for Binder<'_> {
    fn visit_pat_ident(&mut self, pattern: &syn::PatIdent) {
        let span = self.origin.locate(pattern.ident.span());
        (self.found.entry(pattern.ident.unraw().to_string())).or_insert(span);
        visit::visit_pat_ident(self, pattern);
    }
}

struct Finder<'r> {
    /// Where each name is bound. One that has been reported is taken out.
    earlier: HashMap<String, Span>,
    /// The expressions that may be functions.
    functions: HashSet<Span>,
    /// An item or a macro may have declared any name.
    is_unsure: bool,
    report: &'r mut Report,
}

impl Finder<'_> {
    fn name_is_in_scope(&mut self, name: &str, span: Span, at: &Position<'_, '_, '_>) {
        // A postcondition sees the body's `let`s.
        let may_be_declared = self.is_unsure || matches!(at.site, Site::Ensures | Site::Item);
        if may_be_declared || self.functions.contains(&span) || at.names.has(name) {
            return;
        }
        if let Some(bound) = self.earlier.remove(name) {
            let message = format!("`{name}` lasts for one step, and is gone after the wait");
            (self.report.add(Rule::NameOfAnotherStep, span, message))
                .related(bound, "bound here, in an earlier step")
                .help(format!("keep it in a `local`: declare `local kept: Type = ..;`, and write `kept = {name};` in that step"));
        }
    }
}

impl Observer for Finder<'_> {
    fn expr(&mut self, expr: &Expr, at: &Position<'_, '_, '_>) {
        match expr {
            Expr::Call(call) => _ = self.functions.insert(at.span(&call.func)),
            Expr::MethodCall(call) if takes_a_function(&call.method.to_string()) => {
                self.functions
                    .extend(call.args.iter().map(|it| at.span(it)));
            }
            Expr::Path(path) => {
                if let Some(name) = path.path.get_ident() {
                    self.name_is_in_scope(&name.unraw().to_string(), at.span(name), at);
                }
            }
            _ => {}
        }
    }

    fn macro_call(&mut self, call: &syn::Macro, at: &Position<'_, '_, '_>) {
        self.is_unsure |= !macros::is_standard(call);
        let formats = |name: &str| {
            ["format", "print", "write", "panic"]
                .iter()
                .any(|it| name.contains(it))
        };
        let is_format = (call.path.get_ident()).is_some_and(|name| formats(&name.to_string()));
        let Some(arguments) = Arguments::of(call).filter(|it| is_format && !it.has_named()) else {
            return;
        };
        let text = arguments.values().find_map(|value| match value {
            Expr::Lit(syn::ExprLit {
                lit: Lit::Str(text),
                ..
            }) => Some(text),
            _ => None,
        });
        if let Some(text) = text {
            captures(&text.value()).for_each(|name| self.name_is_in_scope(name, at.span(text), at));
        }
    }
}

fn takes_a_function(method: &str) -> bool {
    let endings = [
        "_by", "_by_key", "_else", "_map", "_while", "_with", "_and", "_err", "map_or",
    ];
    TAKING_FUNCTIONS.contains(&method) || endings.iter().any(|ending| method.ends_with(ending))
}
