//! Tells `tracing` and the recorder what happens. None of it runs unless one of them listens.

use std::panic::{AssertUnwindSafe, catch_unwind};

use tracing::level_filters::{LevelFilter, STATIC_MAX_LEVEL};
use tracing::span::EnteredSpan;
use tracing::{Level, Span};

use super::host::LocalHost;
use super::invoker::{Invoker, ReplyTo};
use super::letter::Output;
use super::parcel::Response;
use super::tickets::ClientAnswer;
use super::{LocalRequest, Shared};
use crate::client::scope::{self, Scope};
use crate::codegen::{Event, Object, Protocol};
use crate::kernel::text::{call_text, reply_text, service_name};
use crate::kernel::{Request, Tag};
use crate::observe::Party;
use crate::reference::Identity;
use crate::{Fault, LineKind};

pub struct Trace {
    sender: Party,
    /// The sender's span on the way, and the invocation's own from its arrival on.
    span: Span,
}

#[inline(always)]
pub(super) fn is_logged() -> bool {
    Level::DEBUG <= STATIC_MAX_LEVEL && Level::DEBUG <= LevelFilter::current()
}

impl Shared {
    #[inline]
    pub(super) fn is_observed(&self) -> bool {
        self.recorder.is_some() || is_logged()
    }

    fn record(&self, kind: LineKind, from: Party, to: Party, tag: Tag, text: impl Fn() -> String) {
        if let Some(recorder) = &self.recorder {
            // The user's `Debug` runs under an object's lock.
            let _locked = scope::enter(Scope::Locked);
            let text = catch_unwind(AssertUnwindSafe(text));
            let text = text.unwrap_or_else(|_| "(its `Debug` panicked)".to_owned());
            recorder.record(kind, from, to, tag, text);
        }
    }

    fn record_note(&self, at: Identity, tag: Tag, text: impl Fn() -> String) {
        self.record(LineKind::Note, Some(at.clone()), Some(at), tag, text);
    }
}

#[inline]
pub(super) fn span_of(invoker: &Invoker) -> Option<Span> {
    let span = &invoker.trace()?.span;
    (!span.is_none()).then(|| span.clone())
}

/// Enters the invocation's span, if it has one, until the result is dropped.
#[inline(always)]
pub(super) fn enter(invoker: &Invoker) -> Option<Box<EnteredSpan>> {
    #[inline(never)]
    fn entered(invoker: &Invoker) -> Option<Box<EnteredSpan>> {
        Some(Box::new(span_of(invoker)?.entered()))
    }
    invoker.notes.as_ref().and_then(|_| entered(invoker))
}

/// Marks a step's outputs with their sender and its span.
#[inline(never)]
pub(super) fn departures<C: Object>(host: &mut LocalHost<'_, C>, invoker: &Invoker) {
    let (cell, span) = (host.cell, span_of(invoker));
    if span.is_none() && cell.runtime.recorder.is_none() {
        return;
    }
    let sends = host.more.iter_mut().flat_map(|more| &mut more.sends);
    for letter in sends.chain(&mut host.last) {
        letter.set_trace(Box::new(Trace {
            sender: Some(cell.identity()),
            span: span.clone().unwrap_or_else(Span::none),
        }));
    }
}

#[inline(never)]
pub(super) fn arrival<P: Protocol>(runtime: &Shared, at: Identity, request: &mut LocalRequest<P>) {
    let trace = (request.caller.notes.as_mut()).and_then(|notes| notes.trace.take());
    let (sender, cause) = trace.map_or_else(|| (None, Span::current()), |it| (it.sender, it.span));
    let is_send = matches!(request.caller.reply_to, ReplyTo::Nobody);
    // A send only follows from its cause: as a child, an endless exchange would keep every span open.
    let span = tracing::debug_span!(
        target: "stdgen",
        parent: cause.id().filter(|_| !is_send),
        "invocation",
        object = %at,
        service = service_name::<P>(&request.call),
        thread = request.tag.0,
    );
    if is_send {
        span.follows_from(&cause);
    }
    if !span.is_none() {
        request.caller.notes().trace = Some(Box::new(Trace { sender: None, span }));
    }
    let kind = if is_send {
        LineKind::Send
    } else {
        LineKind::Call
    };
    runtime.record(kind, sender, Some(at), request.tag, || {
        call_text::<P>(&request.call)
    });
}

/// Tells that a call that has not started was held, released or withdrawn.
#[inline]
pub(super) fn note<P: Protocol>(
    runtime: &Shared,
    at: Identity,
    request: &LocalRequest<P>,
    what: &str,
) {
    if runtime.is_observed() {
        let service = service_name::<P>(&request.call);
        let span = request.caller.trace().and_then(|trace| trace.span.id());
        tracing::debug!(target: "stdgen", parent: span, object = %at, service, "{what}");
        runtime.record_note(at, request.tag, || format!("{service} is {what}"));
    }
}

pub(super) fn refused<M>(
    runtime: &Shared,
    at: Identity,
    request: &Request<M, Invoker>,
    fault: &Fault,
) {
    self::fault(&request.caller, fault);
    if matches!(request.caller.reply_to, ReplyTo::Nobody) {
        runtime.record_note(at, request.tag, || fault_text(fault));
    }
}

#[cold]
fn fault(invoker: &Invoker, fault: &Fault) {
    let _in_span = enter(invoker);
    let (kind, may_have_run) = (fault.kind(), fault.may_have_run());
    tracing::debug!(target: "stdgen", ?kind, may_have_run, "fault: {fault}");
}

#[cold]
pub(super) fn failure(invoker: &Invoker, fault: &Fault) {
    let _in_span = enter(invoker);
    tracing::error!(target: "stdgen", kind = ?fault.kind(), "fault, and the object fails: {fault}");
}

/// Tells of an answer. One for an object is recorded when it arrives, under the sender given here.
#[inline(never)]
pub(super) fn answer<P: Protocol>(
    runtime: &Shared,
    from: Identity,
    caller: &Invoker,
    tag: Tag,
    answer: &ClientAnswer<P>,
) -> Option<Box<Identity>> {
    if let Err(fault) = answer {
        self::fault(caller, fault);
    }
    match (&caller.reply_to, answer) {
        (ReplyTo::Client, Ok(reply)) => {
            runtime.record(LineKind::Reply, Some(from), None, tag, || {
                reply_text(reply.as_ref().and_then(P::debug_reply))
            })
        }
        (ReplyTo::Client, Err(fault)) => {
            runtime.record(LineKind::Fault, Some(from), None, tag, || fault_text(fault));
        }
        (ReplyTo::Nobody, Err(fault)) => runtime.record_note(from, tag, || fault_text(fault)),
        (ReplyTo::Nobody, Ok(_)) => {}
        (ReplyTo::Object(..), _) => return runtime.recorder.as_ref().map(|_| Box::new(from)),
    }
    None
}

/// `waiting` is the thread of the wait that the response is for, unless that has ended.
#[inline(never)]
pub(super) fn response(
    runtime: &Shared,
    at: Identity,
    response: &Response<'_>,
    waiting: Option<Tag>,
) {
    let late = if waiting.is_some() { "" } else { " (late)" };
    let (from, tag) = (response.sender.cloned(), response.tag);
    match &response.event {
        Event::Ret(reply) => {
            runtime.record(LineKind::Reply, from, Some(at), tag, || reply.text() + late);
        }
        Event::Fault(fault) => {
            runtime.record(LineKind::Fault, from, Some(at), tag, || {
                fault_text(fault) + late
            });
        }
        Event::Timeout => {
            if let Some(tag) = waiting {
                runtime.record_note(at, tag, || "the time of `after` has passed".to_owned());
            }
        }
    }
}

fn fault_text(fault: &Fault) -> String {
    format!("{:?}: {fault}", fault.kind())
}
