//! What a transition does.

use super::{ClassId, Code, Place, ServiceId};

/// `send target.service(a, b)` stands in the syntax as `SEND_MARKER(n, target, a, b)`, where `n`
/// is an index into [`Body::sends`].
pub(crate) const SEND_MARKER: &str = "__stdgen_send";

/// `spawn value` stands in the syntax as `SPAWN_MARKER(value)`, also among a macro's tokens.
pub(crate) const SPAWN_MARKER: &str = "__stdgen_spawn";

pub(crate) struct Body {
    /// All but the ending.
    pub statements: Vec<Code<syn::Stmt>>,
    /// In source order.
    pub sends: Vec<Callee>,
    pub ending: Ending,
}

impl Body {
    /// The service that it ends by calling.
    pub fn called(&self) -> Option<&Callee> {
        match &self.ending {
            Ending::Call(call) => Some(&call.callee),
            _ => None,
        }
    }
}

pub(crate) enum Ending {
    /// Into a pause, or into a final state with no value.
    None,
    Call(Box<Call>),
    Return(Box<Code<syn::Expr>>),
    Fail(Box<Code<syn::Expr>>),
}

pub(crate) struct Call {
    pub callee: Callee,
    pub target: Code<syn::Expr>,
    pub arguments: Vec<Code<syn::Expr>>,
}

/// The service that a `call` or `send` names.
pub(crate) struct Callee {
    pub class: ClassId,
    pub service: ServiceId,
    /// As written after the keyword, such as `bank.deposit(to, amount)`.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub text: String,
    pub place: Place,
}
