//! A reference that is only an address. The driver that gave it out delivers its messages.

use std::sync::Arc;
use std::task::{Poll, Waker};

use super::identity::Key;
use super::{Addressee, Client, Endpoint, Handle, Identity, Started};
use crate::Fault;
use crate::codegen::{Protocol, Slot};
use crate::kernel::Tag;
use crate::local::{Door, Drive, Envelope, Postmark, Shared, turn_away};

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

    fn runtime(&self) -> Option<&Arc<Shared>> {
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
    fn call(
        &self,
        call: &mut Option<P::Call>,
        client: Client,
        _: Slot<'_>,
        _: &mut Option<P::Reply>,
    ) -> Started {
        Started::launch(call, |call| Endpoint::<P>::send(self, call, client))
    }

    fn send(&self, _: P::Call, _: Client) -> Result<(), Fault> {
        Err(self.identity().elsewhere())
    }

    fn deliver(
        &self,
        request: &mut Envelope<P>,
        postmark: &Postmark<'_>,
        door: Door<'_>,
        drive: &mut Drive<'_>,
    ) {
        door.release_sender();
        if let Some(request) = request.take(postmark) {
            turn_away::<P>(
                &self.identity(),
                request,
                self.identity().elsewhere(),
                drive,
            );
        }
    }
}
