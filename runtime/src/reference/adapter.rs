//! An object seen through an interface that it implements.

use std::any::Any;
use std::sync::Arc;
use std::task::{Poll, Waker};

use super::{Addressee, Client, Endpoint, Handle, Identity, Started};
use crate::Fault;
use crate::codegen::{Protocol, Slot};
use crate::kernel::Tag;
use crate::local::{Door, Drive, Envelope, Postmark, Shared};

/// Only calls are converted. A reply is unpacked by the type of its value, which both agree on.
pub(super) struct Adapter<P: Protocol>(pub Handle<P>);

impl<P: Protocol> Addressee for Adapter<P> {
    fn identity(&self) -> Identity {
        self.0.identity()
    }

    fn runtime(&self) -> Option<&Arc<Shared>> {
        self.0.0.runtime()
    }

    fn poll_answer(&self, tag: Tag, slot: Slot<'_>, waker: &Waker) -> Poll<Result<(), Fault>> {
        self.0.0.poll_answer(tag, slot, waker)
    }

    fn cancel(&self, tag: Tag) -> bool {
        self.0.0.cancel(tag)
    }
}

impl<I: Protocol, P: Protocol> Endpoint<I> for Adapter<P>
where
    P::Call: From<I::Call>,
{
    fn call(
        &self,
        call: &mut Option<I::Call>,
        client: Client,
        mut slot: Slot<'_>,
        _: &mut Option<I::Reply>,
    ) -> Started {
        let (mut call, mut reply) = (call.take().map(Into::into), None);
        let started = (self.0.0).call(&mut call, client, slot.reborrow(), &mut reply);
        if let Some(reply) = reply {
            P::unpack(reply, &mut slot);
        }
        started
    }

    fn send(&self, call: I::Call, client: Client) -> Result<(), Fault> {
        self.0.0.send(call.into(), client)
    }

    fn native_call(&self, call: I::Call) -> Box<dyn Any + Send> {
        self.0.0.native_call(call.into())
    }

    fn deliver(
        &self,
        request: &mut Envelope<I>,
        postmark: &Postmark<'_>,
        door: Door<'_>,
        drive: &mut Drive<'_>,
    ) {
        // A converted call cannot be handed back, and calls through an interface have no order.
        door.release_sender();
        self.0
            .0
            .deliver(&mut request.convert(), postmark, Door::Wait, drive);
    }
}
