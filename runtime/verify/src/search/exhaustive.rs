//! Visits every state, breadth first, so that the first failure has a shortest run.

use super::store::Store;
use super::{Budget, Finding, Problem, Stride, liveness};
use crate::cause::Cause;
use crate::system::{Moves, State, System};

/// Memory and the clock are looked at once for this many states.
const CHECK_EVERY: usize = 256;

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
    let mut moves = Moves::default();
    let mut comes_to_rest = system.judge(store.get(0))?;
    // If each unfinished state has a plain move to a later one, such moves end in a finished state.
    let mut surely_finishes = true;
    let (mut number, mut depth, mut level_end) = (0, 0, 1);
    while number < store.len() {
        if number == level_end {
            (depth, level_end) = (depth + 1, store.len());
            budget.allow_depth(depth)?;
        }
        if number % CHECK_EVERY == 0 {
            let (states, bytes) = (store.len(), store.bytes() + system.bytes());
            budget.allow_bytes(bytes)?;
            let mib = bytes >> 20;
            budget.show_progress(format_args!("{states} states, depth {depth}, {mib} MiB"));
        }
        system.expand(store.get(number), &mut moves);
        let mut leads_on = false;
        for taken in &moves.list {
            let target = moves.target(taken);
            let failure = taken.failure.clone().or_else(|| {
                let (reached, is_new) = store.insert(target, number);
                leads_on |= reached > number && !taken.declined && !taken.injected;
                let verdict = is_new.then(|| system.judge(target))?;
                verdict.map(|at_rest| comes_to_rest |= at_rest).err()
            });
            if let Some(cause) = failure {
                let mut run = retrace(system, store, &store.path_to(number));
                run.push(Stride {
                    from: store.get(number).0.to_vec(),
                    taken: taken.clone(),
                    had_choice: moves.list.len() > 1,
                });
                return Err(Problem::new(cause, run));
            }
        }
        budget.allow_states(store.len())?;
        surely_finishes = surely_finishes && (leads_on || system.is_finished(store.get(number)));
        number += 1;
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
