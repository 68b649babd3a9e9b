//! S4: how a message gets from its sender's lock to its receiver's, and a reply back again.

use crate::base::sync::{Guard, Mutex};

/// The sender's lock, if it is still held. Locking the receiver first means that no later message
/// of the sender can overtake; only trying to means that locks cannot deadlock.
pub struct HandOff<'a>(pub Option<&'a mut dyn SenderGuard>);

/// The lock of an object of any class.
pub trait SenderGuard {
    fn unlock(&mut self);

    /// Tries to lock the object again, which then finds the reply in its call.
    fn come_back(&mut self) -> bool;
}

impl HandOff<'_> {
    pub const NONE: Self = Self(None);

    /// Locks the receiver, and releases the sender if that has worked.
    #[inline]
    pub fn lock<'a, T>(&mut self, receiver: &'a Mutex<T>) -> Option<Guard<'a, T>> {
        let Some(sender) = &mut self.0 else {
            return Some(receiver.lock());
        };
        let guard = receiver.try_lock()?;
        sender.unlock();
        Some(guard)
    }

    /// For a receiver that keeps no order.
    #[inline]
    pub fn release(self) {
        if let Some(sender) = self.0 {
            sender.unlock();
        }
    }

    #[inline]
    pub fn go_back(&mut self) -> bool {
        self.0.as_mut().is_some_and(|sender| sender.come_back())
    }
}
