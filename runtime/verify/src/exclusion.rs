//! Entries of exclusion sets, and what a class excludes once some are added or taken away.

use std::fmt;

use stdgen_runtime::codegen::Wait;

use crate::class::Diagram;

/// One entry of one wait state's exclusion set.
///
/// It prints as `` `excludes delete` at `wait Crediting` of `Bank.transfer` (bank.std:94:14) ``.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Exclusion {
    pub(crate) diagram: Diagram,
    pub(crate) wait: usize,
    pub(crate) entry: Entry,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Entry {
    All,
    Service(usize),
    /// By its position among the wait state's keyed entries.
    Keyed(usize),
}

impl Exclusion {
    /// The class that has the wait state.
    #[must_use]
    pub fn class(&self) -> &'static str {
        self.diagram.name
    }

    /// The service that has the wait state.
    #[must_use]
    pub fn service(&self) -> &'static str {
        self.diagram.services[self.declared().service].name
    }

    /// The wait state's name.
    #[must_use]
    pub fn state(&self) -> &'static str {
        self.declared().name
    }

    /// Where the wait state is declared, as `file:line:column`.
    #[must_use]
    pub fn place(&self) -> &'static str {
        self.declared().place
    }

    /// The service that is held back, or `*`.
    #[must_use]
    pub fn excluded(&self) -> &'static str {
        (self.excluded_service()).map_or("*", |service| self.diagram.services[service].name)
    }

    fn declared(&self) -> &'static Wait {
        &self.diagram.waits[self.wait]
    }

    fn excluded_service(&self) -> Option<usize> {
        match self.entry {
            Entry::All => None,
            Entry::Service(service) => Some(service),
            Entry::Keyed(position) => Some(self.declared().excludes_by_key[position]),
        }
    }

    /// The entry and its wait state, with `preposition` between them.
    pub(crate) fn phrase(&self, preposition: &str) -> String {
        let (class, service, state) = (self.class(), self.service(), self.state());
        let (keys, which) = match self.entry {
            Entry::Keyed(position) => ("(..)", self.ordinal(position)),
            _ => ("", String::new()),
        };
        format!(
            "`excludes {}{keys}`{which} {preposition} `wait {state}` of `{class}.{service}` ({})",
            self.excluded(),
            self.place(),
        )
    }

    /// Tells a keyed entry from others for the same service.
    fn ordinal(&self, position: usize) -> String {
        let keyed = self.declared().excludes_by_key;
        let count = |among: &[usize]| among.iter().filter(|&&it| it == keyed[position]).count();
        match count(keyed) {
            1 => String::new(),
            all => format!(" (number {} of {all})", count(&keyed[..=position])),
        }
    }

    /// All that a class declares.
    pub(crate) fn declared_by(diagram: Diagram) -> impl Iterator<Item = Self> {
        (diagram.waits.iter().enumerate()).flat_map(move |(wait, declared)| {
            (declared.excludes_all.then_some(Entry::All).into_iter())
                .chain(declared.excludes.iter().copied().map(Entry::Service))
                .chain((0..declared.excludes_by_key.len()).map(Entry::Keyed))
                .map(move |entry| Self {
                    diagram,
                    wait,
                    entry,
                })
        })
    }
}

impl fmt::Display for Exclusion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.phrase("at"))
    }
}

impl fmt::Debug for Exclusion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// How a search departs from the spec.
#[derive(Clone, Default)]
pub(crate) struct Variation {
    /// Only entries for a whole service.
    pub added: Vec<Exclusion>,
    pub removed: Vec<Exclusion>,
    /// Whether a deadlock fails even where it is handled.
    pub forbids_deadlock: bool,
}

/// What one class excludes under a [`Variation`].
pub(crate) struct Exclusions {
    pub waits: Vec<Wait>,
    /// Pairs of a wait state and the position of a key that it no longer excludes.
    pub dropped_keys: Vec<(usize, usize)>,
    /// Generated code queues clients behind a `fair` call on account of the declared exclusions.
    /// That must not hide what the removal of one of them lets in.
    pub ignores_fairness: bool,
}

impl Variation {
    pub fn apply(&self, diagram: Diagram) -> Exclusions {
        let mut varied = Exclusions {
            waits: diagram.waits.to_vec(),
            dropped_keys: Vec::new(),
            ignores_fairness: false,
        };
        let mut services: Vec<_> = (diagram.waits.iter().map(|it| it.excludes.to_vec())).collect();
        for added in self.added.iter().filter(|it| it.diagram == diagram) {
            services[added.wait].extend(added.excluded_service());
        }
        for removed in self.removed.iter().filter(|it| it.diagram == diagram) {
            match removed.entry {
                Entry::All => varied.waits[removed.wait].excludes_all = false,
                Entry::Service(service) => services[removed.wait].retain(|&it| it != service),
                Entry::Keyed(position) => varied.dropped_keys.push((removed.wait, position)),
            }
            varied.ignores_fairness |=
                (removed.excluded_service()).is_none_or(|service| diagram.services[service].fair);
        }
        for (wait, services) in varied.waits.iter_mut().zip(services) {
            if wait.excludes != services {
                // A wait state's lists are static. This leaks a few words for each search.
                wait.excludes = services.leak();
            }
        }
        varied
    }
}
