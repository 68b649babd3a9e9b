//! What ends a wait, as generated code opens it.

use std::any::type_name;

use super::Halt;
use crate::base::Fault;
use crate::reference::{Slot, Wakeup};

/// What ends a wait, before its type is known.
pub struct Answer<'a>(pub(crate) Wakeup<'a>);

/// What ends a wait. Generated files match on all its variants, so it never gets another.
#[derive(Debug)]
pub enum Event<T> {
    /// The callee's reply.
    Ret(T),
    /// The call's fault.
    Fault(Fault),
    /// The time given in `after` has passed.
    Timeout,
}

impl Answer<'_> {
    /// Gives the answer its type.
    ///
    /// # Errors
    /// When the reply is no `T`, which takes generated code that is out of date.
    #[inline]
    pub fn open<T: 'static>(self) -> Result<Event<T>, Halt> {
        match self.0 {
            Wakeup::Reply(_, payload) => {
                let mut value = None;
                payload.unpack(&mut Slot::new(&mut value));
                match value {
                    Some(value) => Ok(Event::Ret(value)),
                    None => Err(wrong_type(type_name::<T>())),
                }
            }
            Wakeup::Fault(_, fault) => Ok(Event::Fault(fault)),
            Wakeup::After => Ok(Event::Timeout),
        }
    }

    /// Gives the answer the type that a variant of a reply enum holds. This is for an imported
    /// class, whose reply types the calling module may have no name for.
    ///
    /// # Errors
    /// As for [`open`](Self::open).
    #[inline]
    pub fn open_as<T: 'static, R>(self, _variant: fn(T) -> R) -> Result<Event<T>, Halt> {
        self.open()
    }
}

#[cold]
fn wrong_type(expected: &str) -> Halt {
    Halt::violation(format!("the reply is not a `{expected}`"))
}
