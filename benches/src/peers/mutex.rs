//! Plain locks: the floor. They know nothing of exclusion, faults or limits.

use std::sync::Arc;

use super::Peer;

#[derive(Clone, Default)]
pub struct StdMutex(pub Arc<std::sync::Mutex<i64>>);

#[derive(Clone, Default)]
pub struct TokioMutex(Arc<tokio::sync::Mutex<i64>>);

/// The same three visits that an actor's transfer makes.
async fn transfer(from: &impl Peer, to: &impl Peer) {
    from.add(-1).await;
    to.add(1).await;
    from.add(0).await;
}

impl StdMutex {
    pub fn add_now(&self, amount: i64) -> i64 {
        let mut balance = self.0.lock().unwrap();
        *balance += amount;
        *balance
    }
}

impl Peer for StdMutex {
    const NAME: &'static str = "std Mutex";

    async fn open(count: usize) -> Vec<Self> {
        (0..count).map(|_| Self::default()).collect()
    }

    async fn add(&self, amount: i64) -> i64 {
        self.add_now(amount)
    }

    fn transfer(&self, to: &Self) -> impl Future<Output = ()> + Send {
        transfer(self, to)
    }
}

impl Peer for TokioMutex {
    const NAME: &'static str = "tokio Mutex";

    async fn open(count: usize) -> Vec<Self> {
        (0..count).map(|_| Self::default()).collect()
    }

    async fn add(&self, amount: i64) -> i64 {
        let mut balance = self.0.lock().await;
        *balance += amount;
        *balance
    }

    fn transfer(&self, to: &Self) -> impl Future<Output = ()> + Send {
        transfer(self, to)
    }
}
