//! What a search tells its user.

mod caveats;
mod changes;
mod coverage;
mod diagram;
mod excerpt;
mod failure;
mod history;
mod names;
mod pass;

pub use coverage::Coverage;
pub use failure::{Failure, Repair};
pub use pass::Pass;

/// `1 step`, `2 steps`.
pub fn count(number: usize, noun: &str) -> String {
    let plural = if number == 1 { "" } else { "s" };
    format!("{number} {noun}{plural}")
}
