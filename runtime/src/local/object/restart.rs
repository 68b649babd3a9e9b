//! F3: starts a failed object afresh.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Weak;

use super::{LocalObject, Visit};
use crate::base::after_unlock::{self, Queue};
use crate::base::text::panic_text;
use crate::base::{Fault, FaultKind, Report};
use crate::class::{Object, cannot_spawn, check_new};
use crate::local::shared::{Member, SHUT_DOWN};
use crate::reference::Protocol;
use crate::schedule::Work;

/// A factory of any class, with the restarts that it has left.
pub trait Restart: Send {
    /// No lock may be held. `object` is the one that it was made for, which it thus keeps alive.
    fn run(self: Box<Self>, object: &dyn Member);
}

struct Factory<C: Object, F> {
    object: Weak<LocalObject<C>>,
    remaining: u32,
    make: F,
}

impl<C: Object> LocalObject<C> {
    pub fn restart_with(&self, restarts: u32, make: impl FnMut() -> C + Send + 'static) {
        if restarts > 0 && !self.header.runtime.has_ended() {
            self.visit().locked().queues().restart = Some(Box::new(Factory {
                object: self.me.clone(),
                remaining: restarts,
                make,
            }));
        }
    }
}

impl<C: Object, F: FnMut() -> C + Send + 'static> Restart for Factory<C, F> {
    fn run(mut self: Box<Self>, _kept: &dyn Member) {
        let object = self.object.upgrade().expect("it is kept alive");
        let runtime = &object.header.runtime;
        let mut state = object.state.lock();
        let is_wanted = state.machine.is_restarting();
        let old = is_wanted.then(|| state.machine.abandon_attributes());
        drop(state);
        // The old attributes may own what the new ones need, such as a file's lock.
        after_unlock::dispose(Box::new(old));
        after_unlock::catch_up(Queue::Destructors);

        let fresh = is_wanted.then(|| self.make(runtime.checks));
        Work::new(&runtime.scheduler, None).run(|work| {
            let goes_on = match fresh {
                Some(Ok(fresh)) => object.state.lock().machine.restart(fresh),
                Some(Err(fault)) => {
                    work.report(&runtime.scheduler, Report::Fault(fault));
                    object.end("has failed", work);
                    false
                }
                None => false,
            };
            let mut visit = object.visit();
            let mut locked = visit.locked();
            locked.queues().restarting_on = None;
            match goes_on && self.remaining > 0 && !runtime.has_ended() {
                true => locked.queues().restart = Some(self),
                false => work.discard(self),
            }
            locked.before_unlock(work);
            drop(visit);
            if runtime.has_ended() {
                object.end(SHUT_DOWN, work);
                object.free(work);
            }
        });
    }
}

impl<C: Object, F: FnMut() -> C> Factory<C, F> {
    fn make(&mut self, checks: bool) -> Result<C, Fault> {
        self.remaining -= 1;
        let fresh = catch_unwind(AssertUnwindSafe(&mut self.make)).map_err(|panic| {
            let what = format!("its restart {}", panic_text(&*panic));
            cannot_spawn(C::Ref::NAME, FaultKind::Panicked, &what)
        })?;
        check_new(&fresh, checks).map(|()| fresh)
    }
}
