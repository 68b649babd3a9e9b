//! What this driver keeps with a call: where its answer goes, and notes on it.

use std::sync::Arc;

use tokio::sync::oneshot;
use tokio::time::Instant;
use tracing::span::EnteredSpan;

use super::resident::Resident;
use super::trace::{self, Trace};
use crate::codegen::Protocol;
use crate::kernel::{Origin, Request, Tag, WaitId};
use crate::reference::{Client, Identity};

pub(crate) type LocalRequest<P> = Request<<P as Protocol>::Call, Invoker>;

/// A call between objects, whose parts can be used where they are.
pub(crate) struct Envelope<P: Protocol> {
    pub(super) call: Option<P::Call>,
    pub(super) tag: Tag,
    pub(super) caller: Option<Invoker>,
}

impl<P: Protocol> Envelope<P> {
    pub fn take(&mut self) -> Option<LocalRequest<P>> {
        Some(Request {
            call: self.call.take()?,
            tag: self.tag,
            origin: Origin::Object,
            caller: self.caller.take()?,
        })
    }

    /// The same call, in the terms of an object that implements the interface `P`.
    pub fn convert<Q: Protocol<Call: From<P::Call>>>(&mut self) -> Envelope<Q> {
        Envelope {
            call: self.call.take().map(Into::into),
            tag: self.tag,
            caller: self.caller.take(),
        }
    }
}

pub(crate) struct Invoker {
    pub(super) reply_to: ReplyTo,
    /// Only a call that has had to wait, or is being traced, has any.
    pub(super) notes: Option<Box<Notes>>,
}

pub(super) enum ReplyTo {
    Nobody,
    /// Under the call's tag, at the object called.
    Client,
    Object(Arc<dyn Resident>, WaitId),
}

#[derive(Default)]
pub(super) struct Notes {
    pub since: Option<Instant>,
    /// The object and service that the present wait has called.
    pub awaits: Option<(Identity, &'static &'static str)>,
    /// Dropping it cancels the present wait's timer.
    pub timer: Option<Box<oneshot::Sender<()>>>,
    pub trace: Option<Box<Trace>>,
}

impl Invoker {
    #[inline]
    pub(super) fn new(reply_to: ReplyTo) -> Self {
        Self {
            reply_to,
            notes: None,
        }
    }

    /// Cancels the timer of the wait that ends, and enters the invocation's span.
    #[inline(never)]
    pub(super) fn end_wait(&mut self) -> Option<Box<EnteredSpan>> {
        if let Some(notes) = &mut self.notes {
            (notes.timer, notes.awaits) = (None, None);
        }
        trace::enter(self)
    }

    pub(super) fn notes(&mut self) -> &mut Notes {
        self.notes.get_or_insert_default()
    }

    #[inline]
    pub(super) fn trace(&self) -> Option<&Trace> {
        self.notes.as_ref()?.trace.as_deref()
    }

    pub(super) fn is_object(&self) -> bool {
        matches!(self.reply_to, ReplyTo::Object(..))
    }
}

#[inline]
pub(super) fn from_client<M>(call: M, client: Client, reply_to: ReplyTo) -> Request<M, Invoker> {
    Request {
        call,
        tag: client.tag,
        origin: client.origin,
        caller: Invoker::new(reply_to),
    }
}
