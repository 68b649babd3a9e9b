//! The searches: through all states, through some at random, and through other exclusion sets.

mod budget;
mod exhaustive;
mod liveness;
mod packing;
mod repair;
mod retrace;
mod sample;
mod store;
mod strategy;
#[cfg(test)]
mod tests;
mod unneeded;

pub use budget::{Budget, Limits};
pub use repair::repair;
pub use sample::{Sampling, sample};
pub use strategy::{Reductions, explore};
pub use unneeded::unneeded;

use crate::cause::{Cause, Kind};
use crate::client::Program;
use crate::system::{Client, Move, System};

/// After a limit, this many of the steps are run again to look for its cause.
const AUDITED_AFTER_A_LIMIT: usize = 1 << 14;

/// A scenario, and how to search it.
#[derive(Clone, Copy)]
pub struct Case<'a> {
    pub name: &'a str,
    pub program: &'a Program<'a>,
    pub limits: Limits,
    pub reductions: Reductions,
}

/// What a search has found.
#[derive(Default)]
pub struct Finding {
    pub states: usize,
    pub problem: Option<Problem>,
    /// What does not fail the scenario, but its user must know.
    pub warnings: Vec<String>,
    /// How many sampled runs were too long to follow to their end.
    pub cut_off: usize,
    /// Whether the partial-order reduction has passed over states.
    pub is_hurried: bool,
}

pub struct Problem {
    pub cause: Cause,
    /// Empty when a limit was hit.
    pub run: Run,
    pub circle: Option<Circle>,
}

/// From the very start, set-up included.
#[derive(Default)]
pub struct Run {
    /// The values that `any of`s have taken before the first step.
    pub chosen: Vec<(Client, String)>,
    pub strides: Vec<Stride>,
    /// The last state.
    pub end: Vec<u32>,
}

/// One move of a run.
pub struct Stride {
    pub from: Vec<u32>,
    pub taken: Move,
    /// Whether the state allowed other moves too.
    pub had_choice: bool,
}

/// The end of a run, which only shows how things go round from there.
#[derive(Clone, Copy)]
pub struct Circle {
    /// A position in [`Run::strides`].
    pub from: usize,
    pub caption: &'static str,
}

impl Problem {
    fn new(cause: Cause, run: Run) -> Self {
        Self {
            cause,
            run,
            circle: None,
        }
    }
}

impl From<Cause> for Problem {
    fn from(cause: Cause) -> Self {
        Self::new(cause, Run::default())
    }
}

/// Searches, and then tests what the search has taken for granted about the user's code.
fn audited(system: &mut System<'_>, mut search: impl FnMut(&mut System<'_>) -> Finding) -> Finding {
    let mut finding = search(system);
    if system.renumbers() {
        finding = search(system);
    }
    let most = match finding.problem.as_ref().map(|it| it.cause.kind()) {
        Some(Kind::Unfit) => return finding,
        Some(Kind::Incomplete) => AUDITED_AFTER_A_LIMIT,
        Some(Kind::Wrong) | None => usize::MAX,
    };
    if let Err(cause) = system.audit(most) {
        finding.problem = Some(cause.into());
    } else if finding.problem.is_none() {
        finding.warnings.extend(system.fickle_start());
        finding.warnings.extend(system.freed_guard());
    }
    finding
}
