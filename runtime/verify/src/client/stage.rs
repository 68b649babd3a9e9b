//! Runs the code of the set-up or of a client, and tells what it has done.

use std::rc::Rc;
use std::task::Poll;

use stdgen_runtime::Fault;

use super::script::{Act, Role, Status};
use super::setup::{ClientFuture, Setup};
use super::tape::{Deed, Recorded, Tape, poll_once};
use crate::cause::Cause;
use crate::class::Directory;
use crate::system::{Answer, Body, Call, Caller, Mail, Message, Party, Thread, Ticket};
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

/// Whose code is run, and how its calls are marked.
#[derive(Clone, Copy)]
pub(super) struct Part {
    pub role: Role,
    /// How many answers the code has had, if it goes on from where it waits.
    pub resumes: Option<u32>,
    pub may_cancel: bool,
    pub counts_turns: bool,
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
    let who = role.client().name();
    match ending {
        Err(panic) => Err(Cause::wrong(format!("{who} {panic}"))),
        Ok(Poll::Ready(Err(fault))) => Err(Cause::wrong(format!("{who} got a fault: {fault}"))),
        Ok(Poll::Pending) if !tape.awaits => Err(Cause::unfit(format!(
            "{who} awaits something other than a call to one of the scenario's objects"
        ))),
        Ok(Poll::Ready(_)) if tape.awaits => Err(Cause::unfit(format!(
            "{who} has dropped a call that it had made; to try that, use `cancels`"
        ))),
        _ if !tape.answers.is_empty() => Err(unrepeatable(role)),
        Ok(Poll::Pending) => Ok((tape.choices.take()).map_or(Status::Waiting, Status::Choosing)),
        Ok(Poll::Ready(Ok(status))) => Ok(status),
    }
}

pub(super) fn unrepeatable(role: Role) -> Cause {
    Cause::unfit(format!(
        "{} did something else when it was run again; it may depend only on the answers it \
         gets, and not on chance or on shared memory",
        role.client().name()
    ))
}

impl Stage<'_> {
    /// Runs the set-up from its start.
    pub(super) fn play_setup(&mut self, answers: &[Answer]) -> Result<Run, Cause> {
        let mut tape = self.tape(answers);
        let (setup, ending) = self.run_setup(&mut tape);
        let cast = || Status::Cast(Rc::new(setup.cast.into_inner()));
        let part = Part {
            role: Role::Setup,
            resumes: None,
            may_cancel: false,
            counts_turns: false,
        };
        self.sum_up(part, ending.map(|poll| poll.map_ok(|()| cast())), tape)
    }

    /// The code of a client of the set-up that has had `answers`.
    pub(super) fn client(
        &mut self,
        answers: &[Answer],
        client: u32,
    ) -> Result<ClientFuture, Cause> {
        let (setup, _) = self.run_setup(&mut self.tape(answers));
        let code = (setup.clients.into_inner().into_iter()).find(|(first, _)| *first == client);
        code.map(|(_, code)| code)
            .ok_or_else(|| unrepeatable(Role::Setup))
    }

    /// Runs a client on from where `code` stands.
    pub(super) fn play_client(
        &mut self,
        part: Part,
        code: &mut ClientFuture,
        answers: &[Answer],
    ) -> Result<Run, Cause> {
        let mut tape = self.tape(answers);
        tape.awaits = part.resumes.is_some();
        let ending = tape.play(|| poll_once(code));
        let ending = ending.map(|poll| poll.map_ok(|it| Status::Done(self.values.intern(it))));
        self.sum_up(part, ending, tape)
    }

    fn sum_up(&mut self, part: Part, ending: Ending<Status>, mut tape: Tape) -> Result<Run, Cause> {
        let status = status(part.role, ending, &mut tape)?;
        let acts = (tape.deeds.into_iter()).map(|deed| self.act(part, deed));
        Ok(Run {
            acts: acts.collect::<Result<_, _>>()?,
            status,
            discarded: tape.discarded,
        })
    }

    fn tape(&self, answers: &[Answer]) -> Tape {
        let answer = |&answer| match answer {
            Answer::Reply(from, reply) => {
                Recorded::Answer(Ok(self.directory.class(from).payload(reply, self.values)))
            }
            Answer::Fault(fault) => Recorded::Answer(Err(self.values.cloned(fault))),
            Answer::Choice(chosen) => Recorded::Choice(chosen),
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

    fn act(&mut self, part: Part, deed: Deed) -> Result<Act, Cause> {
        let (to, call, is_send, manner) = match deed {
            Deed::Spawn(id, attributes) => {
                return Ok(Act::Spawn(id, self.values.intern(attributes)));
            }
            Deed::Message {
                to,
                call,
                is_send,
                manner,
            } => (to, call, is_send, manner),
        };
        let ticket = Ticket {
            client: part.role.client(),
            turn: if part.counts_turns {
                part.resumes.unwrap_or(0) + manner.answers_before
            } else {
                0
            },
            may_cancel: part.may_cancel && manner.may_cancel,
        };
        let (thread, caller) = match is_send {
            true => (Thread::New, Caller::ClientSend),
            false => (Thread::Client(ticket), Caller::Client(ticket)),
        };
        let (to, call) = self.directory.address(&to, call)?;
        let call = self.values.intern(call);
        Ok(Act::Post(self.mail.intern(Message {
            from: Party::Client(ticket.client),
            to,
            ordered: !manner.through_interface,
            body: Body::Call(Call {
                call,
                thread,
                caller,
            }),
        })))
    }
}
