//! Runs random diagrams, in random message orders, through the kernel and through a separately
//! written interpreter of the paper. They must agree after every message.

mod diagram;
mod interpreter;
mod on_kernel;

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use stdgen_runtime::driver::{Hold, Identity, Key, Machine, Tag, find_deadlock};

use diagram::{Call, Class, Content, Message, OBJECTS, SERVICES};
use on_kernel::{Addressed, Driven, Table};

#[derive(Clone, Debug)]
enum Move {
    ClientCalls(usize, Call),
    /// The oldest message of one of the channels.
    Deliver(Index),
    /// One of the clients' held calls.
    Withdraw(usize, Index),
    /// Takes an object apart and puts it together again, as a durable driver does.
    Reload(usize),
}

fn any_move() -> impl Strategy<Value = Move> {
    let call =
        (0..SERVICES, [0..3u8, 0..3u8], 0..4u8).prop_map(|(service, arguments, fuel)| Call {
            service,
            arguments,
            fuel,
        });
    prop_oneof![
        8 => (0..OBJECTS, call).prop_map(|(to, call)| Move::ClientCalls(to, call)),
        24 => any::<Index>().prop_map(Move::Deliver),
        1 => (0..OBJECTS, any::<Index>()).prop_map(|(at, which)| Move::Withdraw(at, which)),
        1 => (0..OBJECTS).prop_map(Move::Reload),
    ]
}

/// How often the runs met what is hard, so that the test cannot pass by meeting none of it.
#[derive(Default)]
struct Met {
    releases: Cell<usize>,
    fair_queues: Cell<usize>,
    deadlocks: Cell<usize>,
}

struct Both {
    class: Arc<Class>,
    paper: Vec<interpreter::Object>,
    kernel: Vec<Driven>,
    channels: BTreeMap<(Option<usize>, usize), VecDeque<Addressed>>,
    tags: u64,
}

impl Both {
    fn new(class: Class) -> Self {
        let driven = |id| Driven {
            id,
            machine: Machine::new(Table { attribute: 0 }),
        };
        Self {
            class: Arc::new(class),
            paper: (0..OBJECTS).map(|_| Default::default()).collect(),
            kernel: (0..OBJECTS).map(driven).collect(),
            channels: BTreeMap::new(),
            tags: 0,
        }
    }

    fn post(&mut self, addressed: Addressed) {
        if let Some(receiver) = addressed.0.receiver {
            let channel = self.channels.entry((addressed.0.sender, receiver));
            channel.or_default().push_back(addressed);
        }
    }

    fn play(&mut self, next: &Move, met: &Met) {
        let mut paper_tags = self.tags;
        let (expected, outputs) = match *next {
            Move::ClientCalls(to, call) => {
                self.tags += 1;
                let message = Message {
                    sender: None,
                    receiver: Some(to),
                    tag: self.tags,
                    content: Content::Call(call),
                };
                return self.post((message, None));
            }
            Move::Deliver(ref which) => {
                self.channels.retain(|_, channel| !channel.is_empty());
                let Some(index) = pick(which, self.channels.len()) else {
                    return;
                };
                let (&(_, to), channel) = self.channels.iter_mut().nth(index).unwrap();
                let addressed = channel.pop_front().unwrap();
                let held = self.paper[to].held.len();
                let expected = self.paper[to].receive(&self.class, addressed.0, &mut paper_tags);
                (met.releases).update(|n| n + held.saturating_sub(self.paper[to].held.len()));
                let outputs = self.kernel[to].receive(&self.class, addressed, &mut self.tags);
                (expected, outputs)
            }
            Move::Withdraw(at, ref which) => {
                let Some(index) = pick(which, self.paper[at].held.len()) else {
                    return;
                };
                if self.paper[at].held[index].sender.is_none() {
                    self.paper[at].held.remove(index);
                    let machine = &mut self.kernel[at].machine;
                    let id = machine.held_ids()[index];
                    machine.withdraw(id).unwrap();
                }
                let expected = self.paper[at].start_all(&self.class, &mut paper_tags);
                (expected, self.kernel[at].start_all(&mut self.tags))
            }
            Move::Reload(at) => {
                let Driven { id, machine } = self.kernel.remove(at);
                let machine = Machine::from_snapshot(machine.into_snapshot());
                self.kernel.insert(at, Driven { id, machine });
                (Vec::new(), self.kernel[at].start_all(&mut self.tags))
            }
        };
        let messages: Vec<Message> = outputs.iter().map(|(message, _)| *message).collect();
        assert_eq!(messages, expected);
        outputs.into_iter().for_each(|output| self.post(output));
    }

    fn compare_states(&self, met: &Met) {
        for (paper, Driven { machine, .. }) in self.paper.iter().zip(&self.kernel) {
            let attribute = machine.attributes(&anywhere()).unwrap().attribute;
            assert_eq!(attribute, paper.attribute);
            assert_eq!(machine.pending().count(), paper.pending());
            assert_eq!(machine.held_ids().len(), paper.held.len());
            for (id, message) in machine.held_ids().into_iter().zip(&paper.held) {
                let blockers: BTreeSet<u64> = machine.blockers(id).map(|it| it.tag.0).collect();
                assert_eq!(machine.held(id).unwrap().tag, Tag(message.tag));
                assert_eq!(blockers, paper.blockers(&self.class, message));
                (met.fair_queues).update(|n| n + usize::from(blockers.is_empty()));
            }
        }
    }

    /// A held call is in a deadlock exactly when its thread waits for itself, however indirectly.
    fn compare_deadlocks(&self, met: &Met) {
        let waits_for: BTreeMap<u64, BTreeSet<u64>> = (self.paper.iter())
            .flat_map(|it| (it.held.iter()).map(|held| (held.tag, it.blockers(&self.class, held))))
            .collect();
        let holds: BTreeMap<Tag, Hold> = (self.kernel.iter())
            .flat_map(|it| {
                it.machine
                    .held_ids()
                    .into_iter()
                    .map(|id| (&it.machine, id))
            })
            .map(|(machine, id)| {
                let hold = Hold {
                    object: anywhere(),
                    service: "any",
                    blockers: machine.blockers(id).collect(),
                };
                (machine.held(id).unwrap().tag, hold)
            })
            .collect();
        for (tag, direct) in &waits_for {
            let mut reached = direct.clone();
            loop {
                let further = reached.iter().filter_map(|it| waits_for.get(it)).flatten();
                let grown: BTreeSet<u64> = further.chain(&reached).copied().collect();
                if std::mem::replace(&mut reached, grown) == reached {
                    break;
                }
            }
            let found = find_deadlock(Tag(*tag), |tag| holds.get(&tag).cloned());
            assert_eq!(found.is_some(), reached.contains(tag));
            met.deadlocks.update(|n| n + usize::from(found.is_some()));
        }
    }
}

fn pick(which: &Index, count: usize) -> Option<usize> {
    (count > 0).then(|| which.index(count))
}

fn anywhere() -> Identity {
    Identity::Keyed(Arc::new(Key {
        class: "Table".to_owned(),
        key: String::new(),
    }))
}

#[test]
fn the_kernel_agrees_with_the_paper() {
    let mut runner = TestRunner::new(Config {
        cases: 400,
        rng_seed: RngSeed::Fixed(1997),
        failure_persistence: None,
        ..Config::default()
    });
    let met = Met::default();
    let runs = (diagram::class(), vec(any_move(), 100..300));
    let verdict = runner.run(&runs, |(class, moves)| {
        let mut both = Both::new(class);
        for next in &moves {
            both.play(next, &met);
            both.compare_states(&met);
        }
        both.compare_deadlocks(&met);
        Ok(())
    });
    verdict.unwrap();
    for (what, count) in [
        ("released calls", met.releases),
        ("calls behind a fair one", met.fair_queues),
        ("deadlocks", met.deadlocks),
    ] {
        assert!(count.get() > 100, "only {} {what}", count.get());
    }
}
