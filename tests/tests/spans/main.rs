//! Spans and events: R9, and R6 and R7 for subscribers.
//!
//! A subscriber changes `tracing`'s level for its whole process, so these tests have their own.

use std::fmt::Debug;
use std::sync::{Arc, Mutex, OnceLock};

use stdgen_runtime::{Fault, Runtime, services};
use tracing::field::Field;
use tracing::level_filters::LevelFilter;
use tracing::span::{Attributes, Id};
use tracing::{Event, Instrument, Subscriber, info_span};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use tracing_subscriber::registry::LookupSpan;

#[services("spans.std")]
mod spec {}
use spec::{Desk, DeskRef, Store};

struct Shelf;

impl Store for Shelf {
    async fn load(&self, id: u32) {
        tokio::task::yield_now().await;
        tracing::info!("loading {id}");
    }

    async fn bounce(&self, to: DeskRef, left: u32) {
        info_span!("bounce").in_scope(|| to.bounce(left).unwrap());
    }
}

fn desks<const N: usize>(runtime: &Runtime) -> [DeskRef; N] {
    let store: spec::StoreRef = runtime.attach(Shelf);
    [(); N].map(|()| runtime.spawn(Desk::new(store.clone())).unwrap())
}

/// Runs `test` on one thread, with `layer` listening at `level`.
fn listening<T>(
    level: LevelFilter,
    layer: impl Layer<tracing_subscriber::Registry> + Send + Sync,
    test: impl Future<Output = T>,
) -> T {
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
    let _turn = ONE_AT_A_TIME.lock();
    let subscriber = tracing_subscriber::registry().with(layer).with(level);
    let tokio = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .start_paused(true)
        .build();
    tracing::subscriber::with_default(subscriber, || tokio.unwrap().block_on(test))
}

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
        let parent = (span.parent()).map(|it| it.extensions().get::<Path>().unwrap().0.clone());
        let own = words(|it| attributes.record(it), &["object", "service"]);
        let path = parent.map_or_else(|| span.name().to_owned(), |it| format!("{it} > {own}"));
        self.0.lock().unwrap().push(path.clone());
        span.extensions_mut().insert(Path(path));
    }

    fn on_event(&self, event: &Event<'_>, context: Context<'_, S>) {
        let span = context.event_span(event);
        let path = span.map(|it| it.extensions().get::<Path>().unwrap().0.clone());
        let message = words(|it| event.record(it), &["message"]);
        let line = format!("{}: {message}", path.as_deref().unwrap_or("none"));
        self.0.lock().unwrap().push(line);
    }
}

fn paths(level: LevelFilter, test: impl Future<Output = ()>) -> Vec<String> {
    let paths = Paths::default();
    listening(level, paths.clone(), test);
    std::mem::take(&mut paths.0.lock().unwrap())
}

#[test]
fn spans_follow_a_thread_across_objects_and_carry_its_events() {
    let mut paths = paths(LevelFilter::DEBUG, async {
        let [a, b] = desks(&Runtime::new());
        let run = async {
            assert_eq!(tokio::join!(biased; a.fetch(1), a.work()), (Ok(()), Ok(())));
            a.delegate(b).await.unwrap_err();
        };
        run.instrument(info_span!("request")).await;
    });
    paths.retain(|it| !it.ends_with(" 1"));
    let fault = "fault: `Desk#3.never` at its start: no transition is enabled";
    let expected = [
        "request",
        "request > Desk#2.fetch",
        "request > Desk#2.fetch > Store#1.load",
        "request > Desk#2.work",
        "request > Desk#2.work: held by fetch in Loading",
        "request > Desk#2.log",
        "request > Desk#2.work: released",
        "request > Desk#2.delegate",
        "request > Desk#2.delegate > Desk#3.never",
        &format!("request > Desk#2.delegate > Desk#3.never: {fault}"),
        &format!("request > Desk#2.delegate: {fault}"),
    ];
    assert_eq!(paths, expected);
}

#[test]
fn r9_each_step_and_interface_call_is_in_its_own_callers_span_at_any_level() {
    for level in [LevelFilter::INFO, LevelFilter::DEBUG] {
        let paths = paths(level, async {
            let runtime = Runtime::new();
            let [desk] = desks(&runtime);
            let calls = async {
                tokio::join!(
                    biased;
                    desk.fetch(1).instrument(info_span!("first")),
                    desk.fetch(2),
                    desk.fetch(3).instrument(info_span!("third")),
                )
            };
            assert_eq!(calls.await, (Ok(()), Ok(()), Ok(())));
            runtime.idle().await;
        });
        for (id, own) in [(1, "first"), (2, "none"), (3, "third")] {
            for step in ["start", "loading", "loaded", "paused", "sent"] {
                let line = paths
                    .iter()
                    .find(|it| it.ends_with(&format!(": {step} {id}")));
                let root = line.unwrap().split([' ', ':']).next().unwrap();
                assert_eq!(
                    root.replace("invocation", "none"),
                    own,
                    "{line:?} at {level}"
                );
            }
        }
    }
}

#[test]
fn r9_a_caller_with_no_span_is_not_served_in_the_span_of_the_one_who_frees_it() {
    let paths = paths(LevelFilter::INFO, async {
        let [desk] = desks(&Runtime::new());
        let (mut first, mut second) = (desk.fetch(1), desk.fetch(2));
        assert!(stdgen_tests::poll_once(&mut first).is_none());
        assert!(stdgen_tests::poll_once(&mut second).is_none());
        // On one thread, all tasks run inside whatever `block_on` has entered.
        let _outer = info_span!("outer").entered();
        second.await.unwrap();
        tracing::info!("back");
        first.await.unwrap();
    });
    assert!(paths.contains(&"none: start 2".to_owned()), "{paths:?}");
    assert_eq!(paths.last().unwrap(), "outer: back");
}

#[test]
fn r9_the_observer_runs_in_the_span_of_the_call_that_it_is_told_of() {
    let paths = paths(LevelFilter::INFO, async {
        let runtime = Runtime::new();
        let [desk] = desks(&runtime);
        info_span!("request").in_scope(|| stdgen_tests::poll_once(&mut desk.fetch(1)));
        runtime.idle().await;
    });
    let late = "request: a reply came after a client had stopped waiting";
    assert!(paths.contains(&late.to_owned()), "{paths:?}");
}

/// A hook, and what it has got.
type Look = (&'static str, Result<(), Fault>);

/// Calls an object from every hook.
#[derive(Clone, Default)]
struct Nosy(Arc<OnceLock<(Runtime, DeskRef)>>, Arc<Mutex<Vec<Look>>>);

impl Nosy {
    fn look(&self, hook: &'static str) {
        if let Some((runtime, desk)) = self.0.get() {
            let seen = runtime.inspect(desk, |_| ());
            self.1.lock().unwrap().push((hook, seen));
        }
    }
}

impl<S: Subscriber> Layer<S> for Nosy {
    fn on_new_span(&self, _: &Attributes<'_>, _: &Id, _: Context<'_, S>) {
        self.look("new");
    }

    fn on_enter(&self, _: &Id, _: Context<'_, S>) {
        self.look("enter");
    }

    fn on_exit(&self, _: &Id, _: Context<'_, S>) {
        self.look("exit");
    }

    fn on_close(&self, _: Id, _: Context<'_, S>) {
        self.look("close");
    }

    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        // What a step logs is a part of that step.
        if event.metadata().target() == "stdgen" {
            self.look("event");
        }
    }
}

#[test]
fn r6_a_subscriber_may_look_at_the_object_from_any_hook() {
    let nosy = Nosy::default();
    listening(LevelFilter::DEBUG, nosy.clone(), async {
        let runtime = Runtime::new();
        let [a, b] = desks(&runtime);
        nosy.0.get_or_init(|| (runtime, a.clone()));
        assert_eq!(tokio::join!(a.fetch(1), a.work()), (Ok(()), Ok(())));
        a.delegate(b.clone()).await.unwrap_err();
        b.delegate(a).await.unwrap_err();
    });
    let seen = nosy.1.lock().unwrap();
    assert_eq!(seen.iter().find(|(_, it)| it.is_err()), None);
    for hook in ["new", "enter", "exit", "close", "event"] {
        assert!(seen.iter().any(|(it, _)| *it == hook), "{hook}");
    }
}

/// Keeps the most ancestors that a span has had.
#[derive(Clone, Default)]
struct Depth(Arc<Mutex<usize>>);

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for Depth {
    fn on_new_span(&self, _: &Attributes<'_>, id: &Id, context: Context<'_, S>) {
        let mut most = self.0.lock().unwrap();
        *most = context.span(id).unwrap().scope().count().max(*most);
    }
}

#[test]
fn r7_spans_nest_no_deeper_with_a_long_chain_of_calls_or_of_sends() {
    for level in [LevelFilter::INFO, LevelFilter::DEBUG] {
        let depth = Depth::default();
        let run = async {
            let runtime = Runtime::builder().observer(drop).build();
            let [deep, bouncing] = desks(&runtime);
            let _request = info_span!("request").entered();
            deep.descend(5000).await.unwrap_err();
            bouncing.bounce(5000).unwrap();
            runtime.idle().await;
        };
        listening(level, depth.clone(), run);
        let depth = *depth.0.lock().unwrap();
        assert!((3..=35).contains(&depth), "{depth} at {level}");
    }
}
