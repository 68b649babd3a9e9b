//! Plays recorded answers to a client's code, and records what it does.

use std::any::Any;
use std::cell::RefCell;
use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::pin;
use std::sync::{Arc, LazyLock};
use std::task::{Context, Poll, Wake, Waker};

use stdgen_runtime::codegen::Slot;
use stdgen_runtime::driver::text::panic_text;
use stdgen_runtime::driver::{Identity, Payload, Relay, Value};
use stdgen_runtime::{Fault, FaultKind};

use crate::cause::Cause;
use crate::class::ObjectId;

pub static RELAY: &dyn Relay = &ToTape;

/// It tells the checker's own poll from a `.wait()`, which would block for ever.
static WAKER: LazyLock<Waker> = LazyLock::new(|| Arc::new(Idle).into());

thread_local! {
    static TAPE: RefCell<Option<Tape>> = const { RefCell::new(None) };
}

pub enum Deed {
    Call(Identity, Box<dyn Any>),
    Send(Identity, Box<dyn Any>),
    Spawn(ObjectId, Box<dyn Value>),
}

#[derive(Default)]
pub struct Tape {
    pub answers: VecDeque<Result<Box<dyn Payload>, Fault>>,
    pub deeds: Vec<Deed>,
    /// A call has been made, and has had no answer.
    pub awaits: bool,
    /// The code has not looked at the latest reply that it got.
    pub discarded: bool,
    pub failure: Option<Cause>,
}

impl Tape {
    /// Runs `code` against this tape. The error says how it panicked.
    pub fn play<T>(&mut self, code: impl FnOnce() -> T) -> Result<T, String> {
        let outer = TAPE.replace(Some(std::mem::take(self)));
        let result = catch_unwind(AssertUnwindSafe(code));
        *self = TAPE.replace(outer).unwrap_or_default();
        result.map_err(|panic| panic_text(&*panic))
    }

    /// A call is always the last deed before its answer.
    pub fn record(&mut self, deed: Deed) -> Result<(), Fault> {
        if self.awaits {
            return Err(self.refuse(ONE_AT_A_TIME));
        }
        self.awaits = matches!(deed, Deed::Call(..));
        self.deeds.push(deed);
        Ok(())
    }

    /// Fails the scenario, and gives the fault that stops the code.
    fn refuse(&mut self, why: &str) -> Fault {
        self.failure.get_or_insert_with(|| Cause::unfit(why));
        Fault::unrun(FaultKind::Violation, why.to_owned())
    }
}

pub fn with_tape<T>(action: impl FnOnce(&mut Tape) -> Result<T, Fault>) -> Result<T, Fault> {
    TAPE.with_borrow_mut(|tape| match tape {
        Some(tape) => action(tape),
        None => Err(Fault::unrun(
            FaultKind::Stopped,
            "only a scenario's set-up and clients can call its objects".to_owned(),
        )),
    })
}

/// Every recorded answer is ready at once, so one poll takes a client as far as it can go.
pub fn poll_once<F: Future>(future: F) -> Poll<F::Output> {
    pin!(tokio::task::unconstrained(future)).poll(&mut Context::from_waker(&WAKER))
}

/// Awaits a call and drops its reply.
///
/// The checker then knows that the client cannot act on the reply, and keeps one state where it
/// would keep one for each reply. `call a.b();` in a `scenario` does the same.
///
/// # Errors
/// The call's fault.
pub async fn discard<P, T>(call: stdgen_runtime::Call<'_, P, T>) -> Result<(), Fault>
where
    P: stdgen_runtime::codegen::Protocol,
    T: 'static,
{
    call.await?;
    TAPE.with_borrow_mut(|tape| tape.iter_mut().for_each(|tape| tape.discarded = true));
    Ok(())
}

struct ToTape;

const ONE_AT_A_TIME: &str =
    "a client has gone on before its call was answered; give each concurrent call its own client";

impl Relay for ToTape {
    fn call(&self, to: &Identity, call: Box<dyn Any>) -> Result<(), Fault> {
        with_tape(|tape| tape.record(Deed::Call(to.clone(), call)))
    }

    fn poll_answer(&self, mut slot: Slot<'_>, waker: &Waker) -> Poll<Result<(), Fault>> {
        let answer = with_tape(|tape| {
            if waker.data() != WAKER.data() {
                return Err(tape.refuse("a scenario's calls must be awaited, not waited for"));
            }
            let answer = tape.answers.pop_front();
            if answer.is_some() {
                (tape.awaits, tape.discarded) = (false, false);
            }
            answer.transpose()
        });
        match answer.transpose() {
            Some(answer) => Poll::Ready(answer.map(|mut reply| reply.unpack(&mut slot))),
            None => Poll::Pending,
        }
    }

    fn send(&self, to: &Identity, call: Box<dyn Any>) -> Result<(), Fault> {
        with_tape(|tape| tape.record(Deed::Send(to.clone(), call)))
    }
}

struct Idle;

impl Wake for Idle {
    fn wake(self: Arc<Self>) {}
}
