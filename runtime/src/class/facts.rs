//! What the generator tells the model checker about a class, beyond what running it shows.

use super::Value;

/// Wait states and services are given by their positions in the class.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Fact {
    /// A wait state keeps an argument of its service, which could be the value of a key.
    Kept {
        /// The wait state.
        wait: usize,
        /// The argument's name.
        argument: &'static str,
    },
    /// What a keyed exclusion is made of.
    Key {
        /// The wait state.
        wait: usize,
        /// The position in its [`excludes_by_key`](super::Wait::excludes_by_key).
        key: usize,
        /// Each `a = b`, if every `b` is a plain argument. Otherwise empty.
        arguments: &'static [(&'static str, &'static str)],
    },
    /// A transition into a wait state calls the object itself, so that state can exclude the
    /// service only if it is `reentrant`.
    OwnCall {
        /// The wait state.
        wait: usize,
        /// The service called.
        service: usize,
    },
    /// A service's Rust seems to depend on more than its object and its message (S6).
    Reads {
        /// The service.
        service: usize,
        /// In words.
        what: &'static str,
        /// As `file:line:column`.
        place: &'static str,
    },
    /// A type in the class's data has a `PartialEq` and a `Debug` that may both leave something out.
    Opaque {
        /// The type's name.
        name: &'static str,
        /// That of its `PartialEq`, as `file:line:column`.
        place: &'static str,
    },
}

/// The arguments of a call, with their names.
#[derive(Debug, Default)]
pub struct Arguments(#[doc(hidden)] pub Vec<(&'static str, Box<dyn Value>)>);

impl Arguments {
    /// Adds the next one.
    #[must_use]
    pub fn with(mut self, name: &'static str, value: impl Value) -> Self {
        self.0.push((name, Box::new(value)));
        self
    }
}
