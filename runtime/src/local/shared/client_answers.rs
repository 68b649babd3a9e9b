//! Answers for clients whose calls did not finish at once.
//!
//! They wait under the lock of whatever was called, so a call needs no channel of its own.

use std::sync::Arc;
use std::task::{Poll, Waker};

use hashbrown::hash_map::Entry;

use crate::base::table::{HashMap, trim};
use crate::base::{Fault, FaultKind, HeldId, Tag, unwanted};
use crate::reference::{BoxedAnswer, Slot};
use crate::schedule::{Scheduler, Work};

/// A pending call has no entry until there is something to remember.
enum Status {
    Waiting(Option<Waker>, Option<HeldId>),
    Answered(BoxedAnswer),
    Abandoned,
}

#[derive(Default)]
pub struct ClientAnswers(HashMap<Tag, Status>);

impl ClientAnswers {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn note_held(&mut self, tag: Tag, id: HeldId) {
        if let Status::Waiting(_, held) = self.0.entry(tag).or_insert(Status::Waiting(None, None)) {
            *held = Some(id);
        }
    }

    /// Where the call was held, if it ever was.
    pub fn held(&self, tag: Tag) -> Option<HeldId> {
        match self.0.get(&tag)? {
            Status::Waiting(_, held) => *held,
            Status::Answered(_) | Status::Abandoned => None,
        }
    }

    /// For a call that has been withdrawn.
    pub fn forget(&mut self, tag: Tag, work: &mut Work<'_>) {
        if let Some(Status::Waiting(Some(waker), _)) = self.0.remove(&tag) {
            work.discard(Box::new(waker));
        }
        trim(&mut self.0);
    }

    pub fn answer(
        &mut self,
        tag: Tag,
        answer: BoxedAnswer,
        scheduler: &Arc<Scheduler>,
        work: &mut Work<'_>,
    ) {
        match self.0.insert(tag, Status::Answered(answer)) {
            Some(Status::Waiting(Some(waker), _)) => work.wake(waker),
            Some(Status::Abandoned) => _ = self.abandon(tag, scheduler, work),
            _ => {}
        }
    }

    /// Takes the answer, or else swaps `waker` for the one that it has.
    pub fn take(&mut self, tag: Tag, waker: &mut Option<Waker>) -> Option<BoxedAnswer> {
        match self.0.entry(tag) {
            Entry::Vacant(entry) => _ = entry.insert(Status::Waiting(waker.take(), None)),
            Entry::Occupied(mut entry) => match entry.get_mut() {
                Status::Waiting(known, _) => std::mem::swap(known, waker),
                Status::Answered(_) | Status::Abandoned => {
                    let Status::Answered(answer) = entry.remove() else {
                        unreachable!("a call that was given up on is not polled");
                    };
                    trim(&mut self.0);
                    return Some(answer);
                }
            },
        }
        None
    }

    /// R6: polls through `take`, which locks. The waker is cloned and dropped outside of that.
    pub fn poll(
        mut slot: Slot<'_>,
        waker: &Waker,
        take: &mut dyn FnMut(&mut Option<Waker>) -> Option<BoxedAnswer>,
    ) -> Poll<Result<(), Fault>> {
        match take(&mut Some(waker.clone())) {
            Some(answer) => Poll::Ready(answer.map(|mut reply| reply.unpack(&mut slot))),
            None => Poll::Pending,
        }
    }

    /// F6: the client of a call that could not be withdrawn is gone. True if the call has been
    /// refused at its deadline, which comes to the same as withdrawing it.
    pub fn abandon(&mut self, tag: Tag, scheduler: &Arc<Scheduler>, work: &mut Work<'_>) -> bool {
        let answer = match self.0.insert(tag, Status::Abandoned) {
            Some(Status::Answered(answer)) => answer,
            Some(Status::Waiting(Some(waker), _)) => {
                work.discard(Box::new(waker));
                return false;
            }
            _ => return false,
        };
        self.forget(tag, work);
        if matches!(&answer, Err(it) if it.kind() == FaultKind::TimedOut && !it.may_have_run()) {
            return true;
        }
        if let Some(report) = unwanted(answer.map(|mut reply| reply.take_any())) {
            work.report(scheduler, report);
        }
        false
    }
}
