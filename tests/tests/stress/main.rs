//! Seeded calls on 4 OS threads, with panics, timers, deadlines, interfaces, guards, dropped callers, stops and overload.
//!
//! `STDGEN_STRESS_CALLS` and `STDGEN_STRESS_SEED` choose a longer or another run. This is the only
//! test in its binary, since it counts the allocations of the whole process.

mod ledger;

use std::alloc::System;
use std::collections::VecDeque;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, RwLock};
use std::thread;
use std::time::Duration;

use stats_alloc::{INSTRUMENTED_SYSTEM, StatsAlloc};
use stdgen_runtime::{Call, Fault, FaultKind, Report, Runtime, services};
use stdgen_tests::{poll_once, random::Random};

use ledger::{Ledger, Receipt};
use spec::{
    Account, AccountCallMsg, AccountRef, AccountReplyMsg, Clearing, ClearingRef, ClearingReplyMsg,
    Mishap, Pledge,
};

#[services("stress.std")]
mod spec {}

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

const THREADS: u64 = 4;
const ACCOUNTS: usize = 6;
/// The calls that each thread has under way. Together they exceed the limit now and then.
const WINDOW: usize = 32;
const LIMIT: usize = 24;

fn panic_quietly() {
    std::panic::resume_unwind(Box::new("injected"));
}

struct House;

impl Clearing for House {
    async fn clear(&self, panics: bool) {
        tokio::task::yield_now().await;
        if panics {
            panic_quietly();
        }
    }

    async fn certify(&self, id: u64, pledge: Pledge) -> Receipt {
        tokio::task::yield_now().await;
        pledge.1.receipt(id)
    }
}

struct Run {
    runtime: Runtime,
    ledger: Arc<Ledger>,
    clearing: ClearingRef,
    accounts: RwLock<Vec<AccountRef>>,
}

impl Run {
    fn open_account(&self) -> AccountRef {
        let (ledger, clearing) = (self.ledger.clone(), self.clearing.clone());
        let make = move || Account::new(ledger.clone(), clearing.clone());
        self.runtime.spawn_with_restarts(3, make).unwrap()
    }

    fn replace_account(&self, random: &mut Random) {
        let (index, fresh) = (random.below(ACCOUNTS as u64) as usize, self.open_account());
        let old = std::mem::replace(&mut self.accounts.write().unwrap()[index], fresh);
        let patience = [Duration::ZERO, Duration::MAX];
        let stop = self.runtime.stop(&old).timeout(*random.pick(&patience));
        stop.wait().unwrap();
    }

    fn check(&self, id: u64, answer: Result<Receipt, Fault>) {
        match answer {
            Ok(receipt) => {
                assert_eq!(receipt.id, id, "a call got another call's reply");
                receipt.account_for();
            }
            Err(fault) => self.ledger.fault(&fault),
        }
    }

    fn client(&self, mut random: Random, ids: impl Iterator<Item = u64>) {
        let mut window: VecDeque<(u64, Call<'static, AccountRef, Receipt>)> = VecDeque::new();
        for id in ids {
            let [from, to] = [(); 2].map(|()| random.pick(&self.accounts.read().unwrap()).clone());
            let mishap = match random.below(400) {
                0 => Mishap::Panic,
                1..3 => Mishap::PanicOutside,
                3..7 => Mishap::Dawdle,
                _ => Mishap::None,
            };
            if random.below(400) == 0 {
                self.replace_account(&mut random);
            }
            if random.below(4) == 0
                && let Err(fault) = to.note(self.ledger.receipt(id))
            {
                self.ledger.refused(&fault);
            }
            let (key, timed) = (random.below(4) as usize, random.below(8) == 0);
            let mut call = match random.below(20) {
                0 => from.audit(id),
                1 => from.certify(id, Pledge(to, self.ledger.clone(), id)),
                2 => from.redeem(id, Pledge(to, self.ledger.clone(), id)),
                _ => from.transfer(id, key, to, mishap, timed),
            };
            if random.below(10) == 0 {
                call = call.timeout(Duration::from_micros(random.below(2000)));
            }
            match (poll_once(&mut call), random.below(10)) {
                (Some(answer), _) => self.check(id, answer),
                (None, 0) => drop(call),
                (None, 1) => window.push_back((id, call.timeout(Duration::ZERO).into_owned())),
                (None, _) => window.push_back((id, call.into_owned())),
            }
            if window.len() > WINDOW {
                let (id, call) = window.pop_front().unwrap();
                self.check(id, call.wait());
            }
        }
        for (id, call) in window {
            self.check(id, call.wait());
        }
    }
}

fn observe(ledger: &Ledger, report: Report) {
    match report {
        Report::Undelivered { call, .. } => {
            ledger.undelivered.fetch_add(1, Relaxed);
            if let AccountCallMsg::Note { receipt } = *call.downcast().unwrap() {
                receipt.account_for();
            }
        }
        Report::LateReply { reply, .. } => {
            ledger.late_replies.fetch_add(1, Relaxed);
            match reply.downcast::<AccountReplyMsg>().map(|it| *it) {
                Ok(
                    AccountReplyMsg::Transfer(receipt)
                    | AccountReplyMsg::Credit(receipt)
                    | AccountReplyMsg::Audit(receipt)
                    | AccountReplyMsg::Certify(receipt)
                    | AccountReplyMsg::Redeem(receipt),
                ) => receipt.account_for(),
                Err(reply) => {
                    if let ClearingReplyMsg::Certify(receipt) = *reply.downcast().unwrap() {
                        receipt.account_for();
                    }
                }
            }
        }
        _ => {}
    }
}

fn run(seed: u64, calls: u64) -> Ledger {
    let tokio = tokio::runtime::Runtime::new().unwrap();
    let ledger = Arc::<Ledger>::default();
    let observed = Arc::downgrade(&ledger);
    let runtime = Runtime::builder()
        .tokio(tokio.handle().clone())
        .limit(LIMIT)
        .check_contracts(false)
        .observer(move |report| observe(&observed.upgrade().unwrap(), report))
        .build();
    let run = Run {
        clearing: runtime.attach(House),
        runtime,
        ledger: ledger.clone(),
        accounts: RwLock::default(),
    };
    *run.accounts.write().unwrap() = (0..ACCOUNTS).map(|_| run.open_account()).collect();
    thread::scope(|scope| {
        let run = &run;
        let client = |thread| {
            let ids = (0..calls).skip(thread as usize).step_by(THREADS as usize);
            scope.spawn(move || run.client(Random::new(seed * THREADS + thread), ids))
        };
        let clients: Vec<_> = (0..THREADS).map(client).collect();
        clients.into_iter().for_each(|it| it.join().unwrap());
    });
    run.runtime.shutdown().wait().unwrap();
    assert!(run.runtime.pending().unwrap().calls.is_empty());
    drop((run, tokio));
    Arc::into_inner(ledger).expect("no object outlives `shutdown`")
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

fn live_allocations() -> usize {
    let stats = ALLOCATOR.stats();
    stats.allocations - stats.deallocations
}

#[test]
fn nothing_hangs_vanishes_or_leaks() {
    let seed = setting("STDGEN_STRESS_SEED", 1);
    let calls = setting("STDGEN_STRESS_CALLS", 60_000);
    // The first run fills what the libraries keep for the life of the process.
    let on_a_thread = |calls| thread::spawn(move || run(seed, calls)).join().unwrap();
    on_a_thread(5_000);
    let before = live_allocations();

    let mut ledger = on_a_thread(calls);
    let faults = std::mem::take(ledger.faults.get_mut().unwrap());
    let kinds = [
        FaultKind::Panicked,
        FaultKind::Stopped,
        FaultKind::Deadlock,
        FaultKind::Overloaded,
        FaultKind::TimedOut,
    ];
    let faults = kinds.map(move |kind| (kind, faults.get(&kind).copied().unwrap_or(0)));
    let after = live_allocations();

    println!("{ledger:?}\n{faults:?}");
    assert_eq!(after, before, "allocations are left after `shutdown`");
    assert_eq!(
        ledger.accounted_for.into_inner(),
        ledger.issued.into_inner()
    );
    assert_eq!(ledger.broken_exclusions.into_inner(), 0);
    let injected = [ledger.timeouts, ledger.late_replies, ledger.undelivered];
    assert!(injected.into_iter().all(|count| count.into_inner() > 0));
    assert!(faults.iter().all(|&(_, count)| count > 0));
}
