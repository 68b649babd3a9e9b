//! What happens when a call is held or refused, or a step fails its object.

use super::cell::{Cell, Locked, State};
use super::host::LocalHost;
use super::invoker::{Invoker, ReplyTo};
use super::parcel::undelivered;
use super::{Drive, LocalRequest, trace};
use crate::client::scope::{self, Scope};
use crate::codegen::{Event, Object, Payload};
use crate::kernel::{Abandoned, Effect, Failure, HeldId};
use crate::{Fault, Report};

impl<C: Object> Cell<C> {
    /// Carries out an effect under which the step's outputs, if there was a step, do not count.
    #[inline(never)]
    pub fn set_back(
        &self,
        mut state: Locked<'_, C>,
        effect: Effect<C, Invoker>,
        host: &mut LocalHost<'_, C>,
        drive: &mut Drive<'_>,
    ) {
        match effect {
            Effect::Held(id) => self.begin_hold(&mut state, id, drive),
            Effect::Refused(refusal) => self.refuse(&mut state, refusal.0, refusal.1, drive),
            Effect::Failed(failure) => self.fail(&mut state, *failure, host, drive),
            Effect::Ended { .. } | Effect::Waiting { .. } | Effect::Late => {}
        }
        self.settle(&mut state, drive);
    }

    fn begin_hold(&self, state: &mut State<C>, id: HeldId, drive: &mut Drive<'_>) {
        drive.note_rest();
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

    pub fn end_hold(&self, id: HeldId, request: &LocalRequest<C::Ref>, drive: &mut Drive<'_>) {
        if request.caller.is_object() {
            let (cell, tag) = (self.me(), request.tag);
            drive.defer(move |_| cell.runtime.detector.forget(tag, &*cell, id));
        }
    }

    /// Answers a call that will never start.
    #[cold]
    pub fn refuse(
        &self,
        state: &mut State<C>,
        request: LocalRequest<C::Ref>,
        fault: Fault,
        drive: &mut Drive<'_>,
    ) {
        if matches!(request.caller.reply_to, ReplyTo::Nobody) {
            trace::refused(&self.runtime, self.identity(), &request, &fault);
            let report = undelivered::<C::Ref>(&self.identity(), request.call, fault);
            return drive.report(&self.runtime, report);
        }
        drive.discard(request.call);
        self.post_fault(state, request.caller, request.tag, fault, drive);
    }

    #[cold]
    pub fn report_unused(&self, event: &mut Event<&mut dyn Payload>, drive: &mut Drive<'_>) {
        let report = match event {
            Event::Ret(reply) => reply.take_any().map(|reply| Report::LateReply {
                to: self.identity().to_string(),
                reply,
            }),
            Event::Fault(fault) => Some(Report::Fault(fault.clone())),
            Event::Timeout => None,
        };
        if let Some(report) = report {
            drive.report(&self.runtime, report);
        }
    }

    #[cold]
    fn fail(
        &self,
        state: &mut State<C>,
        failure: Failure<C, Invoker>,
        host: &mut LocalHost<'_, C>,
        drive: &mut Drive<'_>,
    ) {
        trace::failure(&failure.caller, &failure.fault);
        for orphan in host.more.iter().flat_map(|more| &more.spawned) {
            orphan.end("was spawned by a step that failed", drive);
            orphan.free(drive);
        }
        drive.discard((host.last.take(), host.more.take()));
        self.post_fault(state, failure.caller, failure.tag, failure.fault, drive);
        self.abandon(state, failure.abandoned, drive);
        if let Some(policy) = state.restart.as_mut().filter(|_| failure.may_restart) {
            let _locked = scope::enter(Scope::Locked);
            match state.machine.restart(policy, self.runtime.checks) {
                Ok(old) => drive.discard(old),
                Err(fault) => drive.report(&self.runtime, Report::Fault(fault)),
            }
        }
    }

    /// Answers the calls that the object will never finish.
    pub fn abandon(
        &self,
        state: &mut State<C>,
        calls: Vec<Abandoned<C, Invoker>>,
        drive: &mut Drive<'_>,
    ) {
        for call in calls {
            match call {
                Abandoned::Pending {
                    tag,
                    caller,
                    pc,
                    fault,
                } => {
                    drive.discard(pc);
                    self.post_fault(state, caller, tag, fault, drive);
                }
                Abandoned::Held(id, request, fault) => {
                    self.end_hold(id, &request, drive);
                    self.refuse(state, request, fault, drive);
                }
            }
        }
    }
}
