//! The traits by which the rest of the runtime knows an object. They only pass on to shared code.

use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::task::{Poll, Waker};

use super::{Header, LocalObject, Locked, TypedVisit, Visit, arrival, backlog};
use crate::base::{Fault, HeldId, Identity, Tag, WaitId};
use crate::class::Object;
use crate::kernel::Hold;
use crate::local::shared::Member;
use crate::observe::PendingCall;
use crate::reference::{Addressee, AnyObject, IncomingAnswer, ReplyTo, Slot, Wakeup};
use crate::schedule::{Backlog, HandOff, Scheduled, Scheduler, Work};

impl<C: Object> Scheduled for LocalObject<C> {
    fn work_off(&self, work: &mut Work<'_>) -> Backlog {
        backlog::work_off(&mut self.visit(), work)
    }

    fn time_out(&self, wait: WaitId, work: &mut Work<'_>) {
        let (why, from) = (Wakeup::After, None);
        arrival::accept_answer(&mut self.visit(), IncomingAnswer { wait, why, from }, work);
    }
}

impl<C: Object> AnyObject for LocalObject<C> {
    fn identity(&self) -> Identity {
        self.name()
    }

    fn share(&self) -> Arc<dyn AnyObject> {
        self.me()
    }

    fn take_answer(
        &self,
        answer: IncomingAnswer<'_>,
        mut hand_off: HandOff<'_>,
        work: &mut Work<'_>,
    ) {
        if let Some(state) = hand_off.lock(&self.state) {
            arrival::accept_answer(&mut TypedVisit::new(self, Some(state)), answer, work);
        }
    }

    fn waits_for_ever(&self, wait: WaitId) -> Option<ReplyTo> {
        self.visit().locked().waits_for_ever(wait)
    }
}

impl<C: Object> Member for LocalObject<C> {
    fn share_member(&self) -> Arc<dyn Member> {
        self.me()
    }

    fn place(&self) -> &AtomicU32 {
        &self.header.place
    }

    fn hold(&self, id: HeldId) -> Option<Hold> {
        self.visit().locked().hold(id)
    }

    fn refuse_held(&self, id: HeldId, fault: Fault, work: &mut Work<'_>) {
        let mut visit = self.visit();
        visit.locked().refuse_held(id, fault, work);
        visit.locked().before_unlock(work);
    }

    fn await_step(&self) {
        self.visit().locked();
    }

    fn end(&self, reason: &str, work: &mut Work<'_>) {
        let mut visit = self.visit();
        let abandoned = visit.state().machine.end(&self.name(), reason);
        visit.locked().end(abandoned, work);
    }

    fn free(&self, work: &mut Work<'_>) {
        work.discard(Box::new(self.visit().state().machine.abandon_attributes()));
    }

    fn pending(&self) -> Vec<PendingCall> {
        self.visit().locked().pending()
    }
}

impl<C: Object> Addressee for LocalObject<C> {
    fn identity(&self) -> Identity {
        self.name()
    }

    fn scheduler(&self) -> Option<&Arc<Scheduler>> {
        Some(&self.header.runtime.scheduler)
    }

    fn poll_answer(&self, tag: Tag, slot: Slot<'_>, waker: &Waker) -> Poll<Result<(), Fault>> {
        self.header.runtime.answers.poll(tag, slot, waker)
    }

    fn cancel(&self, tag: Tag) -> bool {
        cancel(&mut self.visit(), &self.header, tag)
    }
}

fn cancel(visit: &mut dyn Visit<'_>, header: &Header, tag: Tag) -> bool {
    Work::new(&header.runtime.scheduler, None).run(|work| {
        let is_withdrawn = visit.locked().cancel(tag, work);
        visit.unlock();
        is_withdrawn
    })
}

impl Locked<'_> {
    fn waits_for_ever(&self, wait: WaitId) -> Option<ReplyTo> {
        let waiter = self.ledger.waiter(wait).filter(|it| !it.wait.times_out)?;
        Some(waiter.caller.reply_to.clone())
    }
}
