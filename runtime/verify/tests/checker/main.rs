//! The checker, through its Rust API and through `scenario`.

mod bounds;
mod failures;
mod language;
mod outcomes;
mod peer;
mod real_runs;
mod repairs;
mod search;
mod steps;
mod words;

use stdgen_runtime::services;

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
    failure
}
