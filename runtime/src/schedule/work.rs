//! R1, R2: the work that one OS thread takes on when it brings a message, and how much of it it does.

use std::collections::VecDeque;
use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::task::Waker;
use std::time::Duration;

use tokio::time::Instant;
use tracing::Span;

use super::spans::{self, Ambient};
use super::{Scheduled, Scheduler, Task, Trace};
use crate::base::after_unlock::{self, Queue};
use crate::base::scope::{self, Entered, Inside, Scope};
use crate::base::{Origin, Report, Tag};

/// The steps of other threads that a client runs before it leaves the rest to workers.
const CLIENT_BUDGET: u32 = 64;
/// The steps that a worker runs before it lets timers and other tasks have a turn.
const WORKER_BUDGET: u32 = 512;
/// R7: each hand-off nests on the native stack. Beyond this many the outbox unwinds it.
pub const MOST_HAND_OFFS: u8 = 8;

/// The new thread of a call from outside all objects.
pub struct Client<'a> {
    pub tag: Tag,
    pub origin: Origin,
    /// False for a concurrent service.
    pub wants_answer: bool,
    /// How many of the thread's later steps its OS thread is willing to run.
    pub own_steps: u32,
    pub timeout: Option<&'a Duration>,
}

/// What [`Scheduled::work_off`] has left.
pub enum Backlog {
    Empty,
    More,
    /// There is more, and the budget allowed none of it.
    OverBudget,
}

/// The runtime's own work that must wait until no lock is held.
enum Chore {
    /// An object whose inbox, outbox or freed calls have been taken on.
    WorkOff(Arc<dyn Scheduled>),
    Run(Box<dyn FnOnce(&mut Work<'_>)>),
}

#[derive(Default)]
struct Chores {
    queue: VecDeque<Chore>,
    ambient: Option<Ambient>,
}

/// It lives in [`Scope::Delivering`], and must be [finished](Self::finish), which leaves nothing to drop.
pub struct Work<'a> {
    pub scheduler: &'a Arc<Scheduler>,
    client: Option<&'a Client<'a>>,
    /// The client's thread, whose steps have a budget of their own. No thread has tag 0.
    own: Tag,
    own_steps: u32,
    budget: u32,
    rests: u32,
    hand_offs: u8,
    is_counted: bool,
    /// A worker's task counts as activity already.
    pub is_worker: bool,
    /// While set, receivers queue what they are brought, and other workers run it.
    pub is_spreading: bool,
    /// Whether each call gets a span of its own.
    pub is_logged: bool,
    /// The time, if the wait whose call is being delivered has read it.
    pub clock: Option<Instant>,
    /// Most calls never have any.
    chores: ManuallyDrop<Option<Box<Chores>>>,
}

impl<'a> Work<'a> {
    #[inline]
    pub fn new(scheduler: &'a Arc<Scheduler>, client: Option<&'a Client<'a>>) -> Self {
        Self {
            scheduler,
            client,
            own: client.map_or(Tag(0), |it| it.tag),
            own_steps: client.map_or(0, |it| it.own_steps),
            budget: CLIENT_BUDGET,
            rests: 0,
            hand_offs: 0,
            is_counted: false,
            is_worker: false,
            is_spreading: false,
            is_logged: false,
            clock: None,
            chores: ManuallyDrop::new(None),
        }
    }

    pub fn worker(scheduler: &'a Arc<Scheduler>, _counted: &Task) -> Self {
        Self {
            is_worker: true,
            budget: WORKER_BUDGET,
            ..Self::new(scheduler, None)
        }
    }

    /// For a runtime that has ended, where no step can make more work.
    pub fn unbounded(scheduler: &'a Arc<Scheduler>) -> Self {
        Self {
            budget: u32::MAX,
            ..Self::new(scheduler, None)
        }
    }

    /// Runs `begin`, and then all that it has left to do.
    pub fn run<T>(mut self, begin: impl FnOnce(&mut Self) -> T) -> T {
        self.is_logged = spans::is_logged();
        let delivering = scope::enter(Scope::Delivering);
        let result = begin(&mut self);
        self.finish(delivering);
        result
    }

    /// Pays for one step of thread `tag`, if the budget allows it.
    #[inline]
    pub fn spend(&mut self, tag: Option<Tag>) -> bool {
        if tag == Some(self.own) && self.own_steps > 0 {
            self.own_steps -= 1;
        } else if self.budget > 0 {
            self.budget -= 1;
        } else {
            return false;
        }
        true
    }

    /// Begins a hand-off for thread `tag` that counts as `weight`, if the stack and the budget allow it.
    #[inline]
    pub fn nest(&mut self, tag: Tag, weight: u8) -> bool {
        let allowed = self.hand_offs < MOST_HAND_OFFS && self.spend(Some(tag));
        if allowed {
            self.hand_offs += weight;
        }
        allowed
    }

    #[inline]
    pub fn unnest(&mut self, weight: u8) {
        self.hand_offs -= weight;
    }

    /// Notes that a message has come to rest without having been handled.
    #[inline]
    pub fn note_rest(&mut self) {
        self.rests = self.rests.wrapping_add(1);
    }

    #[inline]
    pub fn rests(&self) -> u32 {
        self.rests
    }

    /// The `timeout` of thread `tag`, if that is the call of this work's client.
    pub fn timeout_of(&self, tag: Tag) -> Option<Duration> {
        self.client.filter(|it| it.tag == tag)?.timeout.copied()
    }

    /// Keeps the runtime from being idle until this work ends.
    #[inline]
    pub fn count(&mut self) {
        if !self.is_counted && !self.is_worker {
            self.is_counted = true;
            self.scheduler.activity.enter(self.own.lane());
        }
    }

    /// For an object that comes to rest while the user's code still waits to run.
    #[inline]
    pub fn count_jobs(&mut self) {
        if after_unlock::has_jobs() {
            self.count();
        }
    }

    fn push(&mut self, chore: Chore) {
        self.count();
        self.chores.get_or_insert_default().queue.push_back(chore);
    }

    pub fn take_on(&mut self, object: Arc<dyn Scheduled>) {
        if self.is_spreading {
            self.defer(|work| offload(work.scheduler, object, false));
        } else {
            self.push(Chore::WorkOff(object));
        }
    }

    pub fn defer(&mut self, chore: impl FnOnce(&mut Work<'_>) + 'static) {
        self.push(Chore::Run(Box::new(chore)));
    }

    pub fn wake(&mut self, waker: Waker) {
        self.count();
        after_unlock::wake(waker);
    }

    /// R6: drops a value of the user's where its destructor may call objects.
    pub fn discard(&mut self, value: Box<dyn Send>) {
        self.count();
        after_unlock::dispose(value);
    }

    /// F6: tells the observer of `scheduler`'s runtime, in the span of the message at hand.
    pub fn report(&mut self, scheduler: &Arc<Scheduler>, report: Report) {
        self.count();
        let (scheduler, trace) = (Arc::clone(scheduler), self.trace());
        let observe =
            move || _ = trace.serve(|| after_unlock::run_now(|| scheduler.observe(report)));
        after_unlock::defer(Queue::Reports, Box::new(observe));
    }

    #[inline]
    pub fn may_have_spans(&self) -> bool {
        spans::are_possible()
    }

    /// R9: the span of the message at hand, to keep with what comes to rest.
    #[inline]
    pub fn trace(&mut self) -> Trace {
        match spans::are_possible() {
            true => self.ambient().trace.clone(),
            false => Trace::default(),
        }
    }

    fn ambient(&mut self) -> &mut Ambient {
        let chores = self.chores.get_or_insert_default();
        (chores.ambient).get_or_insert_with(Ambient::current)
    }

    /// Whether a step for `trace` can run without a [switch](Self::switch_to).
    #[inline]
    pub fn is_in(&mut self, trace: &Trace) -> bool {
        !spans::are_possible() || self.ambient().trace.is(trace)
    }

    /// No lock may be held.
    #[inline]
    pub fn switch_to(&mut self, trace: Trace) {
        if !self.is_in(&trace) {
            self.ambient().switch_to(trace);
        }
    }

    /// Goes on in a new span for the call at hand, which `make` gives a parent. No lock may be held.
    pub fn open_span(&mut self, is_send: bool, make: impl FnOnce(Option<&Span>) -> Span) {
        let cause = self.trace();
        if let Some(trace) = spans::as_subscriber(|| cause.child(is_send, make)) {
            self.switch_to(trace);
        }
    }

    /// Does the chores, and then runs the user's code that has waited. No lock may be held.
    #[inline]
    pub fn finish(&mut self, delivering: Entered) {
        if self.chores.is_some() || self.is_counted || after_unlock::has_jobs() {
            self.finish_chores(delivering);
        }
    }

    /// The user's code may wait for calls, so it comes when nothing is left that they could need.
    #[inline(never)]
    fn finish_chores(&mut self, delivering: Entered) {
        while let Some(chore) = self.chores.as_mut().and_then(|it| it.queue.pop_front()) {
            match chore {
                Chore::Run(run) => run(self),
                Chore::WorkOff(object) => match object.work_off(self) {
                    Backlog::Empty => {}
                    Backlog::More => self.push(Chore::WorkOff(object)),
                    Backlog::OverBudget => offload(self.scheduler, object, self.is_worker),
                },
            }
        }
        if let Some(mut ambient) = self.chores.take().and_then(|it| it.ambient) {
            ambient.restore();
        }
        let (runtime, lane) = (self.scheduler.id, self.own.lane());
        if after_unlock::has_jobs() && (self.is_counted || self.is_worker) {
            let call = scope::part_of(runtime).and_then(|it| it.call);
            scope::inside(Inside { runtime, call }, || drop(delivering));
        } else {
            drop(delivering);
        }
        if !self.is_counted {
            return;
        }
        // Jobs that are left to an outer loop must still be done before the runtime is idle.
        if after_unlock::has_jobs() {
            let scheduler = Arc::clone(self.scheduler);
            let leave = move || scheduler.activity.leave(lane);
            after_unlock::defer(Queue::Reports, Box::new(leave));
        } else {
            self.scheduler.activity.leave(lane);
        }
    }
}

/// Leaves an object's backlog to a task of its own, so that backlogs spread over the workers.
fn offload(scheduler: &Arc<Scheduler>, object: Arc<dyn Scheduled>, has_had_a_turn: bool) {
    let mut worker = WorkerTask {
        object: Some(object),
        scheduler: Arc::clone(scheduler),
        task: scheduler.activity.task(scope::fresh_tag().lane()),
    };
    scheduler.executor.spawn(async move {
        // R2: tokio looks at its timers before it goes on with a task that has yielded.
        if has_had_a_turn {
            tokio::task::yield_now().await;
        }
        worker.take_turn();
    });
}

struct WorkerTask {
    object: Option<Arc<dyn Scheduled>>,
    scheduler: Arc<Scheduler>,
    task: Task,
}

impl WorkerTask {
    fn take_turn(&mut self) {
        if let Some(object) = self.object.take() {
            Work::worker(&self.scheduler, &self.task).run(|work| work.take_on(object));
        }
    }
}

impl Drop for WorkerTask {
    fn drop(&mut self) {
        if let Some(object) = self.object.take() {
            self.scheduler.lose_tokio();
            Work::unbounded(&self.scheduler).run(|work| work.take_on(object));
        }
    }
}
