//! Random runs, for a scenario that has too many states to visit.

use super::{Budget, Finding, Problem, Stride};
use crate::system::{Moves, State, System};

#[derive(Clone, Copy, Debug)]
pub struct Sampling {
    pub runs: usize,
    pub seed: u64,
}

/// A state counts each time that it is met.
pub fn sample(system: &mut System<'_>, budget: &mut Budget<'_>, sampling: Sampling) -> Finding {
    let mut random = fastrand::Rng::with_seed(sampling.seed);
    let mut states = 0;
    let result = (system.initial_state().map_err(Problem::from)).and_then(|initial| {
        (0..sampling.runs).try_for_each(|run| {
            budget.allow_bytes(system.bytes())?;
            budget.show_progress(format_args!("run {run} of {}", sampling.runs));
            walk(system, budget, initial.clone(), &mut random, &mut states)
        })
    });
    Finding {
        states,
        problem: result.err(),
    }
}

fn walk(
    system: &mut System<'_>,
    budget: &Budget<'_>,
    mut state: Vec<u32>,
    random: &mut fastrand::Rng,
    states: &mut usize,
) -> Result<(), Problem> {
    let (mut moves, mut run) = (Moves::default(), Vec::new());
    loop {
        *states += 1;
        match system.judge(State(&state)) {
            Ok(true) => return Ok(()),
            Ok(false) => budget.allow_depth(run.len() + 1)?,
            Err(cause) => return Err(Problem::new(cause, run)),
        }
        system.expand(State(&state), &mut moves);
        // Drawn as 32 bits, so that a seed means the same on every machine.
        let taken = &moves.list[random.u32(..moves.list.len() as u32) as usize];
        run.push(Stride {
            from: std::mem::replace(&mut state, moves.target(taken).0.to_vec()),
            taken: taken.clone(),
            had_choice: moves.list.len() > 1,
        });
        if let Some(cause) = &taken.failure {
            return Err(Problem::new(cause.clone(), run));
        }
    }
}
