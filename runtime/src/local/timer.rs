//! The clocks of `after` and of clients' deadlines.

use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use tokio::sync::oneshot::{self, error::TryRecvError};
use tokio::task::coop::unconstrained;
use tokio::time::Instant;

use super::executor::Task;
use super::parcel::Response;
use super::resident::Resident;
use super::sync::sleep_until;
use super::{Door, Drive, Shared};
use crate::codegen::Event;
use crate::kernel::{Tag, WaitId};

/// Gives what cancels the timer when it is dropped.
pub(super) fn start(
    runtime: &Arc<Shared>,
    object: Arc<dyn Resident>,
    wait: WaitId,
    now: Instant,
    duration: Duration,
    drive: &mut Drive<'_>,
) -> oneshot::Sender<()> {
    let (cancel, mut cancelled) = oneshot::channel();
    let runtime = Arc::clone(runtime);
    drive.defer(move |_| {
        // A callee that answers at once costs no task.
        if is_open(&mut cancelled) {
            let mut timer = Timer {
                object: Some(object),
                cancelled,
                task: Task::new(&runtime),
            };
            let deadline = now.checked_add(duration);
            (runtime.executor).spawn(async move { timer.run(wait, deadline).await });
        }
    });
    cancel
}

fn is_open(receiver: &mut oneshot::Receiver<()>) -> bool {
    receiver.try_recv() == Err(TryRecvError::Empty)
}

struct Timer {
    /// Keeps an object alive that is in a pause and that nothing else refers to.
    object: Option<Arc<dyn Resident>>,
    cancelled: oneshot::Receiver<()>,
    task: Task,
}

impl Timer {
    async fn run(&mut self, wait: WaitId, deadline: Option<Instant>) {
        let is_due = sleep_unless(deadline, &mut self.cancelled).await;
        if let Some(object) = self.object.take().filter(|_| is_due) {
            let mut response = Response {
                wait,
                tag: Tag(0),
                sender: None,
                event: Event::Timeout,
            };
            let mut drive = Drive::worker(&self.task);
            object.resume(&mut response, Door::Wait, &mut drive);
            drive.finish();
        }
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        if self.object.is_some() && is_open(&mut self.cancelled) {
            self.task.abandon();
        }
    }
}

/// True if the deadline came first. `None` is a deadline too far off for the clock.
async fn sleep_unless(deadline: Option<Instant>, cancelled: impl Future) -> bool {
    let mut cancelled = pin!(cancelled);
    let mut sleep = pin!(deadline.map(sleep_until));
    poll_fn(|context| {
        if cancelled.as_mut().poll(context).is_ready() {
            return Poll::Ready(false);
        }
        let sleep = sleep.as_mut().as_pin_mut();
        sleep.map_or(Poll::Pending, |sleep| sleep.poll(context).map(|()| true))
    })
    .await
}

/// A client's deadline. It runs as a task of the runtime, so the client needs no tokio of its own.
pub(crate) struct Alarm(oneshot::Receiver<()>);

impl Alarm {
    pub fn new(runtime: &Shared, duration: Duration) -> Self {
        let (mut ring, rung) = oneshot::channel();
        let deadline = runtime.executor.now().checked_add(duration);
        // Dropping the sender rings, so a deadline also passes when tokio shuts down.
        (runtime.executor).spawn(async move {
            sleep_unless(deadline, ring.closed()).await;
        });
        Self(rung)
    }

    /// Must not be asked again once it has said yes.
    pub fn has_rung(&mut self, context: &mut Context<'_>) -> bool {
        Pin::new(&mut unconstrained(&mut self.0))
            .poll(context)
            .is_ready()
    }
}
