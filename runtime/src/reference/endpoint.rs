//! What stands behind a reference.

use std::any::Any;
use std::sync::Arc;
use std::task::{Poll, Waker};

use super::Identity;
use crate::Fault;
use crate::codegen::{Protocol, Slot};
use crate::kernel::{Origin, Tag};
use crate::local::{Door, Drive, Envelope, Shared};

/// The new thread of a call from outside all objects.
#[derive(Clone, Copy)]
pub(crate) struct Client {
    pub tag: Tag,
    pub origin: Origin,
    /// How many of the thread's later steps its OS thread is willing to run.
    pub own_steps: u32,
}

pub(crate) enum Started {
    /// A reply is in the slot.
    Answered(Result<(), Fault>),
    /// The answer is to be polled for under the client's tag.
    Pending,
}

/// The part of an [`Endpoint`] that is the same for every protocol.
pub(crate) trait Addressee: Any + Send + Sync {
    fn identity(&self) -> Identity;

    /// The runtime whose clock and workers a pending call relies on.
    fn runtime(&self) -> Option<&Arc<Shared>>;

    fn poll_answer(&self, tag: Tag, slot: Slot<'_>, waker: &Waker) -> Poll<Result<(), Fault>>;

    /// Gives up on a pending call. True if it is sure never to start.
    fn cancel(&self, tag: Tag) -> bool;
}

pub(crate) trait Endpoint<P: Protocol>: Addressee {
    fn call(&self, call: P::Call, client: Client, slot: Slot<'_>) -> Started;

    /// [`Self::call`] for an endpoint that can run the call from where it is. It takes the call.
    fn call_in_place(&self, call: &mut Option<P::Call>, client: Client, slot: Slot<'_>) -> Started {
        call.take().map_or(Started::Answered(Ok(())), |call| {
            self.call(call, client, slot)
        })
    }

    fn send(&self, call: P::Call, client: Client) -> Result<(), Fault>;

    /// `call` as the object's own class takes it.
    fn native_call(&self, call: P::Call) -> Box<dyn Any + Send> {
        Box::new(call)
    }

    /// Takes a local step's output, or leaves it where it is if `door` does not open at once.
    fn deliver(&self, request: &mut Envelope<P>, door: Door<'_>, drive: &mut Drive<'_>);
}
