//! What stands behind a reference.

use std::any::Any;
use std::sync::Arc;
use std::task::{Poll, Waker};

use super::Identity;
use crate::Fault;
use crate::codegen::{Protocol, Slot};
use crate::kernel::{Origin, Tag};
use crate::local::{Door, Drive, Envelope, Postmark, Shared};

/// The new thread of a call from outside all objects.
#[derive(Clone, Copy)]
pub(crate) struct Client {
    pub tag: Tag,
    pub origin: Origin,
    /// How many of the thread's later steps its OS thread is willing to run.
    pub own_steps: u32,
}

pub(crate) enum Started {
    Answered(Result<(), Fault>),
    /// The answer is to be polled for under the client's tag.
    Pending,
}

impl Started {
    /// Takes a call that is never answered at once, unless `start` refuses it.
    pub fn launch<M>(call: &mut Option<M>, start: impl FnOnce(M) -> Result<(), Fault>) -> Self {
        match call.take().map(start) {
            Some(Err(fault)) => Self::Answered(Err(fault)),
            _ => Self::Pending,
        }
    }
}

/// The part of an [`Endpoint`] that is the same for every protocol.
pub(crate) trait Addressee: Any + Send + Sync {
    fn identity(&self) -> Identity;

    /// The runtime whose clock and workers a pending call relies on.
    fn runtime(&self) -> Option<&Arc<Shared>>;

    fn poll_answer(&self, tag: Tag, slot: Slot<'_>, waker: &Waker) -> Poll<Result<(), Fault>>;

    /// Gives up on a pending call. True if it is sure never to start.
    fn cancel(&self, tag: Tag) -> bool;

    /// Drops a reference under another object's lock. Only an object's can get there, since only an
    /// object replies at once.
    fn let_go(self: Arc<Self>, _drive: &mut Drive<'_>) {}
}

pub(crate) trait Endpoint<P: Protocol>: Addressee {
    /// Takes `call`, which an object can run from where it is. A reply goes to `slot` or `reply`.
    fn call(
        &self,
        call: &mut Option<P::Call>,
        client: Client,
        slot: Slot<'_>,
        reply: &mut Option<P::Reply>,
    ) -> Started;

    fn send(&self, call: P::Call, client: Client) -> Result<(), Fault>;

    /// `call` as the object's own class takes it.
    fn native_call(&self, call: P::Call) -> Box<dyn Any + Send> {
        Box::new(call)
    }

    /// Takes a local step's output, or leaves it where it is if `door` does not open at once.
    fn deliver(
        &self,
        request: &mut Envelope<P>,
        postmark: &Postmark<'_>,
        door: Door<'_>,
        drive: &mut Drive<'_>,
    );
}
