//! The public handle of the local runtime.

mod builder;
mod runtime;
mod stopping;

pub use builder::Builder;
pub use runtime::Runtime;
pub use stopping::{Idle, Stopping};
