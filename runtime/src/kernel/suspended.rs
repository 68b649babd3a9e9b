//! An object's pending invocations and held calls, and the exclusions that link the two.
//!
//! A thread's stack is implicit: each invocation keeps its caller's address, and an answer names
//! the wait that it ends.

use std::panic::{AssertUnwindSafe, catch_unwind};

use slab::Slab;

use super::gates::{Gates, KeyIds};
use super::held::{Held, HeldCall};
use super::{Blocker, HeldId, Origin, Request, Tag, WaitId};
use crate::codegen::{CallOf, Exclusion, Object, Protocol};

pub(super) struct Invocation<C: Object, A> {
    pub serial: u64,
    pub tag: Tag,
    pub caller: A,
    pub pc: C::Pc,
    pub keys: KeyIds,
}

pub(super) struct Suspended<C: Object, A> {
    pub pending: Slab<Invocation<C, A>>,
    pub held: Held<CallOf<C>, A>,
    pub gates: Gates<C::Key>,
}

impl<C: Object, A> Suspended<C, A> {
    /// A bit for each service that some wait state excludes by key, at its position modulo 64.
    const KEYED_SERVICES: u64 = {
        let (mut bits, mut waits) = (0, C::WAITS);
        while let [wait, later @ ..] = waits {
            let mut services = wait.excludes_by_key;
            while let [service, others @ ..] = services {
                bits |= 1 << (*service % 64);
                services = others;
            }
            waits = later;
        }
        bits
    };

    #[cold]
    pub fn new() -> Box<Self> {
        Box::new(Self {
            pending: Slab::new(),
            held: Held::new(),
            gates: Gates::new(),
        })
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.pending.len() + self.held.len()
    }

    #[inline(always)]
    pub fn suspend(&mut self, invocation: Invocation<C, A>) -> WaitId {
        let state = C::wait_state(&invocation.pc);
        self.gates
            .shut(invocation.tag, state, &C::WAITS[state], &invocation.keys);
        WaitId {
            serial: invocation.serial,
            slot: self.pending.insert(invocation),
        }
    }

    #[inline]
    pub fn invocation_mut(&mut self, wait: WaitId) -> Option<&mut Invocation<C, A>> {
        let invocation = self.pending.get_mut(wait.slot)?;
        (invocation.serial == wait.serial).then_some(invocation)
    }

    /// Takes an invocation out of its wait, and lifts its exclusions.
    #[inline(always)]
    pub fn wake(&mut self, wait: WaitId) -> Option<(Tag, A, C::Pc)> {
        self.invocation_mut(wait)?;
        let it = self.pending.remove(wait.slot);
        let keys = it.keys.as_slice();
        self.gates
            .lift(it.tag, &C::WAITS[C::wait_state(&it.pc)], keys);
        self.held.reconsider(keys, &self.gates);
        for &key in keys {
            self.gates.release(key);
        }
        Some((it.tag, it.caller, it.pc))
    }

    /// Like [`Self::must_hold`] turned round, and false too if the user's code panics.
    #[inline(always)]
    pub fn is_sure_to_admit(&self, call: &CallOf<C>, tag: Tag, origin: Origin) -> bool {
        let service = C::Ref::service(call);
        if self.gates.blanket_blocks(service, tag) {
            return false;
        }
        let by_arguments = AssertUnwindSafe(|| self.holds_by_arguments(call, tag, origin));
        let may_meet_key = self.gates.has_keys() && Self::KEYED_SERVICES & 1 << (service % 64) != 0;
        !(may_meet_key || self.held.has_claims()) || matches!(catch_unwind(by_arguments), Ok(false))
    }

    /// Whether a call that arrives now must be held.
    pub fn must_hold(&self, call: &CallOf<C>, tag: Tag, origin: Origin) -> bool {
        self.gates.blanket_blocks(C::Ref::service(call), tag)
            || self.holds_by_arguments(call, tag, origin)
    }

    #[inline(always)]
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
    prolongs: Vec<Exclusion<super::gates::KeyId>>,
}
