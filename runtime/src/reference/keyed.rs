//! A reference that is only an address. The driver that gave it out delivers its messages.

use std::sync::Arc;
use std::task::{Poll, Waker};

use super::{Addressee, Endpoint, Handle, Packed, Protocol, Slot, Started};
use crate::base::{Fault, Identity, Key, Tag};
use crate::schedule::{Client, Scheduler};

struct Keyed(Arc<Key>);

impl<P: Protocol> Handle<P> {
    #[doc(hidden)]
    #[must_use]
    pub fn keyed(key: Arc<Key>) -> Self {
        Self(Arc::new(Keyed(key)))
    }
}

impl Addressee for Keyed {
    fn identity(&self) -> Identity {
        Identity::Keyed(Arc::clone(&self.0))
    }

    fn scheduler(&self) -> Option<&Arc<Scheduler>> {
        None
    }

    fn poll_answer(&self, _: Tag, _: Slot<'_>, _: &Waker) -> Poll<Result<(), Fault>> {
        Poll::Ready(Err(self.identity().elsewhere()))
    }

    fn cancel(&self, _: Tag) -> bool {
        true
    }
}

impl<P: Protocol> Endpoint<P> for Keyed {
    fn call(&self, _: &mut Option<P::Call>, _: &Client<'_>, _: &mut Packed<P>) -> Started {
        Started::Fault(self.identity().elsewhere())
    }
}
