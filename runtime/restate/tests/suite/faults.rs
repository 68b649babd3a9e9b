//! Faults, timeouts, limits and stopping.

use super::*;

#[tokio::test]
async fn a_fault_takes_the_fault_transition() {
    let driver = Driver::new().await;
    let (a, b) = (driver.node().await, driver.node().await);
    let fault = a.try_take(b).await.unwrap().unwrap();
    assert_fault::<()>(Err(fault), FaultKind::NotEnabled, false, ".take`");
}

#[tokio::test]
async fn an_unhandled_fault_goes_to_the_caller_and_lifts_the_exclusions() {
    let driver = Driver::new().await;
    let (a, b) = (driver.node().await, driver.node().await);
    assert_fault(a.must_take(b).await, FaultKind::NotEnabled, true, ".take`");
    assert_eq!(in_time(a.write(1)).await, Ok(1));
}

#[tokio::test]
async fn a_step_that_ends_in_fail_still_sends() {
    let driver = Driver::new().await;
    let (a, b) = (driver.node().await, driver.node().await);
    assert_fault(
        a.compensate(b.clone()).await,
        FaultKind::NotEnabled,
        true,
        ".take`",
    );
    assert_eq!(a.relay(b.clone(), 1).await, Ok(1));
    assert_eq!(driver.log(&b).await, [9, 1]);
}

#[tokio::test]
async fn a_panic_fails_its_object_and_stops_every_other_call() {
    let driver = Driver::new().await;
    let (node, other, gate) = (driver.node().await, driver.node().await, gate());
    let pending = begin(node.lock(gate));
    driver.until(&node, 1, 0).await;
    let held = begin(other.relay(node.clone(), 1));
    driver.until(&node, 1, 1).await;

    assert_fault(
        node.crash(other.clone()).await,
        FaultKind::Panicked,
        true,
        "on purpose",
    );
    assert_fault(
        pending.answer().await,
        FaultKind::Stopped,
        true,
        "ended in `Locked`",
    );
    assert_fault(
        held.answer().await,
        FaultKind::Stopped,
        true,
        "write` did not start",
    );
    assert_fault(node.read().await, FaultKind::Stopped, false, "on purpose");
    assert_eq!(other.write(1).await, Ok(1));
    open(gate);
    driver.until_reported(&node, "a reply came after").await;
}

#[tokio::test]
async fn a_panic_in_attached_code_faults_only_that_call() {
    let driver = Driver::new().await;
    let node = driver.node().await;
    assert_fault(
        node.crash_outside().await,
        FaultKind::Panicked,
        true,
        "on purpose",
    );
    assert_eq!(node.be_visited().await, Ok(Ok(5)));
}

#[tokio::test]
async fn after_ends_a_wait_and_the_late_reply_resumes_nothing() {
    let driver = Driver::new().await;
    let (node, gate) = (driver.node().await, gate());
    assert_eq!(
        in_time(node.hurry(gate, Duration::from_millis(20))).await,
        Ok(false)
    );
    open(gate);
    driver.until_reported(&node, "a reply came after").await;
    assert_eq!(driver.log(&node).await, [0]);
}

#[tokio::test]
async fn an_answer_ends_a_wait_however_long_its_after() {
    let driver = Driver::new().await;
    let (node, gate) = (driver.node().await, gate());
    open(gate);
    for limit in [DEADLINE, Duration::from_secs(3_000_000_000), Duration::MAX] {
        assert_eq!(in_time(node.hurry(gate, limit)).await, Ok(true));
    }
}

#[tokio::test]
async fn a_pause_ends_by_itself() {
    let driver = Driver::new().await;
    let node = driver.node().await;
    in_time(node.nap()).await.unwrap();
    assert_eq!(driver.log(&node).await, [20]);
}

#[tokio::test]
async fn a_dropped_call_is_withdrawn_if_it_is_held_and_runs_on_if_it_has_started() {
    let driver = Driver::new().await;
    let (node, gate) = (driver.node().await, gate());
    let started = begin(node.lock_twice(gate, gate));
    driver.until(&node, 1, 0).await;
    let held = begin(node.write(3));
    driver.until(&node, 1, 1).await;

    started.drop_call().await;
    held.drop_call().await;
    driver.until(&node, 1, 0).await;
    open(gate);
    driver.until(&node, 0, 0).await;
    assert_eq!(driver.log(&node).await, [1, 2]);
}

#[tokio::test]
async fn a_deadline_ends_the_clients_wait_for_a_call_that_has_started() {
    let driver = Driver::new().await;
    let (node, gate) = (driver.node().await, gate());
    let limit = Duration::from_millis(20);
    let awaited = node.pause(gate).timeout(limit).await;
    assert_fault(awaited, FaultKind::TimedOut, true, "deadline");
    let waited = tokio::task::spawn_blocking(move || node.pause(gate).timeout(limit).wait());
    assert_fault(waited.await.unwrap(), FaultKind::TimedOut, true, "deadline");
    open(gate);
}

#[tokio::test]
async fn faults_and_sends_with_nobody_to_go_to_reach_the_observer() {
    let driver = Driver::new().await;
    let (node, stopped) = (driver.node().await, driver.node().await);
    node.take_later(1).unwrap();
    driver.until_reported(&node, "a fault has no caller").await;

    driver.stop(&stopped).await.unwrap();
    node.compensate(stopped.clone()).await.unwrap_err();
    driver
        .until_reported(&stopped, "a send was not delivered")
        .await;
}

#[tokio::test]
async fn stop_refuses_new_threads_and_lets_accepted_calls_finish() {
    let driver = Driver::new().await;
    let (node, other, gate) = (driver.node().await, driver.node().await, gate());
    let bounce = begin(node.bounce(other, gate));
    driver.until(&node, 1, 0).await;
    let held = begin(node.write(1));
    driver.until(&node, 1, 1).await;

    let (last, ()) = tokio::join!(in_time(driver.stop(&node)), async {
        let refusal = eventually(async || node.read().await.err()).await;
        assert_fault::<()>(Err(refusal), FaultKind::Stopped, false, "is being stopped");
        open(gate);
    });
    assert_eq!(last.unwrap().log, [7, 1]);
    assert_eq!((bounce.answer().await, held.answer().await), (Ok(7), Ok(1)));
    assert_fault(node.read().await, FaultKind::Stopped, false, "stopped");
}

#[tokio::test]
async fn an_object_at_its_limit_refuses_calls_and_takes_replies() {
    let driver = Driver::new().await;
    let (booth, gate) = (driver.booth().await, gate());
    let calls = [begin(booth.enter(gate)), begin(booth.enter(gate))];
    driver.until(&booth, 1, 1).await;
    assert_fault(
        booth.enter(gate).await,
        FaultKind::Overloaded,
        false,
        "limit of 2",
    );

    open(gate);
    for call in calls {
        assert_eq!(call.answer().await, Ok(()));
    }
}

#[tokio::test]
async fn a_client_call_inside_a_step_fails_that_step() {
    let driver = Driver::new().await;
    let (a, b) = (driver.node().await, driver.node().await);
    assert_fault(
        a.forget_call(b.clone()).await,
        FaultKind::Violation,
        true,
        "write `send`",
    );
    assert_eq!(b.read().await, Ok(vec![]));
}

#[tokio::test]
async fn f9_a_guard_that_a_step_drops_sends_once_and_in_order() {
    let driver = Driver::new().await;
    let (a, b) = (driver.node().await, driver.node().await);
    assert_eq!(a.lend(b.clone()).await, Ok(()));
    let has_all = |log: &Vec<u32>| log.contains(&4) && log.contains(&5);
    let mut log = eventually(async || Some(driver.log(&b).await).filter(has_all)).await;
    // The last two come from different objects.
    log[3..].sort_unstable();
    assert_eq!(log, [1, 2, 3, 4, 5]);
}
