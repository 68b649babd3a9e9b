//! Buffers what a step puts out, until it is known whether the step counts.

use std::sync::Arc;

use stdgen_runtime::codegen::{Handle, Host, Object, Protocol};
use stdgen_runtime::driver::{self, Identity, Key};

use crate::format::{Call, Message, Origin, ReplyTo, SIZE_LIMIT, Unstorable, Value};
use crate::names::{random, spawned_key};
use crate::plan::Output;

pub(super) struct StepHost<'a> {
    me: &'a Arc<Key>,
    checks: bool,
    /// Spawns and sends, in the step's order.
    pub outputs: Vec<Output>,
    pub call: Option<Letter>,
    /// The first output that cannot go out.
    pub unstorable: Option<Unstorable>,
    pub took_transition: bool,
    pub was_misused: bool,
}

/// A call that has no thread and no return address yet.
pub(super) struct Letter {
    to: Arc<Key>,
    /// The name of the reference's class or interface.
    pub callee: &'static str,
    is_interface: bool,
    call: Value,
}

impl Letter {
    fn new<P: Protocol>(to: &Handle<P>, call: &P::Call) -> Result<Self, Unstorable> {
        let identity = to.identity();
        let service = driver::text::service_name::<P>(call);
        let what = &format!("the call of `{identity}.{service}`");
        let Identity::Keyed(to) = identity else {
            return Err(Unstorable::because(what, "its target lives in one process"));
        };
        let codecs =
            P::codecs().ok_or_else(|| Unstorable::because(what, driver::underived(P::NAME)))?;
        Ok(Self {
            to,
            callee: P::NAME,
            is_interface: P::INTERFACE,
            call: Value::message(what, (codecs.call.write)(call))?,
        })
    }

    pub fn post(self, thread: u64, reply_to: ReplyTo) -> Output {
        let message = Message::Call(Call {
            call: self.call,
            interface: self.is_interface.then(|| self.callee.to_owned()),
            thread,
            origin: Origin::Object,
            reply_to,
        });
        Output::post(&self.to, &message, None)
    }
}

impl<'a> StepHost<'a> {
    pub fn new(me: &'a Arc<Key>, checks: bool) -> Self {
        Self {
            me,
            checks,
            outputs: Vec::new(),
            call: None,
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

/// The attributes of an object that is about to be spawned.
pub(crate) fn new_attributes<C: Object>(object: &C) -> Result<Value, Unstorable> {
    let what = &format!("the new `{}`", C::Ref::NAME);
    let codecs =
        C::codecs().ok_or_else(|| Unstorable::because(what, driver::underived(C::Ref::NAME)))?;
    let attributes = Value::keep(what, object, &codecs.attributes)?;
    Unstorable::check_size(what, attributes.size(), SIZE_LIMIT)?;
    Ok(attributes)
}

impl<C: Object> Host<C> for StepHost<'_> {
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
        if let Some(letter) = self.accept(Letter::new(to, &call)) {
            self.outputs.push(letter.post(random(), ReplyTo::Nobody));
        }
    }

    fn call<P: Protocol>(&mut self, to: &Handle<P>, call: P::Call) {
        self.call = self.accept(Letter::new(to, &call));
    }

    fn spawn<D: Object>(&mut self, object: D) -> Handle<D::Ref> {
        let key = spawned_key(D::Ref::NAME);
        if let Some(attributes) = self.accept(new_attributes(&object)) {
            let message = Message::Spawn {
                attributes,
                or_get: false,
            };
            self.outputs.push(Output::post(&key, &message, None));
        }
        Handle::keyed(Arc::new(key))
    }

    fn misuse(&mut self) -> Option<&'static str> {
        driver::take_misuse().inspect(|_| self.was_misused = true)
    }

    fn taken(&mut self, _: usize) {
        self.took_transition = true;
    }
}
