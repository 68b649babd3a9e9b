//! Timeouts and cancellation: F4 and F5. The clock is paused, so no test sleeps.

use std::time::Duration;

use stdgen_runtime::{FaultKind, Report, services};
use tokio::time::{Instant, advance};

use crate::faults::{done, worker};
use crate::world::{Ran, World, begin, expect_fault, is_pending};

#[services("deadlines.std")]
mod spec {}
use spec::{Clock, ClockRef};

const SECOND: Duration = Duration::from_secs(1);

fn clock() -> (World, ClockRef) {
    let world = World::new();
    let clock = world.runtime.spawn(Clock::new()).unwrap();
    (world, clock)
}

#[tokio::test(start_paused = true)]
async fn f4_after_ends_a_wait_and_the_late_reply_resumes_nothing() {
    let (mut world, clock) = clock();
    let began = Instant::now();
    assert_eq!(clock.ask(world.outside(), 1, 3 * SECOND).await, Ok(None));
    assert_eq!(began.elapsed(), 3 * SECOND);
    let unfinished = world.runtime.pending().unwrap();
    assert_eq!((unfinished.calls.len(), unfinished.running.len()), (0, 1));

    let next = begin(clock.ask(world.outside(), 2, Duration::MAX));
    world.answer(1).await;
    world.answer(2).await;
    assert_eq!(next.await, Ok(Some(2)));
    world.runtime.idle().await;
    assert!(world.runtime.pending().unwrap().running.is_empty());
    assert!(matches!(world.reports()[..], [Report::LateReply { .. }]));
}

#[tokio::test(start_paused = true)]
async fn f4_a_wait_that_has_ended_never_times_out() {
    let (mut world, clock) = clock();
    let mut call = begin(clock.ask_twice(world.outside()));
    world.answer(1).await;
    let second = world.asked(2).await;
    advance(60 * SECOND).await;
    tokio::task::yield_now().await;
    assert!(is_pending(&mut call));
    second.reply(7);
    assert_eq!(call.await, Ok(Some(7)));
}

#[tokio::test(start_paused = true)]
async fn f4_a_cancelled_timer_does_not_delay_idle() {
    let (mut world, clock) = clock();
    let began = Instant::now();
    let call = begin(clock.ask(world.outside(), 1, 60 * SECOND));
    world.answer(1).await;
    assert_eq!(call.await, Ok(Some(1)));
    world.runtime.idle().await;
    assert_eq!(began.elapsed(), Duration::ZERO);
}

#[tokio::test(start_paused = true)]
async fn f4_a_pause_lasts_its_time_and_lets_other_calls_in() {
    let (_world, clock) = clock();
    let began = Instant::now();
    let ticking = begin(clock.tick(5));
    assert_eq!(clock.count().await, Ok(0));
    ticking.await.unwrap();
    assert_eq!((began.elapsed(), clock.count().await), (SECOND, Ok(5)));
}

#[tokio::test]
async fn f5_a_call_that_is_never_polled_is_never_delivered() {
    let world = World::new();
    let worker = worker(&world);
    drop(worker.work(1));
    assert_eq!(done(&world, &worker), []);
}

#[tokio::test]
async fn f5_dropping_withdraws_a_held_call_and_not_a_started_one() {
    let mut world = World::new();
    let worker = worker(&world);
    let started = begin(worker.slow(world.outside(), 1));
    let (withdrawn, kept) = (begin(worker.work(2)), begin(worker.work(3)));
    drop((started, withdrawn));
    assert_eq!(
        (world.waiting(), world.held()),
        (vec!["slow"], vec!["work"])
    );
    world.answer(1).await;
    kept.await.unwrap();
    world.runtime.idle().await;
    assert_eq!(done(&world, &worker), [3]);
    assert!(matches!(world.reports()[..], [Report::LateReply { .. }]));
}

#[tokio::test]
async fn f5_dropping_withdraws_a_call_that_is_queued_behind_freed_ones() {
    let mut world = World::new();
    let worker = worker(&world);
    let slow = begin(worker.slow(world.outside(), 1));
    (1..=100_000).for_each(|id| worker.chore(id).unwrap());
    world.answer(1).await;
    slow.await.unwrap();
    drop(begin(worker.work(0)));
    world.runtime.idle().await;
    assert_eq!(done(&world, &worker), Vec::from_iter(1..=100_000));
    assert!(world.reports().is_empty());
}

#[tokio::test(start_paused = true)]
async fn f5_a_deadline_tells_whether_the_call_had_started() {
    let mut world = World::new();
    let worker = worker(&world);
    let began = Instant::now();
    let started = worker.slow(world.outside(), 1).timeout(SECOND).await;
    expect_fault(started, FaultKind::TimedOut, Ran::Maybe);
    let held = worker.work(2).timeout(SECOND).await;
    expect_fault(held, FaultKind::TimedOut, Ran::Never);
    assert_eq!(began.elapsed(), 2 * SECOND);

    let in_time = begin(worker.work(3).timeout(SECOND));
    world.answer(1).await;
    assert_eq!(in_time.await, Ok(()));
    assert_eq!(done(&world, &worker), [3]);
}

#[test]
fn f5_a_plain_thread_can_have_a_deadline_too() {
    let world = World::new();
    let worker = worker(&world);
    let unanswered = worker.slow(world.outside(), 1);
    let answer = unanswered.timeout(Duration::from_millis(1)).wait();
    expect_fault(answer, FaultKind::TimedOut, Ran::Maybe);
}
