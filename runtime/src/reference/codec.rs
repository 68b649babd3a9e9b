//! The serde implementations of messages, for code whose type parameters promise none.

use erased_serde::{Deserializer, Error};
use serde::Serialize;
use serde::de::{DeserializeOwned, Error as _};

use super::instances::stored_name;
use super::{Packed, Payload, Protocol};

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

/// A class or an interface that an object calls.
pub struct Callee {
    /// Gives its [`stored_name`].
    pub name: fn() -> &'static str,
    /// Deserialises its `NameReplyMsg`.
    pub read_reply: Read<Box<dyn Payload>>,
}

impl Callee {
    /// What `P` refers to.
    #[must_use]
    pub const fn of<P: Protocol>() -> Self {
        Self {
            name: stored_name::<P>,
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
