//! Every move that a state allows.

use std::ops::Range;

use stdgen_runtime::Fault;
use stdgen_runtime::driver::{Hold, Tag, find_deadlock};

use super::mail::{EMPTY, Inbox};
use super::state::Draft;
use super::{
    Answer, Call, Caller, Client, Impulses, Message, ObjectState, Phase, Reception, State, System,
};
use crate::cause::Cause;
use crate::class::ObjectId;
use crate::table::Id;
use crate::value::ValueId;

/// One object takes one message.
#[derive(Clone)]
pub struct Move {
    pub message: Id<Message>,
    /// A position in [`System::outcomes`].
    pub outcome: usize,
    /// The call would have been held for ever, and gets this fault instead.
    pub deadlock: Option<ValueId>,
    pub failure: Option<Cause>,
    pub declined: bool,
    pub injected: bool,
    target: Range<usize>,
}

/// The moves of one state. Its buffers serve again for the next.
#[derive(Default)]
pub struct Moves {
    pub list: Vec<Move>,
    words: Vec<u32>,
}

impl Moves {
    #[inline]
    pub fn target(&self, of: &Move) -> State<'_> {
        State(&self.words[of.target.clone()])
    }
}

/// An object that is about to take a message.
#[derive(Clone, Copy)]
struct Delivery {
    object: ObjectId,
    before: Id<ObjectState>,
    message: Id<Message>,
    /// Without the message.
    inbox: Id<Inbox>,
}

impl System<'_> {
    pub fn expand(&mut self, state: State<'_>, moves: &mut Moves) {
        moves.list.clear();
        moves.words.clear();
        let phase = self.phases[state.phase()];
        for (object, before, inbox) in state.objects() {
            let delivery = |message, inbox| Delivery {
                object,
                before,
                message,
                inbox,
            };
            let timeouts = match &self.impulses[before.index()] {
                Impulses::Timeouts(timeouts) => timeouts.len(),
                &Impulses::Release(release) => {
                    self.deliver(state, phase, delivery(release, inbox), moves);
                    continue;
                }
            };
            if inbox != EMPTY {
                for position in self.mail.arrivals(inbox) {
                    let arrival = self.mail.arrival(position);
                    self.deliver(state, phase, delivery(arrival.message, arrival.rest), moves);
                }
            }
            for position in 0..timeouts {
                if let Impulses::Timeouts(timeouts) = &self.impulses[before.index()] {
                    self.deliver(state, phase, delivery(timeouts[position], inbox), moves);
                }
            }
        }
    }

    /// Whether no move is left.
    pub fn is_at_rest(&self, state: State<'_>) -> bool {
        state.objects().all(|(_, _, inbox)| inbox == EMPTY)
            && state.objects().all(|(_, object, _)| {
                matches!(&self.impulses[object.index()], Impulses::Timeouts(all) if all.is_empty())
            })
    }

    #[inline]
    fn deliver(&mut self, state: State<'_>, phase: Phase, delivery: Delivery, moves: &mut Moves) {
        let faults = match phase {
            Phase::Setup { .. } => 0,
            Phase::Race { faults, .. } => faults,
        };
        for position in self.outcomes_of(delivery.before, delivery.message, faults > 0) {
            let outcome = &self.outcomes[position as usize];
            let (used, declined) = (outcome.faults(), outcome.declined);
            if used > faults {
                continue;
            }
            let mut draft = Draft::copy(state, &mut moves.words);
            if let (1.., Phase::Race { setup, .. }) = (used, phase) {
                let faults = faults - used;
                draft.set_phase(self.phases.intern(Phase::Race { setup, faults }));
            }
            let mut deadlock = None;
            let mut result = self.carry_out(position as usize, delivery, &mut draft, &mut deadlock);
            if let (Ok(()), Phase::Setup { .. }) = (&result, phase) {
                result = self.continue_setup(&mut draft);
            }
            moves.list.push(Move {
                message: delivery.message,
                outcome: position as usize,
                deadlock,
                failure: result.err(),
                declined,
                injected: used > 0,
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
        deadlock: &mut Option<ValueId>,
    ) -> Result<(), Cause> {
        let outcome = &self.outcomes[outcome];
        draft.set_object(delivery.object, outcome.object, delivery.inbox);
        if let Some(cause) = &outcome.failure {
            return Err(cause.clone());
        }
        for &child in &outcome.spawned {
            draft.set_object(self.objects[child].object, child, EMPTY);
        }
        for &message in &outcome.posts {
            self.mail.post_in(draft, message)?;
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
            let cause = self
                .variation
                .forbids_deadlock
                .then(|| Cause::wrong(&fault));
            let fault = *deadlock.insert(self.values.intern(Box::new(fault)));
            draft.set_object(delivery.object, delivery.before, delivery.inbox);
            let message = self.answer_message(delivery.object, name, Answer::Fault(fault), false);
            self.mail.post_in(draft, message)?;
            return cause.map_or(Ok(()), Err);
        }
        Ok(())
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
            let mut holds = (state.objects()).flat_map(|(_, it, _)| &self.objects.notes(it).holds);
            holds.find(|(held, _)| *held == thread).map(|(_, it)| it)
        };
        // Most holds wait only for threads that run, and are spared the kernel's allocations.
        let blockers = &hold_of(thread)?.blockers;
        blockers.iter().find_map(|blocker| hold_of(blocker.tag))?;
        find_deadlock(thread, |thread| hold_of(thread).cloned())
    }
}
