//! Turns state diagrams of services into Rust.
//!
//! Most crates need only the macros of `stdgen-runtime`. This library is for a build script, through
//! [`Build`], and for tools, through [`Generator`]:
//!
//! ```
//! let generator = stdgen::Generator::new();
//! let spec = "object Door { service open() { start -> done; } }";
//! let generated = generator.generate_source("door.std", spec)?;
//! assert!(generated.code().contains("pub struct DoorRef"));
//!
//! let errors = generator.check_source("door.std", spec.replace("done", "dome")).unwrap_err();
//! assert_eq!(errors.iter().next().unwrap().help(), Some("did you mean `done`?"));
//! # Ok::<(), stdgen::Diagnostics>(())
//! ```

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
