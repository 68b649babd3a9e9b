//! Steps, threads, references and interfaces.

use super::*;

#[tokio::test]
async fn an_object_serves_others_while_an_invocation_waits() {
    let driver = Driver::new().await;
    let (node, first, second) = (driver.node().await, gate(), gate());
    let pauses = [begin(node.pause(first)), begin(node.pause(second))];
    driver.until(&node, 2, 0).await;
    assert_eq!(node.write(1).await, Ok(1));

    let [early, late] = pauses;
    open(second);
    assert_eq!(late.answer().await, Ok(second));
    open(first);
    assert_eq!(early.answer().await, Ok(first));
}

#[tokio::test]
async fn recursion_and_call_backs_keep_a_stack() {
    let driver = Driver::new().await;
    let (a, b) = (driver.node().await, driver.node().await);
    assert_eq!(a.sum(b, 10).await, Ok(55));
    assert_eq!(a.sum(a.clone(), 4).await, Ok(10));
    assert_eq!(driver.load(&a).await, (0, 0));
}

#[tokio::test]
async fn one_senders_messages_arrive_in_order_across_steps() {
    let driver = Driver::new().await;
    let (a, b) = (driver.node().await, driver.node().await);
    assert_eq!(a.spray(b).await, Ok((0..=10).collect()));
}

#[tokio::test]
async fn a_clients_sends_arrive_in_order_and_before_its_next_call() {
    let driver = Driver::new().await;
    let node = driver.node().await;
    (0..20).for_each(|entry| node.note(entry).unwrap());
    assert_eq!(node.read().await, Ok((0..20).collect()));
}

#[tokio::test]
async fn a_failed_step_sends_nothing() {
    let driver = Driver::new().await;
    let (node, witness) = (driver.node().await, driver.node().await);
    let crashed = node.crash(witness.clone()).await;
    assert_fault(crashed, FaultKind::Panicked, true, "on purpose");
    assert_eq!(witness.read().await, Ok(vec![]));
}

#[tokio::test]
async fn a_step_spawns_an_object_whose_reference_works_everywhere() {
    let driver = Driver::new().await;
    let parent = driver.node().await;
    let child = parent.bear(3).await.unwrap();
    assert_ne!(child, parent.bear(3).await.unwrap());
    assert_eq!(parent.relay(child.clone(), 2).await, Ok(2));
    assert_eq!(child.read().await, Ok(vec![1, 2]));

    let kept = driver
        .inspect(&parent, |it| it.children[0].clone())
        .await
        .unwrap();
    assert_eq!(kept, child);
    assert_eq!(kept.choose().await, Ok(3));
}

#[tokio::test]
async fn an_interface_reaches_an_object_that_names_its_arguments_otherwise() {
    let driver = Driver::new().await;
    let (user, scale) = (driver.node().await, driver.node().await);
    assert_eq!(user.use_scale(scale.clone().into()).await, Ok(7));
    assert_eq!(ScaleRef::from(scale).weigh(10, 4).await, Ok(6));
}

#[tokio::test]
async fn clients_and_steps_call_and_send_to_attached_code() {
    let driver = Driver::new().await;
    let (node, outside, first, second) = (driver.node().await, driver.outside(), gate(), gate());
    outside.open(first).unwrap();
    assert_eq!(in_time(outside.pass(first)).await, Ok(first));
    node.open_outside(second).await.unwrap();
    assert_eq!(in_time(node.pause(second)).await, Ok(second));
}

#[tokio::test]
async fn attached_code_calls_the_references_that_it_is_given() {
    let driver = Driver::new().await;
    let node = driver.node().await;
    assert_eq!(node.be_visited().await, Ok(Ok(5)));
    assert_eq!(driver.log(&node).await, [5]);
}

#[tokio::test]
async fn a_plain_thread_waits_for_a_call() {
    let driver = Driver::new().await;
    let (a, b) = (driver.node().await, driver.node().await);
    let sum = tokio::task::spawn_blocking(move || a.sum(b, 3).wait());
    assert_eq!(in_time(sum).await.unwrap(), Ok(6));
}
