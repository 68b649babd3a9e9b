//! What all objects of one runtime share.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};
use std::sync::{Arc, Weak};

use slab::Slab;
use tokio::time::Instant;

use super::activity::Activity;
use super::detector::Detector;
use super::executor::Executor;
use super::resident::Resident;
use super::sync::{AtomicUsize, Mutex, read};
use super::{Builder, Drive, trace};
use crate::codegen::Protocol;
use crate::kernel::{Origin, Tag};
use crate::reference::Identity;
use crate::{Fault, FaultKind, PendingCall, PendingStatus, Recorder, Report};

pub(super) const SHUT_DOWN: &str = "has been freed by `shutdown`";

const OPEN: usize = 0;
/// Clients are refused, and accepted work goes on.
const CLOSED: usize = 1;
const ENDED: usize = 2;

pub(super) type Observer = Box<dyn Fn(Report) + Send + Sync>;

pub(crate) struct Shared {
    pub(super) limit: usize,
    pub(super) checks: bool,
    pub(super) recorder: Option<Recorder>,
    pub(super) activity: Activity,
    pub(super) detector: Detector,
    pub(crate) executor: Executor,
    observer: Observer,
    phase: AtomicUsize,
    /// `limit`, or 0 if there is a recorder or the phase is not open.
    express_limit: AtomicUsize,
    id: u32,
    numbers: AtomicU64,
    residents: Mutex<Slab<Weak<dyn Resident>>>,
    running: Mutex<Slab<RunningCall>>,
}

/// A call of an attached interface, for the report of what is unfinished.
struct RunningCall {
    interface: Identity,
    service: &'static str,
    tag: Tag,
    since: Instant,
}

impl Shared {
    pub(super) fn new(settings: Builder) -> Self {
        static RUNTIMES: AtomicU32 = AtomicU32::new(0);
        Self {
            limit: settings.limit,
            express_limit: AtomicUsize::new(
                settings.recorder.as_ref().map_or(settings.limit, |_| 0),
            ),
            checks: settings.checks,
            recorder: settings.recorder,
            activity: Activity::default(),
            detector: Detector::new(),
            executor: Executor::new(settings.tokio),
            observer: settings.observer,
            phase: AtomicUsize::new(OPEN),
            id: RUNTIMES.fetch_add(1, Ordering::Relaxed),
            numbers: AtomicU64::new(1),
            residents: Mutex::new(Slab::new()),
            running: Mutex::new(Slab::new()),
        }
    }

    pub(super) fn next_number(&self) -> u64 {
        self.numbers.fetch_add(1, Ordering::Relaxed)
    }

    #[inline]
    pub(super) fn identity<P: Protocol>(&self, number: u64) -> Identity {
        Identity::Local {
            runtime: self.id,
            number,
            class: &P::NAME,
        }
    }

    pub(super) fn register(&self, resident: Weak<dyn Resident>) -> usize {
        self.residents.lock().insert(resident)
    }

    pub(super) fn unregister(&self, slot: usize) {
        remove(&mut self.residents.lock(), slot);
    }

    pub(super) fn list_running(
        &self,
        interface: Identity,
        service: &'static str,
        tag: Tag,
    ) -> usize {
        let since = self.executor.now();
        self.running.lock().insert(RunningCall {
            interface,
            service,
            tag,
            since,
        })
    }

    pub(super) fn unlist_running(&self, slot: usize) {
        remove(&mut self.running.lock(), slot);
    }

    /// The calls of attached interfaces that have not returned, oldest first.
    pub(super) fn running(&self) -> Vec<PendingCall> {
        let now = self.executor.now();
        let entry = |(_, call): (usize, &RunningCall)| PendingCall {
            object: call.interface.to_string(),
            service: call.service,
            thread: call.tag.0,
            age: now - call.since,
            status: PendingStatus::Running,
        };
        let mut calls: Vec<PendingCall> = self.running.lock().iter().map(entry).collect();
        calls.sort_by_key(|call| std::cmp::Reverse(call.age));
        calls
    }

    /// A copy of the list, since an object's lock must never be taken under the list's.
    pub(super) fn residents(&self) -> Vec<Arc<dyn Resident>> {
        let residents = self.residents.lock();
        residents
            .iter()
            .filter_map(|(_, it)| it.upgrade())
            .collect()
    }

    /// The limit for calls that are neither traced nor refused, which is 0 if any might be.
    #[inline(always)]
    pub(super) fn express_limit(&self) -> usize {
        if trace::is_logged() {
            0
        } else {
            read(&self.express_limit)
        }
    }

    /// Whether `shutdown` still lets a call from there in.
    #[inline]
    pub(super) fn accepts(&self, origin: Origin) -> bool {
        let phase = read(&self.phase);
        phase == OPEN || (phase == CLOSED && origin != Origin::Client)
    }

    pub(super) fn has_ended(&self) -> bool {
        read(&self.phase) == ENDED
    }

    /// The fault for what is not accepted. `what` says what did not happen.
    #[cold]
    pub(super) fn not_accepting(&self, what: std::fmt::Arguments<'_>) -> Fault {
        let why = match self.executor.loss() {
            Some(loss) => loss,
            None if self.has_ended() => "the runtime has shut down",
            None => "the runtime is shutting down",
        };
        Fault::unrun(FaultKind::Stopped, format!("{what}: {why}"))
    }

    /// Refuses clients from now on. On return, every call that got in before counts as activity.
    pub(super) fn close(&self) {
        self.express_limit.fetch_min(0, Ordering::SeqCst);
        self.phase.fetch_max(CLOSED, Ordering::SeqCst);
        for resident in self.residents() {
            resident.await_step();
        }
    }

    /// Ends every object and task now. `reason` completes a sentence about "the object".
    pub(super) fn end(self: &Arc<Self>, reason: &str) {
        self.express_limit.fetch_min(0, Ordering::SeqCst);
        if self.phase.swap(ENDED, Ordering::SeqCst) == ENDED {
            return;
        }
        // All objects end before any fault is delivered, so no `on fault` can start new work.
        let mut drive = Drive::unbounded(self);
        let residents = self.residents();
        for resident in &residents {
            resident.end(reason, &mut drive);
            resident.free(&mut drive);
        }
        drive.finish();
        self.executor.cancel_tasks();
    }

    /// No lock may be held.
    pub(super) fn report(&self, report: Report) {
        // The panic has been printed, and the thread has other objects' messages to deliver.
        let _ = catch_unwind(AssertUnwindSafe(|| (self.observer)(report)));
    }
}

/// Also gives back a list that a burst has made large, once it is empty.
fn remove<T>(list: &mut Slab<T>, slot: usize) {
    list.try_remove(slot);
    if list.is_empty() && list.capacity() > 64 {
        *list = Slab::new();
    }
}
