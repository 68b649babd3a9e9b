//! What happens when a call is held, freed, withdrawn or refused.

use super::Locked;
use super::arrival::overdue;
use super::backlog::Incoming;
use crate::base::{Fault, HeldId, Tag, undelivered};
use crate::kernel::Hold;
use crate::reference::{AnyCall, Caller, ReplyTo};
use crate::schedule::Work;

impl Locked<'_> {
    pub(super) fn begin_hold(&mut self, id: HeldId, work: &mut Work<'_>) {
        work.note_rest();
        let tag = self.ledger.held(id).expect("it has just been held").tag;
        let caller = (self.ledger.held_caller_mut(id)).expect("it has just been held");
        caller.note(Some(tag), work);
        match caller.reply_to {
            // H6: only a thread that has invocations can be part of a cycle.
            ReplyTo::Object(..) => {
                let (runtime, object) = (self.header.runtime.clone(), self.object.share_member());
                work.defer(move |work| runtime.detector.check(tag, object, id, work));
            }
            ReplyTo::Client => self.header.runtime.answers.note_held(tag, id),
            ReplyTo::Nobody => {}
        }
        self.note_held(id, work, |it| {
            format!("held by {}", it.held_by(id).join(", "))
        });
    }

    fn note_held(&self, id: HeldId, work: &mut Work<'_>, what: impl FnOnce(&Self) -> String) {
        let runtime = &self.header.runtime;
        if runtime.is_observed(work)
            && let Some(held) = self.ledger.held(id)
        {
            let call = (self.object.identity(), held.call.service().name, held.tag);
            runtime.note(call, &held.caller, what(self), work);
        }
    }

    pub(super) fn end_hold(&self, id: HeldId, tag: Tag, caller: &Caller, work: &mut Work<'_>) {
        if caller.is_object() {
            let (runtime, object) = (self.header.runtime.clone(), self.object.share_member());
            work.defer(move |_| runtime.detector.forget(tag, &*object, id));
        }
    }

    /// For a call that has become free. F5: refuses it if its deadline has passed, and tells
    /// whether it may start.
    pub(super) fn release_held(&mut self, id: HeldId, work: &mut Work<'_>) -> bool {
        let held = self.ledger.held(id).expect("what is ready is still held");
        if held.caller.is_overdue(&self.header.runtime.scheduler) {
            let fault = overdue(&self.object.identity(), &*held.call);
            self.refuse_held(id, fault, work);
            return false;
        }
        self.end_hold(id, held.tag, &held.caller, work);
        self.note_held(id, work, |_| "released".to_owned());
        true
    }

    pub(super) fn refuse_held(&mut self, id: HeldId, fault: Fault, work: &mut Work<'_>) {
        if let Some(held) = self.ledger.withdraw(id) {
            self.refuse(held.call, held.caller, held.tag, fault, work);
        }
    }

    /// F1, F6: answers a call that will never start.
    #[cold]
    pub(super) fn refuse(
        &mut self,
        call: Box<dyn AnyCall>,
        caller: Caller,
        tag: Tag,
        fault: Fault,
        work: &mut Work<'_>,
    ) {
        if !matches!(caller.reply_to, ReplyTo::Nobody) {
            work.discard(call);
            return self.answer(caller, tag, Err(fault), work);
        }
        let (runtime, me, service) = (&self.header.runtime, self.object.identity(), call.service());
        runtime.tell_answer((me.clone(), tag), &caller, Err(&fault), work);
        let report = undelivered(me.to_string(), service.name, call.into_any(), fault);
        work.report(&runtime.scheduler, report);
    }

    /// F5: a client gives up. True if its call is sure never to start.
    pub(super) fn cancel(&mut self, tag: Tag, work: &mut Work<'_>) -> bool {
        let runtime = &self.header.runtime;
        let is_withdrawn = match self.withdraw(tag) {
            Some((call, caller)) => {
                let name = (self.object.identity(), call.service().name, tag);
                runtime.note(name, &caller, "withdrawn".to_owned(), work);
                work.discard(call);
                runtime.answers.forget(tag, work);
                true
            }
            None => runtime.answers.abandon(tag, &runtime.scheduler, work),
        };
        self.before_unlock(work);
        is_withdrawn
    }

    /// Takes back a client's call that has not started.
    fn withdraw(&mut self, tag: Tag) -> Option<(Box<dyn AnyCall>, Caller)> {
        if let Some(id) = self.header.runtime.answers.held(tag) {
            return self.ledger.withdraw(id).map(|it| (it.call, it.caller));
        }
        let inbox = &mut self.backlog.queues.as_mut()?.inbox;
        let position = inbox.iter().rposition(|message| {
            matches!(message, Incoming::Call(_, it, caller) if it.tag == tag && !caller.is_object())
        })?;
        match inbox.remove(position)? {
            Incoming::Call(call, _, caller) => Some((call, caller)),
            Incoming::Answer(..) => None,
        }
    }

    /// What keeps a call out, if it is still held.
    pub(super) fn hold(&self, id: HeldId) -> Option<Hold> {
        Some(Hold {
            object: self.object.identity(),
            service: self.ledger.held(id)?.call.service().name,
            blockers: self.ledger.blockers(id).collect(),
        })
    }
}
