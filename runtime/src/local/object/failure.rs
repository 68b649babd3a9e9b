//! F3, F7: what happens when an object fails, or is stopped.

use std::task::Waker;

use super::Locked;
use super::buffer::{StepResult, end_wait};
use crate::base::after_unlock::{self, Queue};
use crate::base::scope;
use crate::kernel::Abandoned;
use crate::local::shared::trace;
use crate::reference::{AnyOutput, Caller};
use crate::schedule::Work;

impl Locked<'_> {
    /// S5: nothing that the step has put out or spawned counts.
    #[cold]
    pub(super) fn fail(
        &mut self,
        result: &mut StepResult<'_>,
        last: Option<&mut dyn AnyOutput>,
        work: &mut Work<'_>,
    ) {
        let extras = (result.extras.as_mut()).expect("a failed step has its fault");
        for orphan in &extras.spawned {
            orphan.end("was spawned by a step that failed", work);
            orphan.free(work);
        }
        extras.sends.extend(last.map(AnyOutput::boxed));
        work.discard(Box::new(std::mem::take(&mut extras.sends)));
        if let Some(fault) = extras.fault.take() {
            trace::failure(&fault, work);
            self.answer(result.take_caller(), result.tag, Err(fault), work);
        }
        self.take_extras(result, work);
        if self
            .backlog
            .queues
            .as_ref()
            .is_some_and(|it| it.restart.is_some())
            && self.ledger.begin_restart()
            && let Some(restart) = self.queues().restart.take()
        {
            self.queues().restarting_on = Some(scope::fresh_tag().lane());
            let object = self.object.share_member();
            // R6: the factory is the user's code, and may call objects.
            after_unlock::defer(Queue::Urgent, Box::new(move || restart.run(&*object)));
        }
        self.before_unlock(work);
    }

    /// Answers the calls that the object will never finish.
    pub(super) fn abandon(&mut self, calls: Vec<Abandoned<Caller>>, work: &mut Work<'_>) {
        for call in calls {
            match call {
                Abandoned::Pending {
                    tag,
                    mut caller,
                    fault,
                } => {
                    end_wait(&mut caller.notes, &self.header.runtime);
                    self.answer(caller, tag, Err(fault), work);
                }
                Abandoned::Held(id, held, fault) => {
                    self.end_hold(id, held.tag, &held.caller, work);
                    self.refuse(held.call, held.caller, held.tag, fault, work);
                }
                Abandoned::Values(values) => work.discard(values),
            }
        }
    }

    /// For an object whose machine has just ended. It stays busy until a factory that runs has returned.
    pub(super) fn end(&mut self, abandoned: Vec<Abandoned<Caller>>, work: &mut Work<'_>) {
        self.abandon(abandoned, work);
        if let Some(queues) = &mut self.backlog.queues {
            work.discard(Box::new(queues.restart.take()));
        }
        self.before_unlock(work);
    }

    pub fn begin_stop(&mut self) {
        self.ledger.begin_stop();
    }

    /// If it is not, `waker` is taken, and is woken when it is.
    pub fn is_at_rest(&mut self, waker: &mut Option<Waker>) -> bool {
        if !self.backlog.is_busy {
            return true;
        }
        let stoppers = &mut self.queues().stoppers;
        let new = waker.take_if(|new| !stoppers.iter().any(|it| it.will_wake(new)));
        stoppers.extend(new);
        false
    }
}
