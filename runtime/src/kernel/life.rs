//! How an object begins, fails, restarts and stops, and whom it turns away.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::text::{panic_text, waiting_service};
use super::{Effect, Failure, HashMap, HeldId, Machine, Request, Tag};
use crate::codegen::{CallOf, Object, Protocol};
use crate::reference::Identity;
use crate::{Fault, FaultKind};

pub(super) enum Life {
    Running,
    /// With the number of pending invocations of each thread, whose call-backs still get in.
    Stopping(Box<HashMap<Tag, usize>>),
    /// With the reason, as the end of a sentence that begins with the object.
    Over(Box<str>),
}

impl Life {
    #[inline]
    pub fn is_over(&self) -> bool {
        matches!(self, Self::Over(_))
    }

    #[inline]
    pub fn note_suspended(&mut self, tag: Tag) {
        if let Self::Stopping(threads) = self {
            *threads.entry(tag).or_default() += 1;
        }
    }

    #[inline]
    pub fn note_resumed(&mut self, tag: Tag) {
        if let Self::Stopping(threads) = self
            && let Some(pending) = threads.get_mut(&tag)
        {
            *pending -= 1;
        }
    }

    #[inline]
    fn admits(&self, tag: Tag) -> bool {
        match self {
            Self::Running => true,
            Self::Stopping(threads) => threads.get(&tag).is_some_and(|&pending| pending > 0),
            Self::Over(_) => false,
        }
    }

    fn reason(&self) -> &str {
        match self {
            Self::Over(reason) => reason,
            _ => "is being stopped",
        }
    }

    #[cold]
    pub fn stopped<C: Object>(&self, object: &Identity, service: usize) -> Fault {
        let (service, reason) = (C::Ref::SERVICES[service].name, self.reason());
        let message = format!("`{object}.{service}` did not start: the object {reason}");
        Fault::unrun(FaultKind::Stopped, message)
    }

    fn gone(&self, object: &Identity) -> Fault {
        Fault::unrun(FaultKind::Stopped, format!("`{object}` {}", self.reason()))
    }
}

/// A call that its object will never finish, with the fault that its caller gets.
pub enum Abandoned<C: Object, A> {
    /// An invocation that was waiting.
    Pending {
        /// Its thread.
        tag: Tag,
        /// Whom to answer.
        caller: A,
        /// What it had kept, for the driver to drop where that is safe.
        pc: C::Pc,
        /// The answer.
        fault: Fault,
    },
    /// A call that was held.
    Held(HeldId, Request<CallOf<C>, A>, Fault),
}

/// How to start a failed object afresh, and how often.
pub struct Restart<C> {
    /// The restarts that are left.
    pub remaining: u32,
    /// Gives fresh attributes.
    pub make: Box<dyn FnMut() -> C + Send>,
}

/// Checks the predicates of an object that is about to be spawned. `checks` adds the invariants.
pub fn check_new<C: Object>(object: &C, checks: bool) -> Result<(), Fault> {
    let checked = catch_unwind(AssertUnwindSafe(|| {
        object.init()?;
        if checks { object.invariant() } else { Ok(()) }
    }));
    let (kind, what) = match checked {
        Ok(Ok(())) => return Ok(()),
        Ok(Err(halt)) => (FaultKind::Violation, halt.to_string()),
        Err(panic) => (
            FaultKind::Panicked,
            format!("a predicate {}", panic_text(&*panic)),
        ),
    };
    Err(cannot_spawn::<C>(kind, &what))
}

fn cannot_spawn<C: Object>(kind: FaultKind, what: &str) -> Fault {
    Fault::unrun(kind, format!("cannot spawn `{}`: {what}", C::Ref::NAME))
}

impl<C: Object, A> Machine<C, A> {
    /// Why a call that arrives now is not accepted. `queued` counts the calls and outputs that the
    /// driver keeps for this object.
    #[inline]
    pub fn refusal(
        &self,
        call: &CallOf<C>,
        tag: Tag,
        queued: usize,
        limit: usize,
        object: impl Fn() -> Identity,
    ) -> Option<Fault> {
        if !self.life.admits(tag) {
            return Some(self.life.stopped::<C>(&object(), C::Ref::service(call)));
        }
        (self.load() + queued >= limit)
            .then(|| overloaded::<C::Ref>(&object(), C::Ref::service(call), limit))
    }

    /// Why a call that was accepted cannot start after all.
    #[inline]
    pub fn too_late_for(
        &self,
        call: &CallOf<C>,
        object: impl FnOnce() -> Identity,
    ) -> Option<Fault> {
        (self.life.is_over()).then(|| self.life.stopped::<C>(&object(), C::Ref::service(call)))
    }

    /// The attributes of an object that has neither failed nor been stopped.
    pub fn attributes(&self, object: &Identity) -> Result<&C, Fault> {
        (self.attributes.as_ref())
            .filter(|_| !self.life.is_over())
            .ok_or_else(|| self.life.gone(object))
    }

    /// Refuses new threads from now on.
    pub fn begin_stop(&mut self) {
        if matches!(self.life, Life::Running) {
            let mut life = Life::Stopping(Box::default());
            for (tag, ..) in self.pending() {
                life.note_suspended(tag);
            }
            self.life = life;
        }
    }

    /// Ends the object at once. `reason` completes a sentence that begins with "the object".
    pub fn end(&mut self, object: &Identity, reason: &str) -> Vec<Abandoned<C, A>> {
        if !self.life.is_over() {
            self.life = Life::Over(reason.into());
        }
        let Some(mut suspended) = self.suspended.take() else {
            return Vec::new();
        };
        suspended.file_newest();
        let mut pending: Vec<_> = suspended.pending.drain().map(|(it, _)| it).collect();
        pending.sort_unstable_by_key(|invocation| invocation.serial);
        let pending = pending.into_iter().map(|invocation| {
            let wait = &C::WAITS[C::wait_state(&invocation.pc)];
            let (service, state) = (waiting_service::<C>(wait), wait.name);
            let message = format!("`{object}.{service}` ended in `{state}`: the object {reason}");
            Abandoned::Pending {
                tag: invocation.tag,
                caller: invocation.caller,
                pc: invocation.pc,
                fault: Fault::in_doubt(FaultKind::Stopped, message),
            }
        });
        let held = suspended.held.ids().into_iter().filter_map(|id| {
            let request = suspended.held.remove(id, &mut suspended.gates)?;
            let service = C::Ref::service(&request.call);
            let fault = self.life.stopped::<C>(object, service);
            Some(Abandoned::Held(id, request, fault))
        });
        pending.chain(held).collect()
    }

    /// Hands out the attributes of an object that has ended, once.
    pub fn take_attributes(&mut self, object: &Identity) -> Result<C, Fault> {
        (self.attributes.take_if(|_| self.life.is_over())).ok_or_else(|| self.life.gone(object))
    }

    pub(super) fn fail(
        &mut self,
        object: &Identity,
        tag: Tag,
        caller: A,
        fault: Fault,
    ) -> Effect<C, A> {
        let may_restart = matches!(self.life, Life::Running);
        let abandoned = self.end(object, &format!("has failed ({fault})"));
        Effect::Failed(Box::new(Failure {
            caller,
            tag,
            fault,
            abandoned,
            may_restart,
        }))
    }

    /// Starts a failed object afresh if `policy` has a restart left, and gives its old attributes.
    pub fn restart(&mut self, policy: &mut Restart<C>, checks: bool) -> Result<Option<C>, Fault> {
        let Some(remaining) = policy.remaining.checked_sub(1) else {
            return Ok(None);
        };
        policy.remaining = remaining;
        let fresh = catch_unwind(AssertUnwindSafe(&mut policy.make)).map_err(|panic| {
            let what = format!("its restart {}", panic_text(&*panic));
            cannot_spawn::<C>(FaultKind::Panicked, &what)
        })?;
        check_new(&fresh, checks)?;
        self.life = Life::Running;
        Ok(self.attributes.replace(fresh))
    }
}

/// The fault of a call that finds `object` at its limit.
#[cold]
pub fn overloaded<P: Protocol>(object: &Identity, service: usize, limit: usize) -> Fault {
    let service = P::SERVICES[service].name;
    let message = format!(
        "`{object}.{service}` did not start: `{object}` is at its limit of {limit} unfinished calls and outputs"
    );
    Fault::unrun(FaultKind::Overloaded, message)
}
