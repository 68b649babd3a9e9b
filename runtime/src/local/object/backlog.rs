//! An object's freed calls, inbox and outbox, and who sees to them.

use std::collections::VecDeque;

use super::arrival::overdue;
use super::outbox::deliver_oldest;
use super::{Input, Locked, Queues, Visit};
use crate::base::table::is_sparse;
use crate::base::{Branch, WaitId};
use crate::kernel::{Arrival, Ready};
use crate::reference::{AnyCall, BoxedAnswer, Caller, Wakeup};
use crate::schedule::{Backlog, Trace, Work};

/// A worker that spreads messages fills an inbox this far, and then helps to empty it.
const SPREAD_DEPTH: usize = 256;

pub(super) enum Incoming {
    Call(Box<dyn AnyCall>, Arrival, Caller),
    /// An `after` has no answer. The trace is for a wait that has kept none.
    Answer(WaitId, Option<(Branch, BoxedAnswer)>, Trace),
}

impl Locked<'_> {
    #[inline]
    pub(super) fn queues(&mut self) -> &mut Queues {
        self.backlog.queues.get_or_insert_default()
    }

    /// F8: the messages that count against the limit, beside the machine's.
    #[inline]
    pub(super) fn queued(&self) -> usize {
        (self.backlog.queues.as_ref())
            .map_or(0, |it| it.inbox.len() + it.outbox.len() + it.in_flight)
    }

    /// Whether a message that arrives now must wait in the inbox.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn is_behind(&mut self) -> bool {
        let queues = self.backlog.queues.as_ref();
        queues.is_some_and(|it| !it.inbox.is_empty() || it.restarting_on.is_some())
            || self.ledger.next_ready().is_some()
    }

    fn can_take_step(&mut self) -> bool {
        let queues = self.backlog.queues.as_ref();
        queues.is_some_and(|it| !it.inbox.is_empty() && it.restarting_on.is_none())
            || self.ledger.next_ready().is_some()
    }

    fn has_backlog(&mut self) -> bool {
        self.can_take_step()
            || (self.backlog.queues.as_ref()).is_some_and(|it| !it.outbox.is_empty())
    }

    /// Must come before every unlock that follows a change: makes sure that somebody will see to
    /// the backlog, and that `idle` and `stop` know how things stand.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn before_unlock(&mut self, work: &mut Work<'_>) {
        let mut is_busy = self.ledger.load() > 0;
        let mut is_quiet = self.ledger.is_settled();
        if let Some(it) = &self.backlog.queues {
            is_busy |= it.is_taken_on || it.restarting_on.is_some();
            is_quiet &= it.inbox.is_empty() && it.outbox.is_empty() && it.stoppers.is_empty();
        }
        if !is_quiet {
            is_busy = self.reborrow().see_to_queues(is_busy, work);
        }
        if is_busy != self.backlog.is_busy {
            self.backlog.is_busy = is_busy;
            let (activity, lane) = (&self.header.runtime.scheduler.activity, self.header.number);
            if is_busy {
                activity.enter(lane);
            } else {
                work.count_jobs();
                activity.leave(lane);
            }
        }
    }

    /// Tells whether the object is busy.
    #[inline(never)]
    fn see_to_queues(mut self, is_busy: bool, work: &mut Work<'_>) -> bool {
        if self.has_backlog() {
            if !std::mem::replace(&mut self.queues().is_taken_on, true) {
                work.take_on(self.object.share());
            }
            return true;
        }
        if !is_busy && let Some(queues) = &mut self.backlog.queues {
            queues.stoppers.drain(..).for_each(|it| work.wake(it));
        }
        is_busy
    }

    /// For a function that is not inlined, so that this one can stay in registers until then.
    #[inline]
    pub(super) fn reborrow(&mut self) -> Locked<'_> {
        Locked {
            header: self.header,
            object: self.object,
            backlog: self.backlog,
            ledger: self.ledger,
        }
    }

    /// The span of an invocation that has come to rest in `wait`.
    pub(super) fn trace_of(&self, wait: WaitId) -> Option<&Trace> {
        Some(&self.ledger.waiter(wait)?.caller.notes.as_ref()?.trace)
    }

    fn trace_of_next(&mut self) -> Option<&Trace> {
        let caller = match self.ledger.next_ready() {
            Some(Ready::Held(id)) => &self.ledger.held(id)?.caller,
            None => match self.backlog.queues.as_ref()?.inbox.front()? {
                Incoming::Call(.., caller) => caller,
                Incoming::Answer(wait, _, trace) => return self.trace_of(*wait).or(Some(trace)),
            },
        };
        Some(&caller.notes.as_ref()?.trace)
    }
}

pub(super) fn enqueue(visit: &mut dyn Visit<'_>, message: Incoming, work: &mut Work<'_>) {
    visit.locked().queues().inbox.push_back(message);
    let senders = work.trace();
    help_with_inbox(visit, work);
    work.switch_to(senders);
}

/// Whoever adds to a backlog runs at least one message of it, so that a fast sender cannot make it
/// grow. Unlocks afterwards.
pub(super) fn help_with_inbox(visit: &mut dyn Visit<'_>, work: &mut Work<'_>) {
    work.note_rest();
    let mut locked = visit.locked();
    let has_room = locked.queues().inbox.len() < SPREAD_DEPTH
        && locked.queued() + locked.ledger.load() < locked.header.runtime.limit / 2;
    if work.is_spreading && has_room {
        locked.before_unlock(work);
    } else {
        take_next(visit, work);
    }
    if !work.is_spreading {
        catch_up(visit, work);
    }
    visit.unlock();
}

/// Runs freed calls and the inbox for as long as the budget allows, and counts the steps.
fn catch_up(visit: &mut dyn Visit<'_>, work: &mut Work<'_>) -> usize {
    let mut steps = 0;
    while visit.locked().can_take_step() && work.spend(None) {
        take_next(visit, work);
        steps += 1;
    }
    steps
}

/// H3: runs what the kernel has ready, or else the oldest message in the inbox. Unlocks afterwards.
fn take_next(visit: &mut dyn Visit<'_>, work: &mut Work<'_>) {
    // R9, R6: the span is entered with no lock held. By then another message may be the next.
    while work.may_have_spans()
        && let Some(trace) = visit.locked().trace_of_next().cloned()
        && !work.is_in(&trace)
    {
        visit.locked().before_unlock(work);
        visit.unlock();
        work.switch_to(trace);
    }
    let mut locked = visit.locked();
    let scheduler = &locked.header.runtime.scheduler;
    if let Some(ready @ Ready::Held(id)) = locked.ledger.next_ready() {
        match locked.release_held(id, work) {
            true => visit.take(Input::Ready(ready), work),
            false => locked.before_unlock(work),
        }
        return visit.unlock();
    }
    let is_restarting = locked.queues().restarting_on.is_some();
    match locked.queues().inbox.pop_front_if(|_| !is_restarting) {
        Some(Incoming::Call(call, arrival, caller)) if caller.is_overdue(scheduler) => {
            let fault = overdue(&locked.object.identity(), &*call);
            locked.refuse(call, caller, arrival.tag, fault, work);
            locked.before_unlock(work);
        }
        Some(Incoming::Call(call, arrival, caller)) => {
            visit.take(Input::Call(call, arrival, caller), work);
        }
        Some(Incoming::Answer(wait, mut answer, _)) => {
            let why = match &mut answer {
                Some((branch, Ok(reply))) => Wakeup::Reply(*branch, &mut **reply),
                Some((branch, Err(fault))) => Wakeup::Fault(*branch, fault.clone()),
                None => Wakeup::After,
            };
            visit.take(Input::Wake(wait, why), work);
        }
        None => locked.before_unlock(work),
    }
    visit.unlock();
}

/// One round on the backlog, by the work that has taken it on.
pub(super) fn work_off(visit: &mut dyn Visit<'_>, work: &mut Work<'_>) -> Backlog {
    let done = deliver_oldest(visit, work) + catch_up(visit, work);
    let mut locked = visit.locked();
    trim(&mut locked.queues().inbox);
    trim(&mut locked.queues().outbox);
    if !locked.has_backlog() {
        locked.queues().is_taken_on = false;
        locked.before_unlock(work);
        Backlog::Empty
    } else if done > 0 {
        Backlog::More
    } else {
        Backlog::OverBudget
    }
}

/// R8
fn trim<T>(queue: &mut VecDeque<T>) {
    if is_sparse(queue.len(), queue.capacity()) {
        queue.shrink_to(queue.len() * 2);
    }
}
