//! A situation for the model checker.
//!
//! In its Rust, macros' tokens included, `call target.service(a)` stands as
//! `CALL_MARKER(target.service(a))`, and likewise `try call`, `send` and `spawn value`.

use proc_macro2::Ident;
use syn::{Expr, Pat, Stmt};

use super::{Code, Name, Predicate, SPAWN_MARKER};

pub(crate) const CALL_MARKER: &str = "__stdgen_call";
pub(crate) const TRY_CALL_MARKER: &str = "__stdgen_try_call";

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
}

#[derive(Clone)]
pub(crate) enum Part {
    Setup(Box<Code<Stmt>>),
    Client(Vec<Code<Stmt>>),
}

#[derive(Clone)]
pub(crate) struct Check {
    /// `finally`, as opposed to `always`.
    pub is_final: bool,
    pub predicate: Predicate,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Setting {
    Faults,
    LimitStates,
    LimitDepth,
    LimitMemory,
    Sample,
    Seed,
}

impl Setting {
    pub const ALL: [Self; 6] = [
        Self::Faults,
        Self::LimitStates,
        Self::LimitDepth,
        Self::LimitMemory,
        Self::Sample,
        Self::Seed,
    ];

    pub fn keywords(self) -> &'static str {
        match self {
            Self::Faults => "faults",
            Self::LimitStates => "limit states",
            Self::LimitDepth => "limit depth",
            Self::LimitMemory => "limit memory",
            Self::Sample => "sample",
            Self::Seed => "seed",
        }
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
