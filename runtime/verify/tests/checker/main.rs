//! The checker, through its Rust API and through `scenario`.

mod bounds;
mod differential;
mod failures;
mod language;
mod outcomes;
mod peer;
mod real_runs;
mod reductions;
mod repairs;
mod search;
mod steps;
mod verdicts;
mod words;

use stdgen_runtime::services;
use stdgen_verify::Repair;

#[services("../../../../tests/specs/bank_scenarios.std")]
mod bank {}

#[services("races.std")]
mod races {}

#[services("parts.std")]
mod parts {}

/// Asserts that a scenario fails, and that its report has each of `texts`.
#[track_caller]
fn fails(scenario: &stdgen_verify::Scenario<'_>, texts: &[&str]) -> stdgen_verify::Failure {
    let failure = scenario.check().unwrap_err();
    let report = failure.to_string();
    for text in texts {
        assert!(report.contains(text), "no `{text}` in:\n{report}");
    }
    if let Some(Repair::Add(changes)) = failure.repair() {
        // Another test makes each repair of that file, and checks it again.
        let is_tested = changes.iter().all(|it| it.place().starts_with("races.std"));
        assert!(is_tested, "no test makes this repair:\n{report}");
    }
    failure
}
