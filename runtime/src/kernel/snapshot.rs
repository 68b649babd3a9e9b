//! An object as plain data, for drivers that copy, compare or store it.

use super::gates::KeyIds;
use super::life::Life;
use super::suspended::{Invocation, Suspended};
use super::{Machine, Request, Tag, WaitId};
use crate::codegen::{CallOf, Object, Wait};

/// All that a [`Machine`] knows, without its indexes.
pub struct Snapshot<C: Object, A> {
    /// `None` once they have been handed out.
    pub attributes: Option<C>,
    /// Why the object takes no more calls, if it has failed or ended.
    pub ended: Option<String>,
    /// At least the serial of every wait that the object has ever begun.
    pub serial: u64,
    /// In the order in which their waits began.
    pub pending: Vec<Pending<C, A>>,
    /// In the order of arrival.
    pub held: Vec<Request<CallOf<C>, A>>,
}

/// A suspended invocation.
pub struct Pending<C: Object, A> {
    /// No two may have the same slot.
    pub wait: WaitId,
    /// Its thread.
    pub tag: Tag,
    /// Where its answer goes.
    pub caller: A,
    /// Its wait state, with what it still needs.
    pub pc: C::Pc,
    /// The keys that it excludes.
    pub keys: Vec<C::Key>,
}

impl<C: Object, A> Machine<C, A> {
    /// The counter and keys of an invocation that still waits, for a driver that stores each once.
    pub fn waiting(&self, wait: WaitId) -> Option<(&C::Pc, impl Iterator<Item = &C::Key>)> {
        let suspended = self.suspended.as_ref()?;
        let pc = &suspended.get(wait)?.pc;
        // The slot of the newest invocation is vacant, and it has no keys.
        let ids = (suspended.pending.get(wait.slot).into_iter()).flat_map(|(_, keys)| keys);
        Some((pc, ids.map(|&id| suspended.gates.key(id))))
    }

    /// Takes the machine apart. A stop that has only begun is not kept.
    pub fn into_snapshot(self) -> Snapshot<C, A> {
        let (mut pending, mut held) = (Vec::new(), Vec::new());
        if let Some(suspended) = self.suspended {
            let mut suspended = *suspended;
            suspended.file_newest();
            for (slot, (it, keys)) in suspended.pending {
                let keys = keys.iter().map(|&id| suspended.gates.key(id).clone());
                pending.push(Pending {
                    wait: WaitId {
                        serial: it.serial,
                        slot,
                    },
                    tag: it.tag,
                    caller: it.caller,
                    pc: it.pc,
                    keys: keys.collect(),
                });
            }
            pending.sort_unstable_by_key(|it| it.wait.serial);
            for id in suspended.held.ids() {
                held.extend(suspended.held.remove(id, &mut suspended.gates));
            }
        }
        Snapshot {
            attributes: self.attributes,
            ended: match self.life {
                Life::Over(reason) => Some(reason.into()),
                Life::Running | Life::Stopping(_) => None,
            },
            serial: self.serial,
            pending,
            held,
        }
    }

    /// Puts a machine together. Held calls get new ids, and may be free if the spec has changed.
    pub fn from_snapshot(snapshot: Snapshot<C, A>) -> Self {
        Self::from_snapshot_excluding(snapshot, C::WAITS)
    }

    /// Like [`Self::from_snapshot`], but the pending invocations hold back what `waits` says in
    /// place of [`Object::WAITS`]. The machine can take calls, and must not be resumed.
    pub fn from_snapshot_excluding(snapshot: Snapshot<C, A>, waits: &[Wait]) -> Self {
        let mut suspended = Suspended::<C, A>::new();
        let gates = &mut suspended.gates;
        suspended.pending = (snapshot.pending.into_iter())
            .map(|it| {
                let keys: KeyIds = it.keys.into_iter().map(|key| gates.intern(key)).collect();
                let state = C::wait_state(&it.pc);
                gates.shut(it.tag, state, &waits[state], &keys);
                let invocation = Invocation {
                    serial: it.wait.serial,
                    tag: it.tag,
                    caller: it.caller,
                    pc: it.pc,
                };
                (it.wait.slot, (invocation, keys))
            })
            .collect();
        let mut serial = snapshot.serial;
        for request in snapshot.held {
            serial += 1;
            let keys = suspended.intern_keys(&request.call, request.origin);
            suspended.hold(serial, request, keys);
        }
        suspended.held.reconsider(&[], &suspended.gates);
        Self {
            attributes: snapshot.attributes,
            life: (snapshot.ended).map_or(Life::Running, |reason| Life::Over(reason.into())),
            suspended: Some(suspended),
            serial,
        }
    }
}
