//! F3: starts a failed object afresh.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Weak;

use super::{LocalObject, Visit};
use crate::base::after_unlock::{self, Queue};
use crate::base::text::panic_text;
use crate::base::{FaultKind, Report};
use crate::class::{Object, cannot_spawn, check_new};
use crate::local::shared::Member;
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
        // The old attributes may own what the new ones need, such as a file's lock.
        let mut state = object.state.lock();
        let old = match state
            .backlog
            .queues
            .as_ref()
            .and_then(|it| it.restarting_on)
        {
            Some(_) => state.machine.abandon_attributes(),
            None => return,
        };
        drop(state);
        after_unlock::dispose(Box::new(old));
        after_unlock::catch_up(Queue::Destructors);

        let fresh = catch_unwind(AssertUnwindSafe(&mut self.make))
            .map_err(|panic| {
                let what = format!("its restart {}", panic_text(&*panic));
                cannot_spawn(C::Ref::NAME, FaultKind::Panicked, &what)
            })
            .and_then(|fresh| check_new(&fresh, runtime.checks).map(|()| fresh));
        self.remaining -= 1;
        Work::new(&runtime.scheduler, None).run(|work| {
            let mut visit = object.visit();
            let unused = match fresh {
                Ok(fresh) => visit.state().machine.restart(fresh),
                Err(fault) => {
                    work.report(&runtime.scheduler, Report::Fault(fault));
                    work.discard(self);
                    return object.end("has failed", work);
                }
            };
            let mut locked = visit.locked();
            locked.queues().restarting_on = None;
            match unused.is_none() && self.remaining > 0 {
                true => locked.queues().restart = Some(self),
                false => work.discard(Box::new((self, unused))),
            }
            locked.before_unlock(work);
        });
    }
}
