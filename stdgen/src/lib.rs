//! Turns state diagrams of services into Rust.

// pest's generated parser names it when built without `std`.
extern crate alloc;

mod diagnostic;
mod model;
mod pipeline;
mod rules;
mod source;
mod syntax;

pub use diagnostic::{Diagnostic, Diagnostics, Severity};

// To wire in the emitter, add `mod emit;`, `mod generator;` and `pub use generator::{Generated, Generator};`.
// generator.rs is written: `Generator::run(input, form)`. Stubs come from `pipeline::with_outline`.
