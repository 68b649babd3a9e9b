//! What stands behind a client's references.

use std::collections::HashMap;
use std::pin::pin;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::task::{Context, Poll, Waker, ready};
use std::time::Duration;

use stdgen_runtime::driver::{self, Link, Outgoing, Scheduler, Tag, TakeReply};
use stdgen_runtime::{Fault, FaultKind, Report};
use tokio::sync::oneshot;
use tokio::task::coop::unconstrained;

use super::ingress::{Ingress, Letter, unreadable};
use crate::format::{Call, Message, ReplyTo, Value};
use crate::names::{display, random};

/// A withdrawal can overtake its call, so it is repeated, at pauses that double.
const WITHDRAWALS: u32 = 10;
const FIRST_WITHDRAWAL_PAUSE: Duration = Duration::from_millis(50);

type Answer = Result<Value, Fault>;
/// The sequential calls whose clients still wait.
type Calls = HashMap<Tag, (Arc<Letter>, oneshot::Receiver<Answer>)>;

/// A thread of the client's own for all its I/O, so that `send` and `wait` can block any other.
pub(super) struct Io {
    pub handle: tokio::runtime::Handle,
    tokio: Option<tokio::runtime::Runtime>,
    clock: Arc<Scheduler>,
    calls: Mutex<Calls>,
}

impl Io {
    pub fn start() -> std::io::Result<Self> {
        let tokio = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .thread_name("stdgen-restate")
            .enable_all()
            .build()?;
        Ok(Self {
            handle: tokio.handle().clone(),
            clock: Scheduler::for_deadlines(tokio.handle().clone()),
            tokio: Some(tokio),
            calls: Mutex::default(),
        })
    }

    fn calls(&self) -> MutexGuard<'_, Calls> {
        self.calls.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Io {
    fn drop(&mut self) {
        // A plain drop would block, which async code must not.
        if let Some(tokio) = self.tokio.take() {
            tokio.shutdown_background();
        }
    }
}

#[derive(Clone)]
pub(super) struct ClientLink {
    pub io: Arc<Io>,
    pub ingress: Ingress,
    pub idempotency_key: Option<String>,
}

impl ClientLink {
    /// For the references inside an answer, which the idempotency key is not meant for.
    pub fn plain(&self) -> Arc<dyn Link> {
        Arc::new(Self {
            idempotency_key: None,
            ..self.clone()
        })
    }

    fn send(&self, letter: Letter) -> Result<(), Fault> {
        let (ingress, subject) = (self.ingress.clone(), letter.subject.clone());
        let (done, stored) = mpsc::channel();
        (self.io.handle).spawn(async move { done.send(ingress.send(&letter).await) });
        stored.recv().unwrap_or_else(|_| Err(cut_off(&subject)))
    }
}

impl Link for ClientLink {
    fn clock(&self) -> &Arc<Scheduler> {
        &self.io.clock
    }

    fn start(&self, call: Outgoing<'_>) -> Result<(), Fault> {
        let subject = format!("`{}.{}`", display(call.to), call.service.name);
        let thread = random();
        let message = Message::Call(Call {
            call: Value::message("the call", call.call).map_err(|why| why.unrun(&subject))?,
            interface: call.interface.map(str::to_owned),
            thread,
            origin: call.origin.into(),
            reply_to: ReplyTo::Nobody,
        });
        let mut letter = Letter::new(call.to, subject, &message)?;
        if let Some(key) = &self.idempotency_key {
            letter.set_idempotency_key(call.service.name, key)?;
        }
        if call.service.concurrent {
            return self.send(letter);
        }
        // Attached code holds no call, and a call with a key may be asked for again.
        let is_attached = call.interface == Some(&call.to.class);
        let withdraw = (!is_attached && self.idempotency_key.is_none()).then_some(thread);
        let (letter, (answer, answered)) = (Arc::new(letter), oneshot::channel());
        (self.io.calls()).insert(call.tag, (Arc::clone(&letter), answered));
        (self.io.handle).spawn(carry(self.ingress.clone(), letter, withdraw, answer));
        Ok(())
    }

    fn poll(&self, tag: Tag, waker: &Waker, take: TakeReply<'_>) -> Poll<Result<(), Fault>> {
        let mut calls = self.io.calls();
        let Some((letter, answered)) = calls.get_mut(&tag) else {
            return Poll::Ready(Err(cut_off("a call")));
        };
        let answer = ready!(pin!(unconstrained(answered)).poll(&mut Context::from_waker(waker)));
        let letter = Arc::clone(letter);
        calls.remove(&tag);
        drop(calls);
        let reply = answer.unwrap_or_else(|_| Err(cut_off(&letter.subject)))?;
        let taken = driver::with_link(Some(self.plain()), || reply.read(take));
        Poll::Ready(taken.map_err(|why| unreadable(&letter.subject, why)))
    }

    fn cancel(&self, tag: Tag) {
        let cancelled = self.io.calls().remove(&tag);
        if let Some((letter, mut answered)) = cancelled {
            letter.given_up.store(true, Ordering::Relaxed);
            answered.close();
            if let Ok(answer) = answered.try_recv() {
                log_late(answer);
            }
        }
    }
}

/// Sees a sequential call through, also after its client has gone.
async fn carry(
    ingress: Ingress,
    letter: Arc<Letter>,
    withdraw: Option<u64>,
    mut client: oneshot::Sender<Answer>,
) {
    let withdrawal = async {
        client.closed().await;
        if let Some(thread) = withdraw {
            withdraw_call(&ingress, &letter, thread).await;
        }
        std::future::pending().await
    };
    let answer = tokio::select! {
        biased;
        answer = ingress.ask(&letter) => answer,
        never = withdrawal => never,
    };
    if let Err(answer) = client.send(answer) {
        log_late(answer);
    }
}

async fn withdraw_call(ingress: &Ingress, call: &Letter, thread: u64) {
    for attempt in 0..WITHDRAWALS {
        let message = Message::Withdraw { thread };
        let Ok(letter) = Letter::new(&call.to, call.subject.clone(), &message) else {
            return;
        };
        if (ingress.ask(&letter).await).is_ok_and(|found| found.read_plain() == Ok(true)) {
            return;
        }
        tokio::time::sleep(FIRST_WITHDRAWAL_PAUSE * 2_u32.pow(attempt)).await;
    }
}

fn log_late(answer: Answer) {
    match answer {
        Ok(reply) => {
            driver::late_reply("a client".to_owned(), Box::new(reply.text().to_owned())).log();
        }
        // The call has been withdrawn, as the client wanted.
        Err(fault) if fault.kind() == FaultKind::TimedOut && !fault.may_have_run() => {}
        Err(fault) => Report::Fault(fault).log(),
    }
}

pub(super) fn cut_off(subject: &str) -> Fault {
    let text = format!("{subject}: the client's thread has ended");
    Fault::in_doubt(FaultKind::Stopped, text)
}
