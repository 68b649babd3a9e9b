//! Failures that users of other actor systems have reported, each with its right outcome.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use stdgen_runtime::{FaultKind, Report, Runtime, services};

use crate::scheduling::runners;
use crate::world::{Ran, World, begin, expect_fault, is_pending};

#[services("field_reports.std")]
mod spec {}
use spec::{Account, Catalogue, Document, Mirror, Payee, Payer, Refunds, Retrier, Tally};

#[tokio::test]
async fn overdraft() {
    let mut world = World::new();
    let account = world.runtime.spawn(Account::new()).unwrap();
    let [first, second] = [1, 2].map(|id| begin(account.withdraw(world.outside(), id, 60)));
    world.answer(1).await;
    assert_eq!((first.await, second.await), (Ok(true), Ok(false)));
    assert_eq!(world.runtime.inspect(&account, |it| it.balance), Ok(40));
}

#[tokio::test]
async fn overlapping_saves() {
    let mut world = World::new();
    let document = world.runtime.spawn(Document::new(world.outside())).unwrap();
    let (update, flush) = (begin(document.update()), begin(document.flush()));
    assert_eq!(world.waiting(), ["update"]);
    world.answer(1).await;
    world.answer(2).await;
    assert_eq!((update.await, flush.await), (Ok(1), Ok(2)));
}

#[tokio::test]
async fn double_refund() {
    let mut world = World::new();
    let refunds = world.runtime.spawn(Refunds::new(world.outside())).unwrap();
    let [first, again, other] = [1, 1, 2].map(|user| begin(refunds.refund(user)));
    world.answer(2).await;
    assert_eq!(other.await, Ok(true));
    world.answer(1).await;
    assert_eq!((first.await, again.await), (Ok(true), Ok(false)));
}

#[tokio::test]
async fn lost_merge() {
    let mut world = World::new();
    let tally = world.runtime.spawn(Tally::new()).unwrap();
    let [first, second] = [3, 4].map(|id| begin(tally.merge(world.outside(), id)));
    world.answer(3).await;
    world.answer(4).await;
    assert_eq!((first.await, second.await), (Ok(()), Ok(())));
    assert_eq!(world.runtime.inspect(&tally, |it| it.total), Ok(7));
}

#[tokio::test(start_paused = true)]
async fn stale_retry() {
    let mut world = World::new();
    let retrier = world.runtime.spawn(Retrier::new()).unwrap();
    let mut fetch = begin(retrier.fetch(world.outside()));
    let second_attempt = world.asked(2).await;
    world.answer(1).await;
    while !matches!(world.reports()[..], [Report::LateReply { .. }]) {
        tokio::task::yield_now().await;
    }
    assert!(is_pending(&mut fetch));
    second_attempt.reply(2);
    assert_eq!(fetch.await, Ok(2));
}

#[tokio::test]
async fn self_call() {
    let mirror = Runtime::new().spawn(Mirror::new()).unwrap();
    let at_once = stdgen_tests::poll_once(&mut mirror.stare(mirror.clone()));
    expect_fault(at_once.unwrap(), FaultKind::Deadlock, Ran::Maybe);
    assert_eq!(mirror.glance(mirror.clone()).await, Ok(()));
}

#[tokio::test]
async fn lock_kept_after_a_fault() {
    let mut world = World::new();
    let refunds = world.runtime.spawn(Refunds::new(world.outside())).unwrap();
    let (refund, close) = (begin(refunds.refund(1)), begin(refunds.close()));
    world.asked(1).await.panic();
    assert_eq!((refund.await, close.await), (Ok(false), Ok(vec![0])));
}

#[tokio::test]
async fn paid_then_panicked() {
    let mut world = World::new();
    let refunds = world.runtime.spawn(Refunds::new(world.outside())).unwrap();
    let refund = begin(refunds.refund(1));
    world.asked(1).await.reply(0);
    expect_fault(refund.await, FaultKind::Panicked, Ran::Maybe);
    expect_fault(refunds.refund(1).await, FaultKind::Stopped, Ran::Never);
}

#[tokio::test]
async fn cancelled_midway() {
    let mut world = World::new();
    let payer = world.runtime.spawn(Payer::new()).unwrap();
    let payee = world.runtime.spawn(Payee::new(world.outside())).unwrap();
    drop(begin(payer.transfer(payee.clone(), 24)));
    let close = begin(payer.close());
    world.answer(24).await;
    assert_eq!(close.await, Ok(76));
    assert_eq!(world.runtime.inspect(&payee, |it| it.money), Ok(24));
}

#[tokio::test]
async fn flood_at_start_up() {
    let mut world = World::with(Runtime::builder().limit(1000));
    let catalogue = world.runtime.spawn(Catalogue::new()).unwrap();
    let load = begin(catalogue.load(world.outside()));
    (1..1000).for_each(|id| catalogue.serve(id).unwrap());
    for id in 1000..2000 {
        expect_fault(catalogue.serve(id), FaultKind::Overloaded, Ran::Never);
    }
    world.answer(0).await;
    load.await.unwrap();
    let served = world.runtime.stop(&catalogue).await.unwrap().served;
    assert_eq!(served, Vec::from_iter(1..1000));
}

#[tokio::test]
async fn starved_writer() {
    let mut world = World::new();
    let catalogue = world.runtime.spawn(Catalogue::new()).unwrap();
    let outside = world.outside();
    let read = |id| begin(catalogue.read(outside.clone(), id));
    let _before = [1, 2].map(read);
    let write = begin(catalogue.write());
    let _meanwhile = read(3);
    world.answer(1).await;
    let _later = read(4);
    world.answer(2).await;
    write.await.unwrap();
    assert_eq!(world.waiting(), ["read", "read"]);
}

#[test]
fn send_against_stop() {
    for _ in 0..50 {
        let runtime = Runtime::new();
        let catalogue = runtime.spawn(Catalogue::new()).unwrap();
        let accepted = AtomicUsize::new(0);
        let served = thread::scope(|scope| {
            for _ in 0..3 {
                scope.spawn(|| {
                    let mut sent = catalogue.serve(0);
                    while sent.is_ok() {
                        accepted.fetch_add(1, Ordering::SeqCst);
                        sent = catalogue.serve(0);
                    }
                    expect_fault(sent, FaultKind::Stopped, Ran::Never);
                });
            }
            while accepted.load(Ordering::SeqCst) < 100 {
                thread::yield_now();
            }
            runtime.stop(&catalogue).wait().unwrap().served.len()
        });
        assert_eq!(served, accepted.into_inner());
    }
}

#[test]
fn captured_caller() {
    let runtime = Runtime::new();
    let [a, b] = runners(&runtime);
    a.rally(b.clone()).unwrap();
    for _ in 0..100 {
        a.run().wait().unwrap();
    }
    assert!(is_pending(&mut runtime.idle()));
    b.halt().wait().unwrap();
    runtime.idle().wait().unwrap();
}
