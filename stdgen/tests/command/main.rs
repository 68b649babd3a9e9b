//! The `stdgen` command, run as users run it.

#![cfg(feature = "cli")]

mod check;
mod compiles;
mod diagram;
mod generate;
mod geometry;
mod labels;
mod manual;
#[allow(clippy::all)]
#[rustfmt::skip]
#[path = "../../../tests/pinned/programs/command.rs"]
mod pinned;
#[expect(dead_code, reason = "the end-to-end tests use the rest")]
#[path = "../../../tests/tests/crates/scratch.rs"]
mod scratch;
mod skeleton;
mod support;
mod update;
