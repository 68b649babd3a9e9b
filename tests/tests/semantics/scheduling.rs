//! Who runs the steps: R1 to R3.

use std::collections::HashSet;
use std::sync::{Arc, Barrier};
use std::thread;

use stdgen_runtime::{Runtime, services};

use crate::world::{begin, is_pending};

#[services("scheduling.std")]
pub mod spec {}
use spec::{Meeting, MeetingRef, Runner, RunnerRef};

pub fn runners<const N: usize>(runtime: &Runtime) -> [RunnerRef; N] {
    [(); N].map(|()| runtime.spawn(Runner::new()).unwrap())
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn r1_the_clients_thread_runs_its_calls_steps_and_no_task_is_made() {
    let runtime = Runtime::new();
    let [a, b] = runners(&runtime);
    a.drill(b.clone(), 10_000).await.unwrap();
    let tasks = tokio::runtime::Handle::current()
        .metrics()
        .num_alive_tasks();
    assert_eq!(tasks, 0);
    for runner in [a, b] {
        let last = runtime.stop(&runner).await.unwrap();
        assert_eq!(last.threads, HashSet::from([thread::current().id()]));
        assert_eq!(last.count, 10_000);
    }
}

#[tokio::test]
async fn r2_a_caller_does_a_bounded_amount_of_other_threads_work() {
    let runtime = Runtime::new();
    let [a, b] = runners(&runtime);
    let count = || runtime.inspect(&b, |it| it.count).unwrap();
    a.rally(b.clone()).unwrap();
    assert!(count() < 100);
    while count() < 10_000 {
        tokio::task::yield_now().await;
    }
    a.halt().await.unwrap();
    runtime.idle().await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn r2_concurrent_calls_spread_over_the_workers() {
    let runtime = Runtime::new();
    let [boss, filler, a, b] = runners(&runtime);
    let both = Some(Arc::new(Barrier::new(2)));
    let mut orders = vec![(filler, None); 100];
    orders.extend([(a.clone(), both.clone()), (b.clone(), both)]);
    boss.scatter(orders).await.unwrap();
    runtime.idle().await;
    let [a, b] = [a, b].map(|it| runtime.inspect(&it, |it| it.threads.clone()).unwrap());
    assert!(a.is_disjoint(&b) && a.len() == 1 && b.len() == 1);
}

#[tokio::test]
async fn r2_a_loop_of_ready_calls_lets_other_tasks_run() {
    let runtime = Runtime::new();
    let [runner] = runners(&runtime);
    let other = tokio::spawn(async {});
    for _ in 0..1000 {
        runner.run().await.unwrap();
    }
    assert!(other.is_finished());
}

#[tokio::test]
async fn r2_a_service_that_loops_lets_the_task_that_ends_it_run() {
    let runtime = Runtime::new();
    let [a, b] = runners(&runtime);
    let halt = tokio::spawn(a.halt().into_owned());
    a.drill(b, u32::MAX).await.unwrap();
    halt.await.unwrap().unwrap();
}

#[tokio::test]
async fn the_first_poll_delivers_a_call_even_when_the_task_must_yield() {
    let runtime = Runtime::new();
    let [runner] = runners(&runtime);
    let mut context = std::task::Context::from_waker(std::task::Waker::noop());
    for _ in 0..1000 {
        let _ = std::pin::pin!(runner.run()).poll(&mut context);
    }
    assert_eq!(runtime.inspect(&runner, |it| it.count), Ok(1000));
}

#[tokio::test]
async fn r3_interface_calls_overlap_and_hold_no_lock() {
    struct Together(tokio::sync::Barrier);
    impl Meeting for Together {
        async fn meet(&self, with: RunnerRef) -> bool {
            self.0.wait().await;
            with.run().await.is_ok()
        }
    }

    let runtime = Runtime::new();
    let [runner] = runners(&runtime);
    let meeting: MeetingRef = runtime.attach(Together(tokio::sync::Barrier::new(2)));
    let first = begin(runner.host(meeting.clone()));
    assert_eq!(
        (runner.host(meeting).await, first.await),
        (Ok(true), Ok(true))
    );
}

#[tokio::test]
async fn r3_an_interfaces_calls_are_new_threads_that_reentrant_does_not_let_in() {
    struct Intruder;
    impl Meeting for Intruder {
        async fn meet(&self, with: RunnerRef) -> bool {
            !is_pending(&mut with.halt())
        }
    }

    let runtime = Runtime::new();
    let [runner] = runners(&runtime);
    assert_eq!(runner.host(runtime.attach(Intruder)).await, Ok(false));
}
