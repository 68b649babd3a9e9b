//! Interning: equal things get one small id.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::ops::Index;

use foldhash::fast::FixedState;
use indexmap::IndexMap;

pub type HashMap<K, V> = hashbrown::HashMap<K, V, FixedState>;
pub type HashSet<T> = hashbrown::HashSet<T, FixedState>;

/// A `T` in a [`Table`].
pub struct Id<T>(pub u32, PhantomData<fn() -> T>);

impl<T> Id<T> {
    pub const fn new(number: u32) -> Self {
        Self(number, PhantomData)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Distinct `T`s, each with notes that follow from it.
pub struct Table<T, Notes = ()>(IndexMap<T, Notes, FixedState>);

impl<T: Eq + Hash, Notes> Table<T, Notes> {
    pub fn find(&self, item: &T) -> Option<Id<T>> {
        Some(Id::new(self.0.get_index_of(item)? as u32))
    }

    pub fn intern_with(&mut self, item: T, notes: impl FnOnce(&T) -> Notes) -> Id<T> {
        let entry = self.0.entry(item);
        let id = Id::new(entry.index() as u32);
        entry.or_insert_with_key(notes);
        id
    }

    pub fn intern(&mut self, item: T) -> Id<T>
    where
        Notes: Default,
    {
        self.intern_with(item, |_| Notes::default())
    }

    pub fn notes(&self, id: Id<T>) -> &Notes {
        &self.0.as_slice()[id.index()]
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Without what the items keep on the heap.
    pub fn bytes(&self) -> usize {
        self.len() * (size_of::<(T, Notes)>() + 3 * size_of::<usize>())
    }
}

impl<T, Notes> Default for Table<T, Notes> {
    fn default() -> Self {
        Self(IndexMap::default())
    }
}

impl<T, Notes> Index<Id<T>> for Table<T, Notes> {
    type Output = T;

    fn index(&self, id: Id<T>) -> &T {
        let entry = self.0.get_index(id.index());
        entry.expect("an id comes from its table").0
    }
}

// Derives would ask the same traits of `T`.

impl<T> Clone for Id<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Id<T> {}

impl<T> PartialEq for Id<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<T> Eq for Id<T> {}

impl<T> PartialOrd for Id<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> Ord for Id<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.cmp(&other.0)
    }
}

impl<T> Hash for Id<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}
