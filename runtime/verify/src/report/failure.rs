//! A search that has found something wrong, or could not finish.

use std::fmt;

use stdgen_runtime::Sequence;

use super::names::Names;
use super::{caveats, count, diagram, excerpt, history};
use crate::cause::{Kind, Subject};
use crate::exclusion::Exclusion;
use crate::search::{Finding, Problem, Sampling};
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
    /// What `any of`s have taken before the first step that is shown, and the calls of a `refines`.
    context: Vec<String>,
    sequence: Sequence,
    /// For a long run, what is shown of it, and how many steps are not.
    excerpt: Option<(Sequence, usize)>,
    hint: Option<&'static str>,
    warnings: Vec<String>,
    repair: Option<Repair>,
    wider_repair: Option<Vec<Exclusion>>,
}

/// What added exclusions can do about a failure.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Repair {
    /// With these the scenario passes and has no deadlock, and those [beside](crate::Scenario::beside)
    /// it still pass, as full searches have shown.
    Add(Vec<Exclusion>),
    /// Nothing does that among exclusions of a whole service or by one argument, `reentrant` and `fair`.
    Impossible,
    /// The search for a repair was given up, for this reason.
    CutShort(String),
}

impl Failure {
    pub(crate) fn new(
        scenario: &str,
        system: &System<'_>,
        finding: &Finding,
        problem: &Problem,
        sampling: Option<Sampling>,
    ) -> Self {
        let names = Names::new(&system.directory);
        let run = &problem.run.strides;
        let setup = run.partition_point(|stride| !system.is_racing(State(&stride.from)));
        let is_in_setup = setup > 0 && setup == run.len();
        // A set-up that can go only one way is of no interest.
        let shows_setup = is_in_setup || run[..setup].iter().any(|stride| stride.had_choice);
        let first = if shows_setup { 0 } else { setup };
        let end = problem.circle.map_or(run.len(), |it| it.from);
        let chosen = (problem.run.chosen.iter())
            .map(|(client, value)| format!("an `any of` of {} takes {value}", client.name()));
        let calls = match problem.cause.subject() {
            Subject::History(object) => history::calls(system, run, *object),
            _ => Vec::new(),
        };
        let draw =
            |shown: &dyn Fn(usize) -> bool| diagram::draw(system, problem, first, shown, &names);
        let sequence = draw(&|_| true);
        let excerpt = excerpt::of(system, problem, first, sequence.lines.len()).map(|shown| {
            let left_out = shown[first..].iter().filter(|it| !**it).count();
            (draw(&|position| shown[position]), left_out)
        });
        let is_incomplete = problem.cause.kind() == Kind::Incomplete;
        Self(Box::new(Details {
            scenario: scenario.to_owned(),
            reason: names.apply(problem.cause.text()),
            is_incomplete,
            is_in_setup,
            states: finding.states,
            steps: if is_in_setup {
                end
            } else {
                end.saturating_sub(setup)
            },
            sampling,
            context: calls
                .into_iter()
                .chain(chosen)
                .map(|it| names.apply(&it))
                .collect(),
            sequence,
            excerpt,
            hint: caveats::cause_of_growth(system).filter(|_| is_incomplete),
            warnings: caveats::doubts(system)
                .iter()
                .map(|it| names.apply(it))
                .collect(),
            repair: None,
            wider_repair: None,
        }))
    }

    pub(crate) fn with_repair(mut self, repair: Repair, wider: Option<Vec<Exclusion>>) -> Self {
        (self.0.repair, self.0.wider_repair) = (Some(repair), wider);
        self
    }

    /// Has the report show every step of a long run.
    pub(crate) fn in_full(mut self) -> Self {
        self.0.excerpt = None;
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

    /// The whole run, which can be had [as Mermaid](Sequence::to_mermaid).
    #[must_use]
    pub fn sequence(&self) -> &Sequence {
        &self.0.sequence
    }

    /// `None` if the search is incomplete, the scenario cannot be checked as it is written, or no
    /// run is at fault.
    #[must_use]
    pub fn repair(&self) -> Option<&Repair> {
        self.0.repair.as_ref()
    }

    /// A repair that has keys, with whole services in their place, if that is proved too.
    #[must_use]
    pub fn wider_repair(&self) -> Option<&[Exclusion]> {
        self.0.wider_repair.as_deref()
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { reason, steps, .. } = &*self.0;
        write!(f, "scenario `{}` ", self.0.scenario)?;
        if self.0.is_incomplete {
            let states = count(self.0.states, "state");
            write!(f, "is incomplete after {states}: {reason}")?;
            (self.0.hint.iter()).try_for_each(|hint| write!(f, "\n{hint}"))?;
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
        (self.0.context.iter()).try_for_each(|line| write!(f, "\n  {line}"))?;
        (self.0.warnings.iter()).try_for_each(|line| write!(f, "\nwarning: {line}"))?;
        let shown = (self.0.excerpt.as_ref()).map_or(&self.0.sequence, |(it, _)| it);
        if !shown.lines.is_empty() {
            write!(f, "\n\n{}", shown.to_string().trim_end())?;
        }
        if let Some((_, left_out)) = self.0.excerpt {
            let steps = count(left_out, "step");
            write!(f, "\n\n{steps} left out; STDGEN_WHOLE_RUN=1 shows all")?;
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
        (self.0.repair.iter()).try_for_each(|repair| write!(f, "\n\n{repair}"))?;
        self.0.wider_repair.iter().try_for_each(|wider| {
            write!(f, "\nor, to hold calls back whatever their arguments:")?;
            write_additions(wider, f)
        })
    }
}

fn write_additions(changes: &[Exclusion], f: &mut fmt::Formatter<'_>) -> fmt::Result {
    (changes.iter()).try_for_each(|it| write!(f, "\n  add {}", it.phrase("to")))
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
                write_additions(exclusions, f)
            }
            Self::Impossible => write!(
                f,
                "no exclusion repairs this, of those tried: whole services, keys of one argument, \
                 `reentrant` and `fair`"
            ),
            Self::CutShort(why) => write!(f, "the search for a repair was cut short: {why}"),
        }
    }
}
