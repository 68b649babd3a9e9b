//! Messages between objects as they wait in an outbox.

use std::sync::Arc;

use super::invoker::{Postmark, ReplyTo};
use super::letter::Output;
use super::resident::Resident;
use super::{Door, Drive, LocalRequest};
use crate::codegen::{Event, Packed, Payload, Protocol};
use crate::kernel::text::service_name;
use crate::kernel::{Tag, WaitId};
use crate::reference::Identity;
use crate::{Fault, Report};

pub(super) trait Parcel: Send {
    fn tag(&self) -> Tag;

    /// Does nothing if `door` does not open.
    fn deliver_from(&mut self, sender: &dyn Resident, door: Door<'_>, drive: &mut Drive<'_>);
}

pub(super) struct CallParcel<O> {
    pub letter: O,
    pub tag: Tag,
    /// The sender's wait, unless this is a send.
    pub wait: Option<WaitId>,
}

impl<O: Output> Parcel for CallParcel<O> {
    fn tag(&self) -> Tag {
        self.tag
    }

    fn deliver_from(&mut self, sender: &dyn Resident, door: Door<'_>, drive: &mut Drive<'_>) {
        let postmark = Postmark::new(sender, self.tag, self.wait);
        self.letter.deliver(&postmark, door, drive);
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

    fn deliver_from(&mut self, _: &dyn Resident, door: Door<'_>, drive: &mut Drive<'_>) {
        self.deliver(door, drive);
    }
}

impl<P: Protocol> AnswerLetter<P> {
    /// Does nothing if `door` does not open.
    #[inline(always)]
    pub fn deliver(&mut self, door: Door<'_>, drive: &mut Drive<'_>) {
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
