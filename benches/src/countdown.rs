//! Tells a client that one-way work has ended.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use tokio::sync::Notify;

pub struct Countdown {
    left: AtomicU64,
    ended: Notify,
}

impl Countdown {
    pub fn new(count: u64) -> Arc<Self> {
        Arc::new(Self {
            left: AtomicU64::new(count),
            ended: Notify::new(),
        })
    }

    pub fn tick(&self) {
        if self.left.fetch_sub(1, Ordering::AcqRel) == 1 {
            self.ended.notify_one();
        }
    }

    pub async fn ended(&self) {
        self.ended.notified().await;
    }
}
