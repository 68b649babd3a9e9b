//! How an object fails, restarts and stops, and whom it turns away.

use std::mem;

use super::{Abandoned, Arrival, Ledger};
use crate::base::table::HashMap;
use crate::base::{Fault, FaultKind, Identity, Origin, Tag};

pub(super) enum Life {
    Running,
    /// With the number of pending invocations of each thread, whose call-backs still get in.
    Stopping(Box<HashMap<Tag, usize>>),
    Over(Box<Ending>),
}

pub(super) struct Ending {
    /// The end of a sentence that begins with the object.
    pub reason: String,
    restart: Restart,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Restart {
    Never,
    /// It has just failed, and was not being stopped.
    Allowed,
    /// Calls are accepted, and wait in the driver's queue for the fresh attributes.
    Begun,
    /// A stop has begun since.
    BegunAndStopping,
}

impl Life {
    pub fn over(reason: String) -> Self {
        let restart = Restart::Never;
        Self::Over(Box::new(Ending { reason, restart }))
    }

    #[inline]
    pub fn takes_steps(&self) -> bool {
        !matches!(self, Self::Over(_))
    }

    #[inline]
    pub fn note_suspended(&mut self, tag: Tag) {
        if let Self::Stopping(threads) = self {
            count(threads, tag, 1);
        }
    }

    #[inline]
    pub fn note_resumed(&mut self, tag: Tag) {
        if let Self::Stopping(threads) = self {
            count(threads, tag, -1);
        }
    }

    /// F7
    #[inline]
    fn admits(&self, tag: Tag) -> bool {
        match self {
            Self::Running => true,
            Self::Stopping(threads) => is_pending(threads, tag),
            Self::Over(ending) => ending.restart == Restart::Begun,
        }
    }

    fn restart(&self) -> Restart {
        match self {
            Self::Over(ending) => ending.restart,
            Self::Running | Self::Stopping(_) => Restart::Never,
        }
    }

    fn set_restart(&mut self, restart: Restart) {
        if let Self::Over(ending) = self {
            ending.restart = restart;
        }
    }

    /// Ends a restart well, if one is still under way.
    pub fn revive(&mut self) -> bool {
        *self = match self.restart() {
            Restart::Begun => Self::Running,
            Restart::BegunAndStopping => Self::Stopping(Box::default()),
            Restart::Never | Restart::Allowed => return false,
        };
        true
    }

    fn reason(&self) -> &str {
        match self {
            Self::Over(ending) if ending.restart != Restart::BegunAndStopping => &ending.reason,
            _ => "is being stopped",
        }
    }

    #[cold]
    pub fn stopped(&self, object: &Identity, service: &str) -> Fault {
        let reason = self.reason();
        let message = format!("`{object}.{service}` did not start: the object {reason}");
        Fault::unrun(FaultKind::Stopped, message)
    }

    pub fn gone(&self, object: &Identity) -> Fault {
        Fault::unrun(FaultKind::Stopped, format!("`{object}` {}", self.reason()))
    }
}

#[cold]
fn is_pending(threads: &HashMap<Tag, usize>, tag: Tag) -> bool {
    threads.get(&tag).is_some_and(|&pending| pending > 0)
}

#[cold]
fn count(threads: &mut HashMap<Tag, usize>, tag: Tag, change: isize) {
    let pending = threads.entry(tag).or_default();
    *pending = pending.strict_add_signed(change);
}

impl<A> Ledger<A> {
    /// F7, F8: whether a call that arrives now is accepted. `room` is what the driver's queues
    /// leave of the limit.
    #[inline]
    pub fn accept(&self, tag: Tag, origin: Origin, room: usize) -> Option<Arrival> {
        (self.life.admits(tag) && self.load() < room).then_some(Arrival { tag, origin })
    }

    /// False once it is being stopped, and when it has failed or ended.
    #[inline]
    pub fn is_running(&self) -> bool {
        matches!(self.life, Life::Running)
    }

    /// Why [`Self::accept`] has said no.
    #[cold]
    pub fn refusal(&self, object: &Identity, service: &str, tag: Tag, limit: usize) -> Fault {
        match self.life.admits(tag) {
            true => overloaded(object, service, limit),
            false => self.life.stopped(object, service),
        }
    }

    /// F7: refuses new threads from now on.
    pub fn begin_stop(&mut self) {
        if matches!(self.life, Life::Running) {
            let mut life = Life::Stopping(Box::default());
            for waiter in self.pending() {
                life.note_suspended(waiter.tag);
            }
            self.life = life;
        } else if self.life.restart() == Restart::Begun {
            self.life.set_restart(Restart::BegunAndStopping);
        }
    }

    /// F3: accepts calls again, unless the object was being stopped anyway. The driver keeps them
    /// until it has called [`Machine::restart`](super::Machine::restart), or has ended it.
    pub fn begin_restart(&mut self) -> bool {
        let is_allowed = self.life.restart() == Restart::Allowed;
        if is_allowed {
            self.life.set_restart(Restart::Begun);
        }
        is_allowed
    }

    /// Whether a restart has begun, and the object has not been ended since.
    pub fn is_restarting(&self) -> bool {
        matches!(
            self.life.restart(),
            Restart::Begun | Restart::BegunAndStopping
        )
    }

    /// F3
    pub(super) fn fail(
        &mut self,
        object: &Identity,
        fault: &Fault,
        counters: Box<dyn Send>,
    ) -> Vec<Abandoned<A>> {
        let was_running = matches!(self.life, Life::Running);
        let abandoned = self.end(object, &format!("has failed ({fault})"), counters);
        if was_running {
            self.life.set_restart(Restart::Allowed);
        }
        abandoned
    }

    pub(super) fn end(
        &mut self,
        object: &Identity,
        reason: &str,
        counters: Box<dyn Send>,
    ) -> Vec<Abandoned<A>> {
        if self.life.takes_steps() {
            self.life = Life::over(reason.to_owned());
        }
        self.life.set_restart(Restart::Never);
        let Some(mut waits) = self.waits.take() else {
            return Vec::new();
        };
        waits.file_newest();
        let (class, mut pending) = (waits.class, Vec::from_iter(mem::take(&mut waits.pending)));
        pending.sort_unstable_by_key(|(_, (invocation, _))| invocation.serial);
        let pending = pending.into_iter().map(|(_, (invocation, _))| {
            let wait = &class.waits[invocation.state as usize];
            let (service, state) = (class.services[wait.service].name, wait.name);
            let message = format!("`{object}.{service}` ended in `{state}`: the object {reason}");
            Abandoned::Pending {
                tag: invocation.tag,
                caller: invocation.caller,
                fault: Fault::in_doubt(FaultKind::Stopped, message),
            }
        });
        let held = waits.held.into_calls().into_iter().map(|(id, call)| {
            let fault = self.life.stopped(object, call.request.call.service().name);
            Abandoned::Held(id, call.request, fault)
        });
        let values = Abandoned::Values(Box::new((waits.values, counters)));
        pending.chain(held).chain([values]).collect()
    }
}

/// F8: the fault of a call that finds `object` at its limit.
#[cold]
pub fn overloaded(object: &Identity, service: &str, limit: usize) -> Fault {
    let message = format!(
        "`{object}.{service}` did not start: `{object}` is at its limit of {limit} unfinished calls and outputs"
    );
    Fault::unrun(FaultKind::Overloaded, message)
}
