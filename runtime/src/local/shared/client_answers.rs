//! Answers for clients whose calls did not finish at once, by the tags of those calls.
//!
//! A call thus needs no channel of its own, and its client does not lock the object again. The
//! shards' locks may be taken under an object's.

use std::sync::Arc;
use std::task::{Poll, Waker};

use hashbrown::hash_map::Entry;

use crate::base::sync::{Mutex, Sharded};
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
pub struct ClientAnswers(Sharded<Mutex<HashMap<Tag, Status>>>);

impl ClientAnswers {
    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|shard| shard.lock().is_empty())
    }

    pub fn note_held(&self, tag: Tag, id: HeldId) {
        let mut calls = self.0.get(tag.lane()).lock();
        if let Status::Waiting(_, held) = calls.entry(tag).or_insert(Status::Waiting(None, None)) {
            *held = Some(id);
        }
    }

    /// Where the call was held, if it ever was.
    pub fn held(&self, tag: Tag) -> Option<HeldId> {
        match self.0.get(tag.lane()).lock().get(&tag)? {
            Status::Waiting(_, held) => *held,
            Status::Answered(_) | Status::Abandoned => None,
        }
    }

    /// For a call that has been withdrawn, or whose answer has been seen to.
    pub fn forget(&self, tag: Tag, work: &mut Work<'_>) {
        let mut calls = self.0.get(tag.lane()).lock();
        if let Some(Status::Waiting(Some(waker), _)) = calls.remove(&tag) {
            work.discard(Box::new(waker));
        }
        trim(&mut calls);
    }

    /// F1. The observer of `scheduler` gets an answer whose client is gone.
    pub fn answer(
        &self,
        tag: Tag,
        answer: BoxedAnswer,
        scheduler: &Arc<Scheduler>,
        work: &mut Work<'_>,
    ) {
        let earlier = (self.0.get(tag.lane()).lock()).insert(tag, Status::Answered(answer));
        match earlier {
            Some(Status::Waiting(Some(waker), _)) => work.wake(waker),
            Some(Status::Abandoned) => _ = self.abandon(tag, scheduler, work),
            _ => {}
        }
    }

    /// R6: the waker is cloned and dropped, and the reply unpacked, with no lock held.
    pub fn poll(&self, tag: Tag, mut slot: Slot<'_>, waker: &Waker) -> Poll<Result<(), Fault>> {
        let mut waker = Some(waker.clone());
        let mut calls = self.0.get(tag.lane()).lock();
        match calls.entry(tag) {
            Entry::Vacant(entry) => _ = entry.insert(Status::Waiting(waker.take(), None)),
            Entry::Occupied(mut entry) => match entry.get_mut() {
                Status::Waiting(known, _) => std::mem::swap(known, &mut waker),
                Status::Answered(_) | Status::Abandoned => {
                    let Status::Answered(answer) = entry.remove() else {
                        unreachable!("a call that was given up on is not polled");
                    };
                    trim(&mut calls);
                    drop(calls);
                    return Poll::Ready(answer.map(|mut reply| reply.unpack(&mut slot)));
                }
            },
        }
        Poll::Pending
    }

    /// F6: the client of a call that could not be withdrawn is gone. True if the call has been
    /// refused at its deadline, which comes to the same as withdrawing it.
    pub fn abandon(&self, tag: Tag, scheduler: &Arc<Scheduler>, work: &mut Work<'_>) -> bool {
        let earlier = (self.0.get(tag.lane()).lock()).insert(tag, Status::Abandoned);
        let answer = match earlier {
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
