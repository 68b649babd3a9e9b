//! What goes into the machine, and what comes out.

use std::time::Duration;

use super::Abandoned;
use crate::Fault;
use crate::codegen::{CallOf, Object, ReplyOf};

/// A thread of calls. Drivers draw tags; the kernel only compares them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Tag(pub u64);

/// One wait of one invocation. It is never given out twice, so a late answer resumes nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct WaitId {
    /// Unique in its object.
    pub serial: u64,
    /// Where the object keeps the invocation.
    pub slot: usize,
}

/// One held call. Ids are ordered by arrival.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct HeldId {
    pub(super) serial: u64,
    pub(super) slot: usize,
}

/// Who made a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    /// Code outside all objects and interfaces.
    Client,
    /// A step.
    Object,
    /// The Rust code behind an interface.
    Interface,
}

/// A call on its way to an object.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Request<M, A> {
    /// The service and its arguments.
    pub call: M,
    /// The thread that it belongs to.
    pub tag: Tag,
    /// Who made it.
    pub origin: Origin,
    /// Where the answer goes. The kernel only keeps it.
    pub caller: A,
}

/// The thread in which a step's sequential call runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CallThread {
    /// The waiting invocation's own.
    Same(Tag),
    /// A new one, since the callee may outlive the wait or is out of sight.
    Fresh,
}

/// What a message did. The step's outputs take effect for `Ended` and `Waiting` only.
pub enum Effect<C: Object, A> {
    /// The invocation is over.
    Ended {
        /// Whom to answer.
        caller: A,
        /// The invocation's thread.
        tag: Tag,
        /// `Ok(None)` from a concurrent service.
        answer: Result<Option<ReplyOf<C>>, Fault>,
    },
    /// The invocation is suspended.
    Waiting {
        /// What the answer to the step's call must be addressed to.
        wait: WaitId,
        /// The thread of that call.
        thread: CallThread,
        /// When to end the wait with a timeout.
        after: Option<Duration>,
    },
    /// The call may not start yet. If an object made it, look for a deadlock.
    Held(HeldId),
    /// The call will never start.
    Refused(Box<(Request<CallOf<C>, A>, Fault)>),
    /// The step has failed its object.
    Failed(Box<Failure<C, A>>),
    /// The answer is for a wait that has ended.
    Late,
}

/// Who must be told that a step has failed its object.
pub struct Failure<C: Object, A> {
    /// The caller of the invocation that took the step.
    pub caller: A,
    /// That invocation's thread.
    pub tag: Tag,
    /// What that caller gets.
    pub fault: Fault,
    /// All other pending and held calls.
    pub abandoned: Vec<Abandoned<C, A>>,
    /// False when the object was being stopped anyway.
    pub may_restart: bool,
}
