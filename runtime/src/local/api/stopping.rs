//! Waiting for an object, or a whole runtime, to come to rest.

use std::fmt;
use std::future::poll_fn;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use crate::base::scope::{self, Misuse};
use crate::base::{Fault, FaultKind, Identity, Report};
use crate::class::Object;
use crate::client::{Interruption, block_on, blocked_scheduler};
use crate::local::object::LocalObject;
use crate::local::shared::{Member, SHUT_DOWN, Shared};
use crate::reference::ReplyTo;
use crate::schedule::{Deadline, Owner, Work};

type Boxed<T> = Pin<Box<dyn Future<Output = T> + Send>>;

/// From [`Runtime::idle`](crate::Runtime::idle). Await it, or [`wait`](Self::wait).
///
/// An interface's code, the observer and a destructor that the runtime runs are work that `idle`
/// waits for. There `wait` gives `Deadlock`, and an await ends at once and tells the observer so.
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
            idle: Box::pin(async move { watched.scheduler.activity.idle().await }),
        }
    }

    /// Blocks this thread until the runtime is idle.
    ///
    /// # Errors
    /// `Deadlock` on the only thread of a tokio runtime that has work to finish, and `Violation`
    /// from inside a step.
    pub fn wait(mut self) -> Result<(), Fault> {
        self.may_wait()?;
        block_on(Some(&self.runtime.scheduler), None, |it| {
            self.idle.as_mut().poll(it)
        })
        .map_err(|_| blocked_scheduler("`idle`"))
    }

    fn may_wait(&self) -> Result<(), Fault> {
        scope::as_client(Misuse::Stop)?;
        match scope::part_of(self.runtime.scheduler.id) {
            Some(_) => Err(waits_for_itself("`idle`", "")),
            None => Ok(()),
        }
    }
}

impl Future for Idle {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<()> {
        if let Err(fault) = self.may_wait() {
            let scheduler = &self.runtime.scheduler;
            Work::new(scheduler, None).run(|work| work.report(scheduler, Report::Fault(fault)));
            return Poll::Ready(());
        }
        self.idle.as_mut().poll(context)
    }
}

/// F9
fn waits_for_itself(what: &str, outcome: &str) -> Fault {
    let message = format!(
        "deadlock: {what} cannot end before the code that waits for it, which is an interface's, \
         the observer, a destructor or a restart; wait for it in a task of its own{outcome}"
    );
    Fault::unrun(FaultKind::Deadlock, message)
}

/// From [`Runtime::stop`](crate::Runtime::stop) and [`Runtime::shutdown`](crate::Runtime::shutdown).
/// Await it, or [`wait`](Self::wait).
///
/// Where it would wait for the very code that awaits it, as in an interface's code, it gives
/// `Deadlock` at once. The stop has begun all the same, and a shutdown then ends by itself.
#[must_use = "new calls are refused already, but nothing is freed until this is awaited or waited for"]
pub struct Stopping<T> {
    target: Option<(Arc<Shared>, Target)>,
    stopped: Boxed<Result<T, Fault>>,
    /// That of a shutdown that has been cut off, which takes the place of the result.
    fault: Option<Fault>,
    timeout: Option<Duration>,
    deadline: Option<Deadline>,
}

enum Target {
    Runtime,
    /// With whether its restart is what asks.
    Object(Arc<dyn Member>, bool),
}

impl<T: Send + 'static> Stopping<T> {
    fn new(
        target: Option<(Arc<Shared>, Target)>,
        stopped: impl Future<Output = Result<T, Fault>> + Send + 'static,
    ) -> Self {
        Self {
            target,
            stopped: Box::pin(stopped),
            fault: None,
            timeout: None,
            deadline: None,
        }
    }

    pub(super) fn refused(fault: Fault) -> Self {
        Self::new(None, async { Err(fault) })
    }
}

impl<C: Object> Stopping<C> {
    /// F7
    pub(super) fn object(object: Arc<LocalObject<C>>) -> Self {
        let mut is_own_restart = false;
        object.with_lock(&mut |locked| {
            locked.begin_stop();
            is_own_restart = locked.is_restarting_here();
        });
        let runtime = Arc::clone(&object.header.runtime);
        let target = (runtime, Target::Object(object.clone(), is_own_restart));
        let stopped = poll_fn(move |context| {
            let (mut waker, mut is_at_rest) = (Some(context.waker().clone()), false);
            object.with_lock(&mut |locked| is_at_rest = locked.is_at_rest(&mut waker));
            if !is_at_rest {
                return Poll::Pending;
            }
            // Nothing can get in meanwhile, since no thread has an invocation here.
            let work = Work::new(&object.header.runtime.scheduler, None);
            work.run(|work| object.end("has been stopped", work));
            Poll::Ready(object.state.lock().machine.take_attributes(&object.name()))
        });
        Self::new(Some(target), stopped)
    }
}

impl Stopping<()> {
    /// F7
    pub(super) fn runtime(runtime: &Arc<Shared>) -> Self {
        runtime.close();
        let closed = Arc::clone(runtime);
        let stopped = async move {
            closed.scheduler.activity.idle().await;
            closed.end(SHUT_DOWN);
            closed.release();
            Ok(())
        };
        Self::new(Some((Arc::clone(runtime), Target::Runtime)), stopped)
    }
}

/// Whether `object` waits, through its calls, for the interface's code that is running here.
fn is_waited_for_by(runtime: &Shared, object: &Identity) -> bool {
    let call = scope::part_of(runtime.scheduler.id).and_then(|it| it.call);
    let mut caller = call.and_then(|tag| runtime.running.with(tag, |it| it.reply_to.clone()));
    while let Some(ReplyTo::Object(waiting, to)) = caller {
        caller = waiting.waits_for_ever(to.wait());
        if caller.is_some() && waiting.identity() == *object {
            return true;
        }
    }
    false
}

impl<T> Stopping<T> {
    /// Waits no longer than `duration`. The calls that are then unfinished get `Stopped`.
    ///
    /// `stop` still gives the attributes, as they stand between two steps. `shutdown` also cancels
    /// interface calls, still frees everything, and gives `TimedOut`.
    pub fn timeout(mut self, duration: Duration) -> Self {
        (self.timeout, self.deadline) = (Some(duration), None);
        self
    }

    /// Blocks this thread until the stop is complete.
    ///
    /// # Errors
    /// As when it is awaited, and `Deadlock` on the only thread of a tokio runtime that has work to
    /// finish.
    pub fn wait(mut self) -> Result<T, Fault> {
        self.may_wait()?;
        let scheduler = (self.target.as_ref()).map(|(runtime, _)| runtime.scheduler.clone());
        let mut timeout = (self.timeout.take()).or(self.deadline.take().map(|it| it.remaining()));
        loop {
            let poll = |context: &mut Context<'_>| self.poll_stop(context);
            match block_on(scheduler.as_deref(), timeout.take(), poll) {
                Ok(result) => return result,
                Err(Interruption::Deadline) => self.cut_off(),
                Err(Interruption::BlocksScheduler) => return Err(blocked_scheduler("the stop")),
            }
        }
    }

    /// F9: refuses to wait for the code that is running here.
    fn may_wait(&mut self) -> Result<(), Fault> {
        scope::as_client(Misuse::Stop)?;
        let has_deadline = self.timeout.is_some() || self.deadline.is_some();
        match &self.target {
            Some((runtime, Target::Runtime)) if scope::part_of(runtime.scheduler.id).is_some() => {
                let mut shutdown = Stopping::runtime(runtime);
                (shutdown.timeout, shutdown.deadline) = (self.timeout, self.deadline.take());
                (runtime.scheduler.executor).spawn(async { _ = shutdown.await });
                let outcome = ". The shutdown goes on, and ends by itself";
                Err(waits_for_itself("`shutdown`", outcome).into_doubt())
            }
            Some((runtime, Target::Object(object, is_own_restart)))
                if *is_own_restart
                    || !has_deadline && is_waited_for_by(runtime, &object.identity()) =>
            {
                let outcome =
                    ". The object is being stopped, and another `stop` gets its attributes";
                let what = format!("the `stop` of `{}`", object.identity());
                Err(waits_for_itself(&what, outcome).into_doubt())
            }
            _ => Ok(()),
        }
    }

    /// Ends what is unfinished.
    fn cut_off(&mut self) {
        match &self.target {
            Some((runtime, Target::Object(object, _))) => Work::new(&runtime.scheduler, None)
                .run(|work| object.end("has been stopped at a deadline", work)),
            Some((runtime, Target::Runtime)) => {
                runtime.end("has been stopped at the deadline of `shutdown`");
                let message = "`shutdown` cut off the work that was unfinished at its deadline";
                self.fault = Some(Fault::in_doubt(FaultKind::TimedOut, message.to_owned()));
            }
            None => {}
        }
    }

    fn poll_stop(&mut self, context: &mut Context<'_>) -> Poll<Result<T, Fault>> {
        let mut stopped = self.stopped.as_mut().poll(context);
        if stopped.is_pending() {
            let waker = context.waker();
            if let (Some((runtime, _)), Some(timeout)) = (&self.target, self.timeout.take()) {
                self.deadline = Some(Deadline::new(&runtime.scheduler, timeout, waker));
            }
            if self.deadline.take_if(|it| it.has_passed(waker)).is_some() {
                self.cut_off();
                stopped = self.stopped.as_mut().poll(context);
            }
        }
        let result = ready!(stopped);
        self.deadline = None;
        Poll::Ready(self.fault.take().map_or(result, Err))
    }
}

impl<T> Future for Stopping<T> {
    type Output = Result<T, Fault>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let this = self.get_mut();
        this.may_wait()?;
        this.poll_stop(context)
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
