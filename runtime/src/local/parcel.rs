//! Messages between objects, with the class of their receiver erased.

use std::sync::Arc;

use super::invoker::{Invoker, ReplyTo};
use super::resident::Resident;
use super::sync::{Guard, Mutex};
use super::{Drive, Envelope, LocalRequest};
use crate::codegen::{Event, Packed, Payload, Protocol};
use crate::kernel::text::service_name;
use crate::kernel::{Tag, WaitId};
use crate::reference::{Handle, Identity};
use crate::{Fault, Report};

/// How a message gets at its receiver's lock.
pub(crate) enum Door<'a> {
    /// No lock is held, so it can wait.
    Wait,
    /// The sender is still locked, and this unlocks it. Locking the receiver first means that no
    /// later message of the sender can overtake; only trying to means that locks cannot deadlock.
    HandOff(&'a mut dyn FnMut()),
}

impl Door<'_> {
    #[inline(always)]
    pub(super) fn open<T>(self, receiver: &Mutex<T>) -> Option<Guard<'_, T>> {
        let guard = match self {
            Self::Wait => receiver.lock(),
            Self::HandOff(_) => receiver.try_lock()?,
        };
        self.release_sender();
        Some(guard)
    }

    #[inline]
    pub(crate) fn release_sender(self) {
        if let Self::HandOff(unlock) = self {
            unlock();
        }
    }
}

pub(super) trait Parcel: Send {
    fn tag(&self) -> Tag;

    /// Does nothing if `door` does not open.
    fn deliver(&mut self, door: Door<'_>, drive: &mut Drive<'_>);
}

/// A call of either kind. A step makes it, and the kernel's verdict on the step addresses it.
pub(super) trait CallParcel: Parcel {
    /// Gives the call its thread, and the place for the rest of its address.
    fn address(&mut self, tag: Tag) -> &mut Option<Invoker>;

    fn callee(&self) -> (Identity, &'static &'static str);
}

pub(super) struct CallLetter<P: Protocol> {
    to: Handle<P>,
    service: usize,
    envelope: Envelope<P>,
}

impl<P: Protocol> CallLetter<P> {
    #[inline(always)]
    pub fn new(to: &Handle<P>, call: P::Call) -> Box<Self> {
        // Allocating first lets the letter be written in place.
        Box::write(
            Box::new_uninit(),
            Self {
                to: to.clone(),
                service: P::service(&call),
                envelope: Envelope {
                    call: Some(call),
                    tag: Tag(0),
                    caller: Some(Invoker::new(ReplyTo::Nobody)),
                },
            },
        )
    }
}

impl<P: Protocol> Parcel for CallLetter<P> {
    fn tag(&self) -> Tag {
        self.envelope.tag
    }

    fn deliver(&mut self, door: Door<'_>, drive: &mut Drive<'_>) {
        self.to.0.deliver(&mut self.envelope, door, drive);
    }
}

impl<P: Protocol> CallParcel for CallLetter<P> {
    fn address(&mut self, tag: Tag) -> &mut Option<Invoker> {
        self.envelope.tag = tag;
        &mut self.envelope.caller
    }

    fn callee(&self) -> (Identity, &'static &'static str) {
        (self.to.identity(), &P::SERVICES[self.service].name)
    }
}

/// What ends one wait, as its object receives it.
pub(super) struct Response<'a> {
    pub wait: WaitId,
    pub tag: Tag,
    /// Known only while a recorder runs.
    pub sender: Option<&'a Identity>,
    pub event: Event<&'a mut dyn Payload>,
}

pub(super) struct AnswerLetter<P: Protocol> {
    pub to: Arc<dyn Resident>,
    pub wait: WaitId,
    pub tag: Tag,
    pub sender: Option<Box<Identity>>,
    pub answer: Result<Packed<P>, Fault>,
}

impl<P: Protocol> Parcel for AnswerLetter<P> {
    fn tag(&self) -> Tag {
        self.tag
    }

    #[inline(always)]
    fn deliver(&mut self, door: Door<'_>, drive: &mut Drive<'_>) {
        let mut response = Response {
            wait: self.wait,
            tag: self.tag,
            sender: self.sender.as_deref(),
            event: match &mut self.answer {
                Ok(reply) => Event::Ret(reply),
                Err(fault) => Event::Fault(fault.clone()),
            },
        };
        self.to.resume(&mut response, door, drive);
    }
}

pub(super) fn undelivered<P: Protocol>(to: &Identity, call: P::Call, fault: Fault) -> Report {
    Report::Undelivered {
        to: to.to_string(),
        service: service_name::<P>(&call),
        call: Box::new(call),
        fault,
    }
}

/// Refuses an object's call on behalf of a receiver that has no outbox. No lock may be held.
pub(crate) fn turn_away<P: Protocol>(
    receiver: &Identity,
    request: LocalRequest<P>,
    fault: Fault,
    drive: &mut Drive<'_>,
) {
    let ReplyTo::Object(to, wait) = request.caller.reply_to else {
        let report = undelivered::<P>(receiver, request.call, fault);
        return drive.report(drive.runtime(), report);
    };
    let mut response = Response {
        wait,
        tag: request.tag,
        sender: Some(receiver),
        event: Event::Fault(fault),
    };
    to.resume(&mut response, Door::Wait, drive);
}
