//! The tokio runtime behind workers, timers and interface calls.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use tokio::runtime::{Builder, Handle, Runtime};
use tokio::sync::Notify;
use tokio::time::Instant;

use super::Shared;

const TOKIO_GONE: &str = "its tokio runtime has shut down, or has no time driver";

pub(crate) struct Executor {
    given: Option<Handle>,
    /// Started on first use, when none was given.
    own: OnceLock<Option<Runtime>>,
    tasks: AtomicUsize,
    lost: OnceLock<()>,
    cancelled: Notify,
}

impl Executor {
    pub(super) fn new(given: Option<Handle>) -> Self {
        Self {
            given: given.or_else(|| Handle::try_current().ok()),
            own: OnceLock::new(),
            tasks: AtomicUsize::new(0),
            lost: OnceLock::new(),
            cancelled: Notify::new(),
        }
    }

    pub(crate) fn runs_on(&self, scheduler: &Handle) -> bool {
        (self.given.as_ref()).is_some_and(|given| given.id() == scheduler.id())
    }

    pub(crate) fn has_tasks(&self) -> bool {
        self.tasks.load(Ordering::SeqCst) > 0
    }

    /// Follows the clock of a tokio runtime that is paused, on whichever thread it is asked.
    pub(super) fn now(&self) -> Instant {
        match &self.given {
            Some(handle) => {
                let _inside = handle.enter();
                Instant::now()
            }
            None => Instant::from_std(std::time::Instant::now()),
        }
    }

    /// No lock may be held: a tokio that has shut down drops the future on the spot.
    pub(super) fn spawn(&self, future: impl Future<Output = ()> + Send + 'static) {
        #[cfg(stdgen_loom)]
        let Some(future) = super::sync::spawn_on_loom(future) else {
            return;
        };
        let start = || {
            let mut builder = Builder::new_multi_thread();
            builder.thread_name("stdgen-worker").enable_all();
            builder.build().ok()
        };
        let own = || self.own.get_or_init(start).as_ref().map(Runtime::handle);
        if let Some(handle) = self.given.as_ref().or_else(own) {
            drop(handle.spawn(future));
        }
    }

    /// Why no task can run any more, if that is so.
    pub(super) fn loss(&self) -> Option<&'static str> {
        self.lost.get().map(|()| TOKIO_GONE)
    }

    pub(super) fn cancel_tasks(&self) {
        self.cancelled.notify_waiters();
    }

    /// Ends at the first [`Self::cancel_tasks`] after this call.
    pub(super) fn cancellation(&self) -> impl Future<Output = ()> {
        self.cancelled.notified()
    }
}

impl Drop for Executor {
    fn drop(&mut self) {
        // The last reference may go on one of its own workers, which cannot wait for itself.
        if let Some(runtime) = self.own.take().flatten() {
            runtime.shutdown_background();
        }
    }
}

/// Counts one of the runtime's tasks as activity. It goes last in its task, so that all the task
/// held is gone by the time `idle` returns.
pub(super) struct Task(Arc<Shared>);

impl Task {
    pub fn new(runtime: &Arc<Shared>) -> Self {
        runtime.activity.enter(0);
        runtime.executor.tasks.fetch_add(1, Ordering::SeqCst);
        Self(Arc::clone(runtime))
    }

    pub fn runtime(&self) -> &Arc<Shared> {
        &self.0
    }

    /// For a task that tokio has dropped unfinished. No later one would run either, so rather than
    /// let calls hang, the runtime ends and answers them all.
    pub fn abandon(&self) {
        if !self.0.has_ended() {
            self.0.executor.lost.get_or_init(|| ());
            self.0.end(&format!("has stopped, since {TOKIO_GONE}"));
        }
    }
}

impl Drop for Task {
    fn drop(&mut self) {
        self.0.executor.tasks.fetch_sub(1, Ordering::SeqCst);
        self.0.activity.leave(0);
    }
}
