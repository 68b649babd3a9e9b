//! A new spec is deployed while calls are pending and held.

use std::sync::atomic::Ordering::SeqCst;

use stdgen_restate::{Unfinished, Worker};
use stdgen_runtime::FaultKind;

use crate::driver::{Driver, deploy, from_script, start};
use crate::proxy::Proxy;
use crate::suite::{Gates, Outside, assert_fault, begin, eventually, gate, in_time, open};
use crate::versions::{first, grown, renamed};

/// Carries every parcel once this gate is open.
struct Van(u64);

impl first::Courier for Van {
    async fn carry(&self, _: u32) -> bool {
        Gates.pass(self.0).await;
        true
    }
}

#[tokio::test]
async fn a_spec_that_does_not_fit_loses_nothing_and_one_that_has_grown_goes_on() {
    let (driver, admin, gate) = (Driver::new().await, from_script("RESTATE_ADMIN"), gate());
    let client = &driver.client;
    let proxy = Proxy::start(vec![start(Worker::new().class::<first::Depot>()).await]).await;
    deploy::<first::DepotRef>(client, &admin, &proxy.url).await;

    let depot = first::Depot::new(client.get("van"), [(1, 10)].into());
    let depot = client.spawn("upgraded", depot).await.unwrap();
    // The step calls an interface that no worker serves yet, and is tried until one does.
    let tried = proxy.answered[0].load(SeqCst);
    let ship = begin(depot.ship(1, 7));
    eventually(async || (proxy.answered[0].load(SeqCst) > tried + 4).then_some(())).await;
    let couriers = Worker::new().attach::<first::CourierRef, _>("van", Van(gate));
    stdgen_restate::register(&admin, &start(couriers).await)
        .await
        .unwrap();
    driver.until(&depot, 1, 0).await;
    let clear = begin(depot.clear(1));
    driver.until(&depot, 1, 1).await;

    proxy.switch_to(&start(Worker::new().class::<renamed::Depot>()).await);
    assert_fault(
        depot.clear(2).await,
        FaultKind::Stopped,
        false,
        "`Ship.Shipping`",
    );
    open(gate);
    let is_about_the_answer = |report: &String| report.contains("the stored `Depot#upgraded`");
    eventually(async || {
        driver
            .reports()
            .iter()
            .any(is_about_the_answer)
            .then_some(())
    })
    .await;
    depot.stock(2, 20).unwrap();
    assert_fault(
        client.pending(&depot).await,
        FaultKind::Stopped,
        false,
        "Shipping",
    );

    // Nothing is sent to the object now. It has to wake by itself.
    proxy.switch_to(&start(Worker::new().class::<grown::Depot>()).await);
    assert_eq!(ship.answer().await, Ok(true));
    assert_eq!(clear.answer().await, Ok(Some(10)));
    let depot: grown::DepotRef = client.get("upgraded");
    assert_eq!(in_time(depot.rest()).await, Ok(()));
    assert_eq!(client.pending(&depot).await, Ok(Vec::<Unfinished>::new()));
    let last = client.stop(&depot).await.unwrap();
    assert_eq!((last.label.as_str(), last.shipped), ("new", 7));
    assert_eq!(last.shelves, [(2, 20)].into());
}
