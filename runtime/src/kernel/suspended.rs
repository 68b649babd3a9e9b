//! An object's pending invocations and held calls, and the exclusions that link the two.
//!
//! A thread's stack is implicit: each invocation keeps its caller's address, and an answer names
//! the wait that it ends.

use std::mem;
use std::panic::{AssertUnwindSafe, catch_unwind};

use slab::Slab;

use super::gates::{Gates, KeyIds};
use super::held::{Held, HeldCall};
use super::life::Life;
use super::{Blocker, HeldId, Origin, Request, Tag, WaitId};
use crate::codegen::{CallOf, Exclusion, Object, Protocol};

pub(super) struct Invocation<C: Object, A> {
    pub serial: u64,
    pub tag: Tag,
    pub caller: A,
    pub pc: C::Pc,
}

pub(super) struct Suspended<C: Object, A> {
    /// Most waits end before anything else happens to their object. So one that has no keys stays
    /// here, with its gates open, until [`Self::file_newest`]. No call is held meanwhile, and its
    /// slot is the next free one.
    newest: Option<Invocation<C, A>>,
    pub pending: Slab<(Invocation<C, A>, KeyIds)>,
    pub held: Held<CallOf<C>, A>,
    pub gates: Gates<C::Key>,
}

impl<C: Object, A> Suspended<C, A> {
    #[cold]
    pub fn new() -> Box<Self> {
        Box::new(Self {
            newest: None,
            pending: Slab::new(),
            held: Held::new(),
            gates: Gates::new(),
        })
    }

    #[inline]
    pub fn len(&self) -> usize {
        usize::from(self.newest.is_some()) + self.pending.len() + self.held.len()
    }

    /// Takes `keys`, and gives the invocation's slot. It is made last, so that it can be written in place.
    #[inline(always)]
    pub fn suspend(
        &mut self,
        keys: &mut Option<KeyIds>,
        make: impl FnOnce() -> Option<Invocation<C, A>>,
    ) -> usize {
        self.file_newest();
        // There is nothing to drop, which the compiler cannot see.
        mem::forget(mem::replace(&mut self.newest, make()));
        let slot = self.pending.vacant_key();
        if keys.is_some() || self.held.len() > 0 {
            self.file(keys);
        }
        slot
    }

    /// Must come before a look at the gates, and before any change to `pending` or `held`.
    #[inline(always)]
    pub fn file_newest(&mut self) {
        if self.newest.is_some() {
            self.file(&mut None);
        }
    }

    #[inline(never)]
    fn file(&mut self, keys: &mut Option<KeyIds>) {
        let keys = keys.take().unwrap_or_default();
        if let Some(invocation) = self.newest.take() {
            let state = C::wait_state(&invocation.pc);
            (self.gates).shut(invocation.tag, state, &C::WAITS[state], &keys);
            self.pending.insert((invocation, keys));
        }
    }

    pub fn invocations(&self) -> impl Iterator<Item = &Invocation<C, A>> {
        (self.pending.iter().map(|(_, (it, _))| it)).chain(&self.newest)
    }

    /// An invocation that still waits.
    #[inline(always)]
    pub fn get(&self, wait: WaitId) -> Option<&Invocation<C, A>> {
        let is_it = |it: &&Invocation<C, A>| it.serial == wait.serial;
        let filed = || Some(&self.pending.get(wait.slot)?.0).filter(is_it);
        self.newest.as_ref().filter(is_it).or_else(filed)
    }

    /// An invocation that still waits, with its keys.
    #[inline]
    pub fn filed(&mut self, wait: WaitId) -> Option<&mut (Invocation<C, A>, KeyIds)> {
        self.file_newest();
        (self.pending.get_mut(wait.slot)).filter(|(it, _)| it.serial == wait.serial)
    }

    /// Takes an invocation out of its wait, and lifts its exclusions.
    #[inline(always)]
    pub fn wake(&mut self, wait: WaitId, life: &mut Life) -> Option<Invocation<C, A>> {
        if (self.newest.as_ref()).is_none_or(|it| it.serial != wait.serial) {
            self.unfile(wait);
        }
        life.note_resumed(self.newest.as_ref()?.tag);
        self.newest.take()
    }

    /// Makes the invocation of `wait`, if it still waits, the newest, for [`Self::wake`] to take.
    #[inline(never)]
    fn unfile(&mut self, wait: WaitId) {
        if self.filed(wait).is_none() {
            return;
        }
        let (it, keys) = self.pending.remove(wait.slot);
        self.gates
            .lift(it.tag, &C::WAITS[C::wait_state(&it.pc)], &keys);
        self.held.reconsider(&keys, &self.gates);
        for &key in &keys {
            self.gates.release(key);
        }
        self.newest = Some(it);
    }

    /// True only if there is `room` for a call, it would not be held, and no freed call is ahead of it.
    #[inline(always)]
    pub fn lets_through(
        &mut self,
        call: &CallOf<C>,
        tag: Tag,
        origin: Origin,
        room: usize,
    ) -> bool {
        self.is_clear_at_a_glance(call, room) || self.is_clear_after_all(call, tag, origin, room)
    }

    #[inline(never)]
    fn is_clear_at_a_glance(&self, call: &CallOf<C>, room: usize) -> bool {
        let mut may_meet_key = false;
        let look = || {
            C::call_keys(call, |key| {
                may_meet_key |= self.gates.may_have_indexed(&key)
            })
        };
        self.newest.is_none()
            && self.held.len() == 0
            && self.pending.len() < room
            && self.gates.blanket_is_open(C::Ref::service(call))
            && self.gates.has_indexed_all()
            && (!self.gates.has_keys()
                || catch_unwind(AssertUnwindSafe(look)).is_ok() && !may_meet_key)
    }

    #[inline(never)]
    fn is_clear_after_all(
        &mut self,
        call: &CallOf<C>,
        tag: Tag,
        origin: Origin,
        room: usize,
    ) -> bool {
        self.gates.index_latest();
        self.len() < room
            && self.held.is_settled()
            && catch_unwind(AssertUnwindSafe(|| !self.must_hold(call, tag, origin)))
                .unwrap_or(false)
    }

    /// Whether a call that arrives now must be held.
    pub fn must_hold(&mut self, call: &CallOf<C>, tag: Tag, origin: Origin) -> bool {
        self.file_newest();
        self.gates.blanket_blocks(C::Ref::service(call), tag)
            || self.holds_by_arguments(call, tag, origin)
    }

    fn holds_by_arguments(&self, call: &CallOf<C>, tag: Tag, origin: Origin) -> bool {
        let mut held = false;
        if self.gates.has_keys() {
            C::call_keys(call, |key| {
                held |=
                    (self.gates.find(&key)).is_some_and(|id| self.gates.holders(id).blocks(tag));
            });
        }
        if origin == Origin::Client && self.held.has_claims() {
            C::prolongs(call, |exclusion| {
                let known = match exclusion {
                    Exclusion::Service(service) => Some(Exclusion::Service(service)),
                    Exclusion::Key(key) => self.gates.find(&key).map(Exclusion::Key),
                };
                held |= known.is_some_and(|exclusion| self.held.is_claimed(&exclusion));
            });
        }
        held
    }

    /// Runs the user's `Clone`, `Hash` and `Eq` for a call that is about to be held.
    pub fn intern_keys(&mut self, call: &CallOf<C>, origin: Origin) -> CallKeys {
        let mut keys = CallKeys::default();
        C::call_keys(call, |key| keys.own.push(self.gates.intern(key)));
        if origin == Origin::Client {
            C::prolongs(call, |exclusion| {
                keys.prolongs.push(match exclusion {
                    Exclusion::Service(service) => Exclusion::Service(service),
                    Exclusion::Key(key) => Exclusion::Key(self.gates.intern(key)),
                });
            });
        }
        keys
    }

    pub fn hold(&mut self, serial: u64, request: Request<CallOf<C>, A>, keys: CallKeys) -> HeldId {
        let service = C::Ref::service(&request.call);
        let call = HeldCall {
            request,
            service,
            fair: C::Ref::SERVICES[service].fair,
            keys: keys.own,
            prolongs: keys.prolongs,
        };
        self.held.insert(serial, call, &self.gates)
    }

    /// The waiting threads that keep a held call out.
    pub fn blockers<'a>(
        &'a self,
        call: &'a HeldCall<CallOf<C>, A>,
    ) -> impl Iterator<Item = Blocker> {
        (self.gates.facing(call.service, &call.keys))
            .flat_map(|gate| gate.blocking(call.request.tag))
            .map(|holder| Blocker::new::<C>(holder.tag, &C::WAITS[holder.wait as usize]))
    }
}

#[derive(Default)]
pub(super) struct CallKeys {
    own: KeyIds,
    prolongs: Vec<Exclusion<super::gates::KeyId>>,
}
