//! H6: follows held calls from object to object, to find a cycle the moment that it closes.
//!
//! The search sees one object at a time, and still finds only true cycles. Every call on its path
//! was listed before the search took the lock, and is seen to be held afterwards, so it was held
//! throughout, and its thread's exclusions stood still.

use std::sync::Arc;

use super::Member;
use crate::base::sync::Mutex;
use crate::base::table::{HashMap, trim};
use crate::base::{HeldId, Tag};
use crate::kernel::find_deadlock;
use crate::schedule::Work;

type HeldAt = (Arc<dyn Member>, HeldId);

/// Its lock is taken before an object's, never under one.
#[derive(Default)]
pub struct Detector(Mutex<HashMap<Tag, HeldAt>>);

impl Detector {
    /// Lists the call of thread `tag` that `object` has held, or answers it with `Deadlock`.
    pub fn check(&self, tag: Tag, object: Arc<dyn Member>, id: HeldId, work: &mut Work<'_>) {
        let mut held = self.0.lock();
        let mut own = object.hold(id);
        if own.is_none() {
            return;
        }
        let deadlock = find_deadlock(tag, |thread| {
            own.take().or_else(|| {
                let (object, id) = held.get(&thread)?;
                object.hold(*id)
            })
        });
        match deadlock {
            // It is never listed, so of two threads that close one cycle only this one gives way.
            Some(fault) => {
                drop(held);
                object.refuse_held(id, fault, work);
            }
            None => {
                let outdated = held.insert(tag, (object, id));
                drop(held);
                drop(outdated);
            }
        }
    }

    /// Takes a call that is no longer held off the list, unless its thread is held anew.
    pub fn forget(&self, tag: Tag, object: &dyn Member, id: HeldId) {
        let mut held = self.0.lock();
        let is_listed = (held.get(&tag))
            .is_some_and(|listed| listed.1 == id && std::ptr::addr_eq(&*listed.0, object));
        if is_listed {
            held.remove(&tag);
            trim(&mut held);
        }
    }
}
