//! Whether a call may start among an object's pending invocations.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::{HeldCall, KeyId, KeyIds};
use crate::base::table::HashMap;
use crate::base::text::panic_text;
use crate::base::{Fault, FaultKind, Identity, Origin};
use crate::class::Exclusion;
use crate::kernel::values::AnyKeys;
use crate::kernel::waits::Waits;
use crate::kernel::{Arrival, Blocker, Ledger, Unused};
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

/// What becomes of a call that has been accepted.
pub enum Verdict {
    Start,
    Hold(CallKeys),
    /// The object has ended since.
    TooLate,
    KeyPanicked(String),
}

impl<A> Ledger<A> {
    pub(in crate::kernel) fn judge(&mut self, call: &dyn AnyKeys, from: Arrival) -> Verdict {
        let waits = match &mut self.waits {
            Some(waits) => waits,
            None if self.life.takes_steps() => return Verdict::Start,
            None => return Verdict::TooLate,
        };
        let queues = from.origin == Origin::Client;
        let judge = || match waits.must_hold(call, from) {
            true => Verdict::Hold(call.intern(&mut *waits.values, &mut waits.gates, queues)),
            false => Verdict::Start,
        };
        catch_unwind(AssertUnwindSafe(judge))
            .unwrap_or_else(|panic| Verdict::KeyPanicked(panic_text(&*panic)))
    }

    /// For a call that can neither start nor be held.
    #[cold]
    pub(in crate::kernel) fn turn_away(
        &self,
        call: Box<dyn AnyCall>,
        why: Verdict,
        object: Identity,
    ) -> Unused<A> {
        let service = call.service().name;
        let fault = match why {
            Verdict::KeyPanicked(panic) => {
                let message = format!("a key of `{object}.{service}` {panic}");
                Fault::unrun(FaultKind::Panicked, message)
            }
            _ => self.life.stopped(&object, service),
        };
        Unused::Call(call, fault)
    }
}

impl<A> Waits<A> {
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
