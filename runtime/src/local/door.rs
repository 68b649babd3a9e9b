//! How a message gets from its sender's lock to its receiver's, and a reply back again.

use super::sync::{Guard, Mutex};

pub enum Door<'a> {
    /// No lock is held, so it can wait.
    Wait,
    /// The sender is still locked. Locking the receiver first means that no later message of the
    /// sender can overtake; only trying to means that locks cannot deadlock.
    HandOff(&'a mut dyn SenderLock),
}

/// The lock of an object of any class.
pub trait SenderLock {
    fn unlock(&mut self);

    fn try_relock(&mut self) -> bool;
}

impl Door<'_> {
    #[inline(always)]
    pub(super) fn open<'a, T>(&mut self, receiver: &'a Mutex<T>) -> Option<Guard<'a, T>> {
        let Self::HandOff(sender) = self else {
            return Some(receiver.lock());
        };
        let guard = receiver.try_lock()?;
        sender.unlock();
        Some(guard)
    }

    #[inline]
    pub(crate) fn release_sender(self) {
        if let Self::HandOff(sender) = self {
            sender.unlock();
        }
    }

    /// Tries to lock the sender again, which then finds the reply in its envelope.
    #[inline(always)]
    pub(super) fn go_back(self) -> bool {
        match self {
            Self::Wait => false,
            Self::HandOff(sender) => sender.try_relock(),
        }
    }
}

/// A sender's lock during a hand-off.
pub(super) struct Departure<'a, T> {
    pub guard: Option<Guard<'a, T>>,
    /// Set for as long as the sender would take a reply this way.
    home: Option<&'a Mutex<T>>,
    pub has_returned: bool,
}

impl<'a, T> Departure<'a, T> {
    #[inline(always)]
    pub fn new(guard: Guard<'a, T>, home: Option<&'a Mutex<T>>) -> Self {
        Self {
            guard: Some(guard),
            home,
            has_returned: false,
        }
    }
}

impl<T> SenderLock for Departure<'_, T> {
    fn unlock(&mut self) {
        self.guard = None;
    }

    fn try_relock(&mut self) -> bool {
        let Some(guard) = self.home.and_then(Mutex::try_lock) else {
            return false;
        };
        // There is no guard to drop, which the compiler cannot see.
        std::mem::forget(self.guard.replace(guard));
        self.has_returned = true;
        true
    }
}
