//! The list of a runtime's objects.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Weak};

use slab::Slab;

use crate::base::sync::Mutex;
use crate::base::table::is_sparse;
use crate::base::{Fault, HeldId};
use crate::kernel::Hold;
use crate::observe::PendingCall;
use crate::reference::AnyObject;
use crate::schedule::Work;

/// An object of any class, as its runtime sees it.
pub trait Member: AnyObject {
    fn share_member(&self) -> Arc<dyn Member>;

    /// Its place in the list. Used only under the list's lock.
    fn place(&self) -> &AtomicU32;

    /// What keeps a call out, if it is still held.
    fn hold(&self, id: HeldId) -> Option<Hold>;

    fn refuse_held(&self, id: HeldId, fault: Fault, work: &mut Work<'_>);

    /// Returns once a step that is running has ended.
    fn await_step(&self);

    /// Answers all unfinished calls with `Stopped`, and all later ones.
    fn end(&self, reason: &str, work: &mut Work<'_>);

    /// Lets go of all that an object that has ended refers to.
    fn free(&self, work: &mut Work<'_>);

    /// Its unfinished calls, oldest first.
    fn pending(&self) -> Vec<PendingCall>;
}

/// R4: it keeps no object alive. Its lock may be taken under an object's, so never the other way.
#[derive(Default)]
pub struct Members(Mutex<Slab<Weak<dyn Member>>>);

impl Members {
    pub fn add(&self, member: Weak<dyn Member>, place: &AtomicU32) {
        let mut list = self.0.lock();
        place.store(list.insert(member) as u32, Relaxed);
    }

    pub fn remove(&self, place: &AtomicU32) {
        // Dropped last, since one of these may be the last reference by then.
        let mut moved = Vec::new();
        let mut list = self.0.lock();
        list.remove(place.load(Relaxed) as usize);
        if is_sparse(list.len(), list.capacity()) {
            // One that is being dropped stays, and compacts the rest when it gets here.
            list.compact(|member, _, to| {
                let member = member
                    .upgrade()
                    .inspect(|it| it.place().store(to as u32, Relaxed));
                member.map(|member| moved.push(member)).is_some()
            });
        }
    }

    pub fn all(&self) -> Vec<Arc<dyn Member>> {
        (self.0.lock().iter().filter_map(|(_, it)| it.upgrade())).collect()
    }
}
