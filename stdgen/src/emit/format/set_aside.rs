//! Takes the user's Rust out of a syntax tree, and puts it into the formatted text.

use std::fmt::Write;

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::visit::{self, Visit};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, ImplItem, Item, Stmt, parse_quote};

use super::Comments;
use super::written::{NEW_LINE, Written};
use crate::source::Origin;

/// Starts the name of each placeholder. No name in a spec starts so.
const PREFIX: &str = "__stdgen_";

/// An expression that is wider breaks the line around it in any case.
const WIDEST_PLACEHOLDER: usize = 90;

pub(super) struct SetAside<'a> {
    comments: &'a Comments,
    /// How each placeholder is printed, and what it stands for.
    parts: Vec<(String, String)>,
}

impl<'a> SetAside<'a> {
    pub fn new(comments: &'a Comments) -> Self {
        let parts = Vec::new();
        Self { comments, parts }
    }

    pub fn put_back(&self, formatted: &str) -> String {
        let (mut out, mut rest) = (String::new(), formatted);
        while let Some(at) = rest.find(PREFIX) {
            let (before, placeholder) = rest.split_at(at);
            out.push_str(before);
            let mut digits = placeholder[PREFIX.len()..].split(|c: char| !c.is_ascii_digit());
            let part = digits
                .next()
                .and_then(|it| self.parts.get(it.parse::<usize>().ok()?));
            let Some((printed, text)) = part.filter(|(it, _)| placeholder.starts_with(it)) else {
                out.push_str(PREFIX);
                rest = &placeholder[PREFIX.len()..];
                continue;
            };
            let line = out.rsplit('\n').next().unwrap_or_default();
            let indent = " ".repeat(line.len() - line.trim_start_matches(' ').len());
            let mut lines = text.split(NEW_LINE);
            out.extend(lines.next());
            for line in lines {
                let _ = write!(
                    out,
                    "\n{}{line}",
                    if line.is_empty() { "" } else { &indent }
                );
            }
            rest = &placeholder[printed.len()..];
        }
        out + rest
    }

    /// `after` is what prettyplease will print after the name, as part of the placeholder.
    fn placeholder(&mut self, text: String, width: usize, after: &str) -> Ident {
        let name = format!("{:_<width$}", format!("{PREFIX}{}_", self.parts.len()));
        self.parts.push((format!("{name}{after}"), text));
        Ident::new(&name, Span::call_site())
    }

    /// For what has lines of its own, and so can have its comments.
    fn lines(&mut self, node: &impl ToTokens, after: &str) -> Ident {
        let Written {
            text, first, last, ..
        } = Written::of(node.to_token_stream());
        let mut lines = first.map_or_else(Vec::new, |it| self.comments.above(&it));
        lines.push(match last.and_then(|it| self.comments.after(&it)) {
            Some(comment) => format!("{text} {comment}"),
            None => text,
        });
        self.placeholder(lines.join(&NEW_LINE.to_string()), 0, after)
    }

    /// The comments around the line that a generated statement comes from.
    fn comments_of(&mut self, statement: &Stmt) -> Option<Stmt> {
        let mut head = Head(None);
        head.visit_stmt(statement);
        let expr = head.0?;
        let first = Origin::of(expr.to_token_stream().into_iter().next()?.span())?;
        let mut lines = self.comments.above(&first);
        let last = last_token(expr.to_token_stream());
        lines.extend(last.and_then(|it| self.comments.after(&it)));
        let text = Some(lines.join(&NEW_LINE.to_string())).filter(|it| !it.is_empty())?;
        let name = self.placeholder(text, 0, ";");
        Some(parse_quote!(#name;))
    }
}

fn last_token(tokens: TokenStream) -> Option<Origin> {
    Origin::of(tokens.into_iter().last()?.span())
}

fn has_users_token(tokens: TokenStream) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Group(group) => has_users_token(group.stream()),
        other => Origin::of(other.span()).is_some(),
    })
}

/// Whether the generator has made none of a node's names, and so the node is the user's.
fn is_users<T: ToTokens>(node: &T, visit: impl FnOnce(&mut Generated, &T)) -> bool {
    let mut generated = Generated(false);
    visit(&mut generated, node);
    !generated.0 && has_users_token(node.to_token_stream())
}

/// The generator's own `&` or `||` in front has no name in it.
fn is_users_expression(expr: &Expr) -> bool {
    is_users(expr, |it, node| it.visit_expr(node))
        && (expr.to_token_stream().into_iter().next())
            .is_some_and(|it| Origin::of(it.span()).is_some())
}

struct Generated(bool);

impl Visit<'_> for Generated {
    fn visit_ident(&mut self, ident: &Ident) {
        self.0 |= ident.span().byte_range().is_empty();
    }

    fn visit_attribute(&mut self, attr: &syn::Attribute) {
        if !attr.path().is_ident("doc") {
            visit::visit_attribute(self, attr);
        }
    }

    fn visit_block(&mut self, block: &syn::Block) {
        if !self.0 {
            visit::visit_block(self, block);
        }
    }

    fn visit_expr(&mut self, expr: &Expr) {
        if !self.0 {
            visit::visit_expr(self, expr);
        }
    }
}

/// Finds the first expression that the user has written, outside all blocks.
struct Head<'a>(Option<&'a Expr>);

impl<'a> Visit<'a> for Head<'a> {
    fn visit_expr(&mut self, expr: &'a Expr) {
        if self.0.is_none() && is_users_expression(expr) {
            self.0 = Some(expr);
        } else if self.0.is_none() {
            visit::visit_expr(self, expr);
        }
    }

    fn visit_block(&mut self, _: &syn::Block) {}

    fn visit_item(&mut self, _: &Item) {}

    fn visit_attribute(&mut self, _: &syn::Attribute) {}

    fn visit_pat(&mut self, _: &syn::Pat) {}

    fn visit_type(&mut self, _: &syn::Type) {}
}

impl VisitMut for SetAside<'_> {
    fn visit_item_mut(&mut self, item: &mut Item) {
        if is_users(item, |it, node| it.visit_item(node)) {
            let name = self.lines(item, "!();");
            *item = parse_quote!(#name!(););
        } else {
            visit_mut::visit_item_mut(self, item);
        }
    }

    fn visit_impl_item_mut(&mut self, member: &mut ImplItem) {
        let ImplItem::Fn(function) = member else {
            return visit_mut::visit_impl_item_mut(self, member);
        };
        // Those in front may be the generator's, which only prettyplease can print.
        let is_generated = |attr: &syn::Attribute| {
            !has_users_token(attr.to_token_stream()) && !attr.path().is_ident("doc")
        };
        let count = function
            .attrs
            .iter()
            .take_while(|it| is_generated(it))
            .count();
        let attrs = Vec::from_iter(function.attrs.drain(..count));
        if is_users(function, |it, node| it.visit_impl_item_fn(node)) {
            let name = self.lines(function, "!();");
            *member = parse_quote!(#(#attrs)* #name!(););
        } else {
            function.attrs.splice(..0, attrs);
            self.visit_impl_item_fn_mut(function);
        }
    }

    fn visit_block_mut(&mut self, block: &mut syn::Block) {
        for mut statement in std::mem::take(&mut block.stmts) {
            if is_users(&statement, |it, node| it.visit_stmt(node)) {
                let name = self.lines(&statement, ";");
                block.stmts.push(parse_quote!(#name;));
            } else {
                block.stmts.extend(self.comments_of(&statement));
                self.visit_stmt_mut(&mut statement);
                block.stmts.push(statement);
            }
        }
    }

    fn visit_expr_if_mut(&mut self, expr: &mut syn::ExprIf) {
        self.visit_expr_mut(&mut expr.cond);
        self.visit_block_mut(&mut expr.then_branch);
        if let Some((_, otherwise)) = &mut expr.else_branch {
            visit_mut::visit_expr_mut(self, otherwise);
        }
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if matches!(expr, Expr::Lit(_) | Expr::Path(_)) || !is_users_expression(expr) {
            return visit_mut::visit_expr_mut(self, expr);
        }
        let text = Written::of(expr.to_token_stream()).text;
        let width = text.split(NEW_LINE).next().map_or(0, str::len);
        let name = self.placeholder(text, width.min(WIDEST_PLACEHOLDER), "");
        *expr = parse_quote!(#name);
    }

    fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
        if has_users_token(call.to_token_stream()) {
            let name = self.placeholder(Written::of(call.to_token_stream()).text, 0, "!()");
            *call = parse_quote!(#name!());
        }
    }

    fn visit_attribute_mut(&mut self, _: &mut syn::Attribute) {}
}
