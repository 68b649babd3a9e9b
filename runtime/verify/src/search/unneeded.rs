//! Finds the exclusions that a set of scenarios passes without.

use super::{Budget, Limits, explore};
use crate::cause::Kind;
use crate::client::Program;
use crate::exclusion::{Exclusion, Variation};
use crate::report::Failure;
use crate::system::System;

/// One scenario, which passes as it stands.
pub struct Case<'a> {
    pub name: &'a str,
    pub program: &'a Program<'a>,
    pub limits: Limits,
    /// Those of the classes that it spawns.
    pub exclusions: Vec<Exclusion>,
}

/// Each is tried with those before it already gone, so all can go together.
pub fn unneeded(cases: &[Case<'_>]) -> Result<Vec<Exclusion>, Failure> {
    let mut variation = Variation::default();
    let mut tried = Vec::new();
    for &exclusion in cases.iter().flat_map(|case| &case.exclusions) {
        if !tried.contains(&exclusion) {
            tried.push(exclusion);
            variation.removed.push(exclusion);
            if !all_pass(cases, &variation)? {
                variation.removed.pop();
            }
        }
    }
    Ok(variation.removed)
}

/// The error is a search that hit a limit, when no other has settled the question.
fn all_pass(cases: &[Case<'_>], variation: &Variation) -> Result<bool, Failure> {
    let mut verdict = Ok(true);
    for case in cases {
        let mut budget = Budget::new(case.name, case.limits);
        budget.purpose = "leaving an exclusion out";
        let mut system = System::new(case.program, variation);
        let finding = explore(&mut system, &mut budget);
        match finding.problem {
            None => {}
            Some(problem) if problem.cause.kind() == Kind::Incomplete => {
                verdict = Err(Failure::new(
                    case.name,
                    &system,
                    &problem,
                    finding.states,
                    None,
                ));
            }
            Some(_) => return Ok(false),
        }
    }
    verdict
}
