//! The part of an attached interface that is the same for all: its limit, its calls and its answers.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::task::{Context, Poll};

use crate::base::scope::{self, Inside, Scope};
use crate::base::text::panic_text;
use crate::base::{Fault, FaultKind, Identity, Origin, Report, Tag, timed_out};
use crate::kernel::overloaded;
use crate::local::shared::{RunningCall, Shared, trace};
use crate::reference::{
    AnyCall, Caller, CallerRef, IncomingAnswer, Payload, ReplyTo, ReturnAddress, Service,
};
use crate::schedule::{HandOff, Task, Trace, Work};

pub(super) struct Port {
    pub runtime: Arc<Shared>,
    pub identity: Identity,
    /// F8
    running: AtomicUsize,
}

/// What a call's task keeps of it. The rest is in the runtime's list of running calls.
pub(super) struct Served {
    tag: Tag,
    service: &'static Service,
    trace: Trace,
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
        let listed = RunningCall {
            interface: self.identity.clone(),
            service,
            since,
            deadline: work.timeout_of(tag).and_then(|it| since.checked_add(it)),
            reply_to: caller.reply_to,
            has_started: false,
            waker: None,
        };
        runtime.running.insert(tag, listed);
        Ok(Served {
            tag,
            service: call.service(),
            trace: work.trace(),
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
        let runtime = &self.runtime;
        let start = || {
            let now = runtime.scheduler.executor.now();
            runtime.running.with(served.tag, |it| {
                // From here on the task answers it, one way or the other.
                it.has_started = true;
                it.deadline.is_none_or(|deadline| now <= deadline)
            })
        };
        match !served.is_for_client || start() == Some(true) {
            true => Ok(()),
            false => Err(timed_out(
                format_args!("{}", self.name(served.service.name)),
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
            (served.trace).serve(|| catch_unwind(AssertUnwindSafe(|| code.poll(context))))
        });
        match polled {
            Ok(Poll::Ready(())) => return Poll::Ready(Ok(())),
            Ok(Poll::Pending) => {}
            // F3
            Err(panic) => {
                let message = format!("{} {}", self.name(served.service.name), panic_text(&*panic));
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
        let name = self.name(served.service.name);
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
            work.switch_to(std::mem::take(&mut served.trace));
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
                    runtime
                        .answers
                        .answer(tag, answer, &runtime.scheduler, work);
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

    /// F5
    pub fn cancel(&self, tag: Tag) -> bool {
        let runtime = &self.runtime;
        Work::new(&runtime.scheduler, None).run(|work| {
            if runtime
                .running
                .remove_if(tag, |it| !it.has_started)
                .is_none()
            {
                return runtime.answers.abandon(tag, &runtime.scheduler, work);
            }
            self.running.fetch_sub(1, Relaxed);
            runtime.answers.forget(tag, work);
            true
        })
    }
}
