//! An object's part of the report of pending calls.

use super::Locked;
use super::backlog::Incoming;
use crate::base::{HeldId, Tag};
use crate::observe::{PendingCall, PendingStatus};
use crate::reference::Caller;

/// How many of those that hold a call back are named.
const NAMED_BLOCKERS: usize = 8;

impl Locked<'_> {
    /// Oldest first.
    pub(super) fn pending(&self) -> Vec<PendingCall> {
        let now = self.header.runtime.scheduler.executor.now();
        let entry = |service, tag: Tag, caller: &Caller, status| PendingCall {
            object: self.object.identity().to_string(),
            service,
            thread: tag.0,
            age: (caller.notes.as_ref().map(|it| now - it.since)).unwrap_or_default(),
            status,
        };
        let waiting = self.ledger.pending().map(|it| {
            let awaits = it.caller.notes.as_ref().and_then(|it| it.awaits.as_ref());
            let status = PendingStatus::Waiting {
                state: it.wait.name,
                awaits: awaits.map(|(object, service)| format!("{object}.{}", service.name)),
            };
            entry(it.service, it.tag, it.caller, status)
        });
        let held = self.ledger.held_ids().into_iter().filter_map(|id| {
            let (held, by) = (self.ledger.held(id)?, self.held_by(id));
            let status = match by.is_empty() {
                true => PendingStatus::Queued,
                false => PendingStatus::Held { by },
            };
            Some(entry(
                held.call.service().name,
                held.tag,
                &held.caller,
                status,
            ))
        });
        let inbox = self.backlog.queues.iter().flat_map(|queues| &queues.inbox);
        let queued = inbox.filter_map(|message| match message {
            Incoming::Call(call, it, caller) => Some(entry(
                call.service().name,
                it.tag,
                caller,
                PendingStatus::Queued,
            )),
            Incoming::Answer(..) => None,
        });
        let mut calls: Vec<PendingCall> = waiting.chain(held).chain(queued).collect();
        calls.sort_by_key(|call| std::cmp::Reverse(call.age));
        calls
    }

    /// In words, what keeps a held call out.
    pub(super) fn held_by(&self, id: HeldId) -> Vec<String> {
        let waits = (self.ledger.blockers(id).take(NAMED_BLOCKERS))
            .map(|blocker| format!("{} in {}", blocker.service, blocker.wait.name));
        let ahead = (self.ledger.fair_call_ahead(id)).and_then(|id| self.ledger.held(id));
        let fair = ahead.map(|it| format!("the fair {} ahead of it", it.call.service().name));
        waits.chain(fair).collect()
    }
}
