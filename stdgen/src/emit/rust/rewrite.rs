//! Turns the language's own forms inside embedded Rust into plain Rust: messages, `spawn` and exits.

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, ExprCall, Stmt, parse_quote};

use super::context::{Context, braced, ident, variant};
use super::exits::Exits;
use super::syntax::{
    block, block_expression, borrow, clone, is_block_like, is_call_of, mentions, replace_calls,
};
use super::uses::{self, Names};
use crate::model::macros::Arguments;
use crate::model::scenario::ANY_MARKER;
use crate::model::{Code, Exit, FAIL_MARKER, Message, SPAWN_MARKER, message_index, names};

/// What a body needs to know about the transition around it.
pub(super) struct Surroundings<'a> {
    pub messages: &'a [Message],
    /// `None` if `return` and `?` stay as they are.
    pub exits: Option<&'a Exits<'a>>,
    /// See [`uses::Scanner::sent_free`].
    pub sent_free: &'a std::collections::BTreeSet<(usize, usize)>,
    /// Names from outside the body that are needed after it.
    pub needed: Names,
    /// Names that a pattern has bound to a part of an argument.
    pub borrowed: Names,
}

pub(super) struct Rewriter<'a> {
    cx: &'a Context<'a>,
    around: Option<&'a Surroundings<'a>>,
}

impl<'a> Rewriter<'a> {
    pub fn new(cx: &'a Context<'a>, around: Option<&'a Surroundings<'a>>) -> Self {
        Self { cx, around }
    }

    pub fn expression(&mut self, code: &Code<Expr>) -> Expr {
        let mut expr = code.syntax.clone();
        self.visit_expr_mut(&mut expr);
        expr
    }

    /// An expression, tracked.
    pub fn value(&mut self, code: &Code<Expr>) -> TokenStream {
        let expr = self.expression(code).into_token_stream();
        self.cx.lines.value(&code.place, expr)
    }

    pub fn helper(&mut self, code: &Code<syn::ImplItemFn>) -> syn::ImplItemFn {
        let mut helper = code.syntax.clone();
        self.visit_impl_item_fn_mut(&mut helper);
        helper
    }

    /// One statement of a body, which more statements will follow.
    pub fn statement(&mut self, code: &Code<Stmt>) -> TokenStream {
        let mut statement = code.syntax.clone();
        match &mut statement {
            Stmt::Expr(expr, end @ None) if !is_block_like(expr) => *end = Some(Default::default()),
            Stmt::Macro(call) => call.semi_token = Some(Default::default()),
            _ => {}
        }
        let statements = self.rewrite_statement(statement);
        quote!(#(#statements)*)
    }

    /// `step.send(..)` or `step.call(..)`. The message is built first, since its arguments may
    /// change what the target borrows.
    fn message(
        &self,
        (around, number): (&Surroundings<'_>, usize),
        target: &Expr,
        arguments: &[Expr],
    ) -> TokenStream {
        let Message { verb, callee, .. } = &around.messages[number];
        let (cx, step, method) = (self.cx, &self.cx.step, names::ident(verb.keyword()));
        let service = &cx.class(callee.target.class).services[callee.service.0];
        let in_target = uses::of(target);
        let fields = service.arguments.iter().zip(arguments).enumerate();
        let fields = fields.map(|(index, (parameter, value))| {
            let (field, name) = (ident(&parameter.name), uses::bare_name(value));
            let outer = name
                .as_ref()
                .filter(|_| around.sent_free.contains(&(number, index)));
            let value = match outer {
                Some(name) if around.borrowed.contains(name) => clone(value),
                Some(name) if around.needed.contains(name) => clone(quote!(&#value)),
                _ => match &name {
                    Some(name) if in_target.contains(name) => clone(quote!(&#value)),
                    Some(name) if *name == parameter.name.text => return quote!(#field),
                    _ => quote!(#value),
                },
            };
            quote!(#field: #value)
        });
        let fields = braced(&fields.collect::<Vec<_>>());
        let (enumeration, variant) = (
            cx.instance(&callee.target, names::call_message),
            variant(service),
        );
        let (mut prepare, mut message) =
            (TokenStream::new(), quote!(#enumeration::#variant #fields));
        if !arguments.is_empty() {
            let name = cx.fresh.ident("message");
            prepare.extend(quote!(let #name = #message;));
            message = quote!(#name);
        }
        let mut target = borrow(target.clone());
        if in_target.contains(&step.to_string()) {
            let name = cx.fresh.ident("target");
            prepare.extend(quote!(let #name = #target;));
            target = parse_quote!(#name);
        }
        let reference = cx.instance(&callee.target, names::reference);
        quote!(#prepare #step.#method::<#reference>(#target, #message);)
    }

    fn rewrite_statement(&mut self, mut statement: Stmt) -> Vec<Stmt> {
        match &mut statement {
            Stmt::Expr(Expr::Call(call), _)
                if message_index(call).is_some() && call.attrs.is_empty() =>
            {
                self.marked_message(call).stmts
            }
            Stmt::Macro(call)
                if let Some((exits, exit)) = self.exit_at(call.mac.bang_token.span) =>
            {
                self.visit_macro_mut(&mut call.mac);
                let (attrs, mac, end) = (&call.attrs, &call.mac, call.semi_token);
                let trapped = exits.trapped(exit, mac, end.is_some());
                vec![Stmt::Expr(parse_quote!(#(#attrs)* #trapped), end)]
            }
            _ => {
                self.visit_stmt_mut(&mut statement);
                vec![statement]
            }
        }
    }

    fn marked_message(&mut self, call: &mut ExprCall) -> Block {
        call.args.iter_mut().for_each(|a| self.visit_expr_mut(a));
        let statements = match (self.around.zip(message_index(call)), call.args.get(1)) {
            (Some(message), Some(target)) => {
                let arguments = call.args.iter().skip(2).cloned();
                self.message(message, target, &Vec::from_iter(arguments))
            }
            _ => quote!(#call;),
        };
        block(statements)
    }

    fn exit_at(&self, token: Span) -> Option<(&'a Exits<'a>, &'a Exit)> {
        let exits = self.around?.exits?;
        Some((exits, exits.at(token)?))
    }

    /// What an exit of the body becomes, once its operand has been rewritten.
    fn exit(&self, expr: &mut Expr) -> Option<Expr> {
        let (attrs, rewritten) = match expr {
            Expr::Return(it) => {
                let (exits, exit) = self.exit_at(it.return_token.span)?;
                (
                    &it.attrs,
                    exits.reply(exit, it.expr.take().map(|value| *value)),
                )
            }
            Expr::Try(it) => {
                let (exits, exit) = self.exit_at(it.question_token.span)?;
                let operand = std::mem::replace(&mut *it.expr, Expr::PLACEHOLDER);
                (&it.attrs, exits.question_mark(exit, operand))
            }
            Expr::Call(it) if is_call_of(it, FAIL_MARKER) => {
                let (exits, exit) = self.exit_at(it.func.span())?;
                (&it.attrs, exits.fail(exit, &it.args.to_token_stream()))
            }
            Expr::Macro(it) => {
                let (exits, exit) = self.exit_at(it.mac.bang_token.span)?;
                (&it.attrs, exits.trapped(exit, &it.mac, false))
            }
            _ => return None,
        };
        Some(match attrs.is_empty() {
            true => rewritten,
            false => parse_quote!(#(#attrs)* { #rewritten }),
        })
    }

    fn has_exit(&self, tokens: TokenStream) -> bool {
        tokens.into_iter().any(|token| match token {
            TokenTree::Group(group) => self.has_exit(group.stream()),
            other => self.exit_at(other.span()).is_some(),
        })
    }

    /// A form inside another one must be done with `step` before the outer one borrows it.
    fn on_step(&self, method: &str, operand: &TokenStream) -> Expr {
        let (step, method) = (&self.cx.step, names::ident(method));
        if mentions(operand.clone(), step) {
            let name = self.cx.fresh.ident("operand");
            block_expression(block(quote!(let #name = #operand; #step.#method(#name))))
        } else {
            let call = quote!(#step.#method(#operand));
            syn::parse2(call.clone()).unwrap_or(Expr::Verbatim(call))
        }
    }
}

/// The markers that become a method of the step.
const STEP_FORMS: [(&str, &str); 2] = [(SPAWN_MARKER, "spawn"), (ANY_MARKER, "any_of")];

impl VisitMut for Rewriter<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if let Expr::Call(call) = expr
            && message_index(call).is_some()
        {
            *expr = Expr::Block(syn::ExprBlock {
                attrs: std::mem::take(&mut call.attrs),
                label: None,
                block: self.marked_message(call),
            });
            return;
        }
        visit_mut::visit_expr_mut(self, expr);
        if let Some(exit) = self.exit(expr) {
            *expr = exit;
        } else if let Expr::Call(call) = expr
            && let Some((_, method)) = STEP_FORMS.iter().find(|it| is_call_of(call, it.0))
        {
            *expr = self.on_step(method, &call.args.to_token_stream());
        }
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        for statement in std::mem::take(&mut block.stmts) {
            block.stmts.extend(self.rewrite_statement(statement));
        }
    }

    fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
        if let Some(mut arguments) = self
            .has_exit(call.tokens.clone())
            .then(|| Arguments::of(call))
            .flatten()
        {
            arguments.iter_mut().for_each(|it| self.visit_expr_mut(it));
            call.tokens = arguments.into_token_stream();
            return;
        }
        for (marker, method) in STEP_FORMS {
            let tokens = std::mem::take(&mut call.tokens);
            call.tokens = replace_calls(tokens, marker, &mut |operand| {
                self.on_step(method, &operand).into_token_stream()
            });
        }
    }
}
