//! Carries out the kernel's verdict on a step: writes it into the record, or undoes it.

use stdgen_runtime::codegen::Object;
use stdgen_runtime::driver::{self, Abandoned, Effect, Unused, WaitId};
use stdgen_runtime::{Fault, Report};

use super::host::StepBuffer;
use super::mailbox::HARD_SIZE_LIMIT;
use super::{Fit, Run};
use crate::format::{Life, ReplyTo, SIZE_LIMIT, Unstorable, Value, Waiting, json, shortened};
use crate::plan::Output;

/// The invocation that takes a step.
pub(super) struct Cause {
    pub service: &'static str,
    /// The wait that the step ends, unless it is the first.
    pub resumes: Option<u64>,
}

impl<C: Object> Run<'_, C> {
    pub(super) fn settle(
        &mut self,
        effect: Effect,
        mut step: StepBuffer<'_, C>,
        cause: Cause,
    ) -> Fit {
        let (caller, unused) = (step.caller.clone(), std::mem::take(&mut step.unused));
        let mut abandoned = Vec::new();
        for unused in unused {
            let report = match unused {
                Unused::Reply(reply) => driver::late_reply(self.identity().to_string(), reply),
                Unused::Fault(fault) => Report::Fault(fault),
                Unused::Call(call, fault) => {
                    self.refuse(call, &caller, fault);
                    continue;
                }
                Unused::Abandoned(calls) => {
                    abandoned = calls;
                    continue;
                }
                Unused::Value(_) => continue,
            };
            self.mailbox.plan.reports.push(report);
        }
        let wait = match (effect, &step.answer) {
            (Effect::Ended, _) => None,
            (Effect::Waiting(wait, _), _) => Some(wait),
            (Effect::Held(id), _) => {
                self.hold(id);
                return Ok(());
            }
            (Effect::Failed, Some(Err(fault))) => {
                return self.fail(&caller, fault.clone(), abandoned);
            }
            (Effect::Failed, _) => unreachable!("a failed step answers with its fault"),
            (Effect::Refused | Effect::Late, _) => return Ok(()),
        };
        match self.commit(step, &cause, wait) {
            Ok(()) => Ok(()),
            Err(why) => self.undo(&cause, &caller, why),
        }
    }

    /// Changes nothing if it gives an error.
    fn commit(
        &mut self,
        step: StepBuffer<'_, C>,
        cause: &Cause,
        wait: Option<WaitId>,
    ) -> Result<(), Unstorable> {
        if let Some(why) = step.unstorable {
            return Err(why);
        }
        let attributes = self.live.machine.attributes(&self.identity());
        let attributes = attributes.expect("the object has just taken a step");
        let attributes = Value::keep("the attributes", attributes, &self.codecs.object.attributes)?;
        let (mut outputs, caller) = (step.outputs, &step.caller);
        outputs.extend(step.timer);
        let answer = match step.answer {
            None | Some(Ok(None)) => None,
            Some(Ok(Some(reply))) => {
                let reply = (self.codecs.messages.reply.write)(&reply);
                Some(Ok(Value::message("the reply", reply)?))
            }
            Some(Err(fault)) => Some(Err(fault)),
        };
        let waiting = match wait {
            Some(id) => Some((id, self.store_waiting(id, caller)?)),
            None => None,
        };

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
        let thread = machine.waiter(id).map(|it| it.tag);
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

    fn fail(&mut self, caller: &ReplyTo, fault: Fault, others: Vec<Abandoned<ReplyTo>>) -> Fit {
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
                Abandoned::Held(_, held, fault) => self.refuse(held.call, &held.caller, fault),
                Abandoned::Values(_) => {}
            }
        }
        self.reload()
    }
}
