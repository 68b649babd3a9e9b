//! How a durable driver reaches serde from a step, whose type parameters promise none.

/// In `impl Protocol`, for a class that derives both of serde's traits.
#[cfg(not(feature = "serde"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __serde_messages {
    () => {};
}

/// In `impl Object`, likewise, with the references that the class makes sequential calls through.
#[cfg(not(feature = "serde"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __serde_object {
    ($($callee:ty),*) => {};
}

/// In `impl Protocol`, for a class that derives both of serde's traits.
#[cfg(feature = "serde")]
#[doc(hidden)]
#[macro_export]
macro_rules! __serde_messages {
    () => {
        fn codecs() -> ::core::option::Option<$crate::driver::MessageCodecs<Self>> {
            ::core::option::Option::Some($crate::driver::MessageCodecs::derived())
        }
    };
}

/// In `impl Object`, likewise, with the references that the class makes sequential calls through.
#[cfg(feature = "serde")]
#[doc(hidden)]
#[macro_export]
macro_rules! __serde_object {
    ($($callee:ty),*) => {
        fn codecs() -> ::core::option::Option<$crate::driver::ObjectCodecs<Self>> {
            ::core::option::Option::Some($crate::driver::ObjectCodecs::derived(
                const { &[$($crate::driver::Callee::of::<$callee>()),*] },
            ))
        }
    };
}

#[cfg(feature = "serde")]
pub(crate) mod erased {
    use erased_serde::{Deserializer, Error};
    use serde::Serialize;
    use serde::de::{DeserializeOwned, Error as _};

    use crate::codegen::{Object, Packed, Payload, Protocol};

    /// Deserialises a `T`.
    pub type Read<T> = fn(&mut dyn Deserializer<'_>) -> Result<T, Error>;

    /// The serde implementations of `T`.
    pub struct Codec<T> {
        /// Gives the value as something to serialise.
        pub write: fn(&T) -> &dyn erased_serde::Serialize,
        /// The way back.
        pub read: Read<T>,
    }

    impl<T: Serialize + DeserializeOwned> Codec<T> {
        /// Those that `T` has.
        #[must_use]
        pub fn derived() -> Self {
            Self {
                write: |value| value,
                read: |source| erased_serde::deserialize(source),
            }
        }
    }

    /// For the messages of a class or an interface.
    pub struct MessageCodecs<P: Protocol> {
        /// For `NameCallMsg`.
        pub call: Codec<P::Call>,
        /// For `NameReplyMsg`.
        pub reply: Codec<P::Reply>,
    }

    impl<P: Protocol> MessageCodecs<P>
    where
        P::Call: Serialize + DeserializeOwned,
        P::Reply: Serialize + DeserializeOwned,
    {
        /// Those that the messages have.
        #[must_use]
        pub fn derived() -> Self {
            Self {
                call: Codec::derived(),
                reply: Codec::derived(),
            }
        }
    }

    /// For all that an object keeps.
    pub struct ObjectCodecs<C: Object> {
        /// For the class itself.
        pub attributes: Codec<C>,
        /// For `NamePc`.
        pub pc: Codec<C::Pc>,
        /// For `NameExclusionKey`.
        pub key: Codec<C::Key>,
        /// Whose replies it waits for. They may come to a process that has never made the call.
        pub callees: &'static [Callee],
    }

    impl<C: Object + Serialize + DeserializeOwned> ObjectCodecs<C>
    where
        C::Pc: Serialize + DeserializeOwned,
        C::Key: Serialize + DeserializeOwned,
    {
        /// Those that the class has.
        #[must_use]
        pub fn derived(callees: &'static [Callee]) -> Self {
            Self {
                attributes: Codec::derived(),
                pc: Codec::derived(),
                key: Codec::derived(),
                callees,
            }
        }
    }

    /// A class or an interface that an object calls.
    pub struct Callee {
        /// Its name.
        pub name: &'static str,
        /// Deserialises its `NameReplyMsg`.
        pub read_reply: Read<Box<dyn Payload>>,
    }

    impl Callee {
        /// What `P` refers to.
        #[must_use]
        pub const fn of<P: Protocol>() -> Self {
            Self {
                name: P::NAME,
                read_reply: |source| {
                    let codecs = P::codecs().ok_or_else(|| Error::custom(underived(P::NAME)))?;
                    Ok(Box::new(Packed::<P>(Some((codecs.reply.read)(source)?))))
                },
            }
        }
    }

    /// Why a class has no codecs.
    #[must_use]
    pub fn underived(class: &str) -> String {
        format!("`{class}` needs `#[derive(Serialize, Deserialize)]` in its spec")
    }
}
