//! What a false predicate does.

use super::*;

#[tokio::test]
async fn exactly_one_initial_state_must_hold() {
    let driver = Driver::new().await;
    let node = driver.node().await;
    assert_fault(node.choose().await, FaultKind::NotEnabled, false, "`Low`");
    node.set(2).await.unwrap();
    assert_fault(node.choose().await, FaultKind::Violation, false, "several");
    node.set(1).await.unwrap();
    assert_eq!(node.choose().await, Ok(1));
}

#[tokio::test]
async fn a_wait_predicate_that_another_call_breaks_ends_only_that_invocation() {
    let driver = Driver::new().await;
    let (node, gate) = (driver.node().await, gate());
    let guard = begin(node.guard_level(gate));
    driver.until(&node, 1, 0).await;
    node.set(1).await.unwrap();

    open(gate);
    assert_fault(
        guard.answer().await,
        FaultKind::Violation,
        true,
        "self.level == 0",
    );
    driver.until_reported(&node, "a reply came after").await;
    assert_eq!(node.write(1).await, Ok(1));
}

#[tokio::test]
async fn init_is_checked_when_a_client_or_a_step_spawns() {
    let driver = Driver::new().await;
    let spawned = driver.spawn(Node::new(driver.outside(), 100)).await;
    assert_fault(spawned, FaultKind::Violation, false, "self.level < 100");
    let born = driver.node().await.bear(100).await;
    assert_fault(born, FaultKind::Violation, true, "self.level < 100");
}

#[tokio::test]
async fn a_broken_invariant_fails_the_object() {
    let driver = Driver::new().await;
    let node = driver.node().await;
    assert_fault(
        node.set(-1).await,
        FaultKind::Violation,
        true,
        "self.level >= 0",
    );
    assert_fault(node.read().await, FaultKind::Stopped, false, "has failed");
}

#[tokio::test]
async fn a_broken_postcondition_fails_the_object() {
    let driver = Driver::new().await;
    let node = driver.node().await;
    assert_fault(
        node.promise().await,
        FaultKind::Violation,
        true,
        "suite.std:",
    );
    assert_fault(node.read().await, FaultKind::Stopped, false, "has failed");
}
