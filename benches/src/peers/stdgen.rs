//! stdgen, through `#[services]` and with default settings.

use std::sync::Arc;

use stdgen_runtime::{Runtime, services};

use super::{Actor, Peer};
use crate::countdown::Countdown;

#[services("account.std")]
mod spec {}
pub use spec::{Account, AccountRef};

#[derive(Clone)]
pub struct Stdgen(pub AccountRef);

impl Peer for Stdgen {
    const NAME: &'static str = "stdgen";

    async fn open(count: usize) -> Vec<Self> {
        let runtime = Runtime::new();
        let spawn = |_| Self(runtime.spawn(Account::new()).unwrap());
        (0..count).map(spawn).collect()
    }

    async fn add(&self, amount: i64) -> i64 {
        self.0.add(amount).await.unwrap()
    }

    async fn transfer(&self, to: &Self) {
        self.0.transfer(to.0.clone()).await.unwrap();
    }
}

impl Actor for Stdgen {
    fn bump(&self) {
        self.0.bump().unwrap();
    }

    fn relay_transfer(&self, to: &Self) -> impl Future<Output = ()> + Send {
        self.transfer(to)
    }

    fn pay(&self, to: &Self, done: Arc<Countdown>) {
        self.0.pay(to.0.clone(), done).unwrap();
    }

    fn ping(&self, other: &Self, left: u64, done: Arc<Countdown>) {
        self.0.ping(other.0.clone(), left, done).unwrap();
    }

    fn link(&self, next: Option<Self>) {
        self.0.link(next.map(|it| it.0)).unwrap();
    }

    fn hop(&self, left: u64, done: Arc<Countdown>) {
        self.0.hop(left, done).unwrap();
    }
}
