//! The semantics' tests, for whichever `crate::driver::Driver` they are compiled with.
//!
//! All that differs between the drivers is in `differences`.

mod differences;
mod exclusion;
mod faults;
pub mod forms;
mod predicates;
mod steps;

use std::collections::BTreeSet;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use stdgen_runtime::codegen::Protocol;
use stdgen_runtime::{Call, Fault, FaultKind, services};
use tokio::sync::watch;
use tokio::task::JoinHandle;

pub use self::spec::*;
use crate::driver::Driver;

#[services("suite.std")]
mod spec {}

pub const BOOTH_LIMIT: usize = 2;

/// Turns a hang into a failure. No passing test comes near it.
const DEADLINE: Duration = Duration::from_secs(120);

static OPEN_GATES: LazyLock<watch::Sender<BTreeSet<u64>>> = LazyLock::new(Default::default);

/// Keeps invocations waiting for as long as a test needs.
pub struct Gates;

impl Outside for Gates {
    async fn pass(&self, gate: u64) -> u64 {
        let mut gates = OPEN_GATES.subscribe();
        gates.wait_for(|open| open.contains(&gate)).await.unwrap();
        gate
    }

    async fn crash(&self) {
        panic!("on purpose");
    }

    async fn visit(&self, node: NodeRef) -> Result<u32, Fault> {
        node.write(5).await
    }

    async fn open(&self, gate: u64) {
        open(gate);
    }
}

pub fn gate() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

pub fn open(gate: u64) {
    OPEN_GATES.send_modify(|open| _ = open.insert(gate));
}

pub async fn in_time<T>(future: impl Future<Output = T>) -> T {
    let outcome = tokio::time::timeout(DEADLINE, future).await;
    outcome.expect("the test hangs")
}

/// Waits for what has no event to wait on.
pub async fn eventually<T>(mut look: impl AsyncFnMut() -> Option<T>) -> T {
    in_time(async {
        loop {
            match look().await {
                Some(found) => return found,
                None => tokio::time::sleep(Duration::from_millis(20)).await,
            }
        }
    })
    .await
}

/// A call that goes on in the background.
pub struct Begun<T>(JoinHandle<Result<T, Fault>>);

pub fn begin<P: Protocol, T: Send + 'static>(call: Call<'_, P, T>) -> Begun<T> {
    Begun(tokio::spawn(call.into_owned()))
}

impl<T> Begun<T> {
    pub async fn answer(self) -> Result<T, Fault> {
        in_time(self.0).await.unwrap()
    }

    pub async fn drop_call(self) {
        self.0.abort();
        assert!(self.0.await.is_err(), "the call had been answered");
    }
}

/// Checks the fault's kind, whether its call may have run, and a part of its text.
#[track_caller]
pub fn assert_fault<T>(answer: Result<T, Fault>, kind: FaultKind, may_have_run: bool, text: &str) {
    let fault = answer.err().expect("a fault");
    assert_eq!(
        (fault.kind(), fault.may_have_run()),
        (kind, may_have_run),
        "{fault}"
    );
    assert!(fault.to_string().contains(text), "{fault}");
}

impl Driver {
    pub async fn node(&self) -> NodeRef {
        self.spawn(Node::new(self.outside(), 0)).await.unwrap()
    }

    pub async fn log(&self, node: &NodeRef) -> Vec<u32> {
        self.inspect(node, |node| node.log.clone()).await.unwrap()
    }

    /// Waits until the object has this many pending invocations and held calls.
    pub async fn until<R>(&self, object: &R, pending: usize, held: usize)
    where
        R: stdgen_runtime::codegen::ObjectReference + std::fmt::Debug,
    {
        eventually(async || (self.load(object).await == (pending, held)).then_some(())).await;
    }

    /// Waits for a report to the observer whose text has both the object's name and `text`.
    pub async fn until_reported(&self, node: &NodeRef, text: &str) {
        let name = format!("{node:?}");
        let matches = |report: &String| report.contains(&name) && report.contains(text);
        eventually(async || self.reports().iter().any(matches).then_some(())).await;
    }
}
