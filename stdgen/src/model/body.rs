//! What a transition does.

use super::{Code, Instance, Place, ServiceId};
use crate::source::Span;

/// `send target.service(a, b)` stands in the syntax as `SEND_MARKER(n, target, a, b)`, where `n`
/// is an index into [`Body::messages`]. A body's `call` has the same shape.
pub(crate) const SEND_MARKER: &str = "__stdgen_send";

/// `spawn value` stands in the syntax as `SPAWN_MARKER(value)`, also among a macro's tokens.
pub(crate) const SPAWN_MARKER: &str = "__stdgen_spawn";

/// `fail fault` stands in the syntax as `FAIL_MARKER(fault)`.
pub(crate) const FAIL_MARKER: &str = "__stdgen_fail";

pub(crate) struct Body {
    /// All but the ending.
    pub statements: Vec<Code<syn::Stmt>>,
    pub ending: Ending,
    /// In source order.
    pub messages: Vec<Message>,
    /// Each way in which it ends the invocation by a reply or a fault, in source order.
    pub exits: Vec<Exit>,
    /// Whether nothing after the statements can run, since each of their branches leaves.
    pub diverges: bool,
    /// Whether it uses a macro that is not known to stay in the step.
    pub may_return_by_macro: bool,
}

impl Body {
    /// The services that it may end by calling.
    pub fn calls(&self) -> impl Iterator<Item = &Callee> {
        let calls = self.messages.iter().filter(|it| it.verb == Verb::Call);
        calls.map(|message| &message.callee)
    }

    /// The expression after the statements.
    pub fn last_value(&self) -> Option<&Code<syn::Expr>> {
        match &self.ending {
            Ending::None => None,
            Ending::Return(value) | Ending::Fail(value) => Some(value),
        }
    }

    /// The exits that skip some of the body, and still arrive in the transition's target.
    pub fn jumps_to_target(&self) -> impl Iterator<Item = &Exit> {
        (self.exits.iter()).filter(|exit| exit.reaches_target && exit.jump.is_some())
    }

    /// Whether it can end in `done` although its transition goes elsewhere.
    pub fn may_skip_target(&self) -> bool {
        self.exits.iter().any(|exit| !exit.reaches_target)
    }

    /// Whether it can arrive in the transition's target with a value, which checks know as `result`.
    pub fn has_result(&self) -> bool {
        matches!(self.ending, Ending::Return(_))
            || (self.jumps_to_target()).any(|it| !matches!(it.kind, ExitKind::Fail | ExitKind::End))
    }
}

/// What a body gives once its statements have run.
pub(crate) enum Ending {
    /// It enters a wait state, or a final state with no value.
    None,
    /// A tail expression, or the value of a last `return`.
    Return(Box<Code<syn::Expr>>),
    Fail(Box<Code<syn::Expr>>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Verb {
    Call,
    Send,
}

impl Verb {
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Call => "call",
            Self::Send => "send",
        }
    }
}

/// A `call` or a `send`.
pub(crate) struct Message {
    pub verb: Verb,
    pub callee: Callee,
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub frequency: Frequency,
}

/// How often a part of a body runs in one step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Frequency {
    #[default]
    Once,
    AtMostOnce,
    Any,
}

/// The service that a `call` or `send` names.
pub(crate) struct Callee {
    pub target: Instance,
    pub service: ServiceId,
    /// As written after the keyword, such as `bank.deposit(to, amount)`.
    pub text: String,
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub place: Place,
}

pub(crate) struct Exit {
    pub kind: ExitKind,
    /// Where its `return`, `fail`, `?` or `!` starts, as that token's span counts.
    /// `None` for the body's [`Ending`].
    pub jump: Option<usize>,
    /// False for an early exit of a transition that does not go to `done`. That ends in `done`
    /// all the same, and nothing is checked on the way.
    pub reaches_target: bool,
    pub span: Span,
    /// As written, without `return` or `fail`.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub text: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ExitKind {
    /// `return value`, or a tail expression.
    Reply,
    /// `return` with no value.
    End,
    Fail,
    /// `value?`
    Try,
    /// A macro that is known to return, such as `bail!`.
    Macro,
}

/// Which of its body's messages a marker stands for.
pub(crate) fn message_index(marker: &syn::ExprCall) -> Option<usize> {
    let (syn::Expr::Path(function), syn::Expr::Lit(first)) = (&*marker.func, marker.args.first()?)
    else {
        return None;
    };
    let is_message =
        [SEND_MARKER, super::scenario::CALL_MARKER].map(|it| function.path.is_ident(it));
    match &first.lit {
        syn::Lit::Int(index) if is_message.contains(&true) => index.base10_parse().ok(),
        _ => None,
    }
}
