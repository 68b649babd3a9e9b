//! A search that has found nothing wrong.

use std::fmt;

use super::{count, coverage};
use crate::search::Sampling;
use crate::system::System;

/// A scenario has passed. This prints as the report.
#[derive(Clone, Debug)]
pub struct Pass {
    scenario: String,
    states: usize,
    sampling: Option<Sampling>,
    never_reached: Vec<String>,
}

impl Pass {
    pub(crate) fn new(
        scenario: &str,
        system: &System<'_>,
        states: usize,
        sampling: Option<Sampling>,
    ) -> Self {
        Self {
            scenario: scenario.to_owned(),
            states,
            sampling,
            never_reached: (system.classes.iter().flat_map(coverage::never_reached)).collect(),
        }
    }

    /// The number of distinct states, those of the set-up included. When sampling, a state counts
    /// each time that it is met.
    #[must_use]
    pub fn states(&self) -> usize {
        self.states
    }

    /// Whether every run was looked at, as opposed to a [sample](crate::Scenario::sample).
    #[must_use]
    pub fn is_exhaustive(&self) -> bool {
        self.sampling.is_none()
    }

    /// The states and transitions of the spawned classes that no run has reached, one line each.
    #[must_use]
    pub fn never_reached(&self) -> &[String] {
        &self.never_reached
    }
}

impl fmt::Display for Pass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "scenario `{}` ", self.scenario)?;
        match self.sampling {
            None => write!(f, "passes in all of its {}", count(self.states, "state"))?,
            Some(Sampling { runs, seed }) => write!(
                f,
                "passes a sample of {} with seed {seed}; sampling proves nothing about other runs",
                count(runs, "random run")
            )?,
        }
        if !self.never_reached.is_empty() {
            write!(f, "\nnever reached:")?;
        }
        (self.never_reached.iter()).try_for_each(|line| write!(f, "\n  {line}"))
    }
}
