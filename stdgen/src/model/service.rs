//! A service: its signature and its diagram.

use super::{Body, Callee, Code, Name, Place, Predicate, ServiceId};

pub(crate) struct Service {
    pub name: Name,
    pub attrs: Vec<syn::Attribute>,
    pub concurrent: bool,
    pub fair: bool,
    pub private: bool,
    pub arguments: Vec<Argument>,
    /// `None` when there is no `-> T`, or it is `-> ()`.
    pub reply: Option<Code<syn::Type>>,
}

#[derive(Clone)]
pub(crate) struct Argument {
    pub name: Name,
    pub ty: Code<syn::Type>,
}

/// The final state that needs no declaration, and in which every early exit ends.
pub(crate) const DONE: &str = "done";

pub(crate) struct Diagram {
    pub locals: Vec<Local>,
    /// Declared states in source order, and `start` and `done` where they are used.
    pub states: Vec<State>,
    /// In source order, which is the order in which they are tried.
    pub transitions: Vec<Transition>,
}

#[derive(Clone)]
pub(crate) struct Local {
    pub name: Name,
    pub attrs: Vec<syn::Attribute>,
    pub ty: Code<syn::Type>,
    pub initial: Code<syn::Expr>,
}

/// An index into [`Diagram::states`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct StateId(pub usize);

pub(crate) struct State {
    /// A built-in state has the place of its first use.
    pub name: Name,
    pub attrs: Vec<syn::Attribute>,
    pub predicate: Option<Predicate>,
    pub kind: StateKind,
}

pub(crate) enum StateKind {
    Initial,
    Wait(Wait),
    Final,
}

/// What ends a wait. `C` names one of the calls that enter it, which all have one reply type.
pub(crate) enum WaitKind<C = Callee> {
    /// The answer to a call, or an `after`.
    Call(C),
    /// Only an `after`.
    Pause,
}

pub(crate) struct Wait {
    pub kind: WaitKind,
    /// `excludes *`. The list is then empty.
    pub excludes_all: bool,
    /// Without repeats.
    pub excludes: Vec<Exclusion>,
    pub reentrant: bool,
}

pub(crate) struct Exclusion {
    pub service: ServiceId,
    /// Empty for a plain exclusion. Sorted by argument.
    pub keys: Vec<Key>,
    pub place: Place,
}

/// `argument = value` in a keyed exclusion.
pub(crate) struct Key {
    /// An index into the excluded service's arguments.
    pub argument: usize,
    pub value: Code<syn::Expr>,
}

pub(crate) struct Transition {
    pub attrs: Vec<syn::Attribute>,
    pub place: Place,
    pub maybe: bool,
    pub source: StateId,
    pub target: StateId,
    pub trigger: Trigger,
    pub guard: Guard,
    pub ensures: Option<Predicate>,
    pub body: Body,
}

pub(crate) enum Trigger {
    /// From an initial state: one pattern for each argument, or none at all.
    Call(Vec<Code<syn::Pat>>),
    Ret(Option<Code<syn::Pat>>),
    Fault(Option<Code<syn::Pat>>),
    /// A `Duration` expression. In `syntax`, a literal such as `200ms` has become one.
    After(Code<syn::Expr>),
}

#[derive(Clone)]
pub(crate) enum Guard {
    None,
    Else,
    When(Box<Predicate>),
}

/// The parts of a guard that `&&` joins. Only these can be a `let`.
pub(crate) fn conjuncts(mut guard: &syn::Expr) -> Vec<&syn::Expr> {
    let mut parts = Vec::new();
    while let syn::Expr::Binary(both) = guard
        && matches!(both.op, syn::BinOp::And(_))
    {
        parts.push(&*both.right);
        guard = &both.left;
    }
    parts.push(guard);
    parts.reverse();
    parts
}

impl Guard {
    /// The patterns of its `let`s.
    pub fn patterns(&self) -> impl Iterator<Item = &syn::Pat> {
        let parts = match self {
            Self::When(guard) => conjuncts(&guard.syntax),
            Self::None | Self::Else => Vec::new(),
        };
        parts.into_iter().filter_map(|part| match part {
            syn::Expr::Let(test) => Some(&*test.pat),
            _ => None,
        })
    }
}
