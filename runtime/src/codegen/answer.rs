//! How a reply gets from one class's enum to a caller that knows only the replied type.

use std::any::{Any, type_name};

use super::{Halt, Protocol};
use crate::Fault;
use crate::kernel::text::reply_text;

/// Where a caller wants a replied value.
pub struct Slot<'a>(&'a mut dyn Any);

impl<'a> Slot<'a> {
    #[doc(hidden)]
    #[inline]
    pub fn new<T: 'static>(place: &'a mut Option<T>) -> Self {
        Self(place)
    }

    pub(crate) fn reborrow(&mut self) -> Slot<'_> {
        Slot(self.0)
    }

    /// Hands over the value. The slot stays empty if it is for another type.
    #[inline]
    pub fn fill<T: 'static>(&mut self, value: T) {
        if let Some(place) = self.0.downcast_mut::<Option<T>>() {
            *place = Some(value);
        }
    }
}

/// A reply of any class. It can stay on the stack until it has to be queued.
pub trait Payload: Send {
    /// Moves the replied value into `slot`.
    fn unpack(&mut self, slot: &mut Slot<'_>);
    /// Moves the reply to the heap.
    fn boxed(&mut self) -> Box<dyn Payload>;
    /// Takes the class's reply enum, unless it has been unpacked.
    fn take_any(&mut self) -> Option<Box<dyn Any + Send>>;
    /// The replied value, for a trace.
    fn text(&self) -> String;
}

/// The [`Payload`] that is a reply of `P`.
pub struct Packed<P: Protocol>(pub Option<P::Reply>);

impl<P: Protocol> Payload for Packed<P> {
    #[inline]
    fn unpack(&mut self, slot: &mut Slot<'_>) {
        if let Some(reply) = self.0.take() {
            P::unpack(reply, slot);
        }
    }

    fn boxed(&mut self) -> Box<dyn Payload> {
        Box::new(Self(self.0.take()))
    }

    fn take_any(&mut self) -> Option<Box<dyn Any + Send>> {
        Some(Box::new(self.0.take()?))
    }

    fn text(&self) -> String {
        reply_text(self.0.as_ref().and_then(P::debug_reply))
    }
}

/// What ends a wait, before its type is known.
pub struct Answer<'a>(#[doc(hidden)] pub Event<&'a mut dyn Payload>);

/// What ends a wait.
#[derive(Debug)]
pub enum Event<T> {
    /// The callee's reply.
    Ret(T),
    /// The call's fault.
    Fault(Fault),
    /// The time given in `after` has passed.
    Timeout,
}

impl<T> Event<T> {
    #[inline(always)]
    pub(crate) fn map_reply<'a, U>(&'a mut self, map: impl FnOnce(&'a mut T) -> U) -> Event<U> {
        match self {
            Self::Ret(reply) => Event::Ret(map(reply)),
            Self::Fault(fault) => Event::Fault(fault.clone()),
            Self::Timeout => Event::Timeout,
        }
    }
}

impl Answer<'_> {
    /// Gives the answer its type.
    ///
    /// # Errors
    /// When the reply is no `T`, which takes generated code that is out of date.
    #[inline]
    pub fn open<T: 'static>(self) -> Result<Event<T>, Halt> {
        match self.0 {
            Event::Ret(payload) => {
                let mut value = None;
                payload.unpack(&mut Slot::new(&mut value));
                value.map(Event::Ret).ok_or_else(|| {
                    Halt::violation(format!("the reply is not a `{}`", type_name::<T>()))
                })
            }
            Event::Fault(fault) => Ok(Event::Fault(fault)),
            Event::Timeout => Ok(Event::Timeout),
        }
    }

    /// Gives the answer the type that a variant of a reply enum holds. This is for an imported
    /// class, whose reply types the calling module may have no name for.
    ///
    /// # Errors
    /// As for [`open`](Self::open).
    #[inline]
    pub fn open_as<T: 'static, R>(self, _variant: fn(T) -> R) -> Result<Event<T>, Halt> {
        self.open()
    }
}
