//! A search that has found nothing wrong.

use std::fmt;

use super::names::Names;
use super::{Coverage, caveats, count};
use crate::search::{Finding, Sampling};
use crate::system::System;

/// A scenario has passed. This prints as the report.
#[derive(Clone, Debug)]
pub struct Pass {
    scenario: String,
    states: usize,
    sampling: Option<Sampling>,
    is_hurried: bool,
    bounds: Vec<String>,
    warnings: Vec<String>,
    never_reached: Vec<String>,
}

impl Pass {
    pub(crate) fn new(
        scenario: &str,
        system: &System<'_>,
        finding: &Finding,
        sampling: Option<Sampling>,
    ) -> Self {
        let (names, mut coverage) = (Names::new(&system.directory), Coverage::default());
        coverage.add(system);
        let warnings = (finding.warnings.iter().cloned())
            .chain(system.idle_checks())
            .chain(caveats::doubts(system))
            .chain(caveats::overflow(system));
        Self {
            scenario: scenario.to_owned(),
            states: finding.states,
            sampling,
            is_hurried: finding.is_hurried,
            bounds: caveats::bounds(system, finding),
            warnings: warnings.map(|it| names.apply(&it)).collect(),
            never_reached: coverage.never_reached(),
        }
    }

    /// The number of distinct states, those of the set-up included, that the reductions have left.
    /// When sampling, a state counts each time that it is met.
    #[must_use]
    pub fn states(&self) -> usize {
        self.states
    }

    /// Whether every run was looked at, as opposed to a [sample](crate::Scenario::sample).
    #[must_use]
    pub fn is_exhaustive(&self) -> bool {
        self.sampling.is_none()
    }

    /// What the scenario's own settings have kept the search from trying, one line each.
    #[must_use]
    pub fn bounds(&self) -> &[String] {
        &self.bounds
    }

    /// What could make a real run break the scenario after all, one line each.
    #[must_use]
    pub fn warnings(&self) -> &[String] {
        &self.warnings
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
            None if self.is_hurried => write!(
                f,
                "passes in all of its states, of which {} stand for the rest",
                self.states
            )?,
            None => write!(f, "passes in all of its {}", count(self.states, "state"))?,
            Some(Sampling { runs, seed }) => write!(
                f,
                "passes a sample of {} with seed {seed}; sampling proves nothing about other runs",
                count(runs, "random run")
            )?,
        }
        (self.warnings.iter()).try_for_each(|line| write!(f, "\nwarning: {line}"))?;
        (self.bounds.iter()).try_for_each(|line| write!(f, "\nnote: {line}"))?;
        if !self.never_reached.is_empty() {
            write!(f, "\nnever reached:")?;
        }
        (self.never_reached.iter()).try_for_each(|line| write!(f, "\n  {line}"))
    }
}
