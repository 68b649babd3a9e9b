//! Turns state diagrams of services into Rust.

mod build;
#[cfg(feature = "cli")]
mod command;
mod diagnostic;
mod emit;
mod expand;
mod generator;
mod model;
mod pipeline;
mod resolve;
mod rules;
mod source;
mod syntax;

pub use build::{Build, BuildError};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use command::__main;
#[cfg(feature = "cli")]
pub use diagnostic::explain;
pub use diagnostic::{Diagnostic, Diagnostics, Severity};
#[doc(hidden)]
pub use expand::{__expand, Expansion as __Expansion};
pub use generator::{Generated, Generator};
