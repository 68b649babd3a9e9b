//! The program counters of an object's pending invocations.

use super::values::gather;
use crate::base::fill;
use crate::base::table::is_sparse;

/// A slab, but with little code to compile for each class.
pub(super) struct Counters<Pc> {
    places: Vec<Option<Pc>>,
    vacant: Vec<u32>,
    /// The place that was vacated last, if that is not in `vacant`. Most objects need no other.
    spare: Option<u32>,
}

impl<Pc> Counters<Pc> {
    #[cold]
    pub fn new() -> Box<Self> {
        Box::new(Self {
            places: Vec::new(),
            vacant: Vec::new(),
            spare: None,
        })
    }

    /// Gives an empty place, and its number.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn reserve(&mut self) -> (u32, &mut Option<Pc>) {
        let index = match self.spare.take() {
            Some(index) => index,
            None => self.grow(),
        };
        (index, &mut self.places[index as usize])
    }

    #[inline(never)]
    fn grow(&mut self) -> u32 {
        if let Some(index) = self.vacant.pop() {
            return index;
        }
        self.places.push(None);
        self.places.len() as u32 - 1
    }

    pub fn insert(&mut self, pc: Pc) -> u32 {
        let (index, place) = self.reserve();
        fill(place, pc);
        index
    }

    pub fn get(&self, index: u32) -> Option<&Pc> {
        self.places[index as usize].as_ref()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn take(&mut self, index: u32) -> Option<Pc> {
        if let Some(spare) = self.spare.replace(index) {
            self.vacant.push(spare);
        }
        self.places[index as usize].take()
    }

    #[inline]
    pub fn is_sparse(&self) -> bool {
        is_sparse(self.places.len() - self.vacant.len(), self.places.len())
    }

    /// R8: keeps the counters from these places, in this order.
    #[cold]
    pub fn compact(&mut self, places: &[usize]) {
        gather(&mut self.places, places);
        (self.vacant, self.spare) = (Vec::new(), None);
    }
}
