//! The messages that a reference accepts and gives back.

use std::fmt::Debug;

use super::{Handle, Slot};

/// Implemented by every generated `NameRef`.
pub trait Protocol: Sized + Send + Sync + 'static {
    /// A call of any of the services, with its arguments.
    type Call: Send + 'static;
    /// The reply of any of the sequential services.
    type Reply: Send + 'static;

    /// The name of the class or interface.
    const NAME: &'static str;
    /// In source order.
    const SERVICES: &'static [Service];
    /// Whether this refers to an interface.
    const INTERFACE: bool = false;
    /// Whether the class has parameters, so that several types share its name.
    const GENERIC: bool = false;

    /// Wraps a handle.
    fn from_handle(handle: Handle<Self>) -> Self;

    /// The wrapped handle.
    fn handle(&self) -> &Handle<Self>;

    /// The position in [`Self::SERVICES`] of the service called.
    fn service(call: &Self::Call) -> usize;

    /// Moves the replied value into `slot`.
    fn unpack(reply: Self::Reply, slot: &mut Slot<'_>);

    /// The call, if the class derives `Debug`.
    fn debug_call(_call: &Self::Call) -> Option<&dyn Debug> {
        None
    }

    /// The reply, if the class derives `Debug`.
    fn debug_reply(_reply: &Self::Reply) -> Option<&dyn Debug> {
        None
    }

    /// Written by [`serde_messages`](crate::codegen::serde_messages).
    #[cfg(feature = "serde")]
    #[doc(hidden)]
    fn codecs() -> Option<super::codec::MessageCodecs<Self>> {
        None
    }
}

/// A reference to an interface that `T` implements in async Rust.
#[diagnostic::on_unimplemented(message = "`{T}` does not implement the interface of `{Self}`")]
pub trait Attach<T>: Protocol {
    /// Runs one call. A concurrent service has no reply.
    fn serve(code: &T, call: Self::Call) -> impl Future<Output = Option<Self::Reply>> + Send;
}

/// One service of a class or an interface.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Service {
    /// As the spec writes it.
    pub name: &'static str,
    /// Whether it starts a thread and has no reply.
    pub concurrent: bool,
    /// Whether client calls queue behind a held call of it.
    pub fair: bool,
    /// Whether only objects may call it.
    pub private: bool,
}

impl Service {
    /// A service whose caller waits for the reply.
    #[must_use]
    pub const fn sequential(name: &'static str) -> Self {
        Self {
            name,
            concurrent: false,
            fair: false,
            private: false,
        }
    }

    /// A service that starts a thread.
    #[must_use]
    pub const fn concurrent(name: &'static str) -> Self {
        Self {
            concurrent: true,
            ..Self::sequential(name)
        }
    }

    /// Marks the service `fair`.
    #[must_use]
    pub const fn fair(self) -> Self {
        Self { fair: true, ..self }
    }

    /// Marks the service `private`.
    #[must_use]
    pub const fn private(self) -> Self {
        Self {
            private: true,
            ..self
        }
    }
}
