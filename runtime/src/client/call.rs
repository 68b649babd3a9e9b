//! A client's call of a sequential service.

use std::any::type_name;
use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;
use std::mem::{self, ManuallyDrop};
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use tokio::task::coop;

use super::progress::{Pending, Progress, Timeout};
use crate::base::scope::{self, Misuse};
use crate::base::{Fault, FaultKind};
use crate::reference::{Handle, Packed, Protocol, Slot, Started};
use crate::schedule::Client;

/// R2: a task runs this many steps of its own call before it lets workers go on, so that a service
/// that loops for ever does not starve the timers and tasks that would end it.
const TASK_STEPS: u32 = 1 << 16;
/// With a deadline it must look at the clock much sooner.
const TIMED_STEPS: u32 = 1 << 12;

/// A call of a sequential service of `P` that replies with a `T`. Await it, or [`wait`](Self::wait).
///
/// Nothing is delivered until then. The calling thread runs the service's steps for as long as
/// they can run at once, so most calls finish in their first poll.
///
/// ```
/// use std::time::Duration;
/// # #[stdgen_runtime::services("src/counter.std")]
/// # mod counter {}
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), stdgen_runtime::Fault> {
/// let counter = stdgen_runtime::Runtime::new().spawn(counter::Counter::new(0))?;
/// assert_eq!(counter.add(1).await?, 1);
/// assert_eq!(counter.add(1).timeout(Duration::from_secs(1)).await?, 2);
///
/// let in_a_task = tokio::spawn(counter.add(1).into_owned());
/// assert_eq!(in_a_task.await.unwrap()?, 3);
/// # Ok(())
/// # }
/// ```
///
/// # Cancellation
/// Dropping a call withdraws it if it has not started. Once started it runs to its end, and its
/// answer goes to the runtime's [observer](crate::Builder::observer).
#[must_use = "a call does nothing until it is awaited or waited for; in a step, write `call` before it"]
pub struct Call<'a, P: Protocol, T>(Untyped<'a, P>, PhantomData<fn() -> T>);

/// All that does not depend on the replied type, and so is compiled once for a class.
struct Untyped<'a, P: Protocol> {
    handle: Cow<'a, Handle<P>>,
    // As one enum the next three would be copied at every change. They are dropped by hand, so that
    // a call that has been answered skips their drop glue.
    unsent: ManuallyDrop<Option<P::Call>>,
    /// It stays whole until the task may go on, so that the observer can have it (F6).
    reply: ManuallyDrop<Packed<P>>,
    progress: ManuallyDrop<Progress>,
    timeout: ManuallyDrop<Timeout>,
}

impl<'a, P: Protocol, T> Call<'a, P, T> {
    #[inline]
    pub(crate) fn new(handle: &'a Handle<P>, call: P::Call) -> Self {
        Self(Untyped::new(Cow::Borrowed(handle), Some(call)), PhantomData)
    }

    /// Gives up with [`FaultKind::TimedOut`] if there is no answer within `duration` of delivery.
    ///
    /// Unlike `tokio::time::timeout`, the fault tells whether the service
    /// [may have run](Fault::may_have_run).
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn timeout(mut self, duration: Duration) -> Self {
        self.0.timeout.restart(duration);
        self
    }

    /// Clones the reference into the call, so that it can go to `tokio::spawn` or another thread.
    pub fn into_owned(mut self) -> Call<'static, P, T> {
        let (handle, old) = (Handle::clone(&self.0.handle), &mut self.0);
        let mut owned = Untyped::new(Cow::Owned(handle), old.unsent.take());
        mem::swap(&mut owned.reply, &mut old.reply);
        mem::swap(&mut owned.progress, &mut old.progress);
        mem::swap(&mut owned.timeout, &mut old.timeout);
        Call(owned, PhantomData)
    }
}

impl<P: Protocol, T: 'static> Call<'_, P, T> {
    /// Delivers the call and blocks this thread until its answer.
    ///
    /// # Errors
    /// The call's fault. On the only thread of the tokio runtime that would have to finish the
    /// call, that is [`FaultKind::Deadlock`].
    #[inline]
    pub fn wait(mut self) -> Result<T, Fault> {
        if self.0.deliver(u32::MAX) {
            return self.0.take_reply();
        }
        let mut value = None;
        self.0.pending().block(Slot::new(&mut value))?;
        unwrap_reply(value)
    }
}

impl<P: Protocol, T: 'static> Future for Call<'_, P, T> {
    type Output = Result<T, Fault>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let call = &mut self.get_mut().0;
        // The budget is asked for last, since the first poll must deliver whatever is left of it.
        if call.deliver(TASK_STEPS) && may_go_on(context) {
            return Poll::Ready(call.take_reply());
        }
        let mut value = None;
        ready!(call.poll(Slot::new(&mut value), context))?;
        Poll::Ready(unwrap_reply(value))
    }
}

impl<P: Protocol, T> Unpin for Call<'_, P, T> {}

impl<'a, P: Protocol> Untyped<'a, P> {
    #[inline]
    fn new(handle: Cow<'a, Handle<P>>, call: Option<P::Call>) -> Self {
        Self {
            handle,
            unsent: ManuallyDrop::new(call),
            reply: ManuallyDrop::new(Packed(None)),
            progress: ManuallyDrop::new(Progress::None),
            timeout: ManuallyDrop::default(),
        }
    }

    /// S2: delivers a call that is unsent, as a new thread. True if it has its reply at once.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn deliver(&mut self, own_steps: u32) -> bool {
        let Some(call) = &*self.unsent else {
            return false;
        };
        let (service, timeout) = (P::service(call), self.timeout.duration.as_ref());
        let tag = scope::fresh_tag();
        let started = match scope::as_client(Misuse::Call) {
            Ok(origin) => {
                let client = Client {
                    tag,
                    origin,
                    wants_answer: true,
                    own_steps: timeout.map_or(own_steps, |_| TIMED_STEPS),
                    timeout,
                };
                (self.handle.0).call(&mut self.unsent, &client, &mut self.reply)
            }
            Err(fault) => Started::Fault(fault),
        };
        if matches!(started, Started::Done) {
            mem::forget(started);
            return true;
        }
        self.note(Progress::of(started, tag, P::SERVICES[service].name));
        false
    }

    #[inline(never)]
    fn note(&mut self, progress: Progress) {
        (*self.unsent, *self.progress) = (None, progress);
    }

    /// Here both types are known, so unpacking costs next to nothing.
    #[inline]
    fn take_reply<T: 'static>(&mut self) -> Result<T, Fault> {
        let mut value = None;
        if let Some(reply) = self.reply.0.take() {
            P::unpack(reply, &mut Slot::new(&mut value));
        }
        unwrap_reply(value)
    }

    #[inline]
    fn pending(&mut self) -> Pending<'_> {
        Pending {
            to: &*self.handle.0,
            progress: &mut self.progress,
            timeout: &mut self.timeout,
            reply: &mut *self.reply,
        }
    }

    #[inline(never)]
    fn poll(&mut self, slot: Slot<'_>, context: &mut Context<'_>) -> Poll<Result<(), Fault>> {
        self.pending().poll(slot, context)
    }

    #[cold]
    fn abandon(&mut self) {
        // F9: in a step, an unsent call is a forgotten `call`, which would otherwise do nothing.
        if self.unsent.take().is_some() {
            let _ = scope::as_client(Misuse::Call);
        }
        let handle = Handle::clone(&self.handle);
        self.pending().abandon(handle.0);
    }
}

impl<P: Protocol> Drop for Untyped<'_, P> {
    #[inline]
    fn drop(&mut self) {
        let is_spent = self.unsent.is_none() && self.reply.0.is_none();
        if !is_spent || !matches!(*self.progress, Progress::None) {
            self.abandon();
        }
    }
}

#[inline]
fn may_go_on(context: &mut Context<'_>) -> bool {
    (coop::poll_proceed(context).map(|budget| budget.made_progress())).is_ready()
}

impl<P: Protocol, T> fmt::Debug for Call<'_, P, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Call").field("to", &self.0.handle)).finish_non_exhaustive()
    }
}

#[inline]
fn unwrap_reply<T>(reply: Option<T>) -> Result<T, Fault> {
    match reply {
        Some(reply) => Ok(reply),
        None => Err(wrong_type(type_name::<T>())),
    }
}

#[cold]
fn wrong_type(expected: &str) -> Fault {
    let message = format!("the reply is not a `{expected}`; generate the code again");
    Fault::in_doubt(FaultKind::Violation, message)
}
