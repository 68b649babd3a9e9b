//! Plays recorded answers to a client's code, and records what it does.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::fmt::Debug;
use std::future::poll_fn;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::pin;
use std::sync::{Arc, LazyLock};
use std::task::{Context, Poll, Wake, Waker};

use stdgen_runtime::codegen::Slot;
use stdgen_runtime::driver::text::panic_text;
use stdgen_runtime::driver::{Identity, Payload, Relay, Value};
use stdgen_runtime::{Fault, FaultKind};

use crate::cause::Cause;
use crate::class::{MOST_CHOICES, ObjectId};

pub static RELAY: &dyn Relay = &ToTape;

/// It tells the checker's own poll from a `.wait()`, which would block for ever.
static WAKER: LazyLock<Waker> = LazyLock::new(|| Arc::new(Idle).into());

thread_local! {
    static TAPE: RefCell<Option<Tape>> = const { RefCell::new(None) };
    static HIGHEST_COMPARED: Cell<u64> = const { Cell::new(0) };
}

/// The highest number of an object whose reference was put in order since this was last asked.
pub fn take_highest_compared() -> u64 {
    HIGHEST_COMPARED.take()
}

pub enum Deed {
    Message {
        to: Identity,
        call: Box<dyn Any>,
        is_send: bool,
        manner: Manner,
    },
    Spawn(ObjectId, Box<dyn Value>),
}

/// How the next message is sent.
#[derive(Clone, Copy, Default)]
pub struct Manner {
    pub through_interface: bool,
    pub may_cancel: bool,
    /// How many answers have been played before it.
    pub answers_before: u32,
}

pub enum Recorded {
    Answer(Result<Box<dyn Payload>, Fault>),
    Choice(u32),
}

#[derive(Default)]
pub struct Tape {
    pub answers: VecDeque<Recorded>,
    pub deeds: Vec<Deed>,
    /// A call has been made or a choice has come up, and has had no answer.
    pub awaits: bool,
    /// The values of the `any of` at which the code stands, as text.
    pub choices: Option<Vec<String>>,
    /// The code has not looked at the latest reply that it got.
    pub discarded: bool,
    pub failure: Option<Cause>,
    pub manner: Manner,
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
        self.awaits = matches!(deed, Deed::Message { is_send: false, .. });
        self.deeds.push(deed);
        Ok(())
    }

    fn post(&mut self, to: &Identity, call: Box<dyn Any>, is_send: bool) -> Result<(), Fault> {
        let manner = self.manner;
        (self.manner.through_interface, self.manner.may_cancel) = (false, false);
        self.record(Deed::Message {
            to: to.clone(),
            call,
            is_send,
            manner,
        })
    }

    fn next_answer(&mut self) -> Option<Recorded> {
        let answer = self.answers.pop_front()?;
        (self.awaits, self.discarded) = (false, false);
        self.manner.answers_before += 1;
        Some(answer)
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
    on_tape(|tape| tape.discarded = true);
    Ok(())
}

/// Marks a call as one that [`Setup::cancels`](crate::Setup::cancels) lets its client give up on.
/// `try call a.b()` in a `scenario` does the same.
///
/// # Errors
/// The call's fault.
pub async fn cancellable<T>(call: impl Future<Output = Result<T, Fault>>) -> Result<T, Fault> {
    on_tape(|tape| tape.manner.may_cancel = true);
    call.await
}

/// Each of `values` in turn, for the set-up or a client. `any of values` in a `scenario` does the same.
pub async fn any_of<T: Debug>(values: impl IntoIterator<Item = T>) -> T {
    let mut values: Vec<T> = values.into_iter().take(MOST_CHOICES + 1).collect();
    let choose = |tape: &mut Tape| match tape.next_answer() {
        _ if values.is_empty() => Err(tape.refuse("an `any of` has no value")),
        _ if values.len() > MOST_CHOICES => Err(tape.refuse(&crate::class::too_many_choices())),
        Some(Recorded::Choice(chosen)) if (chosen as usize) < values.len() => Ok(Some(chosen)),
        Some(_) => Err(tape.refuse(OTHER_WAY)),
        None if tape.awaits => Err(tape.refuse(ONE_AT_A_TIME)),
        None => {
            tape.choices = Some(values.iter().map(|it| format!("{it:?}")).collect());
            tape.awaits = true;
            Ok(None)
        }
    };
    let chosen = poll_fn(|_| match with_tape(choose) {
        Ok(Some(chosen)) => Poll::Ready(chosen),
        Ok(None) | Err(_) => Poll::Pending,
    });
    let chosen = chosen.await;
    values.swap_remove(chosen as usize)
}

/// Drops a value, and gives each call of a concurrent service that its destructors make.
pub fn sends_of_dropping(value: Box<dyn Any>) -> Vec<(Identity, Box<dyn Any>)> {
    let mut tape = Tape::default();
    // The runtime, too, goes on after a destructor's panic.
    let _ = tape.play(|| drop(value));
    let sends = tape.deeds.into_iter().filter_map(|deed| match deed {
        Deed::Message {
            to,
            call,
            is_send: true,
            ..
        } => Some((to, call)),
        _ => None,
    });
    sends.collect()
}

fn on_tape(action: impl FnOnce(&mut Tape)) {
    TAPE.with_borrow_mut(|tape| tape.as_mut().map(action));
}

struct ToTape;

const ONE_AT_A_TIME: &str =
    "a client has gone on before its call was answered; give each concurrent call its own client";

const OTHER_WAY: &str = "the scenario's code went another way when it was run again; it may depend \
                         only on the answers it gets";

impl Relay for ToTape {
    fn call(&self, to: &Identity, call: Box<dyn Any>) -> Result<(), Fault> {
        with_tape(|tape| tape.post(to, call, false))
    }

    fn poll_answer(&self, mut slot: Slot<'_>, waker: &Waker) -> Poll<Result<(), Fault>> {
        let answer = with_tape(|tape| {
            if waker.data() != WAKER.data() {
                return Err(tape.refuse("a scenario's calls must be awaited, not waited for"));
            }
            match tape.next_answer() {
                Some(Recorded::Answer(answer)) => answer.map(Some),
                Some(Recorded::Choice(_)) => Err(tape.refuse(OTHER_WAY)),
                None => Ok(None),
            }
        });
        match answer.transpose() {
            Some(answer) => Poll::Ready(answer.map(|mut reply| reply.unpack(&mut slot))),
            None => Poll::Pending,
        }
    }

    fn send(&self, to: &Identity, call: Box<dyn Any>) -> Result<(), Fault> {
        with_tape(|tape| tape.post(to, call, true))
    }

    fn through_interface(&self) {
        on_tape(|tape| tape.manner.through_interface = true);
    }

    fn compared(&self, identity: &Identity) {
        if let Identity::Local { number, .. } = *identity {
            HIGHEST_COMPARED.set(HIGHEST_COMPARED.get().max(number));
        }
    }
}

struct Idle;

impl Wake for Idle {
    fn wake(self: Arc<Self>) {}
}
