//! All that an object knows apart from its attributes, in code that is the same for every class.

use super::exclusion::{CallKeys, HeldCall};
use super::life::Life;
use super::waits::{Invocation, Waits};
use super::{Arrival, Blocker, Ready, Request};
use crate::base::{HeldId, Tag, WaitId};
use crate::class::Wait;
use crate::reference::AnyCall;

/// An object's pending invocations and held calls, and how its life stands.
pub struct Ledger<A> {
    pub(super) life: Life,
    /// Made on the first wait, so that an object that never waits stays small. An object that has
    /// ended has none.
    pub(super) waits: Option<Box<Waits<A>>>,
    /// Numbers waits and held calls, across restarts too.
    pub(super) serial: u64,
}

/// A pending invocation.
pub struct Waiter<'a, A> {
    /// Its thread.
    pub tag: Tag,
    /// Where its answer goes.
    pub caller: &'a A,
    /// The name of its service.
    pub service: &'static str,
    /// The state in which it waits.
    pub wait: &'static Wait,
}

impl<A> Waits<A> {
    #[inline]
    fn waiter<'a>(&self, invocation: &'a Invocation<A>) -> Waiter<'a, A> {
        let wait = &self.class.waits[invocation.state as usize];
        Waiter {
            tag: invocation.tag,
            caller: &invocation.caller,
            service: self.class.services[wait.service].name,
            wait,
        }
    }
}

impl<A> Ledger<A> {
    pub(super) fn new() -> Self {
        Self {
            life: Life::Running,
            waits: None,
            serial: 0,
        }
    }

    #[inline]
    pub(super) fn waits(&mut self, make: fn() -> Box<Waits<A>>) -> &mut Waits<A> {
        self.waits.get_or_insert_with(make)
    }

    /// The number of pending invocations and held calls.
    #[inline]
    pub fn load(&self) -> usize {
        self.waits.as_ref().map_or(0, |waits| waits.len())
    }

    /// H3: the oldest call that has become free. It goes ahead of any message that comes later.
    #[inline]
    pub fn next_ready(&mut self) -> Option<Ready> {
        let waits = self.waits.as_mut()?;
        waits.held.first_free(&waits.gates).map(Ready::Held)
    }

    /// True only if nothing is [ready](Self::next_ready).
    #[inline]
    pub fn is_settled(&self) -> bool {
        self.waits.as_ref().is_none_or(|it| it.held.is_settled())
    }

    /// Gives the serial of a new wait, and the tables in which it is to [begin](Waits::begin).
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn prepare_wait(
        &mut self,
        make: fn() -> Box<Waits<A>>,
        tag: Tag,
    ) -> (u64, &mut Waits<A>) {
        self.serial += 1;
        self.life.note_suspended(tag);
        let (serial, waits) = (self.serial, self.waits(make));
        waits.file_newest();
        (serial, waits)
    }

    /// Gives the tables in which the invocation, if it still waits, is now the newest.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn end_wait(&mut self, wait: WaitId) -> Option<&mut Waits<A>> {
        let waits = self.waits.as_mut()?;
        self.life.note_resumed(waits.end(wait)?);
        Some(waits)
    }

    pub(super) fn hold(
        &mut self,
        call: Box<dyn AnyCall>,
        Arrival { tag, origin }: Arrival,
        caller: A,
        keys: CallKeys,
    ) -> HeldId {
        self.serial += 1;
        let waits = self.waits.as_mut().expect("only a wait holds a call");
        let request = Request {
            call,
            tag,
            origin,
            caller,
        };
        (waits.held).insert(self.serial, HeldCall::new(request, keys), &waits.gates)
    }

    /// F5: takes out a call, if it is still held. That can free the calls behind it.
    pub fn withdraw(&mut self, id: HeldId) -> Option<Request<Box<dyn AnyCall>, A>> {
        self.waits.as_mut()?.withdraw(id)
    }

    /// The held calls, in arrival order.
    pub fn held_ids(&self) -> Vec<HeldId> {
        (self.waits.as_ref()).map_or(Vec::new(), |it| it.held.ids())
    }

    /// A call, if it is still held.
    pub fn held(&self, id: HeldId) -> Option<&Request<Box<dyn AnyCall>, A>> {
        Some(&self.waits.as_ref()?.held.get(id)?.request)
    }

    /// The caller of a held call, for a driver that keeps notes there.
    pub fn held_caller_mut(&mut self, id: HeldId) -> Option<&mut A> {
        Some(&mut self.waits.as_mut()?.held.get_mut(id)?.request.caller)
    }

    /// The waiting threads that keep a held call out.
    pub fn blockers(&self, id: HeldId) -> impl Iterator<Item = Blocker> {
        (self.waits.iter())
            .filter_map(move |waits| Some(waits.blockers(waits.held.get(id)?)))
            .flatten()
    }

    /// The held call of a `fair` service that a held call queues behind.
    pub fn fair_call_ahead(&self, id: HeldId) -> Option<HeldId> {
        let held = &self.waits.as_ref()?.held;
        held.fair_call_ahead(id, held.get(id)?)
    }

    /// Each pending invocation.
    pub fn pending(&self) -> impl Iterator<Item = Waiter<'_, A>> {
        (self.waits.iter()).flat_map(|waits| waits.invocations().map(|it| waits.waiter(it)))
    }

    /// An invocation that still waits.
    #[inline]
    pub fn waiter(&self, wait: WaitId) -> Option<Waiter<'_, A>> {
        let waits = self.waits.as_ref()?;
        Some(waits.waiter(waits.at(waits.slot(wait)?)?))
    }

    /// The caller of an invocation that still waits, for a driver that keeps notes there.
    #[inline]
    pub fn caller_mut(&mut self, wait: WaitId) -> Option<&mut A> {
        let waits = self.waits.as_mut()?;
        Some(&mut waits.at_mut(waits.slot(wait)?)?.caller)
    }
}
