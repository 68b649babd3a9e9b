//! The only code that knows a class's types. It turns interned data into the kernel's machine,
//! has the kernel take a step, and interns what comes out.

mod choices;
mod directory;
mod host;
mod shadow;
mod typed;

pub use choices::{Choices, MOST_CHOICES, Passed, too_many_choices};
pub use directory::{Directory, Numbering, ObjectId, Parent};
pub use typed::{derives, of};

use std::any::{Any, TypeId};

use stdgen_runtime::Fault;
use stdgen_runtime::codegen::{Fact, Service, Transition, Wait};
use stdgen_runtime::driver::{Hold, Payload, Tag, Value};

use crate::cause::Cause;
use crate::system::{Call, ObjectState};
use crate::value::{ValueId, Values};
use crate::variation::Rules;

/// What a class declares.
#[derive(Clone, Copy)]
pub struct Diagram {
    id: TypeId,
    pub name: &'static str,
    pub services: &'static [Service],
    pub waits: &'static [Wait],
    pub transitions: &'static [Transition],
    pub facts: &'static [Fact],
}

impl Diagram {
    /// Whether a wait state could make a key of this argument of its service.
    pub fn can_be_key(&self, state: usize, name: &str) -> bool {
        let is_it = |it: &Fact| matches!(*it, Fact::Kept { wait, argument } if (wait, argument) == (state, name));
        self.facts.iter().any(is_it)
    }

    /// [`Fact::Key`] of a wait state's key at `position`. A file of release 0.1.0 has none.
    pub fn key(
        &self,
        state: usize,
        position: usize,
    ) -> Option<&'static [(&'static str, &'static str)]> {
        self.facts.iter().find_map(|fact| match *fact {
            Fact::Key {
                wait,
                key,
                arguments,
            } if (wait, key) == (state, position) => Some(arguments),
            _ => None,
        })
    }
}

impl PartialEq for Diagram {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl Eq for Diagram {}

pub trait Class {
    fn diagram(&self) -> Diagram;
    /// `None` if `call` is not this class's.
    fn adopt_call(&self, call: Box<dyn Any>) -> Option<Box<dyn Value>>;
    fn service(&self, call: ValueId, values: &Values) -> usize;
    fn call_text(&self, call: ValueId, values: &Values) -> String;
    /// With their names. Empty for a class in which none can be a key.
    fn arguments(&self, call: ValueId, values: &Values) -> Vec<(&'static str, Box<dyn Value>)>;
    fn payload(&self, reply: ValueId, values: &Values) -> Box<dyn Payload>;
    fn step(&self, cx: Context<'_>, input: Input, choices: &mut Choices) -> Result<Step, Cause>;
    fn examine(&self, cx: Context<'_>) -> Examination;
    /// F3: the faults of the pending invocations, and then of the held calls, if the object failed now.
    fn abandon(&self, cx: Context<'_>, reason: &str) -> Vec<Fault>;
    /// Whether an overflow panics in the crate that spawns it.
    fn checks_overflow(&self) -> bool;
}

/// An object, and what is needed to read it.
pub struct Context<'a> {
    pub state: &'a ObjectState,
    /// The latest object to be spawned, under [`Numbering::BySpawning`].
    pub youngest: Option<ObjectId>,
    pub rules: &'a Rules,
    pub values: &'a mut Values,
    pub directory: &'a mut Directory,
}

#[derive(Clone, Copy)]
pub enum Input {
    /// A call arrives, and may be held.
    Arrive(Call),
    /// The held call at this position is ready, and starts.
    Release(usize),
    /// The wait of the pending invocation at this position ends.
    Resume(usize, Waking),
}

#[derive(Clone, Copy)]
pub enum Waking {
    /// With the object whose class the reply belongs to.
    Reply(ObjectId, ValueId),
    Fault(ValueId),
    After,
}

impl Waking {
    pub fn reply(self) -> Option<ValueId> {
        match self {
            Self::Reply(_, reply) => Some(reply),
            Self::Fault(_) | Self::After => None,
        }
    }
}

pub struct Step {
    pub attributes: ValueId,
    pub ending: Ending,
    pub transition: Option<usize>,
    pub passed: Option<Passed>,
    pub sends: Vec<Outgoing>,
    pub call: Option<Outgoing>,
    /// With their attributes.
    pub spawned: Vec<(ObjectId, ValueId)>,
}

pub enum Ending {
    Held,
    /// `Ok(None)` from a concurrent service.
    Answer(Result<Option<ValueId>, Fault>),
    Wait(NewWait),
    /// The step has failed its object.
    Failed(Fault),
}

pub struct NewWait {
    pub state: usize,
    pub pc: ValueId,
    pub keys: Vec<ValueId>,
    pub calls_in_new_thread: bool,
    pub may_time_out: bool,
    pub is_pause: bool,
}

#[derive(Clone, Copy)]
pub struct Outgoing {
    pub to: ObjectId,
    pub call: ValueId,
    pub through_interface: bool,
}

/// What the kernel says of an object between two steps.
#[derive(Default)]
pub struct Examination {
    /// A waiting invocation's predicate is false.
    pub broken: Option<Cause>,
    /// The position of the held call that starts next, if one may.
    pub ready: Option<usize>,
    /// One for each held call.
    pub holds: Vec<(Tag, Hold)>,
}
