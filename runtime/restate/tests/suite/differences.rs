//! Where the drivers differ. docs/restate.md lists each of these.

use super::*;

#[tokio::test]
async fn the_attributes_of_a_failed_object() {
    let driver = Driver::new().await;
    let node = driver.node().await;
    node.write(1).await.unwrap();
    node.crash(node.clone()).await.unwrap_err();

    let inspected = driver.inspect(&node, |node| node.log.clone()).await;
    let handed_out = driver.stop(&node).await.unwrap().log;
    if Driver::DURABLE {
        assert_eq!((inspected, handed_out), (Ok(vec![1]), vec![1]));
    } else {
        assert_fault(inspected, FaultKind::Stopped, false, "has failed");
        assert_eq!(handed_out, [1, 13]);
    }
}

#[tokio::test]
async fn a_deadline_that_passes_before_the_call_starts() {
    let driver = Driver::new().await;
    let (node, gate) = (driver.node().await, gate());
    let _lock = begin(node.lock(gate));
    driver.until(&node, 1, 0).await;
    let timed_out = node.write(1).timeout(Duration::from_millis(20)).await;
    assert_fault(timed_out, FaultKind::TimedOut, Driver::DURABLE, "deadline");
    open(gate);
}

#[tokio::test]
async fn a_clients_send_that_the_object_refuses() {
    let driver = Driver::new().await;
    let node = driver.node().await;
    driver.stop(&node).await.unwrap();
    let sent = node.note(1);
    if Driver::DURABLE {
        assert_eq!(sent, Ok(()));
        driver
            .until_reported(&node, "a send was not delivered")
            .await;
    } else {
        assert_fault(sent, FaultKind::Stopped, false, "did not start");
    }
}

#[tokio::test]
async fn a_deadlock_of_two_threads_held_at_two_objects() {
    let driver = Driver::new().await;
    let (a, b, gate) = (driver.node().await, driver.node().await, gate());
    let there = begin(a.lock_and_write(b.clone(), gate));
    let back = begin(b.lock_and_write(a.clone(), gate));
    driver.until(&a, 1, 0).await;
    driver.until(&b, 1, 0).await;

    open(gate);
    if Driver::DURABLE {
        driver.until(&a, 1, 1).await;
        driver.until(&b, 1, 1).await;
    } else {
        let fault = there.answer().await.and(back.answer().await);
        assert_fault(fault, FaultKind::Deadlock, true, "waiting in `Writing`");
    }
}
