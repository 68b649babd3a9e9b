//! Calls and answers on their way between local objects, and where an answer goes.

use std::sync::Arc;

use tokio::time::Instant;

use super::{AnyCall, Packed, Payload, Protocol, Service, Wakeup};
use crate::base::{AnswerTo, Fault, Identity, Tag, WaitId, undelivered};
use crate::schedule::{Client, HandOff, Scheduled, Scheduler, TimerKey, Trace, Work};

/// An object of any class, as those who answer it see it.
pub trait AnyObject: Scheduled {
    fn identity(&self) -> Identity;

    fn share(&self) -> Arc<dyn AnyObject>;

    /// Ends a wait. Does nothing if the hand-off fails.
    fn take_answer(&self, answer: IncomingAnswer<'_>, hand_off: HandOff<'_>, work: &mut Work<'_>);

    /// Whom the invocation in `wait` has to answer, if it waits with no `after` to end that.
    fn waits_for_ever(&self, wait: WaitId) -> Option<ReplyTo>;
}

/// A call between objects, which can be run from where it is.
pub struct CallInTransit<P: Protocol> {
    pub call: Option<P::Call>,
    /// Filled when the caller gets its lock back with it.
    pub reply: Packed<P>,
}

impl<P: Protocol> CallInTransit<P> {
    #[inline]
    pub fn new(call: Option<P::Call>) -> Self {
        let reply = Packed(None);
        Self { call, reply }
    }
}

/// What the sender adds to a call once its step has counted.
pub struct ReturnAddress<'a> {
    pub tag: Tag,
    pub caller: CallerRef<'a>,
}

impl ReturnAddress<'_> {
    #[inline]
    pub fn of(client: &Client<'_>) -> Self {
        let caller = *CallerRef::of(client);
        let tag = client.tag;
        Self { tag, caller }
    }
}

/// A [`ReplyTo`] that borrows, since a call that is answered at once need not keep its caller alive.
#[derive(Clone, Copy)]
pub enum CallerRef<'a> {
    /// With the object that sends, if it is one.
    Nobody(Option<&'a dyn AnyObject>),
    Client,
    Object(&'a dyn AnyObject, AnswerTo),
}

impl CallerRef<'_> {
    #[inline]
    pub fn of(client: &Client<'_>) -> &'static CallerRef<'static> {
        match client.wants_answer {
            true => &CallerRef::Client,
            false => &CallerRef::Nobody(None),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn to_caller(self) -> Caller {
        Caller::new(match self {
            Self::Nobody(_) => ReplyTo::Nobody,
            Self::Client => ReplyTo::Client,
            Self::Object(caller, to) => ReplyTo::Object(caller.share(), to),
        })
    }

    pub fn sender(self) -> Option<Identity> {
        match self {
            Self::Nobody(sender) => sender.map(AnyObject::identity),
            Self::Client => None,
            Self::Object(caller, _) => Some(caller.identity()),
        }
    }

    #[inline]
    pub fn is_send(self) -> bool {
        matches!(self, Self::Nobody(_))
    }
}

/// What the local runtime keeps with a call.
pub struct Caller {
    pub reply_to: ReplyTo,
    /// Only a call that has come to rest has any.
    pub notes: Option<Box<Notes>>,
}

#[derive(Clone)]
pub enum ReplyTo {
    Nobody,
    /// Under the call's tag, at whatever was called.
    Client,
    Object(Arc<dyn AnyObject>, AnswerTo),
}

pub struct Notes {
    pub since: Instant,
    pub trace: Trace,
    /// F5: after this, a client's call must not start.
    pub deadline: Option<Instant>,
    /// The object and service that the present wait has called.
    pub awaits: Option<(Identity, &'static Service)>,
    /// That of the present wait.
    pub timer: Option<TimerKey>,
}

impl Caller {
    #[inline]
    pub fn new(reply_to: ReplyTo) -> Self {
        let notes = None;
        Self { reply_to, notes }
    }

    /// F5, by the clock of the runtime that has been called.
    pub fn is_overdue(&self, clock: &Scheduler) -> bool {
        let deadline = self.notes.as_ref().and_then(|it| it.deadline);
        deadline.is_some_and(|deadline| clock.executor.now() > deadline)
    }

    /// Its notes, which are begun if the call comes to rest for the first time. `unstarted` is its
    /// thread, if it has not started.
    pub fn note(&mut self, unstarted: Option<Tag>, work: &mut Work<'_>) -> &mut Notes {
        // The calls that its invocation goes on to make are in the client's thread too.
        let unstarted = unstarted.filter(|_| matches!(self.reply_to, ReplyTo::Client));
        (self.notes).get_or_insert_with(|| {
            let now = (work.clock).unwrap_or_else(|| work.scheduler.executor.now());
            Box::new(Notes {
                since: now,
                trace: work.trace(),
                deadline: unstarted.and_then(|tag| now.checked_add(work.timeout_of(tag)?)),
                awaits: None,
                timer: None,
            })
        })
    }

    pub fn is_object(&self) -> bool {
        matches!(self.reply_to, ReplyTo::Object(..))
    }
}

/// What ends one wait, as its object receives it.
pub struct IncomingAnswer<'a> {
    pub wait: WaitId,
    pub why: Wakeup<'a>,
    /// The callee and its thread, for a recorder.
    pub from: Option<(&'a Identity, Tag)>,
}

impl<'a> IncomingAnswer<'a> {
    #[inline]
    pub fn new(
        to: AnswerTo,
        answer: Result<&'a mut dyn Payload, Fault>,
        from: (&'a Identity, Tag),
    ) -> Self {
        let why = match answer {
            Ok(reply) => Wakeup::Reply(to.branch, reply),
            Err(fault) => Wakeup::Fault(to.branch, fault),
        };
        let (wait, from) = (to.wait(), Some(from));
        Self { wait, why, from }
    }
}

/// Refuses an object's call on behalf of a receiver that has no outbox. No lock may be held.
pub fn refuse(
    receiver: &Identity,
    call: Box<dyn AnyCall>,
    address: &ReturnAddress<'_>,
    fault: Fault,
    work: &mut Work<'_>,
) {
    let CallerRef::Object(caller, to) = address.caller else {
        let service = call.service().name;
        let report = undelivered(receiver.to_string(), service, call.into_any(), fault);
        return work.report(work.scheduler, report);
    };
    work.discard(call);
    let answer = IncomingAnswer::new(to, Err(fault), (receiver, address.tag));
    caller.take_answer(answer, HandOff::NONE, work);
}
