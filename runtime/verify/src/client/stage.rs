//! Runs the code of the set-up or of a client, and tells what it has done.

use std::task::Poll;

use stdgen_runtime::Fault;

use super::script::{Act, Cast, Role, Status};
use super::setup::{ClientFuture, Setup};
use super::tape::{Deed, Tape, poll_once};
use crate::cause::Cause;
use crate::class::Directory;
use crate::system::{Answer, Body, Call, Caller, Client, Mail, Message, Party, Thread};
use crate::value::Values;

/// Runs a scenario's set-up as far as the answers on the tape take it.
pub type Program<'a> = dyn Fn(&Setup) -> Poll<Result<(), Fault>> + 'a;

/// What running a scenario's code needs.
pub struct Stage<'a> {
    pub program: &'a Program<'a>,
    pub values: &'a mut Values,
    pub directory: &'a mut Directory,
    pub mail: &'a mut Mail,
}

/// A stretch of code that has been run.
pub(super) struct Run {
    pub acts: Vec<Act>,
    pub status: Status,
    /// The code has not looked at its last answer.
    pub discarded: bool,
}

/// How code has come to a halt, or how it has panicked.
type Ending<T> = Result<Poll<Result<T, Fault>>, String>;

fn status(role: Role, ending: Ending<Status>, tape: &mut Tape) -> Result<Status, Cause> {
    if let Some(cause) = tape.failure.take() {
        return Err(cause);
    }
    let who = role.name();
    match ending {
        Err(panic) => Err(Cause::wrong(format!("{who} {panic}"))),
        Ok(Poll::Ready(Err(fault))) => Err(Cause::wrong(format!("{who} got a fault: {fault}"))),
        Ok(Poll::Pending) if !tape.awaits => Err(Cause::unfit(format!(
            "{who} awaits something other than a call to one of the scenario's objects"
        ))),
        Ok(Poll::Ready(_)) if tape.awaits => Err(Cause::unfit(format!(
            "{who} has dropped a call that it had made; the checker cannot withdraw one"
        ))),
        _ if !tape.answers.is_empty() => Err(unrepeatable(role)),
        Ok(Poll::Pending) => Ok(Status::Waiting),
        Ok(Poll::Ready(Ok(status))) => Ok(status),
    }
}

pub(super) fn unrepeatable(role: Role) -> Cause {
    Cause::unfit(format!(
        "{} did something else when it was run again; it may depend only on the answers it gets",
        role.name()
    ))
}

impl Setup {
    fn into_cast(self) -> Cast {
        Cast {
            clients: self.clients.into_inner().len() as u32,
            faults: self.faults.get(),
            always: self.always.into_inner(),
            finally: self.finally.into_inner(),
        }
    }
}

impl Stage<'_> {
    /// Runs the set-up from its start.
    pub(super) fn play_setup(&mut self, answers: &[Answer]) -> Result<Run, Cause> {
        let mut tape = self.tape(answers);
        let (setup, ending) = self.run_setup(&mut tape);
        let ending = ending.map(|poll| poll.map_ok(|()| Status::Cast(setup.into_cast())));
        self.sum_up(Role::Setup, ending, tape)
    }

    /// The code of a client of the set-up that has had `answers`.
    pub(super) fn client(
        &mut self,
        answers: &[Answer],
        client: u32,
    ) -> Result<ClientFuture, Cause> {
        let (setup, _) = self.run_setup(&mut self.tape(answers));
        let code = setup.clients.into_inner().into_iter().nth(client as usize);
        code.ok_or_else(|| unrepeatable(Role::Setup))
    }

    /// Runs a client on from where `code` stands, which is its start unless it `awaits` an answer.
    pub(super) fn play_client(
        &mut self,
        role: Role,
        code: &mut ClientFuture,
        awaits: bool,
        answers: &[Answer],
    ) -> Result<Run, Cause> {
        let mut tape = self.tape(answers);
        tape.awaits = awaits;
        let ending = tape.play(|| poll_once(code));
        let ending = ending.map(|poll| poll.map_ok(|it| Status::Done(self.values.intern(it))));
        self.sum_up(role, ending, tape)
    }

    fn sum_up(&mut self, role: Role, ending: Ending<Status>, mut tape: Tape) -> Result<Run, Cause> {
        let status = status(role, ending, &mut tape)?;
        let acts = (tape.deeds.into_iter()).map(|deed| self.act(role.client(), deed));
        Ok(Run {
            acts: acts.collect::<Result<_, _>>()?,
            status,
            discarded: tape.discarded,
        })
    }

    fn tape(&self, answers: &[Answer]) -> Tape {
        let answer = |&answer| match answer {
            Answer::Reply(from, reply) => {
                Ok(self.directory.class(from).payload(reply, self.values))
            }
            Answer::Fault(fault) => Err(self.values.cloned(fault)),
        };
        Tape {
            answers: answers.iter().map(answer).collect(),
            ..Tape::default()
        }
    }

    fn run_setup(&mut self, tape: &mut Tape) -> (Setup, Ending<()>) {
        let setup = Setup::new(std::mem::take(self.directory));
        let ending = tape.play(|| (self.program)(&setup));
        *self.directory = setup.directory.take();
        (setup, ending)
    }

    fn act(&mut self, client: Client, deed: Deed) -> Result<Act, Cause> {
        let (to, call, thread, caller) = match deed {
            Deed::Spawn(id, attributes) => {
                return Ok(Act::Spawn(id, self.values.intern(attributes)));
            }
            Deed::Call(to, call) => (to, call, Thread::Client(client), Caller::Client(client)),
            Deed::Send(to, call) => (to, call, Thread::New, Caller::ClientSend),
        };
        let (to, call) = self.directory.address(&to, call)?;
        let call = self.values.intern(call);
        Ok(Act::Post(self.mail.intern(Message {
            from: Party::Client(client),
            to,
            ordered: true,
            body: Body::Call(Call {
                call,
                thread,
                caller,
            }),
        })))
    }
}
