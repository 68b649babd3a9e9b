//! What clients ask of an object apart from its services.

use stdgen_runtime::codegen::Object;
use stdgen_runtime::driver::{Tag, check_new};
use stdgen_runtime::{Fault, FaultKind};

use super::{Fit, Run};
use crate::Unfinished;
use crate::format::{Life, Message, ReplyTo, Value};

impl<C: Object> Run<'_, C> {
    pub(super) fn spawn(&mut self, attributes: &Value, or_get: bool, message: &Message) -> Fit {
        let me = self.identity();
        let refusal =
            |why| Fault::unrun(FaultKind::NotEnabled, format!("cannot spawn `{me}`: {why}"));
        let checked = match self.record.life.has_attributes() {
            true if or_get => {
                self.respond(Ok(Value::default()));
                return Ok(());
            }
            true => Err(refusal("it exists already".to_owned())),
            false => (attributes.read(self.codecs.object.attributes.read))
                .map_err(|why| refusal(format!("its attributes do not fit the spec: {why}")))
                .and_then(|object| check_new(&object, self.settings.checks)),
        };
        if let Err(fault) = checked {
            self.mailbox.turn_away(message, fault);
            return Ok(());
        }
        self.record.life = Life::Running;
        self.record.attributes = attributes.clone();
        self.size += attributes.size();
        self.respond(Ok(Value::default()));
        self.reload()
    }

    pub(super) fn inspect(&mut self) {
        self.respond(self.exists().map(|()| self.record.attributes.clone()));
    }

    pub(super) fn list_pending(&mut self) {
        let machine = &self.live.machine;
        let waiting = (self.record.pending.iter())
            .filter_map(|it| machine.waiter(*self.live.waits.get(&it.wait)?))
            .map(|it| Unfinished::Waiting {
                service: it.service.to_owned(),
                state: it.wait.name.to_owned(),
            });
        let held = (self.live.held.iter().filter_map(|&id| machine.held(id))).map(|request| {
            let service = request.call.service().name.to_owned();
            Unfinished::Held { service }
        });
        let parked = self.mailbox.parked.iter().map(|_| Unfinished::Parked);
        let all: Vec<_> = waiting.chain(held).chain(parked).collect();
        self.respond(self.exists().map(|()| Value::plain(&all)));
    }

    pub(super) fn revive(&mut self) -> Fit {
        let had_failed = matches!(self.record.life, Life::Failed(_));
        self.respond(self.exists().map(|()| Value::plain(&had_failed)));
        if had_failed {
            self.record.life = Life::Running;
            self.reload()?;
        }
        Ok(())
    }

    pub(super) fn withdraw(&mut self, thread: u64) {
        let is_the_call =
            |tag: Tag, caller: &ReplyTo| tag.0 == thread && matches!(caller, ReplyTo::Client(_));
        let machine = &self.live.machine;
        let has_started = (machine.pending()).any(|it| is_the_call(it.tag, it.caller));
        let held = (self.live.held.iter().copied())
            .find(|&id| (machine.held(id)).is_some_and(|it| is_the_call(it.tag, &it.caller)));
        if let Some(id) = held
            && let Some(request) = self.live.machine.withdraw(id)
        {
            self.forget_held(id);
            let (me, service) = (self.identity(), request.call.service().name);
            let text = format!("`{me}.{service}` was withdrawn by its client");
            self.refuse(
                request.call,
                &request.caller,
                Fault::unrun(FaultKind::TimedOut, text),
            );
        }
        self.respond(Ok(Value::plain(&(has_started || held.is_some()))));
    }

    pub(super) fn begin_stop(&mut self, reply_to: &ReplyTo) {
        let refusal = self.exists().err().or_else(|| {
            let text = format!("`{}` is being stopped already", self.identity());
            (self.record.stopper.as_ref()).map(|_| Fault::unrun(FaultKind::Stopped, text))
        });
        match refusal {
            Some(fault) => self.mailbox.plan.answer(reply_to, Err(fault)),
            None => {
                self.record.stopper = Some(reply_to.clone());
                self.live.machine.begin_stop();
            }
        }
    }

    /// Comes last in a run, since it leaves `live` behind.
    pub(super) fn finish_stop(&mut self) {
        let is_done = self.live.machine.load() == 0;
        if let Some(stopper) = self.record.stopper.take_if(|_| is_done) {
            let attributes = std::mem::take(&mut self.record.attributes);
            self.record.life = Life::Stopped;
            self.mailbox.plan.answer(&stopper, Ok(attributes));
        }
    }

    fn exists(&self) -> Result<(), Fault> {
        if self.record.life.has_attributes() {
            return Ok(());
        }
        self.live.machine.attributes(&self.identity()).map(drop)
    }

    fn respond(&mut self, response: Result<Value, Fault>) {
        self.mailbox.plan.response = Some(response.into());
    }
}
