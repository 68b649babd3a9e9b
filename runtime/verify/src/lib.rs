//! The model checker of stdgen. It runs a spec's generated code through every order of events
//! that the runtime allows, reports the shortest run that goes wrong, and looks for the exclusions
//! that repair it.
//!
//! A `scenario` in a spec needs this crate only as a dev-dependency. [`Scenario`] is the same in
//! Rust, for scenarios that are built in a loop.

mod cause;
mod class;
mod client;
mod environment;
mod exclusion;
mod report;
mod scenario;
mod search;
mod system;
mod table;
mod value;

pub use client::{Output, Setup, View, discard};
pub use exclusion::Exclusion;
pub use report::{Failure, Pass, Repair};
pub use scenario::{Scenario, print_unneeded_exclusions, unneeded_exclusions};
