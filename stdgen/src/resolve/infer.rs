//! The names in scope in embedded Rust, and the types of expressions where the spec shows them.

use std::collections::HashMap;

use syn::ext::IdentExt;
use syn::visit::Visit;
use syn::{Expr, Member, Pat};

use super::scope::{ROOT, Scope};
use super::types::{ARRAY, ITERATOR, Ty, TypeArguments};
use crate::model::generics::has_word;
use crate::model::{ClassId, SPAWN_MARKER};
use crate::source::Span;
use crate::syntax::forms::form;

/// How far into an expression a type is traced, so that long chains stay cheap.
const MAX_DEPTH: usize = 24;

/// The position of `me`, which is the first name that a service binds.
pub(crate) const ME: usize = 0;

pub(crate) struct Binding<'a> {
    pub ty: Ty<'a>,
    /// Where it is declared, if it is one of the service's arguments.
    pub argument: Option<Span>,
    /// How many names were bound before it.
    pub position: usize,
}

pub(crate) struct Bindings<'s, 'a> {
    pub scope: &'s Scope<'a>,
    pub class: ClassId,
    by_name: HashMap<String, Vec<Binding<'a>>>,
    order: Vec<String>,
}

impl<'s, 'a> Bindings<'s, 'a> {
    pub fn new(scope: &'s Scope<'a>, class: ClassId) -> Self {
        Self {
            scope,
            class,
            by_name: HashMap::new(),
            order: Vec::new(),
        }
    }

    pub fn bind(&mut self, name: &str, ty: Ty<'a>, argument: Option<Span>) {
        let binding = Binding {
            ty,
            argument,
            position: self.order.len(),
        };
        self.by_name
            .entry(name.to_owned())
            .or_default()
            .push(binding);
        self.order.push(name.to_owned());
    }

    /// A mark for [`Self::forget_since`].
    pub fn mark(&self) -> usize {
        self.order.len()
    }

    pub fn forget_since(&mut self, mark: usize) {
        for name in self.order.drain(mark..) {
            self.by_name.get_mut(&name).and_then(Vec::pop);
        }
    }

    pub fn get(&self, name: &syn::Ident) -> Option<&Binding<'a>> {
        self.by_name.get(&name.unraw().to_string())?.last()
    }

    pub fn has(&self, name: &str) -> bool {
        self.by_name.get(name).is_some_and(|all| !all.is_empty())
    }

    pub fn bind_pattern(&mut self, pattern: &Pat, ty: Ty<'a>) {
        let has_rest = |parts: &syn::punctuated::Punctuated<Pat, _>| {
            parts.iter().any(|part| matches!(part, Pat::Rest(_)))
        };
        match (pattern, &ty) {
            (Pat::Ident(name), _) if name.subpat.is_none() => {
                self.bind(&name.ident.unraw().to_string(), ty, None)
            }
            (Pat::Type(typed), _) => self.bind_pattern(&typed.pat, self.scope.ty(ROOT, &typed.ty)),
            (Pat::Reference(inner), _) => self.bind_pattern(&inner.pat, ty),
            (Pat::Paren(inner), _) => self.bind_pattern(&inner.pat, ty),
            (Pat::Guard(inner), _) => self.bind_pattern(&inner.pat, ty),
            (Pat::Tuple(tuple), Ty::Tuple(_)) if !has_rest(&tuple.elems) => {
                for (index, part) in tuple.elems.iter().enumerate() {
                    self.bind_pattern(part, ty.argument(index));
                }
            }
            (Pat::TupleStruct(variant), Ty::Standard("Option" | "Result", _))
                if variant.elems.len() == 1 =>
            {
                let is_error = variant
                    .path
                    .segments
                    .last()
                    .is_some_and(|last| last.ident == "Err");
                self.bind_pattern(&variant.elems[0], ty.argument(usize::from(is_error)));
            }
            (Pat::Struct(fields), _) => {
                for field in &fields.fields {
                    self.bind_pattern(
                        &field.pat,
                        self.field(&ty, &field.member).unwrap_or_default(),
                    );
                }
            }
            _ => Untyped(self).visit_pat(pattern),
        }
    }

    pub fn type_of(&self, expr: &Expr) -> Ty<'a> {
        self.trace(expr, MAX_DEPTH)
            .unwrap_or_default()
            .dereferenced()
    }

    fn trace(&self, expr: &Expr, depth: usize) -> Option<Ty<'a>> {
        let depth = depth.checked_sub(1)?;
        let of = |inner: &Expr| self.trace(inner, depth).map(Ty::dereferenced);
        match expr {
            Expr::Path(path) => Some(self.get(path.path.get_ident()?)?.ty.clone()),
            Expr::Paren(inner) => of(&inner.expr),
            Expr::Reference(inner) => of(&inner.expr),
            Expr::Try(inner) => match of(&inner.expr)? {
                both @ Ty::Standard("Option" | "Result", _) => Some(both.argument(0)),
                _ => None,
            },
            Expr::Unary(inner) if matches!(inner.op, syn::UnOp::Deref(_)) => {
                of(&inner.expr).filter(|ty| !matches!(ty, Ty::Declared(..) | Ty::Object(_)))
            }
            Expr::Field(field) => self.field(&of(&field.base)?, &field.member),
            Expr::Index(index) => match (of(&index.expr)?, &*index.index) {
                (map @ Ty::Standard("BTreeMap" | "HashMap", _), _) => Some(map.argument(1)),
                (list @ Ty::Standard("Vec" | ARRAY, _), Expr::Range(_)) => Some(list),
                (list @ Ty::Standard("Vec" | "VecDeque" | ARRAY, _), _) => Some(list.argument(0)),
                _ => None,
            },
            Expr::MethodCall(call) => {
                self.method(of(&call.receiver)?, &call.method.unraw().to_string())
            }
            Expr::Struct(literal) => self
                .class_named(literal.path.segments.iter().rev())
                .map(Ty::Object),
            Expr::Call(call) => match (form(expr), &*call.func) {
                (Some((SPAWN_MARKER, _)), _) => match of(call.args.first()?)? {
                    Ty::Object(class) => {
                        Some(Ty::Reference(class, spawned_arguments(call.args.first()?)))
                    }
                    _ => None,
                },
                (None, Expr::Path(function)) => {
                    let mut segments = function.path.segments.iter().rev();
                    let name = segments.next()?.ident.unraw().to_string();
                    let object = Ty::Object(self.class_named(segments)?);
                    if name == "new" {
                        Some(object)
                    } else {
                        self.method(object, &name)
                    }
                }
                _ => None,
            },
            _ => None,
        }
    }

    /// The class that a path names, given from its end.
    fn class_named<'p>(
        &self,
        segments: impl Iterator<Item = &'p syn::PathSegment>,
    ) -> Option<ClassId> {
        let mut names = segments.map(|segment| segment.ident.unraw().to_string());
        match names.next()?.as_str() {
            "Self" => Some(self.class),
            name => self.scope.class(ROOT, names.next().as_deref(), name),
        }
    }

    fn field(&self, owner: &Ty<'a>, member: &Member) -> Option<Ty<'a>> {
        match (owner, member) {
            (Ty::Object(class), Member::Named(name)) => {
                let entry = self.scope.entry(*class);
                Some(self.scope.ty(
                    entry.unit,
                    entry.attributes.get(name.unraw().to_string().as_str())?,
                ))
            }
            (Ty::Declared(_, unit, Some(fields)), _) => {
                let field = match member {
                    Member::Named(name) => fields
                        .iter()
                        .find(|field| field.ident.as_ref() == Some(name)),
                    Member::Unnamed(index) => fields.iter().nth(index.index as usize),
                };
                Some(self.scope.ty(*unit, &field?.ty))
            }
            (Ty::Tuple(_), Member::Unnamed(index)) => Some(owner.argument(index.index as usize)),
            _ => None,
        }
    }

    fn method(&self, receiver: Ty<'a>, name: &str) -> Option<Ty<'a>> {
        match receiver {
            Ty::Object(class) if name != "clone" => {
                let entry = self.scope.entry(class);
                let signature = entry
                    .functions
                    .get(name)
                    .filter(|each| each.generics.type_params().next().is_none())?;
                let syn::ReturnType::Type(_, written) = &signature.output else {
                    return None;
                };
                let is_self =
                    matches!(&**written, syn::Type::Path(path) if path.path.is_ident("Self"));
                Some(if is_self {
                    receiver
                } else {
                    self.scope.ty(entry.unit, written)
                })
            }
            _ if matches!(name, "clone" | "to_owned") => Some(receiver),
            Ty::Standard(container, _) => standard_method(container, receiver, name),
            _ => None,
        }
    }
}

/// The `<T>` of `Class::<T>::new(..)`.
fn spawned_arguments(value: &Expr) -> TypeArguments {
    let Expr::Call(call) = value else { return None };
    let Expr::Path(function) = &*call.func else {
        return None;
    };
    match &function.path.segments.iter().nth_back(1)?.arguments {
        syn::PathArguments::AngleBracketed(written) if !has_word(written, |word| word == "_") => {
            Some(written.args.iter().cloned().collect())
        }
        _ => None,
    }
}

/// What a `for` loop over the type yields.
pub(crate) fn element<'a>(collection: &Ty<'a>) -> Ty<'a> {
    match collection {
        Ty::Standard("BTreeMap" | "HashMap", _) => {
            Ty::Tuple(vec![collection.argument(0), collection.argument(1)])
        }
        Ty::Standard(..) => collection.argument(0),
        _ => Ty::Unknown,
    }
}

fn standard_method<'a>(container: &str, receiver: Ty<'a>, name: &str) -> Option<Ty<'a>> {
    let option = |ty| Ty::Standard("Option", vec![ty]);
    let iterator = |ty| Ty::Standard(ITERATOR, vec![ty]);
    let is_map = matches!(container, "BTreeMap" | "HashMap");
    Some(match (container, name) {
        (_, "iter" | "iter_mut" | "into_iter" | "drain") => iterator(element(&receiver)),
        ("Option" | "Result", "unwrap" | "expect" | "unwrap_or" | "unwrap_or_else") => {
            receiver.argument(0)
        }
        (
            "Option" | "Result",
            "as_ref" | "as_mut" | "cloned" | "copied" | "take" | "filter" | "or",
        ) => receiver,
        ("Option", "ok_or" | "ok_or_else") | ("Result", "map_err") => {
            Ty::Standard("Result", vec![receiver.argument(0)])
        }
        ("Result", "ok") => option(receiver.argument(0)),
        (_, "get" | "get_mut" | "remove") if is_map => option(receiver.argument(1)),
        (_, "values" | "values_mut" | "into_values") if is_map => iterator(receiver.argument(1)),
        (_, "keys" | "into_keys") if is_map => iterator(receiver.argument(0)),
        (ITERATOR, "cloned" | "copied" | "rev" | "filter" | "skip" | "take" | "chain") => receiver,
        (ITERATOR, "enumerate") => iterator(Ty::Tuple(vec![Ty::Unknown, receiver.argument(0)])),
        (ITERATOR, "next" | "last" | "find" | "nth" | "min" | "max") => {
            option(receiver.argument(0))
        }
        ("Vec", "remove" | "swap_remove") => receiver.argument(0),
        (_, "get" | "get_mut" | "first" | "last" | "front" | "back" | "peek") => {
            option(element(&receiver))
        }
        (_, "pop" | "pop_front" | "pop_back" | "pop_first" | "pop_last") => {
            option(element(&receiver))
        }
        _ => return None,
    })
}

/// Binds every name in a pattern, with no type.
struct Untyped<'b, 's, 'a>(&'b mut Bindings<'s, 'a>);

impl Visit<'_> for Untyped<'_, '_, '_> {
    fn visit_pat_ident(&mut self, name: &syn::PatIdent) {
        self.0
            .bind(&name.ident.unraw().to_string(), Ty::Unknown, None);
        syn::visit::visit_pat_ident(self, name);
    }
}
