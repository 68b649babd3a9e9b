//! The numbers by which threads, waits and held calls are known.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

/// A thread of calls. Drivers draw tags; the kernel only compares them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Tag(pub u64);

impl Tag {
    /// Each OS thread draws tags from a block of its own, so that calls share no counter.
    pub(crate) const BLOCK: u64 = 1 << 24;

    /// The same for the tags of one OS thread, which then uses one shard of a sharded table.
    #[inline]
    pub(crate) fn lane(self) -> u64 {
        self.0 / Self::BLOCK
    }
}

/// One wait of one invocation. It is never given out twice, so a late answer resumes nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct WaitId {
    /// Unique in its object.
    pub serial: u64,
    /// Where the object first kept the invocation.
    pub slot: usize,
}

/// One of the calls that a wait has made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Branch(pub u32);

impl Branch {
    /// That of a step's `call`.
    pub const FIRST: Self = Self(0);
}

/// A wait and a branch: what the answer to a step's call is addressed to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct AnswerTo {
    serial: u64,
    slot: u32,
    /// Which of the wait's calls is answered.
    pub branch: Branch,
}

impl AnswerTo {
    /// The address of one branch of `wait`.
    #[inline]
    #[must_use]
    pub fn new(wait: WaitId, branch: Branch) -> Self {
        Self {
            serial: wait.serial,
            slot: wait.slot as u32,
            branch,
        }
    }

    /// The wait that the answer is for.
    #[inline]
    #[must_use]
    pub fn wait(self) -> WaitId {
        WaitId {
            serial: self.serial,
            slot: self.slot as usize,
        }
    }
}

/// One held call. Ids are ordered by arrival, and stay equal when their call is moved.
#[derive(Clone, Copy, Debug, Eq)]
pub struct HeldId {
    pub(crate) serial: u64,
    pub(crate) slot: usize,
}

impl PartialEq for HeldId {
    fn eq(&self, other: &Self) -> bool {
        self.serial == other.serial
    }
}

impl Ord for HeldId {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.serial.cmp(&other.serial)
    }
}

impl PartialOrd for HeldId {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for HeldId {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.serial.hash(state);
    }
}

/// Who made a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    /// Code outside all objects and interfaces.
    Client,
    /// A step.
    Object,
    /// The Rust code behind an interface.
    Interface,
}
