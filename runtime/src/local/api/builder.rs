//! A runtime's settings.

use std::fmt;
use std::sync::Arc;

use super::Runtime;
use crate::base::Report;
use crate::local::shared::{Settings, Shared};
use crate::observe::Recorder;

const DEFAULT_LIMIT: usize = 2_000_000;

/// The settings of a [`Runtime`], from [`Runtime::builder`].
#[must_use]
pub struct Builder(Settings);

impl Builder {
    pub(super) fn new() -> Self {
        Self(Settings {
            limit: DEFAULT_LIMIT,
            checks: cfg!(debug_assertions),
            observer: None,
            recorder: None,
            tokio: None,
        })
    }

    /// How many unfinished calls and undelivered outputs one object may have, and how many running
    /// calls one attached interface. At the limit, a new call gets
    /// [`Overloaded`](crate::FaultKind::Overloaded). The default is two million.
    pub fn limit(mut self, limit: usize) -> Self {
        self.0.limit = limit;
        self
    }

    /// Whether `ensures`, `invariant` and final states' predicates are checked. By default they are
    /// in debug builds only. `init` and the predicates of other states always are.
    pub fn check_contracts(mut self, check: bool) -> Self {
        self.0.checks = check;
        self
    }

    /// Receives each message and fault that has nobody to go to, in place of [`Report::log`].
    ///
    /// It runs with no lock held, on whichever thread found the message, and may call objects.
    pub fn observer(mut self, observer: impl Fn(Report) + Send + Sync + 'static) -> Self {
        self.0.observer = Some(Arc::new(observer));
        self
    }

    /// Records every message that is delivered.
    pub fn recorder(mut self, recorder: &Recorder) -> Self {
        self.0.recorder = Some(recorder.clone());
        self
    }

    /// The tokio runtime for workers, timers and interface calls. It needs its time driver.
    ///
    /// The default is the one in which [`build`](Self::build) is called. Outside any, the runtime
    /// starts its own when it first needs one.
    pub fn tokio(mut self, handle: tokio::runtime::Handle) -> Self {
        self.0.tokio = Some(handle);
        self
    }

    /// A runtime with these settings and no objects.
    #[must_use]
    pub fn build(self) -> Runtime {
        Runtime(Shared::new(self.0))
    }
}

impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder")
            .field("limit", &self.0.limit)
            .field("check_contracts", &self.0.checks)
            .finish_non_exhaustive()
    }
}
