//! What a generated class implements and calls.

mod answer;
#[cfg(feature = "serde")]
pub mod codec;
mod derives;
pub mod exits;
mod facts;
mod macros;
mod metadata;
mod new;
mod object;
mod predicate;
mod step;

pub use answer::{Answer, Event};
pub use derives::{Derives, Value};
pub use facts::{Arguments, Fact};
pub use metadata::{Tables, Transition, Wait, WaitKind};
pub use new::{cannot_spawn, check_new};
pub use object::{CallOf, Entry, Exclusion, Next, Object, ObjectReference, Outcome, ReplyOf};
pub(crate) use predicate::Reason;
pub use predicate::{Halt, Initial, evaluate, holds, require};
pub(crate) use step::Called;
pub use step::{Host, Step};

use crate::reference::Protocol;

impl Tables {
    /// Whether admitting a call can depend on its arguments. Code for that is compiled only if so.
    pub const fn has_keys_or_fair(&self) -> bool {
        let (mut found, mut index) = (false, 0);
        while index < self.waits.len() || index < self.services.len() {
            found |= index < self.waits.len() && !self.waits[index].excludes_by_key.is_empty();
            found |= index < self.services.len() && self.services[index].fair;
            index += 1;
        }
        found
    }

    pub const fn of<C: Object>() -> Self {
        Self {
            services: C::Ref::SERVICES,
            waits: C::WAITS,
            transitions: C::TRANSITIONS,
        }
    }
}

/// The name of the service that `wait` belongs to.
pub fn waiting_service<C: Object>(wait: &Wait) -> &'static str {
    C::Ref::SERVICES[wait.service].name
}
