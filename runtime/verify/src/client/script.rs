//! The points that the set-up and each client can reach.

use std::ops::{Index, Range};
use std::rc::Rc;

use super::Cast;
use super::setup::ClientFuture;
use super::stage::{Part, Run, Stage, unrepeatable};

use crate::cause::Cause;
use crate::class::ObjectId;
use crate::system::{Answer, Client, Message};
use crate::table::{HashMap, Id};
use crate::value::ValueId;

/// Code cannot be copied, so it gets to a point again by being run from its start, which also shows
/// whether it repeats itself. Past this many answers, a client is kept where it waits instead, for
/// the first answer that comes.
const ALWAYS_REPLAYED: u32 = 64;

/// The set-up or a client, at a point where it waits or has ended.
pub struct Script {
    role: Role,
    /// The point before, and an answer that leads from there to here.
    before: Option<(Id<Script>, Answer)>,
    /// How many answers it has had.
    pub depth: u32,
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
    /// With the finished set-up that has declared it. Equal clients all play the first one's role.
    Client(Id<Script>, u32),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Act {
    Post(Id<Message>),
    Spawn(ObjectId, ValueId),
}

pub enum Status {
    Waiting,
    /// It stands at an `any of` of these values.
    Choosing(Vec<String>),
    /// A client has ended with this output.
    Done(ValueId),
    /// The set-up has ended.
    Cast(Rc<Cast>),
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
    starts: HashMap<Role, Progress>,
    casts: Vec<Rc<Cast>>,
    /// Whether any script has come to an `any of`.
    pub has_choices: bool,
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
        Ok(self.start(Role::Setup, stage)?.script)
    }

    pub fn start_client(
        &mut self,
        setup: Id<Script>,
        client: u32,
        stage: &mut Stage<'_>,
    ) -> Result<Progress, Cause> {
        self.start(Role::Client(setup, client), stage)
    }

    fn start(&mut self, role: Role, stage: &mut Stage<'_>) -> Result<Progress, Cause> {
        if let Some(&known) = self.starts.get(&role) {
            return Ok(known);
        }
        let progress = self.play(role, None, stage)?;
        self.starts.insert(role, progress);
        Ok(progress)
    }

    /// Runs each script up to its first point again, and names one that does something else. What
    /// comes later is compared whenever a script is moved on.
    pub fn fickle_start(&self, stage: &mut Stage<'_>) -> Option<Client> {
        let mut starts = self.starts.iter();
        let fickle = starts.find(|&(&role, known)| {
            let acts = known.acts().map(|position| self.new_act(position));
            !(self.replay(role, None, stage)).is_ok_and(|(run, _)| run.acts.into_iter().eq(acts))
        });
        fickle.map(|(role, _)| role.client())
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
        self.casts.iter().map(|cast| &**cast)
    }

    /// The attributes with which the finished `setup` has spawned an object.
    pub fn spawned_as(&self, setup: Id<Script>, object: ObjectId) -> Option<ValueId> {
        let points = self
            .history(self[setup].before)
            .0
            .into_iter()
            .chain([setup]);
        let mut acts = points.flat_map(|point| self[point].acts.clone());
        acts.find_map(|position| match self.new_act(position) {
            Act::Spawn(id, attributes) if id == object => Some(attributes),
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
        let depth = before.map_or(0, |(from, _)| self[from].depth + 1);
        let (run, code) = match kept {
            Some((mut code, answer)) => (
                stage.play_client(self.part(role, depth - 1), &mut code, &[answer])?,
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
        let script = *self.by_key.entry(key).or_insert_with(|| {
            let is_kept = depth > ALWAYS_REPLAYED && matches!(run.status, Status::Waiting);
            match &run.status {
                Status::Cast(cast) => self.casts.push(Rc::clone(cast)),
                Status::Choosing(_) => self.has_choices = true,
                Status::Waiting | Status::Done(_) => {}
            }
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
                    stage.play_client(
                        Part {
                            resumes: None,
                            ..self.part(role, 0)
                        },
                        &mut code,
                        &answers,
                    )?,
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

    /// The part of code that has been kept after `depth` answers.
    fn part(&self, role: Role, depth: u32) -> Part {
        let cast = match role {
            Role::Client(setup, _) => self[setup].cast(),
            Role::Setup => None,
        };
        Part {
            role,
            resumes: Some(depth),
            may_cancel: cast.is_some_and(|cast| cast.allowance.cancels > 0),
            counts_turns: cast.is_some_and(Cast::interrupts_calls),
        }
    }

    /// Each point from the start up to `last`, and the answer that it got.
    fn history(&self, last: Option<(Id<Script>, Answer)>) -> (Vec<Id<Script>>, Vec<Answer>) {
        let backwards: Vec<_> = std::iter::successors(last, |&(it, _)| self[it].before).collect();
        backwards.into_iter().rev().unzip()
    }
}

impl Script {
    #[inline]
    pub fn cast(&self) -> Option<&Cast> {
        match &self.status {
            Status::Cast(cast) => Some(cast),
            _ => None,
        }
    }
}

impl Role {
    pub fn client(self) -> Client {
        match self {
            Self::Setup => Client::Setup,
            Self::Client(_, client) => Client::Racing(client),
        }
    }
}
