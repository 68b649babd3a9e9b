//! Buffers what a step puts out, until it is known whether the step counts.

use std::mem;
use std::sync::Arc;

use super::cell::Cell;
use super::letter::{Callees, Letter, OutputOf};
use super::resident::Resident;
use crate::client::scope;
use crate::codegen::{Host, Object, Protocol};
use crate::reference::{Handle, Identity};

pub(super) struct LocalHost<'a, C: Object> {
    pub cell: &'a Cell<C>,
    pub last: Option<OutputOf<C>>,
    /// Whether `last` is a `call`.
    pub calls: bool,
    checks: bool,
    /// Most steps have none.
    pub more: Option<Box<More<C>>>,
}

pub(super) struct More<C: Object> {
    /// The sends before the last output.
    pub sends: Vec<OutputOf<C>>,
    /// These exist already, but nobody can reach them before the step has ended.
    pub spawned: Vec<Arc<dyn Resident>>,
}

impl<'a, C: Object> LocalHost<'a, C> {
    #[inline]
    pub fn new(cell: &'a Cell<C>) -> Self {
        Self {
            cell,
            last: None,
            calls: false,
            checks: cell.runtime.checks,
            more: None,
        }
    }

    #[inline]
    pub fn is_silent(&self) -> bool {
        self.last.is_none() && self.more.is_none()
    }

    #[inline(always)]
    fn put_out<P: Protocol>(&mut self, to: &Handle<P>, call: P::Call) {
        if self.last.is_some() {
            self.keep_last();
        }
        let letter = C::Callees::wrap(&mut Some(Letter::new(to, call)));
        // There is nothing to drop, which the compiler cannot see.
        mem::forget(mem::replace(&mut self.last, letter));
    }

    #[inline(never)]
    fn keep_last(&mut self) {
        let send = self.last.take();
        self.more().sends.extend(send);
    }

    fn more(&mut self) -> &mut More<C> {
        self.more.get_or_insert_with(|| {
            Box::new(More {
                sends: Vec::new(),
                spawned: Vec::new(),
            })
        })
    }
}

impl<C: Object> Host<C> for LocalHost<'_, C> {
    #[inline]
    fn me(&self) -> Handle<C::Ref> {
        Handle(self.cell.me())
    }

    fn identity(&self) -> Identity {
        self.cell.identity()
    }

    #[inline]
    fn checks(&self) -> bool {
        self.checks
    }

    #[inline]
    fn send<P: Protocol>(&mut self, to: &Handle<P>, call: P::Call) {
        self.put_out(to, call);
    }

    #[inline]
    fn call<P: Protocol>(&mut self, to: &Handle<P>, call: P::Call) {
        self.put_out(to, call);
        self.calls = true;
    }

    fn spawn<D: Object>(&mut self, object: D) -> Handle<D::Ref> {
        let cell = Cell::spawn(&self.cell.runtime, object, None);
        self.more().spawned.push(cell.clone());
        Handle(cell)
    }

    #[inline]
    fn misuse(&mut self) -> Option<&'static str> {
        scope::take_misuse()
    }
}
