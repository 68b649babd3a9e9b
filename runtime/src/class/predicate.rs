//! Predicates, and what stops a step when one is false.
//!
//! Each takes an `Fn` closure, which is how rustc comes to refuse a predicate that changes or
//! moves anything.

use std::any::Any;
use std::fmt;

use crate::base::text::{list, panic_text};

/// Evaluates a guard or a wait state's predicate.
#[inline]
pub fn holds(predicate: impl Fn() -> bool) -> bool {
    predicate()
}

/// Evaluates a key, a timeout or an `old`.
#[inline]
pub fn evaluate<T>(expression: impl Fn() -> T) -> T {
    expression()
}

/// Checks a predicate that a step had to establish.
///
/// # Errors
/// When it is false.
#[inline]
pub fn require(
    predicate: impl Fn() -> bool,
    text: &'static str,
    place: &'static str,
) -> Result<(), Halt> {
    if predicate() {
        Ok(())
    } else {
        Err(Halt::broken(text, place))
    }
}

/// An initial state, with the value of its predicate.
#[derive(Clone, Copy, Debug)]
pub struct Initial {
    name: &'static str,
    pub(super) holds: bool,
    text: &'static str,
    place: &'static str,
}

impl Initial {
    /// Evaluates the predicate of the initial state `name`.
    #[inline]
    pub fn new(
        name: &'static str,
        predicate: impl Fn() -> bool,
        text: &'static str,
        place: &'static str,
    ) -> Self {
        Self {
            name,
            holds: predicate(),
            text,
            place,
        }
    }
}

impl fmt::Display for Initial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}` [{}] ({})", self.name, self.text, self.place)
    }
}

/// Why a step could not be taken, or must not count.
#[derive(Debug)]
pub struct Halt(pub(crate) Box<Reason>);

#[derive(Debug)]
pub(crate) enum Reason {
    NoTransition,
    /// With what was tried.
    NoInitialState(String),
    /// With the states that overlap.
    SeveralInitialStates(String),
    /// With what was broken. This one fails the object.
    Broken(String),
    /// With the wait state's predicate, which another invocation has made false.
    Undermined(String),
    Panicked(String),
}

impl Halt {
    /// No transition is enabled.
    #[cold]
    #[must_use]
    pub fn not_enabled() -> Self {
        Self(Box::new(Reason::NoTransition))
    }

    #[cold]
    pub(crate) fn broken(text: &str, place: &str) -> Self {
        Self::violation(format!("[{text}] ({place}) is false"))
    }

    #[cold]
    pub(crate) fn violation(what: String) -> Self {
        Self(Box::new(Reason::Broken(what)))
    }

    #[cold]
    pub(crate) fn panicked(panic: &(dyn Any + Send)) -> Self {
        Self(Box::new(Reason::Panicked(panic_text(panic))))
    }

    #[cold]
    pub(crate) fn undermined(self) -> Self {
        Self(Box::new(Reason::Undermined(self.to_string())))
    }

    #[cold]
    pub(super) fn no_single_initial(states: &[Initial]) -> Self {
        let mut holding = states.iter().filter(|state| state.holds).peekable();
        Self(Box::new(match holding.peek() {
            None => Reason::NoInitialState(list(states)),
            Some(_) => Reason::SeveralInitialStates(list(holding)),
        }))
    }
}

impl fmt::Display for Halt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &*self.0 {
            Reason::NoTransition => f.write_str("no transition is enabled"),
            Reason::NoInitialState(states) => write!(f, "no initial state holds, of {states}"),
            Reason::SeveralInitialStates(states) => {
                write!(f, "several initial states hold: {states}")
            }
            Reason::Broken(what) | Reason::Panicked(what) => f.write_str(what),
            Reason::Undermined(what) => {
                write!(
                    f,
                    "{what} after the wait; exclude the service that changed it"
                )
            }
        }
    }
}
