//! Every object that any run has spawned.

use std::any::{Any, TypeId};
use std::cell::Cell;

use stdgen_runtime::codegen::{Handle, Object, Protocol};
use stdgen_runtime::driver::{Identity, Value};

use super::Class;
use crate::cause::Cause;
use crate::client::{RELAY, take_highest_compared};
use crate::table::{HashMap, Id, Table};

/// No [`Runtime`](stdgen_runtime::Runtime) counts up to this.
const CHECKER: u32 = u32::MAX;
/// Ideals are numbered from here, clear of all objects.
const IDEALS: u64 = 1 << 60;
/// Under [`Numbering::BySpawning`], the room after each of the set-up's objects for what steps spawn.
const SPACING: u64 = 1 << 32;

pub type ObjectId = Id<Birth>;

#[derive(PartialEq, Eq, Hash)]
pub struct Birth {
    parent: Parent,
    older_siblings: u64,
    class: TypeId,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Parent {
    Setup,
    Object(ObjectId),
    /// Under [`Numbering::BySpawning`]: any step, when this is the highest number in its run.
    After(u64),
    /// The object is the ideal of a `refines`, and is in no state.
    Refinement,
}

/// How an object gets its identity.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Numbering {
    /// By who spawned it, so that its name is the same whatever others spawned meanwhile.
    #[default]
    ByParent,
    /// In the order of spawning, as on the runtime. It takes more states, and is needed only once
    /// code has put references in order.
    BySpawning,
}

pub struct Resident {
    pub class: &'static dyn Class,
    pub identity: Identity,
    pub number: u64,
    /// What the scenario calls it.
    pub name: Option<String>,
    /// Whether a check other than `finally` has looked at its attributes.
    pub is_read: Cell<bool>,
}

#[derive(Default)]
pub struct Directory {
    residents: Table<Birth, Resident>,
    by_identity: HashMap<Identity, ObjectId>,
    pub numbering: Numbering,
    /// The objects up to this number are the set-up's, in the order in which it spawns them.
    in_order: u64,
}

impl Directory {
    pub fn new(numbering: Numbering) -> Self {
        take_highest_compared();
        Self {
            numbering,
            ..Self::default()
        }
    }

    pub fn register<C: Object>(
        &mut self,
        parent: Parent,
        older_siblings: u32,
        name: &str,
    ) -> (ObjectId, Handle<C::Ref>) {
        let (next, older_siblings) = (self.residents.len() as u64 + 1, u64::from(older_siblings));
        let number = match (parent, self.numbering) {
            (Parent::Refinement, _) => IDEALS + next,
            (_, Numbering::ByParent) => next,
            (Parent::After(youngest), _) => youngest + older_siblings + 1,
            (Parent::Setup | Parent::Object(_), _) => (older_siblings + 1) * SPACING,
        };
        let (parent, older_siblings) = match parent {
            Parent::After(_) => (Parent::After(number - 1), 0),
            _ => (parent, older_siblings),
        };
        let birth = Birth {
            parent,
            older_siblings,
            class: TypeId::of::<C>(),
        };
        let id = self.residents.intern_with(birth, |_| Resident {
            class: super::of::<C>(),
            identity: Identity::Local {
                runtime: CHECKER,
                number,
                class: &C::Ref::NAME,
            },
            name: (!name.is_empty()).then(|| name.to_owned()),
            number,
            is_read: Cell::new(false),
        });
        if u64::from(id.0) + 1 == next {
            self.by_identity.insert(self.get(id).identity.clone(), id);
            let continues = (parent, older_siblings) == (Parent::Setup, self.in_order);
            self.in_order += u64::from(continues && number == self.in_order + 1);
        }
        (id, self.handle(id))
    }

    /// What reports call an object that has no name of its own.
    pub fn plain_name(&self, resident: &Resident) -> String {
        let (class, number) = (resident.class.diagram().name, resident.number);
        match number {
            IDEALS.. => class.to_owned(),
            _ => format!("{class}#{}", number / SPACING + number % SPACING),
        }
    }

    /// Whether code has sorted references whose order on the runtime may be another.
    pub fn has_misled(&self) -> bool {
        take_highest_compared() > self.in_order && self.numbering == Numbering::ByParent
    }

    pub fn handle<P: Protocol>(&self, id: ObjectId) -> Handle<P> {
        Handle::relayed(self.get(id).identity.clone(), RELAY)
    }

    pub fn get(&self, id: ObjectId) -> &Resident {
        self.residents.notes(id)
    }

    pub fn class(&self, id: ObjectId) -> &'static dyn Class {
        self.get(id).class
    }

    pub fn residents(&self) -> impl Iterator<Item = &Resident> {
        (0..self.residents.len()).map(|index| self.get(Id::new(index as u32)))
    }

    #[inline]
    pub fn find(&self, identity: &Identity) -> Result<ObjectId, Cause> {
        if let Identity::Local {
            runtime: CHECKER,
            number,
            ..
        } = *identity
            && self.numbering == Numbering::ByParent
            && number <= self.residents.len() as u64
        {
            return Ok(Id::new(number as u32 - 1));
        }
        (self.by_identity.get(identity).copied()).ok_or_else(|| stranger(identity))
    }

    /// The receiver of a call, and the call as a value.
    pub fn address(
        &self,
        to: &Identity,
        call: Box<dyn Any>,
    ) -> Result<(ObjectId, Box<dyn Value>), Cause> {
        let id = self.find(to)?;
        let call = self.class(id).adopt_call(call);
        Ok((id, call.ok_or_else(|| stranger(to))?))
    }
}

#[cold]
fn stranger(identity: &Identity) -> Cause {
    Cause::unfit(format!(
        "`{identity}` was not spawned in this scenario; \
         for an interface, spawn an object that `implements` it"
    ))
}
