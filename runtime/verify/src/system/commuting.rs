//! Spares the search moves that only reach a state again in another order.
//!
//! Moves of two objects commute, unless one sends to the other or is held and so may close a
//! cycle. If a move of object 5 has led here, and object 2 could have moved before it, then the
//! order "2, 5" reaches the same state as "5, 2", and as soon. Only the rising order is followed.
//! Of the last moves on the shortest runs to a state, that of the highest object is never spared,
//! so every state is still visited, and at its true depth.

use crate::class::ObjectId;

/// A set of the first 32 objects. Later ones are in no set, which only spares fewer moves.
#[derive(Clone, Copy, Default)]
pub struct Objects(pub u32);

impl Objects {
    #[inline]
    fn bit(object: ObjectId) -> u32 {
        1_u32.checked_shl(object.0).unwrap_or(0)
    }

    #[inline]
    pub fn insert(&mut self, object: ObjectId) {
        self.0 |= Self::bit(object);
    }

    #[inline]
    pub fn contains(self, object: ObjectId) -> bool {
        self.0 & Self::bit(object) != 0
    }

    /// Whose moves can be spared after a move of `mover` that has sent to `receivers`.
    #[inline]
    pub fn spared_after(mover: ObjectId, receivers: Self) -> Self {
        Self(Self::bit(mover).wrapping_sub(1) & !receivers.0)
    }
}
