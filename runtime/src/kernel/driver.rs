//! What goes into the machine, what comes out, and what it asks of its driver.

use std::any::Any;
use std::time::Duration;

use crate::base::{AnswerTo, Fault, HeldId, Origin, Tag, WaitId};
use crate::class::{Host, Object, ReplyOf, WaitKind};
use crate::reference::AnyCall;

/// A driver's side of one message. Its methods only record: it delivers after the kernel returns.
///
/// There is always one call *at hand*: the one that has arrived, or else the one last
/// [taken up](Self::take_up).
pub trait Driver<C: Object, A>: Host<C> {
    /// Gives up the caller of the call at hand, which waits or is held.
    fn caller(&mut self) -> A;

    /// A call that has waited, or was held, is now at hand. The timer of its wait is void (F4).
    fn take_up(&mut self, caller: A, tag: Tag);

    /// F1: the one answer of the call at hand. A concurrent service that ends well has no reply.
    fn answer(&mut self, answer: Result<Option<ReplyOf<C>>, Fault>);

    /// S2: the thread of the step's `call`, and where its answer goes.
    fn route(&mut self, to: AnswerTo, thread: CallThread);

    /// Asks for a [`Wakeup::After`](crate::reference::Wakeup::After), if `wait` lasts that long.
    fn timer(&mut self, wait: WaitId, after: Duration);

    /// S5, F6: takes what the message has left without a use.
    fn discard(&mut self, unused: Unused<A>);
}

/// A call that has been [accepted](super::Ledger::accept). It can wait in a queue.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Arrival {
    /// The thread that it belongs to.
    pub tag: Tag,
    /// Who made it.
    pub origin: Origin,
}

/// A call that has not started.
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

/// What has to run before the object takes another message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ready {
    /// A call that is no longer excluded.
    Held(HeldId),
}

/// The thread in which a step's sequential call runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CallThread {
    /// The waiting invocation's own.
    Same(Tag),
    /// A new one, since the callee may outlive the wait or is out of sight.
    Fresh,
}

/// What a message did. S5: the step's outputs count for `Ended` and `Waiting` only.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// The invocation is over, and has been answered.
    Ended,
    /// The invocation is suspended.
    Waiting(WaitId, WaitKind),
    /// The call may not start yet. If an object made it, look for a deadlock.
    Held(HeldId),
    /// The call will never start, and is [unused](Unused::Call).
    Refused,
    /// The step has failed its object. Its call has been answered, and all others abandoned.
    Failed,
    /// The wait has ended already.
    Late,
}

/// What a driver has to answer, report, or drop where the user's destructors may run.
pub enum Unused<A> {
    /// The call at hand, and why it will never start.
    Call(Box<dyn AnyCall>, Fault),
    /// A reply that resumes nothing, as its class's `NameReplyMsg`.
    Reply(Box<dyn Any + Send>),
    /// A fault that resumes nothing.
    Fault(Fault),
    /// The other calls of an object that has failed.
    Abandoned(Vec<Abandoned<A>>),
    /// What a step that does not count has come to.
    Value(Box<dyn Send>),
}

/// A call that its object will never finish, with the fault that its caller gets.
pub enum Abandoned<A> {
    /// An invocation that was waiting.
    Pending {
        /// Its thread.
        tag: Tag,
        /// Whom to answer.
        caller: A,
        /// The answer.
        fault: Fault,
    },
    /// A call that was held.
    Held(HeldId, Request<Box<dyn AnyCall>, A>, Fault),
    /// What the invocations had kept, to be dropped.
    Values(Box<dyn Send>),
}
