//! The locks and atomics of this driver, which loom replaces to explore the very same code.

use std::sync::{PoisonError, TryLockError};

#[cfg(stdgen_loom)]
use loom::sync as primitives;
#[cfg(not(stdgen_loom))]
use std::sync as primitives;

pub(super) use primitives::MutexGuard as Guard;
pub(super) use primitives::atomic::{AtomicU8, AtomicUsize};

/// Ignores poison: a step's panic is caught under the lock and fails its object, and `inspect`
/// cannot change anything.
pub(super) struct Mutex<T>(primitives::Mutex<T>);

impl<T> Mutex<T> {
    pub fn new(value: T) -> Self {
        Self(primitives::Mutex::new(value))
    }

    #[inline]
    pub fn lock(&self) -> Guard<'_, T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    #[inline]
    pub fn try_lock(&self) -> Option<Guard<'_, T>> {
        match self.0.try_lock() {
            Ok(guard) => Some(guard),
            Err(TryLockError::Poisoned(poisoned)) => Some(poisoned.into_inner()),
            Err(TryLockError::WouldBlock) => None,
        }
    }

    pub fn get_mut(&mut self) -> &mut T {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner)
    }
}
