//! A search that has found something wrong, or could not finish.

use std::fmt;

use stdgen_runtime::Sequence;

use super::names::Names;
use super::{count, diagram};
use crate::cause::Kind;
use crate::exclusion::Exclusion;
use crate::search::{Problem, Sampling};
use crate::system::{State, System};

/// A scenario has not passed. This prints as the report.
#[derive(Clone)]
pub struct Failure(Box<Details>);

#[derive(Clone)]
struct Details {
    scenario: String,
    reason: String,
    is_incomplete: bool,
    is_in_setup: bool,
    states: usize,
    steps: usize,
    sampling: Option<Sampling>,
    sequence: Sequence,
    repair: Option<Repair>,
}

/// What added exclusions can do about a failure.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Repair {
    /// With these the scenario passes and has no deadlock, as a full search has shown. No smaller
    /// set of exclusions of whole services does that.
    Add(Vec<Exclusion>),
    /// No set of exclusions of whole services does that.
    Impossible,
    /// The search for a repair was given up, for this reason.
    CutShort(String),
}

impl Failure {
    pub(crate) fn new(
        scenario: &str,
        system: &System<'_>,
        problem: &Problem,
        states: usize,
        sampling: Option<Sampling>,
    ) -> Self {
        let names = Names::new(&system.directory);
        let run = &problem.run;
        let setup = run.partition_point(|stride| !system.is_racing(State(&stride.from)));
        let is_in_setup = setup > 0 && setup == run.len();
        // A set-up that can go only one way is of no interest.
        let shows_setup = is_in_setup || run[..setup].iter().any(|stride| stride.had_choice);
        let first = if shows_setup { 0 } else { setup };
        let end = problem.circles_from.unwrap_or(run.len());
        Self(Box::new(Details {
            scenario: scenario.to_owned(),
            reason: names.apply(problem.cause.text()),
            is_incomplete: problem.cause.kind() == Kind::Incomplete,
            is_in_setup,
            states,
            steps: if is_in_setup {
                end
            } else {
                end.saturating_sub(setup)
            },
            sampling,
            sequence: diagram::draw(system, problem, first, &names),
            repair: None,
        }))
    }

    pub(crate) fn with_repair(mut self, repair: Repair) -> Self {
        self.0.repair = Some(repair);
        self
    }

    /// What is wrong, or which limit was hit.
    #[must_use]
    pub fn reason(&self) -> &str {
        &self.0.reason
    }

    /// Whether the search hit a limit before it had found anything wrong.
    #[must_use]
    pub fn is_incomplete(&self) -> bool {
        self.0.is_incomplete
    }

    /// How many steps lead from the end of the set-up to the failure, or from the start to a
    /// failure in the set-up. Holding a call counts as a step.
    #[must_use]
    pub fn steps(&self) -> usize {
        self.0.steps
    }

    /// The run, which can be had [as Mermaid](Sequence::to_mermaid).
    #[must_use]
    pub fn sequence(&self) -> &Sequence {
        &self.0.sequence
    }

    /// `None` if the search is incomplete, or the scenario cannot be checked as it is written.
    #[must_use]
    pub fn repair(&self) -> Option<&Repair> {
        self.0.repair.as_ref()
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { reason, steps, .. } = &*self.0;
        write!(f, "scenario `{}` ", self.0.scenario)?;
        if self.0.is_incomplete {
            let states = count(self.0.states, "state");
            write!(f, "is incomplete after {states}: {reason}")?;
            return match self.0.sampling {
                None => write!(f, "\nraise the limit, shrink the scenario, or `sample` it"),
                Some(Sampling { seed, .. }) => write!(f, "\nthis was sampling, with seed {seed}"),
            };
        }
        match (steps, self.0.is_in_setup) {
            (0, _) => write!(f, "fails:\n{reason}")?,
            (_, true) => write!(
                f,
                "fails after {} of its set-up:\n{reason}",
                count(*steps, "step")
            )?,
            (_, false) => write!(f, "fails in {}:\n{reason}", count(*steps, "step"))?,
        }
        if !self.0.sequence.lines.is_empty() {
            write!(f, "\n\n{}", self.0.sequence.to_string().trim_end())?;
        }
        // A scenario that cannot be checked as it is written has no run to replay.
        if let (Some(Sampling { runs, seed }), false) =
            (self.0.sampling, self.0.sequence.lines.is_empty())
        {
            write!(
                f,
                "\n\nfound by sampling, so a shorter run may fail too; \
                 STDGEN_SAMPLE={runs} STDGEN_SEED={seed} replays it"
            )?;
        }
        (self.0.repair.iter()).try_for_each(|repair| write!(f, "\n\n{repair}"))
    }
}

/// The same as `Display`, so that `unwrap` shows the report.
impl fmt::Debug for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Failure {}

impl fmt::Display for Repair {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Add(exclusions) => {
                write!(f, "repair, proved by searching again:")?;
                (exclusions.iter()).try_for_each(|it| write!(f, "\n  add {}", it.phrase("to")))
            }
            Self::Impossible => write!(f, "no exclusion repairs this"),
            Self::CutShort(why) => write!(f, "the search for a repair was cut short: {why}"),
        }
    }
}
