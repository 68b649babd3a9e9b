//! Which reductions a full search uses, and when.

use super::exhaustive::Search;
use super::liveness::{self, Verdict};
use super::{Budget, Finding, Problem, audited};
use crate::cause::Kind;
use crate::class::Numbering;
use crate::system::{Moves, State, System};

/// A reduced search that has failed is followed by a plain one of up to so many states, since only
/// that finds a shortest run.
const STATES_FOR_A_SHORTEST_RUN: usize = 200_000;
/// From so many states on, hurrying is given up unless it takes a step for every tenth of them.
const STATES_ON_PROBATION: usize = 100_000;
/// The questions that a proof may ask: so many, and so many more for each state.
const QUESTIONS: (usize, usize) = (100_000, 20);
/// What the last proof, on which a whole search depends, may ask on top.
const LAST_QUESTIONS: usize = 4_000_000;
const SCOUTING_RUNS: usize = 128;
const SCOUTING_STEPS: usize = 256;

#[derive(Clone, Copy)]
pub struct Reductions {
    pub symmetry: bool,
    /// The number of states from which on partial orders are tried. A smaller search is over before
    /// their proof would pay.
    pub partial_order_from: Option<usize>,
    /// Whether a failure must come with a shortest run, where that is within reach.
    pub wants_shortest: bool,
}

impl Default for Reductions {
    fn default() -> Self {
        Self {
            symmetry: true,
            partial_order_from: Some(20_000),
            wants_shortest: true,
        }
    }
}

pub fn explore(system: &mut System<'_>, budget: &mut Budget<'_>, with: Reductions) -> Finding {
    audited(system, |system| {
        system.uses_symmetry = with.symmetry;
        let mut finding = Finding::default();
        finding.problem = explore_all(system, budget, with, &mut finding).err();
        finding
    })
}

fn explore_all(
    system: &mut System<'_>,
    budget: &mut Budget<'_>,
    with: Reductions,
    finding: &mut Finding,
) -> Result<(), Problem> {
    let mut plain = Search::default();
    let first = with.partial_order_from.unwrap_or(usize::MAX);
    if !advance(&mut plain, system, budget, first, finding)? {
        let hurried = explore_in_a_hurry(system, budget, first, finding);
        system.hurries = false;
        match hurried {
            Ok(true) => return Ok(()),
            Ok(false) => system.eager.possible.clear(),
            Err(problem) if problem.cause.kind() == Kind::Wrong && with.wants_shortest => {
                let shorter = plain
                    .advance(system, budget, STATES_FOR_A_SHORTEST_RUN)
                    .err();
                return Err(
                    (shorter.filter(|it| it.cause.kind() == Kind::Wrong)).unwrap_or(problem)
                );
            }
            Err(problem) => return Err(problem),
        }
        advance(&mut plain, system, budget, usize::MAX, finding)?;
    }
    if conclude(&plain, system, budget, finding)? == Verdict::NeedsClientsApart {
        drop(plain);
        system.uses_symmetry = false;
        return explore_all(system, budget, with, finding);
    }
    Ok(())
}

fn advance(
    search: &mut Search,
    system: &mut System<'_>,
    budget: &mut Budget<'_>,
    states: usize,
    finding: &mut Finding,
) -> Result<bool, Problem> {
    let result = search.advance(system, budget, states);
    finding.states = search.store.len();
    result
}

/// The checks that need all states.
fn conclude(
    search: &Search,
    system: &mut System<'_>,
    budget: &mut Budget<'_>,
    finding: &mut Finding,
) -> Result<Verdict, Problem> {
    let verdict = liveness::check(system, &search.store, budget, &mut finding.warnings)?;
    system.check_sometimes("state that a run can reach")?;
    Ok(verdict)
}

/// Searches with the partial-order reduction. False if that has turned out not to apply, or not to pay.
fn explore_in_a_hurry(
    system: &mut System<'_>,
    budget: &mut Budget<'_>,
    first_proof: usize,
    finding: &mut Finding,
) -> Result<bool, Problem> {
    if !may_hurry(system) {
        return Ok(false);
    }
    scout(system)?;
    system.prove_hurrying(QUESTIONS.0);
    system.hurries = true;
    'search: while system.eager.has_hope() {
        system.eager.begin_search();
        let (mut search, mut states) = (Search::default(), first_proof / 4 + 1);
        loop {
            let is_done = advance(&mut search, system, budget, states, finding)?;
            let is_idle = states >= STATES_ON_PROBATION && system.eager.hurried < states / 10;
            if !may_hurry(system) || (is_idle && !is_done) {
                return Ok(false);
            }
            let more = if is_done { LAST_QUESTIONS } else { 0 };
            match system.prove_hurrying(QUESTIONS.0 + QUESTIONS.1 * finding.states + more) {
                Some(false) => continue 'search,
                Some(true) if is_done => {
                    finding.is_hurried = true;
                    return conclude(&search, system, budget, finding).map(|_| true);
                }
                None if is_done => return Ok(false),
                Some(true) | None => states = states.saturating_mul(4),
            }
        }
    }
    Ok(false)
}

/// The proof is about steps that depend on their object alone, and about runs that end.
fn may_hurry(system: &System<'_>) -> bool {
    let is_renamed = system.uses_symmetry && system.casts().any(|it| it.has_equal_clients());
    system.directory.numbering == Numbering::ByParent
        && system.casts().all(|it| it.has_only_local_moves())
        && !is_renamed
        && !system.may_loop()
}

/// A few random runs meet the late steps early, so that few searches have to begin again.
fn scout(system: &mut System<'_>) -> Result<(), Problem> {
    let (mut random, mut moves, mut words) =
        (fastrand::Rng::with_seed(0), Moves::default(), Vec::new());
    let starts = system.initial_states(&mut words)?;
    for start in starts.iter().cycle().take(SCOUTING_RUNS) {
        let mut state = words[start.words.clone()].to_vec();
        for _ in 0..SCOUTING_STEPS {
            system.expand(State(&state), &mut moves);
            match moves.any(&mut random) {
                Some(taken) if taken.target.failure.is_none() => {
                    moves.state(&taken.target).0.clone_into(&mut state);
                }
                _ => break,
            }
        }
    }
    Ok(())
}
