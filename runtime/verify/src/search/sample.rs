//! Random runs, for a scenario that has too many states to visit.

use super::{Budget, Finding, Problem, Run, audited};
use crate::cause::Cause;
use crate::system::{Moves, State, System};

#[derive(Clone, Copy, Debug)]
pub struct Sampling {
    pub runs: usize,
    pub seed: u64,
}

/// A state counts each time that it is met.
pub fn sample(system: &mut System<'_>, budget: &mut Budget<'_>, sampling: Sampling) -> Finding {
    budget.purpose = "sampling";
    audited(system, |system| {
        let mut finding = Finding::default();
        finding.problem = walk_all(system, budget, sampling, &mut finding).err();
        finding
    })
}

fn walk_all(
    system: &mut System<'_>,
    budget: &mut Budget<'_>,
    Sampling { runs, seed }: Sampling,
    finding: &mut Finding,
) -> Result<(), Problem> {
    if runs == 0 {
        return Err(Cause::unfit("a sample needs at least one run").into());
    }
    let (mut random, mut words) = (fastrand::Rng::with_seed(seed), Vec::new());
    let starts = system.initial_states(&mut words)?;
    for number in 0..runs {
        budget.allow_bytes(system.bytes())?;
        budget.show_progress(format_args!("run {number} of {runs}"));
        let start = match &starts[..] {
            [only] => only,
            all => &all[random.u32(..all.len() as u32) as usize],
        };
        let mut run = Run::starting(start, &words);
        let result = (start.failure.clone().map_or(Ok(()), Err))
            .and_then(|()| walk(system, budget.limits.depth, &mut run, &mut random));
        finding.states += run.strides.len() + 1;
        match result {
            Ok(has_ended) => finding.cut_off += usize::from(!has_ended),
            Err(cause) => return Err(Problem::new(cause, run)),
        }
    }
    Ok(system.check_sometimes("state of the sample")?)
}

/// Tells whether the run has come to rest within `steps`.
fn walk(
    system: &mut System<'_>,
    steps: usize,
    run: &mut Run,
    random: &mut fastrand::Rng,
) -> Result<bool, Cause> {
    // For each `eventually`, whether the run owes it. Empty until the clients have started.
    let (mut moves, mut owed) = (Moves::default(), Vec::new());
    loop {
        let state = State(&run.end);
        let is_at_rest = system.judge(state)?;
        let is_first = owed.is_empty();
        owed.resize(system.cast(state).map_or(0, |it| it.promises.len()), false);
        for (position, owed) in owed.iter_mut().enumerate() {
            let (begins, is_kept) = system.promise_in(state, position, is_first)?;
            *owed = (*owed || begins) && !is_kept;
            if *owed && is_at_rest {
                return Err(system.broken_promise(state, position, "comes to rest"));
            }
        }
        if is_at_rest || run.strides.len() >= steps {
            return Ok(is_at_rest);
        }
        system.expand(state, &mut moves);
        let taken = moves.any(random).expect("only a state at rest has no move");
        run.take(&moves, taken);
        if let Some(cause) = &taken.target.failure {
            return Err(cause.clone());
        }
    }
}
