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

    #[doc(hidden)]
    fn is_delivered(&self) -> bool;

    /// What the receiver has left for a sender that has got its lock back.
    #[doc(hidden)]
    fn reply(&mut self) -> &mut dyn Payload;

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
    fn is_delivered(&self) -> bool {
        self.transit.call.is_none()
    }

    #[inline]
    fn reply(&mut self) -> &mut dyn Payload {
        &mut self.transit.reply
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
        Some(
            match (output as &mut dyn Any).downcast_mut::<Option<Output<First>>>() {
                Some(output) => Listed::First(output.take()?),
                None => Listed::Later(Rest::wrap(output)?),
            },
        )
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
}

impl<First: Protocol, Later: OutputSlot> OutputSlot for Listed<First, Later> {
    #[inline]
    fn get(&mut self) -> &mut dyn AnyOutput {
        match self {
            Self::First(output) => output,
            Self::Later(later) => later.get(),
        }
    }
}
