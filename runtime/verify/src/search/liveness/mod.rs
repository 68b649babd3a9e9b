//! What can go wrong only in a run without end, or over a whole run.

mod ends;
mod fairness;
mod promises;
mod starvation;

use super::retrace::{Leg, retrace};
use super::store::{Batch, Store};
use super::{Budget, Circle, Problem, Run};
use crate::cause::{Cause, Subject};
use crate::graph::{Edge, Graph, Hop, Tree};
use crate::system::{Moves, Outcome, State, System};
use fairness::Fairness;

const FOR_EVER: &str = "from here on it can go round like this for ever:";

#[derive(PartialEq, Eq)]
pub enum Verdict {
    Holds,
    /// A fair loop may be at fault, which only a search that tells equal clients apart can decide.
    NeedsClientsApart,
}

/// All states and moves. An edge's label is the position of its outcome.
struct Whole<'a, 'b> {
    system: &'a mut System<'b>,
    store: &'a Store,
    graph: Graph,
    /// Whether states stand for those with their equal clients renamed.
    is_renamed: bool,
}

pub fn check(
    system: &mut System<'_>,
    store: &Store,
    budget: &mut Budget<'_>,
    warnings: &mut Vec<String>,
) -> Result<Verdict, Problem> {
    let promises = system
        .casts()
        .map(|it| it.promises.len())
        .max()
        .unwrap_or(0);
    let may_loop = system.may_loop();
    if promises == 0 && !may_loop {
        return Ok(Verdict::Holds);
    }
    let mut whole = Whole {
        graph: graph_of(system, store, budget)?,
        is_renamed: system.uses_symmetry && system.casts().any(|it| it.has_equal_clients()),
        system,
        store,
    };
    let fairness = Fairness::new(whole.system, whole.is_renamed);
    let mut holds = true;
    if may_loop {
        whole.check_ends(&fairness, true)?;
        whole.check_ends(&fairness, false)?;
        holds &= whole.check_starvation(&fairness, warnings)? == Verdict::Holds;
    }
    for promise in 0..promises {
        holds &= whole.check_promise(&fairness, promise)? == Verdict::Holds;
    }
    Ok(if holds {
        Verdict::Holds
    } else {
        Verdict::NeedsClientsApart
    })
}

/// The search keeps no edges, since most scenarios never need them.
fn graph_of(
    system: &mut System<'_>,
    store: &Store,
    budget: &mut Budget<'_>,
) -> Result<Graph, Cause> {
    let (mut graph, mut moves) = (Graph::new(), Moves::default());
    let (states, mut words, mut targets) = (store.len(), Vec::new(), Batch::default());
    for number in 0..states {
        system.expand(store.get(number, &mut words), &mut moves);
        system.reduce_from(0, &mut moves);
        targets.fill(moves.targets());
        store.prefetch(&targets);
        graph.add_node(moves.list.iter().enumerate().map(|(index, taken)| Edge {
            to: (store.find(&targets, index)).expect("the search visits every state") as u32,
            label: taken.outcome as u32,
        }));
        if number % 1024 == 0 {
            budget.allow_bytes(system.bytes() + store.bytes() + graph.bytes())?;
            budget.show_progress(format_args!("loops among {number} of {states} states"));
        }
    }
    Ok(graph)
}

impl Whole<'_, '_> {
    fn outcome(&self, edge: Edge) -> &Outcome {
        &self.system.outcomes[edge.label as usize]
    }

    fn read<T>(&self, node: u32, read: impl FnOnce(State<'_>) -> T) -> T {
        read(self.store.get(node as usize, &mut Vec::new()))
    }

    fn tree(&self, follows: impl Fn(Edge) -> bool) -> Tree {
        self.graph.tree(0..self.store.roots() as u32, follows)
    }

    /// The run that takes `way_in` to `entry`, and then goes on by `onward`.
    fn run(&mut self, way_in: &[Hop], entry: u32, onward: &[Hop]) -> (Run, usize) {
        let leg = |(_, edge): &Hop| Leg::To(edge.to as usize, Some(edge.label as usize));
        let legs: Vec<_> = way_in.iter().chain(onward).map(leg).collect();
        let start = way_in.first().map_or(entry, |hop| hop.0);
        let (run, positions) = retrace(self.system, self.store, start as usize, &legs);
        let from = positions.get(way_in.len()).copied();
        let from = from.unwrap_or(run.strides.len());
        (run, from)
    }

    fn endless(&mut self, cause: Cause, way_in: &[Hop], entry: u32, circle: &[Hop]) -> Problem {
        let (run, from) = self.run(way_in, entry, circle);
        let caption = FOR_EVER;
        Problem {
            cause: cause.about(Subject::WholeRun),
            run,
            circle: Some(Circle { from, caption }),
        }
    }
}
