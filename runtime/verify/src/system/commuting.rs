//! Spares the search moves that only reach a state again in another order.
//!
//! Two moves that one state allows commute if they are of different objects, unless one is held
//! and so may close a cycle. Objects are ranked, and of two such moves only the order of rising
//! rank is followed. Of the last moves on the shortest runs to a state, that of the highest rank is
//! never spared, so every state is still visited, and at its true depth.

use std::cmp::Reverse;

use super::Mail;
use crate::class::ObjectId;

/// Spared moves, by positions in a state: a message's own, or an object's for its impulses.
/// Positions from 64 on are in no set, which only spares fewer moves.
#[derive(Clone, Copy, Default)]
pub struct Spared(pub u64);

impl Spared {
    #[inline]
    fn bit(position: usize) -> u64 {
        if position < 64 { 1 << position } else { 0 }
    }

    /// The members from `position` on, and those before it.
    #[inline]
    fn split(self, position: usize) -> (u64, u64) {
        let before = Self::bit(position).wrapping_sub(1);
        (self.0 & !before, self.0 & before)
    }

    #[inline]
    pub fn only(position: usize) -> Self {
        Self(Self::bit(position))
    }

    #[inline]
    pub fn of(parts: impl Iterator<Item = Self>) -> Self {
        Self(parts.fold(0, |all, part| all | part.0))
    }

    #[inline]
    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    /// Follows the state when it gains a word.
    #[inline]
    pub fn open_gap(&mut self, position: usize) {
        let (after, before) = self.split(position);
        self.0 = after << 1 | before;
    }

    /// Follows the state when it loses a word that is no member.
    #[inline]
    pub fn close_gap(&mut self, position: usize) {
        let (after, before) = self.split(position);
        self.0 = after >> 1 | before;
    }
}

/// An object's own moves never spare each other, so those with many senders rank lowest.
#[derive(Default)]
pub struct Ranking(Vec<u32>);

impl Ranking {
    /// Any order is sound, as long as it stays the same for all states of one depth.
    pub fn revise(&mut self, mail: &Mail) {
        let lanes = mail.lanes_by_receiver();
        let mut objects: Vec<usize> = (0..lanes.len()).collect();
        objects.sort_by_key(|&object| Reverse(lanes[object]));
        self.0.resize(lanes.len(), 0);
        for (rank, object) in (0..).zip(objects) {
            self.0[object] = rank;
        }
    }

    #[inline]
    pub fn of(&self, object: ObjectId) -> u32 {
        self.0.get(object.index()).copied().unwrap_or(object.0)
    }
}
