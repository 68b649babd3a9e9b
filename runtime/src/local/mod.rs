//! The driver for one process. S1: one lock per object. R1: whoever brings a message runs the step.

mod api;
mod interface;
mod object;
mod shared;

pub use api::{Builder, Idle, Runtime, Stopping};
