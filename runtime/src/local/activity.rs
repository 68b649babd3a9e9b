//! Knows when a runtime has nothing pending or in flight.
//!
//! Busy objects, tasks and drives each count while they have work, and work is always counted in
//! its new place before it stops counting in the old one. The counters are sharded so that
//! unrelated objects share no cache line.

use std::pin::pin;
use std::sync::atomic::Ordering::SeqCst;

use tokio::sync::Notify;

use super::sync::{AtomicUsize, read};

const SHARDS: usize = if cfg!(stdgen_loom) { 1 } else { 16 };

/// Both only grow, which is what lets a reader compare them without a lock.
#[derive(Default)]
#[repr(align(128))]
struct Shard {
    entered: AtomicUsize,
    left: AtomicUsize,
}

#[derive(Default)]
pub(super) struct Activity {
    shards: [Shard; SHARDS],
    watchers: AtomicUsize,
    quieter: Notify,
}

impl Activity {
    #[inline]
    fn shard(&self, lane: u64) -> &Shard {
        &self.shards[(lane % SHARDS as u64) as usize]
    }

    #[inline]
    pub fn enter(&self, lane: u64) {
        self.shard(lane).entered.fetch_add(1, SeqCst);
    }

    /// Must be given the lane of the matching [`Self::enter`].
    #[inline]
    pub fn leave(&self, lane: u64) {
        let shard = self.shard(lane);
        let left = shard.left.fetch_add(1, SeqCst).wrapping_add(1);
        if read(&self.watchers) > 0 && read(&shard.entered) == left {
            self.quieter.notify_waiters();
        }
    }

    /// Reads all of `left` before any of `entered`. Equal sums then mean that nothing was active
    /// in the moment between the two passes.
    pub fn is_idle(&self) -> bool {
        let sum = |counter: fn(&Shard) -> &AtomicUsize| {
            (self.shards.iter()).fold(0, |sum: usize, it| sum.wrapping_add(read(counter(it))))
        };
        let left = sum(|shard| &shard.left);
        left == sum(|shard| &shard.entered)
    }

    pub async fn idle(&self) {
        struct Watching<'a>(&'a AtomicUsize);
        impl Drop for Watching<'_> {
            fn drop(&mut self) {
                self.0.fetch_sub(1, SeqCst);
            }
        }

        self.watchers.fetch_add(1, SeqCst);
        let _watching = Watching(&self.watchers);
        loop {
            let mut quieter = pin!(self.quieter.notified());
            quieter.as_mut().enable();
            if self.is_idle() {
                return;
            }
            quieter.await;
        }
    }
}
