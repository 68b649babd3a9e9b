//! What stands behind a reference.

use std::any::Any;
use std::sync::Arc;
use std::task::{Poll, Waker};

use super::{CallInTransit, Packed, PackedCall, Payload, Protocol, ReturnAddress, Slot, refuse};
use crate::base::{Fault, Identity, Tag};
use crate::schedule::{Client, HandOff, Scheduler, Work};

/// What has become of a client's call when it has been delivered.
pub(crate) enum Started {
    /// The reply is in its place, or the send has been accepted.
    Done,
    /// The answer is to be polled for under the client's tag.
    Pending,
    Fault(Fault),
    /// The reply of an object that was called through an interface's reference.
    Foreign(Box<dyn Payload>),
}

impl Started {
    /// For a call that is never answered at once, unless it is refused.
    pub fn launched(accepted: Result<(), Fault>) -> Self {
        accepted.map_or_else(Self::Fault, |()| Self::Pending)
    }
}

/// The part of an [`Endpoint`] that is the same for every protocol.
pub(crate) trait Addressee: Any + Send + Sync {
    fn identity(&self) -> Identity;

    /// The clock and the workers that a pending call relies on.
    fn scheduler(&self) -> Option<&Arc<Scheduler>>;

    fn poll_answer(&self, tag: Tag, slot: Slot<'_>, waker: &Waker) -> Poll<Result<(), Fault>>;

    /// F5: gives up on a pending call. True if it is sure never to start.
    fn cancel(&self, tag: Tag) -> bool;

    /// `Some` for an object that lives in the model checker.
    fn relay(&self) -> Option<&'static dyn super::relayed::Relay> {
        None
    }
}

pub(crate) trait Endpoint<P: Protocol>: Addressee {
    /// Takes a client's call, which an object can run from where it is.
    fn call(
        &self,
        call: &mut Option<P::Call>,
        client: &Client<'_>,
        reply: &mut Packed<P>,
    ) -> Started;

    /// `call` as the object's own class takes it.
    fn native_call(&self, call: P::Call) -> Box<dyn Any + Send> {
        Box::new(call)
    }

    /// Takes a local step's output, or leaves it where it is if the hand-off fails. Only what lives
    /// in this process can.
    fn deliver(
        &self,
        transit: &mut CallInTransit<P>,
        address: &ReturnAddress<'_>,
        hand_off: HandOff<'_>,
        work: &mut Work<'_>,
    ) {
        hand_off.release();
        let (me, call) = (self.identity(), PackedCall::<P>::take(&mut transit.call));
        refuse(&me, call, address, me.elsewhere(), work);
    }
}
