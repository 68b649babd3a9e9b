//! What the model checker and the Restate driver are built on.
//!
//! This module is not covered by the promise of compatibility. Crates that use it depend on one
//! exact version of this one.

pub use crate::base::scope::{Entered, Scope, enter};
pub use crate::base::{
    AnswerTo, Branch, HeldId, Identity, Key, Origin, Tag, WaitId, late_reply, undelivered,
};
#[cfg(feature = "serde")]
pub use crate::class::codec::ObjectCodecs;
pub use crate::class::{CallOf, ReplyOf, Value, check_new};
pub use crate::kernel::*;
pub use crate::observe::line;
#[cfg(feature = "serde")]
pub use crate::reference::codec::*;
pub use crate::reference::instances::{check_named, name_instance, stored_name};
#[cfg(feature = "serde")]
pub use crate::reference::linked::{Link, Outgoing, TakeReply, with_link};
pub use crate::reference::message::any_call;
pub use crate::reference::relayed::Relay;
pub use crate::reference::{AnyCall, AnyOutput, Packed, Payload, Wakeup};
pub use crate::schedule::Scheduler;

/// The words that faults and traces have in common.
pub mod text {
    pub use crate::base::text::{list, panic_text};
    pub use crate::class::waiting_service;
    pub use crate::reference::message::{call_text, reply_text, service_name};
}
