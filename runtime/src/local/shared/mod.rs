//! What all objects of one runtime share.

mod client_answers;
mod detector;
mod members;
mod running;
pub mod trace;

use std::sync::atomic::Ordering;
use std::sync::{Arc, Weak};

pub use members::Member;
pub use running::RunningCall;

use crate::base::sync::{AtomicU64, read};
use crate::base::{Fault, FaultKind, Identity, Origin};
use crate::observe::Recorder;
use crate::schedule::{Observer, Owner, Scheduler, Work};

pub const SHUT_DOWN: &str = "has been freed by `shutdown`";

const OPEN: u64 = 0;
/// Clients are refused, and accepted work goes on.
const CLOSED: u64 = 1;
const ENDED: u64 = 2;

pub struct Settings {
    pub limit: usize,
    pub checks: bool,
    pub observer: Option<Observer>,
    pub recorder: Option<Recorder>,
    pub tokio: Option<tokio::runtime::Handle>,
}

pub struct Shared {
    pub limit: usize,
    pub checks: bool,
    pub recorder: Option<Recorder>,
    pub scheduler: Arc<Scheduler>,
    pub answers: client_answers::ClientAnswers,
    pub detector: detector::Detector,
    pub members: members::Members,
    pub running: running::Running,
    phase: AtomicU64,
    /// `limit`, or 0 if there is a recorder or the phase is not open.
    express_limit: AtomicU64,
    numbers: std::sync::atomic::AtomicU64,
}

impl Shared {
    pub fn new(settings: Settings) -> Arc<Self> {
        let express_limit = settings.recorder.as_ref().map_or(settings.limit, |_| 0);
        Arc::new_cyclic(|me: &Weak<Self>| Self {
            limit: settings.limit,
            express_limit: AtomicU64::new(express_limit as u64),
            checks: settings.checks,
            recorder: settings.recorder,
            scheduler: Scheduler::new(settings.tokio, settings.observer, Some(me.clone())),
            answers: client_answers::ClientAnswers::default(),
            detector: detector::Detector::default(),
            members: members::Members::default(),
            running: running::Running::default(),
            phase: AtomicU64::new(OPEN),
            numbers: 1.into(),
        })
    }

    pub fn next_number(&self) -> u64 {
        self.numbers.fetch_add(1, Ordering::Relaxed)
    }

    #[inline]
    pub fn identity(&self, class: &'static &'static str, number: u64) -> Identity {
        Identity::Local {
            runtime: self.scheduler.id,
            number,
            class,
        }
    }

    /// The limit for calls that are neither recorded nor refused, which is 0 if any might be.
    #[inline]
    pub fn express_limit(&self) -> usize {
        read(&self.express_limit) as usize
    }

    /// F7, R3: whether `shutdown` still lets a call from there in.
    #[inline]
    pub fn accepts(&self, origin: Origin) -> bool {
        let phase = read(&self.phase);
        phase == OPEN || (phase == CLOSED && origin != Origin::Client)
    }

    #[inline]
    pub fn has_ended(&self) -> bool {
        read(&self.phase) == ENDED
    }

    /// The fault for what is not accepted. `what` says what did not happen.
    #[cold]
    pub fn not_accepting(&self, what: std::fmt::Arguments<'_>) -> Fault {
        let why = match self.scheduler.loss() {
            Some(loss) => loss,
            None if self.has_ended() => "the runtime has shut down",
            None => "the runtime is shutting down",
        };
        Fault::unrun(FaultKind::Stopped, format!("{what}: {why}"))
    }

    /// Refuses clients from now on. On return, every call that got in before counts as activity.
    pub fn close(&self) {
        self.express_limit.fetch_min(0, Ordering::SeqCst);
        self.phase.fetch_max(CLOSED, Ordering::SeqCst);
        for member in self.members.all() {
            member.await_step();
        }
    }

    /// R8: for a runtime that has ended and is idle. An answer that a client has yet to take may
    /// still need the observer.
    pub fn release(&self) {
        self.scheduler.release_timer_task();
        if self.answers.is_empty() {
            self.scheduler.release_observer();
        }
    }
}

impl Owner for Shared {
    fn end(&self, reason: &str) {
        self.express_limit.fetch_min(0, Ordering::SeqCst);
        if self.phase.swap(ENDED, Ordering::SeqCst) == ENDED {
            return;
        }
        // All objects end before any fault is delivered, so no `on fault` can start new work.
        Work::unbounded(&self.scheduler).run(|work| {
            for member in self.members.all() {
                member.end(reason, work);
                member.free(work);
            }
            self.running.cut_off(work);
        });
    }
}
