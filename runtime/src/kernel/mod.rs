//! The rules of one object, as a pure machine: a message goes in, and an [`Effect`] comes out.
//!
//! There is no lock, clock, thread or I/O here. A driver brings those, buffers a step's outputs in
//! its [`Host`](crate::codegen::Host), and chooses what a caller's address `A` is.

mod admission;
mod deadlock;
mod gates;
mod held;
mod holders;
mod life;
mod machine;
mod message;
mod run;
mod sieve;
mod snapshot;
mod suspended;
pub mod text;

pub use deadlock::{Blocker, Hold, find_deadlock};
pub use life::{Abandoned, Restart, check_new, overloaded};
pub use machine::Machine;
pub use message::{CallThread, Effect, Failure, HeldId, Origin, Request, Tag, WaitId};
pub use run::Taken;
pub use snapshot::{Pending, Snapshot};

pub(crate) type HashMap<K, V> = hashbrown::HashMap<K, V, foldhash::fast::RandomState>;
