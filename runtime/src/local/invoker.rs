//! What this driver keeps with a call: where its answer goes, and notes on it.

use std::sync::Arc;

use tokio::sync::oneshot;
use tokio::time::Instant;

use super::resident::Resident;
use super::trace::Trace;
use crate::codegen::Protocol;
use crate::kernel::{Request, WaitId};
use crate::reference::{Client, Identity};

pub(crate) type LocalRequest<P> = Request<<P as Protocol>::Call, Invoker>;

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
    pub timer: Option<oneshot::Sender<()>>,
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
