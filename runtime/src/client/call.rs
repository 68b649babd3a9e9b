//! A client's call of a sequential service.

use std::any::type_name;
use std::borrow::Cow;
use std::fmt;
use std::mem;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use tokio::task::coop;

use super::scope::{self, Misuse};
use super::{Interruption, block_on, blocked_scheduler};
use crate::codegen::{Protocol, Slot};
use crate::kernel::Tag;
use crate::local::Alarm;
use crate::reference::{Handle, Started};
use crate::{Fault, FaultKind};

/// A task runs this many steps of its own call before it lets workers go on, so that a service
/// that loops for ever does not starve the tasks that would end it.
const TASK_STEPS: u32 = 1 << 20;
/// With a deadline it must look at the clock much sooner.
const TIMED_STEPS: u32 = 1 << 12;

/// A call of a sequential service of `P` that replies with a `T`. Await it, or [`wait`](Self::wait).
///
/// Nothing is delivered until then. The calling thread runs the service's steps for as long as
/// they can run at once, so most calls finish in their first poll.
///
/// # Cancellation
/// Dropping a call withdraws it if it has not started. Once started it runs to its end, and its
/// answer goes to the runtime's [observer](crate::Builder::observer).
#[must_use = "a call does nothing until it is awaited or waited for; in a step, write `call` before it"]
pub struct Call<'a, P: Protocol, T> {
    handle: Cow<'a, Handle<P>>,
    state: State<P::Call, T>,
}

enum State<M, T> {
    Unsent(M, Option<Duration>),
    Sent(Ticket, Option<Alarm>),
    /// The task has to yield before it may have the answer.
    Answered(Result<T, Fault>),
    Finished,
}

#[derive(Clone, Copy)]
struct Ticket {
    tag: Tag,
    service: usize,
}

impl<'a, P: Protocol, T> Call<'a, P, T> {
    #[inline]
    pub(crate) fn new(handle: &'a Handle<P>, call: P::Call) -> Self {
        Self {
            handle: Cow::Borrowed(handle),
            state: State::Unsent(call, None),
        }
    }

    /// Gives up with [`FaultKind::TimedOut`] if there is no answer within `duration` of delivery.
    ///
    /// Unlike `tokio::time::timeout`, the fault tells whether the service
    /// [may have run](Fault::may_have_run).
    pub fn timeout(mut self, duration: Duration) -> Self {
        match &mut self.state {
            State::Unsent(_, timeout) => *timeout = Some(duration),
            State::Sent(_, alarm) => *alarm = Self::alarm(&self.handle, duration),
            State::Answered(_) | State::Finished => {}
        }
        self
    }

    /// Clones the reference into the call, so that it can go to `tokio::spawn` or another thread.
    pub fn into_owned(mut self) -> Call<'static, P, T> {
        Call {
            handle: Cow::Owned(Handle::clone(&self.handle)),
            state: mem::replace(&mut self.state, State::Finished),
        }
    }

    fn alarm(handle: &Handle<P>, duration: Duration) -> Option<Alarm> {
        Some(Alarm::new(handle.0.runtime()?, duration))
    }

    fn name(&self, service: usize) -> String {
        format!("`{}.{}`", self.handle.identity(), P::SERVICES[service].name)
    }

    #[cold]
    fn give_up(&self, ticket: Ticket, why: &Interruption) -> Fault {
        let withdrawn = self.handle.0.cancel(ticket.tag);
        let name = self.name(ticket.service);
        let fault = match why {
            Interruption::BlocksScheduler => blocked_scheduler(&name),
            Interruption::Deadline => {
                let what = if withdrawn { "start" } else { "answer" };
                let message = format!("{name} did not {what} before the client's deadline");
                Fault::unrun(FaultKind::TimedOut, message)
            }
        };
        if withdrawn { fault } else { fault.into_doubt() }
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
        match mem::replace(&mut self.state, State::Finished) {
            State::Unsent(call, timeout) => {
                let own_steps = timeout.map_or(u32::MAX, |_| TIMED_STEPS);
                (self.deliver(call, own_steps))
                    .unwrap_or_else(|ticket| self.block(ticket, timeout, None))
            }
            State::Sent(ticket, alarm) => self.block(ticket, None, alarm),
            State::Answered(answer) => answer,
            State::Finished => Err(already_answered()),
        }
    }

    /// Gives the answer if there is one at once.
    #[inline]
    fn deliver(&self, call: P::Call, own_steps: u32) -> Result<Result<T, Fault>, Ticket> {
        let client = match scope::new_thread(own_steps) {
            Ok(client) => client,
            Err(fault) => return Ok(Err(fault)),
        };
        let service = P::service(&call);
        let mut reply = None;
        match self.handle.0.call(call, client, Slot::new(&mut reply)) {
            Started::Answered(outcome) => Ok(unwrap_reply(outcome, reply)),
            Started::Pending => Err(Ticket {
                tag: client.tag,
                service,
            }),
        }
    }

    #[inline(never)]
    fn block(
        &self,
        ticket: Ticket,
        timeout: Option<Duration>,
        mut alarm: Option<Alarm>,
    ) -> Result<T, Fault> {
        let runtime = self.handle.0.runtime().map(|runtime| &**runtime);
        block_on(runtime, timeout, |context| {
            self.poll_sent(ticket, &mut alarm, context)
        })
        .unwrap_or_else(|why| Err(self.give_up(ticket, &why)))
    }

    fn poll_answer(&self, tag: Tag, waker: &Waker) -> Poll<Result<T, Fault>> {
        scope::as_client(Misuse::Call)?;
        let mut reply = None;
        let outcome = self.handle.0.poll_answer(tag, Slot::new(&mut reply), waker);
        outcome.map(|outcome| unwrap_reply(outcome, reply))
    }

    #[inline(never)]
    fn poll_sent(
        &self,
        ticket: Ticket,
        alarm: &mut Option<Alarm>,
        context: &mut Context<'_>,
    ) -> Poll<Result<T, Fault>> {
        let answer = self.poll_answer(ticket.tag, context.waker());
        if answer.is_pending() && alarm.as_mut().is_some_and(|alarm| alarm.has_rung(context)) {
            return Poll::Ready(Err(self.give_up(ticket, &Interruption::Deadline)));
        }
        answer
    }
}

impl<P: Protocol, T: 'static> Future for Call<'_, P, T> {
    type Output = Result<T, Fault>;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let this = self.get_mut();
        let progress = match mem::replace(&mut this.state, State::Finished) {
            State::Unsent(call, timeout) => {
                let own_steps = timeout.map_or(TASK_STEPS, |_| TIMED_STEPS);
                this.deliver(call, own_steps).map_err(|ticket| {
                    let alarm = timeout.and_then(|timeout| Self::alarm(&this.handle, timeout));
                    (ticket, alarm)
                })
            }
            State::Sent(ticket, alarm) => Err((ticket, alarm)),
            State::Answered(answer) => Ok(answer),
            State::Finished => Ok(Err(already_answered())),
        };
        let answer = match progress {
            Ok(answer) => answer,
            Err((ticket, mut alarm)) => match this.poll_sent(ticket, &mut alarm, context) {
                Poll::Ready(answer) => answer,
                Poll::Pending => {
                    this.state = State::Sent(ticket, alarm);
                    return Poll::Pending;
                }
            },
        };
        // The budget is asked for last, since the first poll must deliver whatever is left of it.
        if let Poll::Ready(budget) = coop::poll_proceed(context) {
            budget.made_progress();
            return Poll::Ready(answer);
        }
        this.state = State::Answered(answer);
        Poll::Pending
    }
}

impl<P: Protocol, T> Unpin for Call<'_, P, T> {}

impl<P: Protocol, T> Drop for Call<'_, P, T> {
    #[inline]
    fn drop(&mut self) {
        match self.state {
            // In a step this is a forgotten `call`, which would otherwise do nothing at all.
            State::Unsent(..) => drop(scope::as_client(Misuse::Call)),
            State::Sent(ticket, _) => {
                if scope::as_client(Misuse::Call).is_ok() {
                    self.handle.0.cancel(ticket.tag);
                }
            }
            State::Answered(_) | State::Finished => {}
        }
    }
}

impl<P: Protocol, T> fmt::Debug for Call<'_, P, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Call").field("to", &self.handle)).finish_non_exhaustive()
    }
}

#[inline]
fn unwrap_reply<T>(outcome: Result<(), Fault>, reply: Option<T>) -> Result<T, Fault> {
    outcome?;
    reply.ok_or_else(|| wrong_type(type_name::<T>()))
}

#[cold]
fn wrong_type(expected: &str) -> Fault {
    let message = format!("the reply is not a `{expected}`; generate the code again");
    Fault::in_doubt(FaultKind::Violation, message)
}

#[cold]
fn already_answered() -> Fault {
    let message = "this call has given its answer already".to_owned();
    Fault::in_doubt(FaultKind::Violation, message)
}
