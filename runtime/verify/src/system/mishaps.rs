//! What a scenario lets go wrong: `faults`, `losses`, `repeats`, `cancels` and `restarts`.

use stdgen_runtime::{Fault, FaultKind};

use super::steps::StepKey;
use super::{Answer, Body, Call, Caller, Message, Outcome, Reception, System, Thread};
use crate::table::Id;

/// Every injected fault's message begins with this.
const INJECTED: &str = "injected: ";

/// How much may still go wrong in a run.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Allowance {
    pub faults: u32,
    pub losses: u32,
    pub repeats: u32,
    pub cancels: u32,
    /// The timeouts that may fire while something else could move. `None` is no bound.
    pub timeouts: Option<u32>,
}

/// The kinds of mishap that a step is tried with.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Risks(u8);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mishap {
    /// The call never runs, and its caller is told so.
    Unrun,
    /// The call never runs, but its caller cannot know.
    Dropped,
    /// The call runs, before, while or after its caller gets a fault.
    CutOff,
    PanicsBefore,
    /// A fault takes the place of the reply that comes in.
    LostReply,
    PanicsAfter,
    LostSend,
    Repeated,
    Withdrawn,
    GivenUp,
    Restart,
}

impl Risks {
    const FAULTS: u8 = 1;
    const LOSSES: u8 = 2;
    const REPEATS: u8 = 4;
    const CANCELS: u8 = 8;

    fn has(self, risk: u8) -> bool {
        self.0 & risk != 0
    }
}

impl Allowance {
    #[inline]
    pub fn risks(self) -> Risks {
        let risk = |left: u32, risk: u8| if left > 0 { risk } else { 0 };
        Risks(
            risk(self.faults, Risks::FAULTS)
                | risk(self.losses, Risks::LOSSES)
                | risk(self.repeats, Risks::REPEATS)
                | risk(self.cancels, Risks::CANCELS),
        )
    }

    /// What is left after an outcome, if it is allowed.
    pub fn after(mut self, outcome: &Outcome) -> Option<Self> {
        for mishap in outcome.mishaps() {
            let left = match mishap {
                Mishap::Unrun
                | Mishap::Dropped
                | Mishap::CutOff
                | Mishap::PanicsBefore
                | Mishap::LostReply
                | Mishap::PanicsAfter => &mut self.faults,
                Mishap::LostSend => &mut self.losses,
                Mishap::Repeated => &mut self.repeats,
                Mishap::Withdrawn | Mishap::GivenUp => &mut self.cancels,
                // The object counts its own.
                Mishap::Restart => continue,
            };
            *left = left.checked_sub(1)?;
        }
        Some(self)
    }
}

impl Mishap {
    /// For a report.
    pub fn text(self) -> String {
        let what = match self {
            Self::Unrun => "its call will fail, and not run",
            Self::Dropped => "its call will fail in doubt, and not run",
            Self::CutOff => "its call will fail in doubt, and run all the same",
            Self::PanicsBefore => "its call will panic, before it has any effect",
            Self::LostReply => "that reply is lost, and a fault comes in its place",
            Self::PanicsAfter => "the callee has panicked in place of that reply",
            Self::LostSend => "that send is refused, and lost",
            Self::Repeated => "that call will run twice",
            Self::Withdrawn => "the client gives up, and its call never starts",
            Self::GivenUp => "the client gives up, and its call runs to its end",
            Self::Restart => "the object fails, and starts afresh",
        };
        format!("{INJECTED}{what}")
    }

    fn fault(self) -> Fault {
        let message = |text| format!("{INJECTED}{text}");
        match self {
            Self::Unrun => Fault::unrun(FaultKind::Overloaded, message("the call did not start")),
            Self::Withdrawn => Fault::unrun(FaultKind::TimedOut, message("the call did not start")),
            Self::GivenUp => Fault::in_doubt(FaultKind::TimedOut, message("the call has started")),
            Self::PanicsBefore | Self::PanicsAfter => {
                Fault::in_doubt(FaultKind::Panicked, message("the callee panicked"))
            }
            _ => Fault::in_doubt(FaultKind::Stopped, message("the call may have run")),
        }
    }
}

/// Whether a fault is the checker's doing, and no sign of a mistake in a step.
pub(super) fn is_injected(fault: &Fault) -> bool {
    fault.to_string().starts_with(INJECTED)
}

impl System<'_> {
    /// Adds the outcomes in which something befalls the message, or what the step puts out.
    pub(super) fn add_mishaps(&mut self, key: StepKey, found: &mut Vec<Outcome>) {
        let message = self.mail[key.message];
        if key.risks.has(Risks::FAULTS) {
            self.spoil_reply(key, message, found);
            for position in 0..found.len() {
                for mishap in [
                    Mishap::Unrun,
                    Mishap::Dropped,
                    Mishap::CutOff,
                    Mishap::PanicsBefore,
                ] {
                    let failed = self.fail_call(&found[position], mishap);
                    found.extend(failed);
                }
            }
        }
        if key.risks.has(Risks::CANCELS) {
            for position in 0..found.len() {
                let missed = self.miss_answer(&found[position]);
                found.extend(missed);
            }
        }
        let Body::Call(call) = message.body else {
            return;
        };
        if key.risks.has(Risks::LOSSES) && call.caller == Caller::Send {
            let mut outcome = Outcome::of_mishap(key, Mishap::LostSend);
            self.drop_value(call.call, &mut outcome);
            found.push(outcome);
        }
        if key.risks.has(Risks::REPEATS) && !message.ordered {
            let mut outcome = Outcome::of_mishap(key, Mishap::Repeated);
            outcome.posts = vec![self.without_caller(message, call), key.message];
            found.push(outcome);
        }
        if let (true, Caller::Client(ticket)) = (key.risks.has(Risks::CANCELS), call.caller)
            && ticket.may_cancel
        {
            let mut outcome = Outcome::of_mishap(key, Mishap::Withdrawn);
            (outcome.to_clients).push((ticket, self.fault_of(Mishap::Withdrawn)));
            self.drop_value(call.call, &mut outcome);
            found.push(outcome);
        }
    }

    /// A call that is cut off leaves its thread. Only a lost reply can follow a call-back that
    /// `reentrant` has let in.
    fn spoil_reply(&mut self, key: StepKey, message: Message, found: &mut Vec<Outcome>) {
        let Body::Answer(wait, Answer::Reply(_, reply)) = message.body else {
            return;
        };
        if self.objects[key.object].position(wait).is_none() {
            return;
        }
        let panic = (!message.ordered).then_some(Mishap::PanicsAfter);
        for mishap in [Mishap::LostReply].into_iter().chain(panic) {
            let body = Body::Answer(wait, self.fault_of(mishap));
            for mut outcome in self.receive(key, body) {
                outcome.incoming = Some(mishap);
                self.drop_value(reply, &mut outcome);
                found.push(outcome);
            }
        }
    }

    fn fail_call(&mut self, outcome: &Outcome, mishap: Mishap) -> Option<Outcome> {
        let wait = outcome.wait.filter(|_| outcome.failure.is_none())?;
        let mut failed = outcome.clone();
        let message = self.mail[failed.posts.pop()?];
        let Body::Call(
            call @ Call {
                caller: Caller::Wait { .. },
                ..
            },
        ) = message.body
        else {
            return None;
        };
        match mishap {
            Mishap::PanicsBefore if message.ordered => return None,
            Mishap::CutOff => failed.posts.push(self.without_caller(message, call)),
            _ => self.drop_value(call.call, &mut failed),
        }
        let fault = self.fault_of(mishap);
        (failed.posts).push(self.answer_message(message.to, wait, fault, false));
        failed.outgoing = Some(mishap);
        Some(failed)
    }

    /// The client gives up just as its answer comes.
    fn miss_answer(&mut self, outcome: &Outcome) -> Option<Outcome> {
        let [(ticket, answer)] = outcome.to_clients[..] else {
            return None;
        };
        let mut missed = (ticket.may_cancel && outcome.failure.is_none()).then(|| Outcome {
            to_clients: vec![(ticket, self.fault_of(Mishap::GivenUp))],
            outgoing: Some(Mishap::GivenUp),
            ..outcome.clone()
        })?;
        if let Answer::Reply(_, reply) = answer {
            self.drop_value(reply, &mut missed);
        }
        Some(missed)
    }

    fn without_caller(&mut self, message: Message, call: Call) -> Id<Message> {
        let body = Body::Call(Call {
            thread: Thread::New,
            caller: Caller::CutOff,
            ..call
        });
        self.mail.intern(Message { body, ..message })
    }

    fn fault_of(&mut self, mishap: Mishap) -> Answer {
        Answer::Fault(self.values.intern(Box::new(mishap.fault())))
    }

    /// F5: a client gives up on the held call at this position.
    pub(super) fn withdraw(&mut self, key: StepKey, position: usize) -> Outcome {
        let mut outcome = Outcome::of_mishap(key, Mishap::Withdrawn);
        let mut after = self.objects[key.object].clone();
        let Call { caller, call, .. } = after.held.remove(position);
        self.drop_value(call, &mut outcome);
        let fault = Err(Mishap::Withdrawn.fault());
        self.answer(&mut after, caller, Some(call), fault, &mut outcome);
        outcome.object = self.intern_object(after);
        outcome
    }

    /// F5: a client gives up on the pending invocation at this position, which goes on.
    pub(super) fn give_up(&mut self, key: StepKey, position: usize) -> Outcome {
        let mut outcome = Outcome::of_mishap(key, Mishap::GivenUp);
        let mut after = self.objects[key.object].clone();
        let (caller, origin) = (
            after.pending[position].caller,
            after.pending[position].origin,
        );
        let fault = Err(Mishap::GivenUp.fault());
        self.answer(&mut after, caller, origin, fault, &mut outcome);
        outcome.object = self.intern_object(after);
        outcome
    }

    /// F3: the object fails, and gets the attributes that it was spawned with.
    pub(super) fn restart(&mut self, key: StepKey) -> Outcome {
        let mut outcome = Outcome::of_mishap(key, Mishap::Restart);
        let mut after = self.objects[key.object].clone();
        let class = self.directory.class(after.object);
        let faults = class.abandon(self.context(&after, None), "has failed (injected)");
        let (pending, held) = (
            std::mem::take(&mut after.pending),
            std::mem::take(&mut after.held),
        );
        pending.iter().for_each(|waiting| after.expire(waiting));
        let callers = (pending.iter().map(|it| (it.caller, it.origin)))
            .chain(held.iter().map(|it| (it.caller, Some(it.call))));
        for ((caller, origin), fault) in callers.zip(faults) {
            self.answer(&mut after, caller, origin, Err(fault), &mut outcome);
        }
        // A state does not say which wait began first, so faults to one object come in any order.
        let receivers: Vec<_> = outcome.posts.iter().map(|&it| self.mail[it].to).collect();
        for post in &mut outcome.posts {
            let mut message = self.mail[*post];
            message.ordered &= receivers.iter().filter(|&&it| it == message.to).count() == 1;
            *post = self.mail.intern(message);
        }
        let kept = (pending.iter().map(|it| it.pc)).chain(held.iter().map(|it| it.call));
        for value in kept.chain([after.attributes]) {
            self.drop_value(value, &mut outcome);
        }
        if let Some((left, fresh)) = after.restarts {
            (after.attributes, after.restarts) = (fresh, (left > 1).then(|| (left - 1, fresh)));
        }
        outcome.object = self.intern_object(after);
        outcome
    }
}

impl Outcome {
    fn of_mishap(key: StepKey, mishap: Mishap) -> Self {
        Self {
            incoming: Some(mishap),
            ..Self::new(key, Reception::NoStep)
        }
    }
}
