//! A step's call or send. It stays on the stack unless it has to queue.

use std::any::Any;
use std::sync::Arc;

use super::instances::stored_name;
use super::{CallInTransit, Handle, Payload, Protocol, ReturnAddress, Service};
use crate::base::Identity;
use crate::schedule::{HandOff, Scheduler, Work};

pub struct Output<P: Protocol> {
    to: Handle<P>,
    service: usize,
    transit: CallInTransit<P>,
}

impl<P: Protocol> Output<P> {
    #[inline]
    pub(crate) fn new(to: &Handle<P>, call: P::Call) -> Self {
        Self {
            to: to.clone(),
            service: P::service(&call),
            transit: CallInTransit::new(Some(call)),
        }
    }
}

/// A step's call or send to a receiver of any class.
pub trait AnyOutput: Send + 'static {
    /// The receiver.
    fn to(&self) -> Identity;

    /// The service called.
    fn service(&self) -> &'static Service;

    /// The name of the interface, if the reference is an interface's.
    fn interface(&self) -> Option<&'static str>;

    /// Takes the call, as the receiver's own class has it.
    fn take_native(&mut self) -> Option<Box<dyn Any + Send>>;

    /// The call, or the name of its class if that has no serde implementations.
    #[cfg(feature = "serde")]
    fn serializable(&self) -> Result<&dyn erased_serde::Serialize, &'static str>;

    /// Does nothing if the hand-off fails.
    #[doc(hidden)]
    fn deliver(&mut self, address: &ReturnAddress<'_>, hand_off: HandOff<'_>, work: &mut Work<'_>);

    /// For a sender that has its lock: what the receiver has left, unless the hand-off has failed.
    #[doc(hidden)]
    fn reply(&mut self) -> Option<&mut dyn Payload>;

    /// Moves the call to the heap.
    #[doc(hidden)]
    fn boxed(&mut self) -> Box<dyn AnyOutput>;

    #[doc(hidden)]
    fn scheduler(&self) -> Option<Arc<Scheduler>>;
}

impl<P: Protocol> AnyOutput for Output<P> {
    fn to(&self) -> Identity {
        self.to.identity()
    }

    fn service(&self) -> &'static Service {
        &P::SERVICES[self.service]
    }

    fn interface(&self) -> Option<&'static str> {
        P::INTERFACE.then(stored_name::<P>)
    }

    fn take_native(&mut self) -> Option<Box<dyn Any + Send>> {
        Some(self.to.0.native_call(self.transit.call.take()?))
    }

    #[cfg(feature = "serde")]
    fn serializable(&self) -> Result<&dyn erased_serde::Serialize, &'static str> {
        match (P::codecs(), &self.transit.call) {
            (Some(codecs), Some(call)) => Ok((codecs.call.write)(call)),
            _ => Err(P::NAME),
        }
    }

    #[inline]
    fn deliver(&mut self, address: &ReturnAddress<'_>, hand_off: HandOff<'_>, work: &mut Work<'_>) {
        (self.to.0).deliver(&mut self.transit, address, hand_off, work);
    }

    #[inline]
    fn reply(&mut self) -> Option<&mut dyn Payload> {
        match self.transit.call {
            Some(_) => None,
            None => Some(&mut self.transit.reply),
        }
    }

    fn boxed(&mut self) -> Box<dyn AnyOutput> {
        Box::new(Self {
            to: self.to.clone(),
            service: self.service,
            transit: CallInTransit::new(self.transit.call.take()),
        })
    }

    fn scheduler(&self) -> Option<Arc<Scheduler>> {
        self.to.0.scheduler().cloned()
    }
}

/// Holds any one output of a class.
pub trait OutputSlot: Send + 'static {
    fn get(&mut self) -> &mut dyn AnyOutput;

    // The rest spare the hot path a call through `dyn`.

    fn deliver(&mut self, address: &ReturnAddress<'_>, hand_off: HandOff<'_>, work: &mut Work<'_>);

    fn reply(&mut self) -> Option<&mut dyn Payload>;

    /// Drops one whose call has been replied to.
    fn retire(self);
}

/// A list of references, written `(A, (B, ()))`. A message to one of them needs no allocation.
pub trait Callees {
    #[doc(hidden)]
    type Output: OutputSlot;

    /// Takes the output.
    #[doc(hidden)]
    fn wrap<P: Protocol>(output: &mut Option<Output<P>>) -> Option<Self::Output>;
}

impl Callees for () {
    type Output = Box<dyn AnyOutput>;

    fn wrap<P: Protocol>(output: &mut Option<Output<P>>) -> Option<Self::Output> {
        Some(Box::new(output.take()?))
    }
}

impl<First: Protocol, Rest: Callees> Callees for (First, Rest) {
    type Output = Listed<First, Rest::Output>;

    /// The compiler works the comparison of types out, and leaves one branch.
    #[inline]
    fn wrap<P: Protocol>(output: &mut Option<Output<P>>) -> Option<Self::Output> {
        match (output as &mut dyn Any).downcast_mut::<Option<Output<First>>>() {
            Some(output) => output.take().map(Listed::First),
            None => Rest::wrap(output).map(Listed::Later),
        }
    }
}

pub enum Listed<First: Protocol, Later> {
    First(Output<First>),
    Later(Later),
}

impl OutputSlot for Box<dyn AnyOutput> {
    #[inline]
    fn get(&mut self) -> &mut dyn AnyOutput {
        &mut **self
    }

    fn deliver(&mut self, address: &ReturnAddress<'_>, hand_off: HandOff<'_>, work: &mut Work<'_>) {
        (**self).deliver(address, hand_off, work);
    }

    fn reply(&mut self) -> Option<&mut dyn Payload> {
        (**self).reply()
    }

    fn retire(self) {}
}

impl<First: Protocol, Later: OutputSlot> OutputSlot for Listed<First, Later> {
    #[inline]
    fn get(&mut self) -> &mut dyn AnyOutput {
        match self {
            Self::First(output) => output,
            Self::Later(later) => later.get(),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn deliver(&mut self, address: &ReturnAddress<'_>, hand_off: HandOff<'_>, work: &mut Work<'_>) {
        match self {
            Self::First(output) => output.deliver(address, hand_off, work),
            Self::Later(later) => later.deliver(address, hand_off, work),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn reply(&mut self) -> Option<&mut dyn Payload> {
        match self {
            Self::First(output) => output.reply(),
            Self::Later(later) => later.reply(),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn retire(self) {
        match self {
            Self::First(Output { to, transit, .. }) => {
                debug_assert!(transit.call.is_none() && transit.reply.0.is_none());
                std::mem::forget(transit);
                drop(to);
            }
            Self::Later(later) => later.retire(),
        }
    }
}
