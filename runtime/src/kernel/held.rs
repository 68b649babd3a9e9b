//! Calls that may not start yet, and the order in which they do.
//!
//! Each call is filed under what holds it back, so that opening a gate looks at one call and not
//! at all. Of the calls under a key only the oldest is brought forward; the next follows when that
//! one has left.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::Hash;

use slab::Slab;

use super::gates::{Gates, KeyId, KeyIds};
use super::{HashMap, HeldId, Request};
use crate::codegen::Exclusion;

pub(super) struct HeldCall<M, A> {
    pub request: Request<M, A>,
    pub service: usize,
    pub fair: bool,
    pub keys: KeyIds,
    /// The holds of `fair` calls that this one could prolong. Empty unless a client made it.
    pub prolongs: Vec<Exclusion<KeyId>>,
}

impl<M, A> HeldCall<M, A> {
    /// The exclusions that must not be renewed by clients while this call waits.
    fn claims(&self) -> impl Iterator<Item = Exclusion<KeyId>> {
        let keys = self.keys.iter().copied().map(Exclusion::Key);
        std::iter::once(Exclusion::Service(self.service))
            .chain(keys)
            .filter(|_| self.fair)
    }
}

/// Where a held call is filed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Shelf {
    /// It is looked at as soon as its service and `*` are open.
    Service(usize),
    Key(KeyId),
    /// Behind this call of a `fair` service.
    Behind(HeldId),
    /// Its own thread has a `reentrant` wait here, so a gate can let it in while still shut to
    /// others. These few are all looked at after every change.
    CallBack,
}

struct Filed<M, A> {
    serial: u64,
    shelf: Shelf,
    call: HeldCall<M, A>,
}

pub(super) struct Held<M, A> {
    calls: Slab<Filed<M, A>>,
    /// The `Service` shelves, which are the only ones that are searched.
    by_service: BTreeMap<usize, BTreeSet<HeldId>>,
    /// The `Key` shelves. There can be very many, and hashing would scatter them over the memory.
    by_key: Vec<BTreeSet<HeldId>>,
    shelves: HashMap<Shelf, BTreeSet<HeldId>>,
    claims: HashMap<Exclusion<KeyId>, BTreeSet<HeldId>>,
    /// False when every call is known to be held back still.
    changed: bool,
}

impl<M, A> Held<M, A> {
    pub fn new() -> Self {
        Self {
            calls: Slab::new(),
            by_service: BTreeMap::new(),
            by_key: Vec::new(),
            shelves: HashMap::default(),
            claims: HashMap::default(),
            changed: false,
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.calls.len()
    }

    #[inline]
    pub fn capacity(&self) -> usize {
        self.calls.capacity()
    }

    /// Whether every call is known to be held back still.
    #[inline]
    pub fn is_settled(&self) -> bool {
        !self.changed
    }

    #[inline]
    pub fn has_claims(&self) -> bool {
        !self.claims.is_empty()
    }

    pub fn is_claimed(&self, exclusion: &Exclusion<KeyId>) -> bool {
        self.claims.contains_key(exclusion)
    }

    pub fn get(&self, id: HeldId) -> Option<&HeldCall<M, A>> {
        let filed = self.calls.get(id.slot)?;
        (filed.serial == id.serial).then_some(&filed.call)
    }

    pub fn get_mut(&mut self, id: HeldId) -> Option<&mut HeldCall<M, A>> {
        let filed = self.calls.get_mut(id.slot)?;
        (filed.serial == id.serial).then_some(&mut filed.call)
    }

    /// In arrival order.
    pub fn ids(&self) -> Vec<HeldId> {
        let id = |(slot, filed): (usize, &Filed<M, A>)| HeldId {
            serial: filed.serial,
            slot,
        };
        let mut ids: Vec<HeldId> = self.calls.iter().map(id).collect();
        ids.sort_unstable();
        ids
    }

    pub fn insert<K: Eq + Hash>(
        &mut self,
        serial: u64,
        call: HeldCall<M, A>,
        gates: &Gates<K>,
    ) -> HeldId {
        let id = HeldId {
            serial,
            slot: self.calls.vacant_key(),
        };
        let tag = call.request.tag;
        let is_call_back = (gates.facing(call.service, &call.keys)).any(|gate| gate.exempts(tag));
        let shelf = if is_call_back {
            Shelf::CallBack
        } else {
            self.obstacle(id, &call, gates)
                .unwrap_or(Shelf::Service(call.service))
        };
        for claim in call.claims() {
            self.claims.entry(claim).or_default().insert(id);
        }
        self.calls.insert(Filed {
            serial,
            shelf,
            call,
        });
        self.shelve(id, shelf);
        id
    }

    pub fn remove<K: Eq + Hash>(
        &mut self,
        id: HeldId,
        gates: &mut Gates<K>,
    ) -> Option<Request<M, A>> {
        self.get(id)?;
        let Filed { shelf, call, .. } = self.calls.remove(id.slot);
        self.unshelve(id, shelf);
        if call.fair {
            for claim in call.claims() {
                remove_from(&mut self.claims, claim, id);
            }
            while self.bring_forward(Shelf::Behind(id)) {}
        }
        self.reconsider(&call.keys, gates);
        for &key in &call.keys {
            gates.release(key);
        }
        for exclusion in call.prolongs {
            if let Exclusion::Key(key) = exclusion {
                gates.release(key);
            }
        }
        Some(call.request)
    }

    /// Notes that gates may have opened, those of `keys` among them.
    #[inline(always)]
    pub fn reconsider<K: Eq + Hash>(&mut self, keys: &[KeyId], gates: &Gates<K>) {
        self.changed = !self.calls.is_empty();
        if self.changed {
            for &key in keys {
                if gates.holders(key).is_empty() {
                    self.bring_forward(Shelf::Key(key));
                }
            }
        }
    }

    /// The oldest call that may start now.
    #[inline]
    pub fn first_free<K: Eq + Hash>(&mut self, gates: &Gates<K>) -> Option<HeldId> {
        if !self.changed {
            return None;
        }
        let free = self.search(gates);
        self.changed = free.is_some();
        free
    }

    #[inline(never)]
    fn search<K: Eq + Hash>(&mut self, gates: &Gates<K>) -> Option<HeldId> {
        let call_back = self.first_free_call_back(gates);
        loop {
            let oldest = (self.by_service.iter())
                .filter(|&(&service, _)| gates.blanket_is_open(service))
                .filter_map(|(_, ids)| ids.first().copied())
                .min();
            let Some(id) = oldest.filter(|&id| call_back.is_none_or(|other| id < other)) else {
                return call_back;
            };
            let call = &self.calls[id.slot].call;
            let Some(shelf) = self.obstacle(id, call, gates) else {
                return Some(id);
            };
            let keys = call.keys.clone();
            self.refile(id, shelf);
            self.reconsider(&keys, gates);
        }
    }

    fn first_free_call_back<K: Eq + Hash>(&self, gates: &Gates<K>) -> Option<HeldId> {
        let ids = self.shelves.get(&Shelf::CallBack)?;
        ids.iter().copied().find(|id| {
            let call = &self.calls[id.slot].call;
            !(gates.facing(call.service, &call.keys)).any(|gate| gate.blocks(call.request.tag))
        })
    }

    /// What holds a call back, apart from the gates of its service and `*`.
    fn obstacle<K: Eq + Hash>(
        &self,
        id: HeldId,
        call: &HeldCall<M, A>,
        gates: &Gates<K>,
    ) -> Option<Shelf> {
        let shut = (call.keys.iter()).find(|&&key| !gates.holders(key).is_empty());
        match shut {
            Some(&key) => Some(Shelf::Key(key)),
            None => self.fair_call_ahead(id, call).map(Shelf::Behind),
        }
    }

    /// The latest older call of a `fair` service whose hold `call` could prolong.
    pub fn fair_call_ahead(&self, id: HeldId, call: &HeldCall<M, A>) -> Option<HeldId> {
        (call.prolongs.iter())
            .filter_map(|exclusion| self.claims.get(exclusion)?.range(..id).next_back())
            .max()
            .copied()
    }

    /// Moves the oldest call on `shelf`, if there is one, to where it will be looked at.
    fn bring_forward(&mut self, shelf: Shelf) -> bool {
        let ids = match shelf {
            Shelf::Key(key) => self.by_key.get(key.index()),
            _ => self.shelves.get(&shelf),
        };
        let Some(&id) = ids.and_then(BTreeSet::first) else {
            return false;
        };
        self.refile(id, Shelf::Service(self.calls[id.slot].call.service));
        true
    }

    fn refile(&mut self, id: HeldId, shelf: Shelf) {
        let old = std::mem::replace(&mut self.calls[id.slot].shelf, shelf);
        self.unshelve(id, old);
        self.shelve(id, shelf);
    }

    fn shelve(&mut self, id: HeldId, shelf: Shelf) {
        match shelf {
            Shelf::Service(service) => self.by_service.entry(service).or_default().insert(id),
            Shelf::Key(key) => {
                if self.by_key.len() <= key.index() {
                    self.by_key.resize_with(key.index() + 1, BTreeSet::new);
                }
                self.by_key[key.index()].insert(id)
            }
            _ => self.shelves.entry(shelf).or_default().insert(id),
        };
    }

    fn unshelve(&mut self, id: HeldId, shelf: Shelf) {
        match shelf {
            Shelf::Service(service) => {
                self.by_service.entry(service).or_default().remove(&id);
            }
            Shelf::Key(key) => {
                self.by_key[key.index()].remove(&id);
            }
            _ => remove_from(&mut self.shelves, shelf, id),
        }
    }
}

/// Drops a set that has become empty, so that no entry outlives its key.
fn remove_from<T: Eq + Hash>(sets: &mut HashMap<T, BTreeSet<HeldId>>, key: T, id: HeldId) {
    if let hashbrown::hash_map::Entry::Occupied(mut set) = sets.entry(key) {
        set.get_mut().remove(&id);
        if set.get().is_empty() {
            set.remove();
        }
    }
}
