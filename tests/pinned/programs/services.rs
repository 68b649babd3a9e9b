// What the services answer, on any driver that has clients.

use stdgen_runtime::FaultKind;

use store::{Carrier, StoreRef, Outcome};
use shop::{ShopRef, WordsRef};

/// Refuses parcel 2, panics at 13, and keeps those from 100 on until they are released.
#[derive(Default)]
pub struct Bicycle(tokio::sync::watch::Sender<u32>);

impl Carrier for Bicycle {
    async fn carry(&self, parcel: u32) -> bool {
        assert!(parcel != 13, "on purpose");
        if parcel >= 100 {
            self.0.subscribe().wait_for(|released| *released == parcel).await.unwrap();
        }
        parcel != 2
    }

    async fn release(&self, parcel: u32) {
        self.0.send_replace(parcel);
    }
}

/// `until` waits until the store has that many unfinished calls. It needs room for four shelves.
pub async fn exercise(store: &StoreRef, shop: &ShopRef, words: &WordsRef, until: impl AsyncFn(usize)) {
    assert_eq!(shop.built_from().await.as_deref(), Ok(FORM));
    for (shelf, parcel) in [(1, 7), (2, 2), (3, 13), (4, 100)] {
        store.stock(shelf, parcel).unwrap();
    }
    assert_eq!(store.ship(1).await, Ok(Outcome::Shipped));
    assert_eq!(store.ship(2).await, Ok(Outcome::Refused { tries: 2 }));
    let fault = store.ship(3).await.unwrap_err();
    assert_eq!((fault.kind(), fault.may_have_run()), (FaultKind::Panicked, true));
    let fault = store.ship(9).await.unwrap_err();
    assert_eq!((fault.kind(), fault.may_have_run()), (FaultKind::NotEnabled, false));

    // Only the shelf's own `clear` is held, and it is fair: the next shipment queues behind it.
    let first = tokio::spawn(store.ship(4).into_owned());
    until(1).await;
    let clear = tokio::spawn(store.clear(4).into_owned());
    until(2).await;
    let second = tokio::spawn(store.ship(4).into_owned());
    until(3).await;
    assert_eq!(store.clear(3).await, Ok(13));
    assert_eq!(store.clear(3).await, Ok(0));
    store.release(100).unwrap();
    assert_eq!(first.await.unwrap(), Ok(Outcome::Shipped));
    assert_eq!(clear.await.unwrap(), Ok(100));
    assert_eq!(second.await.unwrap().unwrap_err().kind(), FaultKind::NotEnabled);

    assert_eq!(store.rush(0, 1).await, Ok(Outcome::Refused { tries: 0 }));
    assert_eq!(store.rush(7, 600_000).await, Ok(Outcome::Shipped));
    assert_eq!(store.rush(101, 5).await, Ok(Outcome::Late));
    store.release(101).unwrap();

    assert_eq!(shop.sell(1).await, Ok(Some(5)));
    assert_eq!(shop.sell(2).await, Ok(None));
    assert_eq!(shop.audit().await, Ok(6));
    assert_eq!(shop.audit_behind_closed_doors().await.unwrap_err().kind(), FaultKind::Deadlock);
    assert_eq!(words.stop(1, 2).await, Ok(164));

    assert_eq!(shop.collapse().await.unwrap_err().kind(), FaultKind::Panicked);
    assert_eq!(shop.total().await.unwrap_err().kind(), FaultKind::Stopped);
}
