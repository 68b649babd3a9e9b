//! Sparing moves loses no state: on random scenarios, the search agrees with one that spares none.

use std::collections::HashSet;

use fastrand::Rng;

use super::{Budget, Limits, explore};
use crate::Setup;
use crate::client::poll_once;
use crate::exclusion::Variation;
use crate::system::{Moves, State, System};

#[stdgen_runtime::services("nodes.std")]
mod nodes {}
use nodes::{Act, Node, Plan};

/// Scenarios with more states are left out, to keep the test quick.
const MOST_STATES: usize = 3000;

const ACTS: [Act; 8] = [
    Act::Send,
    Act::SendTwice,
    Act::SendUnordered,
    Act::Spawn,
    Act::Toss,
    Act::Call,
    Act::CallExcluding,
    Act::CallBriefly,
];

fn set_up(setup: &Setup, seed: u64) {
    let mut random = Rng::with_seed(seed);
    // Idle objects push the messages to, and past, the last position that can be spared.
    for _ in 0..random.choice([0, 0, 0, 54]).unwrap() {
        setup.spawn("", Node::new());
    }
    let nodes: Vec<_> = (0..3).map(|_| setup.spawn("", Node::new())).collect();
    for node in &nodes[..2] {
        let (node, length) = (node.clone(), random.usize(1..=3));
        let mut draw = || (ACTS[random.usize(..8)], nodes[random.usize(..3)].clone());
        let (plan, then) = (Plan((0..length).map(|_| draw()).collect()), draw().1);
        setup.client(async move {
            node.ask(plan).await?;
            then.tell(Plan::default())
        });
    }
    setup.faults(u32::from(seed.is_multiple_of(5)));
}

/// The number of states and the depth of the last, with every move followed.
fn follow_all(system: &mut System<'_>) -> Option<(usize, usize)> {
    let mut level = vec![system.initial_state().ok().unwrap()];
    let mut seen: HashSet<Vec<u32>> = level.iter().cloned().collect();
    let mut moves = Moves::default();
    for depth in 0.. {
        for state in std::mem::take(&mut level) {
            system.expand(State(&state), &mut moves);
            for taken in &moves.list {
                let target = moves.target(taken).0.to_vec();
                if taken.failure.is_some() || seen.len() > MOST_STATES {
                    return None;
                }
                level.extend(seen.insert(target.clone()).then_some(target));
            }
        }
        if level.is_empty() {
            return Some((seen.len(), depth));
        }
    }
    None
}

#[test]
fn every_state_is_visited_at_its_true_depth() {
    let mut compared = 0;
    for seed in 0..200 {
        let program = |setup: &Setup| {
            poll_once(async {
                set_up(setup, seed);
                Ok(())
            })
        };
        let variation = Variation::default();
        let Some((states, depth)) = follow_all(&mut System::new(&program, &variation)) else {
            continue;
        };
        let limits = Limits {
            depth,
            ..Limits::default()
        };
        let mut system = System::new(&program, &variation);
        let finding = explore(&mut system, &mut Budget::new("random", limits));
        let problem = finding.problem.map(|it| it.cause.text().to_owned());
        assert_eq!((finding.states, problem), (states, None), "seed {seed}");
        compared += 1;
    }
    assert!(compared > 150, "only {compared} scenarios were compared");
}
