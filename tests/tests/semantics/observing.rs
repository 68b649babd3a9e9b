//! Seeing inside: the report of pending calls, and the recorder.

use std::time::Duration;

use stdgen_runtime::{PendingStatus, Recorder, Runtime};

use crate::faults::worker;
use crate::scale::bank::Bank;
use crate::world::{World, assert_mentions, begin};

#[tokio::test(start_paused = true)]
async fn the_pending_report_gives_state_age_callee_and_blockers() {
    let world = World::new();
    assert_eq!(
        world.runtime.pending().unwrap().to_string(),
        "nothing is pending\n"
    );
    let worker = worker(&world);
    let _slow = begin(worker.slow(world.outside(), 1));
    tokio::time::advance(Duration::from_secs(2)).await;
    let _held = begin(worker.work(2));
    tokio::time::advance(Duration::from_secs(3)).await;

    let report = world.runtime.pending().unwrap();
    let [slow, held] = &report.calls[..] else {
        panic!("{report}");
    };
    assert!(matches!(
        slow.status,
        PendingStatus::Waiting {
            state: "Asking",
            ..
        }
    ));
    let expected = format!(
        "Worker#2.slow (thread {}, 5s) waits in Asking for Outside#1.ask\n\
         Worker#2.work (thread {}, 3s) is held by slow in Asking\n\
         Outside#1.ask (thread {}, 5s) is running\n",
        slow.thread, held.thread, report.running[0].thread
    );
    assert_eq!(report.to_string(), expected);
}

#[tokio::test]
async fn the_recorder_draws_a_run_as_text_and_as_mermaid() {
    let recorder = Recorder::new();
    let runtime = Runtime::builder().recorder(&recorder).build();
    let [a, b] = [(); 2].map(|()| runtime.spawn(Bank::new()).unwrap());
    recorder.name(&b, "B");
    b.create(1).await.unwrap().unwrap();
    assert_eq!(recorder.take().lines.len(), 2);

    b.transfer(1, 0, a, 7).await.unwrap().unwrap_err();
    let sequence = recorder.take();
    let text = "\
client  B       Bank#1
│──────>│       │    t1 call transfer(from: 1, amount: 0, bank: Bank#1, to: 7)
│       │──────>│    t1 call deposit(account: 7, amount: 0)
│       │<╌╌╌╌╌╌│    t1 ret Err(NoSuchAccount)
│<╌╌╌╌╌╌│       │    t1 ret Err(NoSuchAccount)
";
    assert_eq!(sequence.to_string(), text);
    let mermaid = "\
sequenceDiagram
    participant p0 as client
    participant p1 as B
    participant p2 as Bank#35;1
    p0->>p1: [t1] transfer(from#58; 1, amount#58; 0, bank#58; Bank#35;1, to#58; 7)
    p1->>p2: [t1] deposit(account#58; 7, amount#58; 0)
    p2-->>p1: [t1] Err(NoSuchAccount)
    p1-->>p0: [t1] Err(NoSuchAccount)
";
    assert_eq!(sequence.to_mermaid(), mermaid);
}

#[tokio::test]
async fn a_name_stays_text_in_both_forms() {
    let recorder = Recorder::new();
    let runtime = Runtime::builder().recorder(&recorder).build();
    let bank = runtime.spawn(Bank::new()).unwrap();
    recorder.name(&bank, "<b>;\nend");
    bank.balance(1).await.unwrap();
    let sequence = recorder.take();
    assert_eq!(sequence.to_string().lines().count(), 3);
    assert_mentions(sequence.to_mermaid(), &["p1 as #60;b#62;#59; end\n"]);
}
