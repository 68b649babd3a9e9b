//! The states that a search has seen, numbered in the order of their discovery.
//!
//! A large search spends its time waiting for memory. So the index is a table of our own, whose
//! slots can be fetched for many states at once, before any of them is looked up.

use std::hash::BuildHasher;
use std::hint::black_box;

use foldhash::fast::FixedState;

use super::packing::{pack, unpack};
use crate::system::State;

/// Positions in the records have 32 bits.
pub const MOST_MIB: usize = 15 << 10;

/// States are kept whole, so two are never taken for one because their hashes agree.
pub struct Store {
    /// Each is a state's number, and then the packed state. None starts at 0, which marks a free slot.
    records: Vec<u32>,
    starts: Vec<u32>,
    parents: Vec<u32>,
    /// Linear probing. The length is a power of two, and a quarter or more is free.
    slots: Vec<Slot>,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    hash: u32,
    start: u32,
}

/// States that are about to be looked up.
#[derive(Default)]
pub struct Batch {
    packed: Vec<u32>,
    keys: Vec<Key>,
}

struct Key {
    hash: u32,
    start: u32,
    end: u32,
}

impl Batch {
    /// Replaces its states.
    #[inline]
    pub fn fill<'a>(&mut self, states: impl Iterator<Item = State<'a>>) {
        self.packed.clear();
        self.keys.clear();
        self.keys.extend(states.map(|state| {
            let start = self.packed.len() as u32;
            pack(state, &mut self.packed);
            let (hash, end) = (0, self.packed.len() as u32);
            Key { hash, start, end }
        }));
        // In a pass of its own, since reading words in pairs just after writing them singly stalls.
        for key in &mut self.keys {
            let packed = &self.packed[key.start as usize..key.end as usize];
            key.hash = (FixedState::default().hash_one(packed) >> 32) as u32;
        }
    }

    #[inline]
    fn get(&self, index: usize) -> (u32, &[u32]) {
        let Key { hash, start, end } = self.keys[index];
        (hash, &self.packed[start as usize..end as usize])
    }
}

impl Default for Store {
    fn default() -> Self {
        Self {
            records: vec![0],
            starts: Vec::new(),
            parents: Vec::new(),
            slots: vec![Slot::default(); 64],
        }
    }
}

impl Store {
    /// How many initial states there are. They come first, and each is its own parent.
    pub fn roots(&self) -> usize {
        (self.parents.iter().zip(0..))
            .take_while(|(parent, it)| *parent == it)
            .count()
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.starts.len()
    }

    /// Unpacks a state into `words`.
    #[inline]
    pub fn get<'a>(&self, number: usize, words: &'a mut Vec<u32>) -> State<'a> {
        unpack(&self.records[self.starts[number] as usize + 1..], words)
    }

    /// Brings into the cache what inserting these states will read. These loads do not wait for
    /// each other, as those of one insertion after another would.
    pub fn prefetch(&self, batch: &Batch) {
        let mask = self.slots.len() - 1;
        let slot = |key: &Key, probe| self.slots[(key.hash as usize + probe) & mask];
        black_box(
            (batch.keys.iter()).fold(0, |sum, key| sum ^ slot(key, 0).start ^ slot(key, 3).start),
        );
        let record = |key: &Key| {
            // Without a branch, which would be guessed wrong and stop the loads that follow.
            let start_if_same = |slot: Slot| slot.start * u32::from(slot.hash == key.hash);
            self.records[start_if_same(slot(key, 0)).max(start_if_same(slot(key, 1))) as usize]
        };
        black_box(batch.keys.iter().fold(0, |sum, key| sum ^ record(key)));
    }

    /// The number of a state of `batch`, or else the free slot for it.
    #[inline]
    fn probe(&self, batch: &Batch, index: usize) -> Result<usize, usize> {
        let ((hash, packed), mask) = (batch.get(index), self.slots.len() - 1);
        let mut at = hash as usize & mask;
        while let slot @ Slot { start: 1.., .. } = self.slots[at] {
            let start = slot.start as usize;
            // A packed state begins with its length, so none is the beginning of another.
            if slot.hash == hash && self.records[start + 1..].starts_with(packed) {
                return Ok(self.records[start] as usize);
            }
            at = (at + 1) & mask;
        }
        Err(at)
    }

    /// The number of a state of `batch`.
    pub fn find(&self, batch: &Batch, index: usize) -> Option<usize> {
        self.probe(batch, index).ok()
    }

    /// The number of a state of `batch`, and whether it is new.
    #[inline]
    pub fn insert(&mut self, batch: &Batch, index: usize, parent: usize) -> (usize, bool) {
        let at = match self.probe(batch, index) {
            Ok(number) => return (number, false),
            Err(free) => free,
        };
        let (hash, packed) = batch.get(index);
        let (number, start) = (self.len(), self.records.len() as u32);
        self.slots[at] = Slot { hash, start };
        self.records.push(number as u32);
        self.records.extend_from_slice(packed);
        self.starts.push(start);
        self.parents.push(parent as u32);
        if 4 * self.len() > 3 * self.slots.len() {
            self.grow();
        }
        (number, true)
    }

    #[cold]
    fn grow(&mut self) {
        let mut slots = vec![Slot::default(); 2 * self.slots.len()];
        let mask = slots.len() - 1;
        for &slot in self.slots.iter().filter(|slot| slot.start > 0) {
            let mut at = slot.hash as usize & mask;
            while slots[at].start > 0 {
                at = (at + 1) & mask;
            }
            slots[at] = slot;
        }
        self.slots = slots;
    }

    /// The numbers along a shortest run to a state.
    pub fn path_to(&self, number: usize) -> Vec<usize> {
        let parent = |&it: &usize| Some(self.parents[it] as usize).filter(|&parent| parent != it);
        let mut path: Vec<usize> = std::iter::successors(Some(number), parent).collect();
        path.reverse();
        path
    }

    pub fn bytes(&self) -> usize {
        let lists = size_of_val(&*self.starts) + size_of_val(&*self.parents);
        size_of_val(&*self.records) + lists + size_of_val(&*self.slots)
    }
}
