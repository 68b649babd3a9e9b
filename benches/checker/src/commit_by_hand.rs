//! The same model by hand in stateright. Its state is a few flat bytes, which suits stateright best.

use stateright::{Checker, Model, Property};

use crate::PARTICIPANTS;

/// A queue is a set of these bits. The lowest comes first, which is the order of sending.
const PREPARE: u8 = 1;
const FINISH: u8 = 2;
const AYE: u8 = 1;
const NO: u8 = 2;
const ACKNOWLEDGE: u8 = 4;

const PREPARED: u8 = 1;
const COMMITTED: u8 = 2;
const ABORTED: u8 = 3;

#[derive(Clone, Copy, Default, Hash, PartialEq)]
struct State {
    has_begun: bool,
    standing: [u8; PARTICIPANTS],
    to_participant: [u8; PARTICIPANTS],
    to_coordinator: [u8; PARTICIPANTS],
    ayes: u8,
    decision: u8,
    acknowledged: u8,
}

enum Action {
    Begin,
    Prepare(usize, bool),
    Finish(usize),
    Receive(usize),
}

struct Commit;

impl Model for Commit {
    type State = State;
    type Action = Action;

    fn init_states(&self) -> Vec<State> {
        vec![State::default()]
    }

    fn actions(&self, state: &State, actions: &mut Vec<Action>) {
        if !state.has_begun {
            actions.push(Action::Begin);
        }
        for who in 0..PARTICIPANTS {
            if state.to_participant[who] & PREPARE != 0 {
                actions.extend([Action::Prepare(who, true), Action::Prepare(who, false)]);
            } else if state.to_participant[who] != 0 {
                actions.push(Action::Finish(who));
            }
            if state.to_coordinator[who] != 0 {
                actions.push(Action::Receive(who));
            }
        }
    }

    fn next_state(&self, state: &State, action: Action) -> Option<State> {
        let mut next = *state;
        match action {
            Action::Begin => {
                (next.has_begun, next.to_participant) = (true, [PREPARE; PARTICIPANTS])
            }
            Action::Prepare(who, aye) => {
                next.to_participant[who] &= !PREPARE;
                next.standing[who] = if aye { PREPARED } else { ABORTED };
                next.to_coordinator[who] |= if aye { AYE } else { NO };
            }
            Action::Finish(who) => {
                next.to_participant[who] = 0;
                next.standing[who] = next.decision;
                next.to_coordinator[who] |= ACKNOWLEDGE;
            }
            Action::Receive(who) => {
                let message = 1 << next.to_coordinator[who].trailing_zeros();
                next.to_coordinator[who] &= !message;
                match message {
                    ACKNOWLEDGE => next.acknowledged += 1,
                    _ if next.decision != 0 => {}
                    AYE if usize::from(next.ayes) + 1 < PARTICIPANTS => next.ayes += 1,
                    _ => {
                        next.decision = if message == AYE { COMMITTED } else { ABORTED };
                        next.to_participant.iter_mut().for_each(|it| *it |= FINISH);
                    }
                }
            }
        }
        Some(next)
    }

    fn properties(&self) -> Vec<Property<Self>> {
        vec![
            Property::always("consistent", |_, it: &State| {
                !(it.standing.contains(&COMMITTED) && it.standing.contains(&ABORTED))
            }),
            Property::always("acknowledged", |_, it: &State| {
                let is_quiet = [it.to_participant, it.to_coordinator] == [[0; PARTICIPANTS]; 2];
                !(it.has_begun && is_quiet) || usize::from(it.acknowledged) == PARTICIPANTS
            }),
        ]
    }
}

pub fn states() -> usize {
    let checker = Commit.checker().threads(1).spawn_bfs().join();
    assert!(checker.is_done() && checker.discoveries().is_empty());
    checker.unique_state_count()
}
