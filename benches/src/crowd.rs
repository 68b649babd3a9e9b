//! An object with many pending invocations or held calls.

use stdgen_runtime::{Runtime, services};
use tokio::sync::oneshot;

#[services("crowd.std")]
mod spec {}
pub use spec::VaultRef;
use spec::{Barrier, Outside, OutsideRef, Vault};

struct Patient;

impl Outside for Patient {
    async fn linger(&self, until: Option<oneshot::Receiver<()>>) {
        if let Some(until) = until {
            let _ = until.await;
        }
    }
}

pub struct Crowd {
    pub runtime: Runtime,
    pub vault: VaultRef,
    shut: oneshot::Sender<()>,
}

impl Crowd {
    /// With `pending` invocations, which exclude the keys below that number.
    pub fn new(pending: u64) -> Self {
        let runtime = Runtime::new();
        let outside: OutsideRef = runtime.attach(Patient);
        let barrier = runtime.spawn(Barrier::new(outside.clone())).unwrap();
        let vault = runtime.spawn(Vault::new(outside, barrier.clone())).unwrap();
        let (shut, until) = oneshot::channel();
        barrier.shut(until).unwrap();
        (0..pending).for_each(|key| vault.occupy(key).unwrap());
        Self {
            runtime,
            vault,
            shut,
        }
    }

    pub fn served(&self) -> u64 {
        self.runtime.inspect(&self.vault, |it| it.served).unwrap()
    }

    /// Lets everything end, and gives the number of calls served.
    pub async fn disperse(self) -> u64 {
        drop(self.shut);
        self.runtime.idle().await;
        self.runtime.stop(&self.vault).await.unwrap().served
    }
}
