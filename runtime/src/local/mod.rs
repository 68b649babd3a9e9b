//! The driver for one process: one lock per object, and whoever brings a message runs the step.
//!
//! | File | Job |
//! | --- | --- |
//! | `cell`, `arrival`, `turn`, `conclusion`, `setback`, `outbox` | An object: its lock, what comes in, the two halves of a step, holds and failures, what goes out |
//! | `express` | The short way of a call that meets no obstacle |
//! | `letter`, `parcel`, `door`, `invoker` | Messages between objects, their way from lock to lock, and where answers go |
//! | `drive` | The work that one OS thread takes on, and its budget |
//! | `tickets`, `attached` | Answers for clients; interfaces' code |
//! | `executor`, `timer`, `activity` | Workers, clocks and `idle` |
//! | `detector` | Deadlocks across objects |
//! | `runtime`, `builder`, `stopping`, `shared` | The public handle, and what is behind it |

mod activity;
mod arrival;
mod attached;
mod builder;
mod cell;
mod conclusion;
mod detector;
mod dispose;
mod door;
mod drive;
mod executor;
mod express;
mod host;
mod invoker;
mod letter;
mod outbox;
mod parcel;
mod resident;
mod runtime;
mod setback;
mod shared;
mod stopping;
mod sync;
mod tickets;
mod timer;
mod trace;
mod turn;

pub use builder::Builder;
pub use letter::Callees;
pub use runtime::Runtime;
pub use stopping::{Idle, Stopping};

pub(crate) use door::Door;
pub(crate) use drive::Drive;
pub(crate) use invoker::{Envelope, LocalRequest, Postmark};
pub(crate) use parcel::turn_away;
pub(crate) use shared::Shared;
pub(crate) use timer::Alarm;
