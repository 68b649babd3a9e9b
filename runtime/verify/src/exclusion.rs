//! The entries of exclusion sets, as reports name them.

use std::fmt;

use stdgen_runtime::codegen::{Fact, Wait};

use crate::class::Diagram;

/// One entry of one wait state's exclusion set. In a repair it may also be `reentrant` or `fair`.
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
    ByArgument(ArgumentKey),
    Reentrant,
    Fair(usize),
}

/// `excludes service(argument = source)`, where `source` is an argument of the waiting service.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct ArgumentKey {
    pub service: usize,
    pub argument: &'static str,
    pub source: &'static str,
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

    /// The service that is held back or made `fair`. It is `*` for all, and for `reentrant`.
    #[must_use]
    pub fn excluded(&self) -> &'static str {
        (self.excluded_service()).map_or("*", |service| self.diagram.services[service].name)
    }

    /// The words that it adds to the spec, such as `excludes delete(account = from)` or `fair`.
    #[must_use]
    pub fn words(&self) -> String {
        let excluded = self.excluded();
        match self.entry {
            Entry::All | Entry::Service(_) => format!("excludes {excluded}"),
            Entry::Keyed(_) => format!("excludes {excluded}(..)"),
            Entry::ByArgument(key) => {
                format!("excludes {excluded}({} = {})", key.argument, key.source)
            }
            Entry::Reentrant => "reentrant".to_owned(),
            Entry::Fair(_) => "fair".to_owned(),
        }
    }

    /// The same without its key.
    pub(crate) fn widened(&self) -> Self {
        let entry = match self.entry {
            Entry::ByArgument(key) => Entry::Service(key.service),
            other => other,
        };
        Self { entry, ..*self }
    }

    /// `Some` if the generator refuses it in a wait state that is not `reentrant`, since that state
    /// waits for the very call. Inside is the `reentrant`, where the state could have one.
    pub(crate) fn needs_reentrant(&self) -> Option<Option<Self>> {
        let is_it = |fact: &Fact| {
            matches!(*fact, Fact::OwnCall { wait, service }
                if (wait, Entry::Service(service)) == (self.wait, self.entry))
        };
        let (declared, entry) = (self.declared(), Entry::Reentrant);
        (self.diagram.facts.iter().any(is_it) && !declared.reentrant)
            .then(|| (!declared.times_out).then_some(Self { entry, ..*self }))
    }

    /// Narrower changes are tried first.
    pub(crate) fn width(&self) -> u32 {
        match self.entry {
            Entry::Keyed(_) | Entry::ByArgument(_) => 0,
            Entry::Reentrant => 1,
            Entry::Fair(_) => 2,
            Entry::Service(_) | Entry::All => 3,
        }
    }

    fn declared(&self) -> &'static Wait {
        &self.diagram.waits[self.wait]
    }

    fn excluded_service(&self) -> Option<usize> {
        match self.entry {
            Entry::All | Entry::Reentrant => None,
            Entry::Service(service) | Entry::Fair(service) => Some(service),
            Entry::ByArgument(key) => Some(key.service),
            Entry::Keyed(position) => Some(self.declared().excludes_by_key[position]),
        }
    }

    /// The entry and its wait state, with `preposition` between them.
    pub(crate) fn phrase(&self, preposition: &str) -> String {
        let (class, service, state) = (self.class(), self.service(), self.state());
        let (words, place) = (self.words(), self.place());
        let which = match self.entry {
            Entry::Fair(_) => {
                return format!(
                    "`fair` {preposition} `service {}` of `{class}`",
                    self.excluded()
                );
            }
            Entry::Keyed(position) => self.ordinal(position),
            _ => String::new(),
        };
        format!("`{words}`{which} {preposition} `wait {state}` of `{class}.{service}` ({place})")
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
