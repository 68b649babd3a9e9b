//! What all of a spec's scenarios together do not need, or do not reach.

use std::fmt;
use std::io::{self, Write};

use stdgen_runtime::codegen::Object;

use crate::class::{self, Diagram};
use crate::report::Coverage;
use crate::search::{self, Budget, Case};
use crate::system::System;
use crate::variation::Variation;
use crate::{Exclusion, Failure, Scenario};

/// A class of a spec, for [`unreached`].
#[derive(Clone, Copy)]
pub struct Class(Diagram);

impl Class {
    /// The class whose attributes are a `C`.
    #[must_use]
    pub fn of<C: Object>() -> Self {
        Self(class::of::<C>().diagram())
    }
}

impl fmt::Debug for Class {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.name)
    }
}

/// Visits every state of a scenario that must pass, and shows `read` what was met.
fn explore(case: Case<'_>, read: impl FnOnce(&System<'_>)) -> Result<(), Failure> {
    let variation = Variation::default();
    let mut system = System::new(case.program, &variation);
    let mut budget = Budget::new(case.name, case.limits);
    let finding = search::explore(&mut system, &mut budget, case.reductions);
    match &finding.problem {
        Some(problem) => Err(Failure::new(case.name, &system, &finding, problem, None)),
        None => {
            read(&system);
            Ok(())
        }
    }
}

/// The exclusions of the spawned classes that can be left out, all together, with every scenario
/// still passing. Each is either needless or guards against something that no scenario tries.
///
/// # Errors
/// When a scenario fails as it stands, or a search hits a limit. Nothing is sampled here.
pub fn unneeded_exclusions(scenarios: &[Scenario<'_>]) -> Result<Vec<Exclusion>, Failure> {
    let cases: Vec<_> = scenarios.iter().map(Scenario::case).collect();
    let mut declared = Vec::new();
    for &case in &cases {
        explore(case, |system| {
            let diagrams = system.classes.iter().map(|class| class.diagram);
            for exclusion in diagrams.flat_map(Exclusion::declared_by) {
                declared.extend(Some(exclusion).filter(|it| !declared.contains(it)));
            }
        })?;
    }
    search::unneeded(&cases, &declared)
}

/// The states and transitions that none of the scenarios reaches, one line each. They are those of
/// `classes`, and of any other class that is spawned.
///
/// # Errors
/// When a scenario fails, or a search hits a limit. Nothing is sampled here.
pub fn unreached(scenarios: &[Scenario<'_>], classes: &[Class]) -> Result<Vec<String>, Failure> {
    let mut coverage = Coverage::default();
    classes.iter().for_each(|it| _ = coverage.add_class(it.0));
    for scenario in scenarios {
        explore(scenario.case(), |system| coverage.add(system))?;
    }
    Ok(coverage.never_reached())
}

/// The body of a test: prints the [`unneeded_exclusions`], under the limits that the environment
/// sets for [`Scenario::run`].
///
/// # Panics
/// With the report, when they cannot be found.
#[track_caller]
pub fn print_unneeded_exclusions<'a>(scenarios: impl IntoIterator<Item = Scenario<'a>>) {
    let scenarios: Vec<_> = (scenarios.into_iter().map(Scenario::with_environment)).collect();
    let unneeded = unneeded_exclusions(&scenarios);
    print(unneeded, "no scenario needs", "every exclusion is needed");
}

/// The body of a test: prints what is [`unreached`], under the limits that the environment sets for
/// [`Scenario::run`].
///
/// # Panics
/// With the report, when that cannot be found.
#[track_caller]
pub fn print_unreached<'a>(scenarios: impl IntoIterator<Item = Scenario<'a>>, classes: &[Class]) {
    let scenarios: Vec<_> = (scenarios.into_iter().map(Scenario::with_environment)).collect();
    let lines = unreached(&scenarios, classes);
    print(
        lines,
        "no scenario reaches",
        "every state and transition is reached",
    );
}

#[track_caller]
fn print(list: Result<Vec<impl fmt::Display>, Failure>, each: &str, if_empty: &str) {
    let lines = match list {
        Ok(list) if list.is_empty() => format!("{if_empty}\n"),
        Ok(list) => list.iter().map(|it| format!("{each} {it}\n")).collect(),
        Err(failure) => panic!("{failure}"),
    };
    // Past the harness's capture: the list is what was asked for.
    let _ = io::stderr().write_all(lines.as_bytes());
}
