//! The exclusions in force, indexed so that admitting a call never looks at pending invocations.
//!
//! A call must pass the gate of `*`, the gate of its service, and the gate of each of its keys.

use std::hash::{BuildHasher, Hash};

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use slab::Slab;
use smallvec::SmallVec;

use super::Tag;
use super::holders::Holders;
use super::sieve::Sieve;
use crate::codegen::Wait;

/// A key that an invocation or a held call uses. Working with these runs none of the user's code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct KeyId(u32);

impl KeyId {
    /// Ids are small, since those that are released are used again.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

pub(super) type KeyIds = SmallVec<[KeyId; 4]>;

struct KeyGate<K> {
    key: K,
    /// Half a hash is enough, and fits beside `users`.
    hash: u32,
    users: u32,
    holders: Holders,
}

pub(super) struct Gates<K> {
    all: Holders,
    /// Grows to the last service that has been excluded.
    services: Vec<Holders>,
    keyed: Slab<KeyGate<K>>,
    /// The latest key, with its hash. Most are released before the next key or call comes, and so
    /// never get into `index` and `sieve`, which have all others.
    latest: Option<(KeyId, u32)>,
    index: HashTable<KeyId>,
    sieve: Sieve,
    hasher: RandomState,
}

impl<K: Eq + Hash> Gates<K> {
    pub fn new() -> Self {
        Self {
            all: Holders::None,
            services: Vec::new(),
            keyed: Slab::new(),
            latest: None,
            index: HashTable::new(),
            sieve: Sieve::default(),
            hasher: RandomState::default(),
        }
    }

    #[inline]
    pub fn has_keys(&self) -> bool {
        !self.keyed.is_empty()
    }

    #[inline(always)]
    fn hash(&self, key: &K) -> u32 {
        self.hasher.hash_one(key) as u32
    }

    #[inline(always)]
    pub fn has_indexed_all(&self) -> bool {
        self.latest.is_none()
    }

    /// True for every key in the index, and for few others.
    #[inline(always)]
    pub fn may_have_indexed(&self, key: &K) -> bool {
        self.sieve.may_contain(self.hash(key))
    }

    pub fn find(&self, key: &K) -> Option<KeyId> {
        self.find_hashed(self.hash(key), key)
    }

    #[inline]
    fn find_hashed(&self, hash: u32, key: &K) -> Option<KeyId> {
        let is_it = |id: &KeyId| self.gate(*id).key == *key;
        match self.latest {
            Some((id, latest)) if latest == hash && is_it(&id) => Some(id),
            _ if self.sieve.may_contain(hash) => self.index.find(widen(hash), is_it).copied(),
            _ => None,
        }
    }

    /// Gives `key` an id, which lasts until the matching [`Self::release`].
    #[inline]
    pub fn intern(&mut self, key: K) -> KeyId {
        let hash = self.hash(&key);
        if let Some(id) = self.find_hashed(hash, &key) {
            self.gate_mut(id).users += 1;
            return id;
        }
        let id = KeyId(self.keyed.insert(KeyGate {
            key,
            hash,
            users: 1,
            holders: Holders::None,
        }) as u32);
        self.index_latest();
        self.latest = Some((id, hash));
        id
    }

    #[inline]
    pub fn index_latest(&mut self) {
        if let Some((id, hash)) = self.latest.take() {
            self.enter_in_index(id, hash);
        }
    }

    #[inline(never)]
    fn enter_in_index(&mut self, id: KeyId, hash: u32) {
        let rehash = |id: &KeyId| widen(self.keyed[id.index()].hash);
        self.index.insert_unique(widen(hash), id, rehash);
        self.sieve
            .add(hash, self.keyed.iter().map(|(_, it)| it.hash));
    }

    #[inline]
    pub fn release(&mut self, id: KeyId) {
        let gate = self.gate_mut(id);
        gate.users -= 1;
        if gate.users == 0 {
            let hash = widen(gate.hash);
            if self.latest.take_if(|(latest, _)| *latest == id).is_none()
                && let Ok(entry) = self.index.find_entry(hash, |&other| other == id)
            {
                entry.remove();
            }
            self.keyed.remove(id.index());
        }
    }

    /// Shuts the gates of an invocation that begins to wait in `wait`, at position `state`.
    #[inline(always)]
    pub fn shut(&mut self, tag: Tag, state: usize, wait: &Wait, keys: &[KeyId]) {
        self.each_gate(wait, keys, |gate| {
            gate.add(tag, state as u32, wait.reentrant);
        });
    }

    /// Undoes [`Self::shut`].
    #[inline(always)]
    pub fn lift(&mut self, tag: Tag, wait: &Wait, keys: &[KeyId]) {
        self.each_gate(wait, keys, |gate| gate.remove(tag, wait.reentrant));
    }

    #[inline(always)]
    fn each_gate(&mut self, wait: &Wait, keys: &[KeyId], mut change: impl FnMut(&mut Holders)) {
        if wait.excludes_all {
            change(&mut self.all);
        }
        for &service in wait.excludes {
            if self.services.len() <= service {
                self.services.resize_with(service + 1, Holders::default);
            }
            change(&mut self.services[service]);
        }
        for &id in keys {
            change(&mut self.gate_mut(id).holders);
        }
    }

    /// The gates that a call of `service` must pass whatever its arguments.
    #[inline]
    pub fn blanket(&self, service: usize) -> impl Iterator<Item = &Holders> {
        std::iter::once(&self.all).chain(self.services.get(service))
    }

    #[inline(always)]
    pub fn blanket_is_open(&self, service: usize) -> bool {
        self.all.is_empty() && self.services.get(service).is_none_or(Holders::is_empty)
    }

    pub fn blanket_blocks(&self, service: usize, tag: Tag) -> bool {
        self.all.blocks(tag) || self.services.get(service).is_some_and(|it| it.blocks(tag))
    }

    /// All gates that a call must pass.
    pub fn facing<'a>(
        &'a self,
        service: usize,
        keys: &'a [KeyId],
    ) -> impl Iterator<Item = &'a Holders> {
        self.blanket(service)
            .chain(keys.iter().map(|&id| self.holders(id)))
    }

    #[inline]
    pub fn holders(&self, id: KeyId) -> &Holders {
        &self.gate(id).holders
    }

    pub fn key(&self, id: KeyId) -> &K {
        &self.gate(id).key
    }

    #[inline]
    fn gate(&self, id: KeyId) -> &KeyGate<K> {
        &self.keyed[id.index()]
    }

    #[inline]
    fn gate_mut(&mut self, id: KeyId) -> &mut KeyGate<K> {
        &mut self.keyed[id.index()]
    }
}

/// The table uses both ends of a hash. Mixing keeps what fools the sieve from fooling the table too.
#[inline]
fn widen(hash: u32) -> u64 {
    u64::from(hash)
        .wrapping_mul(0x9e37_79b9_7f4a_7c15)
        .rotate_left(16)
}
