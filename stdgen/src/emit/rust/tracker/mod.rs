//! Puts each statement, expression, pattern and type into the macro of the line that it is on.
//!
//! Such a macro sees the variables that are declared before its definition, and hides those that
//! it declares. So what follows a `let` goes into that `let`'s macro, and the macros of an
//! expression are defined just inside the innermost construct that binds a name.

mod expressions;
mod items;
mod tokens;

use std::collections::BTreeMap;
use std::mem;

use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, quote};
use syn::parse::Parser;
use syn::visit_mut::VisitMut;
use syn::{Block, Expr, Stmt};

use crate::model::{Place, macros};
use tokens::{as_tail, conditions, first_line, has_other_line, has_repetition};
pub(super) use tokens::{has_line_macro, macro_name};

/// rustc nests 128 macros, and the user's own need some of those levels.
const DEEPEST: usize = 32;

pub(super) struct Tracker<'a> {
    file: &'a str,
    /// The line of the innermost macro so far.
    line: usize,
    depth: usize,
    /// `None` where no definition could see the variables.
    hoisted: Option<Hoisted>,
}

/// By line, the rules for fragments that stand where no macro can be defined.
type Hoisted = BTreeMap<usize, Vec<TokenStream>>;

impl<'a> Tracker<'a> {
    pub fn new(place: &'a Place) -> Self {
        Self {
            file: &place.file,
            line: place.line,
            depth: 0,
            hoisted: None,
        }
    }

    pub fn statements(mut self, mut tokens: TokenStream) -> TokenStream {
        if has_other_line(&tokens, self.line)
            && let Ok(statements) = Block::parse_within.parse2(tokens.clone())
        {
            tokens = self.sequence(&mut statements.into_iter());
        }
        self.enclose(self.line, &TokenStream::new(), tokens)
    }

    pub fn value(mut self, mut tokens: TokenStream) -> TokenStream {
        if has_other_line(&tokens, self.line)
            && let Ok(mut expr) = syn::parse2::<Expr>(tokens.clone())
        {
            self.scope(&mut expr);
            tokens = expr.into_token_stream();
        }
        if has_repetition(&tokens) {
            return tokens;
        }
        let (name, tokens) = (macro_name(self.file, self.line), as_tail(tokens));
        quote!({ macro_rules! #name { () => { #tokens } } #name!() })
    }

    fn enclose(&self, line: usize, cfg: &TokenStream, statements: TokenStream) -> TokenStream {
        if has_repetition(&statements) {
            return statements;
        }
        let name = macro_name(self.file, line);
        quote!(#cfg macro_rules! #name { () => { #statements } } #cfg #name! {})
    }

    /// The line, if it takes another macro and there is room for one.
    fn another(&self, line: Option<usize>) -> Option<usize> {
        line.filter(|&line| line != self.line && self.depth < DEEPEST)
    }

    /// Does `work` as inside the macro of `line`, if there is one.
    fn inside<T>(&mut self, line: Option<usize>, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (self.line, self.depth);
        if let Some(line) = line {
            (self.line, self.depth) = (line, self.depth + 1);
        }
        let result = work(self);
        (self.line, self.depth) = outer;
        result
    }

    /// Gives the definitions of the macros that `work` has hoisted.
    fn hoisting(&mut self, work: impl FnOnce(&mut Self)) -> TokenStream {
        let outer = self.hoisted.replace(Hoisted::new());
        work(self);
        let hoisted = mem::replace(&mut self.hoisted, outer).unwrap_or_default();
        let define = |(line, rules): (usize, Vec<TokenStream>)| {
            let name = macro_name(self.file, line);
            quote!(macro_rules! #name { #(#rules)* })
        };
        hoisted.into_iter().map(define).collect()
    }

    /// Adds a rule to the macro of a line, and gives the macro's name and the rule's number.
    fn hoist(
        &mut self,
        line: usize,
        parameters: &TokenStream,
        body: &TokenStream,
    ) -> Option<(syn::Ident, Literal)> {
        let hoisted = self.hoisted.as_mut().filter(|_| !has_repetition(body))?;
        let rules = hoisted.entry(line).or_default();
        let rule = Literal::usize_unsuffixed(rules.len());
        rules.push(quote!((#rule #parameters) => { #body };));
        Some((macro_name(self.file, line), rule))
    }

    /// Visits a node that is on `line`, and gives the call that can stand for it.
    fn part<T: ToTokens>(
        &mut self,
        line: Option<usize>,
        node: &mut T,
        visit: impl FnOnce(&mut Self, &mut T),
    ) -> Option<(syn::Ident, Literal)> {
        let line = self.another(line).filter(|_| self.hoisted.is_some());
        self.inside(line, |this| visit(this, node));
        self.hoist(line?, &TokenStream::new(), &node.to_token_stream())
    }

    /// An expression under a binding, which therefore needs definitions of its own.
    fn scope(&mut self, expr: &mut Expr) {
        let definitions = self.hoisting(|this| this.visit_expr_mut(expr));
        if !definitions.is_empty() {
            let tail = as_tail(expr.to_token_stream());
            *expr = Expr::Verbatim(quote!({ #definitions #tail }));
        }
    }

    fn sequence(&mut self, statements: &mut std::vec::IntoIter<Stmt>) -> TokenStream {
        let mut all = TokenStream::new();
        while let Some(mut statement) = statements.next() {
            let line = self.another(first_line(&statement));
            let declares = match &statement {
                Stmt::Local(_) => true,
                Stmt::Macro(call) => !macros::is_standard(&call.mac),
                Stmt::Item(_) | Stmt::Expr(..) => false,
            };
            // Each level copies the rest, so the last ones are kept for what is inside statements.
            let nests = declares && line.is_some() && self.depth < DEEPEST * 3 / 4;
            let line = line.filter(|_| nests || !declares);
            // If the statement is left out, the one before it may be the block's value.
            let cfg = if declares {
                TokenStream::new()
            } else {
                conditions(&statement)
            };
            let tokens = self.inside(line, |this| {
                let mut tokens = this.hoisting(|this| this.visit_stmt_mut(&mut statement));
                statement.to_tokens(&mut tokens);
                if nests {
                    tokens.extend(this.sequence(statements));
                }
                tokens
            });
            all.extend(match line {
                Some(line) => self.enclose(line, &cfg, tokens),
                None => tokens,
            });
        }
        all
    }
}
