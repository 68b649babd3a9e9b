//! The end of objects and runtimes: F7, R4 and R5.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use stdgen_runtime::{FaultKind, Runtime, services};

use crate::world::{Ran, World, begin, expect_fault, is_pending};

#[services("lifecycle.std")]
mod spec {}
use spec::{Porter, PorterRef, Tenant, TenantRef};

fn tenants<const N: usize>(runtime: &Runtime) -> (Arc<()>, [TenantRef; N]) {
    let lease = Arc::new(());
    let tenants = [(); N].map(|()| runtime.spawn(Tenant::new(lease.clone())).unwrap());
    (lease, tenants)
}

fn alive(lease: &Arc<()>) -> usize {
    Arc::strong_count(lease) - 1
}

#[tokio::test]
async fn f7_stop_refuses_new_threads_and_lets_accepted_calls_and_call_backs_finish() {
    let mut world = World::new();
    let (_, [host, guest]) = tenants(&world.runtime);
    let invite = begin(host.invite(world.outside(), 1, guest.clone()));
    let held = begin(host.visit());

    let mut stop = world.runtime.stop(&host);
    expect_fault(host.visit().await, FaultKind::Stopped, Ran::Never);
    expect_fault(
        guest.return_visit(host.clone()).await,
        FaultKind::Stopped,
        Ran::Maybe,
    );
    assert!(is_pending(&mut stop));

    world.answer(1).await;
    assert_eq!(stop.await.unwrap().visits, 2);
    assert_eq!((invite.await, held.await), (Ok(()), Ok(())));
    expect_fault(
        world.runtime.stop(&host).await,
        FaultKind::Stopped,
        Ran::Never,
    );
}

#[tokio::test(start_paused = true)]
async fn f7_stop_at_its_deadline_cuts_calls_off_and_still_gives_the_attributes() {
    let world = World::new();
    let (_, [host, guest]) = tenants(&world.runtime);
    host.visit().await.unwrap();
    let invite = begin(host.invite(world.outside(), 1, guest));
    let held = begin(host.visit());
    let stop = world.runtime.stop(&host).timeout(Duration::from_secs(5));
    assert_eq!(stop.await.unwrap().visits, 1);
    expect_fault(invite.await, FaultKind::Stopped, Ran::Maybe);
    expect_fault(held.await, FaultKind::Stopped, Ran::Never);
}

#[tokio::test]
async fn f7_a_dropped_stop_loses_no_attributes() {
    let runtime = Runtime::new();
    let (_, [tenant]) = tenants(&runtime);
    tenant.visit().await.unwrap();
    drop(runtime.stop(&tenant));
    assert_eq!(runtime.stop(&tenant).await.unwrap().visits, 1);
}

#[tokio::test]
async fn f7_shutdown_finishes_accepted_work_and_frees_cycles() {
    let mut world = World::new();
    let (lease, [a, b]) = tenants(&world.runtime);
    a.befriend(b.clone()).await.unwrap();
    b.befriend(a.clone()).await.unwrap();
    let invite = begin(a.invite(world.outside(), 1, b.clone()));

    let mut shutdown = world.runtime.shutdown();
    expect_fault(b.visit().await, FaultKind::Stopped, Ran::Never);
    expect_fault(world.outside.ask(2).await, FaultKind::Stopped, Ran::Never);
    expect_fault(
        world.runtime.spawn(Tenant::new(lease.clone())),
        FaultKind::Stopped,
        Ran::Never,
    );
    assert!(is_pending(&mut shutdown));

    world.answer(1).await;
    assert_eq!(shutdown.await, Ok(()));
    assert_eq!((invite.await, alive(&lease)), (Ok(()), 0));
    assert!(world.reports().is_empty());
}

#[tokio::test]
async fn f7_r3_shutdown_accepts_the_calls_of_an_interfaces_code() {
    struct Carrier(Arc<AtomicBool>);
    impl Porter for Carrier {
        async fn carry(&self, to: TenantRef) -> bool {
            let carried = to.visit().await.is_ok();
            self.0.store(carried, Ordering::SeqCst);
            carried
        }
    }

    let runtime = Runtime::new();
    let (_, [a, b]) = tenants(&runtime);
    let carried = Arc::<AtomicBool>::default();
    let porter: PorterRef = runtime.attach(Carrier(carried.clone()));
    a.order(porter, b).unwrap();
    assert!(!carried.load(Ordering::SeqCst));
    runtime.shutdown().await.unwrap();
    assert!(carried.load(Ordering::SeqCst));
}

#[tokio::test(start_paused = true)]
async fn f7_shutdown_at_its_deadline_cancels_interface_calls_and_says_so() {
    let world = World::new();
    let (lease, [a, b]) = tenants(&world.runtime);
    let invite = begin(a.invite(world.outside(), 1, b));
    let direct = begin(world.outside.ask(2));
    let shutdown = world.runtime.shutdown().timeout(Duration::from_secs(5));
    expect_fault(shutdown.await, FaultKind::TimedOut, Ran::Maybe);
    expect_fault(invite.await, FaultKind::Stopped, Ran::Maybe);
    expect_fault(direct.await, FaultKind::Stopped, Ran::Maybe);
    assert_eq!(alive(&lease), 0);
    world.runtime.idle().await;
}

#[test]
fn f7_a_plain_thread_can_stop_and_shut_down_with_a_deadline() {
    let world = World::new();
    let (lease, [a, b]) = tenants(&world.runtime);
    let _never = [&a, &b].map(|it| begin(it.invite(world.outside(), 1, it.clone())));
    let soon = Duration::from_millis(1);
    assert_eq!(
        world.runtime.stop(&a).timeout(soon).wait().unwrap().visits,
        0
    );
    expect_fault(
        world.runtime.shutdown().timeout(soon).wait(),
        FaultKind::TimedOut,
        Ran::Maybe,
    );
    assert_eq!(alive(&lease), 0);
}

#[tokio::test(start_paused = true)]
async fn r4_an_object_is_freed_when_unreferenced_and_not_pending() {
    let runtime = Runtime::new();
    let (lease, [idle, dozing, visited]) = tenants(&runtime);
    dozing.doze(visited.clone()).unwrap();
    drop((idle, dozing));
    assert_eq!(alive(&lease), 2);
    runtime.idle().await;
    assert_eq!(alive(&lease), 1);
    assert_eq!(runtime.inspect(&visited, |it| it.visits), Ok(1));
}

#[test]
fn r5_references_keep_a_runtime_alive_that_starts_its_own_workers() {
    struct Namer;
    impl Porter for Namer {
        async fn carry(&self, _: TenantRef) -> bool {
            tokio::time::sleep(Duration::ZERO).await;
            std::thread::current().name() == Some("stdgen-worker")
        }
    }

    let runtime = Runtime::new();
    let (_, [tenant]) = tenants(&runtime.clone());
    let porter: PorterRef = runtime.attach(Namer);
    drop(runtime);
    assert_eq!(tenant.visit().wait(), Ok(()));
    assert_eq!(porter.carry(tenant).wait(), Ok(true));
}

#[tokio::test]
async fn r5_a_runtime_uses_the_tokio_in_which_it_was_made() {
    struct Local(std::thread::ThreadId);
    impl Porter for Local {
        async fn carry(&self, _: TenantRef) -> bool {
            std::thread::current().id() == self.0
        }
    }

    let runtime = Runtime::new();
    let (_, [tenant]) = tenants(&runtime);
    let porter: PorterRef = runtime.attach(Local(std::thread::current().id()));
    let (answer, answered) = tokio::sync::oneshot::channel();
    std::thread::spawn(move || answer.send(porter.carry(tenant).wait()));
    assert_eq!(answered.await.unwrap(), Ok(true));
}

#[test]
fn references_compare_by_identity() {
    let (_, [a, b]) = tenants(&Runtime::new());
    let (_, [elsewhere]) = tenants(&Runtime::new());
    let set = std::collections::HashSet::from([a.clone(), a.clone(), b.clone(), elsewhere]);
    assert_eq!(set.len(), 3);
    assert!(a < b);
    assert_eq!(format!("{b:?}"), "Tenant#2");
}
