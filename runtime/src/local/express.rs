//! The way of a call that meets no obstacle, which is most calls.
//!
//! It stays in one stack frame, and its reply keeps its type. When it calls an object that replies
//! at once, it gets its own object's lock back with that reply, and takes the next step here too.
//! At the first obstacle it changes to the general way, with nothing to undo.

use std::mem;

use super::cell::{Cell, Locked, State};
use super::invoker::{Asker, Postmark};
use super::letter::Output;
use super::parcel::Response;
use super::turn::Turn;
use super::{Door, Drive, Envelope};
use crate::codegen::{CallOf, Event, Object, ReplyOf, Slot};
use crate::kernel::{Origin, Tag, WaitId};
use crate::reference::{Client, Started};

impl<C: Object> Cell<C> {
    /// True only if nothing at all stands between a call and its first step.
    #[inline(always)]
    pub fn is_express(
        &self,
        state: &mut State<C>,
        call: &CallOf<C>,
        tag: Tag,
        origin: Origin,
    ) -> bool {
        let limit = self.runtime.express_limit();
        let room = match &state.queues {
            None => limit,
            Some(queues) if queues.inbox.is_empty() => limit.saturating_sub(state.queued()),
            Some(_) => return false,
        };
        state.machine.lets_through(call, tag, origin, room)
    }

    /// The rest of a client's call whose first step was not all of it. A send has no slot.
    #[inline(never)]
    pub fn carry_on<'a>(
        &'a self,
        state: Locked<'a, C>,
        turn: &mut Turn<'a, C>,
        client: Client,
        slot: Option<Slot<'_>>,
        reply: &mut Option<ReplyOf<C>>,
    ) -> Started {
        let asker = slot.as_ref().map_or(Asker::Nobody, |_| Asker::Client);
        let mut drive = Drive::client(&self.runtime, client, slot);
        let is_over = self
            .pursue(state, turn, client.tag, &asker, reply, &mut drive)
            .is_some();
        match drive.finish() {
            None if is_over => Started::Answered(Ok(())),
            answer => answer.map_or(Started::Pending, Started::Answered),
        }
    }

    /// Runs another object's call that [is express](Self::is_express).
    #[inline(always)]
    pub fn serve<'a>(
        &'a self,
        mut state: Locked<'a, C>,
        envelope: &mut Envelope<C::Ref>,
        postmark: &Postmark<'_>,
        door: Door<'_>,
        drive: &mut Drive<'_>,
    ) {
        let (mut turn, Postmark { tag, asker }) = (Turn::new(self), postmark);
        let reply = &mut envelope.reply.0;
        if turn.first_step(&mut state, &mut envelope.call) {
            turn.leave_reply(reply);
        } else if matches!(asker, Asker::Nobody) && turn.ends_in_one_send() {
            return self.pass_on(state, &mut turn, drive);
        } else if let Some(locked) = self.serve_on(state, &mut turn, postmark, reply, drive) {
            state = locked;
        } else {
            return;
        }
        // The caller is locked before this object is released, so nothing overtakes the reply.
        if let Asker::Object(..) = asker
            && !(state.outbox_is_clear() && drive.spend(Some(*tag)) && door.go_back())
        {
            self.send_reply(state, postmark, reply, drive);
        }
    }

    #[inline(never)]
    fn pass_on(&self, state: Locked<'_, C>, turn: &mut Turn<'_, C>, drive: &mut Drive<'_>) {
        self.leave_with_send(state, &mut turn.host.last, drive);
    }

    #[inline(never)]
    fn serve_on<'a>(
        &'a self,
        state: Locked<'a, C>,
        turn: &mut Turn<'a, C>,
        postmark: &Postmark<'_>,
        reply: &mut Option<ReplyOf<C>>,
        drive: &mut Drive<'_>,
    ) -> Option<Locked<'a, C>> {
        self.pursue(state, turn, postmark.tag, &postmark.asker, reply, drive)
    }

    #[inline(never)]
    fn send_reply(
        &self,
        state: Locked<'_, C>,
        postmark: &Postmark<'_>,
        reply: &mut Option<ReplyOf<C>>,
        drive: &mut Drive<'_>,
    ) {
        self.leave_with_answer(
            state,
            postmark.asker.invoker(),
            postmark.tag,
            Ok(reply.take()),
            drive,
        );
    }

    /// Takes an invocation on from the first half of a step. If it ends here, with nothing to put out
    /// but its `reply`, the lock is given back and `asker` has yet to be answered.
    #[inline(always)]
    fn pursue<'a>(
        &'a self,
        mut state: Locked<'a, C>,
        first: &mut Turn<'a, C>,
        tag: Tag,
        asker: &Asker<'_>,
        reply: &mut Option<ReplyOf<C>>,
        drive: &mut Drive<'_>,
    ) -> Option<Locked<'a, C>> {
        // One turn holds the reply while the next step fills the other.
        let mut second = Turn::new(self);
        let (mut turn, mut next) = (first, &mut second);
        loop {
            let caller = || Some(asker.invoker());
            let (locked, wait, callee_tag) = self.go_on(state, turn, tag, caller, drive)?;
            let (letter, home) = (&mut turn.host.last, Some(&self.state));
            state = self.leave_with_letter(locked, home, letter, callee_tag, Some(wait), drive)?;

            let mut event = Event::Ret(letter.as_mut()?.reply());
            let Some(pc) = Self::wake_plainly(&mut state, wait, asker) else {
                let mut response = Response {
                    wait,
                    tag: callee_tag,
                    sender: None,
                    event,
                };
                self.accept_answer(state, &mut response, drive);
                *letter = None;
                return None;
            };
            let is_over = next.next_step(&mut state, pc, &mut event, drive);
            turn.reset(drive);
            if is_over {
                next.leave_reply(reply);
                self.settle(&mut state, drive);
                return Some(state);
            }
            mem::swap(&mut turn, &mut next);
        }
    }

    /// Ends a wait, unless older messages come first or `asker` is no longer all there is to know.
    #[inline(always)]
    fn wake_plainly(state: &mut State<C>, wait: WaitId, asker: &Asker<'_>) -> Option<C::Pc> {
        if state.is_behind() || state.machine.waiter(wait)?.1.notes.is_some() {
            return None;
        }
        let (_, caller, pc) = state.machine.wake(wait)?;
        match asker {
            Asker::Object(..) => drop(caller),
            Asker::Client | Asker::Nobody => mem::forget(caller),
        }
        Some(pc)
    }
}
