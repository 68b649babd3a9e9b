//! The points that the set-up and each client can reach.

use std::ops::{Index, Range};
use std::task::Poll;

use stdgen_runtime::Fault;

use super::setup::Setup;
use super::tape::{Deed, Tape, poll_once};
use super::view::Check;
use crate::cause::Cause;
use crate::class::{Directory, ObjectId};
use crate::system::{Answer, Body, Call, Caller, Client, Mail, Message, Party, Thread};
use crate::table::{HashMap, Id};
use crate::value::{ValueId, Values};

/// Runs a scenario's set-up as far as the answers on the tape take it.
pub type Program<'a> = dyn Fn(&Setup) -> Poll<Result<(), Fault>> + 'a;

/// What running a scenario's code needs.
pub struct Stage<'a> {
    pub program: &'a Program<'a>,
    pub values: &'a mut Values,
    pub directory: &'a mut Directory,
    pub mail: &'a mut Mail,
}

/// The set-up or a client, at a point where it waits or has ended.
pub struct Script {
    role: Role,
    answers: Vec<Answer>,
    /// All that it has done so far.
    pub acts: Vec<Act>,
    pub status: Status,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Role {
    Setup,
    /// With the finished set-up that has declared it.
    Client(Id<Script>, u32),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Act {
    Post(Id<Message>),
    Spawn(ObjectId, ValueId),
}

pub enum Status {
    Waiting,
    /// A client has ended with this output.
    Done(ValueId),
    /// The set-up has ended.
    Cast(Cast),
}

/// What a set-up has declared.
pub struct Cast {
    pub clients: u32,
    pub faults: u32,
    pub always: Vec<Check>,
    pub finally: Vec<Check>,
}

/// Where an answer takes a script, and what the script does on the way.
#[derive(Clone, Copy)]
pub struct Progress {
    pub script: Id<Script>,
    first_act: u32,
    end_act: u32,
}

impl Progress {
    /// Positions for [`Scripts::new_act`].
    #[inline]
    pub fn acts(self) -> Range<u32> {
        self.first_act..self.end_act
    }
}

/// Scripts with the same key behave the same from there on.
#[derive(PartialEq, Eq, Hash)]
enum Key {
    Start(Role),
    /// Without the answer if it was discarded.
    After(Id<Script>, Option<Answer>),
    Done(Role, ValueId),
}

#[derive(Default)]
pub struct Scripts {
    all: Vec<Script>,
    by_key: HashMap<Key, Id<Script>>,
    progress: HashMap<(Id<Script>, Answer), Progress>,
    new_acts: Vec<Act>,
    heap: usize,
}

impl Index<Id<Script>> for Scripts {
    type Output = Script;

    #[inline]
    fn index(&self, id: Id<Script>) -> &Script {
        &self.all[id.index()]
    }
}

impl Scripts {
    pub fn start_setup(&mut self, stage: &mut Stage<'_>) -> Result<Id<Script>, Cause> {
        let (script, _) = self.play(Role::Setup, Vec::new(), stage)?;
        Ok(self.file(Key::Start(Role::Setup), script, 0).script)
    }

    pub fn start_client(
        &mut self,
        setup: Id<Script>,
        client: u32,
        stage: &mut Stage<'_>,
    ) -> Result<Progress, Cause> {
        let role = Role::Client(setup, client);
        let (script, _) = self.play(role, Vec::new(), stage)?;
        Ok(self.file(Key::Start(role), script, 0))
    }

    #[inline]
    pub fn known_progress(&self, from: Id<Script>, answer: Answer) -> Option<Progress> {
        self.progress.get(&(from, answer)).copied()
    }

    pub fn answer(
        &mut self,
        from: Id<Script>,
        answer: Answer,
        stage: &mut Stage<'_>,
    ) -> Result<Progress, Cause> {
        let before = &self[from];
        let answers = [&before.answers[..], &[answer]].concat();
        let (script, discarded) = self.play(before.role, answers, stage)?;
        if !script.acts.starts_with(&before.acts) {
            return Err(unrepeatable(before.role));
        }
        let key = Key::After(from, (!discarded).then_some(answer));
        let progress = self.file(key, script, before.acts.len());
        self.progress.insert((from, answer), progress);
        Ok(progress)
    }

    #[inline]
    pub fn new_act(&self, position: u32) -> Act {
        self.new_acts[position as usize]
    }

    pub fn casts(&self) -> impl Iterator<Item = &Cast> {
        self.all.iter().filter_map(|script| match &script.status {
            Status::Cast(cast) => Some(cast),
            _ => None,
        })
    }

    pub fn bytes(&self) -> usize {
        let tables = self.by_key.allocation_size() + self.progress.allocation_size();
        tables + size_of_val(&*self.all) + size_of_val(&*self.new_acts) + self.heap
    }

    fn file(&mut self, key: Key, script: Script, old_acts: usize) -> Progress {
        let first_act = self.new_acts.len() as u32;
        self.new_acts.extend(&script.acts[old_acts..]);
        let key = match script.status {
            Status::Done(output) => Key::Done(script.role, output),
            _ => key,
        };
        let script = *self.by_key.entry(key).or_insert_with(|| {
            self.heap += size_of_val(&*script.answers) + size_of_val(&*script.acts);
            self.all.push(script);
            Id::new(self.all.len() as u32 - 1)
        });
        Progress {
            script,
            first_act,
            end_act: self.new_acts.len() as u32,
        }
    }

    /// Runs code from its start. Also tells whether it has discarded the last answer.
    fn play(
        &self,
        role: Role,
        answers: Vec<Answer>,
        stage: &mut Stage<'_>,
    ) -> Result<(Script, bool), Cause> {
        let mut tape = stage.tape(&answers);
        let ending = match role {
            Role::Setup => {
                let (setup, ending) = stage.run_setup(&mut tape);
                ending.map(|poll| poll.map_ok(|()| Status::Cast(setup.into_cast())))
            }
            Role::Client(setup, client) => {
                let (setup, _) = stage.run_setup(&mut stage.tape(&self[setup].answers));
                let code = setup.clients.into_inner().into_iter().nth(client as usize);
                let code = code.ok_or_else(|| unrepeatable(Role::Setup))?;
                let ending = tape.play(|| poll_once(code));
                ending.map(|poll| poll.map_ok(|output| Status::Done(stage.values.intern(output))))
            }
        };
        let status = status(role, ending, &mut tape)?;
        let acts = (tape.deeds.into_iter()).map(|deed| stage.act(role.client(), deed));
        let script = Script {
            role,
            answers,
            acts: acts.collect::<Result<_, _>>()?,
            status,
        };
        Ok((script, tape.discarded))
    }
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

fn unrepeatable(role: Role) -> Cause {
    Cause::unfit(format!(
        "{} did something else when it was run again; it may depend only on the answers it gets",
        role.name()
    ))
}

impl Role {
    fn client(self) -> Client {
        match self {
            Self::Setup => Client::Setup,
            Self::Client(_, client) => Client::Racing(client),
        }
    }

    fn name(self) -> String {
        match self {
            Self::Setup => "the set-up".to_owned(),
            Self::Client(_, client) => format!("client {}", client + 1),
        }
    }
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
