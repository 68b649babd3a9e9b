//! What must be true of a transition whose trigger matches: its guard, and the choice of a `maybe`.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::Expr;

use super::context::{Context, ident, tuple};
use super::rewrite::Rewriter;
use super::steps::Steps;
use crate::model::{Guard, Predicate, conjuncts};

/// Conditions that `&&` joins. With a `let` among them they stand as the guard of a match arm,
/// which is the one place where every edition takes such a chain.
#[derive(Default)]
pub(super) struct Conditions {
    parts: Vec<TokenStream>,
    binds: bool,
}

impl Conditions {
    pub fn is_empty(&self) -> bool {
        self.parts.is_empty()
    }

    pub fn prepend(&mut self, condition: TokenStream) {
        self.parts.insert(0, condition);
    }

    /// A statement that runs `body` if they hold, and if the value of `matched` fits its pattern.
    pub fn around(
        &self,
        matched: Option<(TokenStream, TokenStream)>,
        body: &TokenStream,
    ) -> TokenStream {
        match matched {
            None if self.binds => quote!(match () { () #self => { #body } () => {} }),
            None => quote!(#self { #body }),
            Some((pattern, value)) if self.is_empty() => quote!(if let #pattern = #value { #body }),
            Some((pattern, value)) => quote!(match #value { #pattern #self => { #body } _ => {} }),
        }
    }
}

/// `if ..`, or nothing.
impl ToTokens for Conditions {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let parts = &self.parts;
        tokens.extend((!parts.is_empty()).then(|| quote!(if #(#parts)&&*)));
    }
}

impl Steps<'_> {
    pub fn conditions(&self, index: usize) -> Conditions {
        let (transition, step) = (&self.diagram.transitions[index], &self.cx.step);
        let binds = transition.guard.patterns().next().is_some();
        let mut parts = match &transition.guard {
            Guard::When(guard) if binds => self.chain(index, guard),
            Guard::When(guard) => {
                vec![self.holds(guard, &Rewriter::new(self.cx, None).expression(guard))]
            }
            Guard::None | Guard::Else => Vec::new(),
        };
        parts.extend(transition.maybe.then(|| quote!(#step.maybe())));
        Conditions { parts, binds }
    }

    fn holds(&self, guard: &Predicate, condition: &Expr) -> TokenStream {
        let rt = &self.cx.rt;
        (self.cx.lines).value(&guard.place, quote!(#rt::holds(|| #condition)))
    }

    fn chain(&self, index: usize, guard: &Predicate) -> Vec<TokenStream> {
        let Context { rt, fresh, .. } = self.cx;
        let facts = &self.liveness.facts[index];
        let whole = Rewriter::new(self.cx, None).expression(guard);
        let condition = |part| match part {
            &Expr::Let(_) => quote!(#part),
            plain => self.holds(guard, plain),
        };
        let mut parts = Vec::from_iter(conjuncts(&whole).into_iter().map(condition));
        let read = self.liveness.among(&facts.guard);
        let locals = self
            .variables(&read)
            .filter(|it| it.is_local)
            .map(|it| ident(it.name));
        let mut borrowed = Vec::from_iter(locals.map(|name| quote!(&#name)));
        borrowed.extend(facts.guard.contains("self").then(|| quote!(&*self)));
        if !borrowed.is_empty() {
            let (unchanged, borrowed) = (fresh.ident("unchanged"), tuple(&borrowed));
            parts.insert(0, quote!(let #unchanged = #borrowed));
            parts.push(quote!(#rt::unchanged(#unchanged)));
        }
        parts
    }
}
