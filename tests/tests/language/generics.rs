//! Generic objects and interfaces, and private services.

use std::collections::HashSet;

use stdgen_runtime::{Fault, Runtime, services};

use spec::{Cache, Doubler, Mover, Origin, OriginRef, Queue, QueueRef, Ring, Show, SinkRef};

#[services("generics.std")]
mod spec {
    impl<K: Clone + Eq + Hash + Send, V: Clone + Send> CacheHooks<K, V> for Cache<K, V> {
        fn is_worth_keeping(&self, _: &V) -> bool {
            self.known.len() < 2
        }
    }
}

type Job = Box<dyn FnOnce() -> u32 + Send>;

struct Speller;

impl Origin<u8> for Speller {
    async fn fetch(&self, key: u8) -> String {
        tokio::task::yield_now().await;
        format!("number {key}")
    }
}

impl Origin<&'static str, f64> for Speller {
    async fn fetch(&self, key: &'static str) -> f64 {
        tokio::task::yield_now().await;
        key.parse().unwrap()
    }
}

#[test]
fn a_parameter_needs_no_trait_and_a_reference_has_its_own() -> Result<(), Fault> {
    let runtime = Runtime::new();
    let jobs: QueueRef<Job> = runtime.spawn(Queue::new())?;
    let doubler = runtime.spawn(Doubler::new(jobs.clone().into()))?;
    SinkRef::from(doubler).put(21)?;
    assert_eq!(jobs.take().wait()?.map(|job| job()), Some(42));

    let other = runtime.spawn(Queue::new())?;
    assert_eq!(
        HashSet::from([jobs.clone(), other.clone(), jobs.clone()]).len(),
        2
    );
    assert!(jobs < other && format!("{jobs:?}").starts_with("Queue#"));
    Ok(())
}

#[tokio::test]
async fn a_generic_cache_fetches_each_key_once() -> Result<(), Fault> {
    let runtime = Runtime::new();
    let cache = runtime.spawn(Cache::new(runtime.attach::<OriginRef<_, f64>, _>(Speller)))?;
    let (a, b, c) = tokio::join!(cache.get("1.5"), cache.get("2.5"), cache.get("1.5"));
    assert_eq!(format!("{} {} {}", a?, b?, c?), "1.5 2.5 1.5");
    assert_eq!(runtime.inspect(&cache, |it| it.misses)?, 2);

    let jobs = runtime.spawn(Queue::new())?;
    let doubler = runtime.spawn(Doubler::new(jobs.into()))?;
    let cache = runtime.spawn(Cache::new(doubler.into()))?;
    for key in [1, 2, 3, 1, 3] {
        assert_eq!(cache.get(key).await?, u64::from(key) * 2);
    }
    assert_eq!(runtime.inspect(&cache, |it| it.misses)?, 4);
    Ok(())
}

#[test]
fn a_parameter_may_be_a_constant_or_appear_only_in_services() -> Result<(), Fault> {
    let ring = Runtime::new().spawn(Ring::<u8, 3>::new())?;
    assert_eq!(ring.fill(7).wait()?, [7, 0, 0]);
    assert_eq!(
        serde_json::to_string(&Ring::<u8, 3>::new()).unwrap(),
        r#"{"turns":3}"#
    );
    assert_eq!(
        serde_json::from_str::<Ring<u8, 3>>("{}").unwrap(),
        Ring::new()
    );
    Ok(())
}

#[test]
fn a_derive_is_asked_of_a_parameter_only_where_it_is_on() -> Result<(), Fault> {
    #[derive(Debug)]
    struct Unique;
    assert_eq!(
        Runtime::new().spawn(Show::new())?.show(Unique).wait()?,
        "Unique"
    );
    Ok(())
}

#[tokio::test]
async fn a_step_calls_instances_of_several_types() -> Result<(), Fault> {
    let runtime = Runtime::new();
    let pair = (runtime.spawn(Queue::new())?, runtime.spawn(Queue::new())?);
    pair.0.put(9)?;
    let mover = runtime.spawn(Mover::new())?;
    assert_eq!(
        mover.gather(pair, runtime.attach(Speller)).await?,
        "number 9"
    );
    Ok(())
}
