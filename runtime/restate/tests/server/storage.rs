//! What would stick an object in the engine.

use std::sync::atomic::Ordering::SeqCst;

use stdgen_restate::Worker;
use stdgen_runtime::{FaultKind, services};

use self::spec::{Heap, HeapRef, Scatter, ScatterRef};
use crate::driver::{client, deploy, from_script, start};
use crate::proxy::Proxy;
use crate::suite::{assert_fault, in_time};

#[services("storage.std")]
mod spec {}

const MIB: usize = 1 << 20;

#[tokio::test]
async fn a_replay_keeps_the_order_that_hash_maps_had_the_first_time() {
    let proxy = Proxy::start(vec![start(Worker::new().class::<Scatter>()).await]).await;
    let client = client();
    deploy::<ScatterRef>(&client, &from_script("RESTATE_ADMIN"), &proxy.url).await;
    let scatter = client.spawn("one", Scatter::new()).await.unwrap();
    for _ in 0..3 {
        proxy.cuts.store(2, SeqCst);
        let received = in_time(scatter.scatter()).await.unwrap();
        let sent = client.inspect(&scatter, |it| it.sent[..3].to_vec()).await;
        assert_eq!(Ok(received), sent);
        assert_eq!(proxy.cuts.load(SeqCst), 0);
    }
}

#[tokio::test]
async fn what_is_too_large_gets_a_fault_and_what_just_fits_is_stored() {
    let (client, worker) = (client(), start(Worker::new().class::<Heap>()).await);
    deploy::<HeapRef>(&client, &from_script("RESTATE_ADMIN"), &worker).await;
    let heap = client.spawn("one", Heap::new()).await.unwrap();
    let too_large = |answer, what| assert_fault(answer, FaultKind::Overloaded, false, what);

    too_large(in_time(heap.grow(33 * MIB)).await, "the object would take");
    too_large(
        in_time(heap.echo("x".repeat(MIB), 33)).await.map(drop),
        "the reply would take",
    );
    too_large(
        heap.echo("x".repeat(33 * MIB), 0).await.map(drop),
        "the call would take",
    );

    let nearly = 8 * MIB - 1000;
    assert_eq!(in_time(heap.grow(nearly)).await, Ok(()));
    let echoed = in_time(heap.echo("x".repeat(nearly), 1)).await;
    assert_eq!(echoed.map(|text| text.len()), Ok(nearly));
    too_large(in_time(heap.grow(1000)).await, "the object would take");
    assert_eq!(
        in_time(client.stop(&heap)).await.unwrap().text.len(),
        nearly
    );
}
