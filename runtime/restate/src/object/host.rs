//! Buffers what a step puts out, until it is known whether the step counts.

use std::sync::Arc;
use std::time::Duration;

use stdgen_runtime::Fault;
use stdgen_runtime::codegen::{Handle, Host, Object, Protocol};
use stdgen_runtime::driver::{
    self, AnswerTo, AnyOutput, CallThread, Driver, Identity, Key, ReplyOf, Scope, Tag, Unused,
    WaitId,
};

use crate::format::{Call, Message, Origin, ReplyTo, SIZE_LIMIT, Unstorable, Value};
use crate::names::{self, random, spawned_key};
use crate::plan::Output;

pub(super) struct StepBuffer<'a, C: Object> {
    me: &'a Arc<Key>,
    checks: bool,
    /// Spawns and sends, in the step's order.
    pub outputs: Vec<Output>,
    /// The step's `call`, until the kernel has routed it.
    call: Option<Letter>,
    /// That of the call at hand.
    pub caller: ReplyTo,
    pub answer: Option<Result<Option<ReplyOf<C>>, Fault>>,
    pub unused: Vec<Unused<ReplyTo>>,
    /// It goes out after the call.
    pub timer: Option<Output>,
    /// The first output that cannot go out.
    pub unstorable: Option<Unstorable>,
    pub took_transition: bool,
    pub was_misused: bool,
}

/// A longer `after` never ends its wait, and would overflow the engine's clock.
const LONGEST_TIMER: Duration = Duration::from_secs(100 * 365 * 24 * 60 * 60);

/// A call that has no thread and no return address yet.
struct Letter {
    to: Arc<Key>,
    /// Its name, if the reference is an interface's.
    interface: Option<&'static str>,
    call: Value,
}

impl Letter {
    fn new<P: Protocol>(to: &Handle<P>, call: &P::Call) -> Result<Self, Unstorable> {
        let service = driver::text::service_name::<P>(call);
        let call = (P::codecs().map(|codecs| (codecs.call.write)(call))).ok_or(P::NAME);
        Self::write(
            to.identity(),
            service,
            P::INTERFACE.then(driver::stored_name::<P>),
            call,
        )
    }

    /// In place of `call` there may be the name of a class that cannot be written.
    fn write(
        to: Identity,
        service: &str,
        interface: Option<&'static str>,
        call: Result<&dyn erased_serde::Serialize, &str>,
    ) -> Result<Self, Unstorable> {
        let what = &format!("the call of `{to}.{service}`");
        let Identity::Keyed(to) = to else {
            return Err(Unstorable::because(what, "its target lives in one process"));
        };
        for name in [to.class.as_str()].into_iter().chain(interface) {
            driver::check_named(name).map_err(|why| Unstorable::because(what, why))?;
        }
        let call = call.map_err(|class| Unstorable::because(what, driver::underived(class)))?;
        let call = Value::message(what, call)?;
        Ok(Self {
            to,
            interface,
            call,
        })
    }

    fn post(self, thread: u64, reply_to: ReplyTo) -> Output {
        let message = Message::Call(Call {
            call: self.call,
            interface: self.interface.map(str::to_owned),
            thread,
            origin: Origin::Object,
            reply_to,
        });
        Output::post(&self.to, &message, None)
    }
}

impl<'a, C: Object> StepBuffer<'a, C> {
    /// The kernel replaces `caller` if it takes up an earlier call.
    pub fn new(me: &'a Arc<Key>, checks: bool, caller: ReplyTo) -> Self {
        Self {
            me,
            checks,
            outputs: Vec::new(),
            call: None,
            caller,
            answer: None,
            unused: Vec::new(),
            timer: None,
            unstorable: None,
            took_transition: false,
            was_misused: false,
        }
    }

    fn accept<T>(&mut self, written: Result<T, Unstorable>) -> Option<T> {
        written
            .map_err(|why| self.unstorable.get_or_insert(why))
            .ok()
    }
}

/// Writes a value that lives on in what is written. So its destructor must not send (F9).
fn moving<T, U>(value: T, write: impl FnOnce(&T) -> U) -> U {
    let _locked = driver::enter(Scope::Locked);
    let written = write(&value);
    drop(value);
    written
}

/// The attributes of an object that is about to be spawned.
pub(crate) fn new_attributes<C: Object>(object: &C) -> Result<Value, Unstorable> {
    let what = &format!("the new `{}`", C::Ref::NAME);
    let codecs =
        C::codecs().ok_or_else(|| Unstorable::because(what, driver::underived(C::Ref::NAME)))?;
    names::service::<C::Ref>().map_err(|why| Unstorable::because(what, why))?;
    let attributes = Value::keep(what, object, &codecs.attributes)?;
    Unstorable::check_size(what, attributes.size(), SIZE_LIMIT)?;
    Ok(attributes)
}

impl<C: Object> Host<C> for StepBuffer<'_, C> {
    fn me(&self) -> Handle<C::Ref> {
        Handle::keyed(Arc::clone(self.me))
    }

    fn identity(&self) -> Identity {
        Identity::Keyed(Arc::clone(self.me))
    }

    fn checks(&self) -> bool {
        self.checks
    }

    fn send<P: Protocol>(&mut self, to: &Handle<P>, call: P::Call) {
        if let Some(letter) = self.accept(moving(call, |call| Letter::new(to, call))) {
            self.outputs.push(letter.post(random(), ReplyTo::Nobody));
        }
    }

    fn call<P: Protocol>(&mut self, to: &Handle<P>, call: P::Call) {
        self.call = self.accept(moving(call, |call| Letter::new(to, call)));
    }

    fn spawn<D: Object>(&mut self, object: D) -> Handle<D::Ref> {
        let key = spawned_key(driver::stored_name::<D::Ref>());
        if let Some(attributes) = self.accept(moving(object, new_attributes)) {
            let message = Message::Spawn {
                attributes,
                or_get: false,
            };
            self.outputs.push(Output::post(&key, &message, None));
        }
        Handle::keyed(Arc::new(key))
    }

    fn send_any(&mut self, send: Box<dyn AnyOutput>) {
        let letter = moving(send, |it| {
            Letter::write(
                it.to(),
                it.service().name,
                it.interface(),
                it.serializable(),
            )
        });
        if let Some(letter) = self.accept(letter) {
            self.outputs.push(letter.post(random(), ReplyTo::Nobody));
        }
    }

    fn misused(&mut self) {
        self.was_misused = true;
    }

    fn taken(&mut self, _: usize) {
        self.took_transition = true;
    }
}

impl<C: Object> Driver<C, ReplyTo> for StepBuffer<'_, C> {
    fn caller(&mut self) -> ReplyTo {
        self.caller.clone()
    }

    fn take_up(&mut self, caller: ReplyTo, _: Tag) {
        self.caller = caller;
    }

    fn answer(&mut self, answer: Result<Option<ReplyOf<C>>, Fault>) {
        self.answer = Some(answer);
    }

    /// An answer that names no branch is for the first, which is the only one so far.
    fn route(&mut self, to: AnswerTo, thread: CallThread) {
        let Some(letter) = self.call.take() else {
            return;
        };
        let reply_to = ReplyTo::Object {
            object: (**self.me).clone(),
            wait: to.wait().serial,
            callee: letter.interface.unwrap_or(&letter.to.class).to_owned(),
        };
        self.outputs.push(match thread {
            CallThread::Same(tag) => letter.post(tag.0, reply_to),
            CallThread::Fresh => letter.post(random(), reply_to),
        });
    }

    fn timer(&mut self, wait: WaitId, after: Duration) {
        let timeout = Message::Timeout { wait: wait.serial };
        self.timer = (after <= LONGEST_TIMER).then(|| Output::post(self.me, &timeout, Some(after)));
    }

    fn discard(&mut self, unused: Unused<ReplyTo>) {
        self.unused.push(unused);
    }
}
