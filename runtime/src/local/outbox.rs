//! How messages get out of an object, in the order of sending.
//!
//! Unlocking the sender and then delivering would let another thread's later output overtake. So
//! an output either takes its receiver's lock before the sender's is released, or goes to the
//! outbox, which only one drive at a time empties.

use std::sync::Arc;

use smallvec::SmallVec;

use super::cell::{Cell, Locked, State};
use super::drive::Backlog;
use super::host::More;
use super::invoker::{Invoker, ReplyTo};
use super::parcel::{AnswerLetter, CallParcel, Parcel, Response};
use super::resident::Resident;
use super::tickets::{ClientAnswer, fill};
use super::{Door, Drive, trace};
use crate::client::scope;
use crate::codegen::{Event, Object, Packed, ReplyOf};
use crate::kernel::{CallThread, Tag, WaitId};
use crate::{Fault, Report};

/// The most outputs that are taken out of an outbox at once.
const BATCH: usize = 256;
/// A worker shares out a batch of more than this many outputs.
const SPREAD_ABOVE: usize = 8;

impl<C: Object> Cell<C> {
    #[inline(always)]
    pub fn leave_with_send(
        &self,
        state: Locked<'_, C>,
        mut send: Box<dyn CallParcel>,
        drive: &mut Drive<'_>,
    ) {
        let tag = scope::fresh_tag();
        send.address(tag);
        // Neither end of a send need be busy while it travels.
        drive.count();
        if let Some(mut state) =
            self.hand_off(state, tag, drive, |door, drive| send.deliver(door, drive))
        {
            self.post(&mut state, send, drive);
            self.settle(&mut state, drive);
        }
    }

    #[inline(always)]
    pub fn leave_with_call(
        &self,
        state: Locked<'_, C>,
        mut call: Box<dyn CallParcel>,
        wait: WaitId,
        thread: CallThread,
        drive: &mut Drive<'_>,
    ) {
        let tag = match thread {
            CallThread::Same(tag) => tag,
            CallThread::Fresh => scope::fresh_tag(),
        };
        if let Some(caller) = call.address(tag) {
            caller.reply_to = ReplyTo::Object(self.me(), wait);
        }
        let rests = drive.rests();
        if let Some(mut state) =
            self.hand_off(state, tag, drive, |door, drive| call.deliver(door, drive))
        {
            self.note_wait(&mut state, wait, &*call);
            self.post(&mut state, call, drive);
            self.settle(&mut state, drive);
        } else if drive.rests() != rests {
            self.note_wait(&mut self.state.lock(), wait, &*call);
        }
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
        if let Some(mut state) =
            self.hand_off(state, tag, drive, |door, drive| letter.deliver(door, drive))
        {
            self.post(&mut state, Box::new(letter), drive);
            self.settle(&mut state, drive);
        }
    }

    /// Gives the lock back if the parcel has not been delivered.
    #[inline(always)]
    fn hand_off<'a, 'd>(
        &self,
        mut state: Locked<'a, C>,
        tag: Tag,
        drive: &mut Drive<'d>,
        deliver: impl FnOnce(Door<'_>, &mut Drive<'d>),
    ) -> Option<Locked<'a, C>> {
        if !state.outbox_is_clear() {
            return Some(state);
        }
        self.settle(&mut state, drive);
        Self::carry(state, tag, drive, deliver)
    }

    /// [`Self::hand_off`] from an object that is settled, and whose outbox is clear.
    #[inline(always)]
    fn carry<'a, 'd>(
        state: Locked<'a, C>,
        tag: Tag,
        drive: &mut Drive<'d>,
        deliver: impl FnOnce(Door<'_>, &mut Drive<'d>),
    ) -> Option<Locked<'a, C>> {
        let mut state = Some(state);
        if drive.nest(tag) {
            deliver(Door::HandOff(&mut || drop(state.take())), drive);
            drive.unnest();
        }
        state
    }

    /// [`Self::leave_with_answer`] for a first step that was all of its service, and has changed
    /// nothing but the attributes. The caller's address stays where it is.
    #[inline(always)]
    pub fn bounce(
        &self,
        state: Locked<'_, C>,
        (to, wait): (&Arc<dyn Resident>, WaitId),
        tag: Tag,
        reply: Option<ReplyOf<C>>,
        drive: &mut Drive<'_>,
    ) {
        let mut reply = Packed::<C::Ref>(reply);
        let kept = Self::carry(
            state,
            tag,
            drive,
            #[inline(always)]
            |door, drive| {
                let mut response = Response {
                    wait,
                    tag,
                    sender: None,
                    event: Event::Ret(&mut reply),
                };
                to.resume(&mut response, door, drive);
            },
        );
        if let Some(mut state) = kept {
            let letter = AnswerLetter {
                to: Arc::clone(to),
                wait,
                tag,
                sender: None,
                answer: Ok(reply),
            };
            self.post(&mut state, Box::new(letter), drive);
            self.settle(&mut state, drive);
        }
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
    pub fn post_sends(&self, state: &mut State<C>, more: More, drive: &mut Drive<'_>) {
        for send in more.sends {
            self.post_send(state, send, drive);
        }
        if !more.spawned.is_empty() {
            drive.discard(more.spawned);
        }
    }

    #[inline(never)]
    pub fn post_send(
        &self,
        state: &mut State<C>,
        mut send: Box<dyn CallParcel>,
        drive: &mut Drive<'_>,
    ) {
        send.address(scope::fresh_tag());
        self.post(state, send, drive);
    }

    #[inline(never)]
    fn post(&self, state: &mut State<C>, parcel: Box<dyn Parcel>, drive: &mut Drive<'_>) {
        drive.note_rest();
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

    /// One round on the backlog, by the drive that has taken it on.
    pub fn work_off(&self, drive: &mut Drive<'_>) -> Backlog {
        let mut state = self.state.lock();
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
