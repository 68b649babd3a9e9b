//! Finds the exclusions that a set of scenarios passes without.

use super::{Budget, Case, Reductions, explore};
use crate::cause::Kind;
use crate::exclusion::Exclusion;
use crate::report::Failure;
use crate::system::System;
use crate::variation::Variation;

/// Each of `declared` is tried with those before it already gone, so all can go together. The
/// scenarios pass as they stand.
pub fn unneeded(cases: &[Case<'_>], declared: &[Exclusion]) -> Result<Vec<Exclusion>, Failure> {
    let mut variation = Variation::default();
    for &exclusion in declared {
        variation.removed.push(exclusion);
        if !all_pass(cases, &variation)? {
            variation.removed.pop();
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
        let reductions = Reductions {
            wants_shortest: false,
            ..case.reductions
        };
        let mut system = System::new(case.program, variation);
        let finding = explore(&mut system, &mut budget, reductions);
        match &finding.problem {
            None => {}
            Some(problem) if problem.cause.kind() == Kind::Incomplete => {
                verdict = Err(Failure::new(case.name, &system, &finding, problem, None));
            }
            Some(_) => return Ok(false),
        }
    }
    verdict
}
