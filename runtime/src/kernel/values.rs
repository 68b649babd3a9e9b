//! The table of keys, which has a class's own type, and the code that reaches it.

use std::any::Any;
use std::hash::BuildHasher;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::exclusion::{CallKeys, Gates, KeyId};
use super::waits::Waits;
use crate::class::{CallOf, Exclusion, Object};
use crate::reference::Protocol;

pub(super) struct Values<C: Object> {
    /// By [`KeyId`].
    pub keys: Vec<Option<C::Key>>,
}

pub(super) trait AnyValues: Any + Send {
    fn drop_key(&mut self, id: KeyId);

    /// Keeps the keys from these places, in this order.
    fn gather(&mut self, places: &[usize]);
}

impl<C: Object> AnyValues for Values<C> {
    fn drop_key(&mut self, id: KeyId) {
        self.keys[id.index()] = None;
    }

    fn gather(&mut self, places: &[usize]) {
        gather(&mut self.keys, places);
    }
}

impl<C: Object> Values<C> {
    pub fn new() -> Box<Self> {
        Box::new(Self { keys: Vec::new() })
    }

    #[inline]
    pub fn of(values: &mut dyn AnyValues) -> &mut Self {
        let values = (values as &mut dyn Any).downcast_mut();
        values.expect("an object keeps only values of its own class")
    }

    /// Gives `key` an id, which lasts until the matching release.
    pub fn intern<A>(waits: &mut Waits<A>, key: C::Key) -> KeyId {
        Self::of(&mut *waits.values).intern_in(&mut waits.gates, key)
    }

    fn intern_in(&mut self, gates: &mut Gates, key: C::Key) -> KeyId {
        let hash = gates.hasher.hash_one(&key) as u32;
        let (id, is_new) = gates.intern(hash, &|id| self.is(id, &key));
        if is_new {
            *place(&mut self.keys, id.index()) = Some(key);
        }
        id
    }

    #[inline]
    fn find(&self, gates: &Gates, key: &C::Key) -> Option<KeyId> {
        gates.find(gates.hasher.hash_one(key) as u32, &|id| self.is(id, key))
    }

    fn is(&self, id: KeyId, key: &C::Key) -> bool {
        matches!(&self.keys[id.index()], Some(known) if known == key)
    }
}

pub(super) fn gather<T>(table: &mut Vec<Option<T>>, places: &[usize]) {
    let mut old = std::mem::take(table);
    for &place in places {
        table.push(old[place].take());
    }
}

#[inline]
pub(super) fn place<T>(table: &mut Vec<Option<T>>, index: usize) -> &mut Option<T> {
    while table.len() <= index {
        table.push(None);
    }
    &mut table[index]
}

/// False only if none of the keys that could exclude `call` is in use. It looks at no key's table.
#[inline(never)]
pub(super) fn may_meet_key<C: Object>(call: &CallOf<C>, gates: &Gates) -> bool {
    let mut may_meet = false;
    let look = || {
        C::call_keys(call, |key| {
            may_meet |= gates.may_have(gates.hasher.hash_one(&key) as u32);
        });
    };
    // If a key's code panics, admission will find that again, and say so.
    catch_unwind(AssertUnwindSafe(look)).is_err() || may_meet
}

/// The keys of a call of any class. Each method runs the user's `Clone`, `Hash` and `Eq`.
pub(super) trait AnyKeys {
    fn service(&self) -> usize;

    /// Whether `test` holds for one of the keys that are in use and could exclude the call.
    fn any_key(
        &self,
        values: &mut dyn AnyValues,
        gates: &Gates,
        test: &dyn Fn(KeyId) -> bool,
    ) -> bool;

    /// The same for the exclusions of `fair` services that its invocation could come to have.
    fn any_prolonged(
        &self,
        values: &mut dyn AnyValues,
        gates: &Gates,
        test: &dyn Fn(Exclusion<KeyId>) -> bool,
    ) -> bool;

    /// Gives ids to its keys, and to what it could prolong if it `queues` behind `fair` calls.
    fn intern(&self, values: &mut dyn AnyValues, gates: &mut Gates, queues: bool) -> CallKeys;
}

/// A call of this service, or the table, of a class that has no keys and no `fair` service.
pub(super) struct NoKeys(pub usize);

impl NoKeys {
    pub fn values() -> Box<dyn AnyValues> {
        Box::new(Self(0))
    }
}

impl AnyValues for NoKeys {
    fn drop_key(&mut self, _: KeyId) {}

    fn gather(&mut self, _: &[usize]) {}
}

impl AnyKeys for NoKeys {
    fn service(&self) -> usize {
        self.0
    }

    fn any_key(&self, _: &mut dyn AnyValues, _: &Gates, _: &dyn Fn(KeyId) -> bool) -> bool {
        false
    }

    fn any_prolonged(
        &self,
        _: &mut dyn AnyValues,
        _: &Gates,
        _: &dyn Fn(Exclusion<KeyId>) -> bool,
    ) -> bool {
        false
    }

    fn intern(&self, _: &mut dyn AnyValues, _: &mut Gates, _: bool) -> CallKeys {
        CallKeys::default()
    }
}

pub(super) struct Keys<'a, C: Object>(pub &'a CallOf<C>);

impl<C: Object> AnyKeys for Keys<'_, C> {
    fn service(&self) -> usize {
        C::Ref::service(self.0)
    }

    fn any_key(
        &self,
        values: &mut dyn AnyValues,
        gates: &Gates,
        test: &dyn Fn(KeyId) -> bool,
    ) -> bool {
        let mut found = false;
        C::call_keys(self.0, |key| {
            found |= matches!(Values::<C>::of(values).find(gates, &key), Some(id) if test(id));
        });
        found
    }

    fn any_prolonged(
        &self,
        values: &mut dyn AnyValues,
        gates: &Gates,
        test: &dyn Fn(Exclusion<KeyId>) -> bool,
    ) -> bool {
        let mut found = false;
        C::prolongs(self.0, |exclusion| {
            found |= match exclusion {
                Exclusion::Service(service) => test(Exclusion::Service(service)),
                Exclusion::Key(key) => {
                    let id = Values::<C>::of(values).find(gates, &key);
                    matches!(id, Some(id) if test(Exclusion::Key(id)))
                }
            };
        });
        found
    }

    fn intern(&self, values: &mut dyn AnyValues, gates: &mut Gates, queues: bool) -> CallKeys {
        let mut keys = CallKeys::default();
        let mut intern = |key| Values::<C>::of(values).intern_in(gates, key);
        C::call_keys(self.0, |key| keys.own.push(intern(key)));
        if queues {
            C::prolongs(self.0, |exclusion| {
                keys.prolongs.push(match exclusion {
                    Exclusion::Service(service) => Exclusion::Service(service),
                    Exclusion::Key(key) => Exclusion::Key(intern(key)),
                });
            });
        }
        keys
    }
}
