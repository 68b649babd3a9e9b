//! Calling from outside the objects.

mod block;
mod call;
pub(crate) mod scope;

pub(crate) use block::{Interruption, block_on, blocked_scheduler};
pub use call::Call;
