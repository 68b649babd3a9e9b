//! Gives the kernel its messages, in the order that it asks for.

use std::any::Any;
use std::collections::HashMap;
use std::mem;

use stdgen_runtime::codegen::{self, Event, Object};
use stdgen_runtime::driver::text::service_name;
use stdgen_runtime::driver::{self, CallOf, Effect, HeldId, Hold, Payload, Request, Tag};
use stdgen_runtime::{Fault, FaultKind, Report};

use super::host::StepHost;
use super::mailbox::is_request;
use super::settle::Cause;
use super::{Fit, Run, live};
use crate::format::{Answer, Call, Life, Message, ReplyTo, SIZE_LIMIT, Unstorable, Value, json};
use crate::names::is_spawned_by_step;

/// Once its steps have put out this many bytes, a run leaves the rest to the next.
const RUN_BUDGET: usize = SIZE_LIMIT / 2;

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
            Message::Timeout { wait } => self.resume(*wait, Event::Timeout, message)?,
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
        while let Some(id) = self.live.machine.first_freed()
            && !self.is_spent()
            && let Some(request) = self.take_held(id)
        {
            let cause = Cause::call::<C>(&request);
            let mut host = StepHost::new(self.me, self.settings.checks);
            let effect = self.live.machine.start(request, &mut host);
            self.settle(effect, host, cause)?;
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
        let refusal = machine.refusal(&request.call, request.tag, 0, limit, || self.identity());
        if let Some(fault) = refusal {
            self.refuse(request, fault);
            return Ok(());
        }
        let cause = Cause::call::<C>(&request);
        let mut host = StepHost::new(self.me, self.settings.checks);
        let effect = self.live.machine.call(request, &mut host);
        self.settle(effect, host, cause)
    }

    fn answer(&mut self, wait: u64, callee: &str, answer: &Answer, message: &Message) -> Fit {
        let is_late = !self.live.waits.contains_key(&wait);
        let reply = match answer {
            Answer::Fault(fault) if is_late => {
                self.mailbox.plan.reports.push(Report::Fault(fault.clone()));
                return Ok(());
            }
            Answer::Fault(fault) => return self.resume(wait, Event::Fault(fault.clone()), message),
            Answer::Reply(reply) => reply,
        };
        let mut callees = self.codecs.object.callees.iter();
        let payload = (callees.find(|known| known.name == callee))
            .ok_or_else(|| format!("it calls no `{callee}` any more"))
            .and_then(|callee| reply.read(callee.read_reply));
        let unused = match payload {
            Ok(mut payload) => {
                let parked = self.mailbox.parked.len();
                self.resume(wait, Event::Ret(&mut *payload), message)?;
                payload
                    .take_any()
                    .filter(|_| self.mailbox.parked.len() == parked)
            }
            Err(_) if is_late => Some(Box::new(reply.text().to_owned()) as Box<dyn Any + Send>),
            Err(why) => {
                self.put_off(message, &why);
                None
            }
        };
        let report = unused.map(|reply| driver::late_reply(self.identity().to_string(), reply));
        self.mailbox.plan.reports.extend(report);
        Ok(())
    }

    fn resume(&mut self, wait: u64, event: Event<&mut dyn Payload>, message: &Message) -> Fit {
        let Some(&id) = self.live.waits.get(&wait) else {
            return Ok(());
        };
        let Some(cause) = Cause::wait(&self.live.machine, id) else {
            return Ok(());
        };
        let mut host = StepHost::new(self.me, self.settings.checks);
        let effect = (self.live.machine).resume(id, codegen::Answer(event), &mut host);
        // Within one spec, every reply and timeout has a transition. These two come from a wait
        // state that now expects another type, or has lost its `after`.
        let misfit = match &effect {
            _ if host.took_transition => None,
            Effect::Failed(failure) if failure.fault.kind() == FaultKind::Violation => {
                Some(&failure.fault).filter(|_| !host.was_misused)
            }
            Effect::Ended {
                answer: Err(fault), ..
            } if matches!(message, Message::Timeout { .. }) => {
                Some(fault).filter(|fault| fault.kind() == FaultKind::NotEnabled)
            }
            _ => None,
        };
        if let Some(fault) = misfit {
            self.put_off(message, &fault.to_string());
            return self.reload();
        }
        self.settle(effect, host, cause)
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
        let service = service_name::<C::Ref>(&request.call);
        let stored = self.deadlock(request).map_or_else(
            || {
                let subject = format_args!("`{}.{service}` cannot be held", self.identity());
                self.store_held(request).map_err(|why| why.unrun(subject))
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
                if let Some(request) = self.live.machine.withdraw(id) {
                    self.refuse(request, fault);
                }
            }
        }
    }

    fn store_held(&self, request: &Request<CallOf<C>, ReplyTo>) -> Result<Call, Unstorable> {
        let call = Value::keep("the call", &request.call, &self.codecs.messages.call)?;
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
    fn deadlock(&self, request: &Request<CallOf<C>, ReplyTo>) -> Option<Fault> {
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
                service: service_name::<C::Ref>(call),
                blockers: machine.blockers(id).collect(),
            })
        })
    }

    pub(super) fn take_held(&mut self, id: HeldId) -> Option<Request<CallOf<C>, ReplyTo>> {
        let position = self.live.held.binary_search(&id).ok()?;
        self.live.held.remove(position);
        let call = self.record.held.remove(position);
        self.size = self.size.saturating_sub(json(&call).get().len());
        self.live.machine.withdraw(id)
    }

    /// Answers a call that will never start.
    pub(super) fn refuse(&mut self, request: Request<CallOf<C>, ReplyTo>, fault: Fault) {
        if request.caller == ReplyTo::Nobody {
            let service = service_name::<C::Ref>(&request.call);
            let (to, call) = (self.identity().to_string(), Box::new(request.call));
            let report = driver::undelivered(to, service, call, fault);
            self.mailbox.plan.reports.push(report);
        } else {
            self.mailbox.plan.answer(&request.caller, Err(fault));
        }
    }
}
