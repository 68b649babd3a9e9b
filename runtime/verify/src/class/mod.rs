//! The only code that knows a class's types. It turns interned data into the kernel's machine,
//! has the kernel take a step, and interns what comes out.

mod directory;
mod host;
mod typed;

pub use directory::{Directory, ObjectId};
pub use typed::{derives, of};

use std::any::{Any, TypeId};

use stdgen_runtime::Fault;
use stdgen_runtime::codegen::{Event, Service, Transition, Wait};
use stdgen_runtime::driver::{Hold, Payload, Tag, Value};

use crate::cause::Cause;
use crate::exclusion::Exclusions;
use crate::system::{Call, ObjectState};
use crate::value::{ValueId, Values};

/// What a class declares.
#[derive(Clone, Copy)]
pub struct Diagram {
    id: TypeId,
    pub name: &'static str,
    pub services: &'static [Service],
    pub waits: &'static [Wait],
    pub transitions: &'static [Transition],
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
    fn payload(&self, reply: ValueId, values: &Values) -> Box<dyn Payload>;
    /// Takes one step, in which the first `declines` enabled `maybe`s are passed over.
    fn step(&self, cx: Context<'_>, input: Input, declines: usize) -> Result<Step, Cause>;
    fn examine(&self, cx: Context<'_>) -> Examination;
}

/// An object, and what is needed to read it.
pub struct Context<'a> {
    pub state: &'a ObjectState,
    pub exclusions: &'a Exclusions,
    pub values: &'a mut Values,
    pub directory: &'a mut Directory,
}

pub enum Input {
    /// A call arrives, and may be held.
    Arrive(Call),
    /// A freed call starts.
    Start(Call),
    /// The pending invocation at this position is answered.
    Resume(usize, Event<Box<dyn Payload>>),
}

#[derive(PartialEq)]
pub struct Step {
    pub attributes: ValueId,
    pub ending: Ending,
    pub transition: Option<usize>,
    pub took_maybe: bool,
    pub sends: Vec<Outgoing>,
    pub call: Option<Outgoing>,
    /// With their attributes.
    pub spawned: Vec<(ObjectId, ValueId)>,
}

#[derive(PartialEq)]
pub enum Ending {
    Held,
    /// `Ok(None)` from a concurrent service.
    Answer(Result<Option<ValueId>, Fault>),
    Wait {
        state: usize,
        pc: ValueId,
        keys: Vec<ValueId>,
        calls_in_new_thread: bool,
        may_time_out: bool,
    },
    /// The step has failed its object.
    Failed(Fault),
}

#[derive(Clone, Copy, PartialEq)]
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
    pub freed: Option<usize>,
    pub holds: Vec<(Tag, Hold)>,
}
