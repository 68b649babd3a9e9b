//! The ways through a body: where they end, where they leave early, and how often they send.

use std::collections::HashSet;

use proc_macro2::Span as Tokens;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{BinOp, Expr, Stmt};

use super::macros::{Effect, effect};
use super::scope::Scope;
use crate::model::macros::Arguments;
use crate::model::{ExitKind, FAIL_MARKER, Frequency, Verb, message_index};
use crate::syntax::ast::Body;
use crate::syntax::forms::form;

/// All spans count from [`Body::origin`].
#[derive(Default)]
pub(crate) struct Flow {
    /// The last thing that each branch does. There is at least one.
    pub ends: Vec<End>,
    /// Whatever leaves the step, at an end or before it.
    pub exits: Vec<Exit>,
    /// For each message.
    pub frequencies: Vec<Frequency>,
    /// Whether it uses a macro that is not known to stay in the step.
    pub may_return_by_macro: bool,
    /// The calls that are no end.
    misplaced: HashSet<usize>,
}

pub(crate) struct End {
    pub kind: EndKind,
    /// `None` for an empty body.
    pub span: Option<Tokens>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum EndKind {
    /// With an index into the body's messages.
    Call(usize),
    /// A `return` or a `fail`.
    Exit,
    /// A panic, an endless loop, or a macro that returns.
    Diverges,
    /// An expression with no `;`.
    Value,
    Nothing,
}

pub(crate) struct Exit {
    pub kind: ExitKind,
    /// The `return`, `fail`, `?` or `!`.
    pub token: Tokens,
    pub whole: Tokens,
    /// What follows `return` or `fail`.
    pub operand: Option<Tokens>,
    /// Whether it is one of the body's ends.
    pub is_last: bool,
}

impl Flow {
    pub fn new(scope: &Scope<'_>, body: &Body) -> Self {
        let mut tracer = Tracer {
            scope,
            flow: Self::default(),
            frequency: Frequency::Once,
            may_have_left: false,
            is_enclosed: false,
            macros: Vec::new(),
        };
        tracer.flow.frequencies = vec![Frequency::Once; body.messages.len()];
        let statements = body.statements.iter().map(|statement| &statement.syntax);
        statements.clone().for_each(|it| tracer.visit_stmt(it));
        tracer.end_of_statements(statements, None, false);

        let mut flow = tracer.flow;
        let calls = (0..body.messages.len()).filter(|&it| body.messages[it].verb == Verb::Call);
        flow.misplaced = calls.collect();
        let mut last_exits = HashSet::new();
        for end in &flow.ends {
            match end.kind {
                EndKind::Call(index) => _ = flow.misplaced.remove(&index),
                EndKind::Exit => last_exits.extend(end.span.map(|span| span.byte_range())),
                EndKind::Diverges | EndKind::Value | EndKind::Nothing => {}
            }
        }
        for exit in &mut flow.exits {
            exit.is_last = last_exits.contains(&exit.whole.byte_range());
        }
        flow
    }

    /// Whether a message is a `call` after which the step would go on.
    pub fn is_misplaced(&self, message: usize) -> bool {
        self.misplaced.contains(&message)
    }

    pub fn has_misplaced_call(&self) -> bool {
        !self.misplaced.is_empty()
    }

    /// Whether each branch leaves the step or never ends.
    pub fn diverges(&self) -> bool {
        (self.ends.iter()).all(|end| matches!(end.kind, EndKind::Exit | EndKind::Diverges))
    }
}

struct Tracer<'s, 'a> {
    scope: &'s Scope<'a>,
    flow: Flow,
    /// Of the code around what is being visited.
    frequency: Frequency,
    /// Something earlier may have jumped over what is being visited.
    may_have_left: bool,
    /// Inside a closure or an `async` block, which `return` and `?` leave in place of the step.
    is_enclosed: bool,
    macros: Vec<syn::ItemMacro>,
}

impl Tracer<'_, '_> {
    fn end(&mut self, kind: EndKind, span: Option<Tokens>) {
        self.flow.ends.push(End { kind, span });
    }

    /// With `discards`, a `;` follows, so a value is none.
    fn end_of_statements<'e>(
        &mut self,
        mut statements: impl DoubleEndedIterator<Item = &'e Stmt>,
        around: Option<Tokens>,
        discards: bool,
    ) {
        match statements.rfind(|statement| !matches!(statement, Stmt::Item(_))) {
            Some(Stmt::Expr(last, semicolon)) => self.end_of(last, discards || semicolon.is_some()),
            Some(Stmt::Macro(last)) => {
                self.end_of_macro(&last.mac, discards || last.semi_token.is_some());
            }
            Some(other) => self.end(EndKind::Nothing, Some(other.span())),
            None => self.end(EndKind::Nothing, around),
        }
    }

    fn end_of_block(&mut self, block: &syn::Block, discards: bool) {
        let braces = block.brace_token.span.join();
        self.end_of_statements(block.stmts.iter(), Some(braces), discards);
    }

    fn end_of(&mut self, expr: &Expr, discards: bool) {
        let kind = match expr {
            Expr::If(choice) => {
                self.end_of_block(&choice.then_branch, discards);
                return match &choice.else_branch {
                    Some((_, otherwise)) => self.end_of(otherwise, discards),
                    None => self.end(EndKind::Nothing, Some(choice.if_token.span)),
                };
            }
            Expr::Match(choice) if choice.arms.is_empty() => EndKind::Diverges,
            Expr::Match(choice) => {
                return (choice.arms.iter()).for_each(|arm| self.end_of(&arm.body, discards));
            }
            Expr::Block(inner) if inner.label.is_none() => {
                return self.end_of_block(&inner.block, discards);
            }
            Expr::Macro(inner) => return self.end_of_macro(&inner.mac, discards),
            Expr::Return(_) => EndKind::Exit,
            Expr::Loop(repeat) if !may_break(&repeat.body) => EndKind::Diverges,
            Expr::While(_) | Expr::ForLoop(_) | Expr::Assign(_) => EndKind::Nothing,
            _ => match form(expr).map(|(name, marker)| (name, marker, message_index(marker))) {
                Some((FAIL_MARKER, ..)) => EndKind::Exit,
                Some((crate::model::SEND_MARKER, ..)) => EndKind::Nothing,
                Some((_, marker, Some(call))) => {
                    if is_conditional(&marker.attrs) {
                        self.end(EndKind::Nothing, Some(expr.span()));
                    }
                    EndKind::Call(call)
                }
                _ if discards => EndKind::Nothing,
                _ => EndKind::Value,
            },
        };
        self.end(kind, Some(expr.span()));
    }

    fn end_of_macro(&mut self, call: &syn::Macro, discards: bool) {
        let is_ensure = (call.path.segments.last()).is_some_and(|last| last.ident == "ensure");
        let is_bail = (call.path.segments.last()).is_some_and(|last| last.ident == "bail");
        let kind = match effect(self.scope, &self.macros, call) {
            Effect::Panics => EndKind::Diverges,
            Effect::Returns if is_bail || (discards && !is_ensure) => EndKind::Diverges,
            _ if discards => EndKind::Nothing,
            _ => EndKind::Value,
        };
        self.end(kind, Some(call.span()));
    }

    fn within(&mut self, frequency: Frequency, visit: impl FnOnce(&mut Self)) {
        let outer = self.frequency;
        self.frequency = outer.max(frequency);
        visit(self);
        self.frequency = outer;
    }

    fn exit(&mut self, kind: ExitKind, token: Tokens, whole: Tokens, operand: Option<&Expr>) {
        if !self.is_enclosed {
            self.may_have_left = true;
            self.flow.exits.push(Exit {
                kind,
                token,
                whole,
                operand: operand.map(Spanned::span),
                is_last: false,
            });
        }
    }
}

impl Visit<'_> for Tracer<'_, '_> {
    fn visit_expr(&mut self, expr: &Expr) {
        use Frequency::{Any, AtMostOnce};
        match expr {
            Expr::If(choice) => {
                self.visit_expr(&choice.cond);
                self.within(AtMostOnce, |it| {
                    it.visit_block(&choice.then_branch);
                    (choice.else_branch.iter()).for_each(|(_, other)| it.visit_expr(other));
                });
            }
            Expr::Binary(both) if matches!(both.op, BinOp::And(_) | BinOp::Or(_)) => {
                self.visit_expr(&both.left);
                self.within(AtMostOnce, |it| it.visit_expr(&both.right));
            }
            Expr::ForLoop(repeat) => {
                self.visit_expr(&repeat.expr);
                self.within(Any, |it| it.visit_block(&repeat.body));
            }
            Expr::While(_) | Expr::Loop(_) => self.within(Any, |it| visit::visit_expr(it, expr)),
            Expr::Closure(_) | Expr::Async(_) => {
                let outer = std::mem::replace(&mut self.is_enclosed, true);
                self.within(Any, |it| visit::visit_expr(it, expr));
                self.is_enclosed = outer;
            }
            // A `break` may skip the rest of it, and a `cfg` all of it.
            Expr::Block(inner) if inner.label.is_some() || is_conditional(&inner.attrs) => {
                self.within(AtMostOnce, |it| it.visit_block(&inner.block));
            }
            _ => visit::visit_expr(self, expr),
        }
    }

    fn visit_expr_return(&mut self, exit: &syn::ExprReturn) {
        visit::visit_expr_return(self, exit);
        let is_unit = |value: &&Expr| matches!(value, Expr::Tuple(it) if it.elems.is_empty());
        let operand = exit.expr.as_deref().filter(|value| !is_unit(value));
        let kind = operand.map_or(ExitKind::End, |_| ExitKind::Reply);
        self.exit(kind, exit.return_token.span, exit.span(), operand);
    }

    fn visit_expr_try(&mut self, exit: &syn::ExprTry) {
        visit::visit_expr_try(self, exit);
        self.exit(ExitKind::Try, exit.question_token.span, exit.span(), None);
    }

    fn visit_expr_call(&mut self, call: &syn::ExprCall) {
        visit::visit_expr_call(self, call);
        if let Some(index) = message_index(call) {
            let may_be_skipped = self.may_have_left || is_conditional(&call.attrs);
            let least = if may_be_skipped {
                Frequency::AtMostOnce
            } else {
                Frequency::Once
            };
            self.flow.frequencies[index] = self.frequency.max(least);
        } else if matches!(&*call.func, Expr::Path(it) if it.path.is_ident(FAIL_MARKER)) {
            self.exit(
                ExitKind::Fail,
                call.func.span(),
                call.span(),
                call.args.first(),
            );
        }
    }

    fn visit_arm(&mut self, arm: &syn::Arm) {
        self.within(Frequency::AtMostOnce, |it| visit::visit_arm(it, arm));
    }

    fn visit_local_init(&mut self, init: &syn::LocalInit) {
        self.visit_expr(&init.expr);
        if let Some((_, otherwise)) = &init.diverge {
            self.within(Frequency::AtMostOnce, |it| it.visit_expr(otherwise));
        }
    }

    fn visit_item(&mut self, item: &syn::Item) {
        if let syn::Item::Macro(definition) = item {
            self.macros.push(definition.clone());
        }
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        match effect(self.scope, &self.macros, call) {
            Effect::Stays | Effect::Panics => {
                for arguments in Arguments::of(call).iter() {
                    arguments.values().for_each(|value| self.visit_expr(value));
                }
            }
            Effect::Returns => {
                self.flow.may_return_by_macro |= !self.is_enclosed;
                self.exit(ExitKind::Macro, call.bang_token.span, call.span(), None);
            }
            Effect::Unknown => self.flow.may_return_by_macro |= !self.is_enclosed,
        }
    }
}

fn is_conditional(attrs: &[syn::Attribute]) -> bool {
    attrs.iter().any(|attr| attr.path().is_ident("cfg"))
}

/// Whether a loop's body has a `break`, or a macro that could hide one.
fn may_break(body: &syn::Block) -> bool {
    struct Search(bool);
    impl Visit<'_> for Search {
        fn visit_expr_break(&mut self, _: &syn::ExprBreak) {
            self.0 = true;
        }
        fn visit_macro(&mut self, call: &syn::Macro) {
            self.0 |= !crate::model::macros::is_standard(call);
        }
    }
    let mut search = Search(false);
    search.visit_block(body);
    search.0
}
