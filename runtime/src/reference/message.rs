//! Calls and replies of any class, for the code that is the same for all.

use std::any::Any;
use std::fmt::Debug;

use super::{Protocol, Service};
use crate::base::{Branch, Fault, gone};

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
    /// Whether the reply has been moved out.
    fn is_empty(&self) -> bool;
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

    fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    fn boxed(&mut self) -> Box<dyn Payload> {
        Box::new(Self(self.0.take()))
    }

    fn take_any(&mut self) -> Option<Box<dyn Any + Send>> {
        match self.0.take() {
            Some(reply) => Some(Box::new(reply)),
            None => None,
        }
    }

    fn text(&self) -> String {
        reply_text(match &self.0 {
            Some(reply) => P::debug_reply(reply),
            None => None,
        })
    }
}

/// A reply or a fault, on the heap.
pub(crate) type BoxedAnswer = Result<Box<dyn Payload>, Fault>;

/// What ends a wait.
pub enum Wakeup<'a> {
    /// The reply to one of the wait's calls.
    Reply(Branch, &'a mut dyn Payload),
    /// The fault of one of them.
    Fault(Branch, Fault),
    /// The time given in `after` has passed.
    After,
}

impl Wakeup<'_> {
    #[inline]
    pub(crate) fn reborrow(&mut self) -> Wakeup<'_> {
        match self {
            Self::Reply(branch, reply) => Wakeup::Reply(*branch, *reply),
            Self::Fault(branch, fault) => Wakeup::Fault(*branch, fault.clone()),
            Self::After => Wakeup::After,
        }
    }
}

/// A call of any class, on the heap.
pub trait AnyCall: Any + Send {
    /// The position of the service in its class.
    fn position(&self) -> usize;
    /// The service called.
    fn service(&self) -> &'static Service;
    /// As [`call_text`] gives it.
    fn text(&self) -> String;
    /// The class's `NameCallMsg`.
    fn into_any(self: Box<Self>) -> Box<dyn Any + Send>;
}

pub(crate) struct PackedCall<P: Protocol>(pub P::Call);

impl<P: Protocol> PackedCall<P> {
    /// Takes a call that is still there.
    #[inline(never)]
    pub fn take(call: &mut Option<P::Call>) -> Box<dyn AnyCall> {
        match call.take() {
            Some(call) => Box::new(Self(call)),
            None => gone("a call"),
        }
    }

    pub fn open(call: Box<dyn AnyCall>) -> P::Call {
        match (call as Box<dyn Any>).downcast::<Self>() {
            Ok(call) => call.0,
            Err(_) => unreachable!("an object keeps only calls of its own class"),
        }
    }
}

impl<P: Protocol> AnyCall for PackedCall<P> {
    fn position(&self) -> usize {
        P::service(&self.0)
    }

    fn service(&self) -> &'static Service {
        &P::SERVICES[P::service(&self.0)]
    }

    fn text(&self) -> String {
        call_text::<P>(&self.0)
    }

    fn into_any(self: Box<Self>) -> Box<dyn Any + Send> {
        Box::new(self.0)
    }
}

/// Moves a call to the heap.
pub fn any_call<P: Protocol>(call: P::Call) -> Box<dyn AnyCall> {
    Box::new(PackedCall::<P>(call))
}

/// The name of the service that `call` calls.
pub fn service_name<P: Protocol>(call: &P::Call) -> &'static str {
    P::SERVICES[P::service(call)].name
}

/// `deposit(account: 1, amount: 24)`, cut from the derived `Deposit { account: 1, amount: 24 }`.
pub fn call_text<P: Protocol>(call: &P::Call) -> String {
    with_arguments(service_name::<P>(call), P::debug_call(call))
}

fn with_arguments(name: &str, call: Option<&dyn Debug>) -> String {
    match call {
        Some(call) => format!("{name}({})", between(&format!("{call:?}"), " { ", " }")),
        None => format!("{name}(..)"),
    }
}

/// `Ok(())`, cut from the derived `Deposit(Ok(()))`.
pub fn reply_text(reply: Option<&dyn Debug>) -> String {
    match reply {
        Some(reply) => between(&format!("{reply:?}"), "(", ")").to_owned(),
        None => "..".to_owned(),
    }
}

fn between<'a>(text: &'a str, open: &str, close: &str) -> &'a str {
    text.split_once(open)
        .and_then(|(_, rest)| rest.strip_suffix(close))
        .unwrap_or("")
}
