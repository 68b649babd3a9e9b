//! No way to wait hangs or loses anything: F5, F6, F9, R2 and R5 at their edges.

use std::cell::RefCell;
use std::pin::Pin;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::sync::{Arc, OnceLock, mpsc};
use std::task::{Context, Poll, Waker};
use std::time::{Duration, Instant};

use stdgen_runtime::{Fault, FaultKind, Report, Runtime};
use tokio::runtime::Builder;

use crate::destructors::spec::{Cruncher, Errands, ErrandsRef, KeeperRef, OnDrop};
use crate::destructors::{keepers, notes, on_drop};
use crate::world::{Ran, World, assert_mentions, begin, expect_fault};

/// Counts the calls that have started.
struct Counted(Arc<AtomicU32>);

impl Errands for Counted {
    async fn run(&self, _: KeeperRef) -> String {
        self.0.fetch_add(1, SeqCst).to_string()
    }
}

/// Lets real time pass, and gives tokio no turn to notice.
fn outlast(timeout: Duration) {
    let began = Instant::now();
    while began.elapsed() <= timeout {
        std::thread::yield_now();
    }
}

#[tokio::test]
async fn f6_each_reply_of_a_call_that_is_polled_once_reaches_the_task_or_the_observer() {
    let world = World::new();
    let [keeper] = keepers(&world.runtime);
    let mut context = Context::from_waker(Waker::noop());
    let mut is_ready = |number| {
        Pin::new(&mut keeper.sell(number))
            .poll(&mut context)
            .is_ready()
    };
    let taken = (0..1000).filter(|&number| is_ready(number)).count();
    let late = |it: &&Report| matches!(it, Report::LateReply { .. });
    assert!(taken < 1000, "tokio's budget has not run out");
    assert_eq!(world.reports().iter().filter(late).count(), 1000 - taken);

    // The budget is still used up.
    let [gone] = keepers(&world.runtime);
    drop(world.runtime.stop(&gone));
    assert_eq!(
        Pin::new(&mut gone.count()).poll(&mut context),
        Poll::Pending
    );
    assert!(matches!(world.reports()[..], [Report::Fault(_)]));
}

#[tokio::test(start_paused = true)]
async fn f5_a_held_call_does_not_start_after_its_deadline_though_nobody_polls_it() {
    let mut world = World::new();
    let [shop] = keepers(&world.runtime);
    shop.close(world.outside(), None).unwrap();
    let late = begin(shop.sell(1).timeout(Duration::from_millis(20)));
    let in_time = begin(shop.sell(2).timeout(Duration::from_secs(1)));
    tokio::time::advance(Duration::from_millis(200)).await;
    world.answer(1).await;
    world.runtime.idle().await;
    expect_fault(late.await, FaultKind::TimedOut, Ran::Never);
    assert_eq!(
        (in_time.await, notes(&world.runtime, &shop)),
        (Ok(()), vec![2])
    );
    assert!(world.reports().is_empty());
}

#[tokio::test(start_paused = true)]
async fn f5_a_deadline_does_not_touch_the_calls_of_a_service_that_has_started() {
    let mut world = World::new();
    let [shop, agent] = keepers(&world.runtime);
    shop.close(world.outside(), None).unwrap();
    let order = begin(agent.buy(shop.clone()).timeout(Duration::from_millis(20)));
    tokio::time::advance(Duration::from_secs(1)).await;
    world.answer(1).await;
    world.runtime.idle().await;
    assert_eq!(
        (order.await, notes(&world.runtime, &shop)),
        (Ok(()), vec![0])
    );
}

#[test]
fn f5_a_call_does_not_start_if_its_deadline_passes_while_another_step_has_the_lock() {
    let runtime = Runtime::new();
    let ([shop], timeout) = (keepers(&runtime), Duration::from_millis(1));
    // The call may lose the race for the lock, and then rightly runs.
    for attempt in 0.. {
        let (has_lock, locked) = mpsc::channel();
        let slow = shop.run(Box::new(move || {
            has_lock.send(()).unwrap();
            outlast(timeout * (50 << attempt));
        }));
        let slow = slow.into_owned();
        let slow = std::thread::spawn(|| slow.wait());
        locked.recv().unwrap();
        let answer = shop.sell(attempt).timeout(timeout).wait();
        slow.join().unwrap().unwrap();
        if answer.is_err() {
            expect_fault(answer, FaultKind::TimedOut, Ran::Never);
            return assert!(!notes(&runtime, &shop).contains(&attempt));
        }
        assert!(attempt < 5, "it has started late every time");
    }
}

#[tokio::test]
async fn f5_an_interfaces_call_that_is_dropped_or_overdue_before_its_task_runs_never_starts() {
    let (world, started) = (World::new(), Arc::<AtomicU32>::default());
    let errands: ErrandsRef = world.runtime.attach(Counted(Arc::clone(&started)));
    let ([keeper], timeout) = (keepers(&world.runtime), Duration::from_millis(1));
    drop(begin(errands.run(keeper.clone())));
    let overdue = begin(errands.run(keeper.clone()).timeout(timeout));
    outlast(timeout);
    world.runtime.idle().await;
    expect_fault(overdue.await, FaultKind::TimedOut, Ran::Never);
    assert_eq!(errands.run(keeper).await.as_deref(), Ok("0"));
    assert!(world.reports().is_empty());
}

#[tokio::test(start_paused = true)]
async fn f4_timers_fire_in_the_order_of_their_times_when_the_clock_jumps() {
    let runtime = Runtime::new();
    let [keeper] = keepers(&runtime);
    let seconds = (0..600).map(|number| number * 7 % 600);
    let pause = |seconds| begin(keeper.pause(Duration::from_secs(seconds)));
    let _pauses: Vec<_> = seconds.map(pause).collect();
    tokio::time::advance(Duration::from_secs(600)).await;
    runtime.idle().await;
    assert_eq!(notes(&runtime, &keeper), Vec::from_iter(0..600));
}

/// Awaits, in an interface's code, what waits for that code.
struct Quitter(Runtime, &'static str, OnceLock<KeeperRef>);

impl Errands for Quitter {
    async fn run(&self, caller: KeeperRef) -> String {
        let Self(runtime, how, target) = self;
        let outcome = match *how {
            "shutdown" => runtime.shutdown().await,
            "stop" => runtime
                .stop(target.get().unwrap_or(&caller))
                .await
                .map(drop),
            "wait for idle" => runtime.idle().wait(),
            _ => {
                runtime.idle().await;
                Ok(())
            }
        };
        format!("{:?}", outcome.map_err(|fault| fault.kind()))
    }
}

fn quitter(world: &World, how: &'static str, target: Option<&KeeperRef>) -> ErrandsRef {
    let target = target.cloned().map_or_else(OnceLock::new, OnceLock::from);
    (world.runtime).attach(Quitter(world.runtime.clone(), how, target))
}

#[tokio::test]
async fn f9_an_interface_that_awaits_shutdown_is_told_so_and_the_shutdown_ends() {
    let world = World::new();
    let ([keeper], (give, freed)) = (keepers(&world.runtime), tokio::sync::oneshot::channel());
    keeper
        .keep(Box::new(on_drop(|| give.send(()).unwrap())))
        .await
        .unwrap();
    let outcome = keeper.order(quitter(&world, "shutdown", None)).await;
    assert_eq!(
        (outcome.as_deref(), freed.await),
        (Ok("Err(Deadlock)"), Ok(()))
    );
}

#[tokio::test]
async fn f9_an_interface_cannot_await_the_stop_of_an_object_that_waits_for_it() {
    let world = World::new();
    let [near, middle, far, other, bystander] = keepers(&world.runtime);
    let direct = near.order(quitter(&world, "stop", None));
    let indirect = far.order_through(middle, quitter(&world, "stop", Some(&far)));
    for outcome in [direct.await, indirect.await] {
        assert_eq!(outcome.as_deref(), Ok("Err(Deadlock)"));
    }
    assert!(world.runtime.stop(&near).await.is_ok());
    let outcome = other.order(quitter(&world, "stop", Some(&bystander))).await;
    assert_eq!(outcome.as_deref(), Ok("Ok(())"));
}

#[tokio::test]
async fn f9_an_interface_cannot_wait_for_idle() {
    let world = World::new();
    let [keeper] = keepers(&world.runtime);
    let waited = keeper.order(quitter(&world, "wait for idle", None)).await;
    assert_eq!(waited.as_deref(), Ok("Err(Deadlock)"));
    let awaited = keeper.order(quitter(&world, "await idle", None)).await;
    assert_eq!(awaited.as_deref(), Ok("Ok(())"));
    assert_mentions(&world.reports()[0], &["`idle` cannot end"]);

    let elsewhere = keeper.order(world.runtime.attach(Quitter(
        Runtime::new(),
        "shutdown",
        OnceLock::new(),
    )));
    assert_eq!(elsewhere.await.as_deref(), Ok("Ok(())"));
}

#[test]
fn f9_an_observer_that_waits_for_idle_or_shutdown_gets_a_fault() {
    let (known, (give, got)) = (Arc::new(OnceLock::<Runtime>::new()), mpsc::channel());
    let runtime = Arc::clone(&known);
    let observer = move |_| {
        let runtime = runtime.get().unwrap();
        give.send([runtime.idle().wait(), runtime.shutdown().wait()])
            .unwrap();
    };
    let runtime = known.get_or_init(|| Runtime::builder().observer(observer).build());
    let [sender, gone] = keepers(runtime);
    runtime.stop(&gone).wait().unwrap();
    sender.forward(gone).unwrap();
    let kinds = got
        .recv()
        .unwrap()
        .map(|it| it.map_err(|fault| fault.kind()));
    assert_eq!(kinds, [Err(FaultKind::Deadlock); 2]);
    // The shutdown ends by itself, and frees the observer.
    assert!(got.recv().is_err());
}

/// Runs `flush` from a thread-local's destructor, after tokio's own have been destroyed.
fn at_thread_exit(
    keeper: &KeeperRef,
    flush: impl FnOnce(KeeperRef) -> Result<(), Fault> + Send + Sync + 'static,
) -> Result<(), Fault> {
    thread_local!(static BUFFER: RefCell<Option<OnDrop>> = const { RefCell::new(None) });
    let (keeper, (give, got)) = (keeper.clone(), mpsc::channel());
    let thread = std::thread::spawn(move || {
        BUFFER.set(Some(on_drop(move || give.send(flush(keeper)).unwrap())));
        drop(tokio::runtime::Handle::try_current());
    });
    thread.join().unwrap();
    got.recv().unwrap()
}

#[test]
fn r5_a_thread_that_is_ending_can_send_and_call_on_any_kind_of_tokio() {
    let paused = Builder::new_current_thread()
        .enable_time()
        .start_paused(true)
        .build();
    let threaded = Builder::new_multi_thread().enable_time().build().unwrap();
    let paused = paused.unwrap();
    for tokio in [None, Some(&threaded), Some(&paused)] {
        let runtime = tokio.map_or_else(Runtime::new, |it| {
            Runtime::builder().tokio(it.handle().clone()).build()
        });
        let [keeper] = keepers(&runtime);
        assert_eq!(at_thread_exit(&keeper, |it| it.snooze()), Ok(()));
        match tokio {
            Some(tokio) => tokio.block_on(runtime.idle()),
            None => runtime.idle().wait().unwrap(),
        }
        assert_eq!(notes(&runtime, &keeper), [1]);
    }
    let [keeper] = keepers(&Runtime::new());
    let pause = |it: KeeperRef| it.pause(Duration::ZERO).timeout(Duration::MAX).wait();
    assert_eq!(at_thread_exit(&keeper, pause), Ok(()));
}

#[test]
fn r5_a_tokio_without_timers_gives_a_fault_that_says_so() {
    let tokio = Builder::new_current_thread().build().unwrap();
    let answer = tokio.block_on(async {
        let [keeper] = keepers(&Runtime::new());
        keeper.pause(Duration::from_secs(1)).await
    });
    assert_mentions(
        expect_fault(answer, FaultKind::Stopped, Ran::Maybe),
        &["no time driver"],
    );
}

#[tokio::test]
async fn r2_a_busy_object_delays_a_timer_by_a_few_turns_at_most() {
    for way in ["sends to itself", "sends to and fro", "calls itself"] {
        let runtime = Runtime::new();
        let [busy, partner] = [(); 2].map(|()| runtime.spawn(Cruncher::new()).unwrap());
        let alarm = begin(busy.alarm());
        match way {
            "sends to itself" => busy.crunch(busy.clone()),
            "sends to and fro" => busy.crunch(partner),
            _ => busy.grind(),
        }
        .unwrap();
        alarm.await.unwrap();
        let late_steps = runtime.inspect(&busy, |it| it.late_steps).unwrap();
        assert!(late_steps <= 4 * 512, "one that {way}: {late_steps} steps");
    }
}
