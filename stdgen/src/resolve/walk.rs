//! Walks embedded Rust with its names in scope, and shows each expression to an observer.

use syn::Expr;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};

use super::infer::{Bindings, element};
use super::scope::{ROOT, Scope};
use super::types::Ty;
use crate::model::macros::Arguments;
use crate::model::{ClassId, Code, Guard, SEND_MARKER};
use crate::source::Span;
use crate::syntax::ast::{Event, Service, Transition};
use crate::syntax::forms::{CALL_MARKER, form};

/// Where in a spec the Rust stands.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Site {
    Body,
    Predicate,
    Ensures,
    /// A local's initial value, which is worked out in the first step.
    Local,
    /// A default, a key or a duration.
    Value,
    Helper,
    /// An item inside any of these.
    Item,
}

/// What stands between an expression and the step around it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Enclosure {
    None,
    /// A helper or a borrowing closure, which `return` and `?` leave in place of the step.
    Function,
    /// An item, an `async` block or a `move` closure, which may also run outside any step.
    Detached,
}

pub(crate) struct Position<'w, 's, 'a> {
    pub names: &'w mut Bindings<'s, 'a>,
    pub site: Site,
    pub enclosure: Enclosure,
    /// The names bound from here on are the fragment's own.
    pub first_own: usize,
    /// The text that token spans count from.
    origin: Span,
}

impl Position<'_, '_, '_> {
    pub fn span(&self, node: &impl Spanned) -> Span {
        self.origin.locate(node.span())
    }
}

pub(crate) trait Observer {
    /// Sees an expression before its parts.
    fn expr(&mut self, _expr: &Expr, _at: &Position<'_, '_, '_>) {}

    /// The expressions in a standard macro follow. Those in any other cannot be told.
    fn macro_call(&mut self, _call: &syn::Macro, _at: &Position<'_, '_, '_>) {}
}

impl Observer for () {}

pub(crate) fn expression(
    code: &Code<Expr>,
    site: Site,
    names: &mut Bindings<'_, '_>,
    observer: &mut impl Observer,
) {
    Walker::new(names, site, code.place.span, observer).scoped(|it| it.visit_expr(&code.syntax));
}

pub(crate) fn helper(
    code: &Code<syn::ImplItemFn>,
    names: &mut Bindings<'_, '_>,
    observer: &mut impl Observer,
) {
    let enclosure = match code.syntax.sig.asyncness {
        Some(_) => Enclosure::Detached,
        None => Enclosure::Function,
    };
    Walker::new(names, Site::Helper, code.place.span, observer)
        .enclosing(enclosure, |it| it.visit_impl_item_fn(&code.syntax));
}

/// Walks the locals' initial values, and gives the names that all of a service's Rust sees.
pub(crate) fn service_names<'s, 'a>(
    scope: &'s Scope<'a>,
    class: ClassId,
    service: &Service,
    observer: &mut impl Observer,
) -> Bindings<'s, 'a> {
    let mut names = Bindings::new(scope, class);
    names.bind("me", scope.own_reference(class), None);
    names.bind("self", Ty::Object(class), None);
    for argument in &service.arguments {
        let ty = scope.ty(ROOT, &argument.ty.syntax);
        names.bind(&argument.name.text, ty, Some(argument.name.place.span));
    }
    for local in &service.diagram.locals {
        expression(&local.initial, Site::Local, &mut names, observer);
        names.bind(&local.name.text, scope.ty(ROOT, &local.ty.syntax), None);
    }
    names
}

/// `input` has the types of what the trigger's patterns match, as far as they are known.
pub(crate) fn transition<'a>(
    transition: &Transition,
    input: &[Ty<'a>],
    names: &mut Bindings<'_, 'a>,
    observer: &mut impl Observer,
) {
    let outer = names.mark();
    match transition.trigger.as_ref().map(|trigger| &trigger.event) {
        Some(Event::On(_, patterns)) => {
            let is_known = input.len() == patterns.len();
            for (index, pattern) in patterns.iter().enumerate() {
                let ty = input.get(index).filter(|_| is_known).cloned();
                names.bind_pattern(&pattern.syntax, ty.unwrap_or_default());
            }
        }
        Some(Event::After(duration)) => expression(duration, Site::Value, names, observer),
        None => {}
    }
    // What a guard's `let` binds stays in scope.
    if let Guard::When(guard) = &transition.guard {
        Walker::new(names, Site::Predicate, guard.place.span, observer).visit_expr(&guard.syntax);
    }
    if let Some(ensures) = &transition.ensures {
        let mark = names.mark();
        names.bind("result", Ty::Unknown, None);
        expression(ensures, Site::Ensures, names, observer);
        names.forget_since(mark);
    }
    let mut walker = Walker::new(names, Site::Body, transition.body.origin, observer);
    for statement in &transition.body.statements {
        walker.visit_stmt(&statement.syntax);
    }
    names.forget_since(outer);
}

struct Walker<'w, 's, 'a, O> {
    at: Position<'w, 's, 'a>,
    observer: &'w mut O,
}

impl<'w, 's, 'a, O: Observer> Walker<'w, 's, 'a, O> {
    fn new(names: &'w mut Bindings<'s, 'a>, site: Site, origin: Span, observer: &'w mut O) -> Self {
        let at = Position {
            first_own: names.mark(),
            names,
            site,
            enclosure: Enclosure::None,
            origin,
        };
        Self { at, observer }
    }

    fn scoped(&mut self, walk: impl FnOnce(&mut Self)) {
        let mark = self.at.names.mark();
        walk(self);
        self.at.names.forget_since(mark);
    }

    fn enclosing(&mut self, enclosure: Enclosure, walk: impl FnOnce(&mut Self)) {
        let outer = self.at.enclosure;
        self.at.enclosure = outer.max(enclosure);
        self.scoped(walk);
        self.at.enclosure = outer;
    }

    fn bind_to(&mut self, pattern: &syn::Pat, value: &Expr) {
        let ty = self.at.names.type_of(value);
        self.at.names.bind_pattern(pattern, ty);
    }
}

impl<O: Observer> Visit<'_> for Walker<'_, '_, '_, O> {
    fn visit_expr(&mut self, expr: &Expr) {
        self.observer.expr(expr, &self.at);
        match form(expr) {
            // Only in a body have these been taken apart into a target and arguments.
            Some((CALL_MARKER | SEND_MARKER, _)) if self.at.site != Site::Body => {}
            Some((_, marker)) => marker.args.iter().for_each(|it| self.visit_expr(it)),
            None => visit::visit_expr(self, expr),
        }
    }

    fn visit_block(&mut self, block: &syn::Block) {
        self.scoped(|walker| visit::visit_block(walker, block));
    }

    fn visit_local(&mut self, local: &syn::Local) {
        match &local.init {
            Some(init) => {
                self.visit_local_init(init);
                self.bind_to(&local.pat, &init.expr);
            }
            None => self.at.names.bind_pattern(&local.pat, Ty::Unknown),
        }
    }

    fn visit_expr_let(&mut self, test: &syn::ExprLet) {
        self.visit_expr(&test.expr);
        self.bind_to(&test.pat, &test.expr);
    }

    fn visit_expr_if(&mut self, branch: &syn::ExprIf) {
        self.scoped(|walker| {
            walker.visit_expr(&branch.cond);
            walker.visit_block(&branch.then_branch);
        });
        if let Some((_, otherwise)) = &branch.else_branch {
            self.visit_expr(otherwise);
        }
    }

    fn visit_expr_while(&mut self, repeat: &syn::ExprWhile) {
        self.scoped(|walker| visit::visit_expr_while(walker, repeat));
    }

    fn visit_expr_for_loop(&mut self, repeat: &syn::ExprForLoop) {
        self.visit_expr(&repeat.expr);
        self.scoped(|walker| {
            let item = element(&walker.at.names.type_of(&repeat.expr));
            walker.at.names.bind_pattern(&repeat.pat, item);
            walker.visit_block(&repeat.body);
        });
    }

    fn visit_expr_match(&mut self, choice: &syn::ExprMatch) {
        self.visit_expr(&choice.expr);
        let ty = self.at.names.type_of(&choice.expr);
        for arm in &choice.arms {
            self.scoped(|walker| {
                walker.at.names.bind_pattern(&arm.pat, ty.clone());
                walker.visit_arm(arm);
            });
        }
    }

    fn visit_expr_closure(&mut self, closure: &syn::ExprClosure) {
        let enclosure = match closure.capture.is_some() || closure.asyncness.is_some() {
            true => Enclosure::Detached,
            false => Enclosure::Function,
        };
        self.enclosing(enclosure, |walker| {
            for input in &closure.inputs {
                walker.at.names.bind_pattern(input, Ty::Unknown);
            }
            walker.visit_expr(&closure.body);
        });
    }

    fn visit_expr_async(&mut self, block: &syn::ExprAsync) {
        self.enclosing(Enclosure::Detached, |it| it.visit_block(&block.block));
    }

    fn visit_pat_type(&mut self, parameter: &syn::PatType) {
        let ty = self.at.names.scope.ty(ROOT, &parameter.ty);
        self.at.names.bind_pattern(&parameter.pat, ty);
    }

    /// An item inside a body sees none of the step's names, and may have a `self` of its own.
    fn visit_item(&mut self, item: &syn::Item) {
        let mut names = Bindings::new(self.at.names.scope, self.at.names.class);
        Walker::new(&mut names, Site::Item, self.at.origin, self.observer)
            .enclosing(Enclosure::Detached, |it| visit::visit_item(it, item));
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.observer.macro_call(call, &self.at);
        if let Some(arguments) = Arguments::of(call) {
            arguments.values().for_each(|value| self.visit_expr(value));
        }
    }
}
