//! The rules under real threads and large numbers.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use stdgen_runtime::{FaultKind, Runtime, services};
use stdgen_tests::random::Random;

#[services("scale.std")]
mod spec {}
use spec::{Depot, Link, Purse, Sink, Source};

#[services("../../specs/bank.std")]
pub mod bank {}

pub fn on_a_small_stack(test: impl FnOnce() + Send + 'static) {
    let small = thread::Builder::new().stack_size(256 * 1024);
    small.spawn(test).unwrap().join().unwrap();
}

/// Runs `work` on several OS threads, each with a seed of its own.
fn on_threads<T: Send>(count: u64, work: impl Fn(Random) -> T + Sync) -> Vec<T> {
    thread::scope(|scope| {
        let work = &work;
        let spawn = |seed| scope.spawn(move || work(Random::new(seed)));
        let threads: Vec<_> = (0..count).map(spawn).collect();
        threads.into_iter().map(|it| it.join().unwrap()).collect()
    })
}

#[test]
fn s2_a_chain_of_100_000_objects_is_called_and_freed_on_a_small_stack() {
    on_a_small_stack(|| {
        let runtime = Runtime::new();
        let link = |next, _| runtime.spawn(Link::new(next)).ok();
        let head = (0..100_000).fold(None, link).unwrap();
        assert_eq!(head.length().wait(), Ok(100_000));
    });
}

#[test]
fn s2_recursion_100_000_deep_runs_on_a_small_stack() {
    on_a_small_stack(|| {
        let link = Runtime::new().spawn(Link::new(None)).unwrap();
        let on_the_small_stack = || assert_eq!(thread::current().name(), None);
        assert_eq!(
            link.descend(100_000, on_the_small_stack).wait(),
            Ok(100_000)
        );
    });
}

#[test]
fn f3_a_failure_100_000_deep_is_answered_on_a_small_stack() {
    on_a_small_stack(|| {
        let runtime = Runtime::builder().observer(drop).build();
        let link = runtime.spawn(Link::new(None)).unwrap();
        let fault = link.descend(100_000, || panic!("at the bottom")).wait();
        assert_eq!(fault.unwrap_err().kind(), FaultKind::Stopped);
        runtime.idle().wait().unwrap();
    });
}

#[test]
fn s4_a_million_sends_from_one_object_on_two_os_threads_arrive_in_order() {
    let runtime = Runtime::new();
    let sink = runtime.spawn(Sink::new()).unwrap();
    let source = runtime.spawn(Source::new(sink.clone())).unwrap();
    on_threads(2, |_| (0..500_000).for_each(|_| source.emit().unwrap()));
    runtime.idle().wait().unwrap();
    let sink = runtime.stop(&sink).wait().unwrap();
    assert_eq!((sink.taken, sink.out_of_order), (1_000_000, 0));
    assert!(runtime.stop(&source).wait().unwrap().threads.len() >= 2);
}

#[test]
fn f8_senders_that_outrun_a_receiver_leave_a_bounded_number_of_messages() {
    const LIMIT: usize = 200;
    const THREADS: usize = 4;
    let workers = thread::available_parallelism().unwrap().get();
    let refused = Arc::<AtomicUsize>::default();
    let counted = Arc::clone(&refused);
    let observer = move |_| _ = counted.fetch_add(1, Ordering::Relaxed);
    let runtime = Runtime::builder().limit(LIMIT).observer(observer).build();
    let [front, back] = [(); 2].map(|()| runtime.spawn(Depot::new()).unwrap());
    let parcel = Arc::new(());
    let peaks = on_threads(THREADS as u64, |_| {
        let alive_after_one = |_| {
            let _ = front.forward(back.clone(), parcel.clone());
            Arc::strong_count(&parcel)
        };
        (0..25_000).map(alive_after_one).max().unwrap()
    });
    runtime.idle().wait().unwrap();
    // Beside both objects' limits there are the refused sends, which reach the observer only when
    // the turn that found them ends (R6). A turn is 64 steps for a client and 512 for a worker (R2),
    // and all of them can be in one at once. So the bound does not grow with the sends.
    let bound = 2 * LIMIT + THREADS * 64 + workers * 512;
    assert!(peaks.iter().all(|&peak| peak <= bound), "{peaks:?}");
    assert!(refused.load(Ordering::Relaxed) > 0);
    assert_eq!(Arc::strong_count(&parcel), 1);
}

#[test]
fn money_is_conserved_by_100_000_transfers_on_8_os_threads() {
    let runtime = Runtime::builder().check_contracts(true).build();
    let banks = [(); 4].map(|()| runtime.spawn(bank::Bank::new()).unwrap());
    let tallies = on_threads(8, |mut random| {
        let (mut paid_in, mut moved, mut closed) = (0_i64, 0, 0);
        for _ in 0..12_500 {
            let [from, to] = [(); 2].map(|()| random.pick(&banks));
            let [source, target] = [(); 2].map(|()| random.below(4) as u32);
            match random.below(16) {
                0 => {
                    let paid_out = from.delete(target).wait().unwrap();
                    closed += u32::from(paid_out.is_ok());
                    paid_in -= paid_out.unwrap_or(0) as i64;
                }
                1..4 => {
                    let _ = from.create(target).wait().unwrap();
                    let deposit = from.deposit(target, 100).wait().unwrap();
                    paid_in += deposit.map_or(0, |()| 100);
                }
                _ => {}
            }
            let transfer = from.transfer(source, random.below(50), to.clone(), target);
            moved += u32::from(transfer.wait().unwrap().is_ok());
        }
        (paid_in, moved, closed)
    });
    runtime.idle().wait().unwrap();
    assert!(runtime.pending().unwrap().calls.is_empty());
    let total = |bank| {
        runtime
            .inspect(bank, |it: &bank::Bank| it.total() + it.in_doubt)
            .unwrap()
    };
    let paid_in: i64 = tallies.iter().map(|it| it.0).sum();
    assert_eq!(banks.iter().map(total).sum::<u64>() as i64, paid_in);
    assert!(tallies.iter().map(|it| it.1).sum::<u32>() > 10_000);
    assert!(tallies.iter().map(|it| it.2).sum::<u32>() > 1_000);
}

/// Makes a million payments on 4 OS threads, and gives the number of deadlocks.
fn pay_around(order: fn(&mut [usize; 2])) -> usize {
    let runtime = Runtime::new();
    let purses = [(); 4].map(|()| runtime.spawn(Purse::new()).unwrap());
    let tallies = on_threads(4, |mut random| {
        let (mut balances, mut deadlocks, mut waited) = ([0_i64; 4], 0, 0);
        for _ in 0..250_000 {
            let first = random.below(4) as usize;
            let mut ends = [first, (first + 1 + random.below(3) as usize) % 4];
            order(&mut ends);
            let [from, to] = ends;
            let mut payment = purses[from].pay(purses[to].clone(), 1);
            let answer = stdgen_tests::poll_once(&mut payment).unwrap_or_else(|| {
                waited += 1;
                payment.wait()
            });
            match answer {
                Ok(()) => (balances[from], balances[to]) = (balances[from] - 1, balances[to] + 1),
                Err(fault) if fault.kind() == FaultKind::Deadlock => deadlocks += 1,
                Err(fault) => panic!("{fault}"),
            }
        }
        (balances, deadlocks, waited)
    });
    runtime.idle().wait().unwrap();
    for (index, purse) in purses.iter().enumerate() {
        let expected = tallies.iter().map(|it| it.0[index]).sum();
        assert_eq!(runtime.inspect(purse, |it| it.money), Ok(expected));
    }
    let waited: usize = tallies.iter().map(|it| it.2).sum();
    let deadlocks = tallies.iter().map(|it| it.1).sum();
    println!("{waited} payments had to wait, and {deadlocks} met a deadlock");
    assert!(waited > 0, "the threads never met");
    deadlocks
}

#[test]
fn h6_a_million_payments_in_one_direction_raise_no_deadlock() {
    assert_eq!(pay_around(|ends| ends.sort_unstable()), 0);
}

#[test]
fn h6_a_million_payments_in_random_directions_are_all_answered() {
    assert!(pay_around(|_| {}) > 0, "no circle has formed");
}
