//! The faults that `faults` lets the checker inject into calls between objects.

use stdgen_runtime::{Fault, FaultKind};

use super::{Answer, Body, Call, Caller, Message, ObjectState, Outcome, System, Thread};
use crate::table::Id;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Injection {
    /// The call never runs, and its caller is told so.
    Unrun,
    /// The call never runs, but its caller cannot know.
    Dropped,
    /// The call runs, before, while or after its caller gets a fault.
    CutOff,
}

impl System<'_> {
    /// Adds the outcomes in which a reply is lost, or the step's own call fails.
    pub(super) fn inject(&mut self, object: Id<ObjectState>, body: Body, found: &mut Vec<Outcome>) {
        // A call that is cut off leaves its thread. Only a lost reply can follow a call-back
        // that `reentrant` has let in.
        if let Body::Answer(wait, Answer::Reply(..)) = body
            && self.objects[object].position(wait).is_some()
        {
            let fault = self.injected_fault(Injection::CutOff);
            for mut outcome in self.receive(object, Body::Answer(wait, fault)) {
                outcome.lost_reply = true;
                found.push(outcome);
            }
        }
        for position in 0..found.len() {
            for injection in [Injection::Unrun, Injection::Dropped, Injection::CutOff] {
                let failed = self.fail_call(&found[position], injection);
                found.extend(failed);
            }
        }
    }

    fn fail_call(&mut self, outcome: &Outcome, injection: Injection) -> Option<Outcome> {
        let wait = outcome.wait.filter(|_| outcome.failure.is_none())?;
        let mut failed = outcome.clone();
        let message = self.mail[failed.posts.pop()?];
        let Body::Call(Call {
            call,
            caller: Caller::Wait { .. },
            ..
        }) = message.body
        else {
            return None;
        };
        if injection == Injection::CutOff {
            let body = Body::Call(Call {
                call,
                thread: Thread::New,
                caller: Caller::CutOff,
            });
            (failed.posts).push(self.mail.intern(Message { body, ..message }));
        }
        let fault = self.injected_fault(injection);
        (failed.posts).push(self.answer_message(message.to, wait, fault, false));
        failed.injection = Some(injection);
        Some(failed)
    }

    fn injected_fault(&mut self, injection: Injection) -> Answer {
        let fault = match injection {
            Injection::Unrun => {
                let message = "injected: the call did not start";
                Fault::unrun(FaultKind::Overloaded, message.to_owned())
            }
            Injection::Dropped | Injection::CutOff => {
                let message = "injected: the call may have run";
                Fault::in_doubt(FaultKind::Stopped, message.to_owned())
            }
        };
        Answer::Fault(self.values.intern(Box::new(fault)))
    }
}
