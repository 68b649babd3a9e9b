//! Every object that any run has spawned.

use std::any::{Any, TypeId};

use stdgen_runtime::codegen::{Handle, Object, Protocol};
use stdgen_runtime::driver::{Identity, Value};

use super::Class;
use crate::cause::Cause;
use crate::client::RELAY;
use crate::table::{Id, Table};

/// No [`Runtime`](stdgen_runtime::Runtime) counts up to this.
const CHECKER: u32 = u32::MAX;

pub type ObjectId = Id<Birth>;

/// An object is known by who spawned it, so its name is the same whatever others spawned meanwhile.
#[derive(PartialEq, Eq, Hash)]
pub struct Birth {
    /// `None` for the set-up.
    parent: Option<ObjectId>,
    older_siblings: u32,
    class: TypeId,
}

pub struct Resident {
    pub class: &'static dyn Class,
    pub identity: Identity,
    /// What the scenario calls it.
    pub name: Option<String>,
}

#[derive(Default)]
pub struct Directory(Table<Birth, Resident>);

impl Directory {
    pub fn register<C: Object>(
        &mut self,
        parent: Option<ObjectId>,
        older_siblings: u32,
        name: &str,
    ) -> (ObjectId, Handle<C::Ref>) {
        let birth = Birth {
            parent,
            older_siblings,
            class: TypeId::of::<C>(),
        };
        let number = self.0.len() as u64 + 1;
        let id = self.0.intern_with(birth, |_| Resident {
            class: super::of::<C>(),
            identity: Identity::Local {
                runtime: CHECKER,
                number,
                class: &C::Ref::NAME,
            },
            name: (!name.is_empty()).then(|| name.to_owned()),
        });
        (id, self.handle(id))
    }

    pub fn handle<P: Protocol>(&self, id: ObjectId) -> Handle<P> {
        Handle::relayed(self.get(id).identity.clone(), RELAY)
    }

    pub fn get(&self, id: ObjectId) -> &Resident {
        self.0.notes(id)
    }

    pub fn class(&self, id: ObjectId) -> &'static dyn Class {
        self.get(id).class
    }

    pub fn residents(&self) -> impl Iterator<Item = &Resident> {
        (0..self.0.len()).map(|index| self.get(Id::new(index as u32)))
    }

    #[inline]
    pub fn find(&self, identity: &Identity) -> Result<ObjectId, Cause> {
        match *identity {
            Identity::Local {
                runtime: CHECKER,
                number,
                ..
            } if number <= self.0.len() as u64 => Ok(Id::new(number as u32 - 1)),
            _ => Err(stranger(identity)),
        }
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
