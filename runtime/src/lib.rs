//! Objects whose services suspend, interleave and exclude each other as their state diagrams say.
//!
//! Put `#[services("bank.std")]` on a module, make a [`Runtime`], [`spawn`](Runtime::spawn) an
//! object, and call its services through the reference that you get. A sequential service gives a
//! [`Call`], which is awaited or [waited for](Call::wait), and ends in a reply or a [`Fault`].

mod base;
mod class;
mod client;
pub mod codegen;
#[doc(hidden)]
pub mod driver;
mod kernel;
mod local;
mod observe;
mod reference;
mod schedule;

pub use base::{Fault, FaultKind, Report};
pub use client::Call;
pub use local::{Builder, Idle, Runtime, Stopping};
pub use observe::{Line, LineKind, PendingCall, PendingReport, PendingStatus, Recorder, Sequence};
#[cfg(feature = "macros")]
#[doc(hidden)]
pub use std::thread_local as __thread_local;
#[cfg(feature = "macros")]
pub use stdgen_macros::*;
