//! loom explores the runtime's own locking code. Run with `RUSTFLAGS="--cfg stdgen_loom"`.
//!
//! Each test also checks that both sides of its race have won somewhere.
#![cfg(stdgen_loom)]

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use loom::future::block_on;
use loom::thread;
use stdgen_runtime::{Report, Runtime, services};
use stdgen_tests::poll_once;

#[services("races.std")]
mod spec {}
use spec::{Bell, BellRef, Node, NodeRef};

/// The default stack of loom's threads is too small for a debug build.
const STACK: usize = 1 << 17;

fn spawn<T: 'static + Send>(work: impl FnOnce() -> T + Send + 'static) -> thread::JoinHandle<T> {
    thread::Builder::new()
        .stack_size(STACK)
        .spawn(work)
        .unwrap()
}

struct Pair {
    runtime: Runtime,
    a: NodeRef,
    b: NodeRef,
    late_replies: Arc<AtomicUsize>,
}

impl Pair {
    fn new() -> Self {
        let late_replies = Arc::<AtomicUsize>::default();
        let counted = late_replies.clone();
        let observer = move |report| {
            counted.fetch_add(
                if matches!(report, Report::LateReply { .. }) {
                    1
                } else {
                    100
                },
                Relaxed,
            );
        };
        let runtime = Runtime::builder().observer(observer).build();
        let [a, b] = [(); 2].map(|()| runtime.spawn(Node::new()).unwrap());
        Self {
            runtime,
            a,
            b,
            late_replies,
        }
    }

    fn bell(&self) -> (BellRef, Arc<AtomicUsize>) {
        let rings = Arc::<AtomicUsize>::default();
        (self.runtime.attach(Counting(rings.clone())), rings)
    }

    fn seen(&self, node: &NodeRef) -> Vec<u32> {
        block_on(self.runtime.idle());
        self.runtime.inspect(node, |it| it.seen.clone()).unwrap()
    }
}

/// Counts its calls.
struct Counting(Arc<AtomicUsize>);

impl Bell for Counting {
    async fn ring(&self) {
        self.0.fetch_add(1, Relaxed);
    }
}

/// The outcomes of all schedules with up to three preemptions.
fn explore<T: Ord + Send + 'static>(race: fn(Pair) -> T) -> Vec<T> {
    explore_up_to(3, race)
}

fn explore_up_to<T: Ord + Send + 'static>(preemptions: usize, race: fn(Pair) -> T) -> Vec<T> {
    let outcomes = Arc::new(Mutex::new(BTreeSet::new()));
    let found = outcomes.clone();
    let mut model = loom::model::Builder::new();
    model.preemption_bound.get_or_insert(preemptions);
    model.check(move || {
        let outcome = spawn(move || race(Pair::new())).join().unwrap();
        found.lock().unwrap().insert(outcome);
    });
    Vec::from_iter(std::mem::take(&mut *outcomes.lock().unwrap()))
}

#[test]
fn hand_off_against_the_outbox() {
    let outcomes = explore(|pair| {
        let (a, b) = (pair.a.clone(), pair.b.clone());
        let other = spawn(move || {
            // Holds the receiver's lock for a moment, so that a hand-off fails.
            b.note(9).unwrap();
            a.emit(b).unwrap();
        });
        pair.a.emit(pair.b.clone()).unwrap();
        pair.a.emit(pair.b.clone()).unwrap();
        other.join().unwrap();
        pair.seen(&pair.b)
    });
    assert_eq!(outcomes, [[0, 1, 9, 2], [0, 9, 1, 2], [9, 0, 1, 2]]);
}

#[test]
fn reply_against_a_send_of_the_same_object() {
    let outcomes = explore(|pair| {
        let (a, b) = (pair.a.clone(), pair.b.clone());
        let other = spawn(move || {
            a.note(9).unwrap();
            b.emit(a).unwrap();
        });
        block_on(pair.a.fetch(pair.b.clone())).unwrap();
        other.join().unwrap();
        pair.seen(&pair.a)
    });
    assert_eq!(outcomes, [[0, 9, 1], [9, 0, 1]]);
}

#[test]
fn reply_against_timeout() {
    let outcomes = explore(|pair| {
        pair.b.nap().unwrap();
        let replied = block_on(pair.a.ask(pair.b.clone())).unwrap();
        (replied, pair.seen(&pair.a), pair.late_replies.load(Relaxed))
    });
    assert_eq!(outcomes, [(false, vec![2], 1), (true, vec![1], 0)]);
}

#[test]
fn drop_against_start() {
    let outcomes = explore(|pair| {
        pair.a.nap().unwrap();
        let answered = poll_once(&mut pair.a.touch()).is_some();
        (
            answered,
            pair.seen(&pair.a).len(),
            pair.late_replies.load(Relaxed),
        )
    });
    let [withdrawn, started_first, never_held] = [(false, 0, 0), (false, 1, 1), (true, 1, 0)];
    assert_eq!(outcomes, [withdrawn, started_first, never_held]);
}

#[test]
fn send_against_stop() {
    let outcomes = explore(|pair| {
        let a = pair.a.clone();
        let sender = spawn(move || (0..2).filter(|&number| a.note(number).is_ok()).count());
        let last = block_on(pair.runtime.stop(&pair.a)).unwrap();
        (sender.join().unwrap(), last.seen.len())
    });
    assert_eq!(outcomes, [(0, 0), (1, 1), (2, 2)]);
}

#[test]
fn call_against_shutdown() {
    let outcomes = explore(|pair| {
        let (a, b) = (pair.a.clone(), pair.b.clone());
        let caller = spawn(move || block_on(a.reach(b)).map_err(|it| it.may_have_run()));
        block_on(pair.runtime.shutdown()).unwrap();
        caller.join().unwrap()
    });
    assert_eq!(outcomes, [Ok(None), Err(false)]);
}

#[test]
fn two_threads_close_one_deadlock_cycle() {
    let outcomes = explore(|pair| {
        let (a, b) = (pair.a.clone(), pair.b.clone());
        let other = spawn(move || block_on(b.reach(a)).unwrap());
        let own = block_on(pair.a.reach(pair.b.clone())).unwrap();
        (own, other.join().unwrap())
    });
    assert_eq!(
        outcomes,
        [(None, None), (None, Some(false)), (Some(false), None)]
    );
}

#[test]
fn an_interfaces_reply_cancels_a_timer_that_fires() {
    let outcomes = explore_up_to(2, |pair| {
        let replied = block_on(pair.a.press(pair.bell().0)).unwrap();
        (replied, pair.seen(&pair.a), pair.late_replies.load(Relaxed))
    });
    assert_eq!(outcomes, [(false, vec![2], 1), (true, vec![1], 0)]);
}

#[test]
fn a_timer_is_set_while_the_task_of_another_ends() {
    let outcomes = explore_up_to(2, |pair| {
        let mut first = pair.a.sleep(1);
        let is_over = poll_once(&mut first).is_some();
        block_on(pair.a.sleep(2)).unwrap();
        if !is_over {
            block_on(first).unwrap();
        }
        pair.seen(&pair.a)
    });
    assert_eq!(outcomes, [[1, 2], [2, 1]]);
}

#[test]
fn a_deadline_against_the_start_of_an_interfaces_call() {
    let outcomes = explore_up_to(2, |pair| {
        let (bell, rings) = pair.bell();
        let answer = block_on(bell.ring().timeout(Duration::from_secs(60)));
        block_on(pair.runtime.idle());
        let late_replies = pair.late_replies.load(Relaxed);
        (
            answer.map_err(|it| it.may_have_run()),
            rings.load(Relaxed),
            late_replies,
        )
    });
    assert_eq!(
        outcomes,
        [(Ok(()), 1, 0), (Err(false), 0, 0), (Err(true), 1, 1)]
    );
}

#[test]
fn a_send_against_a_restart() {
    let outcomes = explore(|pair| {
        let node = pair.runtime.spawn_with_restarts(1, Node::new).unwrap();
        let same = node.clone();
        let sender = spawn(move || same.note(7).unwrap());
        block_on(node.crash()).unwrap_err();
        sender.join().unwrap();
        pair.seen(&node)
    });
    assert_eq!(outcomes, [vec![], vec![7]]);
}
