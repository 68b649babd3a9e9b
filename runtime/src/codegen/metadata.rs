//! What the kernel and the drivers know about a diagram without running it.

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

    /// Whether the wait can begin without [`Object::holds`](super::Object::holds) and
    /// [`Object::enter`](super::Object::enter).
    #[inline(always)]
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
