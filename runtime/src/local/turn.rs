//! Gives the kernel one message under the object's lock, and carries out its verdict.

use std::time::Duration;

use tracing::Span;

use super::cell::{Cell, Incoming, State};
use super::host::{LocalHost, Outputs};
use super::invoker::{Invoker, ReplyTo};
use super::outbox::Last;
use super::parcel::{AnswerLetter, CallParcel, undelivered};
use super::tickets::{ClientAnswer, fill};
use super::{Drive, LocalRequest, timer, trace};
use crate::client::scope::{self, Scope};
use crate::codegen::{Answer, Event, Object, Packed, Payload};
use crate::kernel::{Abandoned, CallThread, Effect, Failure, HeldId, Machine, Tag, WaitId};
use crate::{Fault, Report};

impl<C: Object> Cell<C> {
    #[inline]
    pub fn take_call(
        &self,
        state: &mut State<C>,
        request: LocalRequest<C::Ref>,
        drive: &mut Drive<'_>,
    ) -> Last<C> {
        let span = trace::span_of(&request.caller);
        self.turn(state, span, drive, |machine, host| {
            machine.call(request, host)
        })
    }

    #[inline]
    pub fn take_answer(
        &self,
        state: &mut State<C>,
        wait: WaitId,
        event: Event<&mut dyn Payload>,
        drive: &mut Drive<'_>,
    ) -> Last<C> {
        let Some(caller) = state.machine.caller_mut(wait) else {
            self.report_unused(event, drive);
            return Last::Nothing;
        };
        if let Some(notes) = &mut caller.notes {
            (notes.timer, notes.awaits) = (None, None);
        }
        let span = trace::span_of(caller);
        let mut reply = None;
        let answer = Answer(match event {
            Event::Ret(payload) => Event::Ret(&mut **reply.insert(payload) as &mut dyn Payload),
            Event::Fault(fault) => Event::Fault(fault),
            Event::Timeout => Event::Timeout,
        });
        let last = self.turn(state, span, drive, |machine, host| {
            machine.resume(wait, answer, host)
        });
        // A wait whose predicate has been broken ends without looking at its reply.
        if let Some(reply) = reply.filter(|reply| !reply.is_spent()) {
            self.report_unused(Event::Ret(reply), drive);
        }
        last
    }

    /// Runs the oldest freed call, or else the oldest message in the inbox.
    #[inline(never)]
    pub fn take_next(&self, state: &mut State<C>, drive: &mut Drive<'_>) {
        let last = if let Some((id, request)) = state.machine.take_freed() {
            self.end_hold(id, &request, drive);
            trace::note::<C::Ref>(&self.runtime, self.identity(), &request, "released");
            let span = trace::span_of(&request.caller);
            self.turn(state, span, drive, |machine, host| {
                machine.start(request, host)
            })
        } else {
            match state.queues().inbox.pop_front() {
                Some(Incoming::Call(request)) => self.take_call(state, request, drive),
                Some(Incoming::Answer(wait, mut event)) => {
                    let event = match &mut event {
                        Event::Ret(reply) => Event::Ret(&mut **reply as &mut dyn Payload),
                        Event::Fault(fault) => Event::Fault(fault.clone()),
                        Event::Timeout => Event::Timeout,
                    };
                    self.take_answer(state, wait, event, drive)
                }
                None => Last::Nothing,
            }
        };
        self.post(state, last, drive);
    }

    #[inline]
    fn turn(
        &self,
        state: &mut State<C>,
        span: Option<Span>,
        drive: &mut Drive<'_>,
        step: impl FnOnce(&mut Machine<C, Invoker>, &mut LocalHost<'_, C>) -> Effect<C, Invoker>,
    ) -> Last<C> {
        let mut host = LocalHost {
            cell: self,
            outputs: Outputs::default(),
        };
        let _in_span = span.as_ref().map(Span::enter);
        let _locked = scope::enter(Scope::Locked);
        let effect = step(&mut state.machine, &mut host);
        let outputs = &mut host.outputs;
        match effect {
            Effect::Ended {
                caller,
                tag,
                answer,
            } => {
                let send = self.address_sends(state, outputs, span.as_ref());
                if let Err(fault) = &answer {
                    trace::fault(fault);
                }
                let answer = self.answer(state, caller, tag, answer, drive);
                self.in_order(state, send, answer, drive)
            }
            Effect::Waiting {
                wait,
                thread,
                after,
            } => {
                let send = self.address_sends(state, outputs, span.as_ref());
                if let Some(duration) = after {
                    self.start_timer(state, wait, duration, drive);
                }
                let call = outputs.call.take().map_or(Last::Nothing, |call| {
                    Last::Call(self.address_call(call, wait, thread, span.as_ref()), wait)
                });
                self.in_order(state, send, call, drive)
            }
            Effect::Held(id) => {
                self.begin_hold(state, id, drive);
                Last::Nothing
            }
            Effect::Refused(refusal) => self.refuse(state, refusal.0, refusal.1, drive),
            Effect::Failed(failure) => self.fail(state, *failure, std::mem::take(outputs), drive),
            Effect::Late => Last::Nothing,
        }
    }

    /// Gives each send its thread. All but the last go to the outbox.
    #[inline]
    fn address_sends(
        &self,
        state: &mut State<C>,
        outputs: &mut Outputs,
        span: Option<&Span>,
    ) -> Option<Box<dyn CallParcel>> {
        if outputs.sends.is_empty() {
            return None;
        }
        let mut last = None;
        for mut send in outputs.sends.drain(..) {
            send.address(scope::fresh_tag(), self.invoker(ReplyTo::Nobody, span));
            if let Some(earlier) = last.replace(send) {
                state.queues().outbox.push_back(earlier);
            }
        }
        last
    }

    #[inline]
    fn address_call(
        &self,
        mut call: Box<dyn CallParcel>,
        wait: WaitId,
        thread: CallThread,
        span: Option<&Span>,
    ) -> Box<dyn CallParcel> {
        let tag = match thread {
            CallThread::Same(tag) => tag,
            CallThread::Fresh => scope::fresh_tag(),
        };
        call.address(tag, self.invoker(ReplyTo::Object(self.me(), wait), span));
        call
    }

    #[inline]
    fn invoker(&self, reply_to: ReplyTo, span: Option<&Span>) -> Invoker {
        let mut invoker = Invoker::new(reply_to);
        if span.is_some() || self.runtime.recorder.is_some() {
            trace::departure(&mut invoker, self.identity(), span);
        }
        invoker
    }

    #[inline]
    fn in_order(
        &self,
        state: &mut State<C>,
        send: Option<Box<dyn CallParcel>>,
        last: Last<C>,
        drive: &mut Drive<'_>,
    ) -> Last<C> {
        match (send, last) {
            (None, last) => last,
            (Some(send), Last::Nothing) => Last::Send(send),
            (Some(send), last) => {
                self.post(state, Last::Send(send), drive);
                last
            }
        }
    }

    #[inline]
    fn answer(
        &self,
        state: &mut State<C>,
        caller: Invoker,
        tag: Tag,
        answer: ClientAnswer<C::Ref>,
        drive: &mut Drive<'_>,
    ) -> Last<C> {
        let is_recorded = self.runtime.recorder.is_some();
        if is_recorded {
            trace::answer::<C::Ref>(&self.runtime, self.identity(), &caller, tag, &answer);
        }
        match caller.reply_to {
            ReplyTo::Object(to, wait) => {
                return Last::Answer(AnswerLetter {
                    to,
                    wait,
                    tag,
                    sender: is_recorded.then(|| Box::new(self.identity())),
                    answer: answer.map(Packed),
                });
            }
            ReplyTo::Client => {
                if let Some(slot) = drive.take_slot(tag) {
                    if drive.rests > 0 {
                        // It may have been held, and freed again, on the way.
                        state.queues().tickets.forget(tag);
                    }
                    drive.set_answer(fill::<C::Ref>(slot, answer));
                } else {
                    let aftermath = state.queues().tickets.answer(tag, answer);
                    aftermath.leave_to(drive, &self.runtime);
                }
            }
            ReplyTo::Nobody => {
                if let Err(fault) = answer {
                    drive.report(&self.runtime, Report::Fault(fault));
                }
            }
        }
        Last::Nothing
    }

    /// Answers a call that will never start.
    #[cold]
    pub fn refuse(
        &self,
        state: &mut State<C>,
        request: LocalRequest<C::Ref>,
        fault: Fault,
        drive: &mut Drive<'_>,
    ) -> Last<C> {
        trace::refused(&self.runtime, self.identity(), &request, &fault);
        if matches!(request.caller.reply_to, ReplyTo::Nobody) {
            let report = undelivered::<C::Ref>(&self.identity(), request.call, fault);
            drive.report(&self.runtime, report);
            return Last::Nothing;
        }
        drive.discard(request.call);
        self.answer(state, request.caller, request.tag, Err(fault), drive)
    }

    #[cold]
    fn report_unused(&self, event: Event<&mut dyn Payload>, drive: &mut Drive<'_>) {
        let report = match event {
            Event::Ret(reply) => reply.take_any().map(|reply| Report::LateReply {
                to: self.identity().to_string(),
                reply,
            }),
            Event::Fault(fault) => Some(Report::Fault(fault)),
            Event::Timeout => None,
        };
        if let Some(report) = report {
            drive.report(&self.runtime, report);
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
            notes.timer = Some(timer::start(
                &self.runtime,
                self.me(),
                wait,
                now,
                duration,
                drive,
            ));
        }
    }

    #[inline(never)]
    fn begin_hold(&self, state: &mut State<C>, id: HeldId, drive: &mut Drive<'_>) {
        drive.rests = drive.rests.wrapping_add(1);
        if let Some(caller) = state.machine.held_caller_mut(id) {
            (caller.notes().since).get_or_insert_with(|| self.runtime.executor.now());
        }
        let Some(request) = state.machine.held(id) else {
            return;
        };
        if self.runtime.is_observed() {
            let what = format!("held by {}", self.held_by(&state.machine, id).join(", "));
            trace::note::<C::Ref>(&self.runtime, self.identity(), request, &what);
        }
        let tag = request.tag;
        match request.caller.reply_to {
            // Only a thread that has invocations can be part of a cycle.
            ReplyTo::Object(..) => {
                let cell = self.me();
                drive.defer(move |drive| cell.runtime.detector.check(tag, cell.clone(), id, drive));
            }
            ReplyTo::Client => state.queues().tickets.note_held(tag, id),
            ReplyTo::Nobody => {}
        }
    }

    fn end_hold(&self, id: HeldId, request: &LocalRequest<C::Ref>, drive: &mut Drive<'_>) {
        if request.caller.is_object() {
            let (cell, tag) = (self.me(), request.tag);
            drive.defer(move |_| cell.runtime.detector.forget(tag, &*cell, id));
        }
    }

    #[cold]
    fn fail(
        &self,
        state: &mut State<C>,
        failure: Failure<C, Invoker>,
        outputs: Outputs,
        drive: &mut Drive<'_>,
    ) -> Last<C> {
        trace::failure(&failure.fault);
        for orphan in &outputs.spawned {
            orphan.end("was spawned by a step that failed", drive);
            orphan.free(drive);
        }
        drive.discard(outputs);
        let last = self.answer(
            state,
            failure.caller,
            failure.tag,
            Err(failure.fault),
            drive,
        );
        self.post(state, last, drive);
        self.abandon(state, failure.abandoned, drive);
        if let Some(policy) = state.restart.as_mut().filter(|_| failure.may_restart) {
            match state.machine.restart(policy, self.runtime.checks) {
                Ok(old) => drive.discard(old),
                Err(fault) => drive.report(&self.runtime, Report::Fault(fault)),
            }
        }
        Last::Nothing
    }

    /// Answers the calls that the object will never finish.
    pub fn abandon(
        &self,
        state: &mut State<C>,
        calls: Vec<Abandoned<C, Invoker>>,
        drive: &mut Drive<'_>,
    ) {
        for call in calls {
            let last = match call {
                Abandoned::Pending {
                    tag,
                    caller,
                    pc,
                    fault,
                } => {
                    drive.discard(pc);
                    self.answer(state, caller, tag, Err(fault), drive)
                }
                Abandoned::Held(id, request, fault) => {
                    self.end_hold(id, &request, drive);
                    self.refuse(state, request, fault, drive)
                }
            };
            self.post(state, last, drive);
        }
    }
}
