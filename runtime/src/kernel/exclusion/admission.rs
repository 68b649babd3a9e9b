//! Whether a call may start among an object's pending invocations.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::{HeldCall, KeyId, KeyIds};
use crate::base::table::HashMap;
use crate::base::text::panic_text;
use crate::base::{Fault, FaultKind, Identity, Origin};
use crate::class::Exclusion;
use crate::kernel::values::AnyKeys;
use crate::kernel::waits::Waits;
use crate::kernel::{Arrival, Blocker, Ledger};
use crate::reference::AnyCall;

/// The keys of a held call.
#[derive(Default)]
pub struct CallKeys {
    pub own: KeyIds,
    /// The holds of `fair` calls that this one could prolong. Empty unless a client made it.
    pub prolongs: Vec<Exclusion<KeyId>>,
}

impl CallKeys {
    pub fn all(&self) -> impl Iterator<Item = KeyId> {
        let prolonged = self.prolongs.iter().filter_map(|it| match it {
            Exclusion::Key(key) => Some(*key),
            Exclusion::Service(_) => None,
        });
        self.own.iter().copied().chain(prolonged)
    }

    pub fn renumber(&mut self, new_id: &HashMap<KeyId, KeyId>) {
        self.own.iter_mut().for_each(|key| *key = new_id[key]);
        for exclusion in &mut self.prolongs {
            if let Exclusion::Key(key) = exclusion {
                *key = new_id[key];
            }
        }
    }
}

/// Why a call that was accepted can neither start nor be held.
pub enum Obstacle {
    Ended,
    KeyPanicked(String),
}

impl<A> Ledger<A> {
    /// The keys of a call that must be held, or nothing if it may start.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::kernel) fn judge(
        &mut self,
        call: &dyn AnyKeys,
        from: Arrival,
    ) -> Result<Option<CallKeys>, Obstacle> {
        let Some(waits) = &mut self.waits else {
            return self
                .life
                .takes_steps()
                .then_some(None)
                .ok_or(Obstacle::Ended);
        };
        let queues = from.origin == Origin::Client;
        catch_unwind(AssertUnwindSafe(
            #[cfg_attr(not(debug_assertions), inline(always))]
            || {
                (waits.must_hold(call, from))
                    .then(|| call.intern(&mut *waits.values, &mut waits.gates, queues))
            },
        ))
        .map_err(|panic| Obstacle::KeyPanicked(panic_text(&*panic)))
    }

    #[cold]
    pub(in crate::kernel) fn refusal_for(
        &self,
        obstacle: Obstacle,
        object: &Identity,
        call: &dyn AnyCall,
    ) -> Fault {
        let service = call.service().name;
        match obstacle {
            Obstacle::Ended => self.life.stopped(object, service),
            Obstacle::KeyPanicked(panic) => {
                let message = format!("a key of `{object}.{service}` {panic}");
                Fault::unrun(FaultKind::Panicked, message)
            }
        }
    }
}

impl<A> Waits<A> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn must_hold(&mut self, call: &dyn AnyKeys, Arrival { tag, origin }: Arrival) -> bool {
        self.file_newest();
        let (values, gates, held) = (&mut *self.values, &self.gates, &self.held);
        // H1
        gates.blanket_blocks(call.service(), tag)
            || gates.has_keys() && call.any_key(values, gates, &|id| gates.holders(id).blocks(tag))
            // H5
            || origin == Origin::Client
                && held.has_claims()
                && call.any_prolonged(values, gates, &|it| held.is_claimed(&it))
    }

    /// The waiting threads that keep a held call out.
    pub fn blockers<'a>(&'a self, call: &'a HeldCall<A>) -> impl Iterator<Item = Blocker> {
        (self.gates.facing(call.service, &call.keys.own))
            .flat_map(|gate| gate.blocking(call.request.tag))
            .map(|holder| {
                let wait = &self.class.waits[holder.wait as usize];
                Blocker {
                    tag: holder.tag,
                    service: self.class.services[wait.service].name,
                    wait,
                }
            })
    }
}
