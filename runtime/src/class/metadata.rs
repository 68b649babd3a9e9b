//! What the kernel and the drivers know about a diagram without running it.

use crate::reference::Service;

/// The tables of a class, for the code that is the same for all.
#[derive(Clone, Copy)]
pub struct Tables {
    pub services: &'static [Service],
    pub waits: &'static [Wait],
    pub transitions: &'static [Transition],
}

/// What a wait state waits for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WaitKind {
    /// The answer to the `call` of the step that enters it.
    Call,
    /// Only its `after`.
    Pause,
}

/// One wait state. Services are given by their position in the class.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Wait {
    /// The service that waits here.
    pub service: usize,
    /// As the spec writes it.
    pub name: &'static str,
    /// Where it is declared, as `file:line:column`.
    pub place: &'static str,
    /// The predicate's text and place.
    pub predicate: Option<(&'static str, &'static str)>,
    /// The services that are held whatever their arguments.
    pub excludes: &'static [usize],
    /// The service of each key, in the order of [`Entry::exclude`](super::Entry::exclude).
    pub excludes_by_key: &'static [usize],
    /// Whether every service is held.
    pub excludes_all: bool,
    /// Whether the waiting thread's own calls get in.
    pub reentrant: bool,
    /// Whether an `after` leaves it.
    pub times_out: bool,
    /// `None` if the file does not say. The kernel then goes by whether the step has made a `call`.
    pub kind: Option<WaitKind>,
}

impl Wait {
    /// A wait state with no predicate and no exclusion.
    #[must_use]
    pub const fn new(service: usize, name: &'static str, place: &'static str) -> Self {
        Self {
            service,
            name,
            place,
            predicate: None,
            excludes: &[],
            excludes_by_key: &[],
            excludes_all: false,
            reentrant: false,
            times_out: false,
            kind: None,
        }
    }

    /// Gives the state its predicate.
    #[must_use]
    pub const fn predicate(mut self, text: &'static str, place: &'static str) -> Self {
        self.predicate = Some((text, place));
        self
    }

    /// `excludes a, b`
    #[must_use]
    pub const fn excludes(mut self, services: &'static [usize]) -> Self {
        self.excludes = services;
        self
    }

    /// `excludes a(key = ..)`
    #[must_use]
    pub const fn excludes_by_key(mut self, services: &'static [usize]) -> Self {
        self.excludes_by_key = services;
        self
    }

    /// `excludes *`
    #[must_use]
    pub const fn excludes_all(mut self) -> Self {
        self.excludes_all = true;
        self
    }

    /// `reentrant`
    #[must_use]
    pub const fn reentrant(mut self) -> Self {
        self.reentrant = true;
        self
    }

    /// An `after` leaves the state.
    #[must_use]
    pub const fn times_out(mut self) -> Self {
        self.times_out = true;
        self
    }

    /// Says what the state waits for.
    #[must_use]
    pub const fn kind(mut self, kind: WaitKind) -> Self {
        self.kind = Some(kind);
        self
    }

    /// Whether the wait can begin without [`Object::holds`](super::Object::holds) and
    /// [`Object::enter`](super::Object::enter).
    #[inline]
    pub(crate) const fn is_plain(&self) -> bool {
        self.predicate.is_none() && self.excludes_by_key.is_empty() && !self.times_out
    }
}

/// One transition.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Transition {
    /// The position of its service in the class.
    pub service: usize,
    /// The state that it leaves.
    pub source: &'static str,
    /// The state that it enters.
    pub target: &'static str,
    /// Where it is written, as `file:line:column`.
    pub place: &'static str,
}

impl Transition {
    /// `source -> target`
    #[must_use]
    pub const fn new(
        service: usize,
        source: &'static str,
        target: &'static str,
        place: &'static str,
    ) -> Self {
        Self {
            service,
            source,
            target,
            place,
        }
    }
}
