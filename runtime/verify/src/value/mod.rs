//! The user's data, interned without its type.

mod print;

use std::any::Any;
use std::fmt;
use std::hash::{Hash, Hasher};

use stdgen_runtime::driver::Value;

use crate::cause::Cause;
use crate::table::{Id, Table};
use print::Print;

pub type ValueId = Id<Boxed>;

/// Two values are one only if they are equal and print alike, since `==` may pass over a field.
pub struct Boxed(Box<dyn Value>, Print);

impl PartialEq for Boxed {
    fn eq(&self, other: &Self) -> bool {
        self.1.content == other.1.content && self.0.equals(&*other.0)
    }
}

impl Eq for Boxed {}

impl Hash for Boxed {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.1.content.hash(state);
        self.0.feed(state);
    }
}

/// A value that is known by `==` alone, as an exclusion's key is.
pub struct ByEquality(pub Box<dyn Value>);

#[derive(Default)]
pub struct Values {
    table: Table<Boxed>,
    heap: usize,
    /// A value that has stood in for one whose entries came in another order.
    pub reordered: Option<ValueId>,
}

impl Values {
    pub fn intern(&mut self, value: Box<dyn Value>) -> ValueId {
        let print = Print::of(&value);
        let id = self
            .table
            .intern_with(Boxed(value, print), |Boxed(value, _)| {
                let mut hashed = ByteCount(0);
                value.feed(&mut hashed);
                // What a value hashes is the only measure of what it owns. Collections keep spare room.
                self.heap += size_of_val(&**value) + 2 * hashed.0;
            });
        if self.table[id].1 != print {
            self.reordered.get_or_insert(id);
        }
        id
    }

    #[inline]
    pub fn erased(&self, id: ValueId) -> &dyn Value {
        &*self.table[id].0
    }

    pub fn find<T: Any>(&self, id: ValueId) -> Option<&T> {
        (self.erased(id) as &dyn Any).downcast_ref()
    }

    pub fn get<T: Any>(&self, id: ValueId) -> &T {
        self.find(id).expect("a value is read as what it was")
    }

    pub fn cloned<T: Any>(&self, id: ValueId) -> T {
        let copy = self.erased(id).duplicate().downcast();
        *copy.expect("a value is read as what it was")
    }

    pub fn ids(&self) -> impl Iterator<Item = ValueId> + use<> {
        (0..self.table.len() as u32).map(Id::new)
    }

    /// Code is only ever given clones, so a stored value can change only through what they share.
    pub fn is_unchanged(&self, id: ValueId) -> Result<(), Cause> {
        let Boxed(value, print) = &self.table[id];
        if Print::of(value) == *print {
            return Ok(());
        }
        Err(Cause::unfit(format!(
            "a value has changed behind the checker's back, through shared memory such as a \
             `Mutex` or an atomic: `{value:?}`\nthe checker copies values with `Clone`, so keep \
             what changes in an object of its own, or behind an interface"
        )))
    }

    pub fn bytes(&self) -> usize {
        self.table.bytes() + self.heap
    }
}

impl PartialEq for ByEquality {
    fn eq(&self, other: &Self) -> bool {
        self.0.equals(&*other.0)
    }
}

impl Eq for ByEquality {}

impl Hash for ByEquality {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.feed(state);
    }
}

impl fmt::Debug for ByEquality {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

struct ByteCount(usize);

impl Hasher for ByteCount {
    fn write(&mut self, bytes: &[u8]) {
        self.0 += bytes.len();
    }

    fn finish(&self) -> u64 {
        self.0 as u64
    }
}
