//! Objects whose services suspend, interleave and exclude each other as their state diagrams say.
//!
//! Put `#[services("bank.std")]` on a module, make a [`Runtime`], [`spawn`](Runtime::spawn) an
//! object, and call its services through the reference that you get. A sequential service gives a
//! [`Call`], which is awaited or [waited for](Call::wait), and ends in a reply or a [`Fault`].

mod client;
pub mod codegen;
#[doc(hidden)]
pub mod driver;
mod fault;
mod kernel;
mod local;
mod observe;
mod reference;

pub use client::Call;
pub use fault::{Fault, FaultKind};
pub use local::{Builder, Idle, Runtime, Stopping};
pub use observe::{
    Line, LineKind, PendingCall, PendingReport, PendingStatus, Recorder, Report, Sequence,
};
#[cfg(feature = "macros")]
pub use stdgen_macros::*;
