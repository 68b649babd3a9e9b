//! Counts heap bytes and allocations. Counting slows the allocator, so nothing is timed here.

use std::alloc::System;

use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};
use stdgen_benches::crowd::Crowd;
use stdgen_benches::peers::actix::Actix;
use stdgen_benches::peers::kameo::Kameo;
use stdgen_benches::peers::mutex::{StdMutex, TokioMutex};
use stdgen_benches::peers::ractor::Ractor;
use stdgen_benches::peers::stdgen::Stdgen;
use stdgen_benches::peers::{Peer, task::Task, tokio_runtime};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

const MILLION: usize = 1_000_000;
/// A million of the larger peers' actors would take gigabytes.
const FEWER: usize = 100_000;
const CALLS: usize = 10_000;

fn bytes_each(region: &Region<'_, System>, count: usize) -> usize {
    let change = region.change();
    (change.bytes_allocated - change.bytes_deallocated) / count
}

fn allocations_each(region: &Region<'_, System>) -> f64 {
    let change = region.change();
    (change.allocations + change.reallocations) as f64 / CALLS as f64
}

/// An idle object has served one call. Its handle counts too.
fn row<P: Peer>(objects: usize) {
    P::block_on(1, async {
        let region = Region::new(ALLOCATOR);
        let accounts = P::open(objects).await;
        for account in &accounts {
            assert_eq!(account.add(1).await, 1);
        }
        let idle = bytes_each(&region, objects);

        let (from, to) = (&accounts[0], &accounts[1]);
        from.transfer(to).await;
        let region = Region::new(ALLOCATOR);
        for _ in 0..CALLS {
            from.add(1).await;
        }
        let ask = allocations_each(&region);
        let region = Region::new(ALLOCATOR);
        for _ in 0..CALLS {
            from.transfer(to).await;
        }
        let transfer = allocations_each(&region);
        assert_eq!(from.add(0).await, 0);
        println!("| {} | {idle} | {ask:.2} | {transfer:.2} |", P::NAME);
    });
}

/// An invocation always waits for something. In a recursion that is the next invocation, so
/// nothing else is counted.
fn suspended() {
    tokio_runtime(1).block_on(async {
        let crowd = Crowd::new(0);
        let region = Region::new(ALLOCATOR);
        let dive = tokio::spawn(crowd.vault.dive(MILLION as u64).into_owned());
        // Its task leaves most of the way down to a worker (R2).
        while crowd.runtime.pending().unwrap().calls.len() < MILLION + 2 {
            for _ in 0..1000 {
                tokio::task::yield_now().await;
            }
        }
        let alone = bytes_each(&region, MILLION);
        assert_eq!(crowd.runtime.pending().unwrap().calls.len(), MILLION + 2);
        assert_eq!(crowd.disperse().await, MILLION as u64);
        dive.await.unwrap().unwrap();

        let region = Region::new(ALLOCATOR);
        let crowd = Crowd::new(MILLION as u64);
        let with_call = bytes_each(&region, MILLION);
        assert_eq!(
            crowd.runtime.pending().unwrap().calls.len(),
            2 * MILLION + 1
        );
        assert_eq!(crowd.disperse().await, 0);
        println!("\nA suspended invocation that excludes a key takes {alone} bytes.");
        println!(
            "Together with a call of its own that is held at another object, it takes {with_call}."
        );
    });
}

fn main() {
    println!("| Memory | bytes per idle object | allocations per request | per transfer |");
    println!("| --- | ---: | ---: | ---: |");
    row::<Stdgen>(MILLION);
    row::<Actix>(FEWER);
    row::<Ractor>(FEWER);
    row::<Kameo>(FEWER);
    row::<Task>(FEWER);
    row::<TokioMutex>(MILLION);
    row::<StdMutex>(MILLION);
    suspended();
}
