//! One account, written for each contestant in its fastest ordinary form.

pub mod actix;
pub mod kameo;
pub mod mailbox;
pub mod mutex;
pub mod ractor;
pub mod stdgen;
pub mod task;

use std::sync::Arc;

use tokio::runtime::{Builder, Runtime};

use crate::countdown::Countdown;

/// What a client can do with an account.
pub trait Peer: Clone + Send + Sync + 'static {
    const NAME: &'static str;

    /// Runs `main` on a tokio runtime with this many threads.
    fn block_on<T>(threads: usize, main: impl Future<Output = T>) -> T {
        tokio_runtime(threads).block_on(main)
    }

    fn client<T: Send + 'static>(
        _threads: usize,
        work: impl Future<Output = T> + Send + 'static,
    ) -> tokio::task::JoinHandle<T> {
        tokio::spawn(work)
    }

    fn open(count: usize) -> impl Future<Output = Vec<Self>>;

    /// Adds to the balance, and gives the new one.
    fn add(&self, amount: i64) -> impl Future<Output = i64> + Send;

    /// Takes 1 from here, adds it to `to`, and replies through here.
    fn transfer(&self, to: &Self) -> impl Future<Output = ()> + Send;
}

/// What takes a mailbox, or something like one.
pub trait Actor: Peer {
    /// Adds 1, one way.
    fn bump(&self);

    /// Like [`Peer::transfer`], by one-way messages, so that the account never blocks.
    fn relay_transfer(&self, to: &Self) -> impl Future<Output = ()> + Send;

    /// One way: takes 1, adds it to `to` while nothing else gets in here, and ticks `done`.
    fn pay(&self, to: &Self, done: Arc<Countdown>);

    /// One way: adds 1, and tells `other` the same with its own address, `left` times in all.
    fn ping(&self, other: &Self, left: u64, done: Arc<Countdown>);

    /// One way: sets where [`Self::hop`] goes.
    fn link(&self, next: Option<Self>);

    /// One way: adds 1, and passes the token to the next account, `left` times in all.
    fn hop(&self, left: u64, done: Arc<Countdown>);
}

/// One thread spares a peer all wake-ups across threads, so it is its best case for one client.
pub fn tokio_runtime(threads: usize) -> Runtime {
    let mut builder = match threads {
        1 => Builder::new_current_thread(),
        _ => Builder::new_multi_thread(),
    };
    builder
        .worker_threads(threads)
        .enable_time()
        .build()
        .unwrap()
}
