//! How stdgen's costs change with threads, pending invocations and held calls.

use std::cell::Cell;
use std::collections::VecDeque;
use std::sync::Barrier;
use std::time::{Duration, Instant};

use stdgen_benches::crowd::{Crowd, VaultRef};
use stdgen_benches::peers::tokio_runtime;
use stdgen_benches::race::each;
use stdgen_runtime::Call;
use tokio::sync::oneshot;

/// Each thread makes an object of its own, and calls it.
pub fn independent<A: FnMut() -> i64>(threads: u64, open: impl Fn() -> A + Sync) -> f64 {
    const EACH: u64 = 4_000_000;
    let ready = Barrier::new(threads as usize);
    let client = || {
        let mut add = open();
        ready.wait();
        let began = Instant::now();
        assert_eq!((0..EACH).fold(0, |_, _| add()), EACH as i64);
        each(began, EACH * threads)
    };
    std::thread::scope(|scope| {
        let clients: Vec<_> = (0..threads).map(|_| scope.spawn(client)).collect();
        (clients.into_iter().map(|it| it.join().unwrap())).fold(0.0, f64::max)
    })
}

/// An object with pending invocations, each of which excludes a key.
pub struct Busy {
    tokio: tokio::runtime::Runtime,
    crowd: Crowd,
    pending: u64,
    calls: Cell<u64>,
}

impl Busy {
    pub fn new(pending: u64) -> Self {
        let tokio = tokio_runtime(1);
        let crowd = tokio.block_on(async { Crowd::new(pending) });
        Self {
            tokio,
            crowd,
            pending,
            calls: Cell::new(0),
        }
    }

    /// Times a short run of calls, with ever new keys.
    pub fn time(&self, call: impl Fn(&VaultRef, u64) -> Call<'_, VaultRef, ()>) -> f64 {
        const RUN: u64 = 50_000;
        let first = self.pending + self.calls.replace(self.calls.get() + RUN);
        self.tokio.block_on(async {
            let began = Instant::now();
            for key in first..first + RUN {
                call(&self.crowd.vault, key).await.unwrap();
            }
            each(began, RUN)
        })
    }

    pub fn check(self) {
        assert_eq!(self.tokio.block_on(self.crowd.disperse()), self.calls.get());
    }
}

const FREED: u64 = 100_000;

/// Keeps `locked` waits on distinct keys, with a call held behind each of the oldest `held`, and ends
/// the oldest hundred at a time. The time includes ending the wait, and running the freed call.
pub fn free_on_distinct_keys(held: u64, locked: u64) -> f64 {
    const BATCH: u64 = 100;
    tokio_runtime(1).block_on(async {
        let crowd = Crowd::new(0);
        let (mut locks, mut time) = (VecDeque::new(), Duration::ZERO);
        let (mut next_locked, mut next_held) = (0, 0);
        for freed in (0..FREED).step_by(BATCH as usize) {
            for key in std::mem::replace(&mut next_locked, freed + locked)..next_locked {
                let (unlock, until) = oneshot::channel();
                crowd.vault.lock(key, Some(until)).unwrap();
                locks.push_back(unlock);
            }
            for key in std::mem::replace(&mut next_held, freed + held)..next_held {
                crowd.vault.lock(key, None).unwrap();
            }
            // Tasks run in order, so the new locks have begun to wait once this one has run.
            tokio::spawn(async {}).await.unwrap();
            let began = Instant::now();
            locks.drain(..BATCH as usize).for_each(drop);
            while crowd.served() < 2 * (freed + BATCH) {
                tokio::task::yield_now().await;
            }
            time += began.elapsed();
        }
        drop(locks);
        assert_eq!(crowd.disperse().await, next_locked + next_held);
        time.as_secs_f64() * 1e9 / FREED as f64
    })
}

/// Frees `held` calls on one key, each of which holds the next.
pub fn free_on_one_key(held: u64) -> f64 {
    tokio_runtime(1).block_on(async {
        let (crowd, mut time) = (Crowd::new(0), Duration::ZERO);
        for round in 1..=FREED / held {
            (0..held).for_each(|_| crowd.vault.lock(0, None).unwrap());
            let began = Instant::now();
            while crowd.served() < round * held {
                tokio::task::yield_now().await;
            }
            time += began.elapsed();
        }
        assert_eq!(crowd.disperse().await, FREED);
        time.as_secs_f64() * 1e9 / FREED as f64
    })
}
