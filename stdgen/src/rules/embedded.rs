//! Walks embedded Rust with its names in scope: resolves sends, and checks what a step may do.

use proc_macro2::{TokenStream, TokenTree};
use syn::ext::IdentExt;
use syn::parse::ParseStream;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{BinOp, Expr, Token};

use super::callee::{self, Verb};
use super::infer::{Bindings, element};
use super::types::Ty;
use crate::diagnostic::{Report, Rule};
use crate::model::{SEND_MARKER, SPAWN_MARKER};
use crate::source::Span;
use crate::syntax::ast::Callee;
use crate::syntax::forms::{CALL_MARKER, FAIL_MARKER, form};

/// Macros whose arguments are known to be expressions.
const PLAIN_MACROS: &[&str] = &[
    "assert",
    "assert_eq",
    "assert_ne",
    "dbg",
    "debug_assert",
    "debug_assert_eq",
    "debug_assert_ne",
    "eprint",
    "eprintln",
    "format",
    "format_args",
    "panic",
    "print",
    "println",
    "vec",
    "write",
    "writeln",
];

/// Where in a spec the Rust stands.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Site {
    Body,
    Predicate,
    Ensures,
    /// A local's initial value, which is worked out in the first step.
    Local,
    /// A default, a key or a duration.
    Value,
    Function,
}

pub(super) struct Walker<'w, 's, 'a> {
    names: &'w mut Bindings<'s, 'a>,
    report: &'w mut Report,
    site: Site,
    /// The text that token spans count from.
    origin: Span,
    pub sends: &'w [Callee],
    /// The names bound from here on are the fragment's own.
    first_own: usize,
    /// Inside a closure, an `async` block or a function, which `return` and `?` may leave.
    enclosed: bool,
    /// A `call`, `return` or `fail` stands in the wrong place, so the body's ending says little.
    pub misplaced_ending: bool,
}

impl<'w, 's, 'a> Walker<'w, 's, 'a> {
    pub fn new(
        names: &'w mut Bindings<'s, 'a>,
        report: &'w mut Report,
        site: Site,
        origin: Span,
    ) -> Self {
        let (first_own, enclosed) = (names.mark(), site == Site::Function);
        Self {
            names,
            report,
            site,
            origin,
            sends: &[],
            first_own,
            enclosed,
            misplaced_ending: false,
        }
    }

    fn span(&self, node: &impl Spanned) -> Span {
        self.origin.locate(node.span())
    }

    fn scoped(&mut self, walk: impl FnOnce(&mut Self)) {
        let mark = self.names.mark();
        walk(self);
        self.names.forget_since(mark);
    }

    fn enclosing(&mut self, walk: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.enclosed, true);
        self.scoped(walk);
        self.enclosed = outer;
    }

    fn form(&mut self, marker: &str, call: &syn::ExprCall) {
        let span = self.span(&call.func);
        match marker {
            SPAWN_MARKER if self.site == Site::Local => {}
            _ if self.site != Site::Body => self.forms_stand_in_bodies(marker, span),
            CALL_MARKER => self.call_is_last(span),
            FAIL_MARKER => self.step_has_no_early_exit("fail", span),
            SEND_MARKER => self.resolve_send(call).unwrap_or_default(),
            _ => {}
        }
        if marker != CALL_MARKER {
            call.args
                .iter()
                .for_each(|operand| self.visit_expr(operand));
        }
    }

    fn resolve_send(&mut self, marker: &syn::ExprCall) -> Option<()> {
        let Expr::Lit(syn::ExprLit {
            lit: syn::Lit::Int(index),
            ..
        }) = marker.args.first()?
        else {
            return None;
        };
        let send = self.sends.get(index.base10_parse::<usize>().ok()?)?;
        callee::resolve(
            Verb::Send,
            send,
            marker.args.get(1)?,
            self.names,
            self.report,
        );
        Some(())
    }

    fn forms_stand_in_bodies(&mut self, marker: &str, span: Span) {
        let keyword = marker.rsplit('_').next().unwrap_or(marker);
        self.report
            .add(
                Rule::OutsideBody,
                span,
                format!("`{keyword}` can stand only in a transition's body"),
            )
            .help("move it into a transition; a helper may work out the values for it");
    }

    fn call_is_last(&mut self, span: Span) {
        self.misplaced_ending = true;
        self.report
            .add(Rule::MisplacedCall, span, "`call` must be the body's last statement, and not inside another")
            .help("end the body with one `call`, and take its reply from a wait state with `on ret(reply)`; choose between calls with guards");
    }

    fn step_has_no_early_exit(&mut self, keyword: &str, span: Span) {
        self.misplaced_ending = true;
        let (message, help) = match self.site {
            Site::Body => (
                format!("`{keyword}` must be the body's last statement, and not inside another"),
                "give each outcome a transition of its own with a guard, or write `return if .. { a } else { b };`",
            ),
            _ => (
                format!("`{keyword}` cannot stand in a predicate or a value"),
                "write only the expression",
            ),
        };
        self.report.add(Rule::EarlyExit, span, message).help(help);
    }

    fn step_does_not_await(&mut self, span: Span) {
        self.report
            .add(Rule::Await, span, "a step is atomic, and cannot `.await`")
            .help("put the async code behind an `interface`, `call` it, and enter a wait state");
    }

    fn step_has_no_question_mark(&mut self, span: Span) {
        self.report
            .add(Rule::QuestionMark, span, "a step runs to its end, and cannot leave through `?`")
            .help("`match` on the value, or move the code into a helper `fn` and return what it gives");
    }

    fn old_stands_in_ensures(&mut self, function: &Expr) {
        if let Expr::Path(path) = function
            && let Some(name) = path.path.get_ident().filter(|name| *name == "old")
            && !matches!(self.site, Site::Ensures | Site::Function)
            && self.names.get(name).is_none()
            && !self.names.scope.has_item("old")
        {
            self.report
                .add(Rule::OldOutsideEnsures, self.origin.locate(name.span()), "`old` can stand only in `ensures`")
                .help("a guard sees the values from before the step anyway; a body can keep one with `let`");
        }
    }

    fn is_predicate(&self) -> bool {
        matches!(self.site, Site::Predicate | Site::Ensures)
    }

    fn assignment(&mut self, place: &Expr, operator: Span, is_plain: bool) {
        let Some(root) = root(place) else { return };
        let binding = self.names.get(root);
        let is_outer = binding.is_some_and(|binding| binding.position < self.first_own);
        if self.is_predicate() && is_outer {
            self.predicate_changes_nothing(
                operator,
                if is_plain {
                    "to compare, write `==`"
                } else {
                    "change it in the body"
                },
            );
        } else if let Some(declared) = binding.and_then(|binding| binding.argument) {
            self.arguments_are_immutable(root, declared);
        }
    }

    fn predicate_changes_nothing(&mut self, span: Span, help: &str) {
        self.report
            .add(
                Rule::ImpurePredicate,
                span,
                "a predicate cannot change anything",
            )
            .help(help);
    }

    fn arguments_are_immutable(&mut self, name: &syn::Ident, declared: Span) {
        let span = self.span(name);
        self.report
            .add(Rule::AssignedArgument, span, format!("cannot assign to the argument `{}`", name.unraw()))
            .related(declared, "arguments are immutable")
            .help(format!("copy it with `let mut {name} = {name}.clone();`, or into a `local` to keep it across waits"));
    }

    fn takes_mut_self(&self, call: &syn::ExprMethodCall) -> bool {
        let functions = &self.names.scope.entry(self.names.class).functions;
        let receiver = || functions.get(&call.method.unraw().to_string())?.receiver();
        matches!(&*call.receiver, Expr::Path(path) if path.path.is_ident("self"))
            && receiver().is_some_and(|receiver| {
                matches!(receiver.kind, syn::ReceiverKind::Reference(_, _, Some(_)))
            })
    }

    fn attributes_are_private(&mut self, field: &syn::ExprField) {
        if let (Ty::Reference(class), syn::Member::Named(name)) =
            (self.names.type_of(&field.base), &field.member)
        {
            let help = match &*field.base {
                Expr::Path(path) if path.path.is_ident("me") => format!("write `self.{name}`"),
                _ => format!(
                    "give `{}` a service that returns it, and `call` that",
                    self.names.scope.name(class)
                ),
            };
            let message = format!(
                "cannot read `{}` through a reference to an object",
                name.unraw()
            );
            self.report
                .add(
                    Rule::ForeignAttribute,
                    self.origin.locate(name.span()),
                    message,
                )
                .help(help);
        }
    }

    fn find_spawns(&mut self, tokens: TokenStream) {
        for token in tokens {
            match token {
                TokenTree::Group(group) => self.find_spawns(group.stream()),
                TokenTree::Ident(name) if name == SPAWN_MARKER => {
                    self.forms_stand_in_bodies(SPAWN_MARKER, self.span(&name))
                }
                _ => {}
            }
        }
    }
}

impl Visit<'_> for Walker<'_, '_, '_> {
    fn visit_expr(&mut self, expr: &Expr) {
        if let Some((marker, call)) = form(expr) {
            return self.form(marker, call);
        }
        match expr {
            Expr::Await(inner) if !self.enclosed => {
                self.step_does_not_await(self.span(&inner.await_token))
            }
            Expr::Try(inner) if !self.enclosed => {
                self.step_has_no_question_mark(self.span(&inner.question_token))
            }
            Expr::Return(inner) if !self.enclosed => {
                self.step_has_no_early_exit("return", self.span(&inner.return_token))
            }
            Expr::Call(call) => self.old_stands_in_ensures(&call.func),
            Expr::Assign(assign) => {
                self.assignment(&assign.left, self.span(&assign.eq_token), true)
            }
            Expr::Binary(binary) if assigns(&binary.op) => {
                self.assignment(&binary.left, self.span(&binary.op), false)
            }
            Expr::Field(field) => self.attributes_are_private(field),
            Expr::MethodCall(call) if self.is_predicate() && self.takes_mut_self(call) => {
                let help = format!(
                    "`{}` takes `&mut self`: use a helper that takes `&self`",
                    call.method
                );
                self.predicate_changes_nothing(self.span(&call.method), &help);
            }
            _ => {}
        }
        visit::visit_expr(self, expr);
    }

    fn visit_block(&mut self, block: &syn::Block) {
        self.scoped(|walker| visit::visit_block(walker, block));
    }

    fn visit_local(&mut self, local: &syn::Local) {
        let ty = local.init.as_ref().map(|init| {
            self.visit_local_init(init);
            self.names.type_of(&init.expr)
        });
        self.names.bind_pattern(&local.pat, ty.unwrap_or_default());
    }

    fn visit_expr_let(&mut self, test: &syn::ExprLet) {
        self.visit_expr(&test.expr);
        self.names
            .bind_pattern(&test.pat, self.names.type_of(&test.expr));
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
            walker
                .names
                .bind_pattern(&repeat.pat, element(&walker.names.type_of(&repeat.expr)));
            walker.visit_block(&repeat.body);
        });
    }

    fn visit_expr_match(&mut self, choice: &syn::ExprMatch) {
        self.visit_expr(&choice.expr);
        let ty = self.names.type_of(&choice.expr);
        for arm in &choice.arms {
            self.scoped(|walker| {
                walker.names.bind_pattern(&arm.pat, ty.clone());
                walker.visit_arm(arm);
            });
        }
    }

    fn visit_expr_closure(&mut self, closure: &syn::ExprClosure) {
        self.enclosing(|walker| {
            closure
                .inputs
                .iter()
                .for_each(|input| walker.names.bind_pattern(input, Ty::Unknown));
            walker.visit_expr(&closure.body);
        });
    }

    fn visit_expr_async(&mut self, block: &syn::ExprAsync) {
        self.enclosing(|walker| walker.visit_block(&block.block));
    }

    fn visit_pat_type(&mut self, parameter: &syn::PatType) {
        self.names.bind_pattern(
            &parameter.pat,
            self.names.scope.ty(super::scope::ROOT, &parameter.ty),
        );
    }

    /// An item inside a body sees none of the step's names, and may have a `self` of its own.
    fn visit_item(&mut self, item: &syn::Item) {
        let mut names = Bindings::new(self.names.scope, self.names.class);
        visit::visit_item(
            &mut Walker::new(&mut names, self.report, Site::Function, self.origin),
            item,
        );
    }

    fn visit_macro(&mut self, invocation: &syn::Macro) {
        let is_plain = PLAIN_MACROS
            .iter()
            .any(|name| invocation.path.is_ident(name));
        match is_plain.then(|| invocation.parse_body_with(macro_arguments)) {
            Some(Ok(arguments)) => arguments.iter().for_each(|argument| match argument {
                Expr::Assign(named) => self.visit_expr(&named.right),
                plain => self.visit_expr(plain),
            }),
            _ if !matches!(self.site, Site::Body | Site::Local) => {
                self.find_spawns(invocation.tokens.clone())
            }
            _ => {}
        }
    }
}

fn macro_arguments(input: ParseStream<'_>) -> syn::Result<Vec<Expr>> {
    let mut arguments = Vec::new();
    while !input.is_empty() {
        arguments.push(input.parse()?);
        if input.parse::<Option<Token![;]>>()?.is_none() && !input.is_empty() {
            input.parse::<Token![,]>()?;
        }
    }
    Ok(arguments)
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
