//! The user's data, interned without its type.

use std::any::Any;
use std::hash::{Hash, Hasher};

use stdgen_runtime::driver::Value;

use crate::table::{Id, Table};

pub type ValueId = Id<Boxed>;

pub struct Boxed(Box<dyn Value>);

impl PartialEq for Boxed {
    fn eq(&self, other: &Self) -> bool {
        self.0.equals(&*other.0)
    }
}

impl Eq for Boxed {}

impl Hash for Boxed {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.feed(state);
    }
}

#[derive(Default)]
pub struct Values {
    table: Table<Boxed>,
    heap: usize,
}

impl Values {
    pub fn intern(&mut self, value: Box<dyn Value>) -> ValueId {
        self.table.intern_with(Boxed(value), |Boxed(value)| {
            let mut hashed = ByteCount(0);
            value.feed(&mut hashed);
            // What a value hashes is the only measure of what it owns. Collections keep spare room.
            self.heap += size_of_val(&**value) + 2 * hashed.0;
        })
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

    pub fn bytes(&self) -> usize {
        self.table.bytes() + self.heap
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
