//! Gives the kernel its messages, in the order that it asks for.

use std::collections::HashMap;
use std::mem;

use stdgen_runtime::codegen::{Object, Protocol};
use stdgen_runtime::driver::text::service_name;
use stdgen_runtime::driver::{
    self, AnyCall, Branch, Effect, HeldId, Hold, Origin, Ready, Request, Tag, WaitId, Wakeup,
};
use stdgen_runtime::{Fault, FaultKind};

use super::host::StepBuffer;
use super::mailbox::is_request;
use super::settle::Cause;
use super::{Fit, Run, live};
use crate::format::{Answer, Call, Life, Message, ReplyTo, SIZE_LIMIT, Unstorable, Value, json};
use crate::names::is_spawned_by_step;

/// Once its steps have put out this many bytes, a run leaves the rest to the next.
const RUN_BUDGET: usize = SIZE_LIMIT / 2;

type HeldCall = Request<Box<dyn AnyCall>, ReplyTo>;

impl<C: Object> Run<'_, C> {
    pub(super) fn take(&mut self, message: &Message) -> Fit {
        // A new spec may have freed some.
        self.start_freed()?;
        let parked = mem::take(&mut self.record.parked);
        self.deliver_parked(&parked)?;
        self.deliver(message)?;
        if matches!(message, Message::Spawn { .. }) {
            let parked = mem::take(&mut self.mailbox.parked);
            self.deliver_parked(&parked)?;
        }
        self.finish_stop();
        Ok(())
    }

    fn deliver_parked(&mut self, parked: &[Message]) -> Fit {
        for message in parked {
            let (size, waiting) = (json(message).get().len(), self.mailbox.parked.len());
            self.size = self.size.saturating_sub(size);
            self.deliver(message)?;
            if self.mailbox.parked.len() > waiting {
                self.size += size;
            }
        }
        Ok(())
    }

    fn deliver(&mut self, message: &Message) -> Fit {
        let is_early = self.record.life == Life::Unspawned && is_spawned_by_step(self.me);
        match message {
            Message::Wake { .. } => {}
            Message::Call(_) | Message::Stop(_) if is_early => self.mailbox.park(message),
            _ if self.is_spent() && !is_request(self.me, message) => self.mailbox.park(message),
            Message::Call(call) => self.call(call, message)?,
            Message::Answer {
                wait,
                callee,
                answer,
            } => self.answer(*wait, callee, answer, message)?,
            Message::Timeout { wait } => self.resume(*wait, Wakeup::After, message)?,
            Message::Spawn { attributes, or_get } => self.spawn(attributes, *or_get, message)?,
            Message::Stop(reply_to) => self.begin_stop(reply_to),
            Message::Withdraw { thread } => self.withdraw(*thread),
            Message::Inspect => self.inspect(),
            Message::ListPending => self.list_pending(),
            Message::Revive => self.revive()?,
        }
        self.start_freed()
    }

    fn is_spent(&mut self) -> bool {
        self.mailbox.has_more |= self.sent > RUN_BUDGET;
        self.mailbox.has_more
    }

    fn start_freed(&mut self) -> Fit {
        while let Some(ready @ Ready::Held(id)) = self.live.machine.next_ready()
            && !self.is_spent()
            && let Some(held) = self.live.machine.held(id)
        {
            let (service, resumes) = (held.call.service().name, None);
            self.forget_held(id);
            let mut step = StepBuffer::new(self.me, self.settings.checks, ReplyTo::Nobody);
            let effect = self.live.machine.run(ready, &mut step);
            self.settle(effect, step, Cause { service, resumes })?;
        }
        Ok(())
    }

    fn call(&mut self, call: &Call, message: &Message) -> Fit {
        let request = match live::request(call, self.codecs) {
            Ok(request) => request,
            Err(why) => {
                let text = format!(
                    "a call does not fit the spec of `{}`: {why}",
                    self.identity()
                );
                (self.mailbox).turn_away(message, Fault::unrun(FaultKind::NotEnabled, text));
                return Ok(());
            }
        };
        let (machine, limit) = (&self.live.machine, self.settings.limit);
        let (service, resumes) = (service_name::<C::Ref>(&request.call), None);
        let is_private = C::Ref::SERVICES[C::Ref::service(&request.call)].private;
        if is_private && request.origin != Origin::Object {
            let text = format!("`{}.{service}` is private", self.identity());
            let fault = Fault::unrun(FaultKind::NotEnabled, text);
            self.refuse(
                driver::any_call::<C::Ref>(request.call),
                &request.caller,
                fault,
            );
            return Ok(());
        }
        let Some(arrival) = machine.accept(request.tag, request.origin, limit) else {
            let fault = machine.refusal(&self.identity(), service, request.tag, limit);
            self.refuse(
                driver::any_call::<C::Ref>(request.call),
                &request.caller,
                fault,
            );
            return Ok(());
        };
        let mut step = StepBuffer::new(self.me, self.settings.checks, request.caller);
        let effect = (self.live.machine).call(&mut Some(request.call), arrival, &mut step);
        self.settle(effect, step, Cause { service, resumes })
    }

    fn answer(&mut self, wait: u64, callee: &str, answer: &Answer, message: &Message) -> Fit {
        let reply = match answer {
            Answer::Fault(fault) => {
                return self.resume(wait, Wakeup::Fault(Branch::FIRST, fault.clone()), message);
            }
            Answer::Reply(reply) => reply,
        };
        let mut callees = self.codecs.object.callees.iter();
        let payload = (callees.find(|known| (known.name)() == callee))
            .ok_or_else(|| format!("it calls no `{callee}` any more"))
            .and_then(|callee| reply.read(callee.read_reply));
        match payload {
            Ok(mut it) => {
                return self.resume(wait, Wakeup::Reply(Branch::FIRST, &mut *it), message);
            }
            Err(why) if self.live.waits.contains_key(&wait) => self.put_off(message, &why),
            Err(_) => {
                let (me, text) = (
                    self.identity().to_string(),
                    Box::new(reply.text().to_owned()),
                );
                self.mailbox.plan.reports.push(driver::late_reply(me, text));
            }
        }
        Ok(())
    }

    fn resume(&mut self, wait: u64, why: Wakeup<'_>, message: &Message) -> Fit {
        // The kernel finds that a wait has ended, whichever slot it is told.
        let ended = WaitId {
            serial: wait,
            slot: 0,
        };
        let id = self.live.waits.get(&wait).copied().unwrap_or(ended);
        let cause = Cause {
            service: self.live.machine.waiter(id).map_or("", |it| it.service),
            resumes: Some(wait),
        };
        let mut step = StepBuffer::new(self.me, self.settings.checks, ReplyTo::Nobody);
        let effect = self.live.machine.wake(id, why, &mut step);
        // Within one spec, every reply and timeout has a transition. These two come from a wait
        // state that now expects another type, or has lost its `after`.
        let misfit = match (effect, &step.answer) {
            _ if step.took_transition => None,
            (Effect::Failed, Some(Err(fault))) if fault.kind() == FaultKind::Violation => {
                Some(fault).filter(|_| !step.was_misused)
            }
            (Effect::Ended, Some(Err(fault))) if matches!(message, Message::Timeout { .. }) => {
                Some(fault).filter(|fault| fault.kind() == FaultKind::NotEnabled)
            }
            _ => None,
        };
        if let Some(fault) = misfit {
            self.put_off(message, &fault.to_string());
            return self.reload();
        }
        self.settle(effect, step, cause)
    }

    fn put_off(&mut self, message: &Message, why: &str) {
        let me = self.identity();
        let text = format!("an answer to `{me}` does not fit its spec, and is kept: {why}");
        (self.mailbox).turn_away(message, Fault::unrun(FaultKind::Stopped, text));
    }

    /// Stores a call that the kernel has just held, unless it could never start.
    pub(super) fn hold(&mut self, id: HeldId) {
        let Some(request) = self.live.machine.held(id) else {
            return;
        };
        let service = request.call.service().name;
        let stored = self.deadlock(request).map_or_else(
            || {
                let subject = format_args!("`{}.{service}` cannot be held", self.identity());
                self.store_held(id, request)
                    .map_err(|why| why.unrun(subject))
            },
            Err,
        );
        match stored {
            Ok(call) => {
                self.size += json(&call).get().len();
                self.record.held.push(call);
                self.live.held.push(id);
            }
            Err(fault) => {
                if let Some(held) = self.live.machine.withdraw(id) {
                    self.refuse(held.call, &held.caller, fault);
                }
            }
        }
    }

    fn store_held(&self, id: HeldId, request: &HeldCall) -> Result<Call, Unstorable> {
        let call = self
            .live
            .machine
            .held_call(id)
            .expect("it has just been held");
        let call = Value::keep("the call", call, &self.codecs.messages.call)?;
        Unstorable::check_size("the object", self.size + call.size(), SIZE_LIMIT)?;
        Ok(Call {
            call,
            interface: None,
            thread: request.tag.0,
            origin: request.origin.into(),
            reply_to: request.caller.clone(),
        })
    }

    /// Sees the cycles whose held calls are all at this object.
    fn deadlock(&self, request: &HeldCall) -> Option<Fault> {
        // Only a thread that has invocations can be part of a cycle.
        if !matches!(request.caller, ReplyTo::Object { .. }) {
            return None;
        }
        let machine = &self.live.machine;
        let held = machine.held_ids().into_iter();
        let by_thread: HashMap<Tag, _> = held
            .filter_map(|id| machine.held(id).map(|it| (it.tag, (id, &it.call))))
            .collect();
        driver::find_deadlock(request.tag, |tag| {
            let &(id, call) = by_thread.get(&tag)?;
            Some(Hold {
                object: self.identity(),
                service: call.service().name,
                blockers: machine.blockers(id).collect(),
            })
        })
    }

    /// Takes a call that is leaving the machine out of the record.
    pub(super) fn forget_held(&mut self, id: HeldId) {
        let position = (self.live.held.binary_search(&id)).expect("each held call is stored");
        self.live.held.remove(position);
        let call = self.record.held.remove(position);
        self.size = self.size.saturating_sub(json(&call).get().len());
    }

    /// Answers a call that will never start.
    pub(super) fn refuse(&mut self, call: Box<dyn AnyCall>, caller: &ReplyTo, fault: Fault) {
        if *caller == ReplyTo::Nobody {
            let (to, service) = (self.identity().to_string(), call.service().name);
            let report = driver::undelivered(to, service, call.into_any(), fault);
            self.mailbox.plan.reports.push(report);
        } else {
            self.mailbox.plan.answer(caller, Err(fault));
        }
    }
}
