//! A spec as it is written, before any rule is checked. What did not parse is left out.

use super::scenario_ast::Scenario;
use crate::model::{Argument, Attribute, Code, Guard, Hook, Local, Name, Place, Predicate, Verb};
use crate::source::Span;

/// One file's items.
#[derive(Default)]
pub(crate) struct File {
    pub docs: Vec<String>,
    pub items: Vec<Item>,
    /// Something was left out, so a name that seems unknown may be declared.
    pub damaged: bool,
}

pub(crate) enum Item {
    Include(FilePath),
    Import(FilePath, syn::Path),
    Declaration(Declaration),
}

pub(crate) enum Declaration {
    Rust(Box<Code<syn::Item>>),
    Class(Box<Class>),
    Scenario(Box<Scenario>),
}

pub(crate) struct FilePath {
    pub text: String,
    pub span: Span,
}

pub(crate) struct Class {
    pub name: Name,
    pub attrs: Vec<syn::Attribute>,
    pub is_interface: bool,
    /// With the `where` clause. Its place is that of the angle brackets, or else of the name.
    pub generics: Code<syn::Generics>,
    pub implements: Vec<Implemented>,
    pub attributes: Vec<Attribute>,
    pub inits: Vec<Predicate>,
    pub invariants: Vec<Predicate>,
    pub helpers: Vec<Code<syn::ImplItemFn>>,
    pub hooks: Vec<Hook>,
    pub services: Vec<Service>,
    /// A member was left out.
    pub damaged: bool,
}

pub(crate) struct Implemented {
    pub name: Name,
    pub type_arguments: Vec<syn::GenericArgument>,
}

pub(crate) struct Service {
    pub name: Name,
    pub attrs: Vec<syn::Attribute>,
    pub concurrent: bool,
    pub fair: Option<Span>,
    pub private: Option<Span>,
    pub arguments: Vec<Argument>,
    /// As written, so it may be `()`.
    pub reply: Option<Code<syn::Type>>,
    /// Empty in an interface.
    pub diagram: Diagram,
}

impl Service {
    /// The reply's type, unless it is `()`.
    pub fn value(&self) -> Option<&Code<syn::Type>> {
        self.reply
            .as_ref()
            .filter(|ty| !matches!(&ty.syntax, syn::Type::Tuple(unit) if unit.elems.is_empty()))
    }
}

#[derive(Default)]
pub(crate) struct Diagram {
    pub locals: Vec<Local>,
    /// The declared states, then `start` and `done` where they are used.
    pub states: Vec<State>,
    pub transitions: Vec<Transition>,
    /// It is written as statements, which are the body of its one transition.
    pub is_short: bool,
    /// A local, state or transition was left out.
    pub damaged: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum StateKind {
    Initial,
    Wait,
    Final,
}

pub(crate) struct State {
    pub name: Name,
    pub attrs: Vec<syn::Attribute>,
    pub kind: StateKind,
    pub built_in: bool,
    pub predicate: Option<Predicate>,
    /// The keyword `excludes`.
    pub excludes: Option<Span>,
    pub stars: Vec<Span>,
    pub exclusions: Vec<Exclusion>,
    pub reentrant: Option<Span>,
}

pub(crate) struct Exclusion {
    pub service: Name,
    pub keys: Vec<(Name, Code<syn::Expr>)>,
    pub span: Span,
}

pub(crate) struct Transition {
    pub attrs: Vec<syn::Attribute>,
    /// From `maybe` or the source to the target.
    pub place: Place,
    pub maybe: bool,
    pub source: Name,
    pub target: Name,
    pub trigger: Option<Trigger>,
    pub guard: Guard,
    pub guard_span: Option<Span>,
    pub ensures: Option<Predicate>,
    pub body: Body,
}

pub(crate) struct Trigger {
    pub span: Span,
    pub event: Event,
}

pub(crate) enum Event {
    /// `on name(PATTERNS)`. The source state decides whether `ret` is a reply or a service.
    On(Name, Vec<Code<syn::Pat>>),
    After(Box<Code<syn::Expr>>),
}

/// A body's statements, with the markers of [`super::forms`] in place of the language's forms.
pub(crate) struct Body {
    /// The text that the statements' token spans count from.
    pub origin: Span,
    /// What stands at `origin`.
    pub text: String,
    pub statements: Vec<Code<syn::Stmt>>,
    /// In source order.
    pub messages: Vec<Message>,
}

impl Body {
    /// The text of some of its tokens.
    pub fn text_of(&self, tokens: proc_macro2::Span) -> &str {
        self.text_at(self.origin.locate(tokens))
    }

    /// The text of a part of it.
    pub fn text_at(&self, span: Span) -> &str {
        let first = self.origin.start;
        (self.text.get(span.start - first..span.end - first)).unwrap_or_default()
    }
}

/// A `call` or a `send`.
pub(crate) struct Message {
    pub verb: Verb,
    pub keyword: Span,
    pub callee: Callee,
}

pub(crate) struct Callee {
    /// The `Class` of `Class::service(target, ..)`, with any modules before it.
    pub class: Vec<Name>,
    /// Those of `Class::<T>::service(target, ..)`.
    pub type_arguments: Vec<syn::GenericArgument>,
    pub service: Name,
    pub argument_count: usize,
    pub text: String,
    pub place: Place,
}
