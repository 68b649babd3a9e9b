//! Carries out the kernel's verdict on a step: writes it into the record, or undoes it.

use std::time::Duration;

use stdgen_runtime::Fault;
use stdgen_runtime::codegen::Object;
use stdgen_runtime::driver::text::{service_name, waiting_service};
use stdgen_runtime::driver::{
    Abandoned, CallOf, CallThread, Effect, Machine, ReplyOf, Request, WaitId,
};

use super::host::StepHost;
use super::mailbox::HARD_SIZE_LIMIT;
use super::{Fit, Run};
use crate::format::{
    Life, Message, ReplyTo, SIZE_LIMIT, Unstorable, Value, Waiting, json, shortened,
};
use crate::names::random;
use crate::plan::Output;

/// A longer `after` never ends its wait, and would overflow the engine's clock.
const LONGEST_TIMER: Duration = Duration::from_secs(100 * 365 * 24 * 60 * 60);

/// The invocation that takes a step.
pub(super) struct Cause {
    service: &'static str,
    /// The wait that the step ends, unless it is the first.
    resumes: Option<u64>,
}

impl Cause {
    pub fn call<C: Object>(request: &Request<CallOf<C>, ReplyTo>) -> Self {
        Self {
            service: service_name::<C::Ref>(&request.call),
            resumes: None,
        }
    }

    pub fn wait<C: Object>(machine: &Machine<C, ReplyTo>, id: WaitId) -> Option<Self> {
        let (pc, _) = machine.waiting(id)?;
        Some(Self {
            service: waiting_service::<C>(&C::WAITS[C::wait_state(pc)]),
            resumes: Some(id.serial),
        })
    }
}

/// How a step that counts has left its invocation.
enum Ending<C: Object> {
    Answer(Result<Option<ReplyOf<C>>, Fault>),
    Wait(WaitId, CallThread, Option<Duration>),
}

impl<C: Object> Run<'_, C> {
    pub(super) fn settle(
        &mut self,
        effect: Effect<C, ReplyTo>,
        host: StepHost<'_>,
        cause: Cause,
    ) -> Fit {
        let (caller, ending) = match effect {
            Effect::Ended { caller, answer, .. } => (caller, Ending::Answer(answer)),
            Effect::Waiting {
                wait,
                thread,
                after,
            } => {
                let caller = self.live.machine.caller_mut(wait).cloned();
                let caller = caller.expect("the wait has just begun");
                (caller, Ending::Wait(wait, thread, after))
            }
            Effect::Held(id) => {
                self.hold(id);
                return Ok(());
            }
            Effect::Refused(refusal) => {
                self.refuse(refusal.0, refusal.1);
                return Ok(());
            }
            Effect::Failed(failure) => {
                return self.fail(&failure.caller, failure.fault, failure.abandoned);
            }
            Effect::Late => return Ok(()),
        };
        match self.commit(host, &cause, &caller, ending) {
            Ok(()) => Ok(()),
            Err(why) => self.undo(&cause, &caller, why),
        }
    }

    /// Changes nothing if it gives an error.
    fn commit(
        &mut self,
        host: StepHost<'_>,
        cause: &Cause,
        caller: &ReplyTo,
        ending: Ending<C>,
    ) -> Result<(), Unstorable> {
        if let Some(why) = host.unstorable {
            return Err(why);
        }
        let attributes = self.live.machine.attributes(&self.identity());
        let attributes = attributes.expect("the object has just taken a step");
        let attributes = Value::keep("the attributes", attributes, &self.codecs.object.attributes)?;
        let (mut outputs, mut waiting, mut answer) = (host.outputs, None, None);
        match ending {
            Ending::Answer(Ok(None)) => {}
            Ending::Answer(Ok(Some(reply))) => {
                let reply = (self.codecs.messages.reply.write)(&reply);
                answer = Some(Ok(Value::message("the reply", reply)?));
            }
            Ending::Answer(Err(fault)) => answer = Some(Err(fault)),
            Ending::Wait(id, thread, after) => {
                waiting = Some((id, self.store_waiting(id, caller)?));
                outputs.extend(host.call.map(|letter| {
                    let reply_to = ReplyTo::Object {
                        object: (**self.me).clone(),
                        wait: id.serial,
                        callee: letter.callee.to_owned(),
                    };
                    match thread {
                        CallThread::Same(tag) => letter.post(tag.0, reply_to),
                        CallThread::Fresh => letter.post(random(), reply_to),
                    }
                }));
                if let Some(after) = after.filter(|&after| after <= LONGEST_TIMER) {
                    let timeout = Message::Timeout { wait: id.serial };
                    outputs.push(Output::post(self.me, &timeout, Some(after)));
                }
            }
        }

        let reply = answer.as_ref().and_then(|answer| answer.as_ref().ok());
        let sent = outputs.iter().map(Output::size).sum::<usize>() + reply.map_or(0, Value::size);
        Unstorable::check_size("the step's messages", sent, SIZE_LIMIT)?;
        let pending = &mut self.record.pending;
        let ended =
            (cause.resumes).and_then(|wait| pending.binary_search_by_key(&wait, |it| it.wait).ok());
        let size_of = |waiting: &Waiting| json(waiting).get().len();
        let added = attributes.size() + waiting.as_ref().map_or(0, |(_, it)| size_of(it));
        let removed = self.record.attributes.size() + ended.map_or(0, |at| size_of(&pending[at]));
        let size = (self.size + added).saturating_sub(removed);
        if added > removed {
            let limit = cause.resumes.map_or(SIZE_LIMIT, |_| HARD_SIZE_LIMIT);
            Unstorable::check_size("the object", size, limit)?;
        }

        if let Some(position) = ended {
            self.live.waits.remove(&pending.remove(position).wait);
        }
        if let Some((id, waiting)) = waiting {
            self.live.waits.insert(id.serial, id);
            self.record.last_wait = id.serial;
            pending.push(waiting);
        }
        self.record.attributes = attributes;
        self.size = size;
        self.sent += sent;
        self.mailbox.plan.outputs.append(&mut outputs);
        if let Some(answer) = answer {
            self.mailbox.plan.answer(caller, answer);
        }
        Ok(())
    }

    fn store_waiting(&mut self, id: WaitId, caller: &ReplyTo) -> Result<Waiting, Unstorable> {
        let (machine, codecs) = (&mut self.live.machine, &self.codecs.object);
        let thread = machine.waiter(id).map(|(tag, _)| tag);
        let (thread, (pc, keys)) =
            (thread.zip(machine.waiting(id))).expect("the wait has just begun");
        let keys = keys.map(|key| Value::keep("an exclusion's key", key, &codecs.key));
        Ok(Waiting {
            wait: id.serial,
            thread: thread.0,
            reply_to: caller.clone(),
            state: Value::keep("the wait state", pc, &codecs.pc)?,
            keys: keys.collect::<Result<_, _>>()?,
        })
    }

    /// Without its first step, a call has not started. A later step may be what puts the attributes
    /// right, such as a refund, so the object cannot go on without it.
    fn undo(&mut self, cause: &Cause, caller: &ReplyTo, why: Unstorable) -> Fit {
        let (me, service) = (self.identity(), cause.service);
        let Some(wait) = cause.resumes else {
            let fault = why.unrun(format_args!("`{me}.{service}` did not start"));
            self.mailbox.plan.answer(caller, Err(fault));
            return self.reload();
        };
        self.record.pending.retain(|it| it.wait != wait);
        self.reload()?;
        let fault = why.in_doubt(format_args!("`{me}.{service}` after its wait"));
        let reason = Life::Failed(fault.to_string()).ending().unwrap_or_default();
        let abandoned = self.live.machine.end(&me, &reason);
        self.fail(caller, fault, abandoned)
    }

    fn fail(&mut self, caller: &ReplyTo, fault: Fault, others: Vec<Abandoned<C, ReplyTo>>) -> Fit {
        self.record.life = Life::Failed(shortened(fault.clone()).to_string());
        self.record.pending.clear();
        self.record.held.clear();
        self.size = self.record.attributes.size();
        self.mailbox.plan.answer(caller, Err(fault));
        for call in others {
            match call {
                Abandoned::Pending { caller, fault, .. } => {
                    self.mailbox.plan.answer(&caller, Err(fault));
                }
                Abandoned::Held(_, request, fault) => self.refuse(request, fault),
            }
        }
        self.reload()
    }
}
