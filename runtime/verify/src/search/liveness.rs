//! Looks for a state from which the clients can never finish.

use std::collections::{HashSet, VecDeque};

use super::exhaustive::retrace;
use super::store::{Batch, Store, path_to};
use super::{Budget, Problem};
use crate::cause::Cause;
use crate::system::{Moves, System};

/// How many steps a report goes on for, to show what a stuck system does.
const SHOWN_STEPS: usize = 24;

const UNREACHED: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Edge {
    to: u32,
    declined: bool,
    injected: bool,
}

/// The edges that leave each state.
struct Graph {
    edges: Vec<Edge>,
    bounds: Vec<usize>,
}

pub fn check(
    system: &mut System<'_>,
    store: &Store,
    budget: &mut Budget<'_>,
) -> Result<(), Problem> {
    let graph = Graph::of(system, store, budget)?;
    let reversed = graph.reversed();
    let mut words = Vec::new();
    let finished: Vec<bool> = (0..store.len())
        .map(|number| system.is_finished(store.get(number, &mut words)))
        .collect();
    for may_decline in [true, false] {
        let is_open = |edge: &Edge| may_decline || !edge.declined;
        // Faults may happen, but nothing can count on one.
        let is_way_out = |edge: &Edge| is_open(edge) && !edge.injected;
        let goals = (0..store.len()).filter(|&number| finished[number]);
        let (toward_goal, _) = reversed.spread(goals, is_way_out);
        let (parents, order) = graph.spread([0].into_iter(), is_open);
        let mut reached = order.into_iter().map(|number| number as usize);
        let Some(stuck) = reached.find(|&number| toward_goal[number] == UNREACHED) else {
            continue;
        };
        let mut path = path_to(stuck, &parents);
        let circles_from = Some(path.len() - 1);
        path.extend(graph.wander(stuck, is_way_out));
        let last = store.get(path[path.len() - 1], &mut words);
        let mut text = format!("{} can never finish", system.unfinished(last));
        if !may_decline {
            text += " when every `maybe` is taken, as the runtime takes it";
        }
        return Err(Problem {
            cause: Cause::wrong(text),
            run: retrace(system, store, &path),
            circles_from,
        });
    }
    Ok(())
}

impl Graph {
    /// The search keeps no edges, since most scenarios never need them.
    fn of(system: &mut System<'_>, store: &Store, budget: &mut Budget<'_>) -> Result<Self, Cause> {
        let (mut edges, mut bounds, mut moves) = (Vec::new(), vec![0], Moves::default());
        let (states, mut words, mut targets) = (store.len(), Vec::new(), Batch::default());
        for number in 0..states {
            system.expand(store.get(number, &mut words), &mut moves);
            targets.fill(moves.targets());
            store.prefetch(&targets);
            edges.extend(moves.list.iter().enumerate().map(|(index, taken)| Edge {
                to: (store.find(&targets, index)).expect("the search visits every state") as u32,
                declined: taken.declined,
                injected: taken.injected,
            }));
            bounds.push(edges.len());
            if number % 1024 == 0 {
                let both_ways = 2 * (size_of_val(&*edges) + size_of_val(&*bounds));
                budget.allow_bytes(system.bytes() + store.bytes() + both_ways)?;
                budget.show_progress(format_args!("ways to finish from {number} of {states}"));
            }
        }
        Ok(Self { edges, bounds })
    }

    fn states(&self) -> usize {
        self.bounds.len() - 1
    }

    fn leaving(&self, state: usize) -> &[Edge] {
        &self.edges[self.bounds[state]..self.bounds[state + 1]]
    }

    fn reversed(&self) -> Self {
        let mut bounds = vec![0; self.bounds.len()];
        for edge in &self.edges {
            bounds[edge.to as usize] += 1;
        }
        for state in 1..bounds.len() {
            bounds[state] += bounds[state - 1];
        }
        // Each bound now marks the end of its state's edges, and moves to their start.
        let mut edges = self.edges.clone();
        for state in 0..self.states() {
            for edge in self.leaving(state) {
                bounds[edge.to as usize] -= 1;
                edges[bounds[edge.to as usize]] = Edge {
                    to: state as u32,
                    ..*edge
                };
            }
        }
        Self { edges, bounds }
    }

    /// Each state's parent in a breadth-first search, and the states in the order of their visit.
    fn spread(
        &self,
        sources: impl Iterator<Item = usize>,
        follows: impl Fn(&Edge) -> bool,
    ) -> (Vec<u32>, Vec<u32>) {
        let mut parents = vec![UNREACHED; self.states()];
        let mut queue: VecDeque<u32> = sources.map(|state| state as u32).collect();
        queue.iter().for_each(|&it| parents[it as usize] = it);
        let mut order = Vec::new();
        while let Some(state) = queue.pop_front() {
            order.push(state);
            for edge in self.leaving(state as usize).iter().filter(|it| follows(it)) {
                if parents[edge.to as usize] == UNREACHED {
                    parents[edge.to as usize] = state;
                    queue.push_back(edge.to);
                }
            }
        }
        (parents, order)
    }

    /// The states after `from` on one way onward, up to the first that comes again.
    fn wander(&self, from: usize, follows: impl Fn(&Edge) -> bool) -> Vec<usize> {
        let (mut seen, mut path, mut state) = (HashSet::new(), Vec::new(), from);
        while seen.insert(state)
            && path.len() < SHOWN_STEPS
            && let Some(edge) = self.leaving(state).iter().find(|it| follows(it))
        {
            state = edge.to as usize;
            path.push(state);
        }
        path
    }
}
