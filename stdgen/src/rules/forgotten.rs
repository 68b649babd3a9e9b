//! Finds a service that a scenario names without `call` or `send`. Such a call would never be
//! made, and the scenario could pass for that reason alone.

use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{Expr, ExprMethodCall, Stmt};

use crate::diagnostic::{Report, Rule};
use crate::model::scenario::{CALL_MARKER, Part, TRY_CALL_MARKER};
use crate::model::{ClassId, SEND_MARKER};
use crate::resolve::infer::{Bindings, element};
use crate::resolve::scope::Scope;
use crate::resolve::types::{ARRAY, Ty};
use crate::source::Span;
use crate::syntax::ast::Service;
use crate::syntax::scenario_ast::Scenario;

pub(super) fn check(scope: &Scope<'_>, scenario: &Scenario, report: &mut Report) {
    if scope.classes.is_empty() {
        return;
    }
    let mut finder = Finder {
        // The class is only what `Self` means, which a scenario cannot write.
        names: Bindings::new(scope, ClassId(0)),
        origin: scenario.origin,
        report,
    };
    for part in &scenario.model.parts {
        match part {
            Part::Setup(statement) => finder.visit_stmt(&statement.syntax),
            Part::Client(client) => finder.scoped(|finder| {
                (client.statements.iter()).for_each(|it| finder.visit_stmt(&it.syntax));
            }),
        }
    }
}

struct Finder<'r, 's, 'a> {
    names: Bindings<'s, 'a>,
    origin: Span,
    report: &'r mut Report,
}

impl<'a> Finder<'_, '_, 'a> {
    fn scoped(&mut self, walk: impl FnOnce(&mut Self)) {
        let mark = self.names.mark();
        walk(self);
        self.names.forget_since(mark);
    }

    /// The service that a method call names, with its class.
    fn service(&self, call: &ExprMethodCall) -> Option<(ClassId, &'a Service)> {
        let Ty::Reference(class, _) = self.type_of(&call.receiver) else {
            return None;
        };
        let scope = self.names.scope;
        let name = call.method.unraw().to_string();
        let service = scope.entry(class).services.get(name.as_str())?;
        Some((class, scope.service(class, *service)))
    }

    /// A scenario's variables have no declared types, so replies and literals count too.
    fn type_of(&self, expr: &Expr) -> Ty<'a> {
        let scope = self.names.scope;
        if let Some(call) = operand(expr, &[CALL_MARKER]) {
            let reply =
                |(class, it): (_, &Service)| scope.reply(scope.entry(class).unit, it.value());
            return self.service(call).map(reply).unwrap_or_default();
        }
        match expr {
            Expr::Paren(inner) => self.type_of(&inner.expr),
            Expr::Reference(inner) => self.type_of(&inner.expr),
            Expr::Tuple(tuple) => {
                Ty::Tuple(tuple.elems.iter().map(|it| self.type_of(it)).collect())
            }
            Expr::Array(array) => {
                let first = array.elems.first().map(|it| self.type_of(it));
                Ty::Standard(ARRAY, first.into_iter().collect())
            }
            _ => self.names.type_of(expr),
        }
    }

    /// A keyword covers the whole chain of methods after it.
    fn visit_operand(&mut self, call: &ExprMethodCall) {
        match &*call.receiver {
            Expr::MethodCall(inner) => self.visit_operand(inner),
            target => self.visit_expr(target),
        }
        call.args.iter().for_each(|it| self.visit_expr(it));
    }

    fn keyword_is_there(&mut self, call: &ExprMethodCall) {
        let Some((_, service)) = self.service(call) else {
            return;
        };
        let keyword = if service.concurrent { "send" } else { "call" };
        let message = format!("the service `{}` lacks its `{keyword}`", service.name.text);
        (self.report)
            .add(
                Rule::ForgottenCall,
                self.origin.locate(call.span()),
                message,
            )
            .help(format!("write `{keyword}` in front of it"));
    }
}

/// The `target.service(..)` after one of these markers.
fn operand<'e>(expr: &'e Expr, markers: &[&str]) -> Option<&'e ExprMethodCall> {
    let Expr::Call(marker) = expr else {
        return None;
    };
    match (&*marker.func, marker.args.first()?) {
        (Expr::Path(function), Expr::MethodCall(call)) => {
            (markers.iter().any(|it| function.path.is_ident(it))).then_some(call)
        }
        _ => None,
    }
}

impl Visit<'_> for Finder<'_, '_, '_> {
    fn visit_expr(&mut self, expr: &Expr) {
        if let Some(call) = operand(expr, &[CALL_MARKER, TRY_CALL_MARKER, SEND_MARKER]) {
            return self.visit_operand(call);
        }
        match expr {
            Expr::MethodCall(call) => {
                self.keyword_is_there(call);
                visit::visit_expr_method_call(self, call);
            }
            Expr::Let(test) => {
                self.visit_expr(&test.expr);
                self.names.bind_pattern(&test.pat, self.type_of(&test.expr));
            }
            Expr::If(branch) => {
                self.scoped(|finder| {
                    finder.visit_expr(&branch.cond);
                    finder.visit_block(&branch.then_branch);
                });
                (branch.else_branch.iter()).for_each(|(_, it)| self.visit_expr(it));
            }
            Expr::ForLoop(repeat) => self.scoped(|finder| {
                finder.visit_expr(&repeat.expr);
                let item = element(&finder.type_of(&repeat.expr));
                finder.names.bind_pattern(&repeat.pat, item);
                finder.visit_block(&repeat.body);
            }),
            Expr::While(_) | Expr::Closure(_) => self.scoped(|it| visit::visit_expr(it, expr)),
            _ => visit::visit_expr(self, expr),
        }
    }

    fn visit_stmt(&mut self, statement: &Stmt) {
        match statement {
            Stmt::Local(local) => {
                let ty = local.init.as_ref().map(|init| {
                    self.visit_local_init(init);
                    self.type_of(&init.expr)
                });
                self.names.bind_pattern(&local.pat, ty.unwrap_or_default());
            }
            // An item sees none of the scenario's names.
            Stmt::Item(_) => {}
            _ => visit::visit_stmt(self, statement),
        }
    }

    fn visit_block(&mut self, block: &syn::Block) {
        self.scoped(|finder| visit::visit_block(finder, block));
    }

    fn visit_arm(&mut self, arm: &syn::Arm) {
        self.scoped(|finder| visit::visit_arm(finder, arm));
    }

    fn visit_pat(&mut self, pattern: &syn::Pat) {
        self.names.bind_pattern(pattern, Ty::Unknown);
    }
}
