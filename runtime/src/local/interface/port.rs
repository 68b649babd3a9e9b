//! The part of an attached interface that is the same for all: its limit, its calls and its answers.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::task::{Context, Poll, Waker};

use crate::base::scope::{self, Inside, Scope};
use crate::base::sync::Mutex;
use crate::base::text::panic_text;
use crate::base::{Fault, FaultKind, Identity, Origin, Report, Tag, timed_out};
use crate::kernel::overloaded;
use crate::local::shared::{ClientAnswers, RunningCall, Shared, trace};
use crate::reference::{
    AnyCall, Caller, CallerRef, IncomingAnswer, Notes, Payload, ReplyTo, ReturnAddress, Slot,
};
use crate::schedule::{HandOff, Task, Work};

pub(super) struct Port {
    pub runtime: Arc<Shared>,
    pub identity: Identity,
    /// F8
    running: AtomicUsize,
    answers: Mutex<ClientAnswers>,
}

/// What a call's task keeps of it. The rest is in the runtime's list of running calls.
pub(super) struct Served {
    tag: Tag,
    service: &'static str,
    notes: Notes,
    is_for_client: bool,
    has_waited: bool,
    is_answered: bool,
}

impl Port {
    pub fn new(runtime: &Arc<Shared>, name: &'static &'static str) -> Self {
        Self {
            runtime: Arc::clone(runtime),
            identity: runtime.identity(name, runtime.next_number()),
            running: AtomicUsize::new(0),
            answers: Mutex::default(),
        }
    }

    fn name(&self, service: &str) -> String {
        format!("`{}.{service}`", self.identity)
    }

    /// No lock may be held.
    pub fn accept(
        &self,
        call: &dyn AnyCall,
        address: &ReturnAddress<'_>,
        origin: Origin,
        work: &mut Work<'_>,
    ) -> Result<Served, Fault> {
        let (runtime, tag, service) = (&self.runtime, address.tag, call.service().name);
        let since = (work.clock.take()).unwrap_or_else(|| runtime.scheduler.executor.now());
        if work.is_logged {
            trace::open_span(&self.identity, service, address, work);
        }
        if runtime.recorder.is_some() {
            runtime.record_arrival(self.identity.clone(), call, address);
        }
        let caller = address.caller.to_caller();
        if let Err(fault) = self.make_room(service, origin) {
            runtime.tell_answer((self.identity.clone(), tag), &caller, Err(&fault), work);
            return Err(fault);
        }
        let is_for_client = matches!(address.caller, CallerRef::Client);
        if is_for_client {
            runtime.running.awaited.fetch_add(1, Relaxed);
        }
        let listed = RunningCall {
            interface: self.identity.clone(),
            service,
            since,
            reply_to: caller.reply_to,
            has_started: false,
            waker: None,
        };
        runtime.running.insert(tag, listed);
        Ok(Served {
            tag,
            service,
            notes: Notes::new(Some(tag), since, work),
            is_for_client,
            has_waited: false,
            is_answered: false,
        })
    }

    /// F7, F8
    fn make_room(&self, service: &str, origin: Origin) -> Result<(), Fault> {
        let runtime = &self.runtime;
        if !runtime.accepts(origin) {
            let name = self.name(service);
            return Err(runtime.not_accepting(format_args!("{name} did not start")));
        }
        if self.running.fetch_add(1, Relaxed) >= runtime.limit {
            self.running.fetch_sub(1, Relaxed);
            return Err(overloaded(&self.identity, service, runtime.limit));
        }
        Ok(())
    }

    /// F5: a client's call does not start once it has been dropped, or its deadline has passed.
    pub fn start(&self, served: &Served) -> Result<(), Fault> {
        let (runtime, start) = (&self.runtime, |it: &mut RunningCall| it.has_started = true);
        let is_wanted = !served.is_for_client
            || !served.notes.is_overdue(&runtime.scheduler)
                && runtime.running.with(served.tag, start).is_some();
        match is_wanted {
            true => Ok(()),
            false => Err(timed_out(
                format_args!("{}", self.name(served.service)),
                false,
            )),
        }
    }

    pub fn poll(
        &self,
        served: &mut Served,
        code: Pin<&mut (dyn Future<Output = ()> + Send + '_)>,
        context: &mut Context<'_>,
    ) -> Poll<Result<(), Fault>> {
        let runtime = &self.runtime;
        if runtime.has_ended() {
            return Poll::Ready(Err(self.cut_off(served)));
        }
        let inside = Inside {
            runtime: runtime.scheduler.id,
            call: Some(served.tag),
        };
        let polled = scope::inside(inside, || {
            let _interface = scope::enter(Scope::Interface);
            (served.notes.trace).serve(|| catch_unwind(AssertUnwindSafe(|| code.poll(context))))
        });
        match polled {
            Ok(Poll::Ready(())) => return Poll::Ready(Ok(())),
            Ok(Poll::Pending) => {}
            // F3
            Err(panic) => {
                let message = format!("{} {}", self.name(served.service), panic_text(&*panic));
                return Poll::Ready(Err(Fault::in_doubt(FaultKind::Panicked, message)));
            }
        }
        if !std::mem::replace(&mut served.has_waited, true) {
            let waker = Some(context.waker().clone());
            runtime.running.with(served.tag, |it| it.waker = waker);
            if runtime.has_ended() {
                return Poll::Ready(Err(self.cut_off(served)));
            }
        }
        Poll::Pending
    }

    fn cut_off(&self, served: &Served) -> Fault {
        let name = self.name(served.service);
        (self
            .runtime
            .not_accepting(format_args!("{name} was cut off")))
        .into_doubt()
    }

    pub fn answer(
        &self,
        served: &mut Served,
        answer: Result<&mut dyn Payload, Fault>,
        task: &Task,
    ) {
        served.is_answered = true;
        let (runtime, tag) = (&self.runtime, served.tag);
        let Some(RunningCall { reply_to, .. }) = runtime.running.remove_if(tag, |_| true) else {
            return;
        };
        self.running.fetch_sub(1, Relaxed);
        Work::worker(&runtime.scheduler, task).run(|work| {
            work.switch_to(std::mem::take(&mut served.notes.trace));
            let (caller, from) = (Caller::new(reply_to), &self.identity);
            if runtime.is_observed(work) {
                runtime.tell_answer((from.clone(), tag), &caller, answer.as_deref(), work);
            }
            match (caller.reply_to, answer) {
                (ReplyTo::Object(object, to), answer) => {
                    let answer = IncomingAnswer::new(to, answer.map(|it| it as _), (from, tag));
                    object.take_answer(answer, HandOff::NONE, work);
                }
                (ReplyTo::Client, answer) => {
                    let answer = answer.map(Payload::boxed);
                    (self.answers.lock()).answer(tag, answer, &runtime.scheduler, work);
                }
                (ReplyTo::Nobody, Err(fault)) => {
                    work.report(&runtime.scheduler, Report::Fault(fault))
                }
                (ReplyTo::Nobody, Ok(_)) => {}
            }
        });
    }

    /// For a task that ends. R5: if it has not answered, tokio has dropped it.
    pub fn lose(&self, served: &mut Served, task: &Task) {
        if served.is_answered {
            return;
        }
        self.runtime.scheduler.lose_tokio();
        let fault = self.cut_off(served);
        self.answer(served, Err(fault), task);
    }

    pub fn poll_answer(&self, tag: Tag, slot: Slot<'_>, waker: &Waker) -> Poll<Result<(), Fault>> {
        let answer = ClientAnswers::poll(slot, waker, &mut |it| self.answers.lock().take(tag, it));
        if answer.is_ready() {
            self.runtime.running.awaited.fetch_sub(1, Relaxed);
        }
        answer
    }

    /// F5
    pub fn cancel(&self, tag: Tag) -> bool {
        let (running, scheduler) = (&self.runtime.running, &self.runtime.scheduler);
        let is_withdrawn = Work::new(scheduler, None).run(|work| {
            if running.remove_if(tag, |it| !it.has_started).is_none() {
                return self.answers.lock().abandon(tag, scheduler, work);
            }
            self.running.fetch_sub(1, Relaxed);
            self.answers.lock().forget(tag, work);
            true
        });
        running.awaited.fetch_sub(1, Relaxed);
        is_withdrawn
    }
}
