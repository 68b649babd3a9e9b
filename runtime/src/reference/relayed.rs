//! A reference whose client calls go to the model checker, which decides what becomes of them.

use std::any::Any;
use std::sync::Arc;
use std::task::{Poll, Waker};

use super::{Addressee, Endpoint, Handle, Packed, PackedCall, Protocol, Slot, Started};
use crate::base::{Fault, Identity, Tag};
use crate::schedule::{Client, Scheduler};

/// Takes the client calls that are made through [`Handle::relayed`]. Each `call` is the
/// `Protocol::Call` of the object's own class.
pub trait Relay: Sync {
    /// A sequential call, whose answer is then polled for.
    fn call(&self, to: &Identity, call: Box<dyn Any>) -> Result<(), Fault>;
    /// The answer to the latest sequential call.
    fn poll_answer(&self, slot: Slot<'_>, waker: &Waker) -> Poll<Result<(), Fault>>;
    /// A concurrent call.
    fn send(&self, to: &Identity, call: Box<dyn Any>) -> Result<(), Fault>;
    /// Told that the next call is made through an interface's reference, and so has no order (S4).
    fn through_interface(&self);
    /// Told of each reference that is sorted against another, since their order is that of spawning.
    fn compared(&self, identity: &Identity);
}

struct Relayed(Identity, &'static dyn Relay);

impl<P: Protocol> Handle<P> {
    #[doc(hidden)]
    #[must_use]
    pub fn relayed(identity: Identity, relay: &'static dyn Relay) -> Self {
        Self(Arc::new(Relayed(identity, relay)))
    }

    /// `call` as the object's own class takes it, also when this is an interface's reference.
    #[doc(hidden)]
    pub fn native_call(&self, call: P::Call) -> Box<dyn Any + Send> {
        self.0.native_call(call)
    }
}

impl Addressee for Relayed {
    fn identity(&self) -> Identity {
        self.0.clone()
    }

    fn scheduler(&self) -> Option<&Arc<Scheduler>> {
        None
    }

    fn poll_answer(&self, _: Tag, slot: Slot<'_>, waker: &Waker) -> Poll<Result<(), Fault>> {
        self.1.poll_answer(slot, waker)
    }

    fn cancel(&self, _: Tag) -> bool {
        false
    }

    fn relay(&self) -> Option<&'static dyn Relay> {
        Some(self.1)
    }
}

impl<P: Protocol> Endpoint<P> for Relayed {
    fn call(&self, call: &mut Option<P::Call>, client: &Client<'_>, _: &mut Packed<P>) -> Started {
        let call = PackedCall::<P>::take(call).into_any();
        Started::launched(match client.wants_answer {
            true => self.1.call(&self.0, call),
            false => self.1.send(&self.0, call),
        })
    }
}
