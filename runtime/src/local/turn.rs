//! Takes one step under the object's lock, and carries out the kernel's verdict on it.
//!
//! Whatever is given the lock's guard here also settles the object and releases the lock.

use std::mem::{self, ManuallyDrop};
use std::time::Duration;

use super::cell::{Cell, Incoming, Locked, State};
use super::host::LocalHost;
use super::invoker::{Invoker, ReplyTo};
use super::letter::Output;
use super::{Drive, LocalRequest, timer, trace};
use crate::client::scope::{self, Scope};
use crate::codegen::{Answer, CallOf, Event, Object, Payload, ReplyOf};
use crate::kernel::{CallThread, Effect, Tag, Taken, WaitId};

/// One step: what it has come to, and what it has put out.
///
/// [`Cell::conclude`] empties it, so it needs no drop glue.
pub(super) struct Turn<'a, C: Object> {
    pub taken: Taken<C>,
    pub host: ManuallyDrop<LocalHost<'a, C>>,
}

impl<'a, C: Object> Turn<'a, C> {
    #[inline(always)]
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
        let answer = Answer(match event {
            Event::Ret(payload) => Event::Ret(&mut **payload as &mut dyn Payload),
            Event::Fault(fault) => Event::Fault(fault.clone()),
            Event::Timeout => Event::Timeout,
        });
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
    #[inline(always)]
    fn is_over(&self) -> bool {
        self.taken.has_ended() && self.host.is_silent()
    }

    /// Moves the reply of a step that is over to a place that is empty.
    #[inline(always)]
    pub fn leave_reply(&mut self, place: &mut Option<ReplyOf<C>>) {
        mem::forget(mem::replace(place, self.taken.take_reply()));
    }

    /// Readies a turn whose call has been replied to for another step.
    #[inline(always)]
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

    #[inline(always)]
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
                let mut event = match &mut event {
                    Event::Ret(reply) => Event::Ret(&mut **reply as &mut dyn Payload),
                    Event::Fault(fault) => Event::Fault(fault.clone()),
                    Event::Timeout => Event::Timeout,
                };
                self.take_answer(state, wait, &mut event, drive);
            }
            None => self.settle(&mut state, drive),
        }
    }

    /// The second half of a step.
    #[inline(never)]
    fn conclude(
        &self,
        state: Locked<'_, C>,
        turn: &mut Turn<'_, C>,
        tag: Tag,
        caller: &mut Option<Invoker>,
        drive: &mut Drive<'_>,
    ) {
        if let Some(caller) = caller
            && (caller.notes.is_some() || self.runtime.recorder.is_some())
        {
            trace::departures(&mut turn.host, caller);
        }
        if let Some((state, wait, tag)) = self.go_on(state, turn, tag, || caller.take(), drive) {
            self.leave_with_letter(state, None, &mut turn.host.last, tag, Some(wait), drive);
        }
    }

    /// All of the second half, but for delivering a `call`. If there is one, this gives back the
    /// lock, with the wait that has begun and the call's thread.
    #[inline(always)]
    pub fn go_on<'a>(
        &self,
        mut state: Locked<'a, C>,
        turn: &mut Turn<'_, C>,
        tag: Tag,
        mut caller: impl FnMut() -> Option<Invoker>,
        drive: &mut Drive<'_>,
    ) -> Option<(Locked<'a, C>, WaitId, Tag)> {
        let host = &mut *turn.host;
        let locked = scope::enter(Scope::Locked);
        let suspension = state
            .machine
            .suspend(&mut turn.taken, tag, &mut caller, host);
        drop(locked);
        let Some((wait, thread, after)) = suspension else {
            self.end_invocation(state, turn, tag, caller(), drive);
            return None;
        };
        self.post_earlier_sends(&mut state, host, drive);
        if let Some(duration) = after {
            self.start_timer(&mut state, wait, duration, drive);
        }
        if !host.calls {
            self.leave_for_pause(state, host, drive);
            return None;
        }
        Some((
            state,
            wait,
            match thread {
                CallThread::Same(tag) => tag,
                CallThread::Fresh => scope::fresh_tag(),
            },
        ))
    }

    #[inline(never)]
    fn leave_for_pause(
        &self,
        mut state: Locked<'_, C>,
        host: &mut LocalHost<'_, C>,
        drive: &mut Drive<'_>,
    ) {
        match host.last {
            Some(_) => self.leave_with_send(state, &mut host.last, drive),
            None => self.settle(&mut state, drive),
        }
    }

    #[inline(never)]
    fn end_invocation(
        &self,
        mut state: Locked<'_, C>,
        turn: &mut Turn<'_, C>,
        tag: Tag,
        caller: Option<Invoker>,
        drive: &mut Drive<'_>,
    ) {
        let (host, Some(caller)) = (&mut *turn.host, caller) else {
            return self.settle(&mut state, drive);
        };
        let (caller, answer) = if turn.taken.has_ended() {
            (caller, Ok(turn.taken.take_reply()))
        } else {
            match state.machine.finish(&mut turn.taken, tag, caller, host) {
                Effect::Ended { caller, answer, .. } => (caller, answer),
                effect => return self.set_back(state, effect, host, drive),
            }
        };
        self.post_earlier_sends(&mut state, host, drive);
        if host.last.is_some() {
            if matches!((&caller.reply_to, &answer), (ReplyTo::Nobody, Ok(_))) {
                return self.leave_with_send(state, &mut host.last, drive);
            }
            self.post_send(&mut state, &mut host.last, drive);
        }
        self.leave_with_answer(state, caller, tag, answer, drive);
    }

    #[inline(always)]
    fn post_earlier_sends(
        &self,
        state: &mut State<C>,
        host: &mut LocalHost<'_, C>,
        drive: &mut Drive<'_>,
    ) {
        if host.more.is_some()
            && let Some(more) = host.more.take()
        {
            self.post_sends(state, *more, drive);
        }
    }

    #[inline(never)]
    fn start_timer(
        &self,
        state: &mut State<C>,
        wait: WaitId,
        duration: Duration,
        drive: &mut Drive<'_>,
    ) {
        if let Some(caller) = state.machine.caller_mut(wait) {
            let (notes, now) = (caller.notes(), self.runtime.executor.now());
            notes.since.get_or_insert(now);
            notes.timer = Some(Box::new(timer::start(
                &self.runtime,
                self.me(),
                wait,
                now,
                duration,
                drive,
            )));
        }
    }
}
