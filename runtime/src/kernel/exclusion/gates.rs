//! The exclusions in force, indexed so that admitting a call never looks at pending invocations.
//!
//! A call must pass the gate of `*`, the gate of its service, and the gate of each of its keys.

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use slab::Slab;
use smallvec::SmallVec;

use super::holders::Holders;
use super::sieve::Sieve;
use crate::base::Tag;
use crate::base::table::HashMap;
use crate::class::Wait;

/// A key that an invocation or a held call uses. Working with these runs none of the user's code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct KeyId(u32);

impl KeyId {
    /// Ids are small, since those that are released are used again.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

pub type KeyIds = SmallVec<[KeyId; 4]>;

struct KeyGate {
    /// Half a hash is enough, and fits beside `users`.
    hash: u32,
    users: u32,
    holders: Holders,
}

#[derive(Default)]
pub struct Gates {
    all: Holders,
    /// Grows to the last service that has been excluded.
    services: Vec<Holders>,
    keyed: Slab<KeyGate>,
    /// The latest key, with its hash. Most are released before the next key or call comes, and so
    /// never get into `index` and `sieve`, which have all others.
    latest: Option<(KeyId, u32)>,
    index: HashTable<KeyId>,
    sieve: Sieve,
    pub hasher: RandomState,
}

impl Gates {
    #[inline]
    pub fn has_keys(&self) -> bool {
        !self.keyed.is_empty()
    }

    /// True for every key in use, and for few others.
    #[inline]
    pub fn may_have(&self, hash: u32) -> bool {
        self.sieve.may_contain(hash) || self.latest.is_some_and(|(_, latest)| latest == hash)
    }

    #[inline]
    pub fn find(&self, hash: u32, is_it: &dyn Fn(KeyId) -> bool) -> Option<KeyId> {
        match self.latest {
            Some((id, latest)) if latest == hash && is_it(id) => Some(id),
            _ if self.sieve.may_contain(hash) => self.look_up(hash, is_it),
            _ => None,
        }
    }

    fn look_up(&self, hash: u32, is_it: &dyn Fn(KeyId) -> bool) -> Option<KeyId> {
        self.index.find(widen(hash), |&id| is_it(id)).copied()
    }

    /// Gives a key an id, which lasts until the matching [`Self::release`], and tells if it is new.
    pub fn intern(&mut self, hash: u32, is_it: &dyn Fn(KeyId) -> bool) -> (KeyId, bool) {
        let Some(id) = self.find(hash, is_it) else {
            return (self.add(hash, 1), true);
        };
        self.gate_mut(id).users += 1;
        (id, false)
    }

    fn add(&mut self, hash: u32, users: u32) -> KeyId {
        let holders = Holders::None;
        let id = KeyId(self.keyed.insert(KeyGate {
            hash,
            users,
            holders,
        }) as u32);
        if let Some((id, hash)) = self.latest.replace((id, hash)) {
            self.enter_in_index(id, hash);
        }
        id
    }

    /// Opens all gates, and gives the keys ids from 0. Tells where each was, and each one's new id.
    pub fn renumber(&mut self) -> (Vec<usize>, HashMap<KeyId, KeyId>) {
        let old = std::mem::take(self);
        self.hasher = old.hasher;
        let add = |(index, gate): (usize, KeyGate)| {
            let id = self.add(gate.hash, gate.users);
            (index, (KeyId(index as u32), id))
        };
        old.keyed.into_iter().map(add).unzip()
    }

    #[inline(never)]
    fn enter_in_index(&mut self, id: KeyId, hash: u32) {
        let rehash = |id: &KeyId| widen(self.keyed[id.index()].hash);
        self.index.insert_unique(widen(hash), id, rehash);
        self.sieve
            .add(hash, self.keyed.iter().map(|(_, it)| it.hash));
    }

    /// Tells whether that was the key's last user.
    pub fn release(&mut self, id: KeyId) -> bool {
        let gate = self.gate_mut(id);
        gate.users -= 1;
        if gate.users > 0 {
            return false;
        }
        let hash = widen(gate.hash);
        if self.latest.take_if(|(latest, _)| *latest == id).is_none() {
            let entry = self.index.find_entry(hash, |&other| other == id);
            entry.expect("all but the latest key are indexed").remove();
        }
        self.keyed.remove(id.index());
        true
    }

    /// Shuts the gates of an invocation that begins to wait in `wait`, at position `state`.
    #[inline]
    pub fn shut(&mut self, tag: Tag, state: u32, wait: &Wait, keys: &[KeyId]) {
        self.each_gate(wait, keys, |gate| {
            gate.add(tag, state, wait.reentrant);
        });
    }

    /// Undoes [`Self::shut`].
    #[inline]
    pub fn lift(&mut self, tag: Tag, wait: &Wait, keys: &[KeyId]) {
        self.each_gate(wait, keys, |gate| gate.remove(tag, wait.reentrant));
    }

    #[inline]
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

    #[inline]
    pub fn blanket_is_open(&self, service: usize) -> bool {
        self.all.is_empty() && self.services.get(service).is_none_or(Holders::is_empty)
    }

    #[inline]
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

    #[inline]
    fn gate(&self, id: KeyId) -> &KeyGate {
        &self.keyed[id.index()]
    }

    #[inline]
    fn gate_mut(&mut self, id: KeyId) -> &mut KeyGate {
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
