//! Calls that may not start yet, and the order in which they do.
//!
//! Each call is filed under what holds it back, so that opening a gate looks at one call and not
//! at all. Of the calls under a key only the oldest is brought forward; the next follows when that
//! one has left.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::Hash;

use slab::Slab;

use super::{CallKeys, Gates, KeyId};
use crate::base::HeldId;
use crate::base::table::HashMap;
use crate::class::Exclusion;
use crate::kernel::Request;
use crate::reference::AnyCall;

pub struct HeldCall<A> {
    pub request: Request<Box<dyn AnyCall>, A>,
    pub service: usize,
    fair: bool,
    pub keys: CallKeys,
}

impl<A> HeldCall<A> {
    pub fn new(request: Request<Box<dyn AnyCall>, A>, keys: CallKeys) -> Self {
        Self {
            service: request.call.position(),
            fair: request.call.service().fair,
            request,
            keys,
        }
    }

    /// The exclusions that must not be renewed by clients while this call waits.
    fn claims(&self) -> impl Iterator<Item = Exclusion<KeyId>> {
        let keys = self.keys.own.iter().copied().map(Exclusion::Key);
        std::iter::once(Exclusion::Service(self.service))
            .chain(keys)
            .filter(|_| self.fair)
    }
}

/// Where a held call is filed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum HeldBy {
    /// It is looked at as soon as its service and `*` are open.
    Service(usize),
    Key(KeyId),
    /// Behind this call of a `fair` service.
    Behind(HeldId),
    /// Its own thread has a `reentrant` wait here, so a gate can let it in while still shut to
    /// others. These few are all looked at after every change.
    CallBack,
}

struct Filed<A> {
    serial: u64,
    by: HeldBy,
    call: HeldCall<A>,
}

pub struct Held<A> {
    calls: Slab<Filed<A>>,
    /// Those held by `Service`, which are the only ones that are searched.
    by_service: BTreeMap<usize, BTreeSet<HeldId>>,
    /// Those held by `Key`. There can be very many, and hashing would scatter them over the memory.
    by_key: Vec<BTreeSet<HeldId>>,
    by_other: HashMap<HeldBy, BTreeSet<HeldId>>,
    claims: HashMap<Exclusion<KeyId>, BTreeSet<HeldId>>,
    /// The slots of the calls that were [moved](Self::insert_moved) here, by serial.
    moved: HashMap<u64, usize>,
    /// False when every call is known to be held back still.
    changed: bool,
}

impl<A> Held<A> {
    pub fn new() -> Self {
        Self {
            calls: Slab::new(),
            by_service: BTreeMap::new(),
            by_key: Vec::new(),
            by_other: HashMap::default(),
            claims: HashMap::default(),
            moved: HashMap::default(),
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

    /// `id`, with the slot that its call has now, if it is still held.
    fn locate(&self, id: HeldId) -> Option<HeldId> {
        let is_in = |slot: &usize| (self.calls.get(*slot)).is_some_and(|it| it.serial == id.serial);
        let moved = || self.moved.get(&id.serial).copied().filter(is_in);
        let slot = Some(id.slot).filter(is_in).or_else(moved)?;
        Some(HeldId { slot, ..id })
    }

    pub fn get(&self, id: HeldId) -> Option<&HeldCall<A>> {
        Some(&self.calls[self.locate(id)?.slot].call)
    }

    pub fn get_mut(&mut self, id: HeldId) -> Option<&mut HeldCall<A>> {
        let slot = self.locate(id)?.slot;
        Some(&mut self.calls[slot].call)
    }

    /// In arrival order.
    pub fn into_calls(mut self) -> Vec<(HeldId, HeldCall<A>)> {
        let ids = self.ids().into_iter();
        ids.map(|id| (id, self.calls.remove(id.slot).call))
            .collect()
    }

    /// For a call from another table, whose `id` is to stay good.
    pub fn insert_moved(&mut self, id: HeldId, call: HeldCall<A>, gates: &Gates) {
        let slot = self.insert(id.serial, call, gates).slot;
        self.moved.insert(id.serial, slot);
    }

    /// In arrival order.
    pub fn ids(&self) -> Vec<HeldId> {
        let id = |(slot, filed): (usize, &Filed<A>)| HeldId {
            serial: filed.serial,
            slot,
        };
        let mut ids: Vec<HeldId> = self.calls.iter().map(id).collect();
        ids.sort_unstable();
        ids
    }

    pub fn insert(&mut self, serial: u64, call: HeldCall<A>, gates: &Gates) -> HeldId {
        let id = HeldId {
            serial,
            slot: self.calls.vacant_key(),
        };
        let tag = call.request.tag;
        let is_call_back =
            (gates.facing(call.service, &call.keys.own)).any(|gate| gate.exempts(tag));
        let by = if is_call_back {
            HeldBy::CallBack
        } else {
            self.obstacle(id, &call, gates)
                .unwrap_or(HeldBy::Service(call.service))
        };
        for claim in call.claims() {
            self.claims.entry(claim).or_default().insert(id);
        }
        self.calls.insert(Filed { serial, by, call });
        self.file(id, by);
        id
    }

    /// Its keys are left to release.
    pub fn remove(&mut self, id: HeldId, gates: &Gates) -> Option<HeldCall<A>> {
        let id = self.locate(id)?;
        let Filed { by, call, .. } = self.calls.remove(id.slot);
        self.unfile(id, by);
        if call.fair {
            for claim in call.claims() {
                remove_from(&mut self.claims, claim, id);
            }
            while self.bring_forward(HeldBy::Behind(id)) {}
        }
        self.reconsider(&call.keys.own, gates);
        Some(call)
    }

    /// Notes that gates may have opened, those of `keys` among them.
    #[inline]
    pub fn reconsider(&mut self, keys: &[KeyId], gates: &Gates) {
        self.changed = !self.calls.is_empty();
        if self.changed {
            for &key in keys {
                if gates.holders(key).is_empty() {
                    self.bring_forward(HeldBy::Key(key));
                }
            }
        }
    }

    /// H3: the oldest call that may start now.
    #[inline]
    pub fn first_free(&mut self, gates: &Gates) -> Option<HeldId> {
        if !self.changed {
            return None;
        }
        let free = self.search(gates);
        self.changed = free.is_some();
        free
    }

    #[inline(never)]
    fn search(&mut self, gates: &Gates) -> Option<HeldId> {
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
            let Some(by) = self.obstacle(id, call, gates) else {
                return Some(id);
            };
            let keys = call.keys.own.clone();
            self.refile(id, by);
            self.reconsider(&keys, gates);
        }
    }

    fn first_free_call_back(&self, gates: &Gates) -> Option<HeldId> {
        let ids = self.by_other.get(&HeldBy::CallBack)?;
        ids.iter().copied().find(|id| {
            let call = &self.calls[id.slot].call;
            !(gates.facing(call.service, &call.keys.own)).any(|gate| gate.blocks(call.request.tag))
        })
    }

    /// What holds a call back, apart from the gates of its service and `*`.
    fn obstacle(&self, id: HeldId, call: &HeldCall<A>, gates: &Gates) -> Option<HeldBy> {
        let shut = (call.keys.own.iter()).find(|&&key| !gates.holders(key).is_empty());
        match shut {
            Some(&key) => Some(HeldBy::Key(key)),
            None => self.fair_call_ahead(id, call).map(HeldBy::Behind),
        }
    }

    /// The latest older call of a `fair` service whose hold `call` could prolong.
    pub fn fair_call_ahead(&self, id: HeldId, call: &HeldCall<A>) -> Option<HeldId> {
        (call.keys.prolongs.iter())
            .filter_map(|exclusion| self.claims.get(exclusion)?.range(..id).next_back())
            .max()
            .copied()
    }

    /// Moves the oldest call held `by` this, if there is one, to where it will be looked at.
    fn bring_forward(&mut self, by: HeldBy) -> bool {
        let ids = match by {
            HeldBy::Key(key) => self.by_key.get(key.index()),
            _ => self.by_other.get(&by),
        };
        let Some(&id) = ids.and_then(BTreeSet::first) else {
            return false;
        };
        self.refile(id, HeldBy::Service(self.calls[id.slot].call.service));
        true
    }

    fn refile(&mut self, id: HeldId, by: HeldBy) {
        let old = std::mem::replace(&mut self.calls[id.slot].by, by);
        self.unfile(id, old);
        self.file(id, by);
    }

    fn file(&mut self, id: HeldId, by: HeldBy) {
        match by {
            HeldBy::Service(service) => self.by_service.entry(service).or_default().insert(id),
            HeldBy::Key(key) => {
                if self.by_key.len() <= key.index() {
                    self.by_key.resize_with(key.index() + 1, BTreeSet::new);
                }
                self.by_key[key.index()].insert(id)
            }
            _ => self.by_other.entry(by).or_default().insert(id),
        };
    }

    fn unfile(&mut self, id: HeldId, by: HeldBy) {
        match by {
            HeldBy::Service(service) => {
                self.by_service.entry(service).or_default().remove(&id);
            }
            HeldBy::Key(key) => {
                self.by_key[key.index()].remove(&id);
            }
            _ => remove_from(&mut self.by_other, by, id),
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
