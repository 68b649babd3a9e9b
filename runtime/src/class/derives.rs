//! How the model checker copies, compares and prints the data of a class that it meets.

use std::any::Any;
use std::fmt::Debug;
use std::hash::{Hash, Hasher};

use super::{CallOf, Object, ReplyOf};

/// Proof that a class and its messages are `Clone + Debug + Eq + Hash`.
pub struct Derives<C: Object> {
    #[doc(hidden)]
    pub attributes: fn(C) -> Box<dyn Value>,
    #[doc(hidden)]
    pub pc: fn(C::Pc) -> Box<dyn Value>,
    #[doc(hidden)]
    pub call: fn(CallOf<C>) -> Box<dyn Value>,
    #[doc(hidden)]
    pub reply: fn(ReplyOf<C>) -> Box<dyn Value>,
}

impl<C> Derives<C>
where
    C: Object + Clone + Debug + Eq + Hash,
    C::Pc: Clone + Debug + Eq + Hash,
    CallOf<C>: Clone + Debug + Eq + Hash,
    ReplyOf<C>: Clone + Debug + Eq + Hash,
{
    /// The only value.
    pub const ALL: Self = Self {
        attributes: |it| Box::new(it),
        pc: |it| Box::new(it),
        call: |it| Box::new(it),
        reply: |it| Box::new(it),
    };
}

/// `Clone + Debug + Eq + Hash`, without the type.
pub trait Value: Any + Debug {
    /// `Clone`
    fn duplicate(&self) -> Box<dyn Any>;
    /// `Eq`. Values of two types differ.
    fn equals(&self, other: &dyn Any) -> bool;
    /// `Hash`
    fn feed(&self, hasher: &mut dyn Hasher);
}

impl<T: Any + Clone + Debug + Eq + Hash> Value for T {
    fn duplicate(&self) -> Box<dyn Any> {
        Box::new(self.clone())
    }

    fn equals(&self, other: &dyn Any) -> bool {
        other.downcast_ref() == Some(self)
    }

    fn feed(&self, mut hasher: &mut dyn Hasher) {
        self.hash(&mut hasher);
    }
}
