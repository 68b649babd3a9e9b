//! Generic classes, private services, and steps that leave early or choose their call.

pub use self::spec::*;
use super::*;

#[services("forms.std")]
mod spec {}

/// Has a word for each gate once that is open, and the length of each word but one.
pub struct Dictionary;

impl Origin<u64, String> for Dictionary {
    async fn fetch(&self, gate: u64) -> Option<String> {
        if gate == u64::MAX {
            return None;
        }
        Gates.pass(gate).await;
        Some("opened".to_owned())
    }
}

impl Origin<String, usize> for Dictionary {
    async fn fetch(&self, word: String) -> Option<usize> {
        (word != "unknown").then_some(word.len())
    }
}

async fn reader(driver: &Driver) -> ReaderRef {
    let words = driver.spawn(Cache::new(driver.dictionary())).await.unwrap();
    let lengths = driver.spawn(Cache::new(driver.dictionary())).await.unwrap();
    driver.spawn(Reader::new(words, lengths)).await.unwrap()
}

#[tokio::test]
async fn a_generic_cache_fetches_each_key_once() {
    let driver = Driver::new().await;
    let cache: CacheRef<u64, String> = driver.spawn(Cache::new(driver.dictionary())).await.unwrap();
    let gate = gate();
    let fetches = [begin(cache.fetch(gate)), begin(cache.fetch(gate))];
    driver.until(&cache, 1, 1).await;
    open(gate);
    for fetch in fetches {
        assert_eq!(fetch.answer().await, Ok(Some("opened".to_owned())));
    }
    eventually(async || (driver.inspect(&cache, |it| it.misses).await == Ok(1)).then_some(()))
        .await;
    assert_eq!(cache.fetch(u64::MAX).await, Ok(None));
}

#[tokio::test]
async fn a_generic_object_spawns_its_like_behind_a_generic_interface() {
    let driver = Driver::new().await;
    let back: CacheRef<String, usize> =
        driver.spawn(Cache::new(driver.dictionary())).await.unwrap();
    let front = back.front().await.unwrap();
    assert_ne!(front, back);
    assert_eq!(front.fetch("four".to_owned()).await, Ok(Some(4)));
    eventually(async || (driver.inspect(&back, |it| it.misses).await == Ok(1)).then_some(())).await;
}

#[tokio::test]
async fn a_step_leaves_early_or_chooses_its_call() {
    let driver = Driver::new().await;
    let (reader, opened) = (reader(&driver).await, gate());
    open(opened);
    for (text, length) in [
        (String::new(), Some(0)),
        ("word".to_owned(), Some(4)),
        ("++ab".to_owned(), Some(2)),
        ("unknown".to_owned(), None),
        (opened.to_string(), Some("opened".len())),
        (u64::MAX.to_string(), None),
    ] {
        assert_eq!(reader.measure(text, DEADLINE).await, Ok(length));
    }
    assert_eq!(driver.load(&reader).await, (0, 0));
}

#[tokio::test]
async fn a_timeout_takes_the_first_after_whose_guard_holds() {
    let driver = Driver::new().await;
    let (reader, shut) = (reader(&driver).await, gate());
    let measured = reader.measure(shut.to_string(), Duration::from_millis(20));
    assert_eq!(in_time(measured).await, Ok(Some(101)));
    open(shut);
}
