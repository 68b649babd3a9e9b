//! Every move that a state allows.

use std::ops::Range;

use stdgen_runtime::Fault;
use stdgen_runtime::driver::{Hold, Tag, find_deadlock};

use super::state::Draft;
use super::{
    Answer, Call, Caller, Client, Message, ObjectState, Phase, Reception, Spared, State, System,
    WaitName,
};
use crate::cause::Cause;
use crate::class::ObjectId;
use crate::table::Id;

/// One object takes one message.
#[derive(Clone)]
pub struct Move {
    pub message: Id<Message>,
    /// A position in [`System::outcomes`].
    pub outcome: usize,
    /// The call would have been held for ever, and gets a fault instead.
    pub is_deadlock: bool,
    pub failure: Option<Cause>,
    pub declined: bool,
    pub injected: bool,
    /// The moves that need not be followed from the target.
    pub spares: Spared,
    target: Range<usize>,
}

impl Move {
    /// Whether the runtime could make it with nothing going wrong.
    #[inline]
    pub fn is_plain(&self) -> bool {
        !self.declined && !self.injected
    }
}

/// The moves of one state. Its buffers serve again for the next.
#[derive(Default)]
pub struct Moves {
    pub list: Vec<Move>,
    words: Vec<u32>,
    /// Those of the state that is being expanded.
    deliveries: Vec<Delivery>,
}

impl Moves {
    pub fn clear(&mut self) {
        self.list.clear();
        self.words.clear();
    }

    #[inline]
    pub fn target(&self, of: &Move) -> State<'_> {
        State(&self.words[of.target.clone()])
    }

    #[inline]
    pub fn targets(&self) -> impl Iterator<Item = State<'_>> {
        self.list.iter().map(|it| self.target(it))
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

impl System<'_> {
    /// Replaces `moves` by those of `state`.
    pub fn expand(&mut self, state: State<'_>, moves: &mut Moves) {
        moves.clear();
        self.add_moves(state, Spared::default(), moves);
    }

    /// Adds the moves of `state`, but for those in `spared` that commute with all others. It
    /// keeps a plain move even so, by which the search sees that the state leads on.
    pub fn add_moves(&mut self, state: State<'_>, spared: Spared, moves: &mut Moves) {
        let (phase, first) = (self.phases[state.phase()], moves.list.len());
        let is_racing = matches!(phase, Phase::Race { .. });
        self.list_deliveries(state, &mut moves.deliveries);
        for index in 0..moves.deliveries.len() {
            let delivery = &moves.deliveries[index];
            let is_spared = is_racing && spared.meets(delivery.itself);
            // With nothing pending the move is sure to commute, so there is no need to look it up.
            if !is_spared || self.glances[delivery.before.index()].has_pending {
                self.deliver(state, phase, *delivery, is_spared, moves);
            }
        }
        if let Some(&delivery) = (moves.deliveries.last()).filter(|_| moves.list.len() == first) {
            self.deliver(state, phase, delivery, false, moves);
        }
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
        let (state_of, mut previous) = (state.object_lookup(), None);
        for (position, message) in state.messages() {
            let lane = self.mail.lane(message);
            if previous.replace(lane) != Some(lane)
                && let Some(before) = state_of(lane.receiver())
                && self.glances[before.index()].takes_messages
            {
                offer(lane.receiver(), before, message, position, false);
            }
        }
        if self.has_impulses {
            for (object, before) in state.objects() {
                if self.glances[before.index()].has_impulses {
                    for &message in &self.impulses[before.index()] {
                        offer(object, before, message, state.position_of(object), true);
                    }
                }
            }
        }
    }

    /// Whether no move is left.
    #[inline]
    pub fn is_at_rest(&self, state: State<'_>) -> bool {
        state.messages().next().is_none()
            && (state.objects()).all(|(_, it)| !self.glances[it.index()].has_impulses)
    }

    #[inline]
    fn deliver(
        &mut self,
        state: State<'_>,
        phase: Phase,
        delivery: Delivery,
        is_spared: bool,
        moves: &mut Moves,
    ) {
        let lower_ranks = Spared::of((moves.deliveries.iter()).map(|other| {
            if other.rank < delivery.rank {
                other.itself
            } else {
                Spared::default()
            }
        }));
        let faults = match phase {
            Phase::Setup { .. } => 0,
            Phase::Race { faults, .. } => faults,
        };
        for position in self.outcomes_of(delivery.before, delivery.message, faults > 0) {
            let outcome = &self.outcomes[position as usize];
            let (used, declined) = (outcome.faults(), outcome.declined);
            let commutes = matches!(phase, Phase::Race { .. }) && !outcome.may_close_cycle();
            if used > faults || (is_spared && commutes) {
                continue;
            }
            let mut draft = Draft::copy(state, &mut moves.words);
            if commutes {
                draft.spared = lower_ranks;
            }
            if !delivery.is_impulse {
                draft.remove_message(delivery.position);
            }
            if let (1.., Phase::Race { setup, .. }) = (used, phase) {
                let faults = faults - used;
                draft.set_phase(self.phases.intern(Phase::Race { setup, faults }));
            }
            let mut is_deadlock = false;
            let mut result =
                self.carry_out(position as usize, delivery, &mut draft, &mut is_deadlock);
            if let (Ok(()), Phase::Setup { .. }) = (&result, phase) {
                result = self.continue_setup(&mut draft);
            }
            moves.list.push(Move {
                message: delivery.message,
                outcome: position as usize,
                is_deadlock,
                failure: result.err(),
                declined,
                injected: used > 0,
                spares: draft.spared,
                target: draft.span(),
            });
        }
    }

    #[inline]
    fn carry_out(
        &mut self,
        outcome: usize,
        delivery: Delivery,
        draft: &mut Draft<'_>,
        is_deadlock: &mut bool,
    ) -> Result<(), Cause> {
        let outcome = &self.outcomes[outcome];
        draft.set_object(delivery.object, outcome.object);
        if let Some(cause) = &outcome.failure {
            return Err(cause.clone());
        }
        for &child in &outcome.spawned {
            draft.add_object(self.objects[child].object, child);
        }
        for &message in &outcome.posts {
            draft.post(message, &self.mail)?;
        }
        if let Some((client, answer)) = outcome.to_client {
            return self.answer_client(client, answer, draft);
        }
        if let Reception::Held(Call {
            caller: Caller::Wait { name, .. },
            thread,
            ..
        }) = outcome.reception
            && let Some(fault) = self.deadlock(draft.state(), thread.tag())
        {
            *is_deadlock = true;
            draft.set_object(delivery.object, delivery.before);
            return self.refuse(delivery.object, name, fault, draft);
        }
        Ok(())
    }

    #[cold]
    fn refuse(
        &mut self,
        object: ObjectId,
        caller: Id<WaitName>,
        deadlock: Fault,
        draft: &mut Draft<'_>,
    ) -> Result<(), Cause> {
        if self.variation.forbids_deadlock {
            return Err(Cause::wrong(deadlock));
        }
        let answer = Answer::Fault(self.values.intern(Box::new(deadlock)));
        let message = self.answer_message(object, caller, answer, false);
        draft.post(message, &self.mail)
    }

    /// A client's own code touches no object, so it runs on in the move that answers it.
    #[inline]
    fn answer_client(
        &mut self,
        client: Client,
        answer: Answer,
        draft: &mut Draft<'_>,
    ) -> Result<(), Cause> {
        let Client::Racing(client) = client else {
            return self.answer_setup(answer, draft);
        };
        let progress = self.answer_script(draft.state().client(client), answer)?;
        draft.set_client(client, progress.script);
        self.post_acts(progress, draft)
    }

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
