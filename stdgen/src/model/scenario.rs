//! A situation for the model checker.
//!
//! In its Rust, macros' tokens included, `call target.service(a)` stands as
//! `CALL_MARKER(target.service(a))`, and likewise `try call`, `send` and `spawn value`.

use proc_macro2::Ident;
use syn::{Expr, Pat, Stmt};

use super::{ClassId, Code, Name, Predicate, SPAWN_MARKER};

pub(crate) const CALL_MARKER: &str = "__stdgen_call";
pub(crate) const TRY_CALL_MARKER: &str = "__stdgen_try_call";

/// `any of values` stands as `ANY_MARKER(values)`, in a step too.
pub(crate) const ANY_MARKER: &str = "__stdgen_any";

/// In a check, `attributes(&reference)` gives the attributes of any object.
pub(crate) const ATTRIBUTES_FUNCTION: &str = "attributes";

/// The test that lists the exclusions that no scenario needs.
pub(crate) const UNNEEDED_TEST: &str = "unneeded_exclusions";

#[derive(Clone)]
pub(crate) struct Scenario {
    pub name: Name,
    pub attrs: Vec<syn::Attribute>,
    /// All between the braces, as written.
    pub text: String,
    /// In source order.
    pub parts: Vec<Part>,
    pub checks: Vec<Check>,
    pub settings: Vec<(Setting, Code<Expr>)>,
    pub restarts: Vec<Restarts>,
    pub refinements: Vec<Refinement>,
}

/// `restarts count of object;`
#[derive(Clone)]
pub(crate) struct Restarts {
    pub count: Code<Expr>,
    pub object: Name,
}

/// `refines object as ideal;`
#[derive(Clone)]
pub(crate) struct Refinement {
    pub object: Name,
    pub ideal: Code<Expr>,
    /// Those of the object and of the ideal. Only a scenario that has passed the rules has them.
    pub classes: Option<(ClassId, ClassId)>,
}

#[derive(Clone)]
pub(crate) enum Part {
    Setup(Box<Code<Stmt>>),
    Client(Client),
}

#[derive(Clone)]
pub(crate) struct Client {
    /// The `n` of `client * n`.
    pub count: Option<Box<Code<Expr>>>,
    pub statements: Vec<Code<Stmt>>,
}

#[derive(Clone)]
pub(crate) struct Check {
    pub kind: CheckKind,
    /// Only an `eventually` can have one.
    pub whenever: Option<Predicate>,
    pub predicate: Predicate,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum CheckKind {
    Always,
    Finally,
    Sometimes,
    Eventually,
}

impl Check {
    pub fn predicates(&self) -> impl Iterator<Item = &Predicate> {
        self.whenever.iter().chain([&self.predicate])
    }
}

impl CheckKind {
    pub const ALL: [Self; 4] = [
        Self::Always,
        Self::Finally,
        Self::Sometimes,
        Self::Eventually,
    ];

    pub fn keyword(self) -> &'static str {
        match self {
            Self::Always => "always",
            Self::Finally => "finally",
            Self::Sometimes => "sometimes",
            Self::Eventually => "eventually",
        }
    }

    /// Whether its predicate can read a client's `let`. Where it does, it is false until that
    /// client has ended, which `always` could never hold with.
    pub fn sees_clients(self) -> bool {
        self != Self::Always
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Setting {
    Faults,
    Losses,
    Repeats,
    Cancels,
    Timeouts,
    LimitStates,
    LimitDepth,
    LimitMemory,
    Sample,
    Seed,
}

impl Setting {
    pub const ALL: [Self; 10] = [
        Self::Faults,
        Self::Losses,
        Self::Repeats,
        Self::Cancels,
        Self::Timeouts,
        Self::LimitStates,
        Self::LimitDepth,
        Self::LimitMemory,
        Self::Sample,
        Self::Seed,
    ];

    pub fn keywords(self) -> &'static str {
        match self {
            Self::Faults => "faults",
            Self::Losses => "losses",
            Self::Repeats => "repeats",
            Self::Cancels => "cancels",
            Self::Timeouts => "timeouts",
            Self::LimitStates => "limit states",
            Self::LimitDepth => "limit depth",
            Self::LimitMemory => "limit memory",
            Self::Sample => "sample",
            Self::Seed => "seed",
        }
    }

    /// Whether it says what can happen in a run, as opposed to how far the search looks.
    pub fn is_about_runs(self) -> bool {
        matches!(
            self,
            Self::Faults | Self::Losses | Self::Repeats | Self::Cancels | Self::Timeouts
        )
    }
}

/// The names that a `let` binds straight to a `spawn`, each with the spawned value.
pub(crate) fn spawned_names(statement: &Stmt) -> Vec<(&Ident, &Expr)> {
    fn pair<'a>(pattern: &'a Pat, value: &'a Expr) -> Vec<(&'a Ident, &'a Expr)> {
        let each = |(pattern, value)| pair(pattern, value);
        match (pattern, value) {
            (Pat::Type(typed), _) => pair(&typed.pat, value),
            (Pat::Tuple(names), Expr::Tuple(values)) if names.elems.len() == values.elems.len() => {
                (names.elems.iter().zip(&values.elems).flat_map(each)).collect()
            }
            (Pat::Ident(name), Expr::Call(call)) => match &*call.func {
                Expr::Path(function) if function.path.is_ident(SPAWN_MARKER) => {
                    call.args.iter().map(|it| (&name.ident, it)).collect()
                }
                _ => Vec::new(),
            },
            _ => Vec::new(),
        }
    }
    match statement {
        Stmt::Local(local) => {
            (local.init.iter().flat_map(|it| pair(&local.pat, &it.expr))).collect()
        }
        _ => Vec::new(),
    }
}
