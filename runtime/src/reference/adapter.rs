//! An object seen through an interface that it implements.

use std::any::Any;
use std::sync::Arc;
use std::task::{Poll, Waker};

use super::{
    Addressee, CallInTransit, Endpoint, Handle, Packed, Protocol, ReturnAddress, Slot, Started,
};
use crate::base::{Fault, Identity, Tag};
use crate::schedule::{Client, HandOff, Scheduler, Work};

/// Only calls are converted. A reply is unpacked by the type of its value, which both agree on.
pub(super) struct Adapter<P: Protocol>(pub Handle<P>);

impl<P: Protocol> Addressee for Adapter<P> {
    fn identity(&self) -> Identity {
        self.0.identity()
    }

    fn scheduler(&self) -> Option<&Arc<Scheduler>> {
        self.0.0.scheduler()
    }

    fn poll_answer(&self, tag: Tag, slot: Slot<'_>, waker: &Waker) -> Poll<Result<(), Fault>> {
        self.0.0.poll_answer(tag, slot, waker)
    }

    fn cancel(&self, tag: Tag) -> bool {
        self.0.0.cancel(tag)
    }

    fn relay(&self) -> Option<&'static dyn super::relayed::Relay> {
        self.0.0.relay()
    }
}

impl<I: Protocol, P: Protocol> Endpoint<I> for Adapter<P>
where
    P::Call: From<I::Call>,
{
    fn call(&self, call: &mut Option<I::Call>, client: &Client<'_>, _: &mut Packed<I>) -> Started {
        if let Some(relay) = self.relay() {
            relay.through_interface();
        }
        let mut reply = Packed(None);
        match (self.0.0).call(&mut call.take().map(Into::into), client, &mut reply) {
            Started::Done if client.wants_answer => Started::Foreign(Box::new(reply)),
            started => started,
        }
    }

    fn native_call(&self, call: I::Call) -> Box<dyn Any + Send> {
        self.0.0.native_call(call.into())
    }

    fn deliver(
        &self,
        transit: &mut CallInTransit<I>,
        address: &ReturnAddress<'_>,
        hand_off: HandOff<'_>,
        work: &mut Work<'_>,
    ) {
        // A converted call cannot be handed back, and calls through an interface have no order (S4).
        hand_off.release();
        let mut converted = CallInTransit::new(transit.call.take().map(Into::into));
        (self.0.0).deliver(&mut converted, address, HandOff::NONE, work);
    }
}
