//! A reference to an object elsewhere, which a client can call through a driver's link.

use std::cell::RefCell;
use std::marker::PhantomData;
use std::sync::Arc;
use std::task::{Poll, Waker};

use erased_serde::{Deserializer, Error, Serialize};

use super::codec::{Callee, underived};
use super::instances::stored_name;
use super::{Addressee, Endpoint, Handle, Packed, Protocol, Service, Slot, Started};
use crate::base::{Fault, FaultKind, Identity, Key, Origin, Tag};
use crate::schedule::{Client, Scheduler};

/// A client's call on its way out of the process.
pub struct Outgoing<'a> {
    /// The object or interface called.
    pub to: &'a Arc<Key>,
    /// The name of the interface, if the reference is an interface's.
    pub interface: Option<&'static str>,
    /// The service called.
    pub service: Service,
    /// The `NameCallMsg` of the reference's type.
    pub call: &'a dyn Serialize,
    /// Names the call in this process.
    pub tag: Tag,
    /// Who makes it.
    pub origin: Origin,
}

/// Deserialises a reply, and keeps it.
pub type TakeReply<'a> = &'a mut dyn FnMut(&mut dyn Deserializer<'_>) -> Result<(), Error>;

/// Carries clients' calls to where keyed objects live.
pub trait Link: Send + Sync + 'static {
    /// Runs the clocks of deadlines.
    fn clock(&self) -> &Arc<Scheduler>;

    /// Sends a call off. A sequential one is then polled for, or cancelled.
    fn start(&self, call: Outgoing<'_>) -> Result<(), Fault>;

    /// Gives the answer of a sequential call, once.
    fn poll(&self, tag: Tag, waker: &Waker, take: TakeReply<'_>) -> Poll<Result<(), Fault>>;

    /// Gives up on a sequential call, which may run all the same.
    fn cancel(&self, tag: Tag);
}

thread_local! {
    static LINK: RefCell<Option<Arc<dyn Link>>> = const { RefCell::new(None) };
}

/// Gives `link` to every reference that `read` deserialises.
pub fn with_link<T>(link: Option<Arc<dyn Link>>, read: impl FnOnce() -> T) -> T {
    struct Restore(Option<Arc<dyn Link>>);

    impl Drop for Restore {
        fn drop(&mut self) {
            LINK.set(self.0.take());
        }
    }

    let _outer = Restore(LINK.replace(link));
    read()
}

impl<P: Protocol> Handle<P> {
    #[doc(hidden)]
    #[must_use]
    pub fn linked(key: Arc<Key>, link: Arc<dyn Link>) -> Self {
        Self(Arc::new(Linked::<P>(key, link, PhantomData)))
    }

    pub(super) fn deserialized(key: Arc<Key>) -> Self {
        match LINK.with_borrow(Clone::clone) {
            Some(link) => Self::linked(key, link),
            None => Self::keyed(key),
        }
    }
}

struct Linked<P>(Arc<Key>, Arc<dyn Link>, PhantomData<P>);

impl<P: Protocol> Addressee for Linked<P> {
    fn identity(&self) -> Identity {
        Identity::Keyed(Arc::clone(&self.0))
    }

    fn scheduler(&self) -> Option<&Arc<Scheduler>> {
        Some(self.1.clock())
    }

    fn poll_answer(&self, tag: Tag, mut slot: Slot<'_>, waker: &Waker) -> Poll<Result<(), Fault>> {
        self.1.poll(tag, waker, &mut |source| {
            (Callee::of::<P>().read_reply)(source)?.unpack(&mut slot);
            Ok(())
        })
    }

    fn cancel(&self, tag: Tag) -> bool {
        self.1.cancel(tag);
        false
    }
}

impl<P: Protocol> Endpoint<P> for Linked<P> {
    fn call(&self, call: &mut Option<P::Call>, client: &Client<'_>, _: &mut Packed<P>) -> Started {
        let (Some(codecs), Some(call)) = (P::codecs(), call.take()) else {
            return Started::Fault(Fault::unrun(FaultKind::Violation, underived(P::NAME)));
        };
        Started::launched(self.1.start(Outgoing {
            to: &self.0,
            interface: P::INTERFACE.then(stored_name::<P>),
            service: P::SERVICES[P::service(&call)],
            call: (codecs.call.write)(&call),
            tag: client.tag,
            origin: client.origin,
        }))
    }
}
