//! R6: the user's code that is no step waits here until this OS thread holds no lock.
//!
//! R7: it is run by a loop. What it causes in turn joins the queue, so the stack does not grow with
//! a chain of objects that are freed, or of reports that cause reports.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::mem::ManuallyDrop;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::task::Waker;

use super::scope::{self, with_thread};
use super::sync::per_thread;

/// Jobs that block run those behind them first, but only this many inside each other.
const MOST_NESTED: u8 = 8;

/// The queues, in the order in which they are served.
#[derive(Clone, Copy)]
pub enum Queue {
    /// What calls wait for: restarts and timers, and after them wakers.
    Urgent,
    Destructors,
    /// The observer and the subscriber.
    Reports,
}

enum Job {
    Wake(Waker),
    Run(Box<dyn FnOnce()>),
}

struct Jobs {
    /// The usual job needs no allocation.
    waker: Option<Waker>,
    queues: [VecDeque<Job>; 3],
    /// How many jobs are running, inside each other.
    depth: u8,
}

per_thread! {
    static JOBS: RefCell<ManuallyDrop<Jobs>> = RefCell::new(ManuallyDrop::new(Jobs {
        waker: None,
        queues: [const { VecDeque::new() }; 3],
        depth: 0,
    }));
}

fn with_jobs<T>(change: impl FnOnce(&mut Jobs) -> T) -> T {
    JOBS.with(|jobs| change(&mut jobs.borrow_mut()))
}

impl Jobs {
    fn next(&mut self, last: Queue) -> Option<Job> {
        let [urgent, others @ ..] = &mut self.queues;
        let job = (urgent.pop_front())
            .or_else(|| self.waker.take().map(Job::Wake))
            .or_else(|| (others.iter_mut().take(last as usize)).find_map(VecDeque::pop_front));
        if job.is_none() && self.queues.iter().all(VecDeque::is_empty) {
            // Nothing frees the queues when the thread ends.
            for queue in self.queues.iter_mut().filter(|it| it.capacity() > 0) {
                *queue = VecDeque::new();
            }
            with_thread(|thread| thread.has_jobs.set(false));
        }
        job
    }
}

#[inline]
pub fn has_jobs() -> bool {
    with_thread(|thread| thread.has_jobs.get())
}

/// The job runs when the thread leaves the scope in which it may hold a lock.
pub fn defer(queue: Queue, job: Box<dyn FnOnce()>) {
    with_thread(|thread| thread.has_jobs.set(true));
    with_jobs(|jobs| match queue {
        Queue::Urgent => jobs.queues[0].push_front(Job::Run(job)),
        Queue::Destructors | Queue::Reports => jobs.queues[queue as usize].push_back(Job::Run(job)),
    });
}

pub fn wake(waker: Waker) {
    with_thread(|thread| thread.has_jobs.set(true));
    with_jobs(|jobs| {
        if let Some(earlier) = jobs.waker.replace(waker) {
            jobs.queues[0].push_back(Job::Wake(earlier));
        }
    });
}

/// Drops a value of the user's: at once, unless a lock is held or another is being dropped.
pub fn dispose(value: Box<dyn Send>) {
    defer(Queue::Destructors, Box::new(|| drop(value)));
    run();
}

#[inline(never)]
pub fn run() {
    match with_jobs(|jobs| jobs.depth) {
        _ if scope::may_hold_lock() => {}
        0 => run_up_to(Queue::Reports),
        1..MOST_NESTED => run_up_to(Queue::Urgent),
        _ => {}
    }
}

/// For code that is about to wait for what a job behind it may have to do.
pub fn catch_up(last: Queue) {
    if has_jobs() {
        let may_nest = with_jobs(|jobs| jobs.depth < MOST_NESTED);
        run_up_to(if may_nest { last } else { Queue::Urgent });
    }
}

fn run_up_to(last: Queue) {
    while let Some(job) = with_jobs(|jobs| jobs.next(last)) {
        run_now(|| match job {
            Job::Wake(waker) => waker.wake(),
            Job::Run(job) => job(),
        });
    }
}

/// Runs the user's code like a job. A panic has been printed, and must not keep this thread from
/// delivering other objects' messages.
pub fn run_now<T>(job: impl FnOnce() -> T) -> Option<T> {
    let depth = with_jobs(|jobs| jobs.depth);
    with_jobs(|jobs| jobs.depth = depth.saturating_add(1));
    let result = catch_unwind(AssertUnwindSafe(job)).ok();
    with_jobs(|jobs| jobs.depth = depth);
    result
}
