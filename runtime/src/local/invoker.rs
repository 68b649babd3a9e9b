//! What this driver keeps with a call: where its answer goes, and notes on it.

use std::sync::Arc;

use tokio::sync::oneshot;
use tokio::time::Instant;
use tracing::span::EnteredSpan;

use super::resident::Resident;
use super::trace::{self, Trace};
use crate::codegen::{Packed, Protocol};
use crate::kernel::{Origin, Request, Tag, WaitId};
use crate::reference::{Client, Identity};

pub(crate) type LocalRequest<P> = Request<<P as Protocol>::Call, Invoker>;

/// A call between objects, which can be run from where it is.
pub(crate) struct Envelope<P: Protocol> {
    pub(super) call: Option<P::Call>,
    /// Filled when the caller gets its lock back with it.
    pub(super) reply: Packed<P>,
    pub(super) trace: Option<Box<Trace>>,
}

/// What the sender adds to a call once its step has counted.
pub struct Postmark<'a> {
    pub(super) tag: Tag,
    pub(super) asker: Asker<'a>,
}

impl<'a> Postmark<'a> {
    /// A call has the `wait` that its answer is to end.
    #[inline(always)]
    pub(super) fn new(sender: &'a dyn Resident, tag: Tag, wait: Option<WaitId>) -> Self {
        let asker = wait.map_or(Asker::Nobody, |wait| Asker::Object(sender, wait));
        Self { tag, asker }
    }
}

/// A [`ReplyTo`] that borrows, since a call that is answered at once need not keep its caller alive.
pub(super) enum Asker<'a> {
    Nobody,
    Client,
    Object(&'a dyn Resident, WaitId),
}

impl Asker<'_> {
    #[inline(always)]
    pub fn invoker(&self) -> Invoker {
        Invoker::new(match *self {
            Self::Nobody => ReplyTo::Nobody,
            Self::Client => ReplyTo::Client,
            Self::Object(caller, wait) => ReplyTo::Object(caller.share(), wait),
        })
    }
}

impl<P: Protocol> Envelope<P> {
    #[inline(always)]
    pub(super) fn new(call: Option<P::Call>, trace: Option<Box<Trace>>) -> Self {
        let reply = Packed(None);
        Self { call, reply, trace }
    }

    pub fn take(&mut self, postmark: &Postmark<'_>) -> Option<LocalRequest<P>> {
        let (call, mut caller) = (self.call.take()?, postmark.asker.invoker());
        if let Some(trace) = self.trace.take() {
            caller.notes().trace = Some(trace);
        }
        Some(Request {
            call,
            tag: postmark.tag,
            origin: Origin::Object,
            caller,
        })
    }

    /// The same call, in the terms of an object that implements the interface `P`.
    pub fn convert<Q: Protocol<Call: From<P::Call>>>(&mut self) -> Envelope<Q> {
        Envelope::new(self.call.take().map(Into::into), self.trace.take())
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
