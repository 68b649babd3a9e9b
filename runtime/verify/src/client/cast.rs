//! What a set-up has declared.

use std::ops::Range;
use std::rc::Rc;

use stdgen_runtime::driver::Value;

use super::view::Check;
use crate::class::ObjectId;
use crate::system::Allowance;
use crate::value::{ValueId, Values};

#[derive(Default)]
pub struct Cast {
    /// The numbers of each set of equal clients. Most have one member.
    pub crowds: Vec<Range<u32>>,
    pub allowance: Allowance,
    pub restarts: Vec<(ObjectId, u32)>,
    pub refinements: Vec<Rc<Refinement>>,
    pub always: Vec<Check>,
    pub finally: Vec<Check>,
    pub sometimes: Vec<Check>,
    pub promises: Vec<Promise>,
    /// What the scenario's own Rust seems to depend on, and where.
    pub reads: Vec<(&'static str, &'static str)>,
}

/// An `eventually`, with or without its `whenever`.
pub struct Promise {
    pub whenever: Option<Check>,
    pub eventually: Check,
}

pub struct Refinement {
    pub object: ObjectId,
    pub ideal: ObjectId,
    pub start: Box<dyn Fn() -> Box<dyn Value>>,
    /// From the object's call to the ideal's.
    pub call: Translation,
    /// From the ideal's reply to the object's.
    pub reply: Translation,
}

pub type Translation = Box<dyn Fn(ValueId, &Values) -> Box<dyn Value>>;

impl Cast {
    pub fn clients(&self) -> u32 {
        self.crowds.last().map_or(0, |crowd| crowd.end)
    }

    pub fn has_equal_clients(&self) -> bool {
        self.crowds.iter().any(|crowd| crowd.len() > 1)
    }

    /// Whether a client can go on while the thread of its last call still runs.
    pub fn interrupts_calls(&self) -> bool {
        self.allowance.cancels > 0 || !self.restarts.is_empty()
    }

    /// Whether what an object does with a message depends on no other object.
    pub fn has_only_local_moves(&self) -> bool {
        !self.interrupts_calls() && self.allowance.timeouts.is_none()
    }
}
