//! Every construct of the language, compiled by the macro and run.
//!
//! The `crates` tests run these modules again on generated files, and lint them.

mod bank;
mod callees;
mod contracts;
mod derives;
mod exits;
mod generics;
mod guards;
mod imports;
mod interfaces;
mod messages;
mod names;
mod objects;
mod ownership;
mod short;
mod transitions;
mod waits;
