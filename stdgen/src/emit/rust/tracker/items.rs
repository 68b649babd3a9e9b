//! Walks items. One that a procedural macro reads is left whole, so that it sees what was written.

use quote::quote;
use syn::punctuated::Punctuated;
use syn::visit_mut::VisitMut;
use syn::{Attribute, Field, FnArg, ImplItem, Item, ReturnType, Signature, Token, TraitItem, Type};

use super::Tracker;
use super::tokens::first_line;

const INERT: &[&str] = &[
    "allow",
    "cfg",
    "cold",
    "default",
    "deny",
    "deprecated",
    "diagnostic",
    "doc",
    "expect",
    "forbid",
    "ignore",
    "inline",
    "must_use",
    "non_exhaustive",
    "repr",
    "rustfmt",
    "serde",
    "should_panic",
    "test",
    "track_caller",
    "warn",
];

/// Without generic parameters, these derive the same however a field's type is spelled.
const BLIND_DERIVES: &[&str] = &[
    "Clone",
    "Copy",
    "Debug",
    "Default",
    "Deserialize",
    "Eq",
    "Hash",
    "Ord",
    "PartialEq",
    "PartialOrd",
    "Serialize",
];

/// Whether the attribute is no macro that could read or rewrite its item.
fn is_inert(attr: &Attribute) -> bool {
    let root = attr.path().segments.first();
    root.is_some_and(|root| INERT.iter().any(|name| root.ident == name))
}

fn is_blind_derive(attr: &Attribute) -> bool {
    let is_blind = |path: &syn::Path| {
        let last = path.segments.last();
        last.is_some_and(|last| BLIND_DERIVES.iter().any(|name| last.ident == name))
    };
    let derives = attr.parse_args_with(Punctuated::<syn::Path, Token![,]>::parse_terminated);
    attr.path().is_ident("derive") && derives.is_ok_and(|all| all.iter().all(is_blind))
}

fn are_inert(attrs: &[Attribute]) -> bool {
    attrs.iter().all(is_inert)
}

impl Tracker<'_> {
    pub(super) fn item(&mut self, item: &mut Item) {
        match item {
            Item::Fn(it) if are_inert(&it.attrs) => {
                self.signature(&mut it.sig);
                self.visit_block_mut(&mut it.block);
            }
            Item::Const(it) if are_inert(&it.attrs) => self.visit_expr_mut(&mut it.expr),
            Item::Static(it) if are_inert(&it.attrs) => self.visit_expr_mut(&mut it.expr),
            Item::Type(it) if are_inert(&it.attrs) => self.ty(&mut it.ty),
            Item::Struct(it) => self.fields(&it.attrs, &it.generics, &mut it.fields),
            Item::Union(it) => self.fields(&it.attrs, &it.generics, &mut it.fields.named),
            Item::Enum(it) => {
                let fields = it.variants.iter_mut().flat_map(|it| &mut it.fields);
                self.fields(&it.attrs, &it.generics, fields);
            }
            Item::Impl(it) if are_inert(&it.attrs) => {
                for member in &mut it.items {
                    if let Some((name, rule)) = self.part(first_line(member), member, Self::of_impl)
                    {
                        *member = ImplItem::Verbatim(quote!(#name! { #rule }));
                    }
                }
            }
            Item::Trait(it) if are_inert(&it.attrs) => {
                for member in &mut it.items {
                    if let Some((name, rule)) =
                        self.part(first_line(member), member, Self::of_trait)
                    {
                        *member = TraitItem::Verbatim(quote!(#name! { #rule }));
                    }
                }
            }
            Item::Mod(it) if are_inert(&it.attrs) => {
                if let Some((_, items)) = &mut it.content {
                    let statements = Vec::from_iter(items.drain(..).map(syn::Stmt::Item));
                    items.push(Item::Verbatim(self.sequence(&mut statements.into_iter())));
                }
            }
            _ => {}
        }
    }

    fn of_impl(&mut self, member: &mut ImplItem) {
        match member {
            ImplItem::Fn(it) if are_inert(&it.attrs) => {
                self.signature(&mut it.sig);
                self.visit_block_mut(&mut it.block);
            }
            ImplItem::Const(it) if are_inert(&it.attrs) => self.visit_expr_mut(&mut it.expr),
            _ => {}
        }
    }

    fn of_trait(&mut self, member: &mut TraitItem) {
        if let TraitItem::Fn(it) = member
            && are_inert(&it.attrs)
        {
            self.signature(&mut it.sig);
            it.default
                .iter_mut()
                .for_each(|it| self.visit_block_mut(it));
        }
    }

    fn signature(&mut self, signature: &mut Signature) {
        for input in &mut signature.inputs {
            if let FnArg::Typed(parameter) = input {
                self.ty(&mut parameter.ty);
            }
        }
        if let ReturnType::Type(_, ty) = &mut signature.output {
            self.ty(ty);
        }
    }

    fn fields<'f>(
        &mut self,
        attrs: &[Attribute],
        generics: &syn::Generics,
        fields: impl IntoIterator<Item = &'f mut Field>,
    ) {
        let is_blind =
            |attr| is_inert(attr) || (generics.params.is_empty() && is_blind_derive(attr));
        if attrs.iter().all(is_blind) {
            fields.into_iter().for_each(|field| self.ty(&mut field.ty));
        }
    }

    fn ty(&mut self, ty: &mut Type) {
        if let Some((name, rule)) = self.part(first_line(ty), ty, |_, _| {}) {
            *ty = Type::Verbatim(quote!(#name!(#rule)));
        }
    }
}
