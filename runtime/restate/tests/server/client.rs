//! What only a durable driver's client does.

use std::io::ErrorKind;
use std::time::Duration;

use stdgen_restate::{Client, Worker};
use stdgen_runtime::{FaultKind, Runtime};
use tokio::net::TcpListener;

use crate::driver::{Driver, client, fresh_key};
use crate::suite::{Gates, Node, NodeRef, OutsideRef, assert_fault, begin, gate, in_time, open};

#[tokio::test]
async fn a_key_means_the_same_object_to_every_client() {
    let driver = Driver::new().await;
    for key in ["a/b?c#d %2F", "..", "grüße", &"x".repeat(1024)] {
        let node = driver
            .client
            .spawn(key, Node::new(driver.outside(), 0))
            .await
            .unwrap();
        node.write(1).await.unwrap();
        let same: NodeRef = client().get(key);
        assert_eq!(same, node);
        assert_eq!(driver.node().await.relay(same.clone(), 2).await, Ok(2));
        assert_eq!(same.read().await, Ok(vec![1, 2]));
    }
}

#[tokio::test]
async fn a_bad_key_is_refused() {
    let driver = Driver::new().await;
    for key in ["", "~child", &"x".repeat(1025)] {
        let spawned = driver
            .client
            .spawn(key, Node::new(driver.outside(), 0))
            .await;
        assert_fault(spawned, FaultKind::Violation, false, "key");
    }
    let unkeyed = driver.client.idempotent(&driver.node().await, "");
    assert_fault(
        unkeyed.read().await,
        FaultKind::Violation,
        false,
        "idempotency key",
    );
}

#[tokio::test]
async fn a_key_is_taken_from_spawn_to_stop() {
    let driver = Driver::new().await;
    let (client, key) = (&driver.client, fresh_key());
    let new = |level| Node::new(driver.outside(), level);
    let node: NodeRef = client.get(&key);
    assert_fault(
        node.read().await,
        FaultKind::Stopped,
        false,
        "has not been spawned",
    );

    client.get_or_spawn(&key, new(1)).await.unwrap();
    assert_fault(
        client.spawn(&key, new(2)).await,
        FaultKind::NotEnabled,
        false,
        "exists",
    );
    assert_eq!(client.get_or_spawn(&key, new(3)).await, Ok(node.clone()));
    assert_eq!(client.stop(&node).await.unwrap().level, 1);
    assert_fault(
        client.stop(&node).await,
        FaultKind::Stopped,
        false,
        "stopped",
    );

    client.spawn(&key, new(4)).await.unwrap();
    assert_eq!(client.inspect(&node, |node| node.level).await, Ok(4));
}

#[tokio::test]
async fn calls_with_one_idempotency_key_are_one_call() {
    let driver = Driver::new().await;
    let node = driver.node().await;
    for client in [client(), client()] {
        assert_eq!(client.idempotent(&node, "first ü").write(1).await, Ok(1));
        client.idempotent(&node, "first ü").note(2).unwrap();
    }
    assert_eq!(
        driver.client.idempotent(&node, "second").write(3).await,
        Ok(3)
    );
    assert_eq!(node.read().await, Ok(vec![1, 2, 3]));

    let child = driver
        .client
        .idempotent(&node, "first ü")
        .bear(0)
        .await
        .unwrap();
    assert_eq!((child.write(4).await, child.write(5).await), (Ok(4), Ok(5)));
}

#[tokio::test]
async fn a_call_with_a_key_stays_held_for_a_client_that_comes_back() {
    let driver = Driver::new().await;
    let (node, gate) = (driver.node().await, gate());
    let _lock = begin(node.lock(gate));
    driver.until(&node, 1, 0).await;
    let once = driver.client.idempotent(&node, "once");
    let first = begin(once.write(1));
    driver.until(&node, 1, 1).await;
    first.drop_call().await;
    assert_eq!(driver.load(&node).await, (1, 1));

    open(gate);
    assert_eq!(in_time(once.write(1)).await, Ok(1));
    assert_eq!(driver.log(&node).await, [1]);
}

#[tokio::test]
async fn a_failed_object_is_revived_as_it_was_before_the_step() {
    let driver = Driver::new().await;
    let node = driver.node().await;
    node.write(1).await.unwrap();
    assert_eq!(driver.client.revive(&node).await, Ok(false));
    for fail in [node.crash(node.clone()), node.set(-1)] {
        fail.await.unwrap_err();
        assert_fault(node.read().await, FaultKind::Stopped, false, "has failed");
        assert_eq!(driver.client.revive(&node).await, Ok(true));
        assert_eq!(node.read().await, Ok(vec![1]));
    }
    assert_eq!(driver.inspect(&node, |node| node.level).await, Ok(0));
}

#[tokio::test]
async fn more_calls_are_held_than_one_connection_carries() {
    let driver = Driver::new().await;
    let (node, gate) = (driver.node().await, gate());
    let _lock = begin(node.lock(gate));
    driver.until(&node, 1, 0).await;
    let writes: Vec<_> = (0..250).map(|entry| begin(node.write(entry))).collect();
    driver.until(&node, 1, 250).await;

    driver.outside().open(gate).unwrap();
    for (entry, write) in (0..).zip(writes) {
        assert_eq!(write.answer().await, Ok(entry));
    }
}

#[tokio::test]
async fn what_is_not_there_gives_a_fault() {
    let driver = Driver::new().await;
    let unattached: OutsideRef = driver.client.get("typo");
    assert_fault(
        unattached.crash().await,
        FaultKind::Stopped,
        false,
        "`Outside#typo`",
    );
    let node = driver.spawn(Node::new(unattached, 0)).await.unwrap();
    assert_fault(
        node.pause(0).await,
        FaultKind::Stopped,
        true,
        "`Outside#typo`",
    );

    let unserved: crate::suite::ScaleRef = driver.client.get("any");
    assert_fault(
        unserved.weigh(1, 1).await,
        FaultKind::Stopped,
        false,
        "Scale",
    );

    let local = Node::new(Runtime::new().attach(Gates), 0);
    assert_fault(
        driver.spawn(local).await,
        FaultKind::Violation,
        false,
        "only in this process",
    );
}

#[tokio::test]
async fn a_server_out_of_reach_gives_a_fault_once_patience_ends() {
    // Nothing listens there, in the namespace that the script has made.
    let client = Client::new("http://127.0.0.1:13000").unwrap();
    let node: NodeRef = client.patience(Duration::from_millis(50)).get("any");
    assert_fault(
        in_time(node.read()).await,
        FaultKind::Stopped,
        false,
        "cannot be reached",
    );
    assert_fault(node.note(1), FaultKind::Stopped, false, "cannot be reached");
}

#[tokio::test]
async fn mistakes_in_setting_up_are_errors() {
    for url in ["", "localhost:8080", "https://localhost:8080", "http://a b"] {
        assert_eq!(
            Client::new(url).unwrap_err().kind(),
            ErrorKind::InvalidInput
        );
    }
    let gates = || Worker::new().attach::<OutsideRef, _>("gates", Gates);
    for (worker, text) in [
        (
            Worker::new().class::<Node>().class::<Node>(),
            "`Node` twice",
        ),
        (
            gates().attach::<OutsideRef, _>("gates", Gates),
            "`Outside#gates` twice",
        ),
        (gates().attach::<OutsideRef, _>("", Gates), "a key"),
    ] {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let error = in_time(worker.serve(listener)).await.unwrap_err();
        assert!(error.to_string().contains(text), "{error}");
    }
}
