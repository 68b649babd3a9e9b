//! The checker's side of a step: it collects what the step puts out, and what the kernel decides.

use std::any::Any;
use std::time::Duration;

use stdgen_runtime::Fault;
use stdgen_runtime::codegen::{Handle, Host, Object, Protocol};
use stdgen_runtime::driver::{
    AnswerTo, AnyOutput, CallThread, Driver, Identity, ReplyOf, Tag, Unused, Value, WaitId,
};

use super::typed::derives;
use super::{Choices, Directory, ObjectId, Parent, Passed};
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
    youngest: Option<ObjectId>,
    directory: &'a mut Directory,
    choices: &'a mut Choices,
    pub outputs: Outputs,
}

#[derive(Default)]
pub struct Outputs {
    pub transition: Option<usize>,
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
    pub fn new(
        state: &'a ObjectState,
        youngest: Option<ObjectId>,
        directory: &'a mut Directory,
        choices: &'a mut Choices,
    ) -> Self {
        Self {
            state,
            youngest,
            directory,
            choices,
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

    fn call<P: Protocol>(&mut self, to: &Handle<P>, call: P::Call) {
        self.outputs.call = Some(Letter::new(to, call));
    }

    fn spawn<D: Object>(&mut self, object: D) -> Handle<D::Ref> {
        let (parent, older) = match self.youngest {
            Some(youngest) => (Parent::After(self.directory.get(youngest).number), 0),
            None => (Parent::Object(self.state.object), self.state.children),
        };
        let older = older + self.outputs.spawned.len() as u32;
        let (id, handle) = self.directory.register::<D>(parent, older, "");
        match derives::<D>() {
            Ok(derives) => (self.outputs.spawned).push((id, (derives.attributes)(object))),
            Err(cause) => self.outputs.unfit = Some(cause),
        }
        handle
    }

    fn maybe(&mut self) -> bool {
        self.choices.takes(Passed::Maybe)
    }

    fn takes_value(&mut self) -> bool {
        self.choices.takes(Passed::Value)
    }

    fn taken(&mut self, transition: usize) {
        self.outputs.transition = Some(transition);
    }
}

/// Callers are kept in the checker's own state, so the kernel gets none.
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
