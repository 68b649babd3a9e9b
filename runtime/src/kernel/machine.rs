//! One object: which calls it takes, which it holds, and when they start.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::life::Life;
use super::suspended::Suspended;
use super::text::{panic_text, service_name};
use super::{Blocker, Effect, HeldId, Origin, Request, Tag, WaitId};
use crate::codegen::{CallOf, Host, Object, Wait};
use crate::reference::Identity;
use crate::{Fault, FaultKind};

/// An object's attributes, pending invocations and held calls.
///
/// After every message, a driver calls [`Self::take_freed`] and [`Self::start`] until no freed call
/// is left, and only then brings the next message.
pub struct Machine<C: Object, A> {
    /// `None` once they have been handed out.
    pub(super) attributes: Option<C>,
    pub(super) life: Life,
    /// Made on the first wait, so that an object that never waits stays small.
    pub(super) suspended: Option<Box<Suspended<C, A>>>,
    /// Numbers waits and held calls, across restarts too.
    pub(super) serial: u64,
}

impl<C: Object, A> Machine<C, A> {
    /// An object that has passed [`check_new`](super::check_new).
    pub fn new(attributes: C) -> Self {
        Self {
            attributes: Some(attributes),
            life: Life::Running,
            suspended: None,
            serial: 0,
        }
    }

    /// The number of pending invocations and held calls.
    #[inline]
    pub fn load(&self) -> usize {
        match &self.suspended {
            Some(suspended) => suspended.len(),
            None => 0,
        }
    }

    /// Holds or starts a call for which there was no [`Self::refusal`].
    pub fn call(
        &mut self,
        request: Request<CallOf<C>, A>,
        host: &mut impl Host<C>,
    ) -> Effect<C, A> {
        match self.admit(request, || host.identity()) {
            Ok(request) => self.start(request, host),
            Err(effect) => effect,
        }
    }

    /// The first part of [`Self::call`]: gives a call back if it may start.
    pub fn admit(
        &mut self,
        request: Request<CallOf<C>, A>,
        object: impl FnOnce() -> Identity,
    ) -> Result<Request<CallOf<C>, A>, Effect<C, A>> {
        let Some(suspended) = &mut self.suspended else {
            return Ok(request);
        };
        let Request { tag, origin, .. } = request;
        let keys = catch_unwind(AssertUnwindSafe(|| {
            (suspended.must_hold(&request.call, tag, origin))
                .then(|| suspended.intern_keys(&request.call, origin))
        }));
        match keys {
            Ok(None) => Ok(request),
            Ok(Some(keys)) => {
                self.serial += 1;
                Err(Effect::Held(suspended.hold(self.serial, request, keys)))
            }
            Err(panic) => {
                let service = service_name::<C::Ref>(&request.call);
                let (object, panic) = (object(), panic_text(&*panic));
                let message = format!("a key of `{object}.{service}` {panic}");
                let fault = Fault::unrun(FaultKind::Panicked, message);
                Err(Effect::Refused(Box::new((request, fault))))
            }
        }
    }

    /// True only if a call would be neither refused nor held, and no freed call is ahead of it, so
    /// that it can go straight to [`Self::first_step`]. `room` is what the driver's queues leave of
    /// the limit.
    #[inline(always)]
    pub fn lets_through(
        &mut self,
        call: &CallOf<C>,
        tag: Tag,
        origin: Origin,
        room: usize,
    ) -> bool {
        if !matches!(self.life, Life::Running) {
            return false;
        }
        match &mut self.suspended {
            None => room > 0,
            Some(it) => it.lets_through(call, tag, origin, room),
        }
    }

    /// The oldest held call that may start now.
    #[inline(always)]
    pub fn first_freed(&mut self) -> Option<HeldId> {
        let suspended = self.suspended.as_mut()?;
        suspended.held.first_free(&suspended.gates)
    }

    /// Takes out the call of [`Self::first_freed`], for [`Self::start`].
    pub fn take_freed(&mut self) -> Option<(HeldId, Request<CallOf<C>, A>)> {
        let id = self.first_freed()?;
        Some((id, self.withdraw(id)?))
    }

    /// Takes out a call, if it is still held. That can free the calls behind it.
    pub fn withdraw(&mut self, id: HeldId) -> Option<Request<CallOf<C>, A>> {
        let suspended = self.suspended.as_mut()?;
        suspended.held.remove(id, &mut suspended.gates)
    }

    /// The held calls, in arrival order.
    pub fn held_ids(&self) -> Vec<HeldId> {
        self.suspended
            .as_ref()
            .map_or(Vec::new(), |it| it.held.ids())
    }

    /// A call, if it is still held.
    pub fn held(&self, id: HeldId) -> Option<&Request<CallOf<C>, A>> {
        Some(&self.suspended.as_ref()?.held.get(id)?.request)
    }

    /// The caller of a held call, for a driver that keeps notes there.
    pub fn held_caller_mut(&mut self, id: HeldId) -> Option<&mut A> {
        Some(&mut self.suspended.as_mut()?.held.get_mut(id)?.request.caller)
    }

    /// The waiting threads that keep a held call out.
    pub fn blockers(&self, id: HeldId) -> impl Iterator<Item = Blocker> {
        (self.suspended.iter())
            .filter_map(move |suspended| Some(suspended.blockers(suspended.held.get(id)?)))
            .flatten()
    }

    /// The held call of a `fair` service that a held call queues behind.
    pub fn fair_call_ahead(&self, id: HeldId) -> Option<HeldId> {
        let held = &self.suspended.as_ref()?.held;
        held.fair_call_ahead(id, held.get(id)?)
    }

    /// The thread, caller and state of each pending invocation.
    pub fn pending(&self) -> impl Iterator<Item = (Tag, &A, &'static Wait)> {
        (self.suspended.iter())
            .flat_map(|suspended| suspended.invocations())
            .map(|it| (it.tag, &it.caller, &C::WAITS[C::wait_state(&it.pc)]))
    }

    /// The thread and caller of an invocation that still waits.
    #[inline(always)]
    pub fn waiter(&self, wait: WaitId) -> Option<(Tag, &A)> {
        let invocation = self.suspended.as_ref()?.get(wait)?;
        Some((invocation.tag, &invocation.caller))
    }

    /// Gives back tables that a burst has grown beyond `capacity`, if they are empty.
    #[inline(always)]
    pub fn trim(&mut self, capacity: usize) {
        if let Some(it) = &self.suspended
            && it.pending.capacity() + it.held.capacity() > capacity
            && it.len() == 0
        {
            self.suspended = None;
        }
    }

    /// The attributes, for a driver that is dropping the object.
    pub fn abandon_attributes(&mut self) -> Option<C> {
        self.attributes.take()
    }

    /// The caller of an invocation that still waits, for a driver that keeps notes there.
    #[inline]
    pub fn caller_mut(&mut self, wait: WaitId) -> Option<&mut A> {
        Some(&mut self.suspended.as_mut()?.filed(wait)?.0.caller)
    }
}
