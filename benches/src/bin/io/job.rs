//! What every contestant does for a call: load a value, and add it to a sum.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, VecDeque};
use std::time::Duration;

use tokio::sync::oneshot;

#[derive(Clone, Copy)]
pub struct Job {
    /// Whether the load has a timeout, and keeps other calls of its key out.
    pub is_guarded: bool,
    /// Whether the load has to wait once, as real I/O does.
    pub waits: bool,
}

pub trait Catalog: Clone + Send + Sync + 'static {
    const NAME: &'static str;

    fn open(job: Job) -> impl Future<Output = Self>;

    fn fetch(&self, key: u64) -> impl Future<Output = Option<u64>> + Send;

    fn sum(&self) -> impl Future<Output = u64>;
}

impl Job {
    pub async fn load(self, key: u64) -> u64 {
        if self.waits {
            tokio::task::yield_now().await;
        }
        key + 1
    }
}

/// The state of a contestant that is written by hand.
pub struct Shelf {
    job: Job,
    /// The keys that are being loaded, with those who wait for their turn.
    busy: HashMap<u64, VecDeque<oneshot::Sender<()>>>,
    pub sum: u64,
}

impl Shelf {
    pub fn new(job: Job) -> Self {
        let (busy, sum) = (HashMap::new(), 0);
        Self { job, busy, sum }
    }

    /// Gives the part of a call that runs away from the state.
    pub fn begin(&mut self, key: u64) -> impl Future<Output = Option<u64>> + Send + use<> {
        let (job, mut turn) = (self.job, None);
        match job.is_guarded.then(|| self.busy.entry(key)) {
            None => {}
            Some(Entry::Vacant(entry)) => _ = entry.insert(VecDeque::new()),
            Some(Entry::Occupied(mut entry)) => {
                let (give, get) = oneshot::channel();
                entry.get_mut().push_back(give);
                turn = Some(get);
            }
        }
        async move {
            if let Some(turn) = turn {
                turn.await.ok()?;
            }
            match job.is_guarded {
                true => (tokio::time::timeout(Duration::from_secs(5), job.load(key)).await).ok(),
                false => Some(job.load(key).await),
            }
        }
    }

    pub fn end(&mut self, key: u64, value: Option<u64>) -> Option<u64> {
        self.sum += value.unwrap_or(0);
        if self.job.is_guarded
            && let Entry::Occupied(mut entry) = self.busy.entry(key)
        {
            match entry.get_mut().pop_front() {
                Some(next) => _ = next.send(()),
                None => _ = entry.remove(),
            }
        }
        value
    }
}
