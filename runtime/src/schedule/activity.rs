//! Knows when a runtime has nothing pending or in flight.
//!
//! Busy objects, tasks and clients that deliver each count while they have work, and work is always
//! counted in its new place before it stops counting in the old one.

use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

use tokio::sync::Notify;

use crate::base::sync::{AtomicU64, SHARDS, read};

/// Both only grow, which is what lets a reader compare them without a lock.
#[derive(Default)]
struct Count {
    entered: AtomicU64,
    left: AtomicU64,
}

/// Each is an allocation of its own, so that a task that keeps it touches no shared cache line.
#[repr(align(128))]
struct Shard {
    tasks: Count,
    others: Count,
    watchers: Arc<Watchers>,
}

#[derive(Default)]
struct Watchers {
    count: AtomicU64,
    quieter: Notify,
}

impl Shard {
    #[inline]
    fn leave(&self, count: &Count) {
        let left = count.left.fetch_add(1, SeqCst) + 1;
        if read(&self.watchers.count) > 0 && read(&count.entered) == left {
            self.watchers.quieter.notify_waiters();
        }
    }
}

pub struct Activity([Arc<Shard>; SHARDS]);

impl Activity {
    pub(super) fn new() -> Self {
        let watchers = Arc::<Watchers>::default();
        Self(std::array::from_fn(|_| {
            Arc::new(Shard {
                tasks: Count::default(),
                others: Count::default(),
                watchers: Arc::clone(&watchers),
            })
        }))
    }

    #[inline]
    fn shard(&self, lane: u64) -> &Arc<Shard> {
        &self.0[(lane % SHARDS as u64) as usize]
    }

    #[inline]
    pub fn enter(&self, lane: u64) {
        self.shard(lane).others.entered.fetch_add(1, SeqCst);
    }

    /// Must be given the lane of the matching [`Self::enter`].
    #[inline]
    pub fn leave(&self, lane: u64) {
        let shard = self.shard(lane);
        shard.leave(&shard.others);
    }

    pub fn task(&self, lane: u64) -> Task {
        let shard = self.shard(lane);
        shard.tasks.entered.fetch_add(1, SeqCst);
        Task(Arc::clone(shard))
    }

    pub fn is_idle(&self) -> bool {
        are_zero(|| self.0.iter().flat_map(|it| [&it.tasks, &it.others]))
    }

    pub(super) fn has_tasks(&self) -> bool {
        !are_zero(|| self.0.iter().map(|it| &it.tasks))
    }

    pub async fn idle(&self) {
        struct Watching<'a>(&'a AtomicU64);
        impl Drop for Watching<'_> {
            fn drop(&mut self) {
                self.0.fetch_sub(1, SeqCst);
            }
        }

        let watchers = &self.0[0].watchers;
        watchers.count.fetch_add(1, SeqCst);
        let _watching = Watching(&watchers.count);
        loop {
            let mut quieter = pin!(watchers.quieter.notified());
            quieter.as_mut().enable();
            if self.is_idle() {
                return;
            }
            quieter.await;
        }
    }
}

/// Reads all of `left` before any of `entered`. Equal sums then mean that nothing was active in the
/// moment between the two passes.
fn are_zero<'a, I: Iterator<Item = &'a Count>>(counts: impl Fn() -> I) -> bool {
    let left: u64 = counts().map(|it| read(&it.left)).sum();
    left == counts().map(|it| read(&it.entered)).sum()
}

/// Counts one of the runtime's tasks. It goes last in its task, so that all that the task held is
/// gone by the time `idle` returns.
pub struct Task(Arc<Shard>);

impl Drop for Task {
    fn drop(&mut self) {
        self.0.leave(&self.0.tasks);
    }
}
