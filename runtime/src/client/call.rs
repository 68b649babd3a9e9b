//! A client's call of a sequential service.

use std::any::type_name;
use std::borrow::Cow;
use std::fmt;
use std::mem::ManuallyDrop;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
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
    // At most one of the next three is set. As one enum they would be copied at every change. They
    // are dropped by hand, so that a call that has been answered skips their drop glue.
    unsent: ManuallyDrop<Option<P::Call>>,
    sent: Option<Ticket>,
    /// Kept while the task has to yield.
    answer: ManuallyDrop<Option<Result<T, Fault>>>,
    deadline: ManuallyDrop<Option<Box<Deadline>>>,
}

struct Deadline {
    timeout: Duration,
    /// Set by the first poll that finds no answer.
    alarm: Option<Alarm>,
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
            unsent: ManuallyDrop::new(Some(call)),
            sent: None,
            answer: ManuallyDrop::new(None),
            deadline: ManuallyDrop::new(None),
        }
    }

    /// Gives up with [`FaultKind::TimedOut`] if there is no answer within `duration` of delivery.
    ///
    /// Unlike `tokio::time::timeout`, the fault tells whether the service
    /// [may have run](Fault::may_have_run).
    pub fn timeout(mut self, duration: Duration) -> Self {
        *self.deadline = Some(Box::new(Deadline {
            timeout: duration,
            alarm: None,
        }));
        self
    }

    /// Clones the reference into the call, so that it can go to `tokio::spawn` or another thread.
    pub fn into_owned(mut self) -> Call<'static, P, T> {
        Call {
            handle: Cow::Owned(Handle::clone(&self.handle)),
            unsent: ManuallyDrop::new(self.unsent.take()),
            sent: self.sent.take(),
            answer: ManuallyDrop::new(self.answer.take()),
            deadline: ManuallyDrop::new(self.deadline.take()),
        }
    }

    #[cold]
    fn drop_the_rest(&mut self) {
        // In a step, an unsent call is a forgotten `call`, which would otherwise do nothing at all.
        let is_unanswered = self.unsent.is_some() || self.sent.is_some();
        if is_unanswered
            && scope::as_client(Misuse::Call).is_ok()
            && let Some(ticket) = self.sent
        {
            self.handle.0.cancel(ticket.tag);
        }
        (*self.unsent, *self.answer, *self.deadline) = (None, None, None);
    }

    #[cold]
    fn give_up(&mut self, ticket: Ticket, why: &Interruption) -> Fault {
        self.sent = None;
        let withdrawn = self.handle.0.cancel(ticket.tag);
        let name = format!("`{:?}.{}`", self.handle, P::SERVICES[ticket.service].name);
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
        match self.deliver(u32::MAX) {
            Some(answer) => answer,
            None => self.block(),
        }
    }

    /// Delivers a call that is unsent, and gives the answer if there is one at once.
    #[inline(always)]
    fn deliver(&mut self, own_steps: u32) -> Option<Result<T, Fault>> {
        let service = P::service(self.unsent.as_ref()?);
        let own_steps = if self.deadline.is_some() {
            TIMED_STEPS
        } else {
            own_steps
        };
        let client = match scope::new_thread(own_steps) {
            Ok(client) => client,
            Err(fault) => return Some(Err(fault)),
        };
        let (mut value, mut reply) = (None, ManuallyDrop::new(None));
        let slot = Slot::new(&mut value);
        match (self.handle.0).call(&mut self.unsent, client, slot, &mut reply) {
            Started::Answered(outcome) => {
                // Here both types are known, so unpacking costs next to nothing.
                if let Some(reply) = ManuallyDrop::into_inner(reply) {
                    P::unpack(reply, &mut Slot::new(&mut value));
                }
                Some(unwrap_reply(outcome, value))
            }
            Started::Pending => {
                self.sent = Some(Ticket {
                    tag: client.tag,
                    service,
                });
                None
            }
        }
    }

    #[inline(never)]
    fn block(&mut self) -> Result<T, Fault> {
        let Some(ticket) = self.sent else {
            return self.take_answer();
        };
        // A thread can time itself, unless a poll has started the clock already.
        let timeout = (self.deadline.take_if(|it| it.alarm.is_none())).map(|it| it.timeout);
        let runtime = self.handle.0.runtime().cloned();
        block_on(runtime.as_deref(), timeout, |context| {
            self.poll_sent(context)
        })
        .unwrap_or_else(|why| Err(self.give_up(ticket, &why)))
    }

    #[inline(never)]
    fn poll_sent(&mut self, context: &mut Context<'_>) -> Poll<Result<T, Fault>> {
        let Some(ticket) = self.sent else {
            return Poll::Ready(self.take_answer());
        };
        scope::as_client(Misuse::Call)?;
        let (endpoint, mut reply) = (&self.handle.0, None);
        let outcome = endpoint.poll_answer(ticket.tag, Slot::new(&mut reply), context.waker());
        if let Poll::Ready(outcome) = outcome {
            self.sent = None;
            return Poll::Ready(unwrap_reply(outcome, reply));
        }
        if let (Some(deadline), Some(runtime)) = (&mut *self.deadline, endpoint.runtime()) {
            let alarm =
                (deadline.alarm).get_or_insert_with(|| Alarm::new(runtime, deadline.timeout));
            if alarm.has_rung(context) {
                return Poll::Ready(Err(self.give_up(ticket, &Interruption::Deadline)));
            }
        }
        Poll::Pending
    }

    fn take_answer(&mut self) -> Result<T, Fault> {
        self.answer
            .take()
            .unwrap_or_else(|| Err(already_answered()))
    }
}

impl<P: Protocol, T: 'static> Future for Call<'_, P, T> {
    type Output = Result<T, Fault>;

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let this = self.get_mut();
        let answer = match this.deliver(TASK_STEPS) {
            Some(answer) => answer,
            None => ready!(this.poll_sent(context)),
        };
        // The budget is asked for last, since the first poll must deliver whatever is left of it.
        if let Poll::Ready(budget) = coop::poll_proceed(context) {
            budget.made_progress();
            return Poll::Ready(answer);
        }
        *this.answer = Some(answer);
        Poll::Pending
    }
}

impl<P: Protocol, T> Unpin for Call<'_, P, T> {}

impl<P: Protocol, T> Drop for Call<'_, P, T> {
    #[inline(always)]
    fn drop(&mut self) {
        if self.unsent.is_some()
            || self.sent.is_some()
            || self.answer.is_some()
            || self.deadline.is_some()
        {
            self.drop_the_rest();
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
