//! What calls allocate, and R8. This is the only test in its binary, since it counts the allocations
//! of the whole process.

use std::alloc::System;
use std::time::Duration;

use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};
use stdgen_runtime::{Runtime, services};
use stdgen_tests::poll_once;
use tokio::sync::oneshot;

#[services("memory.std")]
mod spec {}
use spec::{Account, AccountRef, Gate, GateRef};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

const BURST: u32 = 100_000;
const HOUR: u64 = 3600;

struct Keeper;

impl Gate for Keeper {
    async fn pass(&self, until: oneshot::Receiver<()>) {
        let _ = until.await;
    }

    async fn nod(&self) {}
}

fn kept_since(region: &Region<'_, System>) -> isize {
    let change = region.change();
    change.bytes_allocated as isize - change.bytes_deallocated as isize
}

async fn a_request_and_a_transfer_allocate_nothing(from: &AccountRef, to: &AccountRef) {
    // The first wait makes the object's tables, and the first yield tokio's list of such tasks.
    from.transfer(to.clone()).await.unwrap();
    tokio::task::yield_now().await;
    let region = Region::new(ALLOCATOR);
    for _ in 0..1000 {
        from.add(1).await.unwrap();
        from.add(0).timeout(Duration::from_secs(1)).await.unwrap();
        from.transfer(to.clone()).await.unwrap();
    }
    assert_eq!(region.change(), stats_alloc::Stats::default());
}

/// `account` has an invocation pending all along, and another from the height of the burst on.
async fn r8_a_burst_is_given_back(runtime: &Runtime, gate: &GateRef, kind: &str) {
    let spawn = || runtime.spawn(Account::new(gate.clone())).unwrap();
    let (account, (open, until)) = (spawn(), oneshot::channel());
    account.tick(0, HOUR).unwrap();
    account.shut(until).unwrap();
    let region = Region::new(ALLOCATOR);
    let (mut calls, mut objects) = (Vec::new(), Vec::new());
    for number in 1..=BURST {
        match kind {
            "held sends" => account.bump().unwrap(),
            "held calls" => {
                calls.push(account.add(1).timeout(Duration::from_secs(HOUR)));
                assert!(poll_once(calls.last_mut().unwrap()).is_none());
            }
            "timers on keys" => account.tick(number, 1).unwrap(),
            "interface calls" => account.greet().unwrap(),
            "objects" => objects.push(spawn()),
            _ => {}
        }
    }
    if kind == "outputs" {
        account.scatter(account.clone(), BURST).unwrap();
    }
    let _last_object = spawn();
    // The second is held behind the first, and both move when the tables shrink.
    account.tick(BURST + 1, HOUR).unwrap();
    account.tick(BURST + 1, HOUR).unwrap();
    assert!(kept_since(&region) > 4 << 20, "{kind}: no burst");

    drop((open, objects));
    for call in calls {
        call.await.unwrap();
    }
    tokio::time::sleep(Duration::from_secs(2)).await;
    let kept = kept_since(&region);
    assert!(kept < 256 << 10, "{kind}: {kept} bytes are kept");

    let burst = if kind == "objects" {
        0
    } else {
        i64::from(BURST)
    };
    let balance = || runtime.inspect(&account, |it| it.balance).unwrap();
    assert_eq!(balance(), burst + 2, "{kind}");
    runtime.idle().await;
    assert_eq!(balance(), burst + 3, "{kind}");
}

#[tokio::test(start_paused = true)]
async fn calls_allocate_only_what_they_must_and_give_it_back() {
    // As in a release build, where steps end by a shorter way.
    let runtime = Runtime::builder().check_contracts(false).build();
    let gate: GateRef = runtime.attach(Keeper);
    let [from, to] = [(); 2].map(|()| runtime.spawn(Account::new(gate.clone())).unwrap());
    a_request_and_a_transfer_allocate_nothing(&from, &to).await;
    // tokio keeps the queue that a burst of tasks has grown, so let it grow first.
    for task in Vec::from_iter((0..BURST).map(|_| tokio::spawn(async {}))) {
        task.await.unwrap();
    }
    for kind in [
        "held sends",
        "held calls",
        "timers on keys",
        "interface calls",
        "outputs",
        "objects",
    ] {
        r8_a_burst_is_given_back(&runtime, &gate, kind).await;
    }

    // The timers' task sleeps for a timer that has been cancelled.
    from.tick(0, HOUR).unwrap();
    tokio::task::yield_now().await;
    runtime.stop(&from).timeout(Duration::ZERO).await.unwrap();
    runtime.shutdown().await.unwrap();
    tokio::task::yield_now().await;
    assert_eq!(
        tokio::runtime::Handle::current()
            .metrics()
            .num_alive_tasks(),
        0
    );
}
