//! A generic class's parameters. All its items have the same bounds: those that the spec writes,
//! `Send + 'static`, and the derives that the drivers use.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::punctuated::Punctuated;
use syn::{Token, Type, TypeParamBound, WherePredicate, parse_quote};

use super::attributes::Derives;
use super::docs;
use crate::model::generics::{has_word, parameter_names};
use crate::model::{Class, names};

/// Every method gives nothing for a class without parameters.
#[derive(Default)]
pub(crate) struct Generics {
    all: syn::Generics,
    /// The names of bounds that a `cfg` switches on and off.
    switches: TokenStream,
    /// The bounds say all that serde needs, and its own would make them ambiguous.
    serde_bound: TokenStream,
    serde_skip: TokenStream,
}

impl Generics {
    pub(super) fn new(class: &Class, derives: &Derives) -> Self {
        let mut this = Self {
            all: class.generics.syntax.clone(),
            ..Self::default()
        };
        if this.is_empty() {
            return this;
        }
        let mut implied = vec![quote!(::core::marker::Send), quote!('static)];
        for (name, path, conditions) in derives.as_bounds() {
            if conditions.is_empty() {
                implied.push(path);
                continue;
            }
            let alias = format_ident!("__{}{name}", class.name.text);
            let condition = match &conditions[..] {
                [one] => one.clone(),
                all => quote!(all(#(#all),*)),
            };
            this.switches.extend(quote! {
                #[cfg(#condition)] use #path as #alias;
                #[cfg(not(#condition))] use ::core::any::Any as #alias;
            });
            implied.push(quote!(#alias));
        }
        let last_word =
            |bound: &TokenStream| bound.clone().into_iter().last().map(|it| it.to_string());
        for bounds in bounds_of_types(&mut this.all) {
            let written = Vec::from_iter(bounds.iter().map(|it| last_word(&it.to_token_stream())));
            let missing = implied
                .iter()
                .filter(|it| !written.contains(&last_word(it)));
            bounds.extend(missing.map(|it| -> TypeParamBound { parse_quote!(#it) }));
        }
        this.serde_bound = derives.when_stored(&quote!(serde(bound = "")));
        this.serde_skip = derives.when_serde(&quote!(serde(skip)));
        this
    }

    pub(super) fn is_empty(&self) -> bool {
        self.all.params.is_empty()
    }

    pub(super) fn switches(&self) -> TokenStream {
        self.switches.clone()
    }

    /// `#[serde(bound = "")]`, for a type that has [`Self::declaration`].
    pub(super) fn serde_bound(&self) -> &TokenStream {
        &self.serde_bound
    }

    /// `<T: Bound = Default>`, after the name of a type or a trait.
    pub(super) fn declaration(&self) -> TokenStream {
        self.all.to_token_stream()
    }

    /// `<T: Bound>`, after `impl` or a function's name.
    pub fn parameters(&self) -> TokenStream {
        self.all.split_for_impl().0.to_token_stream()
    }

    /// The same, without the angle brackets, and with a comma after each.
    pub(super) fn parameter_list(&self) -> TokenStream {
        let bare: syn::Generics = syn::parse2(self.parameters()).unwrap_or_default();
        let parameters = bare.params.iter();
        quote!(#(#parameters,)*)
    }

    /// `<T>`
    pub fn arguments(&self) -> TokenStream {
        self.all.split_for_impl().1.to_token_stream()
    }

    pub fn where_clause(&self) -> TokenStream {
        self.all.where_clause.to_token_stream()
    }

    /// Whether a type depends on the parameters.
    pub(super) fn are_in(&self, ty: &Type) -> bool {
        !self.is_empty() && has_word(ty, |word| parameter_names(&self.all).any(|it| it == word))
    }

    /// A type that uses each type parameter that is not among `used`, and holds no value of it.
    pub(super) fn phantom(&self, used: impl Fn(&Ident) -> bool) -> Option<TokenStream> {
        let unused = self
            .all
            .type_params()
            .map(|it| &it.ident)
            .filter(|it| !used(it));
        let unused = Vec::from_iter(unused);
        (!unused.is_empty()).then(|| quote!(::core::marker::PhantomData<fn() -> (#(#unused,)*)>))
    }

    pub(super) fn serde_skip(&self) -> &TokenStream {
        &self.serde_skip
    }

    /// A last variant, for an enum whose others need not use every parameter. It has no values.
    pub(super) fn unused_variant(&self) -> Option<TokenStream> {
        let (phantom, skip, name) = (
            self.phantom(|_| false)?,
            &self.serde_skip,
            Self::unused_name(),
        );
        let docs = docs::line("Never made.");
        Some(quote!(#docs #skip #name(::core::convert::Infallible, #phantom),))
    }

    pub(super) fn has_unused_variant(&self) -> bool {
        self.all.type_params().next().is_some()
    }

    /// The arm for that variant, which only a `match` on a borrowed value needs. `whole` gives the
    /// pattern, from the variant's name and fields.
    pub(super) fn unused_arm(
        &self,
        never: &Ident,
        whole: impl FnOnce(TokenStream) -> TokenStream,
    ) -> Option<TokenStream> {
        let name = Self::unused_name();
        let pattern = self
            .has_unused_variant()
            .then(|| whole(quote!(#name(#never, _))))?;
        Some(quote!(#pattern => match #never {},))
    }

    fn unused_name() -> Ident {
        names::ident(names::UNUSED_VARIANT)
    }
}

/// For each type parameter, the one place for more bounds: its `where` clause, if it has one.
fn bounds_of_types(
    generics: &mut syn::Generics,
) -> Vec<&mut Punctuated<TypeParamBound, Token![+]>> {
    let predicates = generics
        .where_clause
        .iter_mut()
        .flat_map(|it| &mut it.predicates);
    let mut clauses = Vec::from_iter(predicates.filter_map(|predicate| match predicate {
        WherePredicate::Type(it) if it.lifetimes.is_none() => Some(it),
        _ => None,
    }));
    let parameters = generics
        .params
        .iter_mut()
        .filter_map(|parameter| match parameter {
            syn::GenericParam::Type(it) => Some(it),
            _ => None,
        });
    let bounds = parameters.map(|parameter| {
        let is_own = |ty: &Type| matches!(ty, Type::Path(it) if it.qself.is_none() && it.path.is_ident(&parameter.ident));
        match clauses.iter().position(|it| is_own(&it.bounded_ty)) {
            Some(index) => &mut clauses.swap_remove(index).bounds,
            None => &mut parameter.bounds,
        }
    });
    bounds.collect()
}
