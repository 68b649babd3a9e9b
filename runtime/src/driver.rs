//! What the model checker and the Restate driver are built on.
//!
//! This module is not covered by the promise of compatibility. Crates that use it depend on one
//! exact version of this one.

pub use crate::client::scope::{Entered, Scope, enter, take_misuse};
pub use crate::codegen::answer::{Packed, Payload};
#[cfg(feature = "serde")]
pub use crate::codegen::codec::erased::*;
pub use crate::codegen::derives::Value;
pub use crate::codegen::object::{CallOf, ReplyOf};
pub use crate::kernel::*;
pub use crate::observe::report::{late_reply, undelivered};
pub use crate::reference::identity::{Identity, Key};
#[cfg(feature = "serde")]
pub use crate::reference::linked::{Link, Outgoing, TakeReply, with_link};
pub use crate::reference::relayed::Relay;

use crate::codegen::{Host, Object, Step};
use crate::{Line, LineKind};

/// Whether the predicate of the state in which `pc` waits holds.
pub fn wait_holds<C: Object>(attributes: &C, pc: C::Pc, host: &mut impl Host<C>) -> bool {
    attributes.holds(pc, &Step::new(host)).is_some()
}

/// A line for a [`Sequence`](crate::Sequence).
#[must_use]
pub fn line(kind: LineKind, from: usize, to: usize, thread: usize, text: String) -> Line {
    Line {
        kind,
        from,
        to,
        thread,
        text,
    }
}
