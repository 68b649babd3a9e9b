//! Blocking an OS thread until a future is ready, without starving tokio.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use tokio::runtime::{Handle, RuntimeFlavor};
use tokio::task::coop;

use crate::base::after_unlock::{self, Queue};
use crate::base::{Fault, FaultKind};
use crate::schedule::Scheduler;

/// Nothing wakes a blocked scheduler when another thread gives it a task, so it looks this often.
const SCHEDULER_CHECK: Duration = Duration::from_millis(10);

pub(crate) enum Interruption {
    Deadline,
    /// The runtime has tasks that only this very thread could run.
    BlocksScheduler,
}

pub(crate) fn blocked_scheduler(what: &str) -> Fault {
    let message = format!(
        "deadlock: `.wait()` for {what} would block the only thread of the tokio runtime that has \
         to finish it; use `.await`"
    );
    Fault::unrun(FaultKind::Deadlock, message)
}

pub(crate) fn block_on<T>(
    runtime: Option<&Scheduler>,
    timeout: Option<Duration>,
    mut poll: impl FnMut(&mut Context<'_>) -> Poll<T>,
) -> Result<T, Interruption> {
    let scheduler = Handle::try_current().ok().filter(|_| inside_scheduler());
    let Some(scheduler) = scheduler else {
        return park_until(None, timeout, poll);
    };
    if scheduler.runtime_flavor() == RuntimeFlavor::CurrentThread {
        let starved = runtime.filter(|runtime| runtime.executor.runs_on(&scheduler));
        return park_until(starved, timeout, poll);
    }
    // A worker's latest task cannot be stolen, so the worker must hand its queue over. tokio
    // refuses that inside a `LocalSet`, by panicking; such a thread is no worker and can just block.
    let mut entered = false;
    let handed_over = catch_unwind(AssertUnwindSafe(|| {
        tokio::task::block_in_place(|| {
            entered = true;
            park_until(None, timeout, &mut poll)
        })
    }));
    match handed_over {
        Ok(outcome) => outcome,
        Err(panic) if entered => std::panic::resume_unwind(panic),
        Err(_) => park_until(None, timeout, poll),
    }
}

fn park_until<T>(
    starved: Option<&Scheduler>,
    timeout: Option<Duration>,
    mut poll: impl FnMut(&mut Context<'_>) -> Poll<T>,
) -> Result<T, Interruption> {
    let deadline = timeout.and_then(|timeout| Instant::now().checked_add(timeout));
    let waker = Waker::from(Arc::new(Unpark(thread::current())));
    let mut context = Context::from_waker(&waker);
    loop {
        if let Poll::Ready(value) = poll(&mut context) {
            return Ok(value);
        }
        // The future may be waiting for what this very thread has put off.
        after_unlock::catch_up(Queue::Reports);
        // F9
        if starved.is_some_and(|runtime| runtime.needs_tokio()) {
            return match poll(&mut context) {
                Poll::Ready(value) => Ok(value),
                Poll::Pending => Err(Interruption::BlocksScheduler),
            };
        }
        let left = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        if left == Some(Duration::ZERO) {
            return Err(Interruption::Deadline);
        }
        match left
            .into_iter()
            .chain(starved.map(|_| SCHEDULER_CHECK))
            .min()
        {
            Some(duration) => thread::park_timeout(duration),
            None => thread::park(),
        }
    }
}

/// Whether tokio is polling a future on this thread, as opposed to lending it for blocking work.
/// Only then is there a cooperative budget to run out of; the budget is put back afterwards.
fn inside_scheduler() -> bool {
    let mut context = Context::from_waker(Waker::noop());
    let Poll::Ready(_restore) = coop::poll_proceed(&mut context) else {
        return true;
    };
    (0..=u8::MAX).any(|_| {
        coop::poll_proceed(&mut context)
            .map(|spent| spent.made_progress())
            .is_pending()
    })
}

struct Unpark(Thread);

impl Wake for Unpark {
    fn wake(self: Arc<Self>) {
        self.0.unpark();
    }
}
