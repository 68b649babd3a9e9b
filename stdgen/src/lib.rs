//! Turns state diagrams of services into Rust.

#[doc(hidden)]
#[path = "expand.rs"]
pub mod __expand;
mod build;
#[cfg(feature = "cli")]
mod command;
mod diagnostic;
mod emit;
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
pub use generator::{Generated, Generator};
