//! R3: an interface whose services are the user's async Rust. Each call is a task.

mod port;

use std::future::poll_fn;
use std::marker::PhantomData;
use std::pin::pin;
use std::sync::{Arc, Weak};
use std::task::{Poll, Waker};

use self::port::{Port, Served};
use super::shared::Shared;
use crate::base::{Fault, Identity, Origin, Tag, after_unlock};
use crate::reference::{
    Addressee, Attach, CallInTransit, Endpoint, Packed, PackedCall, ReturnAddress, Slot, Started,
    refuse,
};
use crate::schedule::{Client, HandOff, Scheduler, Task, Work};

pub struct Attached<P: Attach<T>, T: Send + Sync + 'static> {
    /// Taken only to be dropped.
    code: Option<T>,
    port: Port,
    me: Weak<Self>,
    protocol: PhantomData<P>,
}

impl<P: Attach<T>, T: Send + Sync + 'static> Attached<P, T> {
    pub fn new(runtime: &Arc<Shared>, code: T) -> Arc<Self> {
        Arc::new_cyclic(|me| Self {
            code: Some(code),
            port: Port::new(runtime, &P::NAME),
            me: me.clone(),
            protocol: PhantomData,
        })
    }

    /// Starts a call's task, or gives the call back. No lock may be held.
    fn launch(
        &self,
        call: &mut Option<P::Call>,
        address: &ReturnAddress<'_>,
        origin: Origin,
        work: &mut Work<'_>,
    ) -> Result<(), (Box<PackedCall<P>>, Fault)> {
        let scheduler = &self.port.runtime.scheduler;
        // Counted before the phase is read, so that `shutdown` either refuses or waits for it.
        let task = scheduler.activity.task(address.tag.lane());
        let call = PackedCall::<P>(call.take().expect("a call is delivered once"));
        let served = match self.port.accept(&call, address, origin, work) {
            Ok(served) => served,
            Err(fault) => return Err((Box::new(call), fault)),
        };
        let mut running = Running {
            interface: self.me.upgrade().expect("it is reached through its `Arc`"),
            call: Some(call.0),
            served,
            task,
        };
        scheduler.executor.spawn(async move { running.run().await });
        Ok(())
    }
}

/// R6, R7: its last reference may go under an object's lock, or in a long chain.
impl<P: Attach<T>, T: Send + Sync + 'static> Drop for Attached<P, T> {
    fn drop(&mut self) {
        after_unlock::dispose(Box::new(self.code.take()));
    }
}

/// One call of an interface. F1: however its task ends, the caller gets an answer.
struct Running<P: Attach<T>, T: Send + Sync + 'static> {
    interface: Arc<Attached<P, T>>,
    call: Option<P::Call>,
    served: Served,
    task: Task,
}

impl<P: Attach<T>, T: Send + Sync + 'static> Running<P, T> {
    async fn run(&mut self) {
        let (port, served) = (&self.interface.port, &mut self.served);
        let mut reply = Packed::<P>(None);
        let mut outcome = port.start(served);
        if let (Ok(()), Some(code)) = (&outcome, &self.interface.code)
            && let Some(call) = self.call.take()
        {
            let mut code = pin!(async { reply.0 = P::serve(code, call).await });
            outcome = poll_fn(|context| port.poll(served, code.as_mut(), context)).await;
        }
        port.answer(served, outcome.map(|()| &mut reply as _), &self.task);
    }
}

impl<P: Attach<T>, T: Send + Sync + 'static> Drop for Running<P, T> {
    fn drop(&mut self) {
        if self.call.is_some() {
            after_unlock::dispose(Box::new(self.call.take()));
        }
        self.interface.port.lose(&mut self.served, &self.task);
    }
}

impl<P: Attach<T>, T: Send + Sync + 'static> Addressee for Attached<P, T> {
    fn identity(&self) -> Identity {
        self.port.identity.clone()
    }

    fn scheduler(&self) -> Option<&Arc<Scheduler>> {
        Some(&self.port.runtime.scheduler)
    }

    fn poll_answer(&self, tag: Tag, slot: Slot<'_>, waker: &Waker) -> Poll<Result<(), Fault>> {
        self.port.runtime.answers.poll(tag, slot, waker)
    }

    fn cancel(&self, tag: Tag) -> bool {
        self.port.cancel(tag)
    }
}

impl<P: Attach<T>, T: Send + Sync + 'static> Endpoint<P> for Attached<P, T> {
    fn call(&self, call: &mut Option<P::Call>, client: &Client<'_>, _: &mut Packed<P>) -> Started {
        let address = ReturnAddress::of(client);
        let launched = Work::new(&self.port.runtime.scheduler, Some(client))
            .run(|work| self.launch(call, &address, client.origin, work));
        Started::launched(launched.map_err(|(_, fault)| fault))
    }

    fn deliver(
        &self,
        transit: &mut CallInTransit<P>,
        address: &ReturnAddress<'_>,
        hand_off: HandOff<'_>,
        work: &mut Work<'_>,
    ) {
        hand_off.release();
        work.note_rest();
        if let Err((call, fault)) = self.launch(&mut transit.call, address, Origin::Object, work) {
            refuse(&self.port.identity, call, address, fault, work);
        }
    }
}
