//! Calling from outside the objects.

mod block;
mod call;
mod progress;

pub(crate) use block::{Interruption, block_on, blocked_scheduler};
pub use call::Call;

use std::mem::{self, ManuallyDrop};

use crate::base::Fault;
use crate::base::scope::{self, Scope};
use crate::reference::{Handle, Output, Packed, Protocol, Started, stray};
use crate::schedule::Client;

impl<P: Protocol> Handle<P> {
    /// A client's call of a sequential service whose reply is a `T`.
    #[inline]
    pub fn call<T>(&self, call: P::Call) -> Call<'_, P, T> {
        Call::new(self, call)
    }

    /// A client's call of a concurrent service. In a step, it is a `send` of that step.
    ///
    /// # Errors
    /// When the call is not accepted.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn send(&self, call: P::Call) -> Result<(), Fault> {
        // Unless it is refused, it is taken, and so needs no drop glue.
        let call = &mut ManuallyDrop::new(Some(call));
        let scope = scope::current();
        if !matches!(scope, Scope::Client | Scope::Interface) {
            return self.stray(call);
        }
        let client = Client {
            tag: scope::fresh_tag(),
            origin: scope.origin(),
            wants_answer: false,
            own_steps: 0,
            timeout: None,
        };
        match (self.0).call(call, &client, &mut ManuallyDrop::new(Packed(None))) {
            Started::Fault(fault) => Err(self.refused(call, fault)),
            accepted => {
                debug_assert!(matches!(accepted, Started::Done | Started::Pending));
                mem::forget(accepted);
                Ok(())
            }
        }
    }

    #[cold]
    fn refused(&self, call: &mut Option<P::Call>, fault: Fault) -> Fault {
        *call = None;
        fault
    }

    #[cold]
    fn stray(&self, call: &mut Option<P::Call>) -> Result<(), Fault> {
        let call = call.take().expect("a call is delivered once");
        stray::send(Box::new(Output::new(self, call)))
    }
}
