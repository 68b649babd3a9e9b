//! H6, and `reentrant`.

use stdgen_runtime::{FaultKind, services};

use crate::world::{Ran, World, assert_mentions, begin, expect_fault, is_pending};

#[services("deadlocks.std")]
mod spec {}
use spec::{Fork, ForkRef};

fn forks<const N: usize>() -> (World, [ForkRef; N]) {
    let world = World::new();
    let forks = [(); N].map(|()| world.runtime.spawn(Fork::new(world.outside())).unwrap());
    (world, forks)
}

#[tokio::test]
async fn h6_the_call_that_closes_a_cycle_gets_deadlock_and_the_others_go_on() {
    let (mut world, [a, b, c]) = forks();
    let first = begin(a.take(1, b.clone()));
    let second = begin(b.take(2, c.clone()));
    let third = begin(c.take(3, a.clone()));
    for id in 1..=3 {
        world.answer(id).await;
    }
    let fault = expect_fault(third.await, FaultKind::Deadlock, Ran::Maybe);
    let link = |fork: &ForkRef| {
        format!("`{fork:?}.touch` is held by `{fork:?}.take` waiting in `Reaching`")
    };
    let places = [&a, &b, &c].map(|fork| fault.to_string().find(&link(fork)).unwrap());
    assert!(places.is_sorted(), "{fault}");
    assert_eq!((first.await, second.await), (Ok(()), Ok(())));
}

#[tokio::test]
async fn h6_a_thread_that_excludes_its_own_call_back_gets_deadlock() {
    let (_world, [a, b]) = forks();
    let fault = expect_fault(a.visit(b.clone()).await, FaultKind::Deadlock, Ran::Maybe);
    assert_mentions(fault, &["touch", "visit", "Visiting", "deadlocks.std:"]);
    assert_eq!(a.visit_reentrant(b).await, Ok(()));
}

#[tokio::test]
async fn h6_a_chain_of_holds_that_ends_outside_is_no_deadlock() {
    let (mut world, [a, b, c]) = forks();
    let _cover = begin(c.cover(3));
    let mut first = begin(a.take(1, b.clone()));
    let second = begin(b.take(2, c.clone()));
    world.answer(2).await;
    world.answer(1).await;
    while world.held().len() < 2 {
        tokio::task::yield_now().await;
    }
    assert!(is_pending(&mut first));
    world.answer(3).await;
    assert_eq!((first.await, second.await), (Ok(()), Ok(())));
}

#[tokio::test(start_paused = true)]
async fn h6_a_cycle_that_a_timeout_will_break_is_no_deadlock() {
    let (mut world, [a, b]) = forks();
    let timed = begin(a.try_take(1, b.clone()));
    let patient = begin(b.take(2, a.clone()));
    world.answer(1).await;
    world.answer(2).await;
    assert_eq!((timed.await, patient.await), (Ok(false), Ok(())));
}

#[tokio::test]
async fn a_reentrant_call_back_waits_for_other_threads_only() {
    let (mut world, [a, b]) = forks();
    let _cover = begin(a.cover(1));
    let stranger = begin(a.touch());
    let visit = begin(a.visit_reentrant(b.clone()));
    assert_eq!(world.held(), ["touch", "touch"]);
    world.answer(1).await;
    assert_eq!((visit.await, stranger.await), (Ok(()), Ok(())));
}

#[tokio::test]
async fn h6_two_reentrant_waits_that_hold_each_others_call_backs_are_a_deadlock() {
    let (mut world, [a, b]) = forks();
    let _cover = begin(a.cover(1));
    let first = begin(a.visit_reentrant(b.clone()));
    expect_fault(
        a.visit_reentrant(b.clone()).await,
        FaultKind::Deadlock,
        Ran::Maybe,
    );
    world.answer(1).await;
    assert_eq!(first.await, Ok(()));
}
