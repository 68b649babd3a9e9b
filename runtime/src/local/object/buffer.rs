//! S5: buffers what a step puts out, until it is known whether the step counts.

use std::mem::{self, ManuallyDrop};
use std::sync::Arc;
use std::time::Duration;

use super::LocalObject;
use crate::base::{AnswerTo, Branch, Fault, Identity, Tag, WaitId, fill, scope};
use crate::class::{Host, Object, ReplyOf};
use crate::kernel::{CallThread, Driver, Effect, Unused};
use crate::local::shared::{Member, Shared};
use crate::reference::{
    AnyOutput, Callees, Caller, CallerRef, Handle, Notes, Output, OutputSlot, Packed, Protocol,
    ReplyTo,
};

/// Any output of a step of class `C`.
pub(super) type OutputOf<C> = <<C as Object>::Callees as Callees>::Output;

/// The places that one step fills. They are all in its driver's stack frames.
pub(super) struct StepBuffer<'a, C: Object> {
    pub object: &'a LocalObject<C>,
    pub last: &'a mut Option<OutputOf<C>>,
    pub reply: &'a mut Packed<C::Ref>,
    pub result: StepResult<'a>,
}

/// What a step has come to, apart from its last output and its reply.
pub(super) struct StepResult<'a> {
    /// That of the call at hand, if it has come the express way.
    express: Option<&'a CallerRef<'a>>,
    pub tag: Tag,
    /// Otherwise, and once it has notes, it is here.
    pub caller: Option<Caller>,
    /// The thread of the step's `call`.
    pub call_tag: Tag,
    pub branch: Branch,
    has_called: bool,
    pub calls_interface: bool,
    /// Most steps have none.
    pub extras: Option<Box<Extras>>,
    pub after: Option<Duration>,
}

#[derive(Default)]
pub(super) struct Extras {
    /// The sends before the last output.
    pub sends: Vec<Box<dyn AnyOutput>>,
    /// These exist already, but nobody can reach them before the step has ended.
    pub spawned: Vec<Arc<dyn Member>>,
    pub unused: Vec<Unused<Caller>>,
    /// The answer, if it is no reply.
    pub fault: Option<Fault>,
}

impl<'a> StepResult<'a> {
    #[inline]
    pub fn new(tag: Tag, express: Option<&'a CallerRef<'a>>) -> Self {
        Self {
            express,
            tag,
            caller: None,
            call_tag: tag,
            branch: Branch::FIRST,
            has_called: false,
            calls_interface: false,
            extras: None,
            after: None,
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn take_caller(&mut self) -> Caller {
        match self.express {
            Some(caller) if self.caller.is_none() => caller.to_caller(),
            _ => self.caller.take().expect("a call is at hand"),
        }
    }

    #[inline]
    pub fn take_fault(&mut self) -> Option<Fault> {
        self.extras.as_mut()?.fault.take()
    }

    #[inline(never)]
    fn extras(&mut self) -> &mut Extras {
        self.extras.get_or_insert_default()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take_up(&mut self, caller: Caller, tag: Tag, runtime: &Shared) {
        (self.tag, self.has_called, self.calls_interface) = (tag, false, false);
        let Caller { reply_to, notes } = caller;
        if notes.is_some() || self.express.is_none() {
            self.keep(reply_to, notes, runtime);
        } else {
            mem::forget(notes);
        }
    }

    #[inline(never)]
    fn keep(&mut self, reply_to: ReplyTo, mut notes: Option<Box<Notes>>, runtime: &Shared) {
        end_wait(&mut notes, runtime);
        self.caller = Some(Caller { reply_to, notes });
    }
}

/// F4: cancels the timer of the wait that ends.
pub(super) fn end_wait(notes: &mut Option<Box<Notes>>, runtime: &Shared) {
    if let Some(notes) = notes {
        notes.awaits = None;
        if let Some(timer) = notes.timer.take() {
            runtime.scheduler.cancel_timer(timer);
        }
    }
}

impl<'a, C: Object> StepBuffer<'a, C> {
    /// Whoever concludes its step empties it, so it needs no drop glue.
    #[inline]
    pub fn new(
        object: &'a LocalObject<C>,
        last: &'a mut Option<OutputOf<C>>,
        reply: &'a mut Packed<C::Ref>,
        result: StepResult<'a>,
    ) -> ManuallyDrop<Self> {
        ManuallyDrop::new(Self {
            object,
            last,
            reply,
            result,
        })
    }

    /// Whether the service has ended well, with nothing to put out but its reply.
    #[inline]
    pub fn is_over(&self, effect: &Effect) -> bool {
        self.has_only_last(effect) && self.last.is_none()
    }

    /// Whether it has ended well, with at most one send beside that.
    #[inline]
    pub fn has_only_last(&self, effect: &Effect) -> bool {
        matches!(effect, Effect::Ended) && self.result.extras.is_none()
    }

    #[inline]
    fn put_out<P: Protocol>(&mut self, to: &Handle<P>, call: P::Call) {
        if self.last.is_some() {
            self.keep_last();
        }
        let output = C::Callees::wrap(&mut Some(Output::new(to, call)));
        // There is nothing to drop, which the compiler cannot see.
        let kept = mem::replace(self.last, output);
        debug_assert!(kept.is_none());
        mem::forget(kept);
    }

    #[inline(never)]
    fn keep_last(&mut self) {
        if let Some(send) = self.last {
            self.result.extras().sends.push(send.get().boxed());
            *self.last = None;
        }
    }
}

impl<C: Object> Host<C> for StepBuffer<'_, C> {
    #[inline]
    fn me(&self) -> Handle<C::Ref> {
        Handle(self.object.me())
    }

    fn identity(&self) -> Identity {
        self.object.name()
    }

    #[inline]
    fn checks(&self) -> bool {
        self.object.header.checks
    }

    #[inline]
    fn send<P: Protocol>(&mut self, to: &Handle<P>, call: P::Call) {
        self.put_out(to, call);
    }

    #[inline]
    fn call<P: Protocol>(&mut self, to: &Handle<P>, call: P::Call) {
        self.put_out(to, call);
        (self.result.has_called, self.result.calls_interface) = (true, P::INTERFACE);
    }

    fn spawn<D: Object>(&mut self, object: D) -> Handle<D::Ref> {
        let object = LocalObject::spawn(&self.object.header.runtime, object);
        self.result.extras().spawned.push(object.clone());
        Handle(object)
    }

    fn send_any(&mut self, send: Box<dyn AnyOutput>) {
        if !self.result.has_called {
            self.keep_last();
        }
        self.result.extras().sends.push(send);
    }
}

impl<C: Object> Driver<C, Caller> for StepBuffer<'_, C> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn caller(&mut self) -> Caller {
        self.result.take_caller()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take_up(&mut self, caller: Caller, tag: Tag) {
        (self.result).take_up(caller, tag, &self.object.header.runtime);
    }

    #[inline]
    fn answer(&mut self, answer: Result<Option<ReplyOf<C>>, Fault>) {
        match answer {
            Ok(Some(reply)) => fill(&mut self.reply.0, reply),
            Ok(None) => {}
            Err(fault) => self.result.extras().fault = Some(fault),
        }
    }

    #[inline]
    fn route(&mut self, to: AnswerTo, thread: CallThread) {
        self.result.branch = to.branch;
        self.result.call_tag = match thread {
            CallThread::Same(tag) => tag,
            CallThread::Fresh => scope::fresh_tag(),
        };
    }

    #[inline]
    fn timer(&mut self, _: WaitId, after: Duration) {
        self.result.after = Some(after);
    }

    fn discard(&mut self, unused: Unused<Caller>) {
        self.result.extras().unused.push(unused);
    }
}
