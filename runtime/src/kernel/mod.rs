//! The rules of one object, as a pure machine: a message goes in, and an [`Effect`] comes out.
//!
//! There is no lock, clock, thread or I/O here. A [`Driver`] brings those, buffers a step's outputs,
//! and chooses what a caller's address `A` is.
//!
//! Only [`Machine`] is compiled for each class. The [`Ledger`] in it is the same code for all.

mod counters;
mod deadlock;
mod driver;
mod exclusion;
mod halt;
mod ledger;
mod life;
mod machine;
mod snapshot;
mod step;
mod values;
mod waits;

pub use deadlock::{Blocker, Hold, find_deadlock};
pub use driver::{Abandoned, Arrival, CallThread, Driver, Effect, Ready, Request, Unused};
pub use ledger::{Ledger, Waiter};
pub use life::overloaded;
pub use machine::Machine;
pub use snapshot::{Pending, Snapshot};
pub use step::wait_holds;
