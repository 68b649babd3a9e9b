//! A step's call or send. It stays on the stack unless it has to queue.

use std::any::Any;

use super::invoker::{Envelope, Postmark};
use super::trace::Trace;
use super::{Door, Drive};
use crate::codegen::{Object, Payload, Protocol};
use crate::reference::{Handle, Identity};

/// Any letter that a step of class `C` can put out.
pub(super) type OutputOf<C> = <<C as Object>::Callees as Callees>::Output;

pub struct Letter<P: Protocol> {
    to: Handle<P>,
    service: usize,
    envelope: Envelope<P>,
}

impl<P: Protocol> Letter<P> {
    #[inline]
    pub(super) fn new(to: &Handle<P>, call: P::Call) -> Self {
        Self {
            to: to.clone(),
            service: P::service(&call),
            envelope: Envelope::new(Some(call), None),
        }
    }
}

/// A letter whose receiver's class is not known.
pub trait Output: Send + 'static {
    /// Does nothing if `door` does not open.
    fn deliver(&mut self, postmark: &Postmark<'_>, door: Door<'_>, drive: &mut Drive<'_>);

    fn callee(&self) -> (Identity, &'static &'static str);

    fn set_trace(&mut self, trace: Box<Trace>);

    /// What the receiver has left for a sender that has got its lock back.
    fn reply(&mut self) -> &mut dyn Payload;

    /// Drops a letter that has been replied to, where its receiver's destructor must not run.
    fn retire(self, drive: &mut Drive<'_>)
    where
        Self: Sized;

    fn retire_boxed(self: Box<Self>, drive: &mut Drive<'_>);
}

impl<P: Protocol> Output for Letter<P> {
    #[inline]
    fn deliver(&mut self, postmark: &Postmark<'_>, door: Door<'_>, drive: &mut Drive<'_>) {
        (self.to.0).deliver(&mut self.envelope, postmark, door, drive);
    }

    fn callee(&self) -> (Identity, &'static &'static str) {
        (self.to.identity(), &P::SERVICES[self.service].name)
    }

    fn set_trace(&mut self, trace: Box<Trace>) {
        self.envelope.trace = Some(trace);
    }

    #[inline]
    fn reply(&mut self) -> &mut dyn Payload {
        &mut self.envelope.reply
    }

    #[inline]
    fn retire(self, drive: &mut Drive<'_>) {
        // Its call and its reply have been taken, and it is not traced.
        std::mem::forget(self.envelope);
        self.to.0.let_go(drive);
    }

    fn retire_boxed(self: Box<Self>, drive: &mut Drive<'_>) {
        self.retire(drive);
    }
}

/// A list of references, written `(A, (B, ()))`. A message to one of them needs no allocation.
pub trait Callees {
    #[doc(hidden)]
    type Output: Output;

    /// Takes the letter.
    #[doc(hidden)]
    fn wrap<P: Protocol>(letter: &mut Option<Letter<P>>) -> Option<Self::Output>;
}

impl Callees for () {
    type Output = Unlisted;

    fn wrap<P: Protocol>(letter: &mut Option<Letter<P>>) -> Option<Unlisted> {
        Some(Unlisted(Box::new(letter.take()?)))
    }
}

impl<First: Protocol, Rest: Callees> Callees for (First, Rest) {
    type Output = Listed<First, Rest::Output>;

    /// The compiler works the comparison of types out, and leaves one branch.
    #[inline]
    fn wrap<P: Protocol>(letter: &mut Option<Letter<P>>) -> Option<Self::Output> {
        match (letter as &mut dyn Any).downcast_mut::<Option<Letter<First>>>() {
            Some(letter) => letter.take().map(Listed::First),
            None => Rest::wrap(letter).map(Listed::Later),
        }
    }
}

pub struct Unlisted(Box<dyn Output>);

pub enum Listed<First: Protocol, Later> {
    First(Letter<First>),
    Later(Later),
}

impl Output for Unlisted {
    fn deliver(&mut self, postmark: &Postmark<'_>, door: Door<'_>, drive: &mut Drive<'_>) {
        self.0.deliver(postmark, door, drive);
    }

    fn callee(&self) -> (Identity, &'static &'static str) {
        self.0.callee()
    }

    fn set_trace(&mut self, trace: Box<Trace>) {
        self.0.set_trace(trace);
    }

    #[inline]
    fn reply(&mut self) -> &mut dyn Payload {
        self.0.reply()
    }

    #[inline]
    fn retire(self, drive: &mut Drive<'_>) {
        self.0.retire_boxed(drive);
    }

    fn retire_boxed(self: Box<Self>, drive: &mut Drive<'_>) {
        self.retire(drive);
    }
}

impl<First: Protocol, Later: Output> Output for Listed<First, Later> {
    #[inline]
    fn deliver(&mut self, postmark: &Postmark<'_>, door: Door<'_>, drive: &mut Drive<'_>) {
        match self {
            Self::First(letter) => letter.deliver(postmark, door, drive),
            Self::Later(letter) => letter.deliver(postmark, door, drive),
        }
    }

    fn callee(&self) -> (Identity, &'static &'static str) {
        match self {
            Self::First(letter) => letter.callee(),
            Self::Later(letter) => letter.callee(),
        }
    }

    fn set_trace(&mut self, trace: Box<Trace>) {
        match self {
            Self::First(letter) => letter.set_trace(trace),
            Self::Later(letter) => letter.set_trace(trace),
        }
    }

    #[inline]
    fn reply(&mut self) -> &mut dyn Payload {
        match self {
            Self::First(letter) => letter.reply(),
            Self::Later(letter) => letter.reply(),
        }
    }

    #[inline]
    fn retire(self, drive: &mut Drive<'_>) {
        match self {
            Self::First(letter) => letter.retire(drive),
            Self::Later(letter) => letter.retire(drive),
        }
    }

    fn retire_boxed(self: Box<Self>, drive: &mut Drive<'_>) {
        self.retire(drive);
    }
}
