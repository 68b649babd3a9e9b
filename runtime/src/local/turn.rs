//! Takes one step under the object's lock.
//!
//! Whatever is given the lock's guard here also settles the object and releases the lock.

use std::mem::{self, ManuallyDrop};

use super::cell::{Cell, Incoming, Locked, State};
use super::host::LocalHost;
use super::letter::Output;
use super::{Drive, LocalRequest, trace};
use crate::client::scope::{self, Scope};
use crate::codegen::{Answer, CallOf, Event, Object, Payload, ReplyOf};
use crate::kernel::{Taken, WaitId};

/// One step: what it has come to, and what it has put out.
///
/// [`Cell::conclude`] empties it, so it needs no drop glue.
pub(super) struct Turn<'a, C: Object> {
    pub taken: Taken<C>,
    pub host: ManuallyDrop<LocalHost<'a, C>>,
}

impl<'a, C: Object> Turn<'a, C> {
    #[inline]
    pub fn new(cell: &'a Cell<C>) -> Self {
        Self {
            taken: Taken::default(),
            host: ManuallyDrop::new(LocalHost::new(cell)),
        }
    }

    /// The first half of the step of a call that may start. Tells whether it [is over](Self::is_over).
    #[inline(never)]
    pub fn first_step(&mut self, state: &mut State<C>, call: &mut Option<CallOf<C>>) -> bool {
        let _locked = scope::enter(Scope::Locked);
        state
            .machine
            .first_step(call, &mut *self.host, &mut self.taken);
        self.is_over()
    }

    /// The first half of the step that ends a wait. Tells whether it [is over](Self::is_over).
    #[inline(never)]
    pub fn next_step(
        &mut self,
        state: &mut State<C>,
        pc: C::Pc,
        event: &mut Event<&mut dyn Payload>,
        drive: &mut Drive<'_>,
    ) -> bool {
        let answer = Answer(event.map_reply(|it| &mut **it as &mut dyn Payload));
        let locked = scope::enter(Scope::Locked);
        (state.machine).next_step(pc, answer, &mut *self.host, &mut self.taken);
        drop(locked);
        // A wait whose predicate has been broken ends without looking at its reply.
        if self.taken.has_halted() && matches!(event, Event::Ret(_)) {
            self.host.cell.report_unused(event, drive);
        }
        self.is_over()
    }

    /// Whether the service has ended well, with nothing to put out but its reply.
    #[inline]
    fn is_over(&self) -> bool {
        self.taken.has_ended() && self.host.is_silent()
    }

    /// For a step that is not over: whether a single `send` is all that is left of it.
    #[inline]
    pub fn ends_in_one_send(&self) -> bool {
        self.taken.has_ended() && self.host.more.is_none()
    }

    /// Moves the reply of a step that is over to a place that is empty.
    #[inline]
    pub fn leave_reply(&mut self, place: &mut Option<ReplyOf<C>>) {
        mem::forget(mem::replace(place, self.taken.take_reply()));
    }

    /// Readies a turn whose call has been replied to for another step.
    #[inline]
    pub fn reset(&mut self, drive: &mut Drive<'_>) {
        self.host.calls = false;
        if let Some(letter) = self.host.last.take() {
            letter.retire(drive);
        }
    }
}

impl<C: Object> Cell<C> {
    /// Starts a call that is not, or no longer, held.
    pub fn start(
        &self,
        mut state: Locked<'_, C>,
        request: LocalRequest<C::Ref>,
        drive: &mut Drive<'_>,
    ) {
        if let Some(fault) = state
            .machine
            .too_late_for(&request.call, || self.identity())
        {
            self.refuse(&mut state, request, fault, drive);
            return self.settle(&mut state, drive);
        }
        let mut turn = Turn::new(self);
        let in_span = trace::enter(&request.caller);
        turn.first_step(&mut state, &mut Some(request.call));
        drop(in_span);
        self.conclude(
            state,
            &mut turn,
            request.tag,
            &mut Some(request.caller),
            drive,
        );
    }

    /// Holds or starts a call that has been accepted.
    pub fn take_call(
        &self,
        mut state: Locked<'_, C>,
        request: LocalRequest<C::Ref>,
        drive: &mut Drive<'_>,
    ) {
        let admission = {
            let _locked = scope::enter(Scope::Locked);
            state.machine.admit(request, || self.identity())
        };
        match admission {
            Ok(request) => self.start(state, request, drive),
            Err(effect) => self.set_back(state, effect, &mut LocalHost::new(self), drive),
        }
    }

    #[inline]
    pub fn take_answer(
        &self,
        mut state: Locked<'_, C>,
        wait: WaitId,
        event: &mut Event<&mut dyn Payload>,
        drive: &mut Drive<'_>,
    ) {
        let Some((tag, mut caller, pc)) = state.machine.wake(wait) else {
            self.report_unused(event, drive);
            return self.settle(&mut state, drive);
        };
        let in_span = caller.notes.is_some().then(|| caller.end_wait());
        let mut turn = Turn::new(self);
        turn.next_step(&mut state, pc, event, drive);
        drop(in_span);
        self.conclude(state, &mut turn, tag, &mut Some(caller), drive);
    }

    /// Runs the oldest freed call, or else the oldest message in the inbox.
    pub fn take_next(&self, mut state: Locked<'_, C>, drive: &mut Drive<'_>) {
        if let Some((id, request)) = state.machine.take_freed() {
            self.end_hold(id, &request, drive);
            trace::note::<C::Ref>(&self.runtime, self.identity(), &request, "released");
            return self.start(state, request, drive);
        }
        match state.queues().inbox.pop_front() {
            Some(Incoming::Call(request)) => self.take_call(state, request, drive),
            Some(Incoming::Answer(wait, mut event)) => {
                let mut event = event.map_reply(|it| &mut **it as &mut dyn Payload);
                self.take_answer(state, wait, &mut event, drive);
            }
            None => self.settle(&mut state, drive),
        }
    }
}
