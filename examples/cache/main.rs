//! A cache that fetches each key once, however many ask for it, and never keeps a failure.

use std::error::Error;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use stdgen_runtime::{Recorder, Runtime, services};

#[services("cache.std")]
mod cache {}
use cache::{Cache, Origin, OriginRef, Unavailable};

#[cfg(test)]
#[services("scenarios.std")]
mod scenarios {}

/// A slow price list, which fails the first time that it is asked about figs.
#[derive(Default)]
struct Prices {
    has_failed: AtomicBool,
}

impl Origin<&'static str, u32> for Prices {
    async fn fetch(&self, key: &'static str) -> Result<u32, Unavailable> {
        tokio::time::sleep(Duration::from_millis(50)).await;
        match key {
            "figs" if !self.has_failed.swap(true, Ordering::Relaxed) => Err(Unavailable),
            _ => Ok(key.bytes().map(u32::from).sum()),
        }
    }
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn Error>> {
    play(&mut io::stdout()).await
}

async fn play(out: &mut impl Write) -> Result<(), Box<dyn Error>> {
    let recorder = Recorder::new();
    let runtime = Runtime::builder().recorder(&recorder).build();
    let origin: OriginRef<_, _> = runtime.attach(Prices::default());
    let cache = runtime.spawn(Cache::new(origin.clone()))?;
    recorder.name(&cache, "cache");
    recorder.name(&origin, "origin");

    let prices = tokio::try_join!(biased; cache.get("tea"), cache.get("tea"), cache.get("jam"))?;
    writeln!(
        out,
        "1. Two clients ask for tea, and one for jam. Tea is fetched once, and jam does not wait for it.\n\n\
         {}\n\
         They get {prices:?}.\n",
        recorder.take()
    )?;

    let prices = tokio::try_join!(biased; cache.get("figs"), cache.get("figs"))?;
    let later = cache.get("figs").await?;
    writeln!(
        out,
        "2. The fetch of figs fails. Only its own client sees that, and the next one tries again.\n\n\
         {}\n\
         They get {prices:?}, and a later one gets {later:?} from the cache.",
        recorder.take()
    )?;

    Ok(runtime.shutdown().await?)
}

#[tokio::test(start_paused = true)]
async fn fetches_once_and_keeps_no_failure() {
    let mut out = Vec::new();
    play(&mut out).await.unwrap();
    assert_eq!(String::from_utf8(out).unwrap(), include_str!("output.txt"));
}
