//! Seeing inside: spans and events, the report of pending calls, and the recorder.

use std::fmt::Debug;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use stdgen_runtime::{PendingStatus, Recorder, Runtime};
use tracing::field::Field;
use tracing::span::{Attributes, Id};
use tracing::{Event, Instrument, Subscriber};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use tracing_subscriber::registry::LookupSpan;

use crate::faults::worker;
use crate::scale::bank::Bank;
use crate::world::{World, assert_mentions, begin};

/// Writes each new span and each event as the path of spans that leads to it.
#[derive(Clone, Default)]
struct Paths(Arc<Mutex<Vec<String>>>);

struct Path(String);

fn words(record: impl FnOnce(&mut dyn tracing::field::Visit), wanted: &[&str]) -> String {
    let mut words = Vec::new();
    record(&mut |field: &Field, value: &dyn Debug| {
        if wanted.contains(&field.name()) {
            words.push(format!("{value:?}").replace('"', ""));
        }
    });
    words.join(".")
}

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for Paths {
    fn on_new_span(&self, attributes: &Attributes<'_>, id: &Id, context: Context<'_, S>) {
        let span = context.span(id).unwrap();
        let parent = span
            .parent()
            .map(|it| it.extensions().get::<Path>().unwrap().0.clone());
        let own = words(|it| attributes.record(it), &["object", "service"]);
        let path = parent.map_or_else(|| span.name().to_owned(), |it| format!("{it} > {own}"));
        self.0.lock().unwrap().push(path.clone());
        span.extensions_mut().insert(Path(path));
    }

    fn on_event(&self, event: &Event<'_>, context: Context<'_, S>) {
        let span = context.event_span(event).unwrap();
        let message = words(|it| event.record(it), &["message"]);
        let path = format!("{}: {message}", span.extensions().get::<Path>().unwrap().0);
        self.0.lock().unwrap().push(path);
    }
}

#[tokio::test]
async fn spans_follow_a_thread_across_objects_and_carry_its_events() {
    // With one subscriber only, tracing would cache the verdict of another test's thread, which has none.
    let _second = tracing::Dispatch::new(tracing_subscriber::registry());
    let paths = Paths::default();
    let _listening =
        tracing::subscriber::set_default(tracing_subscriber::registry().with(paths.clone()));
    let mut world = World::new();
    let (a, b) = (worker(&world), worker(&world));
    let run = async {
        let slow = begin(a.slow(world.outside(), 1));
        let held = begin(a.work(2));
        world.answer(1).await;
        assert_eq!((slow.await, held.await), (Ok(1), Ok(())));
        a.delegate(b).await.unwrap_err();
    };
    run.instrument(tracing::info_span!("request")).await;

    let fault = "fault: `Worker#3.never` at its start: no transition is enabled";
    let expected = [
        "request",
        "request > Worker#2.slow",
        "request > Worker#2.slow > Outside#1.ask",
        "request > Worker#2.work",
        "request > Worker#2.work: held by slow in Asking",
        "request > Worker#2.work: released",
        "request > Worker#2.delegate",
        "request > Worker#2.delegate > Worker#3.never",
        &format!("request > Worker#2.delegate > Worker#3.never: {fault}"),
        &format!("request > Worker#2.delegate: {fault}"),
    ];
    assert_eq!(*paths.0.lock().unwrap(), expected);
}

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
