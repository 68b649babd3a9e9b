//! An interface whose services are the user's async Rust. Each call is a task.

use std::future::poll_fn;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::pin;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Weak};
use std::task::{Poll, Waker};

use tracing::{Instrument, Span};

use super::executor::Task;
use super::invoker::{Invoker, ReplyTo, from_client};
use super::parcel::AnswerLetter;
use super::sync::Mutex;
use super::tickets::{ClientAnswer, Tickets};
use super::{Door, Drive, Envelope, LocalRequest, Postmark, Shared, trace, turn_away};
use crate::client::scope::{self, Scope};
use crate::codegen::{Attach, Packed, Slot};
use crate::kernel::text::panic_text;
use crate::kernel::{Tag, overloaded};
use crate::reference::{Addressee, Client, Endpoint, Identity, Started};
use crate::{Fault, FaultKind, Report};

pub(super) struct Attached<P: Attach<T>, T> {
    code: T,
    runtime: Arc<Shared>,
    me: Weak<Self>,
    number: u64,
    running: AtomicUsize,
    tickets: Mutex<Tickets<P>>,
}

impl<P: Attach<T>, T: Send + Sync + 'static> Attached<P, T> {
    pub fn new(runtime: &Arc<Shared>, code: T) -> Arc<Self> {
        Arc::new_cyclic(|me| Self {
            code,
            runtime: Arc::clone(runtime),
            me: me.clone(),
            number: runtime.next_number(),
            running: AtomicUsize::new(0),
            tickets: Mutex::new(Tickets::new()),
        })
    }

    /// Starts a call's task, and takes the request if it does. No lock may be held.
    fn launch(&self, request: &mut Option<LocalRequest<P>>) -> Result<(), Fault> {
        // Counted before the phase is read, so that `shutdown` either refuses or waits for it.
        let task = Task::new(&self.runtime);
        let (Some(arrived), Some(interface)) = (request.as_mut(), self.me.upgrade()) else {
            return Ok(());
        };
        if self.runtime.is_observed() {
            trace::arrival::<P>(&self.runtime, self.identity(), arrived);
        }
        let service = P::service(&arrived.call);
        let refusal = if !self.runtime.accepts(arrived.origin) {
            let name = self.name(service);
            Some(
                self.runtime
                    .not_accepting(format_args!("{name} did not start")),
            )
        } else if self.running.fetch_add(1, Ordering::Relaxed) >= self.runtime.limit {
            self.running.fetch_sub(1, Ordering::Relaxed);
            Some(overloaded::<P>(
                &self.identity(),
                service,
                self.runtime.limit,
            ))
        } else {
            None
        };
        if let Some(fault) = refusal {
            trace::refused(&self.runtime, self.identity(), arrived, &fault);
            return Err(fault);
        }
        if let Some(request) = request.take() {
            let mut running = Running {
                interface,
                service,
                tag: request.tag,
                listed: (self.runtime).list_running(
                    self.identity(),
                    P::SERVICES[service].name,
                    request.tag,
                ),
                caller: Some(request.caller),
                task,
            };
            let call = request.call;
            (self.runtime.executor).spawn(async move { running.run(call).await });
        }
        Ok(())
    }

    fn name(&self, service: usize) -> String {
        format!("`{}.{}`", self.identity(), P::SERVICES[service].name)
    }
}

/// One call of an interface. However its task ends, the caller gets an answer.
struct Running<P: Attach<T>, T: Send + Sync + 'static> {
    interface: Arc<Attached<P, T>>,
    service: usize,
    tag: Tag,
    /// Its place in the runtime's list of running calls.
    listed: usize,
    caller: Option<Invoker>,
    task: Task,
}

impl<P: Attach<T>, T: Send + Sync + 'static> Running<P, T> {
    async fn run(&mut self, call: P::Call) {
        let span = self.caller.as_ref().and_then(trace::span_of);
        let answer = self.serve(call).instrument(span.unwrap_or_else(Span::none));
        let answer = answer.await;
        self.answer(answer);
    }

    async fn serve(&self, call: P::Call) -> ClientAnswer<P> {
        let runtime = self.task.runtime();
        let mut cancelled = pin!(runtime.executor.cancellation());
        let mut served = pin!(async { P::serve(&self.interface.code, call).await });
        poll_fn(|context| {
            if runtime.has_ended() {
                return Poll::Ready(Err(self.cut_off()));
            }
            let polled = {
                let _scope = scope::enter(Scope::Interface);
                catch_unwind(AssertUnwindSafe(|| served.as_mut().poll(context)))
            };
            match polled {
                Ok(Poll::Ready(reply)) => Poll::Ready(Ok(reply)),
                Ok(Poll::Pending) => {
                    (cancelled.as_mut().poll(context)).map(|()| Err(self.cut_off()))
                }
                Err(panic) => {
                    let name = self.interface.name(self.service);
                    let message = format!("{name} {}", panic_text(&*panic));
                    Poll::Ready(Err(Fault::in_doubt(FaultKind::Panicked, message)))
                }
            }
        })
        .await
    }

    fn cut_off(&self) -> Fault {
        let name = self.interface.name(self.service);
        let fault = (self.task.runtime()).not_accepting(format_args!("{name} was cut off"));
        fault.into_doubt()
    }

    fn answer(&mut self, answer: ClientAnswer<P>) {
        let Some(caller) = self.caller.take() else {
            return;
        };
        let (interface, runtime, tag) = (&self.interface, self.task.runtime(), self.tag);
        interface.running.fetch_sub(1, Ordering::Relaxed);
        runtime.unlist_running(self.listed);
        let sender = trace::answer::<P>(runtime, interface.identity(), &caller, tag, &answer);
        let mut drive = Drive::worker(&self.task);
        match (caller.reply_to, answer) {
            (ReplyTo::Object(to, wait), answer) => {
                let mut letter = AnswerLetter::<P> {
                    to,
                    wait,
                    tag,
                    sender,
                    answer: answer.map(Packed),
                };
                letter.deliver(Door::Wait, &mut drive);
            }
            (ReplyTo::Client, answer) => {
                let aftermath = interface.tickets.lock().answer(tag, answer);
                aftermath.leave_to(&mut drive, runtime);
            }
            (ReplyTo::Nobody, Err(fault)) => drive.report(runtime, Report::Fault(fault)),
            (ReplyTo::Nobody, Ok(_)) => {}
        }
        drive.finish();
    }
}

impl<P: Attach<T>, T: Send + Sync + 'static> Drop for Running<P, T> {
    fn drop(&mut self) {
        if self.caller.is_some() {
            self.task.abandon();
            self.answer(Err(self.cut_off()));
        }
    }
}

impl<P: Attach<T>, T: Send + Sync + 'static> Addressee for Attached<P, T> {
    fn identity(&self) -> Identity {
        self.runtime.identity::<P>(self.number)
    }

    fn runtime(&self) -> Option<&Arc<Shared>> {
        Some(&self.runtime)
    }

    fn poll_answer(&self, tag: Tag, slot: Slot<'_>, waker: &Waker) -> Poll<Result<(), Fault>> {
        self.tickets.lock().poll(tag, slot, waker)
    }

    fn cancel(&self, tag: Tag) -> bool {
        let mut drive = Drive::new(&self.runtime);
        let aftermath = self.tickets.lock().abandon(tag);
        aftermath.leave_to(&mut drive, &self.runtime);
        drive.finish();
        false
    }
}

impl<P: Attach<T>, T: Send + Sync + 'static> Endpoint<P> for Attached<P, T> {
    fn call(
        &self,
        call: &mut Option<P::Call>,
        client: Client,
        _: Slot<'_>,
        _: &mut Option<P::Reply>,
    ) -> Started {
        Started::launch(call, |call| {
            self.launch(&mut Some(from_client(call, client, ReplyTo::Client)))
        })
    }

    fn send(&self, call: P::Call, client: Client) -> Result<(), Fault> {
        self.launch(&mut Some(from_client(call, client, ReplyTo::Nobody)))
    }

    fn deliver(
        &self,
        envelope: &mut Envelope<P>,
        postmark: &Postmark<'_>,
        door: Door<'_>,
        drive: &mut Drive<'_>,
    ) {
        door.release_sender();
        drive.note_rest();
        let mut request = envelope.take(postmark);
        if let Err(fault) = self.launch(&mut request)
            && let Some(request) = request.take()
        {
            turn_away::<P>(&self.identity(), request, fault, drive);
        }
    }
}
