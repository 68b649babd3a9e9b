//! The serde implementations of all that an object keeps.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Object;
use crate::reference::codec::{Callee, Codec};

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
