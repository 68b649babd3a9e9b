//! Visits every state, breadth first, so that the first failure has a shortest run.

use std::collections::VecDeque;

use super::store::{Batch, Store};
use super::{Budget, Finding, Problem, Stride, liveness};
use crate::cause::Cause;
use crate::system::{Moves, Spared, State, System};

/// The moves of this many states are looked up together.
const BATCH: usize = 32;

pub fn explore(system: &mut System<'_>, budget: &mut Budget<'_>) -> Finding {
    let initial = match system.initial_state() {
        Ok(initial) => initial,
        Err(cause) => {
            return Finding {
                states: 0,
                problem: Some(cause.into()),
            };
        }
    };
    let mut store = Store::new(State(&initial));
    let problem = visit_all(system, &mut store, budget).err();
    Finding {
        states: store.len(),
        problem,
    }
}

fn visit_all(
    system: &mut System<'_>,
    store: &mut Store,
    budget: &mut Budget<'_>,
) -> Result<(), Problem> {
    let (mut moves, mut bounds) = (Moves::default(), Vec::new());
    let (mut words, mut targets) = (Vec::new(), Batch::default());
    // For each state that has yet to be expanded, the moves that need not be followed from it.
    let mut spared = VecDeque::from([Spared::default()]);
    let mut comes_to_rest = system.judge(store.get(0, &mut words))?;
    // If each unfinished state has a plain move to a later one, such moves end in a finished state.
    let mut surely_finishes = true;
    let (mut next, mut depth, mut level_end) = (0, 0, 1);
    while next < store.len() {
        if next == level_end {
            (depth, level_end) = (depth + 1, store.len());
            budget.allow_depth(depth)?;
            system.revise_ranking();
        }
        let (states, bytes) = (
            store.len(),
            store.bytes() + system.bytes() + spared.capacity() * size_of::<Spared>(),
        );
        budget.allow_bytes(bytes)?;
        let mib = bytes >> 20;
        budget.show_progress(format_args!("{states} states, depth {depth}, {mib} MiB"));

        let batch = next..level_end.min(next + BATCH);
        next = batch.end;
        moves.clear();
        bounds.clear();
        for (number, spared) in batch.clone().zip(spared.drain(..batch.len())) {
            let first = moves.list.len();
            system.add_moves(store.get(number, &mut words), spared, &mut moves);
            bounds.push(first..moves.list.len());
        }
        targets.fill(moves.targets());
        store.prefetch(&targets);
        for (number, own) in batch.zip(&bounds) {
            let mut leads_on = false;
            for (index, taken) in own.clone().zip(&moves.list[own.clone()]) {
                let failure = taken.failure.clone().or_else(|| {
                    let (reached, is_new) = store.insert(&targets, index, number);
                    leads_on |= reached > number && taken.is_plain();
                    if !is_new {
                        // What a move spares counts only if the move is on a shortest run.
                        if reached >= level_end {
                            spared[reached - next].0 |= taken.spares.0;
                        }
                        return None;
                    }
                    spared.push_back(taken.spares);
                    let verdict = system.judge(moves.target(taken));
                    verdict.map(|at_rest| comes_to_rest |= at_rest).err()
                });
                if let Some(cause) = failure {
                    let mut run = retrace(system, store, &store.path_to(number));
                    run.push(Stride {
                        from: store.get(number, &mut words).0.to_vec(),
                        taken: taken.clone(),
                        had_choice: own.len() > 1,
                    });
                    return Err(Problem::new(cause, run));
                }
            }
            budget.allow_states(store.len())?;
            surely_finishes = surely_finishes && (leads_on || may_finish(system, store, number));
        }
    }
    if !surely_finishes {
        liveness::check(system, store, budget)?;
    }
    if !comes_to_rest && system.has_finally() {
        let text = "`finally` was never checked, since no run comes to rest; use `always`";
        return Err(Cause::unfit(text).into());
    }
    Ok(())
}

/// Whether a state is finished or has a plain move to a later one, spared moves included.
fn may_finish(system: &mut System<'_>, store: &Store, number: usize) -> bool {
    let (mut words, mut moves, mut targets) = (Vec::new(), Moves::default(), Batch::default());
    let state = store.get(number, &mut words);
    system.is_finished(state) || {
        system.expand(state, &mut moves);
        targets.fill(moves.targets());
        let is_later = |index| store.find(&targets, index).is_none_or(|it| it > number);
        (moves.list.iter().enumerate()).any(|(index, it)| it.is_plain() && is_later(index))
    }
}

/// Finds the moves between the states of a path, the plainest where there are several.
pub fn retrace(system: &mut System<'_>, store: &Store, path: &[usize]) -> Vec<Stride> {
    let (mut moves, mut from, mut to) = (Moves::default(), Vec::new(), Vec::new());
    let stride = |pair: &[usize]| {
        let (from, to) = (store.get(pair[0], &mut from), store.get(pair[1], &mut to));
        system.expand(from, &mut moves);
        let taken = (moves.list.iter())
            .filter(|it| it.failure.is_none() && moves.target(it).0 == to.0)
            .min_by_key(|it| (it.declined, it.injected));
        Stride {
            from: from.0.to_vec(),
            taken: taken.expect("a path is made of moves").clone(),
            had_choice: moves.list.len() > 1,
        }
    };
    path.windows(2).map(stride).collect()
}
