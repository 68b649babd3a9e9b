//! How messages get out of an object, in the order of sending.
//!
//! Unlocking the sender and then delivering would let another thread's later output overtake. So
//! an output either takes its receiver's lock before the sender's is released, or goes to the
//! outbox, which only one drive at a time empties.

use smallvec::SmallVec;

use super::cell::{Cell, State};
use super::drive::Backlog;
use super::parcel::{AnswerLetter, CallParcel, Parcel};
use super::sync::Guard;
use super::{Door, Drive};
use crate::codegen::Object;
use crate::kernel::WaitId;

/// The most steps that a backlog gets before the lock is released.
const STEPS_PER_LOCK: usize = 32;
/// The most outputs that are taken out of an outbox at once.
const BATCH: usize = 256;
/// A worker shares out a batch of more than this many outputs.
const SPREAD_ABOVE: usize = 8;

/// A step's last output, which may be handed off.
pub(super) enum Last<C: Object> {
    Nothing,
    Send(Box<dyn CallParcel>),
    Call(Box<dyn CallParcel>, WaitId),
    Answer(AnswerLetter<C::Ref>),
}

impl<C: Object> Cell<C> {
    /// Unlocks after a step, and carries its last output to the receiver if that can be done now.
    #[inline]
    pub fn leave(&self, mut state: Guard<'_, State<C>>, mut last: Last<C>, drive: &mut Drive<'_>) {
        let rests = drive.rests;
        let kept = match &mut last {
            Last::Nothing => return self.settle(&mut state, drive),
            Last::Answer(letter) => self.hand_off(state, letter, drive),
            Last::Call(call, _) => self.hand_off(state, &mut **call, drive),
            Last::Send(send) => {
                // Neither end of a send need be busy while it travels.
                drive.count();
                self.hand_off(state, &mut **send, drive)
            }
        };
        if let Some(mut state) = kept {
            self.post(&mut state, last, drive);
            self.settle(&mut state, drive);
        } else if let Last::Call(call, wait) = last
            && drive.rests != rests
        {
            self.note_wait(&mut self.state.lock(), wait, &*call);
        }
    }

    /// Gives the lock back if the parcel has not been delivered.
    #[inline]
    fn hand_off<'a>(
        &self,
        mut state: Guard<'a, State<C>>,
        parcel: &mut (impl Parcel + ?Sized),
        drive: &mut Drive<'_>,
    ) -> Option<Guard<'a, State<C>>> {
        if !state.outbox_is_clear() {
            return Some(state);
        }
        self.settle(&mut state, drive);
        let mut state = Some(state);
        drive.nest(parcel.tag(), |drive| {
            parcel.deliver(Door::HandOff(&mut || state = None), drive);
        });
        state
    }

    /// Puts an output in the outbox.
    #[inline(never)]
    pub fn post(&self, state: &mut State<C>, last: Last<C>, drive: &mut Drive<'_>) {
        let parcel: Box<dyn Parcel> = match last {
            Last::Nothing => return,
            Last::Send(send) => send,
            Last::Answer(letter) => Box::new(letter),
            Last::Call(call, wait) => {
                self.note_wait(state, wait, &*call);
                call
            }
        };
        drive.rests = drive.rests.wrapping_add(1);
        state.queues().outbox.push_back(parcel);
    }

    /// Keeps what the report of pending calls needs. A call that is answered in the same breath
    /// never gets here, and so never reads the clock.
    #[inline(never)]
    fn note_wait(&self, state: &mut State<C>, wait: WaitId, call: &dyn CallParcel) {
        if let Some(caller) = state.machine.caller_mut(wait) {
            let notes = caller.notes();
            notes
                .since
                .get_or_insert_with(|| self.runtime.executor.now());
            notes.awaits = Some(call.callee());
        }
    }

    /// One round on the backlog, by the drive that has taken it on.
    pub fn work_off(&self, drive: &mut Drive<'_>) -> Backlog {
        let mut state = self.state.lock();
        let mut steps = 0;
        while steps < STEPS_PER_LOCK && state.is_behind() && drive.spend(None) {
            self.take_next(&mut state, drive);
            steps += 1;
        }

        let outbox = &mut state.queues().outbox;
        let count = (outbox.iter().take(BATCH))
            .take_while(|parcel| drive.spend(Some(parcel.tag())))
            .count();
        if count > 0 {
            let batch: SmallVec<[Box<dyn Parcel>; 2]> = outbox.drain(..count).collect();
            state.queues().in_flight = count;
            drop(state);
            drive.spreading = drive.is_worker() && count > SPREAD_ABOVE;
            for mut parcel in batch {
                parcel.deliver(Door::Wait, drive);
            }
            drive.spreading = false;
            state = self.state.lock();
            state.queues().in_flight = 0;
        }

        if !state.has_backlog() {
            state.queues().taken_on = false;
            self.settle(&mut state, drive);
            Backlog::Empty
        } else if steps + count > 0 {
            Backlog::More
        } else {
            Backlog::OverBudget
        }
    }
}
