//! A class's parameters, and what stands in for them where it is used.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::ToTokens;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, GenericArgument, GenericParam, Generics, Type};

use super::ClassId;

/// A class with its type arguments, as the spec that uses it can write them.
#[derive(Clone)]
pub(crate) struct Instance {
    pub class: ClassId,
    /// Empty for a class without parameters, and `None` where the spec does not show them.
    pub arguments: Option<Vec<GenericArgument>>,
}

/// The names of the type and constant parameters.
pub(crate) fn parameter_names(generics: &Generics) -> impl Iterator<Item = &Ident> + Clone {
    generics
        .params
        .iter()
        .filter_map(|parameter| match parameter {
            GenericParam::Type(it) => Some(&it.ident),
            GenericParam::Const(it) => Some(&it.ident),
            _ => None,
        })
}

/// Whether any word in some Rust passes `test`.
pub(crate) fn has_word(syntax: &impl ToTokens, test: impl Fn(&Ident) -> bool) -> bool {
    fn search(tokens: TokenStream, test: &impl Fn(&Ident) -> bool) -> bool {
        tokens.into_iter().any(|token| match token {
            TokenTree::Ident(word) => test(&word),
            TokenTree::Group(group) => search(group.stream(), test),
            _ => false,
        })
    }
    search(syntax.to_token_stream(), &test)
}

/// Puts arguments in place of the parameters of these names.
pub(crate) struct Substitution<'a>(pub Vec<(&'a Ident, &'a GenericArgument)>);

impl Substitution<'_> {
    fn of(&self, name: &Ident) -> Option<&GenericArgument> {
        let found = self.0.iter().find(|(parameter, _)| *parameter == name);
        found.map(|(_, argument)| *argument)
    }
}

impl VisitMut for Substitution<'_> {
    fn visit_generic_argument_mut(&mut self, argument: &mut GenericArgument) {
        // A constant's name reads as a type.
        if let GenericArgument::Type(Type::Path(named)) = argument
            && let Some(value) = named.path.get_ident().and_then(|name| self.of(name))
        {
            *argument = value.clone();
        } else {
            visit_mut::visit_generic_argument_mut(self, argument);
        }
    }

    fn visit_type_mut(&mut self, ty: &mut Type) {
        visit_mut::visit_type_mut(self, ty);
        if let Type::Path(named @ syn::TypePath { qself: None, .. }) = ty
            && let (None, Some(first)) = (named.path.leading_colon, named.path.segments.first())
            && let Some(GenericArgument::Type(value)) = self.of(&first.ident)
        {
            let rest = Vec::from_iter(named.path.segments.iter().skip(1));
            *ty = match rest.is_empty() {
                true => value.clone(),
                false => syn::parse_quote!(<#value> #(::#rest)*),
            };
        }
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if let Expr::Path(named) = expr
            && let Some(value) = named.path.get_ident().and_then(|name| self.of(name))
        {
            *expr = Expr::Verbatim(value.to_token_stream());
        } else {
            visit_mut::visit_expr_mut(self, expr);
        }
    }
}
