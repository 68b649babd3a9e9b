//! The timers of `after` and of clients' deadlines: an entry each, and one task that sleeps for all.
//!
//! Setting and cancelling touch one shard. Only a timer that is due before the task would wake
//! anyway disturbs it. The task holds its runtime weakly, and ends when it finds no timer.

use std::collections::BTreeMap;
use std::future::poll_fn;
use std::pin::pin;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Weak};
use std::task::{Poll, Waker};
use std::time::Duration;

use tokio::time::Instant;

use super::{Scheduled, Scheduler, Work};
use crate::base::WaitId;
use crate::base::after_unlock::{self, Queue};
use crate::base::scope::{self, Scope};
use crate::base::sync::{AtomicU64, Mutex, Sharded, read, sleep_until};

/// Times are nanoseconds since the runtime was made. This one is too far off for the clock.
const NEVER: u64 = u64::MAX;
/// The most timers that fire before other tasks have a turn.
const BATCH: usize = 256;

/// Orders timers by their time, and then by when they were set.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct TimerKey {
    due: u64,
    serial: u64,
    lane: u8,
}

enum Timer {
    /// R4: it keeps an object alive that is in a pause and that nothing else refers to.
    Wait(Arc<dyn Scheduled>, WaitId),
    Client(Waker),
}

#[derive(Default)]
struct Shard {
    timers: BTreeMap<TimerKey, Timer>,
    serial: u64,
    waits: usize,
}

#[derive(Default)]
struct Sleeper {
    exists: bool,
    waker: Option<Waker>,
}

pub(super) struct Timers {
    epoch: Instant,
    shards: Sharded<Mutex<Shard>>,
    /// The task will look at the shards no later than this. Changed only under `sleeper`'s lock.
    armed: AtomicU64,
    /// Locked before a shard, and never under an object's lock.
    sleeper: Mutex<Sleeper>,
}

impl Timers {
    pub fn new(epoch: Instant) -> Self {
        Self {
            epoch,
            shards: Sharded::default(),
            armed: AtomicU64::new(NEVER),
            sleeper: Mutex::default(),
        }
    }

    fn time(&self, now: Instant, after: Duration) -> u64 {
        let time = (now - self.epoch).saturating_add(after);
        u64::try_from(time.as_nanos()).unwrap_or(NEVER)
    }

    fn remove(&self, key: TimerKey) -> Option<Timer> {
        let mut shard = self.shards.get(key.lane.into()).lock();
        let timer = shard.timers.remove(&key)?;
        shard.waits -= usize::from(matches!(timer, Timer::Wait(..)));
        Some(timer)
    }

    pub fn has_waits(&self) -> bool {
        self.shards.iter().any(|shard| shard.lock().waits > 0)
    }

    /// Takes out the earliest timers that are due by `time`, at most `limit`.
    fn take_due(&self, time: u64, limit: usize) -> Vec<Timer> {
        let mut keys = Vec::new();
        for shard in self.shards.iter() {
            let timers = &shard.lock().timers;
            keys.extend(timers.keys().take_while(|it| it.due <= time).take(limit));
        }
        keys.sort_unstable();
        let due = keys.into_iter().take(limit);
        due.filter_map(|key| self.remove(key)).collect()
    }

    /// Gives the time of the earliest timer. If there is none, the task must end.
    fn rearm(&self) -> Option<u64> {
        let mut sleeper = self.sleeper.lock();
        // Whoever sets a timer in a shard that has been looked at sees this, and comes to the lock.
        self.armed.swap(NEVER, SeqCst);
        let first = |shard: &Mutex<Shard>| Some(shard.lock().timers.first_key_value()?.0.due);
        let due = self.shards.iter().filter_map(first).min();
        self.armed.swap(due.unwrap_or(NEVER), SeqCst);
        (sleeper.exists, sleeper.waker) = (due.is_some(), None);
        due
    }

    /// Has the task look at the shards now.
    fn disturb(&self) {
        let mut sleeper = self.sleeper.lock();
        if sleeper.exists {
            self.armed.swap(0, SeqCst);
        }
        let waker = sleeper.waker.take();
        drop(sleeper);
        waker.into_iter().for_each(Waker::wake);
    }
}

impl Drop for Timers {
    fn drop(&mut self) {
        (self.sleeper.get_mut().waker.take().into_iter()).for_each(Waker::wake);
    }
}

impl Scheduler {
    /// F4: ends `wait` when `after` has passed since `now`. The thread must be delivering.
    pub(crate) fn set_timer(
        self: &Arc<Self>,
        lane: u64,
        (object, wait): (Arc<dyn Scheduled>, WaitId),
        now: Instant,
        after: Duration,
    ) -> TimerKey {
        let due = self.timers.time(now, after);
        self.insert(lane, due, Timer::Wait(object, wait))
    }

    pub(crate) fn cancel_timer(&self, key: TimerKey) {
        self.timers.remove(key);
    }

    /// R8: lets the task end, if it sleeps for timers that have been cancelled.
    pub(crate) fn release_timer_task(&self) {
        self.timers.disturb();
    }

    fn insert(self: &Arc<Self>, lane: u64, due: u64, timer: Timer) -> TimerKey {
        let lane = lane as u8;
        let mut shard = self.timers.shards.get(lane.into()).lock();
        shard.serial += 1;
        shard.waits += usize::from(matches!(timer, Timer::Wait(..)));
        let serial = shard.serial;
        let key = TimerKey { due, serial, lane };
        shard.timers.insert(key, timer);
        drop(shard);
        if due < read(&self.timers.armed) {
            let scheduler = Arc::clone(self);
            after_unlock::defer(Queue::Urgent, Box::new(move || scheduler.arm(key)));
        }
        key
    }

    fn arm(self: &Arc<Self>, key: TimerKey) {
        let shard = self.timers.shards.get(key.lane.into());
        // A callee that answers at once costs no task.
        if !shard.lock().timers.contains_key(&key) {
            return;
        }
        if std::mem::replace(&mut self.timers.sleeper.lock().exists, true) {
            self.timers.disturb();
        } else {
            self.spawn_timer_task(false);
        }
    }

    fn spawn_timer_task(self: &Arc<Self>, has_had_a_turn: bool) {
        let mut task = TimerTask(Some(Arc::downgrade(self)));
        self.executor.spawn(async move {
            if has_had_a_turn {
                tokio::task::yield_now().await;
            }
            let due = task.sleep().await;
            let scheduler = task.0.take().and_then(|it| it.upgrade());
            if let (Some(scheduler), Some(due)) = (scheduler, due) {
                scheduler.fire(due);
            }
        });
    }

    fn fire(self: &Arc<Self>, due: u64) {
        let task = self.activity.task(0);
        let now = self.timers.time(self.executor.now(), Duration::ZERO);
        let timers = self.timers.take_due(now.max(due), BATCH);
        // The user's code may wait for a later timer, so that gets a task of its own first.
        if self.timers.rearm().is_some() {
            self.spawn_timer_task(timers.len() == BATCH);
        }
        Work::worker(self, &task).run(|work| {
            for timer in timers {
                match timer {
                    Timer::Wait(object, wait) => object.time_out(wait, work),
                    Timer::Client(waker) => work.wake(waker),
                }
            }
        });
    }
}

/// Empty once its sleep is over.
struct TimerTask(Option<Weak<Scheduler>>);

impl TimerTask {
    fn scheduler(&self) -> Option<Arc<Scheduler>> {
        self.0.as_ref()?.upgrade()
    }

    /// Gives the time that has come, or nothing if no timer is left.
    async fn sleep(&self) -> Option<u64> {
        loop {
            let (due, at) = {
                let timers = &self.scheduler()?.timers;
                let due = timers.rearm()?;
                (due, timers.epoch.checked_add(Duration::from_nanos(due)))
            };
            let mut sleep = pin!(at.filter(|_| due != NEVER).map(sleep_until));
            let has_come = poll_fn(|context| {
                if let Some(sleep) = sleep.as_mut().as_pin_mut()
                    && sleep.poll(context).is_ready()
                {
                    return Poll::Ready(true);
                }
                let Some(scheduler) = self.scheduler() else {
                    return Poll::Ready(false);
                };
                let mut sleeper = scheduler.timers.sleeper.lock();
                sleeper.waker = Some(context.waker().clone());
                match read(&scheduler.timers.armed) == due {
                    true => Poll::Pending,
                    false => Poll::Ready(false),
                }
            });
            if has_come.await {
                return Some(due);
            }
        }
    }
}

/// R5: tokio has dropped the task. Deadlines pass at once, and waits end with their runtime.
impl Drop for TimerTask {
    fn drop(&mut self) {
        let Some(scheduler) = self.scheduler() else {
            return;
        };
        let _delivering = scope::enter(Scope::Delivering);
        while scheduler.timers.rearm().is_some() {
            for timer in scheduler.timers.take_due(NEVER, usize::MAX) {
                match timer {
                    Timer::Wait(..) => scheduler.lose_tokio(),
                    Timer::Client(waker) => after_unlock::wake(waker),
                }
            }
        }
    }
}

/// F5: a client's deadline. It is a timer of the runtime, so the client needs no tokio of its own.
pub struct Deadline {
    scheduler: Arc<Scheduler>,
    key: TimerKey,
}

impl Deadline {
    pub fn new(scheduler: &Arc<Scheduler>, after: Duration, waker: &Waker) -> Self {
        let timer = Timer::Client(waker.clone());
        let due = scheduler.timers.time(scheduler.executor.now(), after);
        let _delivering = scope::enter(Scope::Delivering);
        Self {
            key: scheduler.insert(scope::fresh_tag().lane(), due, timer),
            scheduler: Arc::clone(scheduler),
        }
    }

    /// For a thread that blocks, and may be the one that would have to run the timer.
    pub fn remaining(&self) -> Duration {
        let (timers, now) = (&self.scheduler.timers, self.scheduler.executor.now());
        Duration::from_nanos(
            self.key
                .due
                .saturating_sub(timers.time(now, Duration::ZERO)),
        )
    }

    /// If not, `waker` is woken when it has.
    pub fn has_passed(&self, waker: &Waker) -> bool {
        let mut timer = Timer::Client(waker.clone());
        let mut shard = self
            .scheduler
            .timers
            .shards
            .get(self.key.lane.into())
            .lock();
        let set = shard.timers.get_mut(&self.key);
        set.map(|set| std::mem::swap(set, &mut timer)).is_none()
    }
}

impl Drop for Deadline {
    fn drop(&mut self) {
        self.scheduler.cancel_timer(self.key);
    }
}
