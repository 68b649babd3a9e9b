//! The variables that change how a scenario's test runs.

use std::env;
use std::str::FromStr;

use crate::{Reduction, Scenario};

/// Gives the environment the last word on limits, sampling and reductions.
pub fn apply(mut scenario: Scenario<'_>) -> Result<Scenario<'_>, String> {
    if let Some(states) = number("STDGEN_LIMIT_STATES")? {
        scenario = scenario.limit_states(states);
    }
    if let Some(steps) = number("STDGEN_LIMIT_DEPTH")? {
        scenario = scenario.limit_depth(steps);
    }
    if let Some(mib) = number("STDGEN_LIMIT_MEMORY")? {
        scenario = scenario.limit_memory(mib);
    }
    if let Some(runs) = number("STDGEN_SAMPLE")? {
        scenario = scenario.sample(runs);
    }
    if let Some(seed) = number("STDGEN_SEED")? {
        scenario = scenario.seed(seed);
    }
    if is_set("STDGEN_NO_SYMMETRY") {
        scenario = scenario.without(Reduction::Symmetry);
    }
    if is_set("STDGEN_NO_PARTIAL_ORDER") {
        scenario = scenario.without(Reduction::PartialOrder);
    }
    Ok(scenario)
}

pub fn is_set(name: &str) -> bool {
    env::var_os(name).is_some_and(|value| !value.is_empty() && value != "0")
}

fn number<T: FromStr>(name: &str) -> Result<Option<T>, String> {
    let Some(value) = env::var_os(name).filter(|value| !value.is_empty()) else {
        return Ok(None);
    };
    let value = value.to_string_lossy();
    match value.replace('_', "").parse() {
        Ok(number) => Ok(Some(number)),
        Err(_) => Err(format!("{name} must be a whole number, but is `{value}`")),
    }
}
