//! Waiting for an object, or a whole runtime, to come to rest.

use std::fmt;
use std::future::poll_fn;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use super::cell::Cell;
use super::resident::Resident;
use super::shared::SHUT_DOWN;
use super::{Alarm, Drive, Shared};
use crate::client::scope::{self, Misuse};
use crate::client::{Interruption, block_on, blocked_scheduler};
use crate::codegen::Object;
use crate::{Fault, FaultKind};

type Boxed<T> = Pin<Box<dyn Future<Output = T> + Send>>;

/// From [`Runtime::idle`](crate::Runtime::idle). Await it, or [`wait`](Self::wait).
#[must_use = "`idle` does nothing until it is awaited or waited for"]
pub struct Idle {
    runtime: Arc<Shared>,
    idle: Boxed<()>,
}

impl Idle {
    pub(super) fn new(runtime: &Arc<Shared>) -> Self {
        let watched = Arc::clone(runtime);
        Self {
            runtime: Arc::clone(runtime),
            idle: Box::pin(async move { watched.activity.idle().await }),
        }
    }

    /// Blocks this thread until the runtime is idle.
    ///
    /// # Errors
    /// `Deadlock` on the only thread of a tokio runtime that has work to finish, and `Violation`
    /// from inside a step.
    pub fn wait(mut self) -> Result<(), Fault> {
        scope::as_client(Misuse::Stop)?;
        block_on(Some(&self.runtime), None, |it| self.idle.as_mut().poll(it))
            .map_err(|_| blocked_scheduler("`idle`"))
    }
}

impl Future for Idle {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<()> {
        self.idle.as_mut().poll(context)
    }
}

/// From [`Runtime::stop`](crate::Runtime::stop) and [`Runtime::shutdown`](crate::Runtime::shutdown).
/// Await it, or [`wait`](Self::wait).
#[must_use = "new calls are refused already, but nothing is freed until this is awaited or waited for"]
pub struct Stopping<T> {
    runtime: Option<Arc<Shared>>,
    stopped: Boxed<Result<T, Fault>>,
    /// Ends what is unfinished. Gives the fault that is then to take the place of the result.
    cut_off: Option<Box<dyn FnOnce() -> Option<Fault> + Send>>,
    fault: Option<Fault>,
    timeout: Option<Duration>,
    alarm: Option<Alarm>,
}

impl<T: Send + 'static> Stopping<T> {
    fn new(
        runtime: Option<Arc<Shared>>,
        stopped: impl Future<Output = Result<T, Fault>> + Send + 'static,
        cut_off: impl FnOnce() -> Option<Fault> + Send + 'static,
    ) -> Self {
        Self {
            runtime,
            stopped: Box::pin(stopped),
            cut_off: Some(Box::new(cut_off)),
            fault: None,
            timeout: None,
            alarm: None,
        }
    }

    pub(super) fn refused(fault: Fault) -> Self {
        Self::new(None, async { Err(fault) }, || None)
    }
}

impl<C: Object> Stopping<C> {
    pub(super) fn object(cell: Arc<Cell<C>>) -> Self {
        cell.state.lock().machine.begin_stop();
        let (runtime, overdue) = (Arc::clone(&cell.runtime), Arc::clone(&cell));
        let stopped = poll_fn(move |context| {
            let mut state = cell.state.lock();
            if state.is_busy() {
                let stoppers = &mut state.queues().stoppers;
                if !stoppers.iter().any(|it| it.will_wake(context.waker())) {
                    stoppers.push(context.waker().clone());
                }
                return Poll::Pending;
            }
            state.machine.end(&cell.identity(), "has been stopped");
            let attributes = state.machine.take_attributes(&cell.identity());
            let restart = state.restart.take();
            drop(state);
            drop(restart);
            Poll::Ready(attributes)
        });
        Self::new(Some(runtime), stopped, move || {
            let mut drive = Drive::new(&overdue.runtime);
            overdue.end("has been stopped at a deadline", &mut drive);
            drive.finish();
            None
        })
    }
}

impl Stopping<()> {
    pub(super) fn runtime(runtime: &Arc<Shared>) -> Self {
        runtime.close();
        let (closed, overdue) = (Arc::clone(runtime), Arc::clone(runtime));
        let stopped = async move {
            closed.activity.idle().await;
            closed.end(SHUT_DOWN);
            Ok(())
        };
        Self::new(Some(Arc::clone(runtime)), stopped, move || {
            overdue.end("has been stopped at the deadline of `shutdown`");
            let message = "`shutdown` cut off the work that was unfinished at its deadline";
            Some(Fault::in_doubt(FaultKind::TimedOut, message.to_owned()))
        })
    }
}

impl<T> Stopping<T> {
    /// Waits no longer than `duration`. The calls that are then unfinished get `Stopped`.
    ///
    /// `stop` still gives the attributes, as they stand between two steps. `shutdown` also cancels
    /// interface calls, still frees everything, and gives `TimedOut`.
    pub fn timeout(mut self, duration: Duration) -> Self {
        (self.timeout, self.alarm) = (Some(duration), None);
        self
    }

    /// Blocks this thread until the stop is complete.
    ///
    /// # Errors
    /// As when it is awaited, and `Deadlock` on the only thread of a tokio runtime that has work to
    /// finish.
    pub fn wait(mut self) -> Result<T, Fault> {
        let (runtime, mut timeout) = (self.runtime.clone(), self.timeout.take());
        loop {
            match block_on(runtime.as_deref(), timeout.take(), |it| self.poll_stop(it)) {
                Ok(result) => return result,
                Err(Interruption::Deadline) => self.cut_off(),
                Err(Interruption::BlocksScheduler) => return Err(blocked_scheduler("the stop")),
            }
        }
    }

    fn cut_off(&mut self) {
        if let Some(cut_off) = self.cut_off.take() {
            self.fault = cut_off();
        }
    }

    fn poll_stop(&mut self, context: &mut Context<'_>) -> Poll<Result<T, Fault>> {
        scope::as_client(Misuse::Stop)?;
        let mut stopped = self.stopped.as_mut().poll(context);
        if stopped.is_pending() {
            if let (Some(runtime), Some(timeout)) = (&self.runtime, self.timeout.take()) {
                self.alarm = Some(Alarm::new(runtime, timeout));
            }
            if (self.alarm.take_if(|alarm| alarm.has_rung(context))).is_some() {
                self.cut_off();
                stopped = self.stopped.as_mut().poll(context);
            }
        }
        let result = ready!(stopped);
        Poll::Ready(self.fault.take().map_or(result, Err))
    }
}

impl<T> Future for Stopping<T> {
    type Output = Result<T, Fault>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        self.get_mut().poll_stop(context)
    }
}

impl fmt::Debug for Idle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Idle").finish_non_exhaustive()
    }
}

impl<T> fmt::Debug for Stopping<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stopping").finish_non_exhaustive()
    }
}
