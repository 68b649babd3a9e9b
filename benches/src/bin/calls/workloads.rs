//! The workloads that the peers take part in. Each gives nanoseconds per operation.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use stdgen_benches::countdown::Countdown;
use stdgen_benches::peers::{Actor, Peer};
use stdgen_benches::race::each;

const CALLS: u64 = 256_000;
const SENDS: u64 = 1_000_000;
const HOPS: u64 = 400_000;
const PAYMENTS: u64 = 50_000;
const PROBES: usize = 10_000;

/// How many clients there are, and on how many threads.
#[derive(Clone, Copy)]
pub struct Load {
    pub clients: u64,
    pub threads: usize,
}

pub const ONE_CLIENT: Load = Load {
    clients: 1,
    threads: 1,
};

pub const CONTENDED: Load = Load {
    clients: 64,
    threads: 2,
};

/// Times the clients, each of which gets two accounts and its share of `count`. Gives the time per
/// operation and the accounts' last balances.
fn clients<P: Peer, F: Future<Output = ()> + Send + 'static>(
    load: Load,
    count: u64,
    client: impl Fn(P, P, u64) -> F,
) -> (f64, [i64; 2]) {
    P::block_on(load.threads, async {
        let accounts = P::open(2).await;
        let work = || {
            client(
                accounts[0].clone(),
                accounts[1].clone(),
                count / load.clients,
            )
        };
        let began = Instant::now();
        let tasks: Vec<_> = (0..load.clients)
            .map(|_| P::client(load.threads, work()))
            .collect();
        for task in tasks {
            task.await.unwrap();
        }
        let time = each(began, count);
        (time, [accounts[0].add(0).await, accounts[1].add(0).await])
    })
}

pub fn ask<P: Peer>(load: Load) -> f64 {
    let (time, balances) = clients(load, CALLS, |account: P, _, share| async move {
        for _ in 0..share {
            account.add(1).await;
        }
    });
    assert_eq!(balances, [CALLS as i64, 0]);
    time
}

fn transferred((time, balances): (f64, [i64; 2])) -> f64 {
    assert_eq!(balances, [-(CALLS as i64), CALLS as i64]);
    time
}

pub fn transfer<P: Peer>(load: Load) -> f64 {
    transferred(clients(load, CALLS, |from: P, to, share| async move {
        for _ in 0..share {
            from.transfer(&to).await;
        }
    }))
}

pub fn relayed_transfer<P: Actor>(load: Load) -> f64 {
    transferred(clients(load, CALLS, |from: P, to, share| async move {
        for _ in 0..share {
            from.relay_transfer(&to).await;
        }
    }))
}

/// With `pause_every`, the sender lets the receiver catch up, which keeps a mailbox in the cache.
pub fn sends<P: Actor>(pause_every: u64) -> f64 {
    let (time, balances) = clients(ONE_CLIENT, SENDS, |account: P, _, share| async move {
        for _ in 0..share / pause_every {
            (0..pause_every).for_each(|_| account.bump());
            account.add(0).await;
        }
    });
    assert_eq!(balances, [SENDS as i64, 0]);
    time
}

/// Times one-way work from `begin` until `ticks` have come, and checks the sum of all balances.
fn one_way<P: Actor>(
    threads: usize,
    accounts: usize,
    (operations, ticks, total): (u64, u64, i64),
    begin: impl FnOnce(&[P], Arc<Countdown>),
) -> f64 {
    P::block_on(threads, async {
        let accounts = P::open(accounts).await;
        for (account, next) in accounts.iter().zip(accounts.iter().cycle().skip(1)) {
            account.link(Some(next.clone()));
            account.add(0).await;
        }
        let (done, began) = (Countdown::new(ticks), Instant::now());
        begin(&accounts, done.clone());
        done.ended().await;
        let time = each(began, operations);
        let mut sum = 0;
        for account in &accounts {
            account.link(None);
            sum += account.add(0).await;
        }
        assert_eq!(sum, total);
        time
    })
}

pub fn ping_pong<P: Actor>(threads: usize) -> f64 {
    one_way(threads, 2, (HOPS, 1, HOPS as i64), |pair: &[P], done| {
        pair[0].ping(&pair[1], HOPS, done);
    })
}

pub fn thread_ring<P: Actor>(threads: usize) -> f64 {
    one_way(threads, 100, (HOPS, 1, HOPS as i64), |ring: &[P], done| {
        ring[0].hop(HOPS, done);
    })
}

/// As in Savina, money goes to a higher account, so that blocking accounts cannot deadlock.
pub fn banking<P: Actor>(threads: usize) -> f64 {
    one_way(
        threads,
        1000,
        (PAYMENTS, PAYMENTS, 0),
        |accounts: &[P], done| {
            for payment in 0..PAYMENTS as usize {
                let from = payment * 7919 % 800;
                let to = from + 1 + payment * 104_729 % (999 - from);
                accounts[from].pay(&accounts[to], done.clone());
            }
        },
    )
}

/// The 99.9th percentile of one client's calls, while the others call without a pause.
pub fn tail_latency<P: Peer>() -> f64 {
    P::block_on(CONTENDED.threads, async {
        let account = P::open(1).await.remove(0);
        let flooding = Arc::new(AtomicBool::new(true));
        let flood = |_| {
            let (account, flooding) = (account.clone(), flooding.clone());
            tokio::spawn(async move {
                let mut calls = 0;
                while flooding.load(Ordering::Relaxed) {
                    account.add(1).await;
                    calls += 1;
                }
                calls
            })
        };
        let flooders: Vec<_> = (1..CONTENDED.clients).map(flood).collect();
        let probed = account.clone();
        let probe = tokio::spawn(async move {
            let mut times = Vec::with_capacity(PROBES);
            for _ in 0..PROBES {
                let began = Instant::now();
                probed.add(0).await;
                times.push(began.elapsed());
                tokio::task::yield_now().await;
            }
            times
        });
        let mut times = probe.await.unwrap();
        flooding.store(false, Ordering::Relaxed);
        let mut calls = 0;
        for flooder in flooders {
            calls += flooder.await.unwrap();
        }
        assert_eq!(account.add(0).await, calls);
        times.sort_unstable();
        times[PROBES * 999 / 1000].as_nanos() as f64
    })
}
