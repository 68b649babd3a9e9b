//! The searches: through all states, through some at random, and through other exclusion sets.

mod budget;
mod exhaustive;
mod liveness;
mod packing;
mod repair;
mod sample;
mod store;
#[cfg(test)]
mod tests;
mod unneeded;

pub use budget::{Budget, Limits};
pub use exhaustive::explore;
pub use repair::repair;
pub use sample::{Sampling, sample};
pub use unneeded::{Case, unneeded};

use crate::cause::Cause;
use crate::system::Move;

/// What a search has found.
pub struct Finding {
    pub states: usize,
    pub problem: Option<Problem>,
}

pub struct Problem {
    pub cause: Cause,
    /// From the very start, set-up included. Empty when a limit was hit.
    pub run: Vec<Stride>,
    /// Where the part of the run begins that only shows how things go round from there.
    pub circles_from: Option<usize>,
}

/// One move of a run.
pub struct Stride {
    pub from: Vec<u32>,
    pub taken: Move,
    /// Whether the state allowed other moves too.
    pub had_choice: bool,
}

impl Problem {
    fn new(cause: Cause, run: Vec<Stride>) -> Self {
        Self {
            cause,
            run,
            circles_from: None,
        }
    }
}

impl From<Cause> for Problem {
    fn from(cause: Cause) -> Self {
        Self::new(cause, Vec::new())
    }
}
