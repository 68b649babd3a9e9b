//! A write overtakes a slow read, in a cache with and without the checker's repair.
//! `cargo test --example write_through` has `refines` find that race, and prove the repair.

use std::time::Duration;

use stdgen_runtime::{Fault, Runtime, services};
use tokio::time::sleep;

#[services("write_through.std")]
mod spec {}
use spec::{Cache, HastyCache, Key, Map, MapRef, Store, StoreRef};

/// What it reads is long on its way back.
struct SlowStore(MapRef);

impl Store for SlowStore {
    async fn get(&self, key: Key) -> u32 {
        let value = self.0.get(key).await.expect("the map answers");
        sleep(Duration::from_millis(100)).await;
        value
    }

    async fn put(&self, key: Key, value: u32) {
        self.0.put(key, value).await.expect("the map answers");
    }
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Fault> {
    let [hasty, repaired] = play().await?;
    println!("after 1 is written, the hasty cache gives {hasty}, and the repaired one {repaired}");
    Ok(())
}

async fn play() -> Result<[u32; 2], Fault> {
    let runtime = Runtime::new();
    let store = || Ok::<StoreRef, Fault>(runtime.attach(SlowStore(runtime.spawn(Map::new())?)));
    let hasty = runtime.spawn(HastyCache::new(store()?))?;
    let repaired = runtime.spawn(Cache::new(store()?))?;
    let writes = async {
        sleep(Duration::from_millis(10)).await;
        tokio::try_join!(hasty.put("tea", 1), repaired.put("tea", 1))
    };
    tokio::try_join!(hasty.get("tea"), repaired.get("tea"), writes)?;
    Ok([hasty.get("tea").await?, repaired.get("tea").await?])
}

#[tokio::test(start_paused = true)]
async fn only_the_hasty_cache_keeps_the_old_value() {
    assert_eq!(play().await.unwrap(), [0, 1]);
}
