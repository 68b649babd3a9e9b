//! The calls of attached interfaces that have not returned, by the tag that each has to itself.

use std::task::Waker;

use tokio::time::Instant;

use crate::base::sync::{Mutex, Sharded};
use crate::base::table::{HashMap, trim};
use crate::base::{Identity, Tag};
use crate::observe::{PendingCall, PendingStatus};
use crate::reference::ReplyTo;
use crate::schedule::Work;

pub struct RunningCall {
    pub interface: Identity,
    pub service: &'static str,
    pub since: Instant,
    pub deadline: Option<Instant>,
    pub reply_to: ReplyTo,
    /// F5: set for a client's call, which cannot be withdrawn from then on.
    pub has_started: bool,
    /// Its task's, once that has had to wait.
    pub waker: Option<Waker>,
}

#[derive(Default)]
pub struct Running {
    shards: Sharded<Mutex<HashMap<Tag, RunningCall>>>,
}

impl Running {
    pub fn insert(&self, tag: Tag, call: RunningCall) {
        let earlier = self.shards.get(tag.lane()).lock().insert(tag, call);
        debug_assert!(earlier.is_none(), "S2: each has a thread of its own");
    }

    pub fn with<T>(&self, tag: Tag, look: impl FnOnce(&mut RunningCall) -> T) -> Option<T> {
        self.shards.get(tag.lane()).lock().get_mut(&tag).map(look)
    }

    pub fn remove_if(&self, tag: Tag, is_it: fn(&RunningCall) -> bool) -> Option<RunningCall> {
        let mut calls = self.shards.get(tag.lane()).lock();
        let hashbrown::hash_map::Entry::Occupied(entry) = calls.entry(tag) else {
            return None;
        };
        let call = is_it(entry.get()).then(|| entry.remove());
        trim(&mut calls);
        call
    }

    /// Wakes the tasks of a runtime that has ended.
    pub(super) fn cut_off(&self, work: &mut Work<'_>) {
        for shard in self.shards.iter() {
            let wakers = (shard.lock().values_mut().filter_map(|it| it.waker.take())).collect();
            Vec::into_iter(wakers).for_each(|waker| work.wake(waker));
        }
    }

    /// Oldest first.
    pub fn report(&self, now: Instant) -> Vec<PendingCall> {
        let mut calls = Vec::new();
        for shard in self.shards.iter() {
            calls.extend(shard.lock().iter().map(|(tag, call)| PendingCall {
                object: call.interface.to_string(),
                service: call.service,
                thread: tag.0,
                age: now - call.since,
                status: PendingStatus::Running,
            }));
        }
        calls.sort_by_key(|call| (std::cmp::Reverse(call.age), call.thread));
        calls
    }
}
