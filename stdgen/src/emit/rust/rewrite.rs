//! Turns the language's own forms inside embedded Rust into plain Rust: `send` and `spawn`.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, ExprCall, Lit, Stmt, parse_quote};

use super::context::{Context, braced, ident, variant};
use super::syntax::{
    block, block_expression, borrow, clone, is_block_like, is_call_of, mentions, replace_calls,
};
use super::uses::{self, Names};
use crate::model::{Callee, Code, Place, SEND_MARKER, SPAWN_MARKER, names};

/// Each level of tracked blocks uses up one of rustc's 128 levels of macro expansion.
const DEEPEST_TRACKED_BLOCK: usize = 16;

/// Statement macros that are known to declare no variable, and so can be tracked.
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
    "matches",
    "panic",
    "print",
    "println",
    "todo",
    "unimplemented",
    "unreachable",
    "vec",
];

/// What a body's messages need to know about the transition around them.
pub(super) struct Messages<'a> {
    pub sends: &'a [Callee],
    /// See [`uses::Scanner::sent_free`].
    pub sent_free: &'a std::collections::BTreeSet<(usize, usize)>,
    /// Names from outside the body that are needed after it.
    pub needed: Names,
    /// Names that a pattern has bound to a part of an argument.
    pub borrowed: Names,
}

pub(super) struct Rewriter<'a> {
    cx: &'a Context<'a>,
    messages: Option<&'a Messages<'a>>,
    /// The fragment's place, and what to add to a token's line to get the spec's.
    origin: Option<(Place, isize)>,
    depth: usize,
}

impl<'a> Rewriter<'a> {
    pub fn new(cx: &'a Context<'a>, messages: Option<&'a Messages<'a>>) -> Self {
        Self {
            cx,
            messages,
            origin: None,
            depth: 0,
        }
    }

    pub fn expression(&mut self, code: &Code<Expr>) -> Expr {
        let mut expr = self.begin(code);
        self.visit_expr_mut(&mut expr);
        expr
    }

    /// An expression, tracked.
    pub fn value(&mut self, code: &Code<Expr>) -> TokenStream {
        let expr = self.expression(code).into_token_stream();
        self.cx.lines.value(&code.place, expr)
    }

    pub fn helper(&mut self, code: &Code<syn::ImplItemFn>) -> syn::ImplItemFn {
        let mut helper = self.begin(code);
        self.visit_impl_item_fn_mut(&mut helper);
        helper
    }

    /// One statement of a body, which more statements will follow.
    pub fn statement(&mut self, code: &Code<Stmt>) -> TokenStream {
        let mut statement = self.begin(code);
        match &mut statement {
            Stmt::Expr(expr, end @ None) if !is_block_like(expr) => *end = Some(Default::default()),
            Stmt::Macro(call) => call.semi_token = Some(Default::default()),
            _ => {}
        }
        let statements = self.rewrite_statement(statement, Some(&code.place));
        quote!(#(#statements)*)
    }

    /// `step.send(..)` or `step.call(..)`. The message is built first, since its arguments may
    /// change what the target borrows. `is_free` tells which bare names come from outside the body.
    pub fn message(
        &self,
        method: &str,
        callee: &Callee,
        target: &Expr,
        arguments: &[(Expr, Option<&Place>)],
        is_free: impl Fn(usize, &str) -> bool,
    ) -> TokenStream {
        let (cx, step, method) = (self.cx, &self.cx.step, names::ident(method));
        let service = &cx.class(callee.class).services[callee.service.0];
        let in_target = uses::of(target);
        let fields = service.arguments.iter().zip(arguments).enumerate();
        let fields = fields.map(|(index, (parameter, (value, place)))| {
            let (field, name) = (ident(&parameter.name), uses::bare_name(value));
            let outer = self.messages.zip(name.as_ref());
            let value = match outer.filter(|(_, name)| is_free(index, name)) {
                Some((messages, name)) if messages.borrowed.contains(name) => clone(value),
                Some((messages, name)) if messages.needed.contains(name) => clone(quote!(&#value)),
                _ => match &name {
                    Some(name) if in_target.contains(name) => clone(quote!(&#value)),
                    Some(name) if *name == parameter.name.text => return quote!(#field),
                    _ => quote!(#value),
                },
            };
            let value = match place {
                Some(place) => cx.lines.value(place, value),
                None => value,
            };
            quote!(#field: #value)
        });
        let fields = braced(&fields.collect::<Vec<_>>());
        let (enumeration, variant) = (cx.path(callee.class, names::call_message), variant(service));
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
        let reference = cx.path(callee.class, names::reference);
        quote!(#prepare #step.#method::<#reference>(#target, #message);)
    }

    fn begin<T: Clone + ToTokens>(&mut self, code: &Code<T>) -> T {
        self.origin = None;
        if self.cx.lines.by_macro() && code.text.contains('\n') {
            let last = code.syntax.to_token_stream().into_iter().last();
            let end = code.place.line + code.text.trim_end().matches('\n').count();
            let span = last.map(|token| token.span());
            self.origin = span
                .filter(|span| !span.byte_range().is_empty())
                .map(|span| {
                    let offset = end.cast_signed() - span.end().line.cast_signed();
                    (code.place.clone(), offset)
                });
        }
        code.syntax.clone()
    }

    /// Where a statement inside the current fragment stands.
    fn place_of(&self, statement: &Stmt) -> Option<Place> {
        let (origin, offset) = self.origin.as_ref()?;
        if self.depth > DEEPEST_TRACKED_BLOCK {
            return None;
        }
        let mut spans = statement.to_token_stream().into_iter().map(|t| t.span());
        let first = spans.find(|span| !span.byte_range().is_empty())?;
        let line = first.start().line.checked_add_signed(*offset)?;
        Some(Place {
            line,
            ..origin.clone()
        })
    }

    fn rewrite_statement(&mut self, mut statement: Stmt, place: Option<&Place>) -> Vec<Stmt> {
        let statements = match &mut statement {
            Stmt::Expr(Expr::Call(call), _) if send_index(call).is_some() => self.send(call).stmts,
            _ => {
                self.visit_stmt_mut(&mut statement);
                vec![statement]
            }
        };
        let Some(place) = place.filter(|_| self.cx.lines.by_macro()) else {
            return statements;
        };
        let tracked = match statements.as_slice() {
            [Stmt::Local(local)] => self.track_let(local.clone(), place),
            [Stmt::Item(item)] if !matches!(item, syn::Item::Macro(_)) => {
                self.cx.lines.track(place, quote!(#item))
            }
            [Stmt::Item(_)] => return statements,
            [Stmt::Macro(call)] if !PLAIN_MACROS.iter().any(|m| call.mac.path.is_ident(m)) => {
                return statements;
            }
            _ => self.cx.lines.track(place, quote!(#(#statements)*)),
        };
        vec![Stmt::Expr(Expr::Verbatim(tracked), None)]
    }

    /// Only the value goes into a macro, which would hide the variables.
    fn track_let(&self, mut local: syn::Local, place: &Place) -> TokenStream {
        let mut hoisted = self.cx.lines.hoisted();
        if let Some(init) = local.init.as_mut().filter(|_| local.attrs.is_empty()) {
            *init.expr = Expr::Verbatim(hoisted.expression(place, init.expr.to_token_stream()));
        }
        quote!(#hoisted #local)
    }

    fn send(&mut self, call: &mut ExprCall) -> Block {
        call.args.iter_mut().for_each(|a| self.visit_expr_mut(a));
        let send = send_index(call).zip(self.messages);
        let known = send.and_then(|(n, messages)| Some((n, messages, messages.sends.get(n)?)));
        let statements = match (known, call.args.get(1)) {
            (Some((send, messages, callee)), Some(target)) => {
                let arguments = call.args.iter().skip(2).map(|a| (a.clone(), None));
                let is_free = |index, _: &str| messages.sent_free.contains(&(send, index));
                self.message("send", callee, target, &Vec::from_iter(arguments), is_free)
            }
            _ => quote!(#call;),
        };
        block(statements)
    }

    /// A `spawn` inside another one must be done with `step` before the outer one borrows it.
    fn spawn(&self, object: &TokenStream) -> Expr {
        let step = &self.cx.step;
        if mentions(object.clone(), step) {
            let name = self.cx.fresh.ident("object");
            block_expression(block(quote!(let #name = #object; #step.spawn(#name))))
        } else {
            let call = quote!(#step.spawn(#object));
            syn::parse2(call.clone()).unwrap_or(Expr::Verbatim(call))
        }
    }
}

impl VisitMut for Rewriter<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if let Expr::Call(call) = expr
            && send_index(call).is_some()
        {
            *expr = block_expression(self.send(call));
            return;
        }
        visit_mut::visit_expr_mut(self, expr);
        if let Expr::Call(call) = expr
            && is_call_of(call, SPAWN_MARKER)
        {
            *expr = self.spawn(&call.args.to_token_stream());
        }
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        self.depth += 1;
        for statement in std::mem::take(&mut block.stmts) {
            let place = self.place_of(&statement);
            let rewritten = self.rewrite_statement(statement, place.as_ref());
            block.stmts.extend(rewritten);
        }
        self.depth -= 1;
    }

    fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
        let tokens = std::mem::take(&mut call.tokens);
        call.tokens = replace_calls(tokens, SPAWN_MARKER, &mut |object| {
            self.spawn(&object).into_token_stream()
        });
    }
}

/// Which of its body's sends a call stands for.
pub(super) fn send_index(call: &ExprCall) -> Option<usize> {
    match call
        .args
        .first()
        .filter(|_| is_call_of(call, SEND_MARKER))?
    {
        Expr::Lit(syn::ExprLit {
            lit: Lit::Int(index),
            ..
        }) => index.base10_parse().ok(),
        _ => None,
    }
}
