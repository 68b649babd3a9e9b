//! Which names a piece of Rust takes from around it.

use std::collections::{BTreeSet, HashMap};

use proc_macro2::{Ident, TokenStream, TokenTree};
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};
use syn::{Expr, Lit, Pat, Stmt, Token};

use crate::model::macros::captures;
use crate::model::message_index;

pub(super) type Names = BTreeSet<String>;

/// The free names of an expression.
pub(super) fn of(expr: &Expr) -> Names {
    let mut scanner = Scanner::default();
    scanner.visit_expr(expr);
    scanner.free
}

/// The names that a pattern binds. A constant counts too, since it looks the same.
pub(super) fn bindings(pattern: &Pat) -> Names {
    struct Bindings(Names);
    impl Visit<'_> for Bindings {
        fn visit_pat_ident(&mut self, pattern: &syn::PatIdent) {
            self.0.insert(text(&pattern.ident));
            visit::visit_pat_ident(self, pattern);
        }
        fn visit_expr(&mut self, _: &Expr) {}
    }
    let mut found = Bindings(Names::new());
    found.visit_pat(pattern);
    found.0
}

/// The name, if the expression is nothing else.
pub(super) fn bare_name(expr: &Expr) -> Option<String> {
    match expr {
        Expr::Path(path) if path.qself.is_none() => path.path.get_ident().map(text),
        _ => None,
    }
}

fn text(ident: &Ident) -> String {
    ident.unraw().to_string()
}

/// Walks code in the order of its scopes.
#[derive(Default)]
pub(super) struct Scanner {
    pub free: Names,
    /// The bare arguments of each `call` and `send` that are free names: `(message, argument)`.
    pub sent_free: BTreeSet<(usize, usize)>,
    /// The names in scope, innermost last.
    stack: Vec<String>,
    depth: HashMap<String, usize>,
}

impl Scanner {
    pub fn is_bound(&self, name: &str) -> bool {
        self.depth.get(name).is_some_and(|&depth| depth > 0)
    }

    /// What the statements seen so far have declared for those that follow.
    pub fn declared(&self) -> Names {
        self.stack.iter().cloned().collect()
    }

    fn mention(&mut self, name: String) {
        if !self.is_bound(&name) {
            self.free.insert(name);
        }
    }

    fn bind(&mut self, name: String) {
        *self.depth.entry(name.clone()).or_default() += 1;
        self.stack.push(name);
    }

    fn scope(&mut self, walk: impl FnOnce(&mut Self)) {
        let outer = self.stack.len();
        walk(self);
        for name in self.stack.drain(outer..) {
            self.depth.entry(name).and_modify(|depth| *depth -= 1);
        }
    }

    /// The arguments of a macro that takes expressions.
    fn arguments(&mut self, arguments: &[Expr], formats: bool) {
        let named = |argument: &Expr| match argument {
            Expr::Assign(assign) if formats => bare_name(&assign.left),
            _ => None,
        };
        // `name = value` after a format string declares a name for that string.
        let format = arguments.iter().position(|a| string(a).is_some());
        let (before, after) = arguments.split_at(format.unwrap_or(arguments.len()));
        before.iter().for_each(|argument| self.visit_expr(argument));
        let declared: Names = after.iter().filter_map(named).collect();
        for argument in after {
            match (argument, string(argument)) {
                (Expr::Assign(assign), _) if named(argument).is_some() => {
                    self.visit_expr(&assign.right);
                }
                (_, Some(text)) if formats => {
                    let captured = captures(&text).filter(|name| !declared.contains(*name));
                    captured.for_each(|name| self.mention(name.to_owned()));
                }
                _ => self.visit_expr(argument),
            }
        }
    }

    /// The input of a macro with a syntax of its own, where any word may be a variable.
    fn tokens(&mut self, tokens: TokenStream) {
        let mut dots = 0;
        for token in tokens {
            match &token {
                TokenTree::Ident(name) if dots != 1 => self.mention(text(name)),
                TokenTree::Group(group) => self.tokens(group.stream()),
                TokenTree::Literal(literal) => {
                    if let Lit::Str(text) = Lit::new(literal.clone()) {
                        captures(&text.value()).for_each(|name| self.mention(name.to_owned()));
                    }
                }
                _ => {}
            }
            let is_dot = matches!(&token, TokenTree::Punct(punct) if punct.as_char() == '.');
            dots = if is_dot { dots + 1 } else { 0 };
        }
    }
}

impl Visit<'_> for Scanner {
    fn visit_expr(&mut self, expr: &Expr) {
        match bare_name(expr) {
            Some(name) => self.mention(name),
            None => visit::visit_expr(self, expr),
        }
    }

    fn visit_expr_call(&mut self, call: &syn::ExprCall) {
        if let Some(send) = message_index(call) {
            for (index, argument) in call.args.iter().skip(2).enumerate() {
                if bare_name(argument).is_some_and(|name| !self.is_bound(&name)) {
                    self.sent_free.insert((send, index));
                }
            }
        }
        visit::visit_expr_call(self, call);
    }

    fn visit_pat_ident(&mut self, pattern: &syn::PatIdent) {
        self.bind(text(&pattern.ident));
        visit::visit_pat_ident(self, pattern);
    }

    fn visit_local(&mut self, local: &syn::Local) {
        local.init.iter().for_each(|i| self.visit_local_init(i));
        self.visit_pat(&local.pat);
    }

    fn visit_expr_let(&mut self, condition: &syn::ExprLet) {
        self.visit_expr(&condition.expr);
        self.visit_pat(&condition.pat);
    }

    fn visit_expr_if(&mut self, choice: &syn::ExprIf) {
        self.scope(|this| {
            this.visit_expr(&choice.cond);
            this.visit_block(&choice.then_branch);
        });
        if let Some((_, otherwise)) = &choice.else_branch {
            self.visit_expr(otherwise);
        }
    }

    fn visit_expr_while(&mut self, repeat: &syn::ExprWhile) {
        self.scope(|this| visit::visit_expr_while(this, repeat));
    }

    fn visit_expr_for_loop(&mut self, repeat: &syn::ExprForLoop) {
        self.visit_expr(&repeat.expr);
        self.scope(|this| {
            this.visit_pat(&repeat.pat);
            this.visit_block(&repeat.body);
        });
    }

    fn visit_expr_closure(&mut self, closure: &syn::ExprClosure) {
        self.scope(|this| visit::visit_expr_closure(this, closure));
    }

    fn visit_arm(&mut self, arm: &syn::Arm) {
        self.scope(|this| visit::visit_arm(this, arm));
    }

    fn visit_block(&mut self, block: &syn::Block) {
        self.scope(|this| visit::visit_block(this, block));
    }

    /// Of all items, only a macro can see the variables around it.
    fn visit_item(&mut self, item: &syn::Item) {
        if let syn::Item::Macro(item) = item {
            self.tokens(item.mac.tokens.clone());
        }
    }

    fn visit_attribute(&mut self, _: &syn::Attribute) {}

    fn visit_macro(&mut self, call: &syn::Macro) {
        let is = |name| call.path.segments.last().is_some_and(|s| s.ident == name);
        let expressions = Punctuated::<Expr, Token![,]>::parse_terminated;
        if is("matches")
            && let Ok((value, pattern, guard)) = matches_input.parse2(call.tokens.clone())
        {
            self.visit_expr(&value);
            self.scope(|this| {
                this.visit_pat(&pattern);
                guard.iter().for_each(|guard| this.visit_expr(guard));
            });
        } else if let Ok(arguments) = expressions.parse2(call.tokens.clone()) {
            self.arguments(&Vec::from_iter(arguments), !is("vec"));
        } else if is("vec")
            && let Ok(parts) = syn::Block::parse_within.parse2(call.tokens.clone())
        {
            parts.iter().for_each(|part: &Stmt| self.visit_stmt(part));
        } else {
            self.tokens(call.tokens.clone());
        }
    }
}

fn matches_input(input: ParseStream<'_>) -> syn::Result<(Expr, Pat, Option<Expr>)> {
    let value = input.parse()?;
    input.parse::<Token![,]>()?;
    let pattern = Pat::parse_multi_with_leading_vert(input)?;
    let guard = input.parse::<Option<Token![if]>>()?;
    let guard = guard.map(|_| input.parse()).transpose()?;
    input.parse::<Option<Token![,]>>()?;
    Ok((value, pattern, guard))
}

fn string(expr: &Expr) -> Option<String> {
    match expr {
        Expr::Lit(syn::ExprLit {
            lit: Lit::Str(text),
            ..
        }) => Some(text.value()),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    fn free(code: &str) -> String {
        let names = super::of(&syn::parse_str(code).unwrap());
        Vec::from_iter(names).join(" ")
    }

    #[test]
    fn bindings_hide_names_only_within_their_scope() {
        assert_eq!(free("{ let a = a + 1; let b = 2; a + b }"), "a");
        assert_eq!(free("{ { let a = 1; } a }"), "a");
        assert_eq!(free("(|a| a + b)(c)"), "b c");
        assert_eq!(free("match x { S(a) if a > b => a, _ => c }"), "b c x");
        assert_eq!(free("if let S(a) = x { a } else { b }"), "b x");
        assert_eq!(free("if let S(a) = x { 1 } else { a }"), "a x");
        assert_eq!(free("for a in a { b }"), "a b");
        assert_eq!(free("{ let S(a) = x else { a }; }"), "a x");
        assert_eq!(free("P { a, b: c.d }"), "a c");
        assert_eq!(free("{ fn f(a: u8) { b } }"), "");
    }

    #[test]
    fn macros_and_format_strings_count() {
        assert_eq!(
            free(r#"format!("{a} {{b}} {{{c}}} {:0w$.p$}", d)"#),
            "a c d p w"
        );
        assert_eq!(free(r#"format!("{a}", a = b)"#), "b");
        assert_eq!(free(r#"format!("{0} {a:1$} {b c} {d.e}")"#), "a");
        assert_eq!(free(r#"vec!["{a}", x.map(|b| b)]"#), "x");
        assert_eq!(free("vec![a; n]"), "a n");
        assert_eq!(free("matches!(x, S(a) if a > b)"), "b x");
        assert_eq!(free(r#"info!(%a.b, 0..n => "{c}")"#), "a c n");
    }
}
