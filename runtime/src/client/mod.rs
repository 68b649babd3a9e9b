//! Calling from outside the objects.

mod block;
mod call;
mod progress;

pub(crate) use block::{Interruption, block_on, blocked_scheduler};
pub use call::Call;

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
    #[inline]
    pub fn send(&self, call: P::Call) -> Result<(), Fault> {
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
        match self.0.call(&mut Some(call), &client, &mut Packed(None)) {
            Started::Fault(fault) => Err(fault),
            Started::Done | Started::Pending | Started::Foreign(_) => Ok(()),
        }
    }

    #[cold]
    fn stray(&self, call: P::Call) -> Result<(), Fault> {
        stray::send(Box::new(Output::new(self, call)))
    }
}
