//! Whether a call may start among an object's pending invocations, and holding it if not.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::gates::{KeyId, KeyIds};
use super::held::HeldCall;
use super::suspended::Suspended;
use super::{Blocker, HeldId, Origin, Request, Tag};
use crate::codegen::{CallOf, Exclusion, Object, Protocol};

impl<C: Object, A> Suspended<C, A> {
    /// True only if there is `room` for a call, it would not be held, and no freed call is ahead of it.
    #[inline(always)]
    pub fn lets_through(
        &mut self,
        call: &CallOf<C>,
        tag: Tag,
        origin: Origin,
        room: usize,
    ) -> bool {
        self.is_clear_at_a_glance(call, room) || self.is_clear_after_all(call, tag, origin, room)
    }

    #[inline(never)]
    fn is_clear_at_a_glance(&self, call: &CallOf<C>, room: usize) -> bool {
        let mut may_meet_key = false;
        let look = || {
            C::call_keys(call, |key| {
                may_meet_key |= self.gates.may_have_indexed(&key)
            })
        };
        self.has_filed_all()
            && self.held.len() == 0
            && self.pending.len() < room
            && self.gates.blanket_is_open(C::Ref::service(call))
            && self.gates.has_indexed_all()
            && (!self.gates.has_keys()
                || catch_unwind(AssertUnwindSafe(look)).is_ok() && !may_meet_key)
    }

    #[inline(never)]
    fn is_clear_after_all(
        &mut self,
        call: &CallOf<C>,
        tag: Tag,
        origin: Origin,
        room: usize,
    ) -> bool {
        self.gates.index_latest();
        self.len() < room
            && self.held.is_settled()
            && catch_unwind(AssertUnwindSafe(|| !self.must_hold(call, tag, origin)))
                .unwrap_or(false)
    }

    /// Whether a call that arrives now must be held.
    pub fn must_hold(&mut self, call: &CallOf<C>, tag: Tag, origin: Origin) -> bool {
        self.file_newest();
        self.gates.blanket_blocks(C::Ref::service(call), tag)
            || self.holds_by_arguments(call, tag, origin)
    }

    fn holds_by_arguments(&self, call: &CallOf<C>, tag: Tag, origin: Origin) -> bool {
        let mut held = false;
        if self.gates.has_keys() {
            C::call_keys(call, |key| {
                held |=
                    (self.gates.find(&key)).is_some_and(|id| self.gates.holders(id).blocks(tag));
            });
        }
        if origin == Origin::Client && self.held.has_claims() {
            C::prolongs(call, |exclusion| {
                let known = match exclusion {
                    Exclusion::Service(service) => Some(Exclusion::Service(service)),
                    Exclusion::Key(key) => self.gates.find(&key).map(Exclusion::Key),
                };
                held |= known.is_some_and(|exclusion| self.held.is_claimed(&exclusion));
            });
        }
        held
    }

    /// Runs the user's `Clone`, `Hash` and `Eq` for a call that is about to be held.
    pub fn intern_keys(&mut self, call: &CallOf<C>, origin: Origin) -> CallKeys {
        let mut keys = CallKeys::default();
        C::call_keys(call, |key| keys.own.push(self.gates.intern(key)));
        if origin == Origin::Client {
            C::prolongs(call, |exclusion| {
                keys.prolongs.push(match exclusion {
                    Exclusion::Service(service) => Exclusion::Service(service),
                    Exclusion::Key(key) => Exclusion::Key(self.gates.intern(key)),
                });
            });
        }
        keys
    }

    pub fn hold(&mut self, serial: u64, request: Request<CallOf<C>, A>, keys: CallKeys) -> HeldId {
        let service = C::Ref::service(&request.call);
        let call = HeldCall {
            request,
            service,
            fair: C::Ref::SERVICES[service].fair,
            keys: keys.own,
            prolongs: keys.prolongs,
        };
        self.held.insert(serial, call, &self.gates)
    }

    /// The waiting threads that keep a held call out.
    pub fn blockers<'a>(
        &'a self,
        call: &'a HeldCall<CallOf<C>, A>,
    ) -> impl Iterator<Item = Blocker> {
        (self.gates.facing(call.service, &call.keys))
            .flat_map(|gate| gate.blocking(call.request.tag))
            .map(|holder| Blocker::new::<C>(holder.tag, &C::WAITS[holder.wait as usize]))
    }
}

#[derive(Default)]
pub(super) struct CallKeys {
    own: KeyIds,
    prolongs: Vec<Exclusion<KeyId>>,
}
