//! What generated code implements and calls. Hand-written code has no need of it.
//!
//! Generated files are checked in, so all of this module stays compatible.

pub(crate) mod answer;
pub(crate) mod codec;
pub(crate) mod derives;
mod exits;
mod generic;
mod metadata;
pub(crate) mod object;
mod predicate;
mod protocol;
mod step;

pub use crate::__generic_reference as generic_reference;
pub use crate::__serde_messages as serde_messages;
pub use crate::__serde_object as serde_object;
pub use crate::__serde_reference as serde_reference;
pub use crate::local::Callees;
pub use crate::reference::Handle;
pub use answer::{Answer, Event, Slot};
pub use derives::Derives;
pub use exits::{FromResidual, ReturnTrap, Try, body, unchanged};
pub use metadata::{Service, Transition, Wait};
pub use object::{Entry, Exclusion, Next, Object, Outcome};
pub use predicate::{Halt, Initial, evaluate, holds, require};
pub use protocol::{Attach, ObjectReference, Protocol};
pub use step::{Host, Step};

pub(crate) use answer::{Packed, Payload};
pub(crate) use object::{CallOf, ReplyOf};
pub(crate) use predicate::Reason;
pub(crate) use step::NO_TRANSITION;

#[cfg(feature = "serde")]
#[doc(hidden)]
pub use serde as __serde;
