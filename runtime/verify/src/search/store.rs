//! The states that a search has seen, numbered in the order of their discovery.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use crate::system::State;

/// States are kept whole, so two are never taken for one because their hashes agree.
pub struct Store {
    words: Vec<u32>,
    /// Where each state begins, and where the last one ends.
    bounds: Vec<usize>,
    parents: Vec<u32>,
    index: HashTable<Slot>,
}

/// The hash is kept so that the table can grow without reading the states.
struct Slot {
    hash: u32,
    number: u32,
}

impl Store {
    pub fn new(initial: State<'_>) -> Self {
        let mut store = Self {
            words: Vec::new(),
            bounds: vec![0],
            parents: Vec::new(),
            index: HashTable::new(),
        };
        store.insert(initial, 0);
        store
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.parents.len()
    }

    #[inline]
    pub fn get(&self, number: usize) -> State<'_> {
        State(&self.words[self.bounds[number]..self.bounds[number + 1]])
    }

    /// The state's number, and whether it is new.
    #[inline]
    pub fn insert(&mut self, state: State<'_>, parent: usize) -> (usize, bool) {
        let hash = (FixedState::default().hash_one(state.0) >> 32) as u32;
        let is_same = |slot: &Slot| {
            let number = slot.number as usize;
            slot.hash == hash
                && self.words[self.bounds[number]..self.bounds[number + 1]] == *state.0
        };
        match (self.index).entry(widen(hash), is_same, |slot| widen(slot.hash)) {
            Entry::Occupied(known) => (known.get().number as usize, false),
            Entry::Vacant(free) => {
                let number = self.parents.len() as u32;
                free.insert(Slot { hash, number });
                self.words.extend_from_slice(state.0);
                self.bounds.push(self.words.len());
                self.parents.push(parent as u32);
                (number as usize, true)
            }
        }
    }

    /// The numbers along a shortest run to a state.
    pub fn path_to(&self, number: usize) -> Vec<usize> {
        path_to(number, &self.parents)
    }

    pub fn bytes(&self) -> usize {
        let lists = size_of_val(&*self.bounds) + size_of_val(&*self.parents);
        size_of_val(&*self.words) + lists + self.index.allocation_size()
    }
}

/// Follows `parents` back to state 0.
pub fn path_to(number: usize, parents: &[u32]) -> Vec<usize> {
    let parent = |&number: &usize| (number > 0).then(|| parents[number] as usize);
    let mut path: Vec<usize> = std::iter::successors(Some(number), parent).collect();
    path.reverse();
    path
}

/// The table looks at both ends of a hash.
#[inline]
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}
