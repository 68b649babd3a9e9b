//! The second half of a step: carries out the kernel's verdict on it.
//!
//! Whatever is given the lock's guard here settles the object and releases the lock, or gives it back.

use std::time::Duration;

use super::cell::{Cell, Locked, State};
use super::host::LocalHost;
use super::invoker::{Invoker, ReplyTo};
use super::turn::Turn;
use super::{Drive, timer, trace};
use crate::client::scope::{self, Scope};
use crate::codegen::Object;
use crate::kernel::{CallThread, Effect, Tag, WaitId};

impl<C: Object> Cell<C> {
    #[inline(never)]
    pub fn conclude(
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

    /// [`Self::conclude`], but for delivering a `call`. If there is one, this gives back the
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
        let callee_tag = match thread {
            CallThread::Same(tag) => tag,
            CallThread::Fresh => scope::fresh_tag(),
        };
        Some((state, wait, callee_tag))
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
