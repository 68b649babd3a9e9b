//! Whatever the real runtime does on several threads, the checker has seen.

use std::collections::BTreeSet;
use std::fmt::Debug;
use std::sync::Barrier;
use std::thread;

use stdgen_runtime::Runtime;
use stdgen_verify::Setup;

use crate::bank::Bank;
use crate::outcomes::{self, TRANSFERS, WITHDRAWALS};
use crate::races::{Account, Helper};

const RUNS: usize = 10_000;
const BATCH: usize = 100;

/// Gives each client a thread, and takes all of them through the same worlds at once.
fn race<W: Sync, T: Send>(
    worlds: &[W],
    clients: usize,
    client: impl Fn(&W, usize) -> T + Sync,
) -> Vec<Vec<T>> {
    let barrier = Barrier::new(clients);
    let run = |number: usize| {
        let mut random = fastrand::Rng::with_seed(number as u64);
        let turn = |world| {
            barrier.wait();
            (0..random.u32(..2000)).for_each(|_| std::hint::spin_loop());
            client(world, number)
        };
        worlds.iter().map(turn).collect()
    };
    thread::scope(|scope| {
        let threads: Vec<_> = (0..clients)
            .map(|it| scope.spawn(move || run(it)))
            .collect();
        threads.into_iter().map(|it| it.join().unwrap()).collect()
    })
}

fn assert_covered<T: Debug + Ord>(found: &BTreeSet<T>, batch: impl Fn(&Runtime) -> Vec<T>) {
    let runtime = Runtime::new();
    let real: Vec<T> = (0..RUNS / BATCH).flat_map(|_| batch(&runtime)).collect();
    assert_eq!(real.len(), RUNS);
    let real = BTreeSet::from_iter(real);
    println!(
        "the runtime gave {} of {} outcomes",
        real.len(),
        found.len()
    );
    assert!(real.len() > 1, "the clients did not race");
    assert_eq!(real.difference(found).collect::<Vec<_>>(), Vec::<&T>::new());
}

#[test]
fn transfers_and_a_closing() {
    let found = outcomes::of(async |s: &Setup| outcomes::banks(s, 0).await);
    assert_covered(&found, |runtime| {
        let open = |amount| {
            let bank = runtime.spawn(Bank::new()).unwrap();
            bank.create(1).wait().unwrap().unwrap();
            bank.deposit(1, amount).wait().unwrap().unwrap();
            bank
        };
        let worlds: Vec<_> = (0..BATCH).map(|_| [30, 70].map(open)).collect();
        let results = race(&worlds, 4, |banks, client| match TRANSFERS.get(client) {
            Some(&(from, amount)) => {
                let transfer = banks[from].transfer(1, amount, banks[1 - from].clone(), 1);
                transfer.wait().unwrap().map(|()| 0)
            }
            None => banks[0].delete(1).wait().unwrap(),
        });
        let totals = |bank| {
            runtime
                .inspect(bank, |it: &Bank| (it.total(), it.in_doubt))
                .unwrap()
        };
        let outcome = |run: usize| {
            let transfers = results[..3]
                .iter()
                .map(|it| outcomes::name(it[run].map(drop)));
            (
                transfers.collect(),
                results[3][run].unwrap(),
                worlds[run].each_ref().map(totals),
            )
        };
        (0..BATCH).map(outcome).collect()
    });
}

#[test]
fn an_unguarded_overdraft() {
    assert_covered(&outcomes::of(outcomes::overdraft), |runtime| {
        let open = |_| runtime.spawn(Account::new(runtime.spawn(Helper::new())?));
        let worlds: Vec<_> = (0..BATCH).map(open).collect::<Result<_, _>>().unwrap();
        let results = race(&worlds, 3, |account, client| {
            account.withdraw(WITHDRAWALS[client]).wait().unwrap()
        });
        let outcome = |run: usize| {
            let balance = runtime.inspect(&worlds[run], |it| it.balance).unwrap();
            ([0, 1, 2].map(|client| results[client][run]), balance)
        };
        (0..BATCH).map(outcome).collect()
    });
}
