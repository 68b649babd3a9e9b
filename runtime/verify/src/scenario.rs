//! A situation to check, and how far to look.

use std::fmt;
use std::io::{self, Write};

use stdgen_runtime::Fault;

use crate::cause::{Cause, Kind};
use crate::client::{Program, poll_once};
use crate::exclusion::Variation;
use crate::search::{self, Budget, Case, Finding, Limits, Sampling};
use crate::system::System;
use crate::{Exclusion, Failure, Pass, Setup, environment};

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
        }
    }

    /// Gives up beyond this many distinct states. The default is five million.
    pub fn limit_states(mut self, states: usize) -> Self {
        self.limits.states = states;
        self
    }

    /// Gives up on reaching a state that is more steps from the start. The default is 10,000.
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

    /// Searches, and after a failure looks for a repair.
    ///
    /// # Errors
    /// When a run goes wrong, or the search hits a limit.
    pub fn check(&self) -> Result<Pass, Failure> {
        let sampling = self.runs.map(|runs| Sampling {
            runs,
            seed: self.seed,
        });
        let variation = Variation::default();
        let mut system = System::new(&self.program, &variation);
        let mut budget = Budget::new(&self.name, self.limits);
        let Finding { states, problem } = match sampling {
            None => search::explore(&mut system, &mut budget),
            Some(Sampling { runs: 0, .. }) => Finding {
                states: 0,
                problem: Some(Cause::unfit("a sample needs at least one run").into()),
            },
            Some(sampling) => {
                budget.purpose = "sampling";
                let finding = search::sample(&mut system, &mut budget, sampling);
                budget.limits.states = self.limits.states.min(REPAIR_STATES_WHEN_SAMPLING);
                finding
            }
        };
        let Some(problem) = problem else {
            return Ok(Pass::new(&self.name, &system, states, sampling));
        };
        let failure = Failure::new(&self.name, &system, &problem, states, sampling);
        if problem.cause.kind() != Kind::Wrong {
            return Err(failure);
        }
        Err(failure.with_repair(search::repair(&self.program, system, &problem, &mut budget)))
    }

    /// The body of a test: [checks](Self::check) the scenario and prints the report.
    ///
    /// `STDGEN_LIMIT_STATES`, `STDGEN_LIMIT_DEPTH`, `STDGEN_LIMIT_MEMORY`, `STDGEN_SAMPLE` and
    /// `STDGEN_SEED` override the settings, and `STDGEN_MERMAID=1` adds the run as Mermaid.
    ///
    /// # Panics
    /// With the report, unless the scenario passes.
    #[track_caller]
    pub fn run(self) {
        match self.with_environment().check() {
            Ok(pass) if pass.is_exhaustive() => println!("{pass}"),
            // A harness shows nothing of a test that passes, and `ok` alone would claim too much.
            Ok(pass) => _ = writeln!(io::stderr(), "{pass}"),
            Err(failure) if environment::wants_mermaid() => {
                panic!("{failure}\n\n{}", failure.sequence().to_mermaid())
            }
            Err(failure) => panic!("{failure}"),
        }
    }

    #[track_caller]
    fn with_environment(self) -> Self {
        match environment::apply(self) {
            Ok(scenario) => scenario,
            Err(message) => panic!("{message}"),
        }
    }

    /// Visits every state, and gives the exclusions that the spawned classes declare.
    fn explore(&self, variation: &Variation) -> Result<Vec<Exclusion>, Failure> {
        let mut system = System::new(&self.program, variation);
        let finding = search::explore(&mut system, &mut Budget::new(&self.name, self.limits));
        if let Some(problem) = finding.problem {
            return Err(Failure::new(
                &self.name,
                &system,
                &problem,
                finding.states,
                None,
            ));
        }
        let diagrams = system.classes.iter().map(|class| class.diagram);
        Ok(diagrams.flat_map(Exclusion::declared_by).collect())
    }
}

impl fmt::Debug for Scenario<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Scenario").field("name", &self.name)).finish_non_exhaustive()
    }
}

/// The exclusions of the spawned classes that can be left out, all together, with every scenario
/// still passing. Each is either needless or guards against something that no scenario tries.
///
/// # Errors
/// When a scenario fails as it stands, or a search hits a limit. Nothing is sampled here.
pub fn unneeded_exclusions(scenarios: &[Scenario<'_>]) -> Result<Vec<Exclusion>, Failure> {
    let mut cases = Vec::new();
    for scenario in scenarios {
        cases.push(Case {
            name: &scenario.name,
            program: &scenario.program,
            limits: scenario.limits,
            exclusions: scenario.explore(&Variation::default())?,
        });
    }
    search::unneeded(&cases)
}

/// The body of a test: prints the [`unneeded_exclusions`], under the limits that the environment
/// sets for [`Scenario::run`].
///
/// # Panics
/// With the report, when they cannot be found.
#[track_caller]
pub fn print_unneeded_exclusions<'a>(scenarios: impl IntoIterator<Item = Scenario<'a>>) {
    let scenarios: Vec<_> = (scenarios.into_iter().map(Scenario::with_environment)).collect();
    let lines = match unneeded_exclusions(&scenarios) {
        Ok(unneeded) if unneeded.is_empty() => "every exclusion is needed\n".to_owned(),
        Ok(unneeded) => (unneeded
            .iter()
            .map(|it| format!("no scenario needs {it}\n")))
        .collect(),
        Err(failure) => panic!("{failure}"),
    };
    // Past the harness's capture: the list is what was asked for.
    let _ = io::stderr().write_all(lines.as_bytes());
}
