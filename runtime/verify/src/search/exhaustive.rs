//! Visits every state, breadth first, so that the first failure has a shortest run.

use std::collections::VecDeque;

use super::retrace::{Leg, legs_to, retrace};
use super::store::{Batch, Store};
use super::{Budget, Problem, Run};
use crate::cause::Cause;
use crate::system::{Moves, Spared, State, System};

/// The moves of this many states are looked up together.
const BATCH: usize = 32;

/// A search that can be left, and taken up again.
#[derive(Default)]
pub struct Search {
    pub store: Store,
    /// For each state that has yet to be expanded, the moves that need not be followed from it.
    spared: VecDeque<Spared>,
    next: usize,
    depth: usize,
    level_end: usize,
}

impl Search {
    fn begin(&mut self, system: &mut System<'_>, budget: &Budget<'_>) -> Result<(), Problem> {
        let (mut words, mut batch) = (Vec::new(), Batch::default());
        for mut start in system.initial_states(&mut words)? {
            if let Some(cause) = start.failure.clone() {
                return Err(Problem::new(cause, Run::starting(&start, &words)));
            }
            system.reduce(&mut start, &mut words, |_| {});
            let state = State(&words[start.words]);
            batch.fill([state].into_iter());
            if let (number, true) = self.store.insert(&batch, 0, self.store.len()) {
                self.spared.push_back(Spared::default());
                (system.judge(state)).map_err(|cause| self.problem(system, number, None, cause))?;
            }
            budget.allow_states(self.store.len())?;
        }
        self.level_end = self.store.len();
        Ok(())
    }

    /// Goes on until it has at least `states`, or has visited all. True if it has.
    pub fn advance(
        &mut self,
        system: &mut System<'_>,
        budget: &mut Budget<'_>,
        states: usize,
    ) -> Result<bool, Problem> {
        if self.store.len() == 0 {
            self.begin(system, budget)?;
        }
        let (mut moves, mut bounds) = (Moves::default(), Vec::new());
        let (mut words, mut targets) = (Vec::new(), Batch::default());
        while self.next < self.store.len() {
            if self.store.len() >= states {
                return Ok(false);
            }
            let batch = self.next_batch(system, budget)?;
            moves.clear();
            bounds.clear();
            for (number, spared) in batch.clone().zip(self.spared.drain(..batch.len())) {
                let (state, first) = (self.store.get(number, &mut words), moves.list.len());
                let spared = Some(spared).filter(|_| system.is_unreduced(state));
                system.add_moves(state, spared, &mut moves);
                if spared.is_none() || !system.is_racing(state) {
                    system.reduce_from(first, &mut moves);
                }
                bounds.push(first..moves.list.len());
            }
            targets.fill(moves.targets());
            self.store.prefetch(&targets);
            for (number, own) in batch.zip(&bounds) {
                for (index, taken) in own.clone().zip(&moves.list[own.clone()]) {
                    let target = &taken.target;
                    if let Some(cause) = &target.failure {
                        let last = Leg::Failing(taken.clone());
                        return Err(self.problem(system, number, Some(last), cause.clone()));
                    }
                    let (reached, is_new) = self.store.insert(&targets, index, number);
                    if is_new {
                        self.spared.push_back(target.spares);
                        if let Err(cause) = system.judge(moves.state(target)) {
                            return Err(self.problem(system, reached, None, cause));
                        }
                    } else if reached >= self.level_end {
                        // What a move spares counts only if the move is on a shortest run.
                        self.spared[reached - self.next].0 |= target.spares.0;
                    }
                }
                budget.allow_states(self.store.len())?;
            }
        }
        Ok(true)
    }

    fn next_batch(
        &mut self,
        system: &mut System<'_>,
        budget: &mut Budget<'_>,
    ) -> Result<std::ops::Range<usize>, Cause> {
        if self.next == self.level_end {
            (self.depth, self.level_end) = (self.depth + 1, self.store.len());
            budget.allow_depth(self.depth)?;
            system.revise_ranking();
        }
        let waiting = self.spared.capacity() * size_of::<Spared>();
        let bytes = self.store.bytes() + system.bytes() + waiting;
        budget.allow_bytes(bytes)?;
        let (states, depth, mib) = (self.store.len(), self.depth, bytes >> 20);
        budget.show_progress(format_args!("{states} states, depth {depth}, {mib} MiB"));
        let batch = self.next..self.level_end.min(self.next + BATCH);
        self.next = batch.end;
        Ok(batch)
    }

    /// A failure in a state, or in a `last` move from it.
    #[cold]
    fn problem(
        &self,
        system: &mut System<'_>,
        state: usize,
        last: Option<Leg>,
        cause: Cause,
    ) -> Problem {
        let (start, mut legs) = legs_to(&self.store, state);
        legs.extend(last);
        let run = retrace(system, &self.store, start, &legs).0;
        // Asked again, since equal clients have other numbers in the run than in the store.
        let of_move = (run.strides.last()).and_then(|it| it.taken.target.failure.clone());
        let again = of_move.or_else(|| system.judge(State(&run.end)).err());
        Problem::new(again.unwrap_or(cause), run)
    }
}
