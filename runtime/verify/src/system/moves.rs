//! Every move that a state allows.

use std::ops::Range;
use std::rc::Rc;

use stdgen_runtime::Fault;
use stdgen_runtime::driver::{Hold, Tag, find_deadlock};

use super::state::{Draft, Touched};
use super::steps::StepKey;
use super::{
    Allowance, Answer, Body, Call, Caller, Client, Message, ObjectState, Phase, Reception, Spared,
    State, System, WaitName,
};
use crate::cause::Cause;
use crate::class::{Numbering, ObjectId};
use crate::table::Id;
use crate::value::ValueId;

/// One object takes one message.
#[derive(Clone)]
pub struct Move {
    /// A position in [`System::outcomes`].
    pub outcome: usize,
    /// The call would have been held for ever, and gets a fault instead.
    pub is_deadlock: bool,
    pub target: Target,
}

/// Where a move, or the start of the scenario, leads.
#[derive(Clone)]
pub struct Target {
    /// The state, in [`Moves::words`].
    pub words: Range<usize>,
    pub failure: Option<Cause>,
    /// The values that the scenario's own `any of`s have taken on the way.
    pub chosen: Option<Rc<Vec<(Client, String)>>>,
    /// The moves that need not be followed from there.
    pub spares: Spared,
    pub touched: Touched,
}

impl Target {
    #[inline]
    pub(super) fn new(draft: &Draft<'_>, result: Result<(), Cause>) -> Self {
        Self {
            words: draft.span(),
            failure: result.err(),
            chosen: None,
            spares: draft.spared,
            touched: draft.touched,
        }
    }
}

/// The moves of one state. Its buffers serve again for the next.
#[derive(Default)]
pub struct Moves {
    pub list: Vec<Move>,
    pub words: Vec<u32>,
    /// Those of the state that is being expanded.
    deliveries: Vec<Delivery>,
}

impl Moves {
    pub fn clear(&mut self) {
        self.list.clear();
        self.words.clear();
    }

    #[inline]
    pub fn state(&self, target: &Target) -> State<'_> {
        State(&self.words[target.words.clone()])
    }

    /// One at random. It is drawn as 32 bits, so that a seed means the same on every machine.
    pub fn any(&self, random: &mut fastrand::Rng) -> Option<&Move> {
        let count = self.list.len() as u32;
        (count > 0).then(|| &self.list[random.u32(..count) as usize])
    }

    #[inline]
    pub fn targets(&self) -> impl Iterator<Item = State<'_>> {
        self.list.iter().map(|it| self.state(&it.target))
    }
}

/// An object that is about to take a message.
#[derive(Clone, Copy)]
struct Delivery {
    object: ObjectId,
    before: Id<ObjectState>,
    message: Id<Message>,
    /// Where the message stands in the state, or the object if it is its own impulse.
    position: usize,
    is_impulse: bool,
    rank: u32,
    /// The set of `position` alone.
    itself: Spared,
}

/// What all moves of one state have in common.
#[derive(Clone, Copy)]
struct Setting<'a> {
    state: State<'a>,
    phase: Phase,
    left: Allowance,
    youngest: Option<ObjectId>,
    /// Whether moves of two objects give the same state in either order.
    commutes: bool,
}

impl System<'_> {
    /// Replaces `moves` by those of `state`.
    pub fn expand(&mut self, state: State<'_>, moves: &mut Moves) {
        moves.clear();
        self.add_moves(state, None, moves);
    }

    /// Adds the moves of `state`, but for those in `spared` that commute with all others.
    pub fn add_moves(&mut self, state: State<'_>, spared: Option<Spared>, moves: &mut Moves) {
        let phase = self.phases[state.phase()];
        let (left, is_local) = match phase {
            Phase::Setup { .. } => (Allowance::default(), false),
            Phase::Race { setup, left } => {
                let cast = self.scripts[setup].cast();
                (left, cast.is_some_and(|it| it.has_only_local_moves()))
            }
        };
        let youngest = self.youngest(state);
        let setting = Setting {
            state,
            phase,
            left,
            youngest,
            commutes: spared.is_some() && is_local && youngest.is_none(),
        };
        self.list_deliveries(state, &mut moves.deliveries);
        for index in 0..moves.deliveries.len() {
            let delivery = moves.deliveries[index];
            let is_spared = setting.commutes && spared.is_some_and(|it| it.meets(delivery.itself));
            // With nothing pending the move is sure to commute, so there is no need to look it up.
            if !is_spared || self.glances[delivery.before.index()].has_pending {
                self.deliver(&setting, delivery, is_spared, moves);
            }
        }
    }

    #[inline]
    fn youngest(&self, state: State<'_>) -> Option<ObjectId> {
        if self.directory.numbering == Numbering::ByParent {
            return None;
        }
        let objects = state.objects().map(|(object, _)| object);
        objects.max_by_key(|&object| self.directory.get(object).number)
    }

    #[inline]
    fn list_deliveries(&self, state: State<'_>, deliveries: &mut Vec<Delivery>) {
        deliveries.clear();
        let mut offer = |object, before, message, position, is_impulse| {
            deliveries.push(Delivery {
                object,
                before,
                message,
                position,
                is_impulse,
                rank: self.ranking.of(object),
                itself: Spared::only(position),
            });
        };
        let state_of = state.object_lookup();
        for (position, message, receiver) in state.heads(&self.mail) {
            if let Some(before) = state_of(receiver)
                && !self.glances[before.index()].is_ready
            {
                offer(receiver, before, message, position, false);
            }
        }
        if self.has_impulses {
            for (object, before) in state.objects() {
                for &message in &self.impulses[before.index()] {
                    offer(object, before, message, state.position_of(object), true);
                }
            }
        }
    }

    /// Whether only time, or a mishap, can move anything.
    #[inline]
    pub fn is_quiet(&self, state: State<'_>) -> bool {
        state.messages().next().is_none()
            && (state.objects()).all(|(_, it)| !self.glances[it.index()].is_ready)
    }

    /// Whether only a mishap can move anything.
    #[inline]
    pub fn is_at_rest(&self, state: State<'_>) -> bool {
        self.is_quiet(state)
            && (state.objects()).all(|(_, it)| !self.glances[it.index()].may_time_out)
    }

    /// What is left of the allowance once an impulse is taken, if it can be.
    fn allow_impulse(&self, setting: &Setting<'_>, delivery: Delivery) -> Option<Allowance> {
        let mut left = setting.left;
        match (self.mail[delivery.message].body, &mut left.timeouts) {
            (Body::Timeout(_), Some(timeouts)) if !self.is_quiet(setting.state) => {
                *timeouts = timeouts.checked_sub(1)?;
            }
            (Body::GiveUp(wait), _) => match self.waits[wait].caller {
                Caller::Client(ticket) if self.awaits(setting.state, ticket) => {}
                _ => return None,
            },
            _ => {}
        }
        Some(left)
    }

    #[inline]
    fn deliver(
        &mut self,
        setting: &Setting<'_>,
        delivery: Delivery,
        is_spared: bool,
        moves: &mut Moves,
    ) {
        let mut allowed = setting.left;
        if delivery.is_impulse {
            let Some(left) = self.allow_impulse(setting, delivery) else {
                return;
            };
            allowed = left;
        }
        let mut lower_ranks = Spared::default();
        if setting.commutes {
            let lower = (moves.deliveries.iter()).filter(|other| other.rank < delivery.rank);
            lower_ranks = Spared::of(lower.map(|other| other.itself));
        }
        for position in self.outcomes_of(StepKey {
            object: delivery.before,
            message: delivery.message,
            risks: setting.left.risks(),
            youngest: setting.youngest,
        }) {
            let outcome = &mut self.outcomes[position as usize];
            let commutes = setting.commutes && !outcome.may_close_cycle();
            let left = match outcome.is_injected() {
                true => allowed.after(outcome),
                false => Some(allowed),
            };
            let Some(left) = left.filter(|_| !(is_spared && commutes)) else {
                continue;
            };
            outcome.is_met = true;
            let mut draft = Draft::copy(setting.state, &mut moves.words);
            if commutes {
                draft.spared = lower_ranks;
            }
            if !delivery.is_impulse {
                draft.remove_message(delivery.position);
            }
            if let (true, Phase::Race { setup, .. }) = (left != setting.left, setting.phase) {
                draft.set_phase(self.phases.intern(Phase::Race { setup, left }));
            }
            let (outcome, mut is_deadlock) = (position as usize, false);
            let mut result = self.carry_out(outcome, delivery.object, &mut draft, &mut is_deadlock);
            if let (Ok(()), Phase::Setup { .. }) = (&result, setting.phase) {
                result = self.continue_setup(&mut draft);
            }
            let target = Target::new(&draft, result);
            let to = |target| Move {
                outcome,
                is_deadlock,
                target,
            };
            match self.scripts.has_choices {
                false => moves.list.push(to(target)),
                true => (moves.list).extend(self.choose(target, &mut moves.words).map(to)),
            }
        }
    }

    #[inline]
    pub(super) fn carry_out(
        &mut self,
        position: usize,
        object: ObjectId,
        draft: &mut Draft<'_>,
        is_deadlock: &mut bool,
    ) -> Result<(), Cause> {
        let outcome = &self.outcomes[position];
        draft.set_object(object, outcome.object);
        if let Some(cause) = &outcome.failure {
            return Err(cause.clone());
        }
        for &child in &outcome.spawned {
            draft.add_object(self.objects[child].object, child);
        }
        for &message in &outcome.posts {
            draft.post(message, &self.mail)?;
        }
        if let Reception::Held(Call {
            caller: Caller::Wait { name, .. },
            thread,
            call,
        }) = outcome.reception
            && let Some(fault) = self.deadlock(draft.state(), thread.tag())
        {
            *is_deadlock = true;
            draft.set_object(object, outcome.key.object);
            return self.refuse(position, name, call, fault, draft);
        }
        for index in 0..outcome.to_clients.len() {
            let (ticket, answer) = self.outcomes[position].to_clients[index];
            if self.awaits(draft.state(), ticket) {
                self.answer_client(ticket.client, answer, draft)?;
            } else if let Answer::Reply(_, reply) = answer {
                let posts = self.last_words(object, reply);
                (posts.into_iter()).try_for_each(|it| draft.post(it, &self.mail))?;
            }
        }
        Ok(())
    }

    #[cold]
    fn refuse(
        &mut self,
        outcome: usize,
        caller: Id<WaitName>,
        call: ValueId,
        deadlock: Fault,
        draft: &mut Draft<'_>,
    ) -> Result<(), Cause> {
        if self.variation.forbids_deadlock {
            return Err(Cause::wrong(deadlock));
        }
        let answer = Answer::Fault(self.values.intern(Box::new(deadlock)));
        let object = self.mail[self.outcomes[outcome].key.message].to;
        let mut posts = self.last_words(object, call);
        posts.push(self.answer_message(object, caller, answer, false));
        self.refusals.extend(posts.iter().map(|&it| (outcome, it)));
        (posts.into_iter()).try_for_each(|it| draft.post(it, &self.mail))
    }

    /// H6
    fn deadlock(&self, state: State<'_>, thread: Tag) -> Option<Fault> {
        let hold_of = |thread: Tag| -> Option<&Hold> {
            let mut holds = (state.objects()).flat_map(|(_, it)| &self.objects.notes(it).holds);
            holds.find(|(held, _)| *held == thread).map(|(_, it)| it)
        };
        // Most holds wait only for threads that run, and are spared the kernel's allocations.
        let blockers = &hold_of(thread)?.blockers;
        blockers.iter().find_map(|blocker| hold_of(blocker.tag))?;
        find_deadlock(thread, |thread| hold_of(thread).cloned())
    }
}
