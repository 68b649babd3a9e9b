//! Buffers what a step puts out, until it is known whether the step counts.

use std::sync::Arc;

use smallvec::SmallVec;

use super::cell::Cell;
use super::parcel::{CallLetter, CallParcel};
use super::resident::Resident;
use crate::client::scope;
use crate::codegen::{Host, Object, Protocol};
use crate::reference::{Handle, Identity};

pub(super) struct LocalHost<'a, C: Object> {
    pub cell: &'a Cell<C>,
    pub outputs: Outputs,
}

#[derive(Default)]
pub(super) struct Outputs {
    pub sends: SmallVec<[Box<dyn CallParcel>; 1]>,
    pub call: Option<Box<dyn CallParcel>>,
    /// These exist already, but nobody can reach them before the step has ended.
    pub spawned: Vec<Arc<dyn Resident>>,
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
        self.outputs.sends.push(CallLetter::new(to, call));
    }

    #[inline]
    fn call<P: Protocol>(&mut self, to: &Handle<P>, call: P::Call) {
        self.outputs.call = Some(CallLetter::new(to, call));
    }

    fn spawn<D: Object>(&mut self, object: D) -> Handle<D::Ref> {
        let cell = Cell::spawn(&self.cell.runtime, object, None);
        self.outputs.spawned.push(cell.clone());
        Handle(cell)
    }

    #[inline]
    fn misuse(&mut self) -> Option<&'static str> {
        scope::take_misuse()
    }
}
