//! An object's pending invocations and held calls, and the exclusions that link the two.
//!
//! A thread's stack is implicit: each invocation keeps its caller's address, and an answer names
//! the wait that it ends.

use std::mem;

use slab::Slab;

use super::Request;
use super::exclusion::{Gates, Held, KeyId, KeyIds};
use super::values::{AnyValues, NoKeys, Values};
use crate::base::table::{HashMap, is_sparse};
use crate::base::{HeldId, Tag, WaitId, fill};
use crate::class::{Object, Tables};
use crate::reference::AnyCall;

pub(super) struct Invocation<A> {
    pub serial: u64,
    pub tag: Tag,
    /// The position of its wait state in the class.
    pub state: u32,
    /// Where the machine keeps its program counter.
    pub counter: u32,
    pub caller: A,
}

pub(super) struct Waits<A> {
    pub class: &'static Tables,
    /// Most waits end before anything else happens to their object. So one that has no keys stays
    /// here, with its gates open, until [`Self::file_newest`]. Its slot is the next free one.
    newest: Option<Invocation<A>>,
    pub pending: Slab<(Invocation<A>, KeyIds)>,
    /// The slots of the waits that [`Self::compact`] has moved, by serial.
    moved: HashMap<u64, usize>,
    pub held: Held<A>,
    pub gates: Gates,
    pub values: Box<dyn AnyValues>,
}

impl<A> Waits<A> {
    pub fn new<C: Object>() -> Box<Self> {
        let class = const { &Tables::of::<C>() };
        if const { Tables::of::<C>().has_keys_or_fair() } {
            Self::with(class, Values::<C>::new())
        } else {
            Self::with(class, NoKeys::values())
        }
    }

    #[cold]
    fn with(class: &'static Tables, values: Box<dyn AnyValues>) -> Box<Self> {
        Box::new(Self {
            class,
            newest: None,
            pending: Slab::new(),
            moved: HashMap::default(),
            held: Held::new(),
            gates: Gates::default(),
            values,
        })
    }

    #[inline]
    pub fn len(&self) -> usize {
        usize::from(self.newest.is_some()) + self.pending.len() + self.held.len()
    }

    /// True only if a call of `service` would be held by nothing but one of its keys.
    #[inline]
    pub fn is_open_to(&self, service: usize) -> bool {
        self.newest.is_none() && self.held.len() == 0 && self.gates.blanket_is_open(service)
    }

    /// Gives the slot. The one that was the newest must have been filed.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn begin(&mut self, invocation: Invocation<A>) -> usize {
        fill(&mut self.newest, invocation);
        self.pending.vacant_key()
    }

    /// Must come before a look at the gates, and before any change to `pending` or `held`.
    #[inline]
    pub fn file_newest(&mut self) {
        if self.newest.is_some() {
            self.file(KeyIds::new());
        }
    }

    /// H1: shuts the gates of the newest invocation, those of `keys` among them.
    #[inline(never)]
    pub fn file(&mut self, keys: KeyIds) {
        let invocation = self.newest.take().expect("a wait is filed once");
        let wait = &self.class.waits[invocation.state as usize];
        (self.gates).shut(invocation.tag, invocation.state, wait, &keys);
        self.pending.insert((invocation, keys));
    }

    pub fn invocations(&self) -> impl Iterator<Item = &Invocation<A>> {
        (self.pending.iter().map(|(_, (it, _))| it)).chain(&self.newest)
    }

    /// Numbers the invocations' counters from 0, and tells where each was.
    #[cold]
    pub fn renumber_counters(&mut self) -> Vec<usize> {
        let all = (self.pending.iter_mut().map(|(_, (it, _))| it)).chain(&mut self.newest);
        let renumber = |(it, new): (&mut Invocation<A>, u32)| mem::replace(&mut it.counter, new);
        all.zip(0..).map(|it| renumber(it) as usize).collect()
    }

    /// Where an invocation that still waits is now.
    #[inline]
    pub fn slot(&self, wait: WaitId) -> Option<usize> {
        let is_it = |it: &Invocation<A>| it.serial == wait.serial;
        let is_in = |slot: &usize| self.pending.get(*slot).is_some_and(|(it, _)| is_it(it));
        if self.newest.as_ref().is_some_and(is_it) || is_in(&wait.slot) {
            return Some(wait.slot);
        }
        self.moved.get(&wait.serial).copied().filter(is_in)
    }

    /// `slot` must come from [`Self::slot`].
    #[inline]
    pub fn at(&self, slot: usize) -> Option<&Invocation<A>> {
        (self.pending.get(slot).map(|(it, _)| it)).or(self.newest.as_ref())
    }

    #[inline]
    pub fn at_mut(&mut self, slot: usize) -> Option<&mut Invocation<A>> {
        (self.pending.get_mut(slot).map(|(it, _)| it)).or(self.newest.as_mut())
    }

    /// Lifts the exclusions of an invocation that still waits, and makes it the newest. Gives its thread.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn end(&mut self, wait: WaitId) -> Option<Tag> {
        match &self.newest {
            Some(newest) if newest.serial == wait.serial => Some(newest.tag),
            _ => self.unfile(wait),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn take_newest(&mut self) -> Invocation<A> {
        self.newest.take().expect("a wait has just ended")
    }

    #[inline(never)]
    fn unfile(&mut self, wait: WaitId) -> Option<Tag> {
        self.compact();
        let slot = self.slot(wait)?;
        let (it, keys) = self.pending.remove(slot);
        (self.gates).lift(it.tag, &self.class.waits[it.state as usize], &keys);
        self.held.reconsider(&keys, &self.gates);
        self.release(keys.iter().copied());
        Some(self.newest.insert(it).tag)
    }

    /// Takes out a call, if it is still held. That can free the calls behind it.
    pub fn withdraw(&mut self, id: HeldId) -> Option<Request<Box<dyn AnyCall>, A>> {
        self.compact();
        let call = self.held.remove(id, &self.gates)?;
        self.release(call.keys.all());
        Some(call.request)
    }

    fn release(&mut self, keys: impl Iterator<Item = KeyId>) {
        for key in keys {
            if self.gates.release(key) {
                // The user's destructor must not leave the tables half changed.
                let drop_key = std::panic::AssertUnwindSafe(|| self.values.drop_key(key));
                let _printed = std::panic::catch_unwind(drop_key);
            }
        }
    }

    /// R8: moves what a burst has left behind into tables of its size.
    #[inline]
    fn compact(&mut self) {
        self.file_newest();
        if is_sparse(self.len(), self.pending.capacity() + self.held.capacity()) {
            self.rebuild();
        }
    }

    #[cold]
    fn rebuild(&mut self) {
        let mut pending: Vec<_> = mem::take(&mut self.pending).into_iter().collect();
        pending.sort_unstable_by_key(|(_, (it, _))| it.serial);
        let held = mem::replace(&mut self.held, Held::new()).into_calls();
        let (keys, new_id) = self.gates.renumber();
        self.values.gather(&keys);
        self.moved = HashMap::default();
        for (_, (invocation, keys)) in pending {
            self.moved
                .insert(invocation.serial, self.pending.vacant_key());
            self.newest = Some(invocation);
            self.file(keys.iter().map(|key| new_id[key]).collect());
        }
        for (id, mut call) in held {
            call.keys.renumber(&new_id);
            self.held.insert_moved(id, call, &self.gates);
        }
        self.held.reconsider(&[], &self.gates);
    }
}
