//! Small operations on Rust syntax and tokens.

use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{Block, Expr, ExprCall, Stmt};

pub(super) fn clone(reference: impl ToTokens) -> TokenStream {
    quote!(::core::clone::Clone::clone(#reference))
}

/// `&expr`, with parentheses if it needs them.
pub(super) fn borrow(expr: Expr) -> Expr {
    Expr::Reference(syn::ExprReference {
        attrs: Vec::new(),
        and_token: Default::default(),
        mutability: None,
        expr: Box::new(expr),
    })
}

/// Replaces each `function(input)` among a macro's tokens, inner ones first.
pub(super) fn replace_calls(
    tokens: TokenStream,
    function: &str,
    replace: &mut impl FnMut(TokenStream) -> TokenStream,
) -> TokenStream {
    let mut out: Vec<TokenTree> = Vec::new();
    for token in tokens {
        let TokenTree::Group(group) = token else {
            out.push(token);
            continue;
        };
        let inner = replace_calls(group.stream(), function, replace);
        match out.as_slice() {
            [before @ .., TokenTree::Ident(name)]
                if name == function
                    && group.delimiter() == Delimiter::Parenthesis
                    && !ends_in_qualifier(before) =>
            {
                out.pop();
                out.extend(replace(inner));
            }
            _ => out.push(Group::new(group.delimiter(), inner).into()),
        }
    }
    out.into_iter().collect()
}

/// `.` or `::`, but not `..` or `:`.
fn ends_in_qualifier(tokens: &[TokenTree]) -> bool {
    let marks = tokens.iter().rev().map_while(|token| match token {
        TokenTree::Punct(punct) => Some(punct.as_char()),
        _ => None,
    });
    let marks: String = marks.take(2).collect();
    marks == "::" || (marks.starts_with('.') && marks != "..")
}

pub(super) fn mentions(tokens: TokenStream, name: &Ident) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Ident(found) => found == *name,
        TokenTree::Group(group) => mentions(group.stream(), name),
        _ => false,
    })
}

pub(super) fn is_call_of(call: &ExprCall, function: &str) -> bool {
    matches!(&*call.func, Expr::Path(path) if path.qself.is_none() && path.path.is_ident(function))
}

pub(super) fn is_block_like(expr: &Expr) -> bool {
    use Expr::{Block, ForLoop, If, Loop, Match, Unsafe, While};
    matches!(
        expr,
        Block(_) | ForLoop(_) | If(_) | Loop(_) | Match(_) | Unsafe(_) | While(_)
    )
}

pub(super) fn block(statements: TokenStream) -> Block {
    syn::parse2(quote!({ #statements })).unwrap_or_else(|_| Block {
        brace_token: Default::default(),
        stmts: vec![Stmt::Expr(Expr::Verbatim(statements), None)],
    })
}

pub(super) fn block_expression(block: Block) -> Expr {
    Expr::Block(syn::ExprBlock {
        attrs: Vec::new(),
        label: None,
        block,
    })
}
