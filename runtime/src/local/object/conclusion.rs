//! Carries out what a step has come to.

use super::buffer::{Extras, StepResult};
use super::outbox::{hand_off_answer, hand_off_send};
use super::{Locked, Visit, arrival};
use crate::base::{AnswerTo, Fault, Report, Tag, WaitId, late_reply};
use crate::class::WaitKind;
use crate::kernel::{Effect, Unused};
use crate::reference::{
    AnyOutput, Caller, CallerRef, IncomingAnswer, OutputSlot, Payload, ReplyTo, ReturnAddress,
    Started, Wakeup,
};
use crate::schedule::{HandOff, Work};

/// Begins a wait and delivers its call. True if the lock has come back with the reply in it.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn hand_off_call(
    visit: &mut dyn Visit<'_>,
    wait: WaitId,
    call: &mut impl OutputSlot,
    result: &mut StepResult<'_>,
    work: &mut Work<'_>,
) -> bool {
    let (object, weight) = (visit.object(), visit.weight());
    let (tag, branch) = (result.call_tag, result.branch);
    let to = || AnswerTo::new(wait, branch);
    let mut locked = visit.locked();
    if result.extras.is_some() || result.after.is_some() || result.calls_interface || work.is_logged
    {
        locked
            .reborrow()
            .begin_wait(wait, Some(call.get()), result, work);
    }
    if !locked.may_hand_off(tag, weight, work) {
        locked.reborrow().queue_call(call.get(), tag, to(), work);
        return false;
    }
    let (rests, caller) = (work.rests(), CallerRef::Object(object, to()));
    call.deliver(&ReturnAddress { tag, caller }, HandOff(Some(visit)), work);
    work.unnest(weight);
    if !visit.is_locked() {
        if work.rests() != rests && !result.calls_interface {
            visit.locked().note_wait(wait, Some(call.get()), work);
        }
    } else if call.reply().is_some() {
        return true;
    } else {
        visit.locked().queue_call(call.get(), tag, to(), work);
    }
    false
}

/// A reply that has come back with the lock, but has older messages ahead of it.
#[cold]
pub(super) fn take_early_reply(
    visit: &mut dyn Visit<'_>,
    wait: WaitId,
    why: Wakeup<'_>,
    work: &mut Work<'_>,
) {
    let from = None;
    arrival::accept_answer(visit, IncomingAnswer { wait, why, from }, work);
}

/// For every effect but a wait for a call. `send` is the step's last output.
pub(super) fn conclude(
    visit: &mut dyn Visit<'_>,
    effect: &Effect,
    result: &mut StepResult<'_>,
    send: Option<&mut dyn AnyOutput>,
    reply: &mut dyn Payload,
    work: &mut Work<'_>,
) {
    let mut locked = visit.locked();
    match *effect {
        Effect::Ended => {
            let answer = result.take_fault().map_or(Ok(reply), Err);
            if result.extras.is_some() {
                locked.take_extras(result, work);
            }
            let (caller, tag) = (result.take_caller(), result.tag);
            if caller.is_object() {
                if let Some(send) = send {
                    locked.queue_send(send.boxed(), work);
                }
                return hand_off_answer(visit, caller, tag, answer, work);
            }
            locked.answer(caller, tag, answer, work);
        }
        Effect::Waiting(wait, WaitKind::Pause) => locked.begin_wait(wait, None, result, work),
        Effect::Waiting(_, WaitKind::Call) => unreachable!("its call has been handed off"),
        Effect::Held(id) => locked.begin_hold(id, work),
        Effect::Refused | Effect::Late => locked.take_extras(result, work),
        Effect::Failed => return locked.fail(result, send, work),
    }
    match send {
        Some(send) => hand_off_send(visit, send, work),
        None => locked.before_unlock(work),
    }
}

impl StepResult<'_> {
    /// For a client that is still on the stack: its reply is where it wants it, and nobody else is
    /// to be answered.
    pub fn answer_in_place(&mut self) -> Started {
        self.caller = Some(Caller::new(ReplyTo::Nobody));
        self.take_fault().map_or(Started::Done, Started::Fault)
    }
}

impl Locked<'_> {
    /// All but the last output of a step that counts.
    #[inline(never)]
    pub(super) fn take_extras(&mut self, result: &mut StepResult<'_>, work: &mut Work<'_>) {
        let Some(extras) = result.extras.take() else {
            return;
        };
        let Extras { sends, unused, .. } = *extras;
        for send in sends {
            self.queue_send(send, work);
        }
        for unused in unused {
            let report = match unused {
                Unused::Reply(reply) => late_reply(self.object.identity().to_string(), reply),
                Unused::Fault(fault) => Report::Fault(fault),
                Unused::Call(call, fault) => {
                    self.refuse(call, result.take_caller(), result.tag, fault, work);
                    continue;
                }
                Unused::Abandoned(calls) => {
                    self.abandon(calls, work);
                    continue;
                }
                Unused::Value(value) => {
                    work.discard(value);
                    continue;
                }
            };
            work.report(&self.header.runtime.scheduler, report);
        }
    }

    /// For a wait that has a timer, sends before it, a span of its own, or a callee that never answers at once.
    #[inline(never)]
    fn begin_wait(
        &mut self,
        wait: WaitId,
        call: Option<&dyn AnyOutput>,
        result: &mut StepResult<'_>,
        work: &mut Work<'_>,
    ) {
        self.take_extras(result, work);
        let (header, object) = (self.header, self.object);
        let scheduler = &header.runtime.scheduler;
        let now = scheduler.executor.now();
        work.clock = Some(now);
        if let Some(Caller {
            notes: Some(notes), ..
        }) = self.note_wait(wait, call, work)
            && let Some(after) = result.after.take()
        {
            let timer = (object.share() as _, wait);
            notes.timer = Some(scheduler.set_timer(header.number, timer, now, after));
        }
        work.clock = Some(now).filter(|_| result.calls_interface && call.is_some());
    }

    /// Keeps the span, and what the report of pending calls needs. A call that is answered in the
    /// same breath never gets here, and so never reads the clock.
    #[inline(never)]
    pub(super) fn note_wait(
        &mut self,
        wait: WaitId,
        call: Option<&dyn AnyOutput>,
        work: &mut Work<'_>,
    ) -> Option<&mut Caller> {
        let caller = self.ledger.caller_mut(wait)?;
        caller.note(None, work).awaits = call.map(|call| (call.to(), call.service()));
        Some(caller)
    }

    /// S4: whether a call that is over is done with, since it was a send, or its caller has got its
    /// lock back. The caller is locked before this object is released, so nothing overtakes the reply.
    #[inline]
    pub(super) fn returns(
        &self,
        address: &ReturnAddress<'_>,
        hand_off: &mut HandOff<'_>,
        work: &mut Work<'_>,
    ) -> bool {
        address.caller.is_send()
            || self.outbox_is_clear() && work.spend(Some(address.tag)) && hand_off.go_back()
    }

    /// F1: answers a client or the observer, or queues the answer for an object.
    pub(super) fn answer(
        &mut self,
        caller: Caller,
        tag: Tag,
        answer: Result<&mut dyn Payload, Fault>,
        work: &mut Work<'_>,
    ) {
        let runtime = &self.header.runtime;
        if runtime.is_observed(work) {
            let from = (self.object.identity(), tag);
            runtime.tell_answer(from, &caller, answer.as_deref(), work);
        }
        match (caller.reply_to, answer) {
            (ReplyTo::Object(object, to), answer) => {
                self.queue_answer(object, to, tag, answer.map(Payload::boxed), work);
            }
            (ReplyTo::Client, answer) => {
                let answer = answer.map(Payload::boxed);
                runtime
                    .answers
                    .answer(tag, answer, &runtime.scheduler, work);
            }
            (ReplyTo::Nobody, Err(fault)) => work.report(&runtime.scheduler, Report::Fault(fault)),
            (ReplyTo::Nobody, Ok(_)) => {}
        }
    }
}
