//! Takes one step under the object's lock, and carries out the kernel's verdict on it.
//!
//! Whatever is given the lock's guard here also settles the object and releases the lock.

use std::mem::{self, ManuallyDrop};
use std::time::Duration;

use super::cell::{Cell, Incoming, Locked, State};
use super::host::LocalHost;
use super::invoker::{Invoker, ReplyTo};
use super::tickets::fill;
use super::{Drive, LocalRequest, timer, trace};
use crate::client::scope::{self, Scope};
use crate::codegen::{Answer, CallOf, Event, Object, Payload};
use crate::kernel::{Effect, Tag, Taken, WaitId};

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

    /// The first half of the step of a call that may start.
    #[inline(always)]
    pub fn first_step(&mut self, state: &mut State<C>, call: &mut Option<CallOf<C>>) {
        let _locked = scope::enter(Scope::Locked);
        state
            .machine
            .first_step(call, &mut *self.host, &mut self.taken);
    }

    /// Whether the service has ended well, with nothing to put out but its reply.
    #[inline(always)]
    pub fn is_over(&self) -> bool {
        self.taken.has_ended() && self.host.is_silent()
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
        let answer = Answer(match event {
            Event::Ret(payload) => Event::Ret(&mut **payload as &mut dyn Payload),
            Event::Fault(fault) => Event::Fault(fault.clone()),
            Event::Timeout => Event::Timeout,
        });
        let mut turn = Turn::new(self);
        let locked = scope::enter(Scope::Locked);
        state
            .machine
            .next_step(pc, answer, &mut *turn.host, &mut turn.taken);
        drop(locked);
        if let Some(in_span) = in_span {
            drop(in_span);
        }
        // A wait whose predicate has been broken ends without looking at its reply.
        if turn.taken.has_halted() && matches!(event, Event::Ret(_)) {
            self.report_unused(event, drive);
        }
        // The common end of a call: its client is on this very stack, and its address owns nothing.
        if turn.is_over()
            && caller.notes.is_none()
            && self.runtime.recorder.is_none()
            && matches!(caller.reply_to, ReplyTo::Client)
            && drive.rests() == 0
            && let Some(slot) = drive.take_slot(tag)
        {
            mem::forget(caller);
            self.settle(&mut state, drive);
            drop(state);
            return drive.set_answer(fill::<C::Ref>(slot, Ok(turn.taken.take_reply())));
        }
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
    pub fn conclude(
        &self,
        mut state: Locked<'_, C>,
        turn: &mut Turn<'_, C>,
        tag: Tag,
        caller: &mut Option<Invoker>,
        drive: &mut Drive<'_>,
    ) {
        let host = &mut *turn.host;
        if let Some(caller) = caller
            && (caller.notes.is_some() || self.runtime.recorder.is_some())
        {
            trace::departures(host, caller);
        }
        let locked = scope::enter(Scope::Locked);
        let suspension = state.machine.suspend(&mut turn.taken, tag, caller, host);
        drop(locked);
        let Some((wait, thread, after)) = suspension else {
            return self.end_invocation(state, turn, tag, caller, drive);
        };
        self.post_earlier_sends(&mut state, host, drive);
        if let Some(duration) = after {
            self.start_timer(&mut state, wait, duration, drive);
        }
        match host.last.take() {
            Some(call) if host.calls => self.leave_with_call(state, call, wait, thread, drive),
            Some(send) => self.leave_with_send(state, send, drive),
            None => self.settle(&mut state, drive),
        }
    }

    #[inline(never)]
    fn end_invocation(
        &self,
        mut state: Locked<'_, C>,
        turn: &mut Turn<'_, C>,
        tag: Tag,
        caller: &mut Option<Invoker>,
        drive: &mut Drive<'_>,
    ) {
        let (host, Some(caller)) = (&mut *turn.host, caller.take()) else {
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
        if let Some(send) = host.last.take() {
            if matches!((&caller.reply_to, &answer), (ReplyTo::Nobody, Ok(_))) {
                return self.leave_with_send(state, send, drive);
            }
            self.post_send(&mut state, send, drive);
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
        if let Some(more) = host.more.take() {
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
