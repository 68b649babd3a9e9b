//! As much of Rust's types as a spec shows. Whatever is not certain is `Unknown`, and left to rustc.

use std::rc::Rc;

use quote::ToTokens;
use syn::ext::IdentExt;
use syn::visit_mut::VisitMut;
use syn::{GenericArgument, Item, PathArguments, Type};

use super::scope::{ROOT, Scope};
use crate::model::generics::{Substitution, has_word, parameter_names};
use crate::model::{ClassId, Code};

/// A type without its borrows and aliases.
#[derive(Clone, Default)]
pub(crate) enum Ty<'a> {
    #[default]
    Unknown,
    Reference(ClassId, TypeArguments),
    Object(ClassId),
    Tuple(Vec<Ty<'a>>),
    /// One of [`STANDARD`], [`ARRAY`] or [`ITERATOR`], with its arguments.
    Standard(&'static str, Vec<Ty<'a>>),
    /// A struct or enum of the spec, with its unit and, for a plain struct, its fields.
    Declared(&'a syn::Ident, usize, Option<&'a syn::Fields>),
}

/// Those of a generic class, as the root unit can write them. `None` if that is not known.
pub(crate) type TypeArguments = Option<Rc<[GenericArgument]>>;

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
    "Vec",
    "Rc",
    "Arc",
    "VecDeque",
    "LinkedList",
    "BinaryHeap",
    "BTreeSet",
    "HashSet",
    "BTreeMap",
    "HashMap",
];

/// How many of those, from the first, need no import.
const IN_THE_PRELUDE: usize = 22;

/// How many parts of one type are looked at, since aliases can loop or double at each step.
const MAX_PARTS: usize = 128;

/// How long a type argument may be, for the same reason.
const MAX_ARGUMENT_BYTES: usize = 2_000;

impl<'a> Ty<'a> {
    /// True only when no alias that the spec does not show could make the two the same.
    pub fn surely_differs(&self, other: &Self) -> bool {
        let any_differs =
            |a: &[Self], b: &[Self]| a.iter().zip(b).any(|(a, b)| a.surely_differs(b));
        match (self, other) {
            (Self::Unknown, _) | (_, Self::Unknown) => false,
            (Self::Reference(a, _), Self::Reference(b, _)) | (Self::Object(a), Self::Object(b)) => {
                a != b
            }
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

    /// A type in the signature of a service of `class`, or `()` for none.
    pub fn ty_in(
        &self,
        class: ClassId,
        arguments: Option<&[GenericArgument]>,
        written: Option<&Code<Type>>,
    ) -> Ty<'a> {
        let entry = self.entry(class);
        let Some(written) = written else {
            return Ty::Tuple(Vec::new());
        };
        let names = parameter_names(&entry.class.generics.syntax).enumerate();
        let parameters = names.map(|(index, name)| {
            let written = arguments.and_then(|all| all.get(index));
            let ty = match written {
                Some(GenericArgument::Type(ty)) => self.ty(ROOT, ty),
                _ => Ty::Unknown,
            };
            let written = written.cloned();
            Parameter { name, ty, written }
        });
        let mut expansion = Expansion {
            scope: self,
            unit: entry.unit,
            parts_left: MAX_PARTS,
        };
        expansion.ty(&written.syntax, &Vec::from_iter(parameters))
    }

    /// Such a type, for a message.
    pub fn text_in(
        &self,
        class: ClassId,
        arguments: &[GenericArgument],
        written: Option<&Code<Type>>,
    ) -> String {
        let names = parameter_names(&self.entry(class).class.generics.syntax);
        match written {
            None => "()".to_owned(),
            Some(written) if arguments.is_empty() => written.text.clone(),
            Some(written) => {
                let mut ty = written.syntax.clone();
                Substitution(names.zip(arguments).collect()).visit_type_mut(&mut ty);
                let tight = [
                    (" <", "<"),
                    ("< ", "<"),
                    (" >", ">"),
                    (" ,", ","),
                    (" :: ", "::"),
                    ("& ", "&"),
                ];
                let text = ty.to_token_stream().to_string();
                tight
                    .iter()
                    .fold(text, |text, (loose, tight)| text.replace(loose, tight))
            }
        }
    }

    /// The reference of a class to itself.
    pub fn own_reference(&self, class: ClassId) -> Ty<'a> {
        let names = parameter_names(&self.entry(class).class.generics.syntax);
        Ty::Reference(
            class,
            Some(
                names
                    .map(|name| -> GenericArgument { syn::parse_quote!(#name) })
                    .collect(),
            ),
        )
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

/// A parameter of an alias or a class, with what it stands for.
struct Parameter<'a> {
    name: &'a syn::Ident,
    ty: Ty<'a>,
    /// As the root unit can write it.
    written: Option<GenericArgument>,
}

type Parameters<'p, 'a> = &'p [Parameter<'a>];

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
        if let Some(Parameter { ty, .. }) = parameters.iter().find(|it| path.is_ident(it.name)) {
            return self.spend(size(ty)).then(|| ty.clone());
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
            let written = self.written(&last.arguments, parameters);
            return self.item(item, arguments, written.as_deref());
        }
        let class = |name: &str| self.scope.class(self.unit, module.as_deref(), name);
        let is_standard = module.is_none()
            || ["std", "core", "alloc"]
                .iter()
                .any(|root| path.segments[0].ident == root);
        let standard = STANDARD.iter().find(|&&known| is_standard && known == name);
        let reference = |class| Ty::Reference(class, self.written(&last.arguments, parameters));
        (name.strip_suffix("Ref").and_then(class).map(reference))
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

    /// Type arguments, unless they name what the root unit may not see, or leave a type open.
    fn written(&self, arguments: &PathArguments, parameters: Parameters<'_, 'a>) -> TypeArguments {
        let PathArguments::AngleBracketed(arguments) = arguments else {
            return Some(Rc::new([]));
        };
        let is_unknown = |word: &syn::Ident| match parameters.iter().find(|it| it.name == word) {
            Some(parameter) => parameter.written.is_none(),
            None if self.unit == ROOT => word == "_",
            None => !STANDARD[..IN_THE_PRELUDE].iter().any(|known| word == known),
        };
        if has_word(arguments, is_unknown) {
            return None;
        }
        let known = parameters
            .iter()
            .filter_map(|it| Some((it.name, it.written.as_ref()?)));
        let mut arguments = arguments.clone();
        Substitution(known.collect()).visit_angle_bracketed_generic_arguments_mut(&mut arguments);
        let is_short = parameters.is_empty()
            || arguments.to_token_stream().to_string().len() < MAX_ARGUMENT_BYTES;
        is_short.then(|| arguments.args.into_iter().collect())
    }

    fn item(
        &mut self,
        item: &'a Item,
        arguments: Vec<Ty<'a>>,
        written: Option<&[GenericArgument]>,
    ) -> Option<Ty<'a>> {
        match item {
            Item::Type(alias) if alias.generics.params.len() == arguments.len() => {
                let names = alias
                    .generics
                    .type_params()
                    .map(|parameter| &parameter.ident);
                let parameters = names.zip(arguments).enumerate().map(|(index, (name, ty))| {
                    let written = written.and_then(|all| all.get(index)).cloned();
                    Parameter { name, ty, written }
                });
                let parameters = Vec::from_iter(parameters);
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
