//! Who runs what, and when: budgets, hand-offs, tokio, timers and `idle`.
//!
//! Objects and their runtime are known here only by [`Scheduled`] and [`Owner`].

mod activity;
mod executor;
mod hand_off;
mod spans;
mod timers;
mod work;

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex, OnceLock, Weak};

pub use activity::Task;
pub use hand_off::{HandOff, SenderGuard};
pub use spans::{Trace, is_logged};
pub use timers::{Deadline, TimerKey};
pub use work::{Backlog, Client, MOST_HAND_OFFS, Work};

use crate::base::{Report, WaitId, after_unlock};

/// An object, as far as scheduling goes.
pub trait Scheduled: Send + Sync {
    /// One round on the backlog, by the [`Work`] that has taken it on.
    fn work_off(&self, work: &mut Work<'_>) -> Backlog;

    /// The time of a wait's `after` has passed.
    fn time_out(&self, wait: WaitId, work: &mut Work<'_>);
}

/// The runtime that a [`Scheduler`] works for.
pub trait Owner: Send + Sync {
    /// Ends every object and task now. `reason` completes a sentence about "the object".
    fn end(&self, reason: &str);
}

pub type Observer = Arc<dyn Fn(Report) + Send + Sync>;

const TOKIO_GONE: &str = "its tokio runtime has shut down, or has no time driver";

/// The workers and the clock of one runtime.
pub struct Scheduler {
    /// Unique in the process.
    pub(crate) id: u32,
    pub(crate) activity: activity::Activity,
    pub(crate) executor: executor::Executor,
    timers: timers::Timers,
    /// Gone once the runtime has nothing left to report, since it may refer to objects (R8).
    observer: Mutex<Option<Observer>>,
    owner: Option<Weak<dyn Owner>>,
    has_lost_tokio: OnceLock<()>,
}

impl Scheduler {
    pub(crate) fn new(
        tokio: Option<tokio::runtime::Handle>,
        observer: Option<Observer>,
        owner: Option<Weak<dyn Owner>>,
    ) -> Arc<Self> {
        static RUNTIMES: AtomicU32 = AtomicU32::new(0);
        let executor = executor::Executor::new(tokio);
        Arc::new(Self {
            id: RUNTIMES.fetch_add(1, Ordering::Relaxed),
            activity: activity::Activity::new(),
            timers: timers::Timers::new(executor.now()),
            executor,
            observer: Mutex::new(observer),
            owner,
            has_lost_tokio: OnceLock::new(),
        })
    }

    /// One that only times clients' deadlines.
    #[must_use]
    pub fn for_deadlines(tokio: tokio::runtime::Handle) -> Arc<Self> {
        Self::new(Some(tokio), None, None)
    }

    /// F9: whether tokio has to run before all calls can finish.
    pub(crate) fn needs_tokio(&self) -> bool {
        self.activity.has_tasks() || self.timers.has_waits()
    }

    /// R5: for work that tokio has dropped unfinished. No later task would run either, so rather
    /// than let calls hang, the runtime ends and answers them all.
    pub(crate) fn lose_tokio(&self) {
        self.has_lost_tokio.get_or_init(|| ());
        if let Some(owner) = self.owner.as_ref().and_then(Weak::upgrade) {
            owner.end(&format!("has stopped, since {TOKIO_GONE}"));
        }
    }

    /// Why no task can run any more, if that is so.
    pub(crate) fn loss(&self) -> Option<&'static str> {
        self.has_lost_tokio.get().map(|()| TOKIO_GONE)
    }

    /// F6. No lock may be held.
    fn observe(&self, report: Report) {
        match self.observer.lock().map_or(None, |it| it.clone()) {
            Some(observer) => observer(report),
            None => report.log(),
        }
    }

    pub(crate) fn release_observer(&self) {
        if let Some(observer) = self.observer.lock().map_or(None, |mut it| it.take()) {
            after_unlock::dispose(Box::new(observer));
        }
    }
}

impl Drop for Scheduler {
    fn drop(&mut self) {
        self.release_observer();
    }
}
