//! Tables that give back what a burst has made them allocate (R8).

use std::hash::Hash;

pub type HashMap<K, V> = hashbrown::HashMap<K, V, foldhash::fast::RandomState>;

/// A table up to this size is kept, so that a steady load does not allocate.
const KEPT_CAPACITY: usize = 256;

/// Whether a table should shrink. So few entries are left that moving them costs little for each
/// one that has gone.
#[inline]
pub fn is_sparse(len: usize, capacity: usize) -> bool {
    capacity > KEPT_CAPACITY && len < capacity / 8
}

#[inline]
pub fn trim<K: Eq + Hash, V>(table: &mut HashMap<K, V>) {
    // `capacity` leaves out the places of removed entries, which can be nearly all.
    if is_sparse(table.len(), table.allocation_size() / size_of::<(K, V)>()) {
        table.shrink_to(table.len() * 2);
    }
}
