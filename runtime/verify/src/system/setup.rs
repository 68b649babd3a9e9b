//! Moves the set-up and the clients along.

use std::rc::Rc;

use super::state::Draft;
use super::steps::RERUNS;
use super::{Answer, Client, ObjectState, Party, Phase, State, System, Target, Ticket};
use crate::cause::Cause;
use crate::class::ObjectId;
use crate::client::{Act, Cast, Progress, Script, Scripts, Stage, Status};
use crate::quiet::Quiet;
use crate::table::Id;

/// The scenario's `any of`s may take this many values in all between two steps.
const MOST_CHOICES_IN_A_ROW: usize = 1 << 20;
/// And so many of them may come one after another.
const LONGEST_ROW: usize = 1 << 10;

impl System<'_> {
    /// One for each way through the first `any of`s.
    pub fn initial_states(&mut self, words: &mut Vec<u32>) -> Result<Vec<Target>, Cause> {
        let script = self.with_stage(|scripts, stage| scripts.start_setup(stage))?;
        let phase = self.phases.intern(Phase::Setup { script, done: 0 });
        let mut draft = Draft::empty(phase, words);
        let result = self.continue_setup(&mut draft);
        let target = Target::new(&draft, result);
        Ok(self.choose(target, words).collect())
    }

    /// Each act of the set-up waits until all that the one before it caused has come to rest.
    pub(super) fn continue_setup(&mut self, draft: &mut Draft<'_>) -> Result<(), Cause> {
        while let Phase::Setup { script, done } = self.phases[draft.state().phase()]
            && self.is_at_rest(draft.state())
        {
            let Script { acts, status, .. } = &self.scripts[script];
            match (acts.clone().nth(done), status) {
                (Some(position), _) => self.act(Client::Setup, position, draft)?,
                (None, Status::Cast(cast)) => {
                    return self.start_race(script, &Rc::clone(cast), draft);
                }
                (None, _) => break,
            }
            let done = done + 1;
            draft.set_phase(self.phases.intern(Phase::Setup { script, done }));
        }
        Ok(())
    }

    fn start_race(
        &mut self,
        setup: Id<Script>,
        cast: &Cast,
        draft: &mut Draft<'_>,
    ) -> Result<(), Cause> {
        let left = cast.allowance;
        draft.set_phase(self.phases.intern(Phase::Race { setup, left }));
        for &(object, count) in &cast.restarts {
            let fresh = self.scripts.spawned_as(setup, object).ok_or_else(|| {
                Cause::unfit("`restarts` needs an object that the set-up itself has spawned")
            })?;
            self.amend(object, draft, |it| it.restarts = Some((count, fresh)));
        }
        for refinement in &cast.refinements {
            let history = Some(self.begin_history(refinement));
            self.amend(refinement.object, draft, |it| it.history = history);
        }
        for crowd in &cast.crowds {
            let progress =
                self.with_stage(|scripts, stage| scripts.start_client(setup, crowd.start, stage))?;
            for client in crowd.clone() {
                draft.add_client(progress.script);
                self.post_acts(client, progress, draft)?;
            }
        }
        Ok(())
    }

    fn amend(&mut self, object: ObjectId, draft: &mut Draft<'_>, how: impl Fn(&mut ObjectState)) {
        if let Some(before) = draft.state().object(object) {
            let mut after = self.objects[before].clone();
            how(&mut after);
            draft.set_object(object, self.intern_object(after));
        }
    }

    /// Takes the set-up and the clients past each `any of` at which they stand, in every way.
    #[cold]
    pub(super) fn choose(
        &mut self,
        target: Target,
        words: &mut Vec<u32>,
    ) -> impl Iterator<Item = Target> + use<> {
        // With each target, the latest choice that a client has made at its very start.
        let (mut found, mut open) = (Vec::new(), vec![(target, None)]);
        while let Some((mut from, opening)) = open.pop() {
            let choosing = self.choosing(State(&words[from.words.clone()]));
            let Some((client, script, values)) = choosing.filter(|_| from.failure.is_none()) else {
                found.push(from);
                continue;
            };
            let row = from.chosen.as_deref().cloned().unwrap_or_default();
            if row.len() > LONGEST_ROW || found.len() > MOST_CHOICES_IN_A_ROW {
                let text = "the scenario's `any of`s have too many values between two steps";
                from.failure = Some(Cause::unfit(text));
                return vec![from].into_iter();
            }
            // Of equal clients that have yet to do anything, it does not matter which takes which.
            let is_opening = self.uses_symmetry && self.scripts[script].depth == 0;
            let lowest = opening.filter(|&(at, _)| at == script).map_or(0, |it| it.1);
            for (position, value) in values.into_iter().enumerate().skip(lowest).rev() {
                let mut draft = Draft::copy_within(from.words.clone(), words);
                (draft.spared, draft.touched) = (from.spares, from.touched);
                let result =
                    self.answer_client(client, Answer::Choice(position as u32), &mut draft);
                let result = result.and_then(|()| self.continue_setup(&mut draft));
                let mut target = Target::new(&draft, result);
                target.chosen = Some(Rc::new([&row[..], &[(client, value)]].concat()));
                open.push((target, is_opening.then_some((script, position)).or(opening)));
            }
        }
        found.into_iter()
    }

    /// The first who stands at an `any of`, and its values.
    fn choosing(&self, state: State<'_>) -> Option<(Client, Id<Script>, Vec<String>)> {
        let at = |client, script: Id<Script>| match &self.scripts[script].status {
            Status::Choosing(values) => Some((client, script, values.clone())),
            _ => None,
        };
        match self.phases[state.phase()] {
            Phase::Setup { script, done } if done < self.scripts[script].acts.len() => None,
            Phase::Setup { script, .. } => at(Client::Setup, script),
            Phase::Race { .. } => {
                (state.clients().zip(0..)).find_map(|(script, it)| at(Client::Racing(it), script))
            }
        }
    }

    /// False once the client has given up on that call.
    #[inline]
    pub(super) fn awaits(&self, state: State<'_>, ticket: Ticket) -> bool {
        match ticket.client {
            Client::Racing(client) if ticket.may_cancel => {
                let script = &self.scripts[state.client(client)];
                script.depth == ticket.turn && matches!(script.status, Status::Waiting)
            }
            _ => true,
        }
    }

    /// A client's own code touches no object, so it runs on in the move that answers it.
    #[inline]
    pub(super) fn answer_client(
        &mut self,
        client: Client,
        answer: Answer,
        draft: &mut Draft<'_>,
    ) -> Result<(), Cause> {
        if let Client::Racing(client) = client {
            let progress = self.answer_script(draft.state().client(client), answer);
            let progress = progress.map_err(|cause| self.blame(client, draft.state(), cause))?;
            draft.set_client(client, progress.script);
            return self.post_acts(client, progress, draft);
        }
        if let Phase::Setup { script, .. } = self.phases[draft.state().phase()] {
            let script = self.answer_script(script, answer)?.script;
            draft.set_phase(self.phases.intern(Phase::Setup { script, done: 0 }));
        }
        Ok(())
    }

    /// Equal clients share one script, whose failures name the first of them.
    #[cold]
    fn blame(&self, client: u32, state: State<'_>, cause: Cause) -> Cause {
        let mut crowds = self.cast(state).into_iter().flat_map(|it| &it.crowds);
        let first = crowds
            .find(|it| it.contains(&client))
            .map_or(client, |it| it.start);
        let [first, client] = [first, client].map(|it| Client::Racing(it).name());
        match cause.text().strip_prefix(&first) {
            Some(rest) => cause.saying(format!("{client}{rest}")),
            None => cause,
        }
    }

    #[inline]
    fn answer_script(&mut self, script: Id<Script>, answer: Answer) -> Result<Progress, Cause> {
        match self.scripts.known_progress(script, answer) {
            Some(known) => Ok(known),
            None => self.with_stage(|scripts, stage| scripts.answer(script, answer, stage)),
        }
    }

    #[inline]
    fn post_acts(
        &mut self,
        client: u32,
        progress: Progress,
        draft: &mut Draft<'_>,
    ) -> Result<(), Cause> {
        (progress.acts()).try_for_each(|it| self.act(Client::Racing(client), it, draft))
    }

    #[inline]
    fn act(&mut self, client: Client, position: u32, draft: &mut Draft<'_>) -> Result<(), Cause> {
        match self.scripts.new_act(position) {
            Act::Post(mut message) => {
                if let Client::Racing(number) = client
                    && self.mail[message].from != Party::Client(client)
                {
                    message = self.hand_over(message, number);
                }
                draft.post(message, &self.mail)
            }
            Act::Spawn(object, attributes) => {
                let state = self.intern_object(ObjectState::new(object, attributes));
                draft.add_object(object, state);
                Ok(())
            }
        }
    }

    /// A warning, if the set-up or a client does not always begin in the same way.
    pub fn fickle_start(&mut self) -> Option<String> {
        let _quiet = Quiet::begin();
        let mut tries = 0..RERUNS;
        let who =
            tries.find_map(|_| self.with_stage(|scripts, stage| scripts.fickle_start(stage)))?;
        Some(format!(
            "{} does not do the same each time that it is run, and only one way was checked; \
             `any of` tries each",
            who.name()
        ))
    }

    #[cold]
    fn with_stage<T>(&mut self, run: impl FnOnce(&mut Scripts, &mut Stage<'_>) -> T) -> T {
        let mut stage = Stage {
            program: self.program,
            values: &mut self.values,
            directory: &mut self.directory,
            mail: &mut self.mail,
        };
        run(&mut self.scripts, &mut stage)
    }
}
