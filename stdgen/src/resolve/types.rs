//! As much of Rust's types as a spec shows. Whatever is not certain is `Unknown`, and left to rustc.

use syn::ext::IdentExt;
use syn::{GenericArgument, Item, PathArguments, Type};

use super::scope::Scope;
use crate::model::{ClassId, Code};

/// A type without its borrows and aliases.
#[derive(Clone, Default)]
pub(crate) enum Ty<'a> {
    #[default]
    Unknown,
    Reference(ClassId),
    Object(ClassId),
    Tuple(Vec<Ty<'a>>),
    /// One of [`STANDARD`], [`ARRAY`] or [`ITERATOR`], with its arguments.
    Standard(&'static str, Vec<Ty<'a>>),
    /// A struct or enum of the spec, with its unit and, for a plain struct, its fields.
    Declared(&'a syn::Ident, usize, Option<&'a syn::Fields>),
}

pub(crate) const ARRAY: &str = "[]";
pub(crate) const ITERATOR: &str = "Iterator";

const STANDARD: &[&str] = &[
    "bool",
    "char",
    "str",
    "String",
    "f32",
    "f64",
    "i8",
    "i16",
    "i32",
    "i64",
    "i128",
    "isize",
    "u8",
    "u16",
    "u32",
    "u64",
    "u128",
    "usize",
    "Option",
    "Result",
    "Box",
    "Rc",
    "Arc",
    "Vec",
    "VecDeque",
    "LinkedList",
    "BinaryHeap",
    "BTreeSet",
    "HashSet",
    "BTreeMap",
    "HashMap",
];

/// How many parts of one type are looked at, since aliases can loop or double at each step.
const MAX_PARTS: usize = 128;

impl<'a> Ty<'a> {
    /// True only when no alias that the spec does not show could make the two the same.
    pub fn surely_differs(&self, other: &Self) -> bool {
        let any_differs =
            |a: &[Self], b: &[Self]| a.iter().zip(b).any(|(a, b)| a.surely_differs(b));
        match (self, other) {
            (Self::Unknown, _) | (_, Self::Unknown) => false,
            (Self::Reference(a), Self::Reference(b)) | (Self::Object(a), Self::Object(b)) => a != b,
            (Self::Tuple(a), Self::Tuple(b)) => a.len() != b.len() || any_differs(a, b),
            (Self::Standard(a, x), Self::Standard(b, y)) => a != b || any_differs(x, y),
            (Self::Declared(a, ..), Self::Declared(b, ..)) => a != b,
            _ => true,
        }
    }

    /// What a box or shared pointer holds, or else the type itself.
    pub fn dereferenced(self) -> Self {
        match self {
            Self::Standard("Box" | "Rc" | "Arc", _) => self.argument(0).dereferenced(),
            other => other,
        }
    }

    pub fn argument(&self, index: usize) -> Self {
        let (Self::Standard(_, arguments) | Self::Tuple(arguments)) = self else {
            return Self::Unknown;
        };
        arguments.get(index).cloned().unwrap_or_default()
    }
}

impl<'a> Scope<'a> {
    /// A type that is written in `unit`.
    pub fn ty(&self, unit: usize, written: &Type) -> Ty<'a> {
        Expansion {
            scope: self,
            unit,
            parts_left: MAX_PARTS,
        }
        .ty(written, &[])
    }

    pub fn reply(&self, unit: usize, written: Option<&Code<Type>>) -> Ty<'a> {
        written.map_or(Ty::Tuple(Vec::new()), |written| {
            self.ty(unit, &written.syntax)
        })
    }
}

struct Expansion<'s, 'a> {
    scope: &'s Scope<'a>,
    unit: usize,
    parts_left: usize,
}

/// An alias's type parameters, with what they stand for.
type Parameters<'p, 'a> = &'p [(&'a syn::Ident, Ty<'a>)];

impl<'a> Expansion<'_, 'a> {
    fn spend(&mut self, parts: usize) -> bool {
        self.parts_left = self.parts_left.saturating_sub(parts);
        self.parts_left > 0
    }

    fn ty(&mut self, written: &Type, parameters: Parameters<'_, 'a>) -> Ty<'a> {
        match written {
            _ if !self.spend(1) => Ty::Unknown,
            Type::Paren(inner) => self.ty(&inner.elem, parameters),
            Type::Reference(inner) => self.ty(&inner.elem, parameters),
            Type::Array(syn::TypeArray { elem, .. }) | Type::Slice(syn::TypeSlice { elem, .. }) => {
                Ty::Standard(ARRAY, vec![self.ty(elem, parameters)])
            }
            Type::Tuple(tuple) if tuple.elems.len() < self.parts_left => Ty::Tuple(
                tuple
                    .elems
                    .iter()
                    .map(|part| self.ty(part, parameters))
                    .collect(),
            ),
            Type::Path(path) if path.qself.is_none() => {
                self.path(&path.path, parameters).unwrap_or_default()
            }
            _ => Ty::Unknown,
        }
    }

    fn path(&mut self, path: &syn::Path, parameters: Parameters<'_, 'a>) -> Option<Ty<'a>> {
        if let Some((_, value)) = parameters.iter().find(|(name, _)| path.is_ident(*name)) {
            return self.spend(size(value)).then(|| value.clone());
        }
        let mut segments = path.segments.iter().rev();
        let last = segments.next()?;
        let module = segments
            .next()
            .map(|module| module.ident.unraw().to_string());
        let name = last.ident.unraw().to_string();
        let arguments = self.arguments(&last.arguments, parameters);
        if let Some(item) = self
            .scope
            .type_item(self.unit, &name)
            .filter(|_| module.is_none())
        {
            return self.item(item, arguments);
        }
        let class = |name: &str| self.scope.class(self.unit, module.as_deref(), name);
        let is_standard = module.is_none()
            || ["std", "core", "alloc"]
                .iter()
                .any(|root| path.segments[0].ident == root);
        let standard = STANDARD.iter().find(|&&known| is_standard && known == name);
        (name.strip_suffix("Ref").and_then(class).map(Ty::Reference))
            .or_else(|| class(&name).map(Ty::Object))
            .or_else(|| standard.map(|name| Ty::Standard(name, arguments)))
    }

    fn arguments(
        &mut self,
        written: &PathArguments,
        parameters: Parameters<'_, 'a>,
    ) -> Vec<Ty<'a>> {
        let PathArguments::AngleBracketed(written) = written else {
            return Vec::new();
        };
        let types =
            written
                .args
                .iter()
                .take(self.parts_left)
                .filter_map(|argument| match argument {
                    GenericArgument::Type(ty) => Some(ty),
                    _ => None,
                });
        types.map(|ty| self.ty(ty, parameters)).collect()
    }

    fn item(&mut self, item: &'a Item, arguments: Vec<Ty<'a>>) -> Option<Ty<'a>> {
        match item {
            Item::Type(alias) if alias.generics.params.len() == arguments.len() => {
                let names = alias
                    .generics
                    .type_params()
                    .map(|parameter| &parameter.ident);
                let parameters: Vec<_> = names.zip(arguments).collect();
                (parameters.len() == alias.generics.params.len())
                    .then(|| self.ty(&alias.ty, &parameters))
            }
            Item::Struct(item) => Some(Ty::Declared(
                &item.ident,
                self.unit,
                item.generics.params.is_empty().then_some(&item.fields),
            )),
            Item::Enum(item) => Some(Ty::Declared(&item.ident, self.unit, None)),
            _ => None,
        }
    }
}

fn size(ty: &Ty<'_>) -> usize {
    match ty {
        Ty::Tuple(parts) | Ty::Standard(_, parts) => 1 + parts.iter().map(size).sum::<usize>(),
        _ => 1,
    }
}
