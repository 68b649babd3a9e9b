//! The user's code that is no step: R6, R7, and the sends of F9.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::SeqCst};
use std::sync::{Arc, Mutex, OnceLock, mpsc};
use std::task::{Context, Wake, Waker};
use std::time::Duration;

use stdgen_runtime::{Fault, FaultKind, Report, Runtime, services};

use crate::scale::on_a_small_stack;
use crate::world::{Ran, World, assert_mentions, begin, expect_fault};

#[services("edges.std")]
pub mod spec {}
use spec::{Errands, ErrandsRef, Keeper, KeeperRef, OnDrop};

pub fn keepers<const N: usize>(runtime: &Runtime) -> [KeeperRef; N] {
    [(); N].map(|()| runtime.spawn(Keeper::new()).unwrap())
}

pub fn notes(runtime: &Runtime, keeper: &KeeperRef) -> Vec<u32> {
    runtime.inspect(keeper, |it| it.notes.clone()).unwrap()
}

pub fn on_drop(code: impl FnOnce() + Send + Sync + 'static) -> OnDrop {
    OnDrop(Some(Box::new(code)))
}

fn permit(pool: &KeeperRef, number: u32) -> OnDrop {
    let pool = pool.clone();
    on_drop(move || pool.note(number).unwrap())
}

/// A value whose destructor calls `keeper` and waits, and what that call has given.
fn probe(keeper: &KeeperRef) -> (OnDrop, mpsc::Receiver<Result<usize, Fault>>) {
    let (keeper, (give, got)) = (keeper.clone(), mpsc::channel());
    let call = move || give.send(keeper.count().wait()).unwrap();
    (on_drop(call), got)
}

#[tokio::test]
async fn f9_a_guard_that_a_step_drops_is_a_send_of_that_step() {
    let runtime = Runtime::new();
    let [pool, user] = keepers(&runtime);
    user.keep(Box::new(permit(&pool, 1))).await.unwrap();
    user.keep(Box::new(permit(&user, 2))).await.unwrap();
    assert_eq!(user.clear().await, Ok(()));
    assert_eq!(
        (notes(&runtime, &pool), notes(&runtime, &user)),
        (vec![1], vec![2])
    );
}

#[tokio::test]
async fn f9_s4_such_a_send_keeps_its_place_and_goes_before_the_call() {
    let runtime = Runtime::new();
    let [pool, user] = keepers(&runtime);
    let (guard, last) = (permit(&pool, 2), permit(&pool, 4));
    user.note_around(pool.clone(), guard, last).await.unwrap();
    assert_eq!(notes(&runtime, &pool), [1, 2, 3, 4, 5]);
}

#[tokio::test]
async fn f3_s5_a_guard_does_not_mask_a_panic_and_its_send_fails_with_the_step() {
    let runtime = Runtime::new();
    let [pool, sender, caller] = keepers(&runtime);
    let called = pool.clone();
    let calling = on_drop(move || drop(called.count().wait()));
    for (user, guard) in [(sender, permit(&pool, 1)), (caller, calling)] {
        let answer = user.run(Box::new(move || {
            let _guard = guard;
            panic!("the real cause");
        }));
        let fault = expect_fault(answer.await, FaultKind::Panicked, Ran::Maybe);
        assert_mentions(fault, &["the real cause"]);
    }
    assert_eq!(notes(&runtime, &pool), []);
}

#[tokio::test]
async fn r6_a_child_that_a_step_drops_is_freed_after_the_step() {
    let runtime = Runtime::new();
    let [pool, parent, child] = keepers(&runtime);
    let (probe, probed) = probe(&parent);
    child
        .keep(Box::new((permit(&pool, 1), probe)))
        .await
        .unwrap();
    parent.keep(Box::new(child)).await.unwrap();
    assert_eq!(parent.clear().await, Ok(()));
    assert_eq!(
        (notes(&runtime, &pool), probed.try_recv()),
        (vec![1], Ok(Ok(0)))
    );
}

struct Idler<T>(T);

impl<T: Send + Sync + 'static> Errands for Idler<T> {
    async fn run(&self, _: KeeperRef) -> String {
        String::new()
    }
}

#[tokio::test]
async fn r6_an_interface_that_a_step_drops_is_freed_after_the_step() {
    let runtime = Runtime::new();
    let [keeper] = keepers(&runtime);
    let (probe, probed) = probe(&keeper);
    let errands: ErrandsRef = runtime.attach(Idler(probe));
    keeper.keep(Box::new(errands)).await.unwrap();
    assert_eq!(
        (keeper.clear().await, probed.try_recv()),
        (Ok(()), Ok(Ok(0)))
    );
}

#[tokio::test]
async fn r6_messages_that_are_withdrawn_refused_or_unwanted_are_dropped_with_no_lock_held() {
    let world = World::with(Runtime::builder().limit(2));
    let [keeper, other, failing] = keepers(&world.runtime);
    let [withdrawn, refused, unsent, kept] = [(); 4].map(|()| probe(&other));
    keeper.close(world.outside(), None).unwrap();
    let held = begin(keeper.keep(Box::new(withdrawn.0)));
    expect_fault(
        keeper.keep(Box::new(refused.0)).await,
        FaultKind::Overloaded,
        Ran::Never,
    );
    drop(held);
    failing.close(world.outside(), Some(kept.0)).unwrap();
    failing.explode(other.clone(), unsent.0).await.unwrap_err();
    for probed in [withdrawn.1, refused.1, unsent.1, kept.1] {
        assert_eq!(probed.try_recv(), Ok(Ok(0)));
    }
}

#[tokio::test]
async fn r6_a_call_that_a_step_drops_is_withdrawn_after_the_step() {
    let mut world = World::new();
    let [shop, keeper] = keepers(&world.runtime);
    shop.close(world.outside(), None).unwrap();
    keeper
        .keep(Box::new(begin(shop.sell(7).into_owned())))
        .await
        .unwrap();
    assert_eq!((keeper.clear().await, world.held()), (Ok(()), vec![]));
    world.answer(1).await;
    world.runtime.idle().await;
    assert_eq!(notes(&world.runtime, &shop), []);
}

#[tokio::test]
async fn r6_a_waker_may_call_the_object_when_it_is_woken_and_when_it_is_dropped() {
    struct Nosy(
        KeeperRef,
        mpsc::Sender<Result<usize, Fault>>,
        #[expect(dead_code)] OnDrop,
    );
    impl Wake for Nosy {
        fn wake(self: Arc<Self>) {
            self.1.send(self.0.count().wait()).unwrap();
        }
    }

    let mut world = World::new();
    let [shop] = keepers(&world.runtime);
    shop.close(world.outside(), None).unwrap();
    let (mut call, (give, woken)) = (shop.sell(7), mpsc::channel());
    let dropped = [(); 2].map(|()| {
        let (probe, probed) = probe(&shop);
        let waker = Waker::from(Arc::new(Nosy(shop.clone(), give.clone(), probe)));
        let poll = std::pin::Pin::new(&mut call).poll(&mut Context::from_waker(&waker));
        assert!(poll.is_pending());
        probed
    });
    world.answer(1).await;
    world.runtime.idle().await;
    assert_eq!(Vec::from_iter(woken.try_iter()), [Ok(1)]);
    assert_eq!(dropped.map(|it| it.try_recv()), [Ok(Ok(0)), Ok(Ok(1))]);
}

#[test]
fn r6_f3_a_factory_may_use_other_objects_at_a_restart() {
    let runtime = Runtime::new();
    let [settings] = keepers(&runtime);
    let (used, inspector) = (settings.clone(), runtime.clone());
    let make = move || {
        used.note(0).unwrap();
        used.pause(Duration::ZERO).wait().unwrap();
        let mut keeper = Keeper::new();
        keeper.notes = vec![used.count().wait().unwrap() as u32; notes(&inspector, &used).len()];
        keeper
    };
    let worker = runtime.spawn_with_restarts(1, make).unwrap();
    worker.run(Box::new(|| panic!())).wait().unwrap_err();
    assert_eq!(notes(&runtime, &worker), [4; 4]);
}

#[test]
fn f3_the_old_attributes_and_their_children_are_dropped_before_the_new_are_made() {
    let runtime = Runtime::new();
    let is_locked = Arc::new(AtomicBool::new(false));
    let seen = Arc::clone(&is_locked);
    let make = move || {
        assert!(!seen.load(SeqCst), "the lock is still held");
        Keeper::new()
    };
    let (worker, [child]) = (
        runtime.spawn_with_restarts(1, make).unwrap(),
        keepers(&runtime),
    );
    is_locked.store(true, SeqCst);
    child
        .keep(Box::new(on_drop(move || is_locked.store(false, SeqCst))))
        .wait()
        .unwrap();
    worker
        .keep(Box::new((child, permit(&worker, 9))))
        .wait()
        .unwrap();
    worker.run(Box::new(|| panic!())).wait().unwrap_err();
    // What the old attributes sent has waited for the new.
    assert_eq!(notes(&runtime, &worker), [9]);
}

#[test]
fn f3_calls_wait_for_a_restart_and_its_own_get_a_fault() {
    let runtime = Runtime::new();
    let me = Arc::new(OnceLock::<KeeperRef>::new());
    let (known, (give, got)) = (Arc::downgrade(&me), mpsc::channel());
    let make = move || {
        if let Some(me) = known.upgrade().and_then(|it| it.get().cloned()) {
            let own = me.count().wait();
            let others = std::thread::spawn(move || begin(me.sell(3).into_owned()));
            give.send((own, others.join().unwrap())).unwrap();
        }
        Keeper::new()
    };
    let worker = runtime.spawn_with_restarts(1, make).unwrap();
    me.get_or_init(|| worker.clone())
        .run(Box::new(|| panic!()))
        .wait()
        .unwrap_err();
    let (own, others) = got.recv().unwrap();
    assert_mentions(
        expect_fault(own, FaultKind::Stopped, Ran::Never),
        &["its own restart"],
    );
    assert_eq!((others.wait(), notes(&runtime, &worker)), (Ok(()), vec![3]));
}

#[test]
fn f7_a_stop_whose_deadline_passes_during_a_restart_gives_the_fresh_attributes() {
    let runtime = Runtime::new();
    let ((enter, entered), (leave, left)) = (mpsc::channel(), mpsc::channel::<()>());
    let mut made = 0;
    let make = move || {
        made += 1;
        if made == 2 {
            enter.send(()).unwrap();
            left.recv().unwrap_err();
        }
        let mut keeper = Keeper::new();
        keeper.notes = vec![made];
        keeper
    };
    let worker = runtime.spawn_with_restarts(1, make).unwrap();
    let crash = worker.run(Box::new(|| panic!())).into_owned();
    let crash = std::thread::spawn(|| crash.wait());
    entered.recv().unwrap();
    let accepted = begin(worker.sell(7));
    let mut stop = runtime.stop(&worker).timeout(Duration::ZERO);
    // Until the deadline has ended the object, whose reason then is its failure again.
    while worker
        .note(0)
        .unwrap_err()
        .to_string()
        .contains("being stopped")
    {
        assert!(stdgen_tests::poll_once(&mut stop).is_none());
    }
    drop(leave);
    assert_eq!(stop.wait().unwrap().notes, [2]);
    expect_fault(accepted.wait(), FaultKind::Stopped, Ran::Never);
    crash.join().unwrap().unwrap_err();
}

#[test]
fn f3_stop_has_no_attributes_to_give_once_a_restart_has_panicked() {
    let runtime = Runtime::builder().observer(drop).build();
    let mut supply = vec![Keeper::new()];
    let worker = runtime
        .spawn_with_restarts(1, move || supply.remove(0))
        .unwrap();
    worker
        .run(Box::new(|| panic!("the cause")))
        .wait()
        .unwrap_err();
    let fault = runtime.stop(&worker).wait().err().unwrap();
    assert_eq!(fault.kind(), FaultKind::Stopped);
    assert_mentions(fault, &["has failed", "the cause"]);
}

#[test]
fn r7_an_observer_that_causes_its_next_report_needs_no_stack() {
    on_a_small_stack(|| {
        let (objects, rounds) = (
            Arc::new(OnceLock::<[KeeperRef; 2]>::new()),
            Arc::new(AtomicU32::new(0)),
        );
        let (known, counted) = (Arc::clone(&objects), Arc::clone(&rounds));
        let observer = move |_| {
            let [log, gone] = known.get().unwrap();
            if counted.fetch_add(1, SeqCst) < 50_000 {
                log.forward(gone.clone()).unwrap();
            }
        };
        let runtime = Runtime::builder().observer(observer).build();
        let [log, gone] = objects.get_or_init(|| keepers(&runtime));
        runtime.stop(gone).wait().unwrap();
        log.forward(gone.clone()).unwrap();
        runtime.shutdown().wait().unwrap();
        assert_eq!(rounds.load(SeqCst), 50_001);
        assert_eq!(Arc::strong_count(&objects), 1, "R8: the observer is freed");
    });
}

#[test]
fn r7_chains_of_interfaces_and_of_guards_need_no_stack() {
    on_a_small_stack(|| {
        let (runtime, token) = (Runtime::new(), Arc::new(()));
        let last: ErrandsRef = runtime.attach(Idler(Arc::clone(&token)));
        drop((0..50_000).fold(last, |next, _| runtime.attach(Idler(next))));
        assert_eq!(Arc::strong_count(&token), 1);

        fn relay(keeper: KeeperRef, left: u32) -> OnDrop {
            on_drop(move || match left {
                0 => keeper.note(0).unwrap(),
                _ => keeper.swallow(relay(keeper.clone(), left - 1)).unwrap(),
            })
        }
        let [keeper] = keepers(&runtime);
        drop(relay(keeper.clone(), 50_000));
        runtime.idle().wait().unwrap();
        assert_eq!(notes(&runtime, &keeper), [0]);
    });
}

#[test]
fn r6_an_observer_may_wait_for_a_timer_from_the_task_that_fires_timers() {
    let (keeper, waited) = (
        Arc::new(OnceLock::<KeeperRef>::new()),
        Arc::new(Mutex::new(None)),
    );
    let (known, result) = (Arc::clone(&keeper), Arc::clone(&waited));
    let observer = move |report| {
        if let Report::LateReply { .. } = report {
            *result.lock().unwrap() =
                Some(known.get().unwrap().pause(Duration::from_millis(1)).wait());
        }
    };
    let runtime = Runtime::builder().observer(observer).build();
    let keeper = keeper.get_or_init(|| runtime.spawn(Keeper::new()).unwrap());
    // Until one is dropped before its timer fires.
    while stdgen_tests::poll_once(&mut keeper.pause(Duration::from_millis(20))).is_some() {}
    runtime.idle().wait().unwrap();
    assert_eq!(*waited.lock().unwrap(), Some(Ok(())));
}
