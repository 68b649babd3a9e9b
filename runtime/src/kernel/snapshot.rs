//! An object as plain data, for drivers that copy, compare or store it.

use std::any::Any;

use super::counters::Counters;
use super::exclusion::{KeyId, KeyIds};
use super::life::Life;
use super::values::{AnyKeys, AnyValues, Keys, Values};
use super::waits::{Invocation, Waits};
use super::{Arrival, Ledger, Machine, Request};
use crate::base::{Origin, Tag, WaitId};
use crate::class::{CallOf, Object};
use crate::reference::PackedCall;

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
        let waits = self.ledger.waits.as_ref()?;
        let slot = waits.slot(wait)?;
        // The slot of the newest invocation is vacant, and it has no keys.
        let ids = (waits.pending.get(slot).into_iter()).flat_map(|(_, keys)| keys);
        let keys = ids.filter_map(|&id| key::<C>(&*waits.values, id));
        Some((self.counters.as_ref()?.get(waits.at(slot)?.counter)?, keys))
    }

    /// Takes the machine apart. A stop that has only begun is not kept.
    pub fn into_snapshot(mut self) -> Snapshot<C, A> {
        let (mut pending, mut held) = (Vec::new(), Vec::new());
        if let Some(mut waits) = self.ledger.waits {
            waits.file_newest();
            for (slot, (it, keys)) in waits.pending {
                let keys = keys
                    .iter()
                    .filter_map(|&id| key::<C>(&*waits.values, id).cloned());
                pending.push(Pending {
                    wait: WaitId {
                        serial: it.serial,
                        slot,
                    },
                    tag: it.tag,
                    caller: it.caller,
                    keys: keys.collect(),
                    pc: (self.counters.as_mut().and_then(|all| all.take(it.counter)))
                        .expect("a wait has its counter"),
                });
            }
            pending.sort_unstable_by_key(|it| it.wait.serial);
            held.extend(waits.held.into_calls().into_iter().map(|(_, it)| Request {
                call: PackedCall::<C::Ref>::open(it.request.call),
                tag: it.request.tag,
                origin: it.request.origin,
                caller: it.request.caller,
            }));
        }
        Snapshot {
            attributes: self.attributes,
            ended: match self.ledger.life {
                Life::Over(ending) => Some(ending.reason),
                Life::Running | Life::Stopping(_) => None,
            },
            serial: self.ledger.serial,
            pending,
            held,
        }
    }

    /// Puts a machine together. Held calls get new ids, and may be free if the spec has changed.
    pub fn from_snapshot(snapshot: Snapshot<C, A>) -> Self {
        let mut ledger = Ledger {
            life: snapshot.ended.map_or(Life::Running, Life::over),
            waits: None,
            serial: snapshot.serial,
        };
        let (mut pending, mut counters) = (Vec::new(), None);
        for it in snapshot.pending {
            let table = ledger.waits(Waits::new::<C>);
            let keys = it.keys.into_iter();
            let keys: KeyIds = keys.map(|key| Values::<C>::intern(table, key)).collect();
            let state = C::wait_state(&it.pc);
            (table.gates).shut(it.tag, state as u32, &C::WAITS[state], &keys);
            let invocation = Invocation {
                serial: it.wait.serial,
                tag: it.tag,
                state: state as u32,
                counter: counters.get_or_insert_with(Counters::new).insert(it.pc),
                caller: it.caller,
            };
            pending.push((it.wait.slot, (invocation, keys)));
        }
        for request in snapshot.held {
            let (table, Request { tag, origin, .. }) = (ledger.waits(Waits::new::<C>), &request);
            let (from, queues) = (
                Arrival {
                    tag: *tag,
                    origin: *origin,
                },
                *origin == Origin::Client,
            );
            let keys =
                Keys::<C>(&request.call).intern(&mut *table.values, &mut table.gates, queues);
            let call = Box::new(PackedCall::<C::Ref>(request.call));
            ledger.hold(call, from, request.caller, keys);
        }
        if let Some(table) = &mut ledger.waits {
            table.pending = pending.into_iter().collect();
            table.held.reconsider(&[], &table.gates);
        }
        Self {
            ledger,
            attributes: snapshot.attributes,
            counters,
        }
    }
}

fn key<C: Object>(values: &dyn AnyValues, id: KeyId) -> Option<&C::Key> {
    (values as &dyn Any).downcast_ref::<Values<C>>()?.keys[id.index()].as_ref()
}
