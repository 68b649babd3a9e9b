//! How messages get out of an object, in the order of sending.
//!
//! Unlocking the sender and then delivering would let another thread's later output overtake. So
//! an output either takes its receiver's lock before the sender's is released, or goes to the
//! outbox, which only one drive at a time empties.

use smallvec::SmallVec;

use super::cell::{Cell, Locked, State};
use super::door::Departure;
use super::drive::{Backlog, MOST_HAND_OFFS};
use super::host::More;
use super::invoker::{Invoker, Postmark, ReplyTo};
use super::letter::{Output, OutputOf};
use super::parcel::{AnswerLetter, CallParcel, Parcel};
use super::sync::Mutex;
use super::tickets::{ClientAnswer, fill};
use super::turn::Turn;
use super::{Door, Drive, trace};
use crate::client::scope;
use crate::codegen::{Object, Packed};
use crate::kernel::{Tag, WaitId};
use crate::{Fault, Report};

/// The most outputs that are taken out of an outbox at once.
const BATCH: usize = 256;
/// A worker shares out a batch of more than this many outputs.
const SPREAD_ABOVE: usize = 8;

impl<C: Object> Cell<C> {
    /// A class with large messages needs more stack for a hand-off, and so nests fewer.
    const WEIGHT: u8 = match 1 + size_of::<Turn<'_, C>>() / 512 {
        weight if weight < MOST_HAND_OFFS as usize => weight as u8,
        _ => MOST_HAND_OFFS,
    };

    /// Takes `letter`.
    #[inline(always)]
    pub fn leave_with_send(
        &self,
        state: Locked<'_, C>,
        letter: &mut Option<OutputOf<C>>,
        drive: &mut Drive<'_>,
    ) {
        // Neither end of a send need be busy while it travels.
        drive.count();
        self.leave_with_letter(state, None, letter, scope::fresh_tag(), None, drive);
    }

    /// Takes `letter`, unless the lock comes back with a reply in it, which it can only with `home`.
    #[inline(always)]
    pub fn leave_with_letter<'a>(
        &self,
        state: Locked<'a, C>,
        home: Option<&'a Mutex<State<C>>>,
        letter: &mut Option<OutputOf<C>>,
        tag: Tag,
        wait: Option<WaitId>,
        drive: &mut Drive<'_>,
    ) -> Option<Locked<'a, C>> {
        let (mut departure, rests) = (Departure::new(state, home), drive.rests());
        if let Some(letter) = letter
            && self.may_hand_off(&mut departure, tag, drive)
        {
            let postmark = Postmark::new(self, tag, wait);
            letter.deliver(&postmark, Door::HandOff(&mut departure), drive);
            drive.unnest(Self::WEIGHT);
        }
        if departure.has_returned {
            return departure.guard;
        }
        if let Some(mut state) = departure.guard {
            self.post_letter(&mut state, letter, tag, wait, drive);
            self.settle(&mut state, drive);
        } else if let (Some(wait), Some(call)) = (wait, &letter)
            && drive.rests() != rests
        {
            self.note_wait(&mut self.state.lock(), wait, call);
        }
        *letter = None;
        None
    }

    #[inline(always)]
    pub fn leave_with_answer(
        &self,
        mut state: Locked<'_, C>,
        caller: Invoker,
        tag: Tag,
        answer: ClientAnswer<C::Ref>,
        drive: &mut Drive<'_>,
    ) {
        let Some(mut letter) = self.answer(&mut state, caller, tag, answer, drive) else {
            return self.settle(&mut state, drive);
        };
        let mut departure = Departure::new(state, None);
        if self.may_hand_off(&mut departure, tag, drive) {
            letter.deliver(Door::HandOff(&mut departure), drive);
            drive.unnest(Self::WEIGHT);
        }
        if let Some(mut state) = departure.guard {
            self.post(&mut state, Box::new(letter), drive);
            self.settle(&mut state, drive);
        }
    }

    /// If so, the object is settled and the drive is [nested](Drive::nest).
    #[inline(always)]
    fn may_hand_off(
        &self,
        departure: &mut Departure<'_, State<C>>,
        tag: Tag,
        drive: &mut Drive<'_>,
    ) -> bool {
        let Some(state) = departure.guard.as_mut().filter(|it| it.outbox_is_clear()) else {
            return false;
        };
        self.settle(state, drive);
        drive.nest(tag, Self::WEIGHT)
    }

    /// Answers a client or the observer. An answer for an object is left to send.
    #[inline(always)]
    fn answer(
        &self,
        state: &mut State<C>,
        caller: Invoker,
        tag: Tag,
        answer: ClientAnswer<C::Ref>,
        drive: &mut Drive<'_>,
    ) -> Option<AnswerLetter<C::Ref>> {
        let mut sender = None;
        if answer.is_err() || self.runtime.recorder.is_some() {
            sender = trace::answer::<C::Ref>(&self.runtime, self.identity(), &caller, tag, &answer);
        }
        match caller.reply_to {
            ReplyTo::Object(to, wait) => {
                return Some(AnswerLetter {
                    to,
                    wait,
                    tag,
                    sender,
                    answer: answer.map(Packed),
                });
            }
            ReplyTo::Client => match drive.take_slot(tag) {
                Some(slot) => {
                    if drive.rests() > 0 {
                        // It may have been held, and freed again, on the way.
                        state.queues().tickets.forget(tag);
                    }
                    drive.set_answer(fill::<C::Ref>(slot, answer));
                }
                None => (state.queues().tickets.answer(tag, answer)).leave_to(drive, &self.runtime),
            },
            ReplyTo::Nobody => {
                if let Err(fault) = answer {
                    drive.report(&self.runtime, Report::Fault(fault));
                }
            }
        }
        None
    }

    #[cold]
    pub fn post_fault(
        &self,
        state: &mut State<C>,
        caller: Invoker,
        tag: Tag,
        fault: Fault,
        drive: &mut Drive<'_>,
    ) {
        if let Some(letter) = self.answer(state, caller, tag, Err(fault), drive) {
            self.post(state, Box::new(letter), drive);
        }
    }

    #[inline(never)]
    pub fn post_sends(&self, state: &mut State<C>, more: More<C>, drive: &mut Drive<'_>) {
        for send in more.sends {
            self.post_send(state, &mut Some(send), drive);
        }
        if !more.spawned.is_empty() {
            drive.discard(more.spawned);
        }
    }

    #[inline]
    pub fn post_send(
        &self,
        state: &mut State<C>,
        send: &mut Option<OutputOf<C>>,
        drive: &mut Drive<'_>,
    ) {
        self.post_letter(state, send, scope::fresh_tag(), None, drive);
    }

    #[inline(never)]
    fn post_letter(
        &self,
        state: &mut State<C>,
        letter: &mut Option<OutputOf<C>>,
        tag: Tag,
        wait: Option<WaitId>,
        drive: &mut Drive<'_>,
    ) {
        let Some(letter) = letter.take() else { return };
        if let Some(wait) = wait {
            self.note_wait(state, wait, &letter);
        }
        self.post(state, Box::new(CallParcel { letter, tag, wait }), drive);
    }

    #[inline(never)]
    fn post(&self, state: &mut State<C>, parcel: Box<dyn Parcel>, drive: &mut Drive<'_>) {
        drive.note_rest();
        state.queues().outbox.push_back(parcel);
    }

    /// Keeps what the report of pending calls needs. A call that is answered in the same breath
    /// never gets here, and so never reads the clock.
    #[inline(never)]
    fn note_wait(&self, state: &mut State<C>, wait: WaitId, call: &OutputOf<C>) {
        if let Some(caller) = state.machine.caller_mut(wait) {
            let notes = caller.notes();
            notes
                .since
                .get_or_insert_with(|| self.runtime.executor.now());
            notes.awaits = Some(call.callee());
        }
    }

    /// Runs freed calls and the inbox for as long as the budget allows, and counts the steps.
    pub fn catch_up<'a>(
        &'a self,
        mut state: Locked<'a, C>,
        drive: &mut Drive<'_>,
    ) -> (Locked<'a, C>, usize) {
        let mut steps = 0;
        while state.is_behind() && drive.spend(None) {
            self.take_next(state, drive);
            state = self.state.lock();
            steps += 1;
        }
        (state, steps)
    }

    fn deliver_oldest(&self, mut state: Locked<'_, C>, count: usize, drive: &mut Drive<'_>) {
        let outbox = &mut state.queues().outbox;
        // Handing the only parcel off clears the outbox, so that what it causes here need not queue.
        if outbox.len() == 1
            && let Some(mut parcel) = outbox.pop_front()
        {
            let mut departure = Departure::new(state, None);
            parcel.deliver_from(self, Door::HandOff(&mut departure), drive);
            let Some(kept) = departure.guard else { return };
            state = kept;
            state.queues().outbox.push_front(parcel);
        }
        let queues = state.queues();
        let batch: SmallVec<[Box<dyn Parcel>; 2]> = queues.outbox.drain(..count).collect();
        queues.in_flight = count;
        drop(state);
        drive.spreading = drive.is_worker() && count > SPREAD_ABOVE;
        for mut parcel in batch {
            parcel.deliver_from(self, Door::Wait, drive);
        }
        drive.spreading = false;
    }

    /// One round on the backlog, by the drive that has taken it on.
    pub fn work_off(&self, drive: &mut Drive<'_>) -> Backlog {
        let mut state = self.state.lock();
        let outbox = &mut state.queues().outbox;
        let count = (outbox.iter().take(BATCH))
            .take_while(|parcel| drive.spend(Some(parcel.tag())))
            .count();
        if count > 0 {
            self.deliver_oldest(state, count, drive);
            state = self.state.lock();
            state.queues().in_flight = 0;
        }
        let (mut state, steps) = self.catch_up(state, drive);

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
