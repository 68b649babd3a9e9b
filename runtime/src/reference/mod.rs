//! References: what a generated `NameRef` wraps, whichever driver is behind it.

mod adapter;
#[cfg(feature = "serde")]
pub mod codec;
mod endpoint;
mod generic;
pub mod instances;
mod keyed;
#[cfg(feature = "serde")]
pub mod linked;
pub mod message;
mod output;
mod protocol;
pub mod relayed;
mod stored;
pub mod stray;
mod transit;

pub(crate) use endpoint::{Addressee, Endpoint, Started};
pub use message::{AnyCall, Packed, Payload, Slot, Wakeup};
pub(crate) use message::{BoxedAnswer, PackedCall};
pub use output::{AnyOutput, Callees, Output, OutputSlot};
pub use protocol::{Attach, Protocol, Service};
pub use transit::*;

use std::any::Any;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::base::Identity;

/// The inside of a generated reference. It compares, orders and hashes by identity.
pub struct Handle<P: Protocol>(pub(crate) Arc<dyn Endpoint<P>>);

impl<P: Protocol> Handle<P> {
    /// The same object, seen through an interface that it implements.
    #[must_use]
    pub fn into_interface<I: Protocol>(self) -> Handle<I>
    where
        P::Call: From<I::Call>,
    {
        Handle(Arc::new(adapter::Adapter(self)))
    }

    #[doc(hidden)]
    #[must_use]
    pub fn identity(&self) -> Identity {
        self.0.identity()
    }

    pub(crate) fn downcast<E: Endpoint<P>>(&self) -> Option<&E> {
        (&*self.0 as &dyn Any).downcast_ref()
    }
}

impl<P: Protocol> Clone for Handle<P> {
    #[inline]
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<P: Protocol> fmt::Debug for Handle<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.identity())
    }
}

impl<P: Protocol> PartialEq for Handle<P> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.identity() == other.identity()
    }
}

impl<P: Protocol> Eq for Handle<P> {}

impl<P: Protocol> PartialOrd for Handle<P> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<P: Protocol> Ord for Handle<P> {
    fn cmp(&self, other: &Self) -> Ordering {
        let (own, others) = (self.identity(), other.identity());
        if let Some(relay) = self.0.relay()
            && own != others
        {
            relay.compared(&own);
            relay.compared(&others);
        }
        own.cmp(&others)
    }
}

impl<P: Protocol> Hash for Handle<P> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}

// A panic never leaves an object half changed and running: it fails the object.
impl<P: Protocol> std::panic::UnwindSafe for Handle<P> {}
impl<P: Protocol> std::panic::RefUnwindSafe for Handle<P> {}
