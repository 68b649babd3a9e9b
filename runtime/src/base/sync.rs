//! The locks, atomics and clock of the local runtime, which loom replaces to explore the very same code.

use std::sync::atomic::Ordering;

#[cfg(stdgen_loom)]
use loom::sync as primitives;
#[cfg(not(stdgen_loom))]
use std::sync as primitives;

pub use primitives::atomic::AtomicU64;
#[cfg(not(stdgen_loom))]
pub use tokio::time::sleep_until;

/// Declares a thread-local that has no destructor, and so can be used while its thread ends.
macro_rules! per_thread {
    (static $name:ident: $type:ty = $value:expr;) => {
        #[cfg(not(stdgen_loom))]
        thread_local!(static $name: $type = const { $value });
        #[cfg(stdgen_loom)]
        loom::thread_local!(static $name: $type = $value);
        const _: () = assert!(!std::mem::needs_drop::<$type>());
    };
}
pub(crate) use per_thread;

/// The shards of a table that all objects use, so that unrelated ones share no cache line.
pub const SHARDS: usize = if cfg!(stdgen_loom) { 1 } else { 16 };

#[derive(Default)]
#[repr(align(128))]
struct Shard<T>(T);

#[derive(Default)]
pub struct Sharded<T>([Shard<T>; SHARDS]);

impl<T> Sharded<T> {
    #[inline]
    pub fn get(&self, lane: u64) -> &T {
        &self.0[(lane % SHARDS as u64) as usize].0
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.0.iter().map(|shard| &shard.0)
    }
}

/// Reads a counter whose writers use `SeqCst` too.
#[inline]
pub fn read(counter: &AtomicU64) -> u64 {
    if cfg!(stdgen_loom) {
        // loom weakens `SeqCst` to `AcqRel`. An update sees the latest value all the same.
        counter.fetch_add(0, Ordering::SeqCst)
    } else {
        counter.load(Ordering::SeqCst)
    }
}

/// The time is up whenever loom lets the timer's thread run.
#[cfg(stdgen_loom)]
pub async fn sleep_until(_: tokio::time::Instant) {}

/// Takes every task away from tokio, and runs it as one of loom's threads.
#[cfg(stdgen_loom)]
pub fn spawn_on_loom<F: Future<Output = ()> + Send + 'static>(task: F) -> Option<F> {
    let thread = loom::thread::Builder::new().stack_size(1 << 17);
    (thread.spawn(|| loom::future::block_on(task))).expect("loom can always start a thread");
    None
}

const BACK_OFFS: u32 = if cfg!(stdgen_loom) { 1 } else { 8 };
const SPINS_PER_BACK_OFF: u32 = 128;

pub use lock::MutexGuard as Guard;
#[cfg(not(stdgen_loom))]
use parking_lot as lock;

/// loom's mutex, with the methods of parking_lot's.
#[cfg(stdgen_loom)]
mod lock {
    pub use loom::sync::MutexGuard;

    #[derive(Default)]
    pub struct Mutex<T>(loom::sync::Mutex<T>);

    impl<T> Mutex<T> {
        pub fn new(value: T) -> Self {
            Self(loom::sync::Mutex::new(value))
        }

        pub fn lock(&self) -> MutexGuard<'_, T> {
            self.0.lock().expect("no test panics under a lock")
        }

        pub fn try_lock(&self) -> Option<MutexGuard<'_, T>> {
            self.0.try_lock().ok()
        }

        pub fn get_mut(&mut self) -> &mut T {
            self.0.get_mut().expect("no test panics under a lock")
        }
    }
}

/// It needs no poison: a step's panic is caught under the lock and fails its object, and `inspect`
/// cannot change anything.
#[derive(Default)]
pub struct Mutex<T>(lock::Mutex<T>);

impl<T> Mutex<T> {
    pub fn new(value: T) -> Self {
        Self(lock::Mutex::new(value))
    }

    #[inline]
    pub fn lock(&self) -> Guard<'_, T> {
        match self.try_lock() {
            Some(guard) => guard,
            None => self.lock_contended(),
        }
    }

    /// Staying away for a few microseconds lets the other core run many steps with the object in
    /// its cache. Taking turns at every step would be three times as slow.
    #[cold]
    fn lock_contended(&self) -> Guard<'_, T> {
        for _ in 0..BACK_OFFS {
            back_off();
            if let Some(guard) = self.try_lock() {
                return guard;
            }
        }
        self.0.lock()
    }

    #[inline]
    pub fn try_lock(&self) -> Option<Guard<'_, T>> {
        self.0.try_lock()
    }

    pub fn get_mut(&mut self) -> &mut T {
        self.0.get_mut()
    }
}

fn back_off() {
    (0..SPINS_PER_BACK_OFF).for_each(|_| std::hint::spin_loop());
}
