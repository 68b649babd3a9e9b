//! A spec that has passed every rule, with its names resolved. Emitters see only this.

mod body;
pub(crate) mod generics;
pub(crate) mod macros;
pub(crate) mod names;
pub(crate) mod scenario;
mod service;

pub(crate) use body::*;
pub(crate) use generics::Instance;
pub(crate) use service::*;

use std::fmt;
use std::rc::Rc;

use crate::source::Span;

/// A spec file together with all that it includes.
pub(crate) struct Spec {
    /// The root file's name, without its folder.
    pub file: Rc<str>,
    /// The lines of the root file's `//!` comments.
    pub docs: Vec<String>,
    /// In source order, with an included file's items where its `include` stands.
    pub items: Vec<Item>,
    /// Every object and interface, imported ones too.
    pub classes: Vec<Class>,
    /// In source order. An outline has none.
    pub scenarios: Vec<scenario::Scenario>,
}

pub(crate) enum Item {
    /// Passed through as written. Repeated imports are already gone.
    Rust(Box<Code<syn::Item>>),
    /// A class to generate. Imported classes are not listed.
    Class(ClassId),
}

/// An index into [`Spec::classes`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ClassId(pub usize);

/// An index into [`Class::services`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct ServiceId(pub usize);

/// An object or an interface.
pub(crate) struct Class {
    pub name: Name,
    /// Doc comments, derives and other Rust attributes, as written.
    pub attrs: Vec<syn::Attribute>,
    /// As written, with the `where` clause.
    pub generics: Code<syn::Generics>,
    /// The module that an `import` named, when another spec generates this class.
    ///
    /// It is a path from the generated module, also for a class that only an imported spec imports.
    /// The types in such a class's signatures may not be in scope: never write them, but let rustc
    /// infer them from the variants of its message enums.
    pub imported_from: Option<syn::Path>,
    /// What the generated module must `use` from `imported_from`: the class and its reference, unless
    /// the name is taken or the import is not this spec's own.
    pub imported_names: Vec<String>,
    pub services: Vec<Service>,
    /// `None` for an interface.
    pub object: Option<Object>,
}

/// What an object has beyond an interface.
pub(crate) struct Object {
    pub implements: Vec<Instance>,
    pub attributes: Vec<Attribute>,
    pub inits: Vec<Predicate>,
    pub invariants: Vec<Predicate>,
    pub helpers: Vec<Code<syn::ImplItemFn>>,
    pub hooks: Vec<Hook>,
    /// One for each of the class's services, in their order. Empty for an imported object.
    pub diagrams: Vec<Diagram>,
}

#[derive(Clone)]
pub(crate) struct Attribute {
    pub name: Name,
    pub attrs: Vec<syn::Attribute>,
    pub visibility: syn::Visibility,
    pub ty: Code<syn::Type>,
    pub default: Option<Code<syn::Expr>>,
}

/// A function whose body the user writes in Rust.
#[derive(Clone)]
pub(crate) struct Hook {
    pub attrs: Vec<syn::Attribute>,
    pub signature: Code<syn::Signature>,
}

/// Rust that is embedded in a spec.
#[derive(Clone)]
pub(crate) struct Code<T> {
    pub syntax: T,
    /// As written, with `\n` for every line ending.
    pub text: String,
    pub place: Place,
}

/// A `bool` expression, without its square brackets.
pub(crate) type Predicate = Code<syn::Expr>;

/// A declared name. It may be a Rust keyword, and never has `r#` in front.
#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub text: String,
    pub place: Place,
}

/// A position that is the same on every machine.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Place {
    /// Relative to the root file's folder, with `/` between the parts.
    pub file: Rc<str>,
    /// Counted from 1.
    pub line: usize,
    /// In characters, counted from 1. An indenting tab counts as four, as the spaces for it would.
    pub column: usize,
    /// For diagnostics.
    pub span: Span,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}
