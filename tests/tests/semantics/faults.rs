//! Faults: F1 to F3, F6, F8 and F9.

use std::sync::{Arc, OnceLock};

use stdgen_runtime::{FaultKind, Report, Runtime, services};

use crate::world::{Ran, World, assert_mentions, begin, expect_fault};

#[services("faults.std")]
pub mod spec {}
use spec::{Worker, WorkerCallMsg, WorkerRef};

pub fn worker(world: &World) -> WorkerRef {
    world.runtime.spawn(Worker::new()).unwrap()
}

pub fn done(world: &World, worker: &WorkerRef) -> Vec<u32> {
    world.runtime.inspect(worker, |it| it.done.clone()).unwrap()
}

#[test]
fn f1_calls_are_answered_when_tokio_shuts_down_under_them() {
    let tokio = tokio::runtime::Runtime::new().unwrap();
    let mut world = World::with(Runtime::builder().tokio(tokio.handle().clone()));
    let worker = worker(&world);
    let slow = begin(worker.slow(world.outside(), 1));
    let held = begin(worker.work(2));
    let _running = tokio.block_on(world.asked(1));
    drop(tokio);
    let fault = expect_fault(slow.wait(), FaultKind::Stopped, Ran::Maybe);
    assert_mentions(fault, &["tokio runtime has shut down"]);
    expect_fault(held.wait(), FaultKind::Stopped, Ran::Never);
    world.runtime.idle().wait().unwrap();
}

#[test]
fn f1_a_call_that_needs_a_tokio_that_is_gone_is_answered() {
    let tokio = tokio::runtime::Runtime::new().unwrap();
    let world = World::with(Runtime::builder().tokio(tokio.handle().clone()));
    let worker = worker(&world);
    drop(tokio);
    assert_eq!(worker.work(1).wait(), Ok(()));
    expect_fault(
        worker.slow(world.outside(), 1).wait(),
        FaultKind::Stopped,
        Ran::Maybe,
    );
}

#[tokio::test]
async fn f2_a_fault_takes_the_matching_transition_or_goes_to_the_caller() {
    let world = World::new();
    let (boss, other) = (worker(&world), worker(&world));
    expect_fault(other.never().await, FaultKind::NotEnabled, Ran::Never);
    let unhandled = boss.delegate(other.clone()).await;
    assert_mentions(
        expect_fault(unhandled, FaultKind::NotEnabled, Ran::Maybe),
        &["never"],
    );

    world.runtime.stop(&other).await.unwrap();
    assert_eq!(boss.delegate(other).await, Ok(false));
}

#[tokio::test]
async fn f2_an_unhandled_fault_lifts_the_exclusions() {
    let mut world = World::new();
    let worker = worker(&world);
    let slow = begin(worker.slow(world.outside(), 1));
    let held = begin(worker.work(2));
    world.asked(1).await.panic();
    expect_fault(slow.await, FaultKind::Panicked, Ran::Maybe);
    assert_eq!(held.await, Ok(()));
}

#[tokio::test]
async fn f2_fail_passes_a_fault_on_after_compensating() {
    let world = World::new();
    let (boss, other) = (worker(&world), worker(&world));
    expect_fault(
        boss.compensate(other).await,
        FaultKind::NotEnabled,
        Ran::Maybe,
    );
    assert_eq!(world.runtime.inspect(&boss, |it| it.compensated), Ok(true));
}

#[tokio::test]
async fn f3_a_panic_fails_its_object_and_no_other() {
    let mut world = World::new();
    let (failing, bystander) = (worker(&world), worker(&world));
    let pending = begin(failing.slow(world.outside(), 1));
    let held = begin(failing.work(2));
    failing.chore(3).unwrap();

    let fault = expect_fault(failing.explode(4).await, FaultKind::Panicked, Ran::Maybe);
    assert_mentions(
        fault,
        &[
            "Worker#2.explode",
            "start -> done",
            "faults.std:23:",
            "boom 4",
        ],
    );
    expect_fault(pending.await, FaultKind::Stopped, Ran::Maybe);
    expect_fault(held.await, FaultKind::Stopped, Ran::Never);
    let later = expect_fault(failing.work(5).await, FaultKind::Stopped, Ran::Never);
    assert_mentions(later, &["has failed", "boom 4"]);
    expect_fault(failing.chore(6), FaultKind::Stopped, Ran::Never);
    expect_fault(
        world.runtime.inspect(&failing, |_| ()),
        FaultKind::Stopped,
        Ran::Never,
    );

    assert_eq!(bystander.work(7).await, Ok(()));
    assert_eq!(world.runtime.stop(&failing).await.unwrap().done, [4]);
    world.answer(1).await;
    world.runtime.idle().await;
    let reports = world.reports();
    assert!(matches!(
        reports[..],
        [Report::Undelivered { .. }, Report::LateReply { .. }]
    ));
}

#[tokio::test]
async fn f3_an_object_restarts_afresh_a_bounded_number_of_times() {
    let mut world = World::new();
    let worker = world.runtime.spawn_with_restarts(2, Worker::new).unwrap();
    let before = begin(worker.slow(world.outside(), 1));
    expect_fault(worker.explode(2).await, FaultKind::Panicked, Ran::Maybe);
    expect_fault(before.await, FaultKind::Stopped, Ran::Maybe);
    assert_eq!(done(&world, &worker), []);

    // The reply to the invocation from before the restart must not resume this one.
    let after = begin(worker.slow(world.outside(), 3));
    world.answer(1).await;
    world.answer(3).await;
    assert_eq!(after.await, Ok(3));

    expect_fault(worker.explode(4).await, FaultKind::Panicked, Ran::Maybe);
    assert_eq!(worker.work(5).await, Ok(()));
    expect_fault(worker.explode(6).await, FaultKind::Panicked, Ran::Maybe);
    expect_fault(worker.work(7).await, FaultKind::Stopped, Ran::Never);
    assert_eq!(world.runtime.stop(&worker).await.unwrap().done, [5, 6]);
}

#[tokio::test]
async fn f3_a_restart_that_panics_leaves_the_object_failed() {
    let world = World::new();
    let mut supply = vec![Worker::new()];
    let restarting = world
        .runtime
        .spawn_with_restarts(9, move || supply.remove(0));
    let worker = restarting.unwrap();
    expect_fault(worker.explode(1).await, FaultKind::Panicked, Ran::Maybe);
    expect_fault(worker.work(2).await, FaultKind::Stopped, Ran::Never);
    assert_mentions(&world.reports()[0], &["its restart panicked"]);
}

#[tokio::test]
async fn f3_a_panic_in_an_interface_faults_only_that_call() {
    let mut world = World::new();
    let outside = world.outside();
    let (first, second) = (begin(outside.ask(1)), begin(outside.ask(2)));
    world.asked(1).await.panic();
    let fault = expect_fault(first.await, FaultKind::Panicked, Ran::Maybe);
    assert_mentions(fault, &["Outside#1.ask", "the outside world broke"]);
    world.answer(2).await;
    assert_eq!(second.await, Ok(2));
}

#[tokio::test]
async fn f6_an_undeliverable_send_reaches_the_observer_whole() {
    let world = World::new();
    let (boss, gone) = (worker(&world), worker(&world));
    world.runtime.stop(&gone).await.unwrap();
    boss.assign(gone, vec![7]).await.unwrap();
    let [
        Report::Undelivered {
            to,
            service,
            call,
            fault,
            ..
        },
    ] = &world.reports()[..]
    else {
        panic!("expected one undelivered send");
    };
    assert_eq!(
        (&**to, *service, fault.kind()),
        ("Worker#3", "chore", FaultKind::Stopped)
    );
    assert!(matches!(
        call.downcast_ref(),
        Some(WorkerCallMsg::Chore { id: 7 })
    ));
}

#[tokio::test]
async fn f6_the_fault_of_a_concurrent_service_reaches_the_observer() {
    let world = World::new();
    worker(&world).chore(0).unwrap();
    let kinds: Vec<_> = (world.reports().iter())
        .map(|it| it.fault().unwrap().kind())
        .collect();
    assert_eq!(kinds, [FaultKind::NotEnabled]);
}

#[tokio::test]
async fn f6_an_observer_may_call_objects_and_may_panic() {
    let keeper = Runtime::new().spawn(Worker::new()).unwrap();
    let observer = {
        let keeper = keeper.clone();
        move |_| {
            keeper.explode(0).wait().unwrap();
            panic!("a careless observer");
        }
    };
    let runtime = Runtime::builder().observer(observer).build();
    let [boss, other] = [(); 2].map(|()| runtime.spawn(Worker::new()).unwrap());
    boss.assign(other.clone(), vec![0, 1, 0, 2]).await.unwrap();
    assert_eq!(runtime.stop(&other).await.unwrap().done, [1, 2]);
    assert_eq!(runtime.stop(&keeper).await.unwrap().done, [0, 0]);
}

#[test]
fn f6_an_observer_may_wait_for_the_object_whose_outputs_are_being_delivered() {
    let objects = Arc::new(OnceLock::<[WorkerRef; 2]>::new());
    let observed = Arc::clone(&objects);
    let observer = move |_| {
        let [boss, other] = observed.get().unwrap();
        boss.compensate(other.clone()).wait().unwrap_err();
    };
    let runtime = Runtime::builder().observer(observer).build();
    let [boss, other] =
        objects.get_or_init(|| [(); 2].map(|()| runtime.spawn(Worker::new()).unwrap()));
    // The fault of the first chore is found while the others are still in the outbox.
    boss.assign(other.clone(), (0..1000).collect())
        .wait()
        .unwrap();
    assert_eq!(runtime.inspect(boss, |it| it.compensated), Ok(true));
}

#[tokio::test]
async fn f8_calls_past_the_limit_are_refused_and_an_objects_send_is_reported() {
    let mut world = World::with(Runtime::builder().limit(3));
    let (busy, boss) = (worker(&world), worker(&world));
    let slow = begin(busy.slow(world.outside(), 1));
    busy.chore(2).unwrap();
    let held = begin(busy.work(3));
    expect_fault(busy.work(4).await, FaultKind::Overloaded, Ran::Never);
    expect_fault(busy.chore(5), FaultKind::Overloaded, Ran::Never);
    boss.assign(busy.clone(), vec![6]).await.unwrap();
    let [Report::Undelivered { fault, .. }] = &world.reports()[..] else {
        panic!("expected one undelivered send");
    };
    assert_eq!(fault.kind(), FaultKind::Overloaded);

    world.answer(1).await;
    assert_eq!((slow.await, held.await), (Ok(1), Ok(())));
    busy.work(7).await.unwrap();
    assert_eq!(done(&world, &busy), [2, 3, 7]);
}

#[tokio::test]
async fn f8_undelivered_outputs_count_against_their_sender_and_are_not_lost() {
    let world = World::with(Runtime::builder().limit(100));
    let (boss, other) = (worker(&world), worker(&world));
    let ids: Vec<u32> = (1..=5000).collect();
    boss.assign(other.clone(), ids.clone()).await.unwrap();
    expect_fault(boss.work(1).await, FaultKind::Overloaded, Ran::Never);
    world.runtime.idle().await;
    assert_eq!(done(&world, &other), ids);
    assert_eq!(boss.work(1).await, Ok(()));
}

#[tokio::test]
async fn f8_an_interface_has_the_same_limit() {
    let mut world = World::with(Runtime::builder().limit(1));
    let outside = world.outside();
    let first = begin(outside.ask(1));
    expect_fault(outside.ask(2).await, FaultKind::Overloaded, Ran::Never);
    let through_object = worker(&world).slow(world.outside(), 3).await;
    expect_fault(through_object, FaultKind::Overloaded, Ran::Maybe);
    world.answer(1).await;
    first.await.unwrap();
    drop(begin(outside.ask(4)));
}

#[tokio::test]
async fn f9_acting_as_a_client_fails_the_step() {
    let world = World::new();
    let advice = ["write `send` or `call`"; 2]
        .into_iter()
        .chain(["`inspect`", "`stop`"]);
    for (how, advice) in (0..).zip(advice) {
        let worker = worker(&world);
        let answer = worker.misbehave(how, world.runtime.clone()).await;
        let fault = expect_fault(answer, FaultKind::Violation, Ran::Maybe);
        assert_mentions(fault, &["misbehave", "inside a step", advice]);
        assert_eq!(world.runtime.stop(&worker).await.unwrap().done, []);
    }
}

#[tokio::test]
async fn f9_a_call_from_inside_inspect_is_refused_and_harms_nothing() {
    let world = World::new();
    let worker = worker(&world);
    let inner = world.runtime.inspect(&worker, |_| worker.work(1).wait());
    expect_fault(inner.unwrap(), FaultKind::Violation, Ran::Never);
    assert_eq!(worker.work(2).await, Ok(()));
}

#[tokio::test]
async fn f9_waiting_on_the_only_thread_of_the_scheduler_is_a_deadlock() {
    let mut world = World::new();
    let worker = worker(&world);
    assert_eq!(worker.work(1).wait(), Ok(()));
    let fault = expect_fault(
        worker.slow(world.outside(), 2).wait(),
        FaultKind::Deadlock,
        Ran::Maybe,
    );
    assert_mentions(fault, &["slow", ".await"]);
    expect_fault(worker.work(3).wait(), FaultKind::Deadlock, Ran::Never);
    expect_fault(world.runtime.idle().wait(), FaultKind::Deadlock, Ran::Never);

    let blocking = worker.slow(world.outside(), 4).into_owned();
    let blocking = tokio::task::spawn_blocking(|| blocking.wait());
    world.answer(2).await;
    world.answer(4).await;
    assert_eq!(blocking.await.unwrap(), Ok(4));
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn f9_waiting_on_the_only_worker_hands_its_tasks_over() {
    let mut world = World::new();
    let call = worker(&world).slow(world.outside(), 1).into_owned();
    let waiting = tokio::spawn(async { call.wait() });
    world.answer(1).await;
    assert_eq!(waiting.await.unwrap(), Ok(1));
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn f9_waiting_inside_a_local_set_works() {
    let mut world = World::new();
    let call = worker(&world).slow(world.outside(), 1).into_owned();
    tokio::spawn(async move { world.answer(1).await });
    let local = tokio::task::LocalSet::new();
    assert_eq!(local.run_until(async { call.wait() }).await, Ok(1));
}
