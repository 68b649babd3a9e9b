//! Which object a reference means.

use std::fmt;
use std::sync::Arc;

use super::{Fault, FaultKind};

/// Tells objects and attached interfaces apart, and names them in messages.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Identity {
    /// Lives in a [`Runtime`](crate::Runtime) of this process.
    Local {
        /// Unique in the process.
        runtime: u32,
        /// Counted from 1 in that runtime.
        number: u64,
        /// The name of the class or interface.
        class: &'static &'static str,
    },
    /// Known by a key, which means the same in every process.
    Keyed(Arc<Key>),
}

/// The address of an object that outlives a process.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Key {
    /// The name of the class or interface.
    pub class: String,
    /// Unique in that class.
    pub key: String,
}

impl Identity {
    /// The fault of what only the object's own process can do.
    pub(crate) fn elsewhere(&self) -> Fault {
        let message = format!("`{self}` does not live in this process");
        Fault::unrun(FaultKind::Stopped, message)
    }
}

impl fmt::Display for Identity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Local { class, number, .. } => write!(f, "{class}#{number}"),
            Self::Keyed(key) => write!(f, "{}#{}", key.class, key.key),
        }
    }
}
