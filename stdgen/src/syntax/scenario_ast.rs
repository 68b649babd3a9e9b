//! A scenario as it is written.

use super::ast::Callee;
use crate::source::Span;

pub(crate) struct Scenario {
    pub model: crate::model::scenario::Scenario,
    /// The text that its token spans count from.
    pub origin: Span,
    pub forms: Vec<Form>,
}

/// One of the language's forms, anywhere in a scenario.
pub(crate) struct Form {
    pub kind: FormKind,
    /// The keyword.
    pub span: Span,
}

pub(crate) enum FormKind {
    Spawn(Box<syn::Expr>),
    Message {
        is_send: bool,
        callee: Box<Callee>,
        target: Box<syn::Expr>,
    },
    Any,
    Fail,
}
