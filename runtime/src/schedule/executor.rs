//! R5: the tokio runtime behind workers, timers and interface calls.

use std::sync::OnceLock;

use tokio::runtime::{Builder, Handle, Runtime, RuntimeFlavor};
use tokio::time::Instant;

pub struct Executor {
    given: Option<Handle>,
    /// Started on first use, when none was given.
    own: OnceLock<Option<Runtime>>,
}

impl Executor {
    pub(super) fn new(given: Option<Handle>) -> Self {
        Self {
            given: given.or_else(|| Handle::try_current().ok()),
            own: OnceLock::new(),
        }
    }

    pub fn runs_on(&self, scheduler: &Handle) -> bool {
        (self.given.as_ref()).is_some_and(|given| given.id() == scheduler.id())
    }

    /// Follows the clock of a tokio runtime that is paused, on whichever thread it is asked.
    pub fn now(&self) -> Instant {
        // Only a runtime of one thread can be paused.
        if let Some(handle) = &self.given
            && handle.runtime_flavor() == RuntimeFlavor::CurrentThread
        {
            let ask = || {
                let _inside = handle.enter();
                Instant::now()
            };
            let now = match Handle::try_current() {
                Ok(current) if current.id() == handle.id() => Some(Instant::now()),
                Err(error) if error.is_thread_local_destroyed() => on_a_new_thread(ask),
                _ => Some(ask()),
            };
            if let Some(now) = now {
                return now;
            }
        }
        Instant::from_std(std::time::Instant::now())
    }

    /// No lock may be held: a tokio that has shut down drops the future on the spot.
    pub fn spawn(&self, future: impl Future<Output = ()> + Send + 'static) {
        #[cfg(stdgen_loom)]
        let Some(future) = crate::base::sync::spawn_on_loom(future) else {
            return;
        };
        if let Some(handle) = self.handle() {
            drop(handle.spawn(future));
        }
    }

    fn handle(&self) -> Option<&Handle> {
        let build = || {
            let mut builder = Builder::new_multi_thread();
            builder.thread_name("stdgen-worker").enable_all().build()
        };
        let start = || on_a_new_thread(build)?.ok();
        (self.given.as_ref()).or_else(|| self.own.get_or_init(start).as_ref().map(Runtime::handle))
    }
}

/// For what tokio cannot do on a thread that is ending, whose thread-locals are gone.
fn on_a_new_thread<T: Send>(work: impl FnOnce() -> T + Send) -> Option<T> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().spawn_scoped(scope, work);
        thread.ok()?.join().ok()
    })
}

impl Drop for Executor {
    fn drop(&mut self) {
        // The last reference may go on one of its own workers, which cannot wait for itself.
        if let Some(runtime) = self.own.take().flatten() {
            runtime.shutdown_background();
        }
    }
}
