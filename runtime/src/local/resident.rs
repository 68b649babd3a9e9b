//! An object of any class, as the rest of the runtime sees it.

use std::sync::Arc;

use super::cell::{Cell, Incoming};
use super::drive::Backlog;
use super::invoker::Invoker;
use super::parcel::Response;
use super::{Door, Drive, LocalRequest};
use crate::codegen::Object;
use crate::kernel::text::{service_name, waiting_service};
use crate::kernel::{HeldId, Hold, Machine, Tag};
use crate::{Fault, PendingCall, PendingStatus};

/// How many of those that hold a call back are named.
const NAMED_BLOCKERS: usize = 8;

pub(super) trait Resident: Send + Sync {
    fn share(&self) -> Arc<dyn Resident>;

    /// Ends a wait. Does nothing if `door` does not open.
    fn resume(&self, response: &mut Response<'_>, door: Door<'_>, drive: &mut Drive<'_>);

    fn work(&self, drive: &mut Drive<'_>) -> Backlog;

    /// What keeps a call out, if it is still held.
    fn hold(&self, id: HeldId) -> Option<Hold>;

    /// Answers a held call with `fault`.
    fn evict(&self, id: HeldId, fault: Fault, drive: &mut Drive<'_>);

    /// Returns once a step that is running has ended.
    fn await_step(&self);

    /// Answers all unfinished calls with `Stopped`, and all later ones.
    fn end(&self, reason: &str, drive: &mut Drive<'_>);

    /// Lets go of all that an object that has ended refers to.
    fn free(&self, drive: &mut Drive<'_>);

    /// The object's number, and its unfinished calls.
    fn pending(&self) -> (u64, Vec<PendingCall>);
}

impl<C: Object> Resident for Cell<C> {
    fn share(&self) -> Arc<dyn Resident> {
        self.me()
    }

    fn resume(&self, response: &mut Response<'_>, door: Door<'_>, drive: &mut Drive<'_>) {
        self.receive_answer(response, door, drive);
    }

    fn work(&self, drive: &mut Drive<'_>) -> Backlog {
        self.work_off(drive)
    }

    fn hold(&self, id: HeldId) -> Option<Hold> {
        let machine = &self.state.lock().machine;
        Some(Hold {
            object: self.identity(),
            service: service_name::<C::Ref>(&machine.held(id)?.call),
            blockers: machine.blockers(id).collect(),
        })
    }

    fn evict(&self, id: HeldId, fault: Fault, drive: &mut Drive<'_>) {
        let mut state = self.state.lock();
        if let Some(request) = state.machine.withdraw(id) {
            self.refuse(&mut state, request, fault, drive);
            self.settle(&mut state, drive);
        }
    }

    fn await_step(&self) {
        drop(self.state.lock());
    }

    fn end(&self, reason: &str, drive: &mut Drive<'_>) {
        let mut state = self.state.lock();
        let abandoned = state.machine.end(&self.identity(), reason);
        self.abandon(&mut state, abandoned, drive);
        self.settle(&mut state, drive);
    }

    fn free(&self, drive: &mut Drive<'_>) {
        let mut state = self.state.lock();
        let attributes = state.machine.abandon_attributes();
        drive.discard((attributes, state.restart.take()));
    }

    fn pending(&self) -> (u64, Vec<PendingCall>) {
        let (state, now) = (self.state.lock(), self.runtime.executor.now());
        let entry = |service, tag: Tag, caller: &Invoker, status| {
            let since = caller.notes.as_ref().and_then(|notes| notes.since);
            PendingCall {
                object: self.identity().to_string(),
                service,
                thread: tag.0,
                age: since.map(|since| now - since).unwrap_or_default(),
                status,
            }
        };
        let unstarted = |request: &LocalRequest<C::Ref>, by: Vec<String>| {
            let status = if by.is_empty() {
                PendingStatus::Queued
            } else {
                PendingStatus::Held { by }
            };
            let service = service_name::<C::Ref>(&request.call);
            entry(service, request.tag, &request.caller, status)
        };

        let machine = &state.machine;
        let waiting = machine.pending().map(|(tag, caller, wait)| {
            let awaits = caller.notes.as_ref().and_then(|it| it.awaits.as_ref());
            let status = PendingStatus::Waiting {
                state: wait.name,
                awaits: awaits.map(|(object, service)| format!("{object}.{service}")),
            };
            entry(waiting_service::<C>(wait), tag, caller, status)
        });
        let held = (machine.held_ids().into_iter())
            .filter_map(|id| Some(unstarted(machine.held(id)?, self.held_by(machine, id))));
        let inbox = state.queues.iter().flat_map(|queues| &queues.inbox);
        let queued = inbox.filter_map(|message| match message {
            Incoming::Call(request) => Some(unstarted(request, Vec::new())),
            Incoming::Answer(..) => None,
        });
        let mut calls: Vec<PendingCall> = waiting.chain(held).chain(queued).collect();
        calls.sort_by_key(|call| std::cmp::Reverse(call.age));
        (self.number, calls)
    }
}

impl<C: Object> Cell<C> {
    /// In words, what keeps a held call out.
    pub fn held_by(&self, machine: &Machine<C, Invoker>, id: HeldId) -> Vec<String> {
        let waits = (machine.blockers(id).take(NAMED_BLOCKERS))
            .map(|blocker| format!("{} in {}", blocker.service, blocker.wait.name));
        let fair = (machine.fair_call_ahead(id).and_then(|id| machine.held(id))).map(|ahead| {
            format!(
                "the fair {} ahead of it",
                service_name::<C::Ref>(&ahead.call)
            )
        });
        waits.chain(fair).collect()
    }
}
