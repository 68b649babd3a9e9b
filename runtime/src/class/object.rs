//! A class, as the kernel runs it.

use std::hash::Hash;
use std::time::Duration;

use super::{Answer, Arguments, Derives, Fact, Halt, Host, Step, Transition, Wait};
use crate::base::Fault;
use crate::reference::{Callees, Protocol};

/// A call of any service of class `C`.
pub type CallOf<C> = <<C as Object>::Ref as Protocol>::Call;
/// A reply of any service of class `C`.
pub type ReplyOf<C> = <<C as Object>::Ref as Protocol>::Reply;

/// Implemented by every generated class. The value itself is the attributes.
#[diagnostic::on_unimplemented(message = "`{Self}` is not an `object` of a spec")]
pub trait Object: Sized + Send + 'static {
    /// The class's reference.
    type Ref: Protocol;
    /// A suspended invocation of any of the services.
    type Pc: Send + 'static;
    /// A service together with the arguments by which it is excluded.
    type Key: Clone + Eq + Hash + Send + 'static;
    /// The references that its steps call or send to. Leaving one out only costs time.
    type Callees: Callees;

    /// The wait states of all services.
    const WAITS: &'static [Wait];
    /// The transitions of all services.
    const TRANSITIONS: &'static [Transition];
    /// `Some` for a class that the model checker can explore.
    const DERIVES: Option<Derives<Self>> = None;
    /// What else the model checker is told.
    const FACTS: &'static [Fact] = &[];

    /// Adds the arguments of `call` to `list`, if [`Self::FACTS`] speak of any.
    fn arguments(_call: CallOf<Self>, list: Arguments) -> Arguments {
        list
    }

    /// Checks the `init` predicates.
    ///
    /// # Errors
    /// Names the first that is false.
    fn init(&self) -> Result<(), Halt> {
        Ok(())
    }

    /// Checks the invariants.
    ///
    /// # Errors
    /// Names the first that is false.
    fn invariant(&self) -> Result<(), Halt> {
        Ok(())
    }

    /// The position in [`Self::WAITS`] of the state in which `pc` waits.
    fn wait_state(pc: &Self::Pc) -> usize;

    /// Gives every key under which a wait state could exclude `call`.
    fn call_keys(_call: &CallOf<Self>, _each: impl FnMut(Self::Key)) {}

    /// Gives the exclusions of `fair` services that an invocation of `call` could come to have.
    fn prolongs(_call: &CallOf<Self>, _each: impl FnMut(Exclusion<Self::Key>)) {}

    /// Hands `pc` back if its state's predicate holds. It travels by value so that the predicate
    /// sees arguments as values, whether or not they are `Clone`.
    fn holds(&self, pc: Self::Pc, _step: &Step<'_, Self, impl Host<Self>>) -> Option<Self::Pc> {
        Some(pc)
    }

    /// Works out the keys and the timeout of a wait that begins.
    fn enter(
        &self,
        pc: Self::Pc,
        _step: &Step<'_, Self, impl Host<Self>>,
        _entry: &mut Entry<'_, Self::Key>,
    ) -> Self::Pc {
        pc
    }

    /// Written by [`serde_object`](crate::codegen::serde_object).
    #[cfg(feature = "serde")]
    #[doc(hidden)]
    fn codecs() -> Option<super::codec::ObjectCodecs<Self>> {
        None
    }

    /// Takes the first step of a service.
    ///
    /// # Errors
    /// When no transition is enabled, or a predicate is false.
    fn start(
        &mut self,
        call: CallOf<Self>,
        step: &mut Step<'_, Self, impl Host<Self>>,
    ) -> Outcome<Self>;

    /// Takes the step that ends a wait.
    ///
    /// # Errors
    /// When no transition is enabled, or a predicate is false.
    fn resume(
        &mut self,
        pc: Self::Pc,
        answer: Answer<'_>,
        step: &mut Step<'_, Self, impl Host<Self>>,
    ) -> Outcome<Self>;
}

/// A reference to an object, as opposed to an interface.
#[diagnostic::on_unimplemented(message = "`{Self}` is not a reference to an object")]
pub trait ObjectReference: Protocol {
    /// The class that it refers to.
    type Object: Object<Ref = Self>;
}

/// How a step ends.
pub type Outcome<C> = Result<Next<C>, Halt>;

/// Where a step leaves its invocation.
#[non_exhaustive]
pub enum Next<C: Object> {
    /// A sequential service has ended with this reply.
    Return(ReplyOf<C>),
    /// A concurrent service has ended.
    Done,
    /// The invocation waits, for the step's call or in a pause.
    Wait(C::Pc),
    /// The body ended in `fail`.
    Fail(Fault),
    /// No `on fault` transition matches.
    Unhandled(Fault),
}

/// The calls that one entry of an exclusion set holds back.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Exclusion<K> {
    /// All calls of the service at this position.
    Service(usize),
    /// The calls that have this key.
    Key(K),
}

/// Collects what is worked out when a wait begins.
pub struct Entry<'a, K> {
    pub(crate) exclude: &'a mut dyn FnMut(K),
    pub(crate) after: &'a mut Option<Duration>,
}

impl<K> Entry<'_, K> {
    /// Holds back the calls that have `key`.
    #[inline]
    pub fn exclude(&mut self, key: K) {
        (self.exclude)(key);
    }

    /// Ends the wait if it has had no answer after `duration`.
    #[inline]
    pub fn after(&mut self, duration: Duration) {
        *self.after = Some(duration);
    }
}
