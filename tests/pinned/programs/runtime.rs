// The API of `stdgen-runtime`, and of the items that a spec becomes.

use std::fmt::Debug;
use std::hash::Hash;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::mpsc;
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;
use stdgen_runtime::{
    Builder, Call, Fault, FaultKind, Idle, Line, LineKind, PendingCall, PendingReport, PendingStatus,
    Recorder, Report, Runtime, Sequence, Stopping,
};

use super::store::{
    CarrierRef, Store, StoreCallMsg, StoreExclusionKey, StorePc, StoreRef, StoreReplyMsg, StoreShipPc, Outcome,
};
use super::shop::{Shop, Words};
use super::{Bicycle, exercise};

const SOON: Duration = Duration::from_millis(1);

fn store(runtime: &Runtime) -> StoreRef {
    let carrier: CarrierRef = runtime.attach(Bicycle::default());
    runtime.spawn(Store::new(carrier, 4)).unwrap()
}

#[test]
fn types_keep_their_traits() {
    fn shared<T: Clone + Debug + Send + Sync + 'static>() {}
    fn data<T: Clone + Debug + Eq + Hash + Send + Serialize + DeserializeOwned>() {}
    fn future<T, F: Future<Output = T> + Debug + Send + Unpin>() {}
    fn others<R: Default + UnwindSafe + RefUnwindSafe, E: std::error::Error + Sync, K: Copy, O: Ord + Sync>() {}

    shared::<(Runtime, Recorder, PendingReport, PendingCall, PendingStatus, Sequence, Line, LineKind)>();
    data::<(Fault, FaultKind, StoreRef, CarrierRef, Store)>();
    data::<(StoreCallMsg, StoreReplyMsg, StorePc, StoreShipPc, StoreExclusionKey)>();
    future::<Result<u32, Fault>, Call<'static, StoreRef, u32>>();
    future::<Result<Store, Fault>, Stopping<Store>>();
    future::<(), Idle>();
    others::<Runtime, Fault, (FaultKind, LineKind), StoreRef>();

    use FaultKind::*;
    let kinds = [NotEnabled, Violation, Panicked, Stopped, Deadlock, Overloaded, TimedOut];
    assert_eq!(
        serde_json::to_string(&kinds).unwrap(),
        r#"["NotEnabled","Violation","Panicked","Stopped","Deadlock","Overloaded","TimedOut"]"#
    );
    let call = serde_json::to_string(&StoreCallMsg::Stock { shelf: 1, parcel: 2 }).unwrap();
    assert_eq!(call, r#"{"Stock":{"shelf":1,"parcel":2}}"#);
    let pc = StorePc::Ship(StoreShipPc::Resting { shelf: 1, tries: 2 });
    assert_eq!(serde_json::to_string(&pc).unwrap(), r#"{"Ship":{"Resting":{"shelf":1,"tries":2}}}"#);
}

#[tokio::test(start_paused = true)]
async fn the_services_answer() {
    let runtime = Runtime::builder().observer(drop).build();
    let store = store(&runtime);
    let shop = runtime.spawn(Shop::new(store.clone())).unwrap();
    let words = runtime.spawn(Words::new()).unwrap();
    let until = async |count| {
        // The clock is paused, so this ends when no task can go on.
        tokio::time::sleep(SOON).await;
        assert_eq!(runtime.pending().unwrap().calls.len(), count);
    };
    exercise(&store, &shop, &words, until).await;
    runtime.idle().await;
    assert_eq!(runtime.stop(&shop).await.unwrap().takings, 5);
    runtime.shutdown().await.unwrap();
}

#[test]
fn a_plain_thread_waits() {
    let runtime = Runtime::new();
    let store = store(&runtime);
    store.stock(1, 2).unwrap();
    assert_eq!(store.ship(1).wait(), Ok(Outcome::Refused { tries: 2 }));
    runtime.idle().wait().unwrap();
    assert_eq!(runtime.inspect(&store, |store| store.shelves.len()), Ok(1));
    assert_eq!(runtime.stop(&store).wait().unwrap().capacity, 4);
    assert_eq!(store.clear(1).wait().unwrap_err().kind(), FaultKind::Stopped);
    assert_eq!(runtime.shutdown().wait(), Ok(()));
}

#[test]
fn contracts_are_checked_and_a_failed_object_restarts() {
    let runtime = Runtime::builder().check_contracts(true).observer(drop).build();
    let carrier: CarrierRef = runtime.attach(Bicycle::default());
    let fault = runtime.spawn(Store::new(carrier.clone(), 0)).unwrap_err();
    assert_eq!(fault.kind(), FaultKind::Violation);

    let store = runtime.spawn_with_restarts(1, move || Store::new(carrier.clone(), 1)).unwrap();
    store.stock(1, 7).unwrap();
    store.stock(2, 7).unwrap();
    assert_eq!(store.clear(1).wait(), Ok(0));
}

#[tokio::test(start_paused = true)]
async fn what_is_unfinished_is_listed_limited_and_cut_off() {
    let builder: Builder = Runtime::builder().limit(2).tokio(tokio::runtime::Handle::current());
    let runtime = builder.observer(drop).build();
    let store = store(&runtime);
    store.stock(1, 100).unwrap();
    let fault = store.ship(1).timeout(SOON).await.unwrap_err();
    assert_eq!((fault.kind(), fault.may_have_run()), (FaultKind::TimedOut, true));
    let clear = tokio::spawn(store.clear(1).into_owned());
    tokio::time::sleep(SOON).await;
    assert_eq!(store.clear(2).await.unwrap_err().kind(), FaultKind::Overloaded);

    let report = runtime.pending().unwrap();
    let of = |service| report.calls.iter().find(|call| call.service == service).unwrap();
    let (ship, held) = (of("ship"), of("clear"));
    assert!(matches!(ship.status, PendingStatus::Waiting { state: "Carrying", awaits: Some(_), .. }));
    assert!(matches!(&held.status, PendingStatus::Held { by, .. } if by.len() == 1));
    assert_eq!(ship.object, format!("{store:?}"));
    assert!(ship.thread != held.thread && ship.age >= held.age);
    assert_eq!(report.running[0].status, PendingStatus::Running);
    assert_ne!(held.status, PendingStatus::Queued);
    assert!(report.to_string().contains(&held.to_string()));

    assert_eq!(runtime.stop(&store).timeout(SOON).await.unwrap().shelves.len(), 1);
    assert_eq!(clear.await.unwrap().unwrap_err().kind(), FaultKind::Stopped);
    assert_eq!(runtime.shutdown().timeout(SOON).await.unwrap_err().kind(), FaultKind::TimedOut);
}

#[tokio::test(start_paused = true)]
async fn the_observer_and_the_recorder_see_it() {
    let (recorder, (reports, reported)) = (Recorder::new(), mpsc::channel());
    let observer = move |report: Report| reports.send(report).unwrap();
    let runtime = Runtime::builder().recorder(&recorder).observer(observer).build();
    let store = store(&runtime);
    recorder.name(&store, "north");

    assert_eq!(store.clear(1).await, Ok(0));
    let sequence = recorder.take();
    assert_eq!((&sequence.participants[..], sequence.omitted), (&["client", "north"].map(String::from)[..], 0));
    let lines: Vec<_> = sequence.lines.iter().map(|it| (it.kind, it.from, it.to, it.thread, &*it.text)).collect();
    assert_eq!(lines, [(LineKind::Call, 0, 1, 1, "clear(shelf: 1)"), (LineKind::Reply, 1, 0, 1, "0")]);
    assert!(![LineKind::Send, LineKind::Fault, LineKind::Note].contains(&lines[0].0));
    assert!(sequence.to_mermaid().starts_with("sequenceDiagram") && sequence.to_string().contains("north"));

    assert_eq!(store.rush(100, 1).await, Ok(Outcome::Late));
    store.release(100).unwrap();
    runtime.idle().await;
    let late = reported.try_recv().unwrap();
    assert!(matches!(&late, Report::LateReply { to, .. } if *to == format!("{store:?}")));
    assert!(late.fault().is_none() && !late.to_string().is_empty());
    late.log();

    store.stock(1, 100).unwrap();
    (2..=5).for_each(|shelf| store.stock(shelf, 7).unwrap());
    runtime.idle().await;
    match reported.try_recv() {
        Ok(Report::Fault(fault)) => assert_eq!(fault.kind(), FaultKind::Violation),
        Ok(Report::Undelivered { to, service, call, fault, .. }) => panic!("{to} {service} {call:?} {fault}"),
        Ok(Report::LateReply { reply, .. }) => panic!("{reply:?}"),
        other => assert!(!cfg!(debug_assertions), "{other:?}"),
    }
}
