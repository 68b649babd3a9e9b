//! A scenario as a graph: its states, and the moves between them.

mod commuting;
mod data;
mod faults;
mod judge;
mod mail;
mod moves;
mod outcome;
mod setup;
mod state;

pub use commuting::Spared;
pub use data::{
    Answer, Body, Call, Caller, Client, Message, ObjectState, Party, Thread, WaitName, Waiting,
};
pub use faults::Injection;
pub use mail::Mail;
pub use moves::{Move, Moves};
pub use outcome::{Outcome, Reception};
pub use state::{Phase, State};

use std::ops::Range;

use crate::class::{Context, Diagram, Directory, Examination, ObjectId};
use crate::client::{Program, Scripts};
use crate::exclusion::{Exclusions, Variation};
use crate::table::{HashMap, Id, Table};
use crate::value::{ValueId, Values};
use commuting::Ranking;
use judge::Approved;
use outcome::StepKey;

/// All that one search has met. Each distinct step is run once, and remembered here.
pub struct System<'a> {
    program: &'a Program<'a>,
    variation: &'a Variation,
    pub values: Values,
    pub directory: Directory,
    pub classes: Vec<ClassRecord>,
    pub mail: Mail,
    pub waits: Table<WaitName>,
    pub objects: Table<ObjectState, Examination>,
    /// For each object state, what it can do without a message: start a freed call, or else time out.
    impulses: Vec<Box<[Id<Message>]>>,
    glances: Vec<Glance>,
    /// False until some object state has an impulse, which in many scenarios none ever has.
    has_impulses: bool,
    approved: Approved,
    ranking: Ranking,
    pub phases: Table<Phase>,
    scripts: Scripts,
    pub outcomes: Vec<Outcome>,
    /// Positions in `outcomes`.
    steps: HashMap<StepKey, Range<u32>>,
    heap: usize,
}

pub struct ClassRecord {
    pub diagram: Diagram,
    pub exclusions: Exclusions,
    /// For each transition, whether any run has taken it.
    pub taken: Vec<bool>,
}

/// What the search asks of an object state at every move, close together in memory.
struct Glance {
    attributes: ValueId,
    /// Without a pending invocation it holds no call.
    has_pending: bool,
    has_impulses: bool,
    /// Not while a freed call has yet to start.
    takes_messages: bool,
}

impl<'a> System<'a> {
    pub fn new(program: &'a Program<'a>, variation: &'a Variation) -> Self {
        Self {
            program,
            variation,
            values: Values::default(),
            directory: Directory::default(),
            classes: Vec::new(),
            mail: Mail::default(),
            waits: Table::default(),
            objects: Table::default(),
            impulses: Vec::new(),
            glances: Vec::new(),
            has_impulses: false,
            approved: Approved::default(),
            ranking: Ranking::default(),
            phases: Table::default(),
            scripts: Scripts::default(),
            outcomes: Vec::new(),
            steps: HashMap::default(),
            heap: 0,
        }
    }

    /// An estimate of the memory in use.
    pub fn bytes(&self) -> usize {
        let tables = self.waits.bytes() + self.objects.bytes() + self.steps.allocation_size();
        let lists = size_of_val(&*self.outcomes)
            + size_of_val(&*self.impulses)
            + size_of_val(&*self.glances);
        tables + lists + self.values.bytes() + self.mail.bytes() + self.scripts.bytes() + self.heap
    }

    /// Must be called only between two depths of a search.
    pub fn revise_ranking(&mut self) {
        self.ranking.revise(&self.mail);
    }

    /// The position in [`Self::classes`] of an object's class.
    pub fn class_of(&mut self, object: ObjectId) -> usize {
        let diagram = self.directory.class(object).diagram();
        let known = self.classes.iter().position(|it| it.diagram == diagram);
        known.unwrap_or_else(|| {
            self.classes.push(ClassRecord {
                diagram,
                exclusions: self.variation.apply(diagram),
                taken: vec![false; diagram.transitions.len()],
            });
            self.classes.len() - 1
        })
    }

    fn context<'s>(&'s mut self, state: &'s ObjectState) -> Context<'s> {
        let class = self.class_of(state.object);
        Context {
            state,
            exclusions: &self.classes[class].exclusions,
            values: &mut self.values,
            directory: &mut self.directory,
        }
    }

    fn intern_object(&mut self, state: ObjectState) -> Id<ObjectState> {
        if let Some(known) = self.objects.find(&state) {
            return known;
        }
        let class = self.directory.class(state.object);
        let examination = class.examine(self.context(&state));
        let mut impulse = |body| {
            self.mail.intern(Message {
                from: Party::Object(state.object),
                to: state.object,
                ordered: false,
                body,
            })
        };
        let impulses: Box<[Id<Message>]> = match examination.freed {
            Some(position) => Box::new([impulse(Body::Release(position))]),
            None => (state.pending.iter().filter(|it| it.may_time_out))
                .map(|it| impulse(Body::Timeout(it.name)))
                .collect(),
        };
        self.glances.push(Glance {
            attributes: state.attributes,
            has_pending: !state.pending.is_empty(),
            has_impulses: !impulses.is_empty(),
            takes_messages: examination.freed.is_none(),
        });
        self.has_impulses |= !impulses.is_empty();
        self.impulses.push(impulses);
        self.heap += state.heap_bytes() + size_of_val(&*examination.holds);
        self.objects.intern_with(state, |_| examination)
    }
}
