//! What would otherwise vanish.

use std::any::Any;
use std::fmt;

use tracing::Dispatch;
use tracing::subscriber::NoSubscriber;

use super::Fault;

/// A message or fault that has nobody to go to. See [`Builder::observer`](crate::Builder::observer).
#[derive(Debug)]
#[non_exhaustive]
pub enum Report {
    /// A concurrent call that will never start, and whose sender has moved on.
    #[non_exhaustive]
    Undelivered {
        /// The object that it was for.
        to: String,
        /// The service called.
        service: &'static str,
        /// The whole call: it downcasts to the class's `NameCallMsg`.
        call: Box<dyn Any + Send>,
        /// Why it was refused.
        fault: Fault,
    },
    /// A reply whose caller has timed out, gone or failed.
    #[non_exhaustive]
    LateReply {
        /// The object that had called, or `a client`.
        to: String,
        /// The whole reply: it downcasts to the callee's `NameReplyMsg`.
        reply: Box<dyn Any + Send>,
    },
    /// The fault of a concurrent service, or of a call whose caller has timed out, gone or failed.
    Fault(Fault),
}

impl Report {
    /// The fault in this report. A late reply has none.
    #[must_use]
    pub fn fault(&self) -> Option<&Fault> {
        match self {
            Self::Undelivered { fault, .. } | Self::Fault(fault) => Some(fault),
            Self::LateReply { .. } => None,
        }
    }

    /// What the default observer does: a `tracing` warning, or a line on standard error if no
    /// subscriber has been set.
    pub fn log(&self) {
        if tracing::dispatcher::get_default(Dispatch::is::<NoSubscriber>) {
            eprintln!("stdgen: {self}");
        } else {
            tracing::warn!(target: "stdgen", "{self}");
        }
    }
}

/// A [`Report::Undelivered`], which other crates cannot write out.
#[must_use]
pub fn undelivered(
    to: String,
    service: &'static str,
    call: Box<dyn Any + Send>,
    fault: Fault,
) -> Report {
    Report::Undelivered {
        to,
        service,
        call,
        fault,
    }
}

/// A [`Report::LateReply`], which other crates cannot write out.
#[must_use]
pub fn late_reply(to: String, reply: Box<dyn Any + Send>) -> Report {
    Report::LateReply { to, reply }
}

/// F6: the report of an answer whose client has gone.
pub fn unwanted(answer: Result<Option<Box<dyn Any + Send>>, Fault>) -> Option<Report> {
    match answer {
        Ok(reply) => Some(late_reply("a client".to_owned(), reply?)),
        Err(fault) => Some(Report::Fault(fault)),
    }
}

/// Leaves out arguments and replies, which may be secret.
impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Undelivered { fault, .. } => write!(f, "a send was not delivered: {fault}"),
            Self::LateReply { to, .. } => write!(f, "a reply came after {to} had stopped waiting"),
            Self::Fault(fault) => write!(f, "a fault has no caller: {fault}"),
        }
    }
}
