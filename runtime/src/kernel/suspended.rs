//! An object's pending invocations and held calls, and the exclusions that link the two.
//!
//! A thread's stack is implicit: each invocation keeps its caller's address, and an answer names
//! the wait that it ends.

use std::mem;

use slab::Slab;

use super::gates::{Gates, KeyIds};
use super::held::Held;
use super::life::Life;
use super::{Tag, WaitId};
use crate::codegen::{CallOf, Object};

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

    /// Takes `keys`, and gives the slot. The invocation is made last, to be written in place.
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

    #[inline(always)]
    pub fn has_filed_all(&self) -> bool {
        self.newest.is_none()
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
}
