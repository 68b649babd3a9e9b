//! Runs stdgen's objects durably and across machines, on [Restate](https://restate.dev).
//!
//! Derive `Serialize` and `Deserialize` on a spec's classes, serve them with a [`Worker`],
//! [`register`] it with the server, and get references from a [`Client`]. A step stores its object
//! and sends its outputs together, so pending invocations, held calls and timers outlive any crash.

mod client;
mod format;
mod names;
mod object;
mod plan;
mod worker;

pub use client::{Client, Unfinished, register};
pub use names::name;
pub use worker::Worker;
