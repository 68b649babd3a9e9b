//! A client's call that has been delivered and not been answered at once, whatever its types.

use std::sync::{Arc, Mutex, PoisonError};
use std::task::{Context, Poll, ready};
use std::time::Duration;

use tokio::task::coop;

use super::{Interruption, block_on, blocked_scheduler};
use crate::base::after_unlock::{self, Queue};
use crate::base::scope::{self, Misuse};
use crate::base::{Fault, FaultKind, Tag, timed_out, unwanted};
use crate::reference::{Addressee, BoxedAnswer, Payload, Slot, Started};
use crate::schedule::{Deadline, Work};

pub(super) enum Progress {
    /// The call is unsent, has a reply of its own type, or has given its answer.
    None,
    Sent(Tag, &'static str),
    /// An answer that has not been taken yet. The mutex only keeps a `Call` `Sync`.
    Answered(Mutex<BoxedAnswer>),
}

/// `Call::timeout`
#[derive(Default)]
pub(super) struct Timeout {
    pub duration: Option<Duration>,
    /// Set by the first poll that finds no answer, and only for as long as the call is sent.
    deadline: Option<Box<Deadline>>,
}

impl Timeout {
    #[inline]
    pub fn restart(&mut self, duration: Duration) {
        (self.duration, self.deadline) = (Some(duration), None);
    }
}

/// A call, as far as it is the same for every service.
pub(super) struct Pending<'a> {
    pub to: &'a dyn Addressee,
    pub progress: &'a mut Progress,
    pub timeout: &'a mut Timeout,
    pub reply: &'a mut dyn Payload,
}

impl Progress {
    #[inline]
    pub fn of(started: Started, tag: Tag, service: &'static str) -> Self {
        match started {
            Started::Done => Self::None,
            Started::Pending => Self::Sent(tag, service),
            Started::Fault(fault) => Self::Answered(Mutex::new(Err(fault))),
            Started::Foreign(reply) => Self::Answered(Mutex::new(Ok(reply))),
        }
    }
}

impl Pending<'_> {
    /// R2: takes the answer only if tokio's budget allows it, so that it is never lost (F6).
    pub fn poll(&mut self, slot: Slot<'_>, context: &mut Context<'_>) -> Poll<Result<(), Fault>> {
        let budget = ready!(coop::poll_proceed(context));
        let answer = ready!(self.poll_answer(slot, context));
        budget.made_progress();
        Poll::Ready(answer)
    }

    pub fn block(&mut self, mut slot: Slot<'_>) -> Result<(), Fault> {
        // A thread can time itself, and may be the one that would have to run the timer.
        let Timeout { duration, deadline } = std::mem::take(self.timeout);
        let timeout = deadline.map(|it| it.remaining()).or(duration);
        let mut poll = |context: &mut Context<'_>| self.poll_answer(slot.reborrow(), context);
        // Most answers are there already.
        if let Poll::Ready(answer) = poll(&mut Context::from_waker(std::task::Waker::noop())) {
            return answer;
        }
        let scheduler = self.to.scheduler().map(|it| &**it);
        block_on(scheduler, timeout, |it| {
            self.poll_answer(slot.reborrow(), it)
        })
        .unwrap_or_else(|why| Err(self.give_up(&why)))
    }

    fn poll_answer(
        &mut self,
        mut slot: Slot<'_>,
        context: &mut Context<'_>,
    ) -> Poll<Result<(), Fault>> {
        let Progress::Sent(tag, _) = *self.progress else {
            return Poll::Ready(match std::mem::replace(self.progress, Progress::None) {
                Progress::Answered(answer) => open(answer).map(|mut reply| reply.unpack(&mut slot)),
                _ if self.reply.is_empty() => Err(already_answered()),
                _ => {
                    self.reply.unpack(&mut slot);
                    Ok(())
                }
            });
        };
        scope::as_client(Misuse::Call)?;
        let waker = context.waker();
        if let Poll::Ready(answer) = self.to.poll_answer(tag, slot, waker) {
            (*self.progress, self.timeout.deadline) = (Progress::None, None);
            return Poll::Ready(answer);
        }
        match (
            &self.timeout.deadline,
            self.timeout.duration,
            self.to.scheduler(),
        ) {
            (Some(deadline), ..) if deadline.has_passed(waker) => {
                return Poll::Ready(Err(self.give_up(&Interruption::Deadline)));
            }
            (None, Some(duration), Some(scheduler)) => {
                self.timeout.deadline = Some(Box::new(Deadline::new(scheduler, duration, waker)));
            }
            _ => {}
        }
        Poll::Pending
    }

    /// F5
    #[cold]
    fn give_up(&mut self, why: &Interruption) -> Fault {
        let Progress::Sent(tag, service) = std::mem::replace(self.progress, Progress::None) else {
            unreachable!("only a call that has no answer is interrupted");
        };
        self.timeout.deadline = None;
        let may_have_run = !self.to.cancel(tag);
        let name = format!("`{}.{service}`", self.to.identity());
        match why {
            Interruption::Deadline => timed_out(format_args!("{name}"), may_have_run),
            Interruption::BlocksScheduler if may_have_run => blocked_scheduler(&name).into_doubt(),
            Interruption::BlocksScheduler => blocked_scheduler(&name),
        }
    }

    /// F5, F6: the call is dropped. `to` is for a thread that holds a lock, and must do this later.
    #[cold]
    pub fn abandon(&mut self, to: Arc<dyn Addressee>) {
        self.timeout.deadline = None;
        let answer = match std::mem::replace(self.progress, Progress::None) {
            Progress::Sent(tag, _) if scope::may_hold_lock() => {
                return after_unlock::defer(
                    Queue::Destructors,
                    Box::new(move || _ = to.cancel(tag)),
                );
            }
            Progress::Sent(tag, _) => {
                self.to.cancel(tag);
                return;
            }
            Progress::Answered(answer) => open(answer).map(|mut reply| reply.take_any()),
            Progress::None => Ok(self.reply.take_any()),
        };
        if let (Some(report), Some(scheduler)) = (unwanted(answer), self.to.scheduler()) {
            Work::new(scheduler, None).run(|work| work.report(scheduler, report));
        }
    }
}

fn open(answer: Mutex<BoxedAnswer>) -> BoxedAnswer {
    answer.into_inner().unwrap_or_else(PoisonError::into_inner)
}

#[cold]
fn already_answered() -> Fault {
    let message = "this call has given its answer already".to_owned();
    Fault::in_doubt(FaultKind::Violation, message)
}
