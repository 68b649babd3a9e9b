//! R9: keeps a caller's span current in the work that is done for it.
//!
//! Work that stays on the caller's stack is in that span already, and costs nothing here. Whatever
//! comes to rest keeps a [`Trace`], and whoever takes it up enters that before locking.

use std::cell::RefCell;
use std::mem::{self, ManuallyDrop};
use std::sync::Arc;

use tracing::level_filters::{LevelFilter, STATIC_MAX_LEVEL};
use tracing::{Level, Span};

use crate::base::after_unlock::{self, run_now};
use crate::base::scope::{self, Scope};
use crate::base::sync::per_thread;

/// R7: subscribers close and print a span's ancestors by recursion, so we nest only this many.
const MOST_NESTED: u8 = 32;

per_thread! {
    static SERVED: RefCell<ManuallyDrop<Trace>> = RefCell::new(ManuallyDrop::new(Trace(None)));
}

/// Whether our own spans are wanted. `tracing` keeps the answer, unless a filter is dynamic.
#[inline]
pub fn is_logged() -> bool {
    #[inline(never)]
    fn asks() -> bool {
        tracing::span_enabled!(target: "stdgen", Level::DEBUG)
    }
    Level::DEBUG <= STATIC_MAX_LEVEL && Level::DEBUG <= LevelFilter::current() && asks()
}

/// Whether there can be any span at all.
#[inline]
pub(super) fn are_possible() -> bool {
    STATIC_MAX_LEVEL != LevelFilter::OFF && LevelFilter::current() != LevelFilter::OFF
}

/// A span, or none. It is cloned and dropped under locks, so neither reaches the subscriber (R6).
#[derive(Clone, Default)]
pub struct Trace(Option<Arc<Kept>>);

struct Kept {
    span: Span,
    /// The span of the client that began it all, unless that is `span` itself.
    client: Option<Trace>,
    depth: u8,
}

impl Drop for Kept {
    fn drop(&mut self) {
        if scope::may_hold_lock() {
            after_unlock::dispose(Box::new(mem::replace(&mut self.span, Span::none())));
        }
    }
}

impl Trace {
    fn new(span: Span, client: Option<Self>, depth: u8) -> Self {
        Self((!span.is_none()).then(|| {
            Arc::new(Kept {
                span,
                client,
                depth,
            })
        }))
    }

    #[inline]
    pub fn span(&self) -> Option<&Span> {
        Some(&self.0.as_ref()?.span)
    }

    pub(super) fn is(&self, other: &Self) -> bool {
        self.span().and_then(Span::id) == other.span().and_then(Span::id)
    }

    fn client(&self) -> &Self {
        (self.0.as_ref().and_then(|it| it.client.as_ref())).unwrap_or(self)
    }

    fn depth(&self) -> u8 {
        self.0.as_ref().map_or(0, |it| it.depth)
    }

    /// The trace of a call that is made in this one. A send is no part of its sender, so it only
    /// follows from it.
    pub(super) fn child(&self, is_send: bool, make: impl FnOnce(Option<&Span>) -> Span) -> Self {
        let parent = match is_send || self.depth() >= MOST_NESTED {
            true => self.client(),
            false => self,
        };
        let span = make(parent.span());
        if span.is_none() {
            return self.clone();
        }
        if let Some(cause) = self.span().filter(|_| !parent.is(self)) {
            span.follows_from(cause);
        }
        let client = match self.span() {
            Some(_) => self.client().clone(),
            None => Self::default(),
        };
        Self::new(span, Some(client), parent.depth() + 1)
    }

    /// The span in which this OS thread runs.
    pub(super) fn current() -> Self {
        let (span, served) = (Span::current(), SERVED.with(|it| Self::clone(&it.borrow())));
        match served.span() {
            None => Self::new(span, None, 0),
            Some(known) if known.id() == span.id() => served,
            Some(_) if served.depth() >= MOST_NESTED => served.client().clone(),
            Some(_) => Self::new(span, Some(served.client().clone()), served.depth() + 1),
        }
    }

    /// Runs an interface's code or the observer in this span, so that its calls know how deep they
    /// are. It must not panic.
    #[inline]
    pub fn serve<T>(&self, code: impl FnOnce() -> T) -> T {
        let Some(span) = self.span() else {
            return code();
        };
        let replace = |trace| SERVED.with(|it| mem::replace(&mut **it.borrow_mut(), trace));
        let (_entered, outer) = (span.enter(), replace(self.clone()));
        let result = code();
        replace(outer);
        result
    }
}

/// The span of the message that an OS thread is delivering.
pub(super) struct Ambient {
    pub trace: Trace,
    is_entered: bool,
    /// The spans that the thread has left, innermost first, to work for a caller that has none.
    left: Vec<Span>,
}

impl Ambient {
    pub fn current() -> Self {
        Self {
            trace: Trace::current(),
            is_entered: false,
            left: Vec::new(),
        }
    }

    /// No lock may be held.
    pub fn switch_to(&mut self, trace: Trace) {
        self.restore();
        self.trace = trace;
        self.is_entered = true;
        as_subscriber(|| match self.trace.span() {
            Some(span) => enter(span),
            None => {
                let current = || Some(Span::current()).filter(|span| !span.is_none());
                let outer = std::iter::from_fn(|| current().inspect(exit));
                self.left.extend(outer.take(usize::from(u8::MAX)));
            }
        });
    }

    /// Leaves the thread's spans as they were found. No lock may be held.
    pub fn restore(&mut self) {
        if mem::take(&mut self.is_entered) {
            as_subscriber(|| {
                self.trace.span().inspect(|span| exit(span));
                self.left.drain(..).rev().for_each(|span| enter(&span));
            });
        }
    }
}

fn enter(span: &Span) {
    span.with_subscriber(|(id, subscriber)| subscriber.enter(id));
}

fn exit(span: &Span) {
    span.with_subscriber(|(id, subscriber)| subscriber.exit(id));
}

/// R6: a subscriber is a client like any other. No lock may be held.
pub(super) fn as_subscriber<T>(tell: impl FnOnce() -> T) -> Option<T> {
    let outer = scope::replace(Scope::Client);
    let result = run_now(tell);
    scope::replace(outer);
    result
}
