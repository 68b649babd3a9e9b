//! What generated code implements and calls. Hand-written code has no need of it.
//!
//! Generated files are checked in, so all of this module stays compatible.

pub use crate::__generic_reference as generic_reference;
pub use crate::__serde_messages as serde_messages;
pub use crate::__serde_object as serde_object;
pub use crate::__serde_reference as serde_reference;
pub use crate::class::exits::{FromResidual, ReturnTrap, Try, body, unchanged};
pub use crate::class::{
    Answer, Arguments, Derives, Entry, Event, Exclusion, Fact, Halt, Host, Initial, Next, Object,
    ObjectReference, Outcome, Step, Transition, Wait, WaitKind, evaluate, holds, require,
};
pub use crate::reference::{Attach, Callees, Handle, Protocol, Service, Slot};

#[cfg(feature = "serde")]
#[doc(hidden)]
pub use serde as __serde;
