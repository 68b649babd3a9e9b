//! Moves the set-up and the clients along.

use super::state::Draft;
use super::{Answer, ObjectState, Phase, System};
use crate::cause::Cause;
use crate::client::{Act, Progress, Script, Scripts, Stage, Status};
use crate::table::Id;

impl System<'_> {
    pub fn initial_state(&mut self) -> Result<Vec<u32>, Cause> {
        let script = self.with_stage(|scripts, stage| scripts.start_setup(stage))?;
        let phase = self.phases.intern(Phase::Setup { script, done: 0 });
        let mut words = Vec::new();
        self.continue_setup(&mut Draft::empty(phase, &mut words))?;
        Ok(words)
    }

    /// Each act of the set-up waits until all that the one before it caused has come to rest.
    pub(super) fn continue_setup(&mut self, draft: &mut Draft<'_>) -> Result<(), Cause> {
        while let Phase::Setup { script, done } = self.phases[draft.state().phase()]
            && self.is_at_rest(draft.state())
        {
            let Script { acts, status, .. } = &self.scripts[script];
            match (acts.clone().nth(done), status) {
                (Some(position), _) => self.act(self.scripts.new_act(position), draft)?,
                (None, Status::Cast(cast)) => {
                    let (clients, faults) = (cast.clients, cast.faults);
                    return self.start_race(script, clients, faults, draft);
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
        clients: u32,
        faults: u32,
        draft: &mut Draft<'_>,
    ) -> Result<(), Cause> {
        draft.set_phase(self.phases.intern(Phase::Race { setup, faults }));
        for client in 0..clients {
            let progress =
                self.with_stage(|scripts, stage| scripts.start_client(setup, client, stage))?;
            draft.add_client(progress.script);
            self.post_acts(progress, draft)?;
        }
        Ok(())
    }

    pub(super) fn answer_setup(
        &mut self,
        answer: Answer,
        draft: &mut Draft<'_>,
    ) -> Result<(), Cause> {
        if let Phase::Setup { script, .. } = self.phases[draft.state().phase()] {
            let script = self.answer_script(script, answer)?.script;
            draft.set_phase(self.phases.intern(Phase::Setup { script, done: 0 }));
        }
        Ok(())
    }

    #[inline]
    pub(super) fn answer_script(
        &mut self,
        script: Id<Script>,
        answer: Answer,
    ) -> Result<Progress, Cause> {
        match self.scripts.known_progress(script, answer) {
            Some(known) => Ok(known),
            None => self.with_stage(|scripts, stage| scripts.answer(script, answer, stage)),
        }
    }

    #[inline]
    pub(super) fn post_acts(
        &mut self,
        progress: Progress,
        draft: &mut Draft<'_>,
    ) -> Result<(), Cause> {
        (progress.acts()).try_for_each(|position| self.act(self.scripts.new_act(position), draft))
    }

    #[inline]
    fn act(&mut self, act: Act, draft: &mut Draft<'_>) -> Result<(), Cause> {
        match act {
            Act::Post(message) => draft.post(message, &self.mail),
            Act::Spawn(object, attributes) => {
                let state = self.intern_object(ObjectState::new(object, attributes));
                draft.add_object(object, state);
                Ok(())
            }
        }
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
