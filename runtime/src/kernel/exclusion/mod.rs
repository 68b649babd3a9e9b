//! Which calls are held, and in which order they start.

mod admission;
mod gates;
mod held;
mod holders;
mod sieve;

pub(super) use admission::{CallKeys, Verdict};
pub(super) use gates::{Gates, KeyId, KeyIds};
pub(super) use held::{Held, HeldCall};
