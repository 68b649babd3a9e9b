//! The points that the set-up and each client can reach.

use std::ops::{Index, Range};

use super::setup::ClientFuture;
use super::stage::{Run, Stage, unrepeatable};
use super::view::Check;
use crate::cause::Cause;
use crate::class::ObjectId;
use crate::system::{Answer, Client, Message};
use crate::table::{HashMap, Id};
use crate::value::ValueId;

/// Code cannot be copied, so it gets to a point again by being run from its start, which also shows
/// whether it repeats itself. Past this many answers, a client is kept where it waits instead, for
/// the first answer that comes.
const ALWAYS_REPLAYED: usize = 64;

/// The set-up or a client, at a point where it waits or has ended.
pub struct Script {
    role: Role,
    /// The point before, and an answer that leads from there to here.
    before: Option<(Id<Script>, Answer)>,
    /// How many answers it has had.
    depth: usize,
    /// What it has done since the point before, as positions for [`Scripts::new_act`].
    pub acts: Range<u32>,
    pub status: Status,
    /// Where every reply takes it, once it is known to discard the one that it waits for.
    after_any_reply: Option<Progress>,
    kept: Option<ClientFuture>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Role {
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
        Ok(self.play(Role::Setup, None, stage)?.script)
    }

    pub fn start_client(
        &mut self,
        setup: Id<Script>,
        client: u32,
        stage: &mut Stage<'_>,
    ) -> Result<Progress, Cause> {
        self.play(Role::Client(setup, client), None, stage)
    }

    #[inline]
    pub fn known_progress(&self, from: Id<Script>, answer: Answer) -> Option<Progress> {
        match (answer, self[from].after_any_reply) {
            (Answer::Reply(..), Some(known)) => Some(known),
            _ => self.progress.get(&(from, answer)).copied(),
        }
    }

    pub fn answer(
        &mut self,
        from: Id<Script>,
        answer: Answer,
        stage: &mut Stage<'_>,
    ) -> Result<Progress, Cause> {
        let progress = self.play(self[from].role, Some((from, answer)), stage)?;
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
        tables + size_of_val(&*self.all) + size_of_val(&*self.new_acts)
    }

    /// Runs code up to its first point, or to the one that an answer leads to.
    fn play(
        &mut self,
        role: Role,
        before: Option<(Id<Script>, Answer)>,
        stage: &mut Stage<'_>,
    ) -> Result<Progress, Cause> {
        let kept =
            before.and_then(|(from, answer)| Some((self.all[from.index()].kept.take()?, answer)));
        let (run, code) = match kept {
            Some((mut code, answer)) => (
                stage.play_client(role, &mut code, true, &[answer])?,
                Some(code),
            ),
            None => self.replay(role, before, stage)?,
        };
        let key = match (&run.status, before) {
            (&Status::Done(output), _) => Key::Done(role, output),
            (_, Some((from, answer))) => Key::After(from, (!run.discarded).then_some(answer)),
            (_, None) => Key::Start(role),
        };
        let first_act = self.new_acts.len() as u32;
        self.new_acts.extend(run.acts);
        let end_act = self.new_acts.len() as u32;
        let depth = before.map_or(0, |(from, _)| self[from].depth + 1);
        let script = *self.by_key.entry(key).or_insert_with(|| {
            let is_kept = depth > ALWAYS_REPLAYED && matches!(run.status, Status::Waiting);
            self.all.push(Script {
                role,
                before,
                depth,
                acts: first_act..end_act,
                status: run.status,
                after_any_reply: None,
                kept: code.filter(|_| is_kept),
            });
            Id::new(self.all.len() as u32 - 1)
        });
        let progress = Progress {
            script,
            first_act,
            end_act,
        };
        if let Some((from, _)) = before.filter(|_| run.discarded) {
            self.all[from.index()].after_any_reply = Some(progress);
        }
        Ok(progress)
    }

    /// Runs code from its start, and gives only the acts that follow the last answer.
    fn replay(
        &self,
        role: Role,
        before: Option<(Id<Script>, Answer)>,
        stage: &mut Stage<'_>,
    ) -> Result<(Run, Option<ClientFuture>), Cause> {
        let (points, answers) = self.history(before);
        let (mut run, code) = match role {
            Role::Setup => (stage.play_setup(&answers)?, None),
            Role::Client(setup, client) => {
                let mut code = stage.client(&self.history(self[setup].before).1, client)?;
                (
                    stage.play_client(role, &mut code, false, &answers)?,
                    Some(code),
                )
            }
        };
        let positions = points.into_iter().flat_map(|it| self[it].acts.clone());
        let old_acts: Vec<Act> = positions.map(|position| self.new_act(position)).collect();
        let new_acts = run.acts.strip_prefix(&*old_acts);
        run.acts = new_acts.ok_or_else(|| unrepeatable(role))?.to_vec();
        Ok((run, code))
    }

    /// Each point from the start up to `last`, and the answer that it got.
    fn history(&self, last: Option<(Id<Script>, Answer)>) -> (Vec<Id<Script>>, Vec<Answer>) {
        let backwards: Vec<_> = std::iter::successors(last, |&(it, _)| self[it].before).collect();
        backwards.into_iter().rev().unzip()
    }
}

impl Role {
    pub fn client(self) -> Client {
        match self {
            Self::Setup => Client::Setup,
            Self::Client(_, client) => Client::Racing(client),
        }
    }

    pub fn name(self) -> String {
        match self {
            Self::Setup => "the set-up".to_owned(),
            Self::Client(_, client) => format!("client {}", client + 1),
        }
    }
}
