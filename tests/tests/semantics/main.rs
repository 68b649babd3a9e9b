//! One or more tests for each rule of `docs/semantics.md`, named after it, on the local runtime.

#[cfg(feature = "slow")]
mod a_logger;
mod at_once;
mod deadlines;
mod deadlocks;
mod destructors;
mod exclusion;
mod faults;
mod field_reports;
mod lifecycle;
mod observing;
mod predicates;
mod scale;
mod scheduling;
mod threads;
mod waiting;
mod world;
