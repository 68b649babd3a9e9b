//! A scenario as a graph: its states, and the moves between them.

mod commuting;
mod data;
mod dropping;
mod eager;
mod history;
mod judge;
mod loops;
mod mail;
mod mishaps;
mod moves;
mod outcome;
mod setup;
mod state;
mod steps;
mod symmetry;

pub use commuting::Spared;
pub use data::{
    Answer, Body, Call, Caller, Client, Message, ObjectState, Party, Thread, Ticket, WaitName,
    Waiting,
};
pub use history::History;
pub use judge::describe;
pub use mail::Mail;
pub use mishaps::{Allowance, Mishap, Risks};
pub use moves::{Move, Moves, Target};
pub use outcome::{Outcome, Reception};
pub use state::{Phase, State};
pub use symmetry::inverse;

use std::ops::Range;

use crate::class::{Context, Diagram, Directory, Examination, Numbering, ObjectId};
use crate::client::{Program, Scripts};
use crate::table::{HashMap, HashSet, Id, Table};
use crate::value::{ValueId, Values};
use crate::variation::{Rules, Variation};
use commuting::Ranking;
use eager::Eager;
use history::Histories;
use judge::Approved;
use state::Draft;
use steps::StepKey;
use symmetry::Renamed;

/// All that one search has met. Each distinct step is run once, and remembered here.
pub struct System<'a> {
    program: &'a Program<'a>,
    variation: &'a Variation,
    pub uses_symmetry: bool,
    /// Whether steps that need not wait are taken at once.
    pub hurries: bool,
    pub values: Values,
    pub directory: Directory,
    pub classes: Vec<ClassRecord>,
    pub mail: Mail,
    pub waits: Table<WaitName>,
    pub objects: Table<ObjectState, Examination>,
    /// For each object state, what can happen to it without a message.
    impulses: Vec<Box<[Id<Message>]>>,
    glances: Vec<Glance>,
    /// False until some object state has an impulse, which in many scenarios none ever has.
    has_impulses: bool,
    approved: Approved,
    ranking: Ranking,
    pub eager: Eager,
    renamed: Renamed,
    histories: Histories,
    pub phases: Table<Phase>,
    scripts: Scripts,
    pub outcomes: Vec<Outcome>,
    /// Positions in `outcomes`.
    steps: HashMap<StepKey, Range<u32>>,
    /// Each hold that has closed a cycle in some run, with each message that was sent in its place.
    refusals: HashSet<(usize, Id<Message>)>,
    heap: usize,
}

pub struct ClassRecord {
    pub diagram: Diagram,
    pub rules: Rules,
    /// False for a class that serves only as the ideal of a `refines`.
    pub is_spawned: bool,
}

/// What the search asks of an object state at every move, close together in memory.
struct Glance {
    attributes: ValueId,
    /// Without a pending invocation it holds no call.
    has_pending: bool,
    may_time_out: bool,
    /// The kernel has work that goes ahead of any message.
    is_ready: bool,
}

impl<'a> System<'a> {
    pub fn new(program: &'a Program<'a>, variation: &'a Variation) -> Self {
        Self {
            program,
            variation,
            uses_symmetry: false,
            hurries: false,
            values: Values::default(),
            directory: Directory::new(Numbering::ByParent),
            classes: Vec::new(),
            mail: Mail::default(),
            waits: Table::default(),
            objects: Table::default(),
            impulses: Vec::new(),
            glances: Vec::new(),
            has_impulses: false,
            approved: Approved::default(),
            ranking: Ranking::default(),
            eager: Eager::default(),
            renamed: Renamed::default(),
            histories: Histories::default(),
            phases: Table::default(),
            scripts: Scripts::default(),
            outcomes: Vec::new(),
            steps: HashMap::default(),
            refusals: HashSet::default(),
            heap: 0,
        }
    }

    /// If code has sorted references in an order that the runtime may not have, forgets all that
    /// was met, numbers objects as the runtime does from now on, and gives true.
    pub fn renumbers(&mut self) -> bool {
        let has_misled = self.directory.has_misled();
        if has_misled {
            *self = Self::new(self.program, self.variation);
            self.directory = Directory::new(Numbering::BySpawning);
        }
        has_misled
    }

    /// An estimate of the memory in use.
    pub fn bytes(&self) -> usize {
        let tables = self.waits.bytes() + self.objects.bytes() + self.steps.allocation_size();
        let lists = size_of_val(&*self.outcomes)
            + size_of_val(&*self.impulses)
            + size_of_val(&*self.glances);
        let parts = self.values.bytes() + self.mail.bytes() + self.scripts.bytes();
        tables + lists + parts + self.renamed.bytes() + self.heap
    }

    /// Must be called only between two depths of a search.
    pub fn revise_ranking(&mut self) {
        // A search that hurries spares no move, and may have interrupted one that does.
        if !self.hurries {
            self.ranking.revise(&self.mail);
        }
    }

    /// Whether [`Self::reduce`] leaves a state and those after it as they are.
    pub fn is_unreduced(&self, state: State<'_>) -> bool {
        let has_equals = self.cast(state).is_some_and(|it| it.has_equal_clients());
        !(self.hurries || (self.uses_symmetry && has_equals))
    }

    /// Replaces a target by the state that stands for it. `hurried` is told of each message that is
    /// taken on the way.
    pub fn reduce(
        &mut self,
        target: &mut Target,
        words: &mut Vec<u32>,
        hurried: impl FnMut(Id<Message>),
    ) {
        let state = State(&words[target.words.clone()]);
        if target.failure.is_some() || self.is_unreduced(state) {
            return;
        }
        let renaming = self.sorting(state);
        let mut draft = Draft::copy_within(target.words.clone(), words);
        draft.touched = target.touched;
        if let Some(renaming) = renaming {
            self.rename(&mut draft, &renaming);
        } else if self.hurries {
            self.hurry(&mut draft, hurried);
        }
        target.words = draft.span();
    }

    /// Reduces the targets of the moves from `first` on.
    pub fn reduce_from(&mut self, first: usize, moves: &mut Moves) {
        for taken in &mut moves.list[first..] {
            self.reduce(&mut taken.target, &mut moves.words, |_| {});
        }
    }

    /// What happens to an object of itself, as a message.
    pub fn impulse(&mut self, object: ObjectId, body: Body) -> Id<Message> {
        self.mail.intern(Message {
            from: Party::Object(object),
            to: object,
            ordered: false,
            body,
        })
    }

    /// The position in [`Self::classes`] of an object's class.
    pub fn class_of(&mut self, object: ObjectId) -> usize {
        let diagram = self.directory.class(object).diagram();
        let known = self.classes.iter().position(|it| it.diagram == diagram);
        known.unwrap_or_else(|| {
            self.classes.push(ClassRecord {
                diagram,
                rules: self.variation.apply(diagram),
                is_spawned: false,
            });
            self.classes.len() - 1
        })
    }

    fn context<'s>(
        &'s mut self,
        state: &'s ObjectState,
        youngest: Option<ObjectId>,
    ) -> Context<'s> {
        let class = self.class_of(state.object);
        Context {
            state,
            youngest,
            rules: &self.classes[class].rules,
            values: &mut self.values,
            directory: &mut self.directory,
        }
    }

    fn intern_object(&mut self, state: ObjectState) -> Id<ObjectState> {
        if let Some(known) = self.objects.find(&state) {
            return known;
        }
        let record = self.class_of(state.object);
        self.classes[record].is_spawned = true;
        let class = self.directory.class(state.object);
        let examination = class.examine(self.context(&state, None));
        let impulse = |body| self.impulse(state.object, body);
        let impulses: Box<[Id<Message>]> = match examination.ready {
            Some(position) => [Body::Release(position)].map(impulse).into(),
            None => impulses(&state).map(impulse).collect(),
        };
        self.glances.push(Glance {
            attributes: state.attributes,
            has_pending: !state.pending.is_empty(),
            may_time_out: state.pending.iter().any(|it| it.may_time_out),
            is_ready: examination.ready.is_some(),
        });
        self.has_impulses |= !impulses.is_empty();
        self.impulses.push(impulses);
        self.heap += state.heap_bytes() + size_of_val(&*examination.holds);
        self.objects.intern_with(state, |_| examination)
    }
}

/// What can happen to an object that has nothing ready.
fn impulses(state: &ObjectState) -> impl Iterator<Item = Body> {
    let timeouts = state.pending.iter().filter(|it| it.may_time_out);
    let given_up = state.pending.iter().filter(|it| it.caller.may_cancel());
    let withdrawn = (0..state.held.len()).filter(|&it| state.held[it].caller.may_cancel());
    (timeouts.map(|it| Body::Timeout(it.name)))
        .chain(given_up.map(|it| Body::GiveUp(it.name)))
        .chain(withdrawn.map(Body::Withdraw))
        .chain(state.restarts.map(|_| Body::Restart))
}
