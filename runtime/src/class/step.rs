//! What a transition's body can do beyond changing attributes.

use std::marker::PhantomData;

use super::{Halt, Initial, Object, check_new};
use crate::base::{Identity, scope};
use crate::reference::{AnyOutput, Handle, Protocol, stray};

/// The driver's side of a step. It buffers outputs, which count only if the step succeeds.
///
/// Generated code only names this trait. Its methods belong to the drivers, and may change.
pub trait Host<C: Object> {
    #[doc(hidden)]
    fn me(&self) -> Handle<C::Ref>;
    #[doc(hidden)]
    fn identity(&self) -> Identity;
    /// Whether `ensures`, invariants and final states' predicates are checked.
    #[doc(hidden)]
    fn checks(&self) -> bool;
    #[doc(hidden)]
    fn send<P: Protocol>(&mut self, to: &Handle<P>, call: P::Call);
    #[doc(hidden)]
    fn call<P: Protocol>(&mut self, to: &Handle<P>, call: P::Call);
    #[doc(hidden)]
    fn spawn<D: Object>(&mut self, object: D) -> Handle<D::Ref>;
    /// A `send` that the step has made through a concurrent service's method. It may come after
    /// the step's `call`, and goes out before it.
    #[doc(hidden)]
    fn send_any(&mut self, send: Box<dyn AnyOutput>);
    /// Told that the step fails for having done what only a client may do.
    #[doc(hidden)]
    fn misused(&mut self) {}
    /// Whether to take an enabled `maybe` transition.
    #[doc(hidden)]
    fn maybe(&mut self) -> bool {
        true
    }
    /// Whether an `any of` takes a value that is not its last.
    #[doc(hidden)]
    fn takes_value(&mut self) -> bool {
        true
    }
    /// Told the position in [`Object::TRANSITIONS`] of the transition taken.
    #[doc(hidden)]
    fn taken(&mut self, _transition: usize) {}
}

/// As an `Option`, a transition would be written in two halves and read whole, which stalls.
const NO_TRANSITION: u32 = u32::MAX;

/// The kind of reference that a step's `call` goes through.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Called {
    Nothing,
    Object,
    Interface,
}

/// One step of an object of class `C`.
pub struct Step<'a, C, H> {
    pub(crate) host: &'a mut H,
    pub(crate) transition: u32,
    pub(crate) called: Called,
    /// Set by a `spawn` whose object breaks its `init`, since an expression cannot end the step.
    pub(crate) broken: Option<Halt>,
    class: PhantomData<fn(C)>,
}

impl<'a, C: Object, H: Host<C>> Step<'a, C, H> {
    #[inline]
    pub(crate) fn new(host: &'a mut H) -> Self {
        Self {
            host,
            transition: NO_TRANSITION,
            called: Called::Nothing,
            broken: None,
            class: PhantomData,
        }
    }

    /// The position of the one initial state whose predicate holds.
    ///
    /// # Errors
    /// When none holds, or several do.
    #[inline]
    pub fn initial<const N: usize>(&self, states: [Initial; N]) -> Result<usize, Halt> {
        let mut holding = (0..N).filter(|&index| states[index].holds);
        match (holding.next(), holding.next()) {
            (Some(index), None) => Ok(index),
            _ => Err(Halt::no_single_initial(&states)),
        }
    }

    /// Whether to take a `maybe` transition that is enabled.
    #[inline]
    pub fn maybe(&mut self) -> bool {
        self.host.maybe()
    }

    /// `any of values`. Only the model checker tries others than the first.
    ///
    /// # Panics
    /// If there is no value, which fails the step.
    pub fn any_of<T>(&mut self, values: impl IntoIterator<Item = T>) -> T {
        let mut values = values.into_iter();
        let mut value = values.next().expect("an `any of` has no value");
        for next in values {
            if self.host.takes_value() {
                break;
            }
            value = next;
        }
        value
    }

    /// Begins the transition at this position in [`Object::TRANSITIONS`].
    #[inline]
    pub fn take(&mut self, transition: usize) {
        self.transition = transition as u32;
        self.host.taken(transition);
    }

    /// Whether `ensures` and final states' predicates are checked.
    #[inline]
    #[must_use]
    pub fn checks(&self) -> bool {
        self.host.checks()
    }

    /// The object's own reference.
    #[inline]
    #[must_use]
    pub fn me(&self) -> C::Ref {
        Protocol::from_handle(self.host.me())
    }

    /// `send target.service(..)`
    #[inline]
    pub fn send<P: Protocol>(&mut self, target: &P, call: P::Call) {
        if scope::has_strayed() {
            self.adopt_sends();
        }
        self.host.send(target.handle(), call);
    }

    /// F9: what methods have sent so far are sends of this step, in their order (S4).
    #[cold]
    pub(crate) fn adopt_sends(&mut self) {
        for send in stray::take() {
            self.host.send_any(send);
        }
    }

    /// `call target.service(..)`
    #[inline]
    pub fn call<P: Protocol>(&mut self, target: &P, call: P::Call) {
        self.called = match P::INTERFACE {
            true => Called::Interface,
            false => Called::Object,
        };
        self.host.call(target.handle(), call);
    }

    /// `spawn object`
    pub fn spawn<D: Object>(&mut self, object: D) -> D::Ref {
        if let Err(fault) = check_new(&object, self.host.checks())
            && self.broken.is_none()
        {
            self.broken = Some(Halt::violation(fault.to_string()));
        }
        Protocol::from_handle(self.host.spawn(object))
    }
}
