//! A situation to check, and how far to look.

use std::fmt;
use std::io::{self, Write};

use stdgen_runtime::Fault;

use crate::cause::{Kind, Subject};
use crate::client::{Program, poll_once};
use crate::search::{self, Budget, Case, Limits, Reductions, Sampling};
use crate::system::System;
use crate::variation::Variation;
use crate::{Failure, Pass, Setup, environment};

/// A scenario that is sampled is likely too large for the full searches that prove a repair.
const REPAIR_STATES_WHEN_SAMPLING: usize = 200_000;

/// Objects, clients that run against each other, and what must hold.
#[must_use = "a scenario does nothing until it is checked or run"]
pub struct Scenario<'a> {
    name: String,
    program: Box<Program<'a>>,
    limits: Limits,
    runs: Option<usize>,
    seed: u64,
    reductions: Reductions,
    others: Vec<Scenario<'a>>,
}

/// A way to visit fewer states for the same verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reduction {
    /// States that differ only in which of some [equal clients](Setup::clients) is which count once.
    Symmetry,
    /// In a large search, a step whose moment cannot matter is taken at once.
    PartialOrder,
}

impl<'a> Scenario<'a> {
    /// A scenario whose set-up is `setup`.
    ///
    /// The set-up spawns objects and calls them through their ordinary references. Each call and
    /// send runs until all is at rest before the next begins. The clients start after the last.
    ///
    /// `setup` and the clients are run many times, and must do the same whenever they get the same
    /// answers.
    pub fn new(name: &str, setup: impl AsyncFn(&Setup) -> Result<(), Fault> + 'a) -> Self {
        Self {
            name: name.to_owned(),
            program: Box::new(move |declarations| poll_once(setup(declarations))),
            limits: Limits::default(),
            runs: None,
            seed: 0,
            reductions: Reductions::default(),
            others: Vec::new(),
        }
    }

    /// Gives up beyond this many distinct states. The default is five million.
    pub fn limit_states(mut self, states: usize) -> Self {
        self.limits.states = states;
        self
    }

    /// Gives up on reaching a state that is more steps from the start, or cuts a sampled run off
    /// there. The default is 10,000.
    pub fn limit_depth(mut self, steps: usize) -> Self {
        self.limits.depth = steps;
        self
    }

    /// Gives up when its estimate of the memory in use passes this. The default is 2048 MiB,
    /// and the most is 15 GiB.
    pub fn limit_memory(mut self, mib: usize) -> Self {
        self.limits.memory_mib = mib;
        self
    }

    /// Follows this many random runs to their end, in place of visiting every state.
    pub fn sample(mut self, runs: usize) -> Self {
        self.runs = Some(runs);
        self
    }

    /// Chooses the runs of a [sample](Self::sample). The default is 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Turns a reduction off.
    pub fn without(mut self, reduction: Reduction) -> Self {
        match reduction {
            Reduction::Symmetry => self.reductions.symmetry = false,
            Reduction::PartialOrder => self.reductions.partial_order_from = None,
        }
        self
    }

    /// Has a repair keep those of `others` passing that pass now. One with this scenario's name is
    /// left out.
    pub fn beside(mut self, others: impl IntoIterator<Item = Self>) -> Self {
        (self.others).extend(others.into_iter().filter(|it| it.name != self.name));
        self
    }

    /// Searches, and after a failure looks for a repair.
    ///
    /// # Errors
    /// When a run goes wrong, or the search hits a limit.
    pub fn check(&self) -> Result<Pass, Failure> {
        let seed = self.seed;
        let sampling = self.runs.map(|runs| Sampling { runs, seed });
        let variation = Variation::default();
        let mut system = System::new(&self.program, &variation);
        let mut budget = Budget::new(&self.name, self.limits);
        let finding = match sampling {
            None => search::explore(&mut system, &mut budget, self.reductions),
            Some(sampling) => {
                budget.limits.states = self.limits.states.min(REPAIR_STATES_WHEN_SAMPLING);
                search::sample(&mut system, &mut budget, sampling)
            }
        };
        let Some(problem) = &finding.problem else {
            return Ok(Pass::new(&self.name, &system, &finding, sampling));
        };
        let failure = Failure::new(&self.name, &system, &finding, problem, sampling);
        if problem.cause.kind() != Kind::Wrong || *problem.cause.subject() == Subject::NoRun {
            return Err(failure);
        }
        let others = self.others.iter().map(Self::case).collect();
        let (repair, wider) = search::repair(self.case(), others, system, problem, &mut budget);
        Err(failure.with_repair(repair, wider))
    }

    /// The body of a test: [checks](Self::check) the scenario and prints the report.
    ///
    /// `STDGEN_LIMIT_STATES`, `STDGEN_LIMIT_DEPTH`, `STDGEN_LIMIT_MEMORY`, `STDGEN_SAMPLE` and
    /// `STDGEN_SEED` override the settings. `STDGEN_NO_SYMMETRY=1` and `STDGEN_NO_PARTIAL_ORDER=1`
    /// turn reductions off. `STDGEN_WHOLE_RUN=1` shows every step of a long run, and
    /// `STDGEN_MERMAID=1` adds the run as Mermaid.
    ///
    /// # Panics
    /// With the report, unless the scenario passes.
    #[track_caller]
    pub fn run(self) {
        let failure = match self.with_environment().check() {
            Ok(pass) if pass.is_exhaustive() && pass.warnings().is_empty() => {
                return println!("{pass}");
            }
            // A harness shows nothing of a test that passes, and `ok` alone would claim too much.
            Ok(pass) => return writeln!(io::stderr(), "{pass}").unwrap_or(()),
            Err(failure) if environment::is_set("STDGEN_WHOLE_RUN") => failure.in_full(),
            Err(failure) => failure,
        };
        match environment::is_set("STDGEN_MERMAID") {
            true => panic!("{failure}\n\n{}", failure.sequence().to_mermaid()),
            false => panic!("{failure}"),
        }
    }

    #[track_caller]
    pub(crate) fn with_environment(self) -> Self {
        match environment::apply(self) {
            Ok(scenario) => scenario,
            Err(message) => panic!("{message}"),
        }
    }

    pub(crate) fn case(&self) -> Case<'_> {
        Case {
            name: &self.name,
            program: &self.program,
            limits: self.limits,
            reductions: self.reductions,
        }
    }
}

impl fmt::Debug for Scenario<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Scenario").field("name", &self.name)).finish_non_exhaustive()
    }
}
