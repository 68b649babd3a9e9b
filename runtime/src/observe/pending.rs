//! A list of all that is unfinished.

use std::fmt;
use std::time::Duration;

/// Every pending invocation and held call, from [`Runtime::pending`](crate::Runtime::pending).
/// It prints as one line for each.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PendingReport {
    /// By object, and oldest first.
    pub calls: Vec<PendingCall>,
    /// The calls of attached interfaces, oldest first. One can outlast its caller, and `idle` and
    /// `shutdown` wait for it.
    pub running: Vec<PendingCall>,
}

/// One call that has been accepted and is not finished.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PendingCall {
    /// Such as `Bank#2`.
    pub object: String,
    /// The service called.
    pub service: &'static str,
    /// The same for all calls of one thread, and the `thread` field of their spans.
    pub thread: u64,
    /// How long ago it first had to wait, by tokio's clock.
    pub age: Duration,
    /// What it is doing.
    pub status: PendingStatus,
}

/// What an unfinished call is doing.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PendingStatus {
    /// It has started, and is in a wait state.
    #[non_exhaustive]
    Waiting {
        /// The wait state's name.
        state: &'static str,
        /// The call that it waits for, such as `Bank#1.deposit`. `None` in a pause, and while that
        /// call is running.
        awaits: Option<String>,
    },
    /// It may not start yet.
    #[non_exhaustive]
    Held {
        /// The first few of the invocations and `fair` calls that hold it back.
        by: Vec<String>,
    },
    /// It may start, and a worker has yet to get to it.
    Queued,
    /// It is in an interface's code.
    Running,
}

impl fmt::Display for PendingCall {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            object,
            service,
            thread,
            age,
            status,
        } = self;
        write!(f, "{object}.{service} (thread {thread}, {age:.0?}) ")?;
        match status {
            PendingStatus::Waiting { state, awaits } => {
                write!(f, "waits in {state}")?;
                awaits.iter().try_for_each(|call| write!(f, " for {call}"))
            }
            PendingStatus::Held { by } => write!(f, "is held by {}", by.join(", ")),
            PendingStatus::Queued => f.write_str("is queued"),
            PendingStatus::Running => f.write_str("is running"),
        }
    }
}

impl fmt::Display for PendingReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.calls.is_empty() && self.running.is_empty() {
            return writeln!(f, "nothing is pending");
        }
        self.calls
            .iter()
            .chain(&self.running)
            .try_for_each(|call| writeln!(f, "{call}"))
    }
}
