//! No client reaches a private service, whatever its own spec says.

use std::io::Write;
use std::net::TcpStream;

use stdgen_runtime::services;

use crate::driver::{Driver, fresh_key, from_script};
use crate::suite::eventually;
use crate::suite::forms::{Cache, CacheRef};

#[services("private.std")]
mod copy {}

/// A cache of words, with its key.
async fn spawned() -> (Driver, String, CacheRef<u64, String>) {
    let (driver, key) = (Driver::new().await, fresh_key());
    let cache = Cache::new(driver.dictionary());
    let cache = driver.client.spawn(&key, cache).await.unwrap();
    (driver, key, cache)
}

#[tokio::test]
async fn a_client_whose_spec_has_the_service_public_is_refused() {
    let (driver, key, cache) = spawned().await;
    let client = &driver.client;

    client.get::<copy::PhrasesRef>(&key).count().unwrap();
    let is_refusal = |it: &String| it.contains(&key) && it.contains("is private");
    eventually(async || driver.reports().iter().any(is_refusal).then_some(())).await;
    assert_eq!(client.inspect(&cache, |it| it.misses).await, Ok(0));
}

#[tokio::test]
async fn a_message_through_the_ingress_is_a_clients_whatever_it_says() {
    let (driver, key, cache) = spawned().await;
    let client = &driver.client;

    let body = r#"{"version":1,"body":{"call":{"call":"Count","thread":1,"origin":"object","reply_to":"nobody"}}}"#;
    let request = format!(
        "POST /Phrases/{key}/step HTTP/1.1\r\nhost: test\r\nconnection: close\r\n\
         content-type: application/json\r\ncontent-length: {}\r\n\r\n{body}",
        body.len()
    );
    let ingress = from_script("RESTATE_INGRESS").replace("http://", "");
    let response = tokio::task::spawn_blocking(move || {
        let mut connection = TcpStream::connect(ingress)?;
        connection.write_all(request.as_bytes())?;
        std::io::read_to_string(connection)
    });
    let response = response.await.unwrap().unwrap();
    assert!(response.starts_with("HTTP/1.1 200"), "{response}");
    assert_eq!(client.inspect(&cache, |it| it.misses).await, Ok(0));
    assert!(
        driver
            .reports()
            .iter()
            .any(|it| it.contains(&key) && it.contains("is private"))
    );
}
