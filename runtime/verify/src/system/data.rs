//! Objects and messages as plain ids.
//!
//! Nothing here is named by the order in which it came about. A wait is named by its caller, and a
//! thread by the client or wait that it began with, so two runs that meet again are seen to meet.

use stdgen_runtime::driver::Tag;

use crate::class::ObjectId;
use crate::table::Id;
use crate::value::ValueId;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Client {
    Setup,
    /// By its position in the scenario.
    Racing(u32),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Party {
    Client(Client),
    Object(ObjectId),
}

/// Where an answer goes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Caller {
    Client(Client),
    Wait {
        name: Id<WaitName>,
        through_interface: bool,
    },
    /// Nowhere: a client has sent the call.
    ClientSend,
    /// Nowhere: a step has sent the call.
    Send,
    /// Nowhere: the caller has been given an injected fault.
    CutOff,
}

impl Caller {
    pub fn is_nobody(self) -> bool {
        matches!(self, Self::ClientSend | Self::Send | Self::CutOff)
    }
}

#[derive(PartialEq, Eq, Hash)]
pub struct WaitName {
    pub object: ObjectId,
    pub caller: Caller,
    /// Only where there is no caller to go by.
    pub pc: Option<ValueId>,
    /// The lowest number that sets it apart from the names in use.
    pub twin: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Thread {
    /// It has no invocation that waits, so no other thread can tell it from a new one.
    New,
    Client(Client),
    /// Its first invocation has no caller, and is in this wait.
    Root(Id<WaitName>),
    /// It was begun by this wait's call.
    Forked(Id<WaitName>),
}

impl Thread {
    pub fn tag(self) -> Tag {
        let (kind, number) = match self {
            Self::New => (0, 0),
            Self::Client(Client::Setup) => (1, 0),
            Self::Client(Client::Racing(client)) => (2, client),
            Self::Root(wait) => (3, wait.0),
            Self::Forked(wait) => (4, wait.0),
        };
        Tag(kind << 32 | u64::from(number))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Call {
    pub call: ValueId,
    pub thread: Thread,
    pub caller: Caller,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Answer {
    /// With the object whose class the reply belongs to.
    Reply(ObjectId, ValueId),
    Fault(ValueId),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Message {
    pub from: Party,
    pub to: ObjectId,
    /// Whether it keeps its place among the sender's messages to this receiver.
    pub ordered: bool,
    pub body: Body,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Body {
    Call(Call),
    Answer(Id<WaitName>, Answer),
    Timeout(Id<WaitName>),
    /// The held call at this position starts.
    Release(usize),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Waiting {
    pub name: Id<WaitName>,
    pub thread: Thread,
    pub caller: Caller,
    /// The position of the wait state in its class.
    pub state: usize,
    pub pc: ValueId,
    pub keys: Vec<ValueId>,
    pub may_time_out: bool,
    pub is_pause: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ObjectState {
    pub object: ObjectId,
    pub attributes: ValueId,
    /// How many objects it has spawned.
    pub children: u32,
    /// Sorted by name.
    pub pending: Vec<Waiting>,
    /// In the order of arrival.
    pub held: Vec<Call>,
    /// Waits that have timed out. Each keeps its name until its late answer has come. Sorted.
    pub expired: Vec<Id<WaitName>>,
}

impl ObjectState {
    pub fn new(object: ObjectId, attributes: ValueId) -> Self {
        Self {
            object,
            attributes,
            children: 0,
            pending: Vec::new(),
            held: Vec::new(),
            expired: Vec::new(),
        }
    }

    pub fn position(&self, wait: Id<WaitName>) -> Option<usize> {
        self.pending.iter().position(|it| it.name == wait)
    }

    pub fn heap_bytes(&self) -> usize {
        size_of_val(&*self.pending) + size_of_val(&*self.held) + size_of_val(&*self.expired)
    }
}
