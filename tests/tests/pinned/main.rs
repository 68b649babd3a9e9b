//! What worked with release 0.1.0 still works. Nothing in `tests/pinned` is ever changed.
//!
//! The command's tests run `programs/command.rs`, and Restate's run `programs/restate.rs`.

#![allow(clippy::all, reason = "the pinned files cannot follow a later clippy")]

mod checksums;
#[rustfmt::skip]
#[path = "../../pinned/programs/library.rs"]
mod library;
#[rustfmt::skip]
#[path = "../../pinned/programs/local.rs"]
mod local;
