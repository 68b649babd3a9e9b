//! References: what a generated `NameRef` wraps, whichever driver is behind it.

mod adapter;
mod endpoint;
pub(crate) mod identity;
mod keyed;
#[cfg(feature = "serde")]
pub(crate) mod linked;
pub(crate) mod relayed;
mod stored;

pub(crate) use endpoint::{Addressee, Client, Endpoint, Started};
pub(crate) use identity::Identity;

use std::any::Any;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::client::scope;
use crate::codegen::Protocol;
use crate::{Call, Fault};

/// The inside of a generated reference. It compares, orders and hashes by identity.
pub struct Handle<P: Protocol>(pub(crate) Arc<dyn Endpoint<P>>);

impl<P: Protocol> Handle<P> {
    /// A client's call of a sequential service whose reply is a `T`.
    #[inline]
    pub fn call<T>(&self, call: P::Call) -> Call<'_, P, T> {
        Call::new(self, call)
    }

    /// A client's call of a concurrent service.
    ///
    /// # Errors
    /// When the call is not accepted.
    #[inline]
    pub fn send(&self, call: P::Call) -> Result<(), Fault> {
        self.0.send(call, scope::new_thread(0)?)
    }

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
        self.identity().cmp(&other.identity())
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
