//! The names under which instances of generic classes are served.

use std::io::ErrorKind;

use stdgen_restate::{Worker, name};
use stdgen_runtime::FaultKind;
use tokio::net::TcpListener;

use crate::driver::{Driver, fresh_key};
use crate::suite::forms::{Cache, CacheRef, OriginRef};
use crate::suite::{NodeRef, assert_fault};

#[tokio::test]
async fn each_instance_has_keys_of_its_own_under_its_name() {
    let driver = Driver::new().await;
    let (client, key) = (&driver.client, fresh_key());
    let words = Cache::<u64, String>::new(driver.dictionary());
    let words = client.spawn(&key, words).await.unwrap();
    assert_eq!(format!("{words:?}"), format!("Phrases#{key}"));

    let lengths: CacheRef<String, usize> = client.get(&key);
    let unspawned = lengths.fetch("a".to_owned()).await;
    assert_fault(unspawned, FaultKind::Stopped, false, "`Lengths#");
}

#[tokio::test]
async fn an_instance_without_a_name_is_refused_by_clients_and_workers() {
    let client = Driver::new().await.client;
    let says = "`stdgen_restate::name";
    let unnamed: CacheRef<u8, u8> = client.get("any");
    assert_fault(unnamed.fetch(1).await, FaultKind::Violation, false, says);
    assert_fault(
        client.pending(&unnamed).await,
        FaultKind::Violation,
        false,
        says,
    );
    let spawned = client
        .spawn("any", Cache::<u8, u8>::new(client.get("any")))
        .await;
    assert_fault(spawned, FaultKind::Violation, false, says);

    // The second has a name, but what it calls has none.
    name::<CacheRef<u8, i8>>("Signs").unwrap();
    for (worker, missing) in [
        (Worker::new().class::<Cache<u8, u8>>(), "CacheRef<u8, u8>"),
        (Worker::new().class::<Cache<u8, i8>>(), "OriginRef<u8, i8>"),
    ] {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let error = worker.serve(listener).await.unwrap_err().to_string();
        assert!(error.contains(says) && error.contains(missing), "{error}");
    }
}

#[test]
fn a_name_and_an_instance_belong_to_each_other_alone() {
    name::<OriginRef<bool, bool>>("Flags").unwrap();
    name::<OriginRef<bool, bool>>("Flags").unwrap();
    for (refused, says) in [
        (name::<OriginRef<bool, bool>>("Other"), "is named `Flags`"),
        (name::<OriginRef<bool, char>>("Flags"), "is named `Flags`"),
        (
            name::<OriginRef<bool, char>>("two words"),
            "letters, digits",
        ),
        (name::<OriginRef<bool, char>>(""), "letters, digits"),
        (name::<NodeRef>("Other"), "is not generic"),
    ] {
        let error = refused.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidInput);
        assert!(error.to_string().contains(says), "{error}");
    }
}
