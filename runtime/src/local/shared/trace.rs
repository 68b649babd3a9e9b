//! Tells `tracing` and the recorder what happens. None of it runs unless one of them listens.

use std::panic::{AssertUnwindSafe, catch_unwind};

use tracing::Span;

use super::Shared;
use crate::base::after_unlock::{self, Queue};
use crate::base::scope::{self, Scope};
use crate::base::{Fault, Identity, Tag};
use crate::observe::{LineKind, Party};
use crate::reference::{AnyCall, Caller, IncomingAnswer, Payload, ReplyTo, ReturnAddress, Wakeup};
use crate::schedule::{Trace, Work};

/// Goes on in the span of the call that is being delivered. No lock may be held.
pub fn open_span(at: &Identity, service: &str, address: &ReturnAddress<'_>, work: &mut Work<'_>) {
    work.open_span(address.caller.is_send(), |parent| {
        tracing::debug_span!(
            target: "stdgen",
            parent: parent.and_then(Span::id),
            "invocation",
            object = %at,
            service,
            thread = address.tag.0,
        )
    });
}

/// R6: the subscriber hears of an event once no lock is held.
fn log(trace: Trace, event: impl FnOnce(Option<tracing::Id>) + 'static) {
    let event = move || event(trace.span().and_then(Span::id));
    after_unlock::defer(Queue::Reports, Box::new(event));
}

/// The span of a call that has come to rest, or else of the one at hand.
fn span_of(caller: &Caller, work: &mut Work<'_>) -> Trace {
    (caller.notes.as_ref()).map_or_else(|| work.trace(), |notes| notes.trace.clone())
}

#[cold]
pub fn fault(caller: &Caller, fault: &Fault, work: &mut Work<'_>) {
    if work.is_logged {
        let (kind, may_have_run, fault) = (fault.kind(), fault.may_have_run(), fault.clone());
        log(span_of(caller, work), move |span| {
            tracing::debug!(target: "stdgen", parent: span, ?kind, may_have_run, "fault: {fault}");
        });
    }
}

#[cold]
pub fn failure(fault: &Fault, work: &mut Work<'_>) {
    let (kind, fault) = (fault.kind(), fault.clone());
    log(work.trace(), move |span| {
        tracing::error!(target: "stdgen", parent: span, ?kind, "fault, and the object fails: {fault}");
    });
}

impl Shared {
    #[inline]
    pub fn is_observed(&self, work: &Work<'_>) -> bool {
        self.recorder.is_some() || work.is_logged
    }

    fn record(&self, kind: LineKind, from: Party, to: Party, tag: Tag, text: impl Fn() -> String) {
        if let Some(recorder) = &self.recorder {
            // The user's `Debug` runs under an object's lock, which is what orders the lines.
            let outer = scope::replace(Scope::Locked);
            let text = catch_unwind(AssertUnwindSafe(text));
            scope::replace(outer);
            let text = text.unwrap_or_else(|_| "(its `Debug` panicked)".to_owned());
            recorder.record(kind, from, to, tag, text);
        }
    }

    fn record_note(&self, at: &Identity, tag: Tag, text: impl Fn() -> String) {
        let at = || Some(at.clone());
        self.record(LineKind::Note, at(), at(), tag, text);
    }

    pub fn record_arrival(&self, at: Identity, call: &dyn AnyCall, address: &ReturnAddress<'_>) {
        let kind = match address.caller.is_send() {
            true => LineKind::Send,
            false => LineKind::Call,
        };
        let sender = address.caller.sender();
        self.record(kind, sender, Some(at), address.tag, || call.text());
    }

    /// Tells that a call that has not started was held, released or withdrawn.
    pub fn note(
        &self,
        (at, service, tag): (Identity, &'static str, Tag),
        caller: &Caller,
        what: String,
        work: &mut Work<'_>,
    ) {
        self.record_note(&at, tag, || format!("{service} is {what}"));
        if work.is_logged {
            log(span_of(caller, work), move |span| {
                tracing::debug!(target: "stdgen", parent: span, object = %at, service, "{what}");
            });
        }
    }

    /// Tells of an answer. One for an object is recorded when it arrives.
    pub fn tell_answer(
        &self,
        (from, tag): (Identity, Tag),
        caller: &Caller,
        answer: Result<&dyn Payload, &Fault>,
        work: &mut Work<'_>,
    ) {
        if let Err(fault) = answer {
            self::fault(caller, fault, work);
        }
        match (&caller.reply_to, answer) {
            (ReplyTo::Client, Ok(reply)) => {
                self.record(LineKind::Reply, Some(from), None, tag, || reply.text());
            }
            (ReplyTo::Client, Err(fault)) => {
                self.record(LineKind::Fault, Some(from), None, tag, || fault_text(fault));
            }
            (ReplyTo::Nobody, Err(fault)) => self.record_note(&from, tag, || fault_text(fault)),
            (ReplyTo::Nobody, Ok(_)) | (ReplyTo::Object(..), _) => {}
        }
    }

    /// `waiting` is the thread of the wait that the answer is for, unless that has ended.
    pub fn record_answer(&self, at: Identity, answer: &IncomingAnswer<'_>, waiting: Option<Tag>) {
        let late = if waiting.is_some() { "" } else { " (late)" };
        let (from, tag) = answer.from.map(|(from, tag)| (from.clone(), tag)).unzip();
        let Some(tag) = tag.or(waiting) else { return };
        match &answer.why {
            Wakeup::Reply(_, reply) => {
                self.record(LineKind::Reply, from, Some(at), tag, || reply.text() + late);
            }
            Wakeup::Fault(_, fault) => {
                let text = || fault_text(fault) + late;
                self.record(LineKind::Fault, from, Some(at), tag, text);
            }
            Wakeup::After => {
                self.record_note(&at, tag, || "the time of `after` has passed".to_owned());
            }
        }
    }
}

fn fault_text(fault: &Fault) -> String {
    format!("{:?}: {fault}", fault.kind())
}
