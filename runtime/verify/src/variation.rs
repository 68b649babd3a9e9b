//! What a class excludes once a search has added some entries or taken some away.

use stdgen_runtime::codegen::Wait;

use crate::class::Diagram;
use crate::exclusion::{ArgumentKey, Entry, Exclusion};

/// How a search departs from the spec.
#[derive(Clone, Default)]
pub struct Variation {
    pub added: Vec<Exclusion>,
    pub removed: Vec<Exclusion>,
    /// Whether a deadlock fails even where it is handled.
    pub forbids_deadlock: bool,
}

/// One class under a [`Variation`].
pub struct Rules {
    diagram: Diagram,
    /// False if all is as the class declares it.
    pub is_varied: bool,
    pub waits: Vec<WaitRules>,
    /// For each service.
    pub is_fair: Vec<bool>,
}

pub struct WaitRules {
    pub declared: &'static Wait,
    pub excludes_all: bool,
    pub services: Vec<usize>,
    /// The positions of the declared keys that are left.
    pub declared_keys: Vec<usize>,
    pub added_keys: Vec<ArgumentKey>,
    pub is_reentrant: bool,
}

impl Variation {
    pub fn apply(&self, diagram: Diagram) -> Rules {
        let declared = |wait: &'static Wait| WaitRules {
            declared: wait,
            excludes_all: wait.excludes_all,
            services: wait.excludes.to_vec(),
            declared_keys: (0..wait.excludes_by_key.len()).collect(),
            added_keys: Vec::new(),
            is_reentrant: wait.reentrant,
        };
        let mut rules = Rules {
            diagram,
            is_varied: false,
            waits: diagram.waits.iter().map(declared).collect(),
            is_fair: diagram.services.iter().map(|it| it.fair).collect(),
        };
        let added = self.added.iter().map(|it| (it, true));
        for (change, is_added) in added.chain(self.removed.iter().map(|it| (it, false))) {
            if change.diagram != diagram {
                continue;
            }
            rules.is_varied = true;
            let wait = &mut rules.waits[change.wait];
            match change.entry {
                Entry::All => wait.excludes_all = is_added,
                Entry::Service(service) if is_added => wait.services.push(service),
                Entry::Service(service) => wait.services.retain(|&it| it != service),
                Entry::Keyed(position) => wait.declared_keys.retain(|&it| it != position),
                Entry::ByArgument(key) => wait.added_keys.push(key),
                Entry::Reentrant => wait.is_reentrant = is_added,
                Entry::Fair(service) => rules.is_fair[service] = is_added,
            }
        }
        rules
    }
}

impl WaitRules {
    pub fn excludes_whole(&self, service: usize) -> bool {
        self.excludes_all || self.services.contains(&service)
    }

    fn keyed_services(&self) -> impl Iterator<Item = usize> {
        let declared = (self.declared_keys.iter()).map(|&it| self.declared.excludes_by_key[it]);
        declared.chain(self.added_keys.iter().map(|key| key.service))
    }

    fn excludes_any(&self) -> bool {
        self.excludes_all || !self.services.is_empty() || self.keyed_services().next().is_some()
    }
}

impl Rules {
    /// The wait states of a service, with their positions.
    pub fn waits_of(&self, service: usize) -> impl Iterator<Item = (usize, &WaitRules)> {
        (self.waits.iter().enumerate()).filter(move |(_, it)| it.declared.service == service)
    }

    /// Whether an invocation of `service` can come to hold calls back.
    pub fn excludes_any(&self, service: usize) -> bool {
        self.waits_of(service).any(|(_, it)| it.excludes_any())
    }

    /// Whether an invocation in this wait state must keep its call, to make added keys of.
    pub fn needs_origin(&self, wait: usize) -> bool {
        let mut siblings = self.waits_of(self.waits[wait].declared.service);
        self.is_varied && siblings.any(|(_, it)| !it.added_keys.is_empty())
    }

    /// `entry` as a change at a wait state, if it adds something and the language allows it there.
    pub fn addition(&self, mut wait: usize, entry: Entry) -> Option<Exclusion> {
        let rules = &self.waits[wait];
        let is_open = match entry {
            Entry::Service(service) => !rules.excludes_whole(service),
            Entry::ByArgument(key) => {
                !rules.excludes_whole(key.service) && !rules.added_keys.contains(&key)
            }
            Entry::Reentrant => {
                !rules.is_reentrant && !rules.declared.times_out && rules.excludes_any()
            }
            Entry::Fair(service) => {
                // It belongs to no wait state, and one is enough to name the class by.
                wait = 0;
                // H5 needs to know what the keys are made of.
                let is_known = self.diagram.waits.iter().enumerate().all(|(state, it)| {
                    let mut keys = it.excludes_by_key.iter().enumerate();
                    keys.all(|(key, &of)| of != service || self.diagram.key(state, key).is_some())
                });
                !self.is_fair[service] && is_known
            }
            Entry::All | Entry::Keyed(_) => false,
        };
        let diagram = self.diagram;
        is_open.then_some(Exclusion {
            diagram,
            wait,
            entry,
        })
    }
}
