//! Which of a user's Rust attributes go where.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::punctuated::Punctuated;
use syn::{Attribute, Meta, Path, Token};

use super::docs;

const CARRIED: &[&str] = &[
    "Clone",
    "Debug",
    "PartialEq",
    "Eq",
    "Hash",
    "Serialize",
    "Deserialize",
];

const LINT_LEVELS: &[&str] = &["allow", "warn", "deny", "forbid"];

/// An attribute, with the conditions of the `cfg_attr`s around it.
struct Conditional {
    conditions: Vec<TokenStream>,
    meta: Meta,
}

impl Conditional {
    fn flatten<'a>(attrs: impl IntoIterator<Item = &'a Attribute>) -> Vec<Self> {
        let mut all = Vec::new();
        for attr in attrs.into_iter().filter(|attr| !docs::is_doc(attr)) {
            Self::collect(&attr.meta, &[], &mut all);
        }
        all
    }

    fn collect(meta: &Meta, conditions: &[TokenStream], all: &mut Vec<Self>) {
        if meta.path().is_ident("cfg_attr")
            && let [condition, inner @ ..] = arguments(meta).as_slice()
        {
            let conditions = [conditions, &[condition.to_token_stream()]].concat();
            for meta in inner {
                Self::collect(meta, &conditions, all);
            }
        } else {
            all.push(Self {
                conditions: conditions.to_vec(),
                meta: meta.clone(),
            });
        }
    }

    fn is(&self, name: &str) -> bool {
        self.meta.path().is_ident(name)
    }

    fn attribute(&self) -> TokenStream {
        attribute(&self.conditions, &self.meta)
    }
}

fn arguments(meta: &Meta) -> Vec<Meta> {
    let parse = Punctuated::<Meta, Token![,]>::parse_terminated;
    let list = meta.require_list().and_then(|l| l.parse_args_with(parse));
    list.map_or_else(|_| Vec::new(), Vec::from_iter)
}

/// The `path` of `name = "path"`.
fn quoted_path(meta: &Meta) -> Option<TokenStream> {
    let text: syn::LitStr =
        syn::parse2(meta.require_name_value().ok()?.value.to_token_stream()).ok()?;
    Some(text.parse::<Path>().ok()?.into_token_stream())
}

fn attribute(conditions: &[TokenStream], meta: &impl ToTokens) -> TokenStream {
    match conditions {
        [] => quote!(#[#meta]),
        [condition] => quote!(#[cfg_attr(#condition, #meta)]),
        _ => quote!(#[cfg_attr(all(#(#conditions),*), #meta)]),
    }
}

fn select(attrs: &[Attribute], keep: impl Fn(&Conditional) -> bool) -> TokenStream {
    let all = Conditional::flatten(attrs);
    let kept = all.iter().filter(|attr| keep(attr));
    kept.map(Conditional::attribute).collect()
}

/// All but doc comments.
pub(super) fn undocumented(attrs: &[Attribute]) -> TokenStream {
    let attrs = attrs.iter().filter(|attr| !docs::is_doc(attr));
    quote!(#(#attrs)*)
}

/// What makes sense on a method or a trait, doc comments apart.
pub(super) fn for_code(attrs: &[Attribute]) -> TokenStream {
    select(attrs, |attr| !attr.is("derive") && !attr.is("serde"))
}

/// `#[serde(..)]`, for a variant or a field.
pub(super) fn for_data(attrs: &[Attribute]) -> TokenStream {
    select(attrs, |attr| attr.is("serde"))
}

/// `#[allow(..)]` and its like, which belong on the code that was written under them.
pub(super) fn lint_levels(attrs: &[Attribute]) -> TokenStream {
    select(attrs, |attr| LINT_LEVELS.iter().any(|level| attr.is(level)))
}

/// Whether `#[serde(..)]` has one of these options.
pub(super) fn has_serde_option(attrs: &[Attribute], names: &[&str]) -> bool {
    let all = Conditional::flatten(attrs);
    let serde = all.iter().filter(|attr| attr.is("serde"));
    let mut options = serde.flat_map(|attr| arguments(&attr.meta));
    options.any(|option| names.iter().any(|name| option.path().is_ident(name)))
}

/// The derives of a class that its counters and messages take over.
pub(super) struct Derives {
    derives: Vec<Derive>,
    /// `#[serde(crate = "..")]`
    serde_crate: TokenStream,
    /// The path of serde, as its derives find it.
    serde: TokenStream,
}

#[derive(Clone)]
struct Derive {
    name: &'static str,
    path: Path,
    conditions: Vec<TokenStream>,
}

impl Derives {
    pub fn new<'a>(attrs: impl IntoIterator<Item = &'a Attribute>) -> Self {
        let mut derives: Vec<Derive> = Vec::new();
        let (mut serde_crate, mut serde) = (TokenStream::new(), quote!(::serde));
        for attr in Conditional::flatten(attrs) {
            for argument in arguments(&attr.meta) {
                let path = argument.path();
                if attr.is("serde") && path.is_ident("crate") {
                    serde_crate = attribute(&attr.conditions, &quote!(serde(#argument)));
                    serde = quoted_path(&argument).unwrap_or(serde);
                }
                let named = |name: &&&str| path.segments.last().is_some_and(|s| s.ident == name);
                let Some(&name) = CARRIED.iter().find(named).filter(|_| attr.is("derive")) else {
                    continue;
                };
                let (path, conditions) = (path.clone(), attr.conditions.clone());
                match derives.iter_mut().find(|derive| derive.name == name) {
                    Some(known) => known.widen(&conditions),
                    None => derives.push(Derive {
                        name,
                        path,
                        conditions,
                    }),
                }
            }
        }
        Self {
            derives,
            serde_crate,
            serde,
        }
    }

    /// An attribute that applies exactly when the trait `name` is derived.
    pub fn when_derived(&self, name: &str, meta: &TokenStream) -> Option<TokenStream> {
        Some(attribute(&self.find(name)?.conditions, meta))
    }

    /// `item`, compiled exactly when the trait `name` is derived.
    pub fn only_if_derived(&self, name: &str, item: TokenStream) -> TokenStream {
        match self.find(name).map(|derive| derive.conditions.as_slice()) {
            None => TokenStream::new(),
            Some([]) => item,
            Some([condition]) => quote!(#[cfg(#condition)] #item),
            Some(conditions) => quote!(#[cfg(all(#(#conditions),*))] #item),
        }
    }

    /// `item`, compiled exactly when both of serde's traits are derived.
    pub fn only_if_serde(&self, item: TokenStream) -> TokenStream {
        if self.find("Serialize").is_none() {
            return TokenStream::new();
        }
        self.only_if_derived("Deserialize", self.only_if_derived("Serialize", item))
    }

    /// The conditions under which both of serde's traits are derived, if they ever are.
    fn stored(&self) -> Option<Vec<TokenStream>> {
        let both = [self.find("Serialize")?, self.find("Deserialize")?];
        let mut conditions: Vec<_> = both.iter().flat_map(|it| it.conditions.clone()).collect();
        conditions.dedup_by_key(|condition| condition.to_string());
        Some(conditions)
    }

    /// An attribute that applies exactly when both of serde's traits are derived.
    pub fn when_stored(&self, meta: &TokenStream) -> TokenStream {
        self.stored()
            .map(|it| attribute(&it, meta))
            .unwrap_or_default()
    }

    /// An attribute that applies when either is.
    pub fn when_serde(&self, meta: &TokenStream) -> TokenStream {
        let mut both = ["Serialize", "Deserialize"]
            .into_iter()
            .filter_map(|it| self.find(it));
        let Some(mut either) = both.next().cloned() else {
            return TokenStream::new();
        };
        both.for_each(|other| either.widen(&other.conditions));
        attribute(&either.conditions, meta)
    }

    /// What the derives ask of a type parameter: each trait's name and path, and its conditions.
    pub fn as_bounds(&self) -> Vec<(&'static str, TokenStream, Vec<TokenStream>)> {
        let standard = [
            ("Clone", quote!(::core::clone::Clone)),
            ("Debug", quote!(::core::fmt::Debug)),
            ("PartialEq", quote!(::core::cmp::PartialEq)),
            ("Eq", quote!(::core::cmp::Eq)),
            ("Hash", quote!(::core::hash::Hash)),
        ];
        let is_implied = |name| {
            name == "PartialEq" && self.find("Eq").is_some_and(|it| it.conditions.is_empty())
        };
        let standard = standard.into_iter().filter(|(name, _)| !is_implied(*name));
        let mut bounds: Vec<_> = standard
            .filter_map(|(name, path)| Some((name, path, self.find(name)?.conditions.clone())))
            .collect();
        if let (Some(conditions), serde) = (self.stored(), &self.serde) {
            bounds.push(("Serialize", quote!(#serde::Serialize), conditions.clone()));
            bounds.push((
                "Deserialize",
                quote!(#serde::de::DeserializeOwned),
                conditions,
            ));
        }
        bounds
    }

    /// The constant that lets the model checker explore a class, and `more` items for it, if the
    /// class has the derives for that.
    pub fn for_checker(
        &self,
        rt: &proc_macro2::Ident,
        more: impl FnOnce() -> Vec<TokenStream>,
    ) -> TokenStream {
        let option = quote!(::core::option::Option);
        let item =
            quote!(const DERIVES: #option<#rt::Derives<Self>> = #option::Some(#rt::Derives::ALL););
        let needed = ["Clone", "Debug", "PartialEq", "Eq", "Hash"].map(|name| self.find(name));
        let Some(needed) = needed.into_iter().collect::<Option<Vec<_>>>() else {
            return TokenStream::new();
        };
        let mut conditions: Vec<_> = needed.iter().flat_map(|it| &it.conditions).collect();
        conditions.dedup_by_key(|condition| condition.to_string());
        let items = [item].into_iter().chain(more());
        items
            .map(|item| quote!(#(#[cfg(#conditions)])* #item))
            .collect()
    }

    pub fn all(&self) -> TokenStream {
        self.with(Vec::new(), |_| true)
    }

    /// A key is always `Clone + Eq + Hash`.
    pub fn for_key(&self) -> TokenStream {
        let always = vec![
            quote!(::core::clone::Clone),
            quote!(::core::cmp::PartialEq),
            quote!(::core::cmp::Eq),
            quote!(::core::hash::Hash),
        ];
        self.with(always, |name| {
            matches!(name, "Debug" | "Serialize" | "Deserialize")
        })
    }

    fn with(&self, mut always: Vec<TokenStream>, keep: impl Fn(&str) -> bool) -> TokenStream {
        let mut conditional = TokenStream::new();
        for derive in self.derives.iter().filter(|derive| keep(derive.name)) {
            let path = &derive.path;
            if derive.conditions.is_empty() {
                always.push(quote!(#path));
            } else {
                conditional.extend(attribute(&derive.conditions, &quote!(derive(#path))));
            }
        }
        let always = (!always.is_empty()).then(|| quote!(#[derive(#(#always),*)]));
        let serde_crate = &self.serde_crate;
        quote!(#always #conditional #serde_crate)
    }

    fn find(&self, name: &str) -> Option<&Derive> {
        self.derives.iter().find(|derive| derive.name == name)
    }
}

impl Derive {
    /// Makes it apply under `other` conditions too.
    fn widen(&mut self, other: &[TokenStream]) {
        let own = &self.conditions;
        self.conditions = if own.is_empty() || other.is_empty() {
            Vec::new()
        } else {
            vec![quote!(any(all(#(#own),*), all(#(#other),*)))]
        };
    }
}
