//! Visits every state, breadth first, so that the first failure has a shortest run.

use super::store::{Hashed, Store};
use super::{Budget, Finding, Problem, Stride, liveness};
use crate::cause::Cause;
use crate::system::{Moves, State, System};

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
    let mut comes_to_rest = system.judge(store.get(0))?;
    // If each unfinished state has a plain move to a later one, such moves end in a finished state.
    let mut surely_finishes = true;
    let (mut next, mut depth, mut level_end) = (0, 0, 1);
    while next < store.len() {
        if next == level_end {
            (depth, level_end) = (depth + 1, store.len());
            budget.allow_depth(depth)?;
            system.revise_ranking();
        }
        let (states, bytes) = (store.len(), store.bytes() + system.bytes());
        budget.allow_bytes(bytes)?;
        let mib = bytes >> 20;
        budget.show_progress(format_args!("{states} states, depth {depth}, {mib} MiB"));

        let batch = next..level_end.min(next + BATCH);
        next = batch.end;
        moves.clear();
        bounds.clear();
        for number in batch.clone() {
            let first = moves.list.len();
            system.add_moves(store.get(number), store.spared(number), &mut moves);
            bounds.push(first..moves.list.len());
        }
        let targets: Vec<_> = (moves.list.iter().map(|it| Hashed::new(moves.target(it)))).collect();
        store.prefetch(&targets);
        for (number, own) in batch.zip(&bounds) {
            let mut leads_on = false;
            for (taken, &target) in moves.list[own.clone()].iter().zip(&targets[own.clone()]) {
                let failure = taken.failure.clone().or_else(|| {
                    let (reached, is_new) = store.insert(target, number, taken.spares, level_end);
                    leads_on |= reached > number && taken.is_plain();
                    let verdict = is_new.then(|| system.judge(target.state))?;
                    verdict.map(|at_rest| comes_to_rest |= at_rest).err()
                });
                if let Some(cause) = failure {
                    let mut run = retrace(system, store, &store.path_to(number));
                    run.push(Stride {
                        from: store.get(number).0.to_vec(),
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
    let mut moves = Moves::default();
    system.is_finished(store.get(number)) || {
        system.expand(store.get(number), &mut moves);
        let mut targets = moves.list.iter().filter(|it| it.is_plain());
        targets.any(|it| store.find(moves.target(it)).is_none_or(|it| it > number))
    }
}

/// Finds the moves between the states of a path, the plainest where there are several.
pub fn retrace(system: &mut System<'_>, store: &Store, path: &[usize]) -> Vec<Stride> {
    let mut moves = Moves::default();
    let stride = |pair: &[usize]| {
        let (from, to) = (store.get(pair[0]), store.get(pair[1]));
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
