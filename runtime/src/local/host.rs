//! Buffers what a step puts out, until it is known whether the step counts.

use std::sync::Arc;

use super::cell::Cell;
use super::parcel::{CallLetter, CallParcel};
use super::resident::Resident;
use crate::client::scope;
use crate::codegen::{Host, Object, Protocol};
use crate::reference::{Handle, Identity};

pub(super) struct LocalHost<'a, C: Object> {
    pub cell: &'a Cell<C>,
    pub last: Option<Box<dyn CallParcel>>,
    /// Whether `last` is a `call`.
    pub calls: bool,
    /// Most steps have none.
    pub more: Option<Box<More>>,
}

#[derive(Default)]
pub(super) struct More {
    /// The sends before the last output.
    pub sends: Vec<Box<dyn CallParcel>>,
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
            more: None,
        }
    }

    #[inline]
    pub fn is_silent(&self) -> bool {
        self.last.is_none() && self.more.is_none()
    }

    #[inline]
    fn put_out(&mut self, output: Box<dyn CallParcel>) {
        if let Some(earlier) = self.last.replace(output) {
            self.keep(earlier);
        }
    }

    #[inline(never)]
    fn keep(&mut self, send: Box<dyn CallParcel>) {
        self.more.get_or_insert_default().sends.push(send);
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
        self.cell.runtime.checks
    }

    #[inline]
    fn send<P: Protocol>(&mut self, to: &Handle<P>, call: P::Call) {
        self.put_out(CallLetter::new(to, call));
    }

    #[inline]
    fn call<P: Protocol>(&mut self, to: &Handle<P>, call: P::Call) {
        self.put_out(CallLetter::new(to, call));
        self.calls = true;
    }

    fn spawn<D: Object>(&mut self, object: D) -> Handle<D::Ref> {
        let cell = Cell::spawn(&self.cell.runtime, object, None);
        self.more.get_or_insert_default().spawned.push(cell.clone());
        Handle(cell)
    }

    #[inline]
    fn misuse(&mut self) -> Option<&'static str> {
        scope::take_misuse()
    }
}
