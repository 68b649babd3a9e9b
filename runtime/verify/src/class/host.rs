//! Collects what a step puts out.

use std::any::Any;
use std::time::Duration;

use stdgen_runtime::Fault;
use stdgen_runtime::codegen::{Handle, Host, Object, Protocol};
use stdgen_runtime::driver::{
    AnswerTo, AnyOutput, CallThread, Driver, Identity, ReplyOf, Tag, Unused, Value, WaitId,
};

use super::typed::derives;
use super::{Directory, ObjectId};
use crate::cause::Cause;
use crate::system::ObjectState;

pub struct Letter {
    pub to: Identity,
    pub call: Box<dyn Any>,
    pub through_interface: bool,
}

impl Letter {
    fn new<P: Protocol>(to: &Handle<P>, call: P::Call) -> Self {
        Self {
            to: to.identity(),
            call: to.native_call(call),
            through_interface: P::INTERFACE,
        }
    }
}

pub struct CheckerHost<'a> {
    state: &'a ObjectState,
    directory: &'a mut Directory,
    declines: usize,
    pub outputs: Outputs,
}

#[derive(Default)]
pub struct Outputs {
    pub transition: Option<usize>,
    pub took_maybe: bool,
    pub sends: Vec<Letter>,
    pub call: Option<Letter>,
    pub spawned: Vec<(ObjectId, Box<dyn Value>)>,
    /// The step has spawned an object that cannot be explored.
    pub unfit: Option<Cause>,
    pub answer: Option<Result<Option<Box<dyn Value>>, Fault>>,
    pub calls_in_new_thread: bool,
    pub may_time_out: bool,
}

impl<'a> CheckerHost<'a> {
    pub fn new(state: &'a ObjectState, directory: &'a mut Directory, declines: usize) -> Self {
        Self {
            state,
            directory,
            declines,
            outputs: Outputs::default(),
        }
    }
}

impl<C: Object> Host<C> for CheckerHost<'_> {
    fn me(&self) -> Handle<C::Ref> {
        self.directory.handle(self.state.object)
    }

    fn identity(&self) -> Identity {
        self.directory.get(self.state.object).identity.clone()
    }

    fn checks(&self) -> bool {
        true
    }

    fn send<P: Protocol>(&mut self, to: &Handle<P>, call: P::Call) {
        self.outputs.sends.push(Letter::new(to, call));
    }

    fn call<P: Protocol>(&mut self, to: &Handle<P>, call: P::Call) {
        self.outputs.call = Some(Letter::new(to, call));
    }

    fn spawn<D: Object>(&mut self, object: D) -> Handle<D::Ref> {
        let older = self.state.children + self.outputs.spawned.len() as u32;
        let (id, handle) = (self.directory).register::<D>(Some(self.state.object), older, "");
        match derives::<D>() {
            Ok(derives) => (self.outputs.spawned).push((id, (derives.attributes)(object))),
            Err(cause) => self.outputs.unfit = Some(cause),
        }
        handle
    }

    fn send_any(&mut self, mut send: Box<dyn AnyOutput>) {
        let (to, through_interface) = (send.to(), send.interface().is_some());
        self.outputs
            .sends
            .extend(send.take_native().map(|call| Letter {
                to,
                call,
                through_interface,
            }));
    }

    fn maybe(&mut self) -> bool {
        match self.declines.checked_sub(1) {
            Some(left) => self.declines = left,
            None => self.outputs.took_maybe = true,
        }
        self.outputs.took_maybe
    }

    fn taken(&mut self, transition: usize) {
        self.outputs.transition = Some(transition);
    }
}

impl<C: Object> Driver<C, ()> for CheckerHost<'_> {
    fn caller(&mut self) {}

    fn take_up(&mut self, (): (), _: Tag) {}

    fn answer(&mut self, answer: Result<Option<ReplyOf<C>>, Fault>) {
        self.outputs.answer = Some(answer.map(|reply| Some((C::DERIVES?.reply)(reply?))));
    }

    fn route(&mut self, _: AnswerTo, thread: CallThread) {
        self.outputs.calls_in_new_thread = thread == CallThread::Fresh;
    }

    fn timer(&mut self, _: WaitId, _: Duration) {
        self.outputs.may_time_out = true;
    }

    fn discard(&mut self, unused: Unused<()>) {
        if let Unused::Call(_, fault) = unused {
            self.outputs.answer = Some(Err(fault));
        }
    }
}
