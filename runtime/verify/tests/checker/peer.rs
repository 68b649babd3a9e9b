//! The same scenarios as stateright models, which share no code with the kernel or the checker.

use std::collections::{BTreeSet, VecDeque};
use std::fmt::Debug;
use std::hash::Hash;

use stateright::{Checker, Model, Property, StateRecorder};
use stdgen_runtime::Fault;
use stdgen_verify::Setup;

use crate::outcomes::{self, Reader, TRANSFERS, WITHDRAWALS};

trait World: Clone + Debug + Hash + PartialEq + Send + Sync + 'static {
    type Outcome: Debug + Ord;
    fn successors(&self) -> Vec<Self>;
    fn outcome(&self) -> Self::Outcome;
    fn is_good(outcome: &Self::Outcome) -> bool;

    fn with(&self, change: impl FnOnce(&mut Self)) -> Self {
        let mut next = self.clone();
        change(&mut next);
        next
    }
}

struct Peer<W>(W);

impl<W: World> Model for Peer<W> {
    type State = W;
    type Action = W;

    fn init_states(&self) -> Vec<W> {
        vec![self.0.clone()]
    }

    fn actions(&self, state: &W, actions: &mut Vec<W>) {
        actions.extend(state.successors());
    }

    fn next_state(&self, _: &W, action: W) -> Option<W> {
        Some(action)
    }

    fn properties(&self) -> Vec<Property<Self>> {
        let good = |_: &Self, it: &W| !it.successors().is_empty() || W::is_good(&it.outcome());
        // The search stops once every property has a counterexample.
        vec![
            Property::always("good", good),
            Property::always("go on", |_, _| true),
        ]
    }
}

/// Gives the common verdict and the number of outcomes.
fn compare<W: World>(
    start: W,
    ours: impl AsyncFn(&Setup) -> Result<Reader<W::Outcome>, Fault>,
) -> (bool, usize) {
    let (recorder, states) = StateRecorder::new_with_accessor();
    let checker = Peer(start).checker().visitor(recorder).spawn_bfs().join();
    let at_rest = states().into_iter().filter(|it| it.successors().is_empty());
    let theirs: BTreeSet<_> = at_rest.map(|it| it.outcome()).collect();
    assert_eq!(outcomes::of(&ours), theirs);
    let verdict = checker.discovery("good").is_none();
    assert_eq!(outcomes::verdict(&ours, W::is_good), verdict);
    (verdict, theirs.len())
}

#[derive(Clone, Debug, Hash, PartialEq)]
enum Transfer {
    Unsent,
    Waiting,
    Failing { in_doubt: bool },
    Ended(&'static str),
}

#[derive(Clone, Debug, Hash, PartialEq)]
enum Wire {
    Deposit { transfer: usize, is_awaited: bool },
    Reply { transfer: usize, accepted: bool },
}

#[derive(Clone, Debug, Hash, PartialEq)]
struct Banks {
    accounts: [Option<u64>; 2],
    in_doubt: [u64; 2],
    transfers: [Transfer; 3],
    /// By sender.
    wires: [VecDeque<Wire>; 2],
    delete_is_held: bool,
    paid: Option<u64>,
    faults: u32,
}

impl Banks {
    fn try_delete(&mut self) {
        let mut own = self
            .transfers
            .iter()
            .zip(TRANSFERS)
            .filter(|(_, it)| it.0 == 0);
        self.delete_is_held =
            own.any(|(it, _)| matches!(it, Transfer::Waiting | Transfer::Failing { .. }));
        if !self.delete_is_held {
            self.paid = self.accounts[0].take();
        }
    }

    fn end(&mut self, transfer: usize, result: &'static str) {
        let (bank, amount) = TRANSFERS[transfer];
        match result {
            "Ok" => {}
            "InDoubt" => self.in_doubt[bank] += amount,
            _ => *self.accounts[bank].as_mut().unwrap() += amount,
        }
        self.transfers[transfer] = Transfer::Ended(result);
        if self.delete_is_held {
            self.try_delete();
        }
    }

    fn begin(&self, transfer: usize, all: &mut Vec<Self>) {
        let (bank, amount) = TRANSFERS[transfer];
        let refuse = |why| self.with(|it| it.transfers[transfer] = Transfer::Ended(why));
        let left = match self.accounts[bank] {
            None => return all.push(refuse("NoSuchAccount")),
            Some(money) if money < amount => return all.push(refuse("NotCovered")),
            Some(money) => money - amount,
        };
        let ways = [
            (Transfer::Waiting, true),
            (Transfer::Failing { in_doubt: false }, false),
            (Transfer::Failing { in_doubt: true }, false),
            (Transfer::Failing { in_doubt: true }, true),
        ];
        for (way, is_sent) in ways.into_iter().take(if self.faults > 0 { 4 } else { 1 }) {
            all.push(self.with(|it| {
                let is_awaited = way == Transfer::Waiting;
                it.faults -= u32::from(!is_awaited);
                (it.accounts[bank], it.transfers[transfer]) = (Some(left), way);
                it.wires[bank].extend(is_sent.then_some(Wire::Deposit {
                    transfer,
                    is_awaited,
                }));
            }));
        }
    }

    fn receive(&mut self, from: usize) {
        match self.wires[from].pop_front().unwrap() {
            Wire::Deposit {
                transfer,
                is_awaited,
            } => {
                let account = &mut self.accounts[1 - from];
                *account = account.map(|money| money + TRANSFERS[transfer].1);
                let accepted = account.is_some();
                self.wires[1 - from]
                    .extend(is_awaited.then_some(Wire::Reply { transfer, accepted }));
            }
            Wire::Reply { transfer, accepted } => {
                self.end(transfer, if accepted { "Ok" } else { "NoSuchAccount" });
            }
        }
    }
}

impl World for Banks {
    type Outcome = outcomes::Banks;

    fn successors(&self) -> Vec<Self> {
        let mut all = Vec::new();
        for (transfer, stage) in self.transfers.iter().enumerate() {
            match stage {
                Transfer::Unsent => self.begin(transfer, &mut all),
                Transfer::Failing { in_doubt } => {
                    let result = if *in_doubt { "InDoubt" } else { "Unreachable" };
                    all.push(self.with(|it| it.end(transfer, result)));
                }
                Transfer::Waiting | Transfer::Ended(_) => {}
            }
        }
        for from in (0..2).filter(|&from| !self.wires[from].is_empty()) {
            all.push(self.with(|it| it.receive(from)));
        }
        if self.paid.is_none() && !self.delete_is_held {
            all.push(self.with(Self::try_delete));
        }
        all
    }

    fn outcome(&self) -> Self::Outcome {
        let result = |transfer: &Transfer| match transfer {
            Transfer::Ended(result) => (*result).to_owned(),
            other => panic!("{other:?} at rest"),
        };
        let totals = [0, 1].map(|bank| (self.accounts[bank].unwrap_or(0), self.in_doubt[bank]));
        (
            self.transfers.iter().map(result).collect(),
            self.paid.unwrap(),
            totals,
        )
    }

    fn is_good((_, paid, [a, b]): &Self::Outcome) -> bool {
        let money = paid + a.0 + b.0;
        money <= 100 && money + a.1 + b.1 >= 100
    }
}

#[test]
fn transfers_with_a_held_call_and_faults() {
    let counts = [0, 1].map(|faults| {
        let start = Banks {
            accounts: [Some(30), Some(70)],
            in_doubt: [0; 2],
            transfers: [const { Transfer::Unsent }; 3],
            wires: Default::default(),
            delete_is_held: false,
            paid: None,
            faults,
        };
        let (verdict, outcomes) =
            compare(start, async |s: &Setup| outcomes::banks(s, faults).await);
        assert!(verdict);
        outcomes
    });
    assert!(1 < counts[0] && counts[0] < counts[1], "{counts:?}");
}

#[derive(Clone, Debug, Default, Hash, PartialEq)]
struct Overdraft {
    debited: i32,
    results: [Option<bool>; 3],
    /// Approvals come back in the order in which they were asked for.
    waiting: VecDeque<usize>,
}

impl World for Overdraft {
    type Outcome = outcomes::Overdraft;

    fn successors(&self) -> Vec<Self> {
        let unsent = (0..3).filter(|it| self.results[*it].is_none() && !self.waiting.contains(it));
        let begin = |client: usize| {
            self.with(|it| match 100 - it.debited < WITHDRAWALS[client] {
                true => it.results[client] = Some(false),
                false => it.waiting.push_back(client),
            })
        };
        let resume = |&client: &usize| {
            self.with(|it| {
                it.waiting.pop_front();
                it.debited += WITHDRAWALS[client];
                it.results[client] = Some(true);
            })
        };
        unsent
            .map(begin)
            .chain(self.waiting.front().map(resume))
            .collect()
    }

    fn outcome(&self) -> Self::Outcome {
        (self.results.map(Option::unwrap), 100 - self.debited)
    }

    fn is_good(outcome: &Self::Outcome) -> bool {
        outcome.1 >= 0
    }
}

#[test]
fn an_overdraft_without_its_exclusion() {
    assert_eq!(
        compare(Overdraft::default(), outcomes::overdraft),
        (false, 4)
    );
}

#[derive(Clone, Debug, Default, Hash, PartialEq)]
struct Retries {
    /// 0 before the call, and 3 after it.
    attempts: [u8; 2],
    results: [Option<(u8, u8)>; 2],
    calls: VecDeque<(usize, u8)>,
    replies: VecDeque<(usize, u8)>,
    log: Vec<u8>,
}

impl World for Retries {
    type Outcome = outcomes::Retries;

    fn successors(&self) -> Vec<Self> {
        let mut all = Vec::new();
        for client in (0..2).filter(|&client| self.attempts[client] < 3) {
            all.push(self.with(|it| {
                it.attempts[client] += 1;
                it.calls
                    .extend(Some((client, it.attempts[client])).filter(|call| call.1 < 3));
            }));
        }
        all.extend(self.calls.front().map(|&call| {
            self.with(|it| {
                it.replies.extend(it.calls.pop_front());
                it.log.push(call.1);
            })
        }));
        all.extend(self.replies.front().map(|&(client, echo)| {
            self.with(|it| {
                it.replies.pop_front();
                if it.attempts[client] == echo {
                    (it.results[client], it.attempts[client]) = (Some((echo, echo)), 3);
                }
            })
        }));
        all
    }

    fn outcome(&self) -> Self::Outcome {
        (self.results, self.log.clone())
    }

    fn is_good(outcome: &Self::Outcome) -> bool {
        outcome
            .0
            .iter()
            .flatten()
            .all(|(attempt, echo)| attempt == echo)
    }
}

#[test]
fn retries_with_stale_replies() {
    let (verdict, outcomes) = compare(Retries::default(), outcomes::retries);
    assert!(verdict && outcomes > 9, "{outcomes}");
}
