//! Objects and messages as plain ids.
//!
//! Nothing here is named by the order in which it came about. A wait is named by its caller, and a
//! thread by the client or wait that it began with, so two runs that meet again are seen to meet.

use stdgen_runtime::driver::Tag;

use super::History;
use crate::class::ObjectId;
use crate::table::Id;
use crate::value::ValueId;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Client {
    Setup,
    /// By its position in the scenario.
    Racing(u32),
}

impl Client {
    pub fn name(self) -> String {
        match self {
            Self::Setup => "the set-up".to_owned(),
            Self::Racing(client) => format!("client {}", client + 1),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Party {
    Client(Client),
    Object(ObjectId),
}

/// One call of a client.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Ticket {
    pub client: Client,
    /// How many answers the client has had, where a call's work can outlast its answer. Else 0.
    pub turn: u32,
    /// Whether the client may give up on it.
    pub may_cancel: bool,
}

/// Where an answer goes.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Caller {
    Client(Ticket),
    Wait {
        name: Id<WaitName>,
        through_interface: bool,
    },
    /// Nowhere: a client has sent the call.
    ClientSend,
    /// Nowhere: a step has sent the call.
    Send,
    /// Nowhere: the caller has been given an injected fault, or the answer of a second run.
    CutOff,
}

impl Caller {
    pub fn is_client(self) -> bool {
        matches!(self, Self::Client(_) | Self::ClientSend)
    }

    pub fn may_cancel(self) -> bool {
        matches!(self, Self::Client(ticket) if ticket.may_cancel)
    }

    pub fn is_nobody(self) -> bool {
        matches!(self, Self::ClientSend | Self::Send | Self::CutOff)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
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
    Client(Ticket),
    /// Its first invocation has no caller, and is in this wait.
    Root(Id<WaitName>),
    /// It was begun by this wait's call.
    Forked(Id<WaitName>),
}

impl Thread {
    pub fn tag(self) -> Tag {
        let (kind, turn, number) = match self {
            Self::New => (0, 0, 0),
            Self::Client(Ticket { client, turn, .. }) => match client {
                Client::Setup => (1, turn, 0),
                Client::Racing(client) => (2, turn, client),
            },
            Self::Root(wait) => (3, 0, wait.0),
            Self::Forked(wait) => (4, 0, wait.0),
        };
        Tag(kind << 60 | u64::from(turn) << 32 | u64::from(number))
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
    /// Only for a scenario's own code: the position of the value that its `any of` takes.
    Choice(u32),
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
    /// The client gives up on the held call at this position.
    Withdraw(usize),
    /// The client gives up on the invocation that is in this wait.
    GiveUp(Id<WaitName>),
    /// The object fails, and starts afresh.
    Restart,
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
    /// The call that began the invocation, where an added key or a `refines` needs it.
    pub origin: Option<ValueId>,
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
    /// Waits that have ended unanswered. Each keeps its name until its late answer has come. Sorted.
    pub expired: Vec<Id<WaitName>>,
    /// The restarts that are left, if any, and the attributes that they begin with.
    pub restarts: Option<(u32, ValueId)>,
    /// Only for an object that `refines` another.
    pub history: Option<Id<History>>,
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
            restarts: None,
            history: None,
        }
    }

    pub fn position(&self, wait: Id<WaitName>) -> Option<usize> {
        self.pending.iter().position(|it| it.name == wait)
    }

    /// Keeps the name of a wait that has ended with its call unanswered.
    pub fn expire(&mut self, waiting: &Waiting) {
        if !waiting.is_pause {
            self.expired.push(waiting.name);
            self.expired.sort_unstable();
        }
    }

    pub fn heap_bytes(&self) -> usize {
        size_of_val(&*self.pending) + size_of_val(&*self.held) + size_of_val(&*self.expired)
    }
}
