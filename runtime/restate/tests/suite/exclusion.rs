//! Held calls.

use super::*;

#[tokio::test]
async fn an_excluded_call_is_held_and_others_pass_it() {
    let driver = Driver::new().await;
    let (node, gate) = (driver.node().await, gate());
    let lock = begin(node.lock(gate));
    driver.until(&node, 1, 0).await;
    let write = begin(node.write(1));
    driver.until(&node, 1, 1).await;
    assert_eq!(node.read().await, Ok(vec![]));

    open(gate);
    assert_eq!(lock.answer().await, Ok(()));
    assert_eq!(write.answer().await, Ok(1));
}

#[tokio::test]
async fn a_keyed_exclusion_holds_only_its_key() {
    let driver = Driver::new().await;
    let (node, gate) = (driver.node().await, gate());
    let _lock = begin(node.lock_entry(1, gate));
    driver.until(&node, 1, 0).await;
    let write = begin(node.write(1));
    driver.until(&node, 1, 1).await;
    assert_eq!(in_time(node.write(2)).await, Ok(2));

    open(gate);
    write.answer().await.unwrap();
    assert_eq!(driver.log(&node).await, [2, 1]);
}

#[tokio::test]
async fn a_reply_is_never_held() {
    let driver = Driver::new().await;
    let (node, paused, locked) = (driver.node().await, gate(), gate());
    let pause = begin(node.pause(paused));
    driver.until(&node, 1, 0).await;
    let lock = begin(node.lock_all(locked));
    driver.until(&node, 2, 0).await;

    open(paused);
    assert_eq!(pause.answer().await, Ok(paused));
    open(locked);
    assert_eq!(lock.answer().await, Ok(()));
}

#[tokio::test]
async fn freed_calls_start_in_order_and_keep_their_place_when_held_again() {
    let driver = Driver::new().await;
    let (node, first, second) = (driver.node().await, gate(), gate());
    let lock = begin(node.lock(first));
    driver.until(&node, 1, 0).await;
    node.note(1).unwrap();
    node.note(2).unwrap();
    let lock_again = begin(node.lock(second));
    driver.until(&node, 1, 3).await;
    node.note(3).unwrap();

    open(first);
    lock.answer().await.unwrap();
    node.note(4).unwrap();
    driver.until(&node, 1, 2).await;
    assert_eq!(driver.log(&node).await, [1, 2]);
    open(second);
    lock_again.answer().await.unwrap();
    assert_eq!(node.read().await, Ok(vec![1, 2, 3, 4]));
}

#[tokio::test]
async fn a_guard_is_evaluated_when_its_call_starts() {
    let driver = Driver::new().await;
    let (node, gate) = (driver.node().await, gate());
    let _guard = begin(node.guard_level(gate));
    driver.until(&node, 1, 0).await;
    let take = begin(node.take(1));
    driver.until(&node, 1, 1).await;
    node.write(1).await.unwrap();

    open(gate);
    assert_eq!(take.answer().await, Ok(()));
}

#[tokio::test]
async fn there_is_no_gap_between_two_wait_states() {
    let driver = Driver::new().await;
    let (node, first, second) = (driver.node().await, gate(), gate());
    let _lock = begin(node.lock_twice(first, second));
    driver.until(&node, 1, 0).await;
    let write = begin(node.write(3));
    driver.until(&node, 1, 1).await;

    open(first);
    open(second);
    write.answer().await.unwrap();
    assert_eq!(driver.log(&node).await, [1, 2, 3]);
}

#[tokio::test]
async fn clients_queue_behind_a_held_fair_call() {
    let driver = Driver::new().await;
    let (node, gate) = (driver.node().await, gate());
    let _first = begin(node.share(gate));
    driver.until(&node, 1, 0).await;
    let _fair = begin(node.write_fairly(1));
    driver.until(&node, 1, 1).await;
    let second = begin(node.share(gate));
    driver.until(&node, 1, 2).await;

    open(gate);
    second.answer().await.unwrap();
    assert_eq!(driver.log(&node).await, [0, 1, 0]);
}

#[tokio::test]
async fn a_call_back_that_its_own_thread_excludes_is_a_deadlock() {
    let driver = Driver::new().await;
    let (a, b) = (driver.node().await, driver.node().await);
    let bounced = in_time(a.bounce_strictly(b)).await;
    assert_fault(bounced, FaultKind::Deadlock, true, "waiting in `Bouncing`");
    assert_eq!(a.write(1).await, Ok(1));
}

#[tokio::test]
async fn reentrant_lets_in_the_call_back_and_no_other_call() {
    let driver = Driver::new().await;
    let (a, b, gate) = (driver.node().await, driver.node().await, gate());
    let bounce = begin(a.bounce(b, gate));
    driver.until(&a, 1, 0).await;
    let write = begin(a.write(1));
    driver.until(&a, 1, 1).await;

    open(gate);
    assert_eq!(bounce.answer().await, Ok(7));
    write.answer().await.unwrap();
    assert_eq!(driver.log(&a).await, [7, 1]);
}
