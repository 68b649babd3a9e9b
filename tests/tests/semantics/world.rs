//! A runtime whose outside world and observer are in the test's hands.

use std::collections::VecDeque;
use std::fmt::Debug;
use std::sync::{Arc, Mutex};

use stdgen_runtime::{Builder, Fault, FaultKind, PendingStatus, Report, Runtime, services};
use tokio::sync::{mpsc, oneshot};

#[services("outside.std")]
pub mod outside {}

pub struct World {
    pub runtime: Runtime,
    pub outside: outside::OutsideRef,
    arriving: mpsc::UnboundedReceiver<Ask>,
    arrived: VecDeque<Ask>,
    reports: Arc<Mutex<Vec<Report>>>,
}

/// A call of `Outside::ask` that is running.
pub struct Ask {
    pub id: u32,
    verdict: oneshot::Sender<Option<u32>>,
}

impl Ask {
    pub fn reply(self, value: u32) {
        self.verdict.send(Some(value)).unwrap();
    }

    pub fn panic(self) {
        self.verdict.send(None).unwrap();
    }
}

struct Relay(mpsc::UnboundedSender<Ask>);

impl outside::Outside for Relay {
    async fn ask(&self, id: u32) -> u32 {
        let (verdict, decided) = oneshot::channel();
        self.0.send(Ask { id, verdict }).ok();
        match decided.await {
            Ok(verdict) => verdict.expect("the outside world broke"),
            Err(_) => std::future::pending().await,
        }
    }
}

impl World {
    pub fn new() -> Self {
        Self::with(Runtime::builder())
    }

    pub fn with(builder: Builder) -> Self {
        let reports = Arc::<Mutex<Vec<Report>>>::default();
        let observed = Arc::clone(&reports);
        let runtime = (builder.observer(move |it| observed.lock().unwrap().push(it))).build();
        let (relay, arriving) = mpsc::unbounded_channel();
        Self {
            outside: runtime.attach(Relay(relay)),
            runtime,
            arriving,
            arrived: VecDeque::new(),
            reports,
        }
    }

    pub fn outside(&self) -> outside::OutsideRef {
        self.outside.clone()
    }

    /// Waits until `ask(id)` is running.
    pub async fn asked(&mut self, id: u32) -> Ask {
        loop {
            if let Some(position) = self.arrived.iter().position(|ask| ask.id == id) {
                return self.arrived.remove(position).unwrap();
            }
            self.arrived.push_back(self.arriving.recv().await.unwrap());
        }
    }

    /// Replies to `ask(id)` with `id`.
    pub async fn answer(&mut self, id: u32) {
        self.asked(id).await.reply(id);
    }

    /// The services of the held calls, sorted.
    pub fn held(&self) -> Vec<&'static str> {
        self.unfinished(|status| matches!(status, PendingStatus::Held { .. }))
    }

    /// The services of the pending invocations, sorted.
    pub fn waiting(&self) -> Vec<&'static str> {
        self.unfinished(|status| matches!(status, PendingStatus::Waiting { .. }))
    }

    fn unfinished(&self, is_wanted: fn(&PendingStatus) -> bool) -> Vec<&'static str> {
        let calls = self.runtime.pending().unwrap().calls.into_iter();
        let mut services: Vec<_> = (calls.filter(|it| is_wanted(&it.status)))
            .map(|it| it.service)
            .collect();
        services.sort_unstable();
        services
    }

    /// What the observer has got since the last look.
    pub fn reports(&self) -> Vec<Report> {
        std::mem::take(&mut self.reports.lock().unwrap())
    }
}

/// Whether a poll finds `future` unfinished. The first poll of a call delivers it.
pub fn is_pending(future: &mut (impl Future + Unpin)) -> bool {
    stdgen_tests::poll_once(future).is_none()
}

/// Delivers a call that must not finish at once.
#[track_caller]
pub fn begin<F: Future + Unpin>(mut call: F) -> F {
    assert!(is_pending(&mut call), "the call finished at once");
    call
}

#[derive(Debug, PartialEq)]
pub enum Ran {
    Maybe,
    Never,
}

#[track_caller]
pub fn expect_fault(answer: Result<impl Debug, Fault>, kind: FaultKind, ran: Ran) -> Fault {
    let fault = answer.unwrap_err();
    assert_eq!(fault.kind(), kind, "{fault}");
    assert_eq!(fault.may_have_run(), ran == Ran::Maybe, "{fault}");
    fault
}

#[track_caller]
pub fn assert_mentions(text: impl ToString, parts: &[&str]) {
    let text = text.to_string();
    for part in parts {
        assert!(text.contains(part), "no {part:?} in: {text}");
    }
}
