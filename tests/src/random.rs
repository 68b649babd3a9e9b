//! Seeded choices for the tests that run on real threads.

use rand_core::{Rng, SeedableRng};
use rand_xorshift::XorShiftRng;

/// The same seed gives the same choices.
pub struct Random(XorShiftRng);

impl Random {
    /// The choices of `seed`.
    pub fn new(seed: u64) -> Self {
        Self(XorShiftRng::seed_from_u64(seed))
    }

    /// A number in `0..bound`.
    pub fn below(&mut self, bound: u64) -> u64 {
        self.0.next_u64() % bound
    }

    /// One of `items`.
    pub fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.below(items.len() as u64) as usize]
    }
}
