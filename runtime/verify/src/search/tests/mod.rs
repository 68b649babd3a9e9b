//! The reductions lose nothing: on random scenarios, searches with and without them agree.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashSet};
use std::rc::Rc;

use fastrand::Rng;

use super::{Budget, Finding, Limits, Reductions, Run, explore};
use crate::cause::Kind;
use crate::client::{Program, poll_once};
use crate::system::{Moves, State, System};
use crate::variation::Variation;
use crate::{Setup, View, any_of, cancellable};

#[stdgen_runtime::services("nodes.std")]
mod nodes {}
use nodes::{Act, Node, NodeRef, Plan};

/// Scenarios with more states are left out, to keep the tests quick.
const MOST_STATES: usize = 3000;

const PLAIN: Reductions = Reductions {
    symmetry: false,
    partial_order_from: None,
    wants_shortest: false,
};

const ENDING_ACTS: &[Act] = &[
    Act::Send,
    Act::SendTwice,
    Act::SendUnordered,
    Act::Spawn,
    Act::Toss,
    Act::Call,
    Act::CallExcluding,
    Act::CallBriefly,
];

/// Mostly steps that commute in some scenarios, and not in others.
const COMMUTING_ACTS: &[Act] = &[
    Act::Count,
    Act::Count,
    Act::Raise,
    Act::Raise,
    Act::Pass,
    Act::Pass,
    Act::Echo,
    Act::Send,
    Act::SendTwice,
    Act::SendUnordered,
    Act::Toss,
    Act::Call,
    Act::CallBriefly,
];

fn plan(random: &mut Rng, acts: &[Act], nodes: &[NodeRef], longest: usize) -> Plan {
    let length = random.usize(1..=longest);
    let mut draw = || {
        (
            acts[random.usize(..acts.len())],
            nodes[random.usize(..nodes.len())].clone(),
        )
    };
    Plan((0..length).map(|_| draw()).collect())
}

fn program(set_up: impl Fn(&Setup) + 'static) -> Box<Program<'static>> {
    Box::new(move |setup| {
        poll_once(async {
            set_up(setup);
            Ok(())
        })
    })
}

fn two_clients(setup: &Setup, seed: u64) {
    let mut random = Rng::with_seed(seed);
    // Idle objects push the messages to, and past, the last position that can be spared.
    for _ in 0..random.choice([0, 0, 0, 54]).unwrap() {
        setup.spawn("", Node::new());
    }
    let nodes: Vec<_> = (0..3).map(|_| setup.spawn("", Node::new())).collect();
    for node in &nodes[..2] {
        let (node, then) = (node.clone(), nodes[random.usize(..3)].clone());
        let plan = plan(&mut random, ENDING_ACTS, &nodes, 3);
        setup.client(async move {
            node.ask(plan).await?;
            then.tell(Plan::default())
        });
    }
    setup.faults(u32::from(seed.is_multiple_of(5)));
}

/// The number of states and the depth of the last, with every move followed.
fn follow_all(system: &mut System<'_>) -> Option<(usize, usize)> {
    let (mut moves, mut words) = (Moves::default(), Vec::new());
    system.initial_states(&mut words).ok()?;
    let mut level = vec![words];
    let mut seen: HashSet<Vec<u32>> = level.iter().cloned().collect();
    for depth in 0.. {
        for state in std::mem::take(&mut level) {
            system.expand(State(&state), &mut moves);
            for taken in &moves.list {
                let target = moves.state(&taken.target).0.to_vec();
                if taken.target.failure.is_some() || seen.len() > MOST_STATES {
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
fn sparing_moves_visits_every_state_at_its_true_depth() {
    let mut compared = 0;
    for seed in 0..200 {
        let (program, variation) = (
            program(move |it| two_clients(it, seed)),
            Variation::default(),
        );
        let Some((states, depth)) = follow_all(&mut System::new(&program, &variation)) else {
            continue;
        };
        let limits = Limits {
            depth,
            ..Limits::default()
        };
        let mut system = System::new(&program, &variation);
        let finding = explore(&mut system, &mut Budget::new("random", limits), PLAIN);
        let problem = finding.problem.map(|it| it.cause.text().to_owned());
        assert_eq!((finding.states, problem), (states, None), "seed {seed}");
        compared += 1;
    }
    assert!(compared > 150, "only {compared} scenarios were compared");
}

/// All that a scenario's checks have been shown.
type Seen = Rc<RefCell<BTreeSet<String>>>;

/// Checks that note what they see, and for some seeds one that may fail.
fn add_checks(
    setup: &Setup,
    random: &mut Rng,
    nodes: &[NodeRef],
    seen: &Seen,
    outputs: impl Fn(&View<'_>) -> String + 'static,
) {
    let (all, finals) = (nodes.to_vec(), Rc::clone(seen));
    setup.finally("noted", move |view| {
        let nodes = Vec::from_iter(all.iter().map(|it| view.object(it)));
        finals
            .borrow_mut()
            .insert(format!("{nodes:?} {}", outputs(view)));
        true
    });
    let (watched, passing) = (nodes[random.usize(..nodes.len())].clone(), Rc::clone(seen));
    let value = random.u8(..3);
    let has_it = {
        let watched = watched.clone();
        move |view: &View<'_>| view.object(&watched).trace == value
    };
    match random.u8(..8) {
        0 | 1 => setup.always("noted", move |view| {
            passing
                .borrow_mut()
                .insert(format!("{:?}", view.object(&watched)));
            true
        }),
        2 => setup.always("low", move |view| view.object(&watched).trace != 2),
        3 => setup.eventually("there", has_it),
        4 => setup.whenever("there", has_it, "zero", move |view| {
            view.object(&watched).trace == 0
        }),
        _ => {}
    }
}

/// Each stride must be a move of the state that the one before it has led to.
fn assert_is_real(system: &mut System<'_>, run: &Run) {
    let mut moves = Moves::default();
    let ends = run
        .strides
        .iter()
        .skip(1)
        .map(|it| &it.from)
        .chain([&run.end]);
    for (stride, end) in run.strides.iter().zip(ends) {
        system.expand(State(&stride.from), &mut moves);
        let mut same = moves
            .list
            .iter()
            .filter(|it| it.outcome == stride.taken.outcome);
        assert!(same.any(|it| moves.state(&it.target).0 == end));
    }
}

/// Compares a reduced search with a plain one, and counts the scenarios that pass in fewer states,
/// and those that fail.
fn compare(seeds: u64, reduced: Reductions, set_up: fn(&Setup, u64, &Seen)) -> (usize, usize) {
    let (mut shrunk, mut failed) = (0, 0);
    for seed in 0..seeds {
        let search = |reductions| -> (Finding, BTreeSet<String>) {
            let (seen, variation) = (Seen::default(), Variation::default());
            let theirs = Rc::clone(&seen);
            let program = program(move |setup| set_up(setup, seed, &theirs));
            let limits = Limits {
                states: MOST_STATES,
                ..Limits::default()
            };
            let mut system = System::new(&program, &variation);
            let finding = explore(&mut system, &mut Budget::new("random", limits), reductions);
            finding
                .problem
                .iter()
                .for_each(|it| assert_is_real(&mut system, &it.run));
            (finding, seen.take())
        };
        let kind = |finding: &Finding| finding.problem.as_ref().map(|it| it.cause.kind());
        let (plain, all_seen) = search(PLAIN);
        if kind(&plain) == Some(Kind::Incomplete) {
            continue;
        }
        let (finding, seen) = search(reduced);
        let text = |it: &Finding| it.problem.as_ref().map(|it| it.cause.text().to_owned());
        let texts = (text(&finding), text(&plain));
        assert!(kind(&finding) == kind(&plain), "seed {seed}: {texts:?}");
        if plain.problem.is_some() {
            failed += 1;
        } else {
            assert_eq!(seen, all_seen, "seed {seed}");
            assert_eq!(
                finding.warnings.is_empty(),
                plain.warnings.is_empty(),
                "seed {seed}"
            );
            shrunk += usize::from(finding.states < plain.states);
        }
    }
    (shrunk, failed)
}

#[test]
fn partial_orders_change_no_verdict_and_no_outcome() {
    let reduced = Reductions {
        partial_order_from: Some(1),
        ..PLAIN
    };
    let (shrunk, failed) = compare(200, reduced, |setup, seed, seen| {
        let mut random = Rng::with_seed(seed);
        let nodes: Vec<_> = (0..random.usize(2..=4))
            .map(|_| setup.spawn("", Node::new()))
            .collect();
        for _ in 0..random.usize(2..=3) {
            let node = nodes[random.usize(..nodes.len())].clone();
            let plan = plan(&mut random, COMMUTING_ACTS, &nodes, 3);
            setup.client(async move { node.tell(plan) });
        }
        setup.faults(u32::from(seed.is_multiple_of(7)));
        setup.losses(u32::from(seed.is_multiple_of(11)));
        add_checks(setup, &mut random, &nodes, seen, |_| String::new());
    });
    assert!(
        shrunk > 60 && failed > 10,
        "{shrunk} shrunk, {failed} failed"
    );
}

#[test]
fn symmetry_changes_no_verdict_and_no_outcome() {
    let reduced = Reductions {
        symmetry: true,
        ..PLAIN
    };
    let (shrunk, failed) = compare(120, reduced, |setup, seed, seen| {
        let mut random = Rng::with_seed(seed);
        let nodes: Vec<_> = (0..2).map(|_| setup.spawn("", Node::new())).collect();
        let acts = [ENDING_ACTS, &[Act::Call, Act::CallExcluding, Act::Tick]].concat();
        let plans = [(); 2].map(|()| plan(&mut random, &acts, &nodes, 2));
        let (node, choices) = (nodes[0].clone(), random.usize(1..=2));
        let outputs = setup.clients(random.usize(2..=3), async move {
            let chosen = any_of(0..choices).await;
            let answer = cancellable(node.ask(plans[chosen].clone())).await;
            Ok((chosen, answer.map_err(|it| (it.kind(), it.may_have_run()))))
        });
        match seed % 8 {
            0 => setup.faults(1),
            1 => setup.cancels(1),
            2 => setup.restarts(1, &nodes[random.usize(..2)]),
            3 => setup.timeouts(1),
            _ => {}
        }
        let outputs = move |view: &View<'_>| format!("{:?}", view.outputs(outputs));
        add_checks(setup, &mut random, &nodes, seen, outputs);
    });
    assert!(
        shrunk > 50 && failed > 3,
        "{shrunk} shrunk, {failed} failed"
    );
}
