//! The limits of a search, and its signs of life.

use std::fmt;
use std::io::{self, Write};
use std::time::{Duration, Instant};

use super::store::MOST_MIB;
use crate::cause::Cause;
use crate::report::count;

const PROGRESS_EVERY: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub states: usize,
    pub depth: usize,
    pub memory_mib: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            states: 5_000_000,
            depth: 10_000,
            memory_mib: 2048,
        }
    }
}

pub struct Budget<'a> {
    pub limits: Limits,
    scenario: &'a str,
    /// What the search is for.
    pub purpose: &'static str,
    last_sign: Instant,
}

impl<'a> Budget<'a> {
    pub fn new(scenario: &'a str, limits: Limits) -> Self {
        Self {
            limits,
            scenario,
            purpose: "searching",
            last_sign: Instant::now(),
        }
    }

    #[inline]
    pub fn allow_states(&self, states: usize) -> Result<(), Cause> {
        allow(
            states,
            self.limits.states,
            |it| count(it, "state"),
            "states",
        )
    }

    #[inline]
    pub fn allow_depth(&self, depth: usize) -> Result<(), Cause> {
        allow(
            depth,
            self.limits.depth,
            |it| count(it, "step") + " in one run",
            "depth",
        )
    }

    pub fn allow_bytes(&self, bytes: usize) -> Result<(), Cause> {
        let mib = bytes.div_ceil(1 << 20);
        allow(
            mib,
            self.limits.memory_mib.min(MOST_MIB),
            |it| format!("{it} MiB of memory"),
            "memory",
        )
    }

    /// Writes past the test harness's capture, which would keep the line until the end.
    pub fn show_progress(&mut self, progress: fmt::Arguments<'_>) {
        if self.last_sign.elapsed() >= PROGRESS_EVERY {
            self.last_sign = Instant::now();
            let (scenario, purpose) = (self.scenario, self.purpose);
            let _ = writeln!(io::stderr(), "scenario `{scenario}`: {purpose}, {progress}");
        }
    }
}

#[inline]
fn allow(
    used: usize,
    limit: usize,
    amount: fn(usize) -> String,
    setting: &str,
) -> Result<(), Cause> {
    if used <= limit {
        return Ok(());
    }
    let (amount, variable) = (
        amount(limit),
        format!("STDGEN_LIMIT_{}", setting.to_uppercase()),
    );
    Err(Cause::incomplete(format!(
        "the search hit its limit of {amount}, which `limit {setting}` or `{variable}` sets"
    )))
}
