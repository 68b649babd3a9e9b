//! Whether a macro in a body returns from it, as far as the spec shows.

use proc_macro2::{Delimiter, TokenStream, TokenTree};

use super::scope::Scope;
use crate::model::macros;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effect {
    /// It does no more than its arguments do.
    Stays,
    Panics,
    /// It returns, at least in some cases.
    Returns,
    Unknown,
}

/// `local` has the `macro_rules!` of the body, so far.
pub(super) fn effect(scope: &Scope<'_>, local: &[syn::ItemMacro], call: &syn::Macro) -> Effect {
    let definition = call.path.get_ident().and_then(|name| {
        let is_named = |it: &&syn::ItemMacro| it.ident.as_ref() == Some(name);
        (local.iter().rfind(is_named)).or_else(|| scope.macro_item(&name.to_string()))
    });
    match definition {
        Some(definition) if rules_return(definition.mac.tokens.clone()) => Effect::Returns,
        Some(_) => Effect::Unknown,
        None if macros::always_panics(call) => Effect::Panics,
        None if macros::is_standard(call) => Effect::Stays,
        None if is_from_an_error_library(scope, &call.path) => Effect::Returns,
        None => Effect::Unknown,
    }
}

/// anyhow, eyre, snafu and their like agree on these names. A crate's own `ensure!` may just panic.
fn is_from_an_error_library(scope: &Scope<'_>, path: &syn::Path) -> bool {
    let (Some(first), Some(last)) = (path.segments.first(), path.segments.last()) else {
        return false;
    };
    let root = match path.get_ident() {
        Some(name) => scope.imported_from(&name.to_string()),
        None => Some(&first.ident),
    };
    let is_foreign = root.is_some_and(|root| !crate::syntax::is_path_root(&root.to_string()));
    last.ident == "bail" || (last.ident == "ensure" && is_foreign)
}

/// Whether every rule of a `macro_rules!` has a `return` or `?` that nothing in it could catch.
fn rules_return(rules: TokenStream) -> bool {
    let rules = Vec::from_iter(rules);
    let mut expansions = rules.windows(2).filter_map(|pair| match pair {
        [TokenTree::Punct(arrow), TokenTree::Group(expansion)] if arrow.as_char() == '>' => {
            Some(expansion.stream())
        }
        _ => None,
    });
    let returns = |expansion| {
        let mut signs = Signs::default();
        signs.scan(expansion);
        signs.returns && !signs.may_catch
    };
    expansions.next().is_some_and(returns) && expansions.all(returns)
}

#[derive(Default)]
struct Signs {
    returns: bool,
    /// It has a function, a closure or an `async` block of its own.
    may_catch: bool,
}

impl Signs {
    fn scan(&mut self, tokens: TokenStream) {
        use TokenTree::{Group, Ident, Punct};

        let tokens = Vec::from_iter(tokens);
        for end in 1..=tokens.len() {
            match &tokens[..end] {
                // Another macro's input need not be code.
                [.., Ident(name), Punct(bang), Group(_)]
                    if bang.as_char() == '!' && name != "if" =>
                {
                    self.returns |= name == "bail";
                }
                [.., Group(group)] => self.scan(group.stream()),
                [.., Ident(word)] => {
                    self.returns |= word == "return";
                    self.may_catch |= word == "fn" || word == "async";
                }
                [.., Punct(mark)] if mark.as_char() == '|' => self.may_catch = true,
                [.., Punct(dollar), Group(_), Punct(_)] if dollar.as_char() == '$' => {}
                [.., Ident(_), Punct(mark)] => self.returns |= mark.as_char() == '?',
                [.., Group(call), Punct(mark)] if call.delimiter() == Delimiter::Parenthesis => {
                    self.returns |= mark.as_char() == '?';
                }
                _ => {}
            }
        }
    }
}
