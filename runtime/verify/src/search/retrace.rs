//! Turns a path through the stored states into a real run, with all that the reductions left out.

use super::store::Store;
use super::{Run, Stride};
use crate::system::{Message, Move, Moves, State, System, Target, inverse};
use crate::table::Id;

/// How a path goes on from a stored state.
pub enum Leg {
    /// To this state, by a move with this outcome if one is given.
    To(usize, Option<usize>),
    Failing(Move),
}

/// The start of a shortest path to a state, and its legs.
pub fn legs_to(store: &Store, state: usize) -> (usize, Vec<Leg>) {
    let path = store.path_to(state);
    let legs = path[1..].iter().map(|&to| Leg::To(to, None));
    (path[0], legs.collect())
}

impl Run {
    pub(super) fn starting(start: &Target, words: &[u32]) -> Self {
        Self {
            chosen: start.chosen.as_deref().cloned().unwrap_or_default(),
            strides: Vec::new(),
            end: words[start.words.clone()].to_vec(),
        }
    }

    /// Takes one of `moves`, which are those of the last state.
    pub(super) fn take(&mut self, moves: &Moves, taken: &Move) {
        let to = moves.state(&taken.target).0.to_vec();
        self.strides.push(Stride {
            from: std::mem::replace(&mut self.end, to),
            taken: taken.clone(),
            had_choice: moves.list.len() > 1,
        });
    }
}

struct Tracer<'a, 'b> {
    system: &'a mut System<'b>,
    run: Run,
    /// For each client of the stored state that the run has come to, its number in the run.
    /// Empty while they are the same.
    names: Vec<u32>,
}

/// The run, and for each leg the position of its first stride.
pub fn retrace(
    system: &mut System<'_>,
    store: &Store,
    start: usize,
    legs: &[Leg],
) -> (Run, Vec<usize>) {
    let (mut moves, mut here, mut there) = (Moves::default(), Vec::new(), Vec::new());
    let wanted = store.get(start, &mut here);
    let starts = system.initial_states(&mut moves.words).unwrap_or_default();
    let first = starts
        .iter()
        .find(|it| leads_to(system, it, &mut moves.words, wanted));
    let first = first.expect("a path begins at an initial state");
    let mut tracer = Tracer {
        system,
        run: Run::starting(first, &moves.words),
        names: Vec::new(),
    };
    tracer.follow_reduction(first, &mut moves.words);

    let (mut from, mut positions) = (start, Vec::new());
    for leg in legs {
        positions.push(tracer.run.strides.len());
        let system = &mut *tracer.system;
        system.expand(store.get(from, &mut here), &mut moves);
        let mut fitting: Vec<usize> = (0..moves.list.len()).collect();
        fitting.retain(|&index| match (leg, &moves.list[index]) {
            (Leg::To(to, outcome), taken) => {
                let wanted = store.get(*to, &mut there);
                outcome.is_none_or(|it| it == taken.outcome)
                    && leads_to(system, &taken.target, &mut moves.words, wanted)
            }
            (Leg::Failing(failing), taken) => {
                (failing.outcome, &failing.target.chosen) == (taken.outcome, &taken.target.chosen)
            }
        });
        let plainest = fitting.into_iter().min_by_key(|&index| {
            let outcome = &system.outcomes[moves.list[index].outcome];
            (outcome.passed.is_some(), outcome.is_injected())
        });
        let index = plainest.expect("a path is made of moves");
        let message_of = |it: &Move| system.outcomes[it.outcome].key.message;
        let message = message_of(&moves.list[index]);
        let earlier = (moves.list[..index].iter()).filter(|it| message_of(it) == message);
        let way = earlier.count();
        tracer.deliver(message, way);
        tracer.follow_reduction(&moves.list[index].target, &mut moves.words);
        if let Leg::To(to, _) = leg {
            from = *to;
        }
    }
    (tracer.run, positions)
}

fn leads_to(
    system: &mut System<'_>,
    target: &Target,
    words: &mut Vec<u32>,
    wanted: State<'_>,
) -> bool {
    let mut target = target.clone();
    system.reduce(&mut target, words, |_| {});
    target.failure.is_none() && words[target.words] == *wanted.0
}

impl Tracer<'_, '_> {
    /// Has the run take a message of a stored state, in the way that has this number.
    fn deliver(&mut self, mut message: Id<Message>, way: usize) {
        if !self.names.is_empty() {
            message = self.system.rename_message(message, &self.names);
        }
        let mut moves = Moves::default();
        self.system.expand(State(&self.run.end), &mut moves);
        let outcomes = &self.system.outcomes;
        let mut ways = (moves.list.iter()).filter(|it| outcomes[it.outcome].key.message == message);
        let taken = ways.nth(way).expect("a renamed state has the same moves");
        self.run.take(&moves, taken);
    }

    /// Does to the run what the search has done to a target before storing it.
    fn follow_reduction(&mut self, target: &Target, words: &mut Vec<u32>) {
        if target.failure.is_some() {
            return;
        }
        let state = State(&words[target.words.clone()]);
        if let Some(renaming) = self.system.sorting(state) {
            let name = |old: u32| self.names.get(old as usize).copied().unwrap_or(old);
            self.names = inverse(&renaming).into_iter().map(name).collect();
        }
        let mut hurried = Vec::new();
        (self.system).reduce(&mut target.clone(), words, |message| hurried.push(message));
        for message in hurried {
            self.deliver(message, 0);
        }
    }
}
