//! The states that a search has seen, numbered in the order of their discovery.
//!
//! A large search spends its time waiting for memory. So the index is a table of our own, whose
//! slots can be fetched for many states at once, before any of them is looked up.

use std::hash::BuildHasher;
use std::hint::black_box;

use foldhash::fast::FixedState;

use crate::system::{Spared, State};

// A record is this header, and then the state's words.
const NUMBER: usize = 0;
const LENGTH: usize = 1;
/// Two words, the low one first.
const SPARED: usize = 2;
const HEADER: usize = 4;

/// Positions in the records have 32 bits.
pub const MOST_MIB: usize = 15 << 10;

/// States are kept whole, so two are never taken for one because their hashes agree.
pub struct Store {
    /// No record starts at 0, which marks a free slot.
    records: Vec<u32>,
    starts: Vec<u32>,
    parents: Vec<u32>,
    /// Linear probing. The length is a power of two, and at least twice the number of states.
    slots: Vec<Slot>,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    hash: u32,
    start: u32,
}

/// A state with its hash.
#[derive(Clone, Copy)]
pub struct Hashed<'a> {
    pub state: State<'a>,
    hash: u32,
}

impl<'a> Hashed<'a> {
    #[inline]
    pub fn new(state: State<'a>) -> Self {
        let hash = (FixedState::default().hash_one(state.0) >> 32) as u32;
        Self { state, hash }
    }
}

impl Store {
    pub fn new(initial: State<'_>) -> Self {
        let mut store = Self {
            records: vec![0],
            starts: Vec::new(),
            parents: Vec::new(),
            slots: vec![Slot::default(); 64],
        };
        store.insert(Hashed::new(initial), 0, Spared::default(), 0);
        store
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.starts.len()
    }

    #[inline]
    pub fn get(&self, number: usize) -> State<'_> {
        State(self.words(self.starts[number] as usize))
    }

    #[inline]
    fn words(&self, start: usize) -> &[u32] {
        &self.records[start + HEADER..][..self.records[start + LENGTH] as usize]
    }

    /// Brings into the cache what inserting these states will read. These loads do not wait for
    /// each other, as those of one insertion after another would.
    pub fn prefetch(&self, states: &[Hashed<'_>]) {
        let mask = self.slots.len() - 1;
        let slot = |it: &Hashed<'_>, probe| self.slots[(it.hash as usize + probe) & mask];
        black_box(states.iter().fold(0, |sum, it| sum ^ slot(it, 0).start));
        let record_ends = |it: &Hashed<'_>| {
            // Without a branch, which would be guessed wrong and stop the loads that follow.
            let start_if_same = |slot: Slot| slot.start * u32::from(slot.hash == it.hash);
            let start = start_if_same(slot(it, 0)).max(start_if_same(slot(it, 1))) as usize;
            let last = (start + HEADER + it.state.0.len()).min(self.records.len()) - 1;
            self.records[start] ^ self.records[last]
        };
        black_box(states.iter().fold(0, |sum, it| sum ^ record_ends(it)));
    }

    /// The moves that need not be followed from a state.
    #[inline]
    pub fn spared(&self, number: usize) -> Spared {
        let word = |half| u64::from(self.records[self.starts[number] as usize + SPARED + half]);
        Spared(word(0) | word(1) << 32)
    }

    /// Where the state's record starts, or else the free slot for it.
    #[inline]
    fn probe(&self, Hashed { state, hash }: Hashed<'_>) -> Result<usize, usize> {
        let mask = self.slots.len() - 1;
        let mut at = hash as usize & mask;
        while let slot @ Slot { start: 1.., .. } = self.slots[at] {
            if slot.hash == hash && self.words(slot.start as usize) == state.0 {
                return Ok(slot.start as usize);
            }
            at = (at + 1) & mask;
        }
        Err(at)
    }

    pub fn find(&self, state: State<'_>) -> Option<usize> {
        let start = self.probe(Hashed::new(state)).ok()?;
        Some(self.records[start + NUMBER] as usize)
    }

    /// The state's number, and whether it is new. What the move to it `spares` counts only if
    /// that move is on a shortest run, which is so for the states from `next_level` on.
    #[inline]
    pub fn insert(
        &mut self,
        hashed: Hashed<'_>,
        parent: usize,
        spares: Spared,
        next_level: usize,
    ) -> (usize, bool) {
        let (low, high) = (spares.0 as u32, (spares.0 >> 32) as u32);
        let at = match self.probe(hashed) {
            Ok(start) => {
                let number = self.records[start + NUMBER] as usize;
                if number >= next_level {
                    self.records[start + SPARED] |= low;
                    self.records[start + SPARED + 1] |= high;
                }
                return (number, false);
            }
            Err(free) => free,
        };
        let Hashed { state, hash } = hashed;
        let (number, start) = (self.len(), self.records.len() as u32);
        self.slots[at] = Slot { hash, start };
        self.records
            .extend([number as u32, state.0.len() as u32, low, high]);
        self.records.extend_from_slice(state.0);
        self.starts.push(start);
        self.parents.push(parent as u32);
        if 2 * self.len() > self.slots.len() {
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
        path_to(number, &self.parents)
    }

    pub fn bytes(&self) -> usize {
        let lists = size_of_val(&*self.starts) + size_of_val(&*self.parents);
        size_of_val(&*self.records) + lists + size_of_val(&*self.slots)
    }
}

/// Follows `parents` back to state 0.
pub fn path_to(number: usize, parents: &[u32]) -> Vec<usize> {
    let parent = |&number: &usize| (number > 0).then(|| parents[number] as usize);
    let mut path: Vec<usize> = std::iter::successors(Some(number), parent).collect();
    path.reverse();
    path
}
