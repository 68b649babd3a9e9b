//! A step that could not be taken, or must not count: its fault, and whether it fails the object.

use std::any::Any;

use super::{Abandoned, Ledger};
use crate::base::scope::Misuse;
use crate::base::{Fault, FaultKind, Identity};
use crate::class::{Halt, Reason, Tables, Wait};

/// Where a step begins.
#[derive(Clone, Copy)]
pub(super) enum Source {
    Call { service: u32 },
    Wait { state: u32 },
}

/// Enough of a step to name it in a fault.
pub(super) struct Trail {
    pub class: &'static Tables,
    pub source: Source,
    pub transition: u32,
}

impl Trail {
    /// The service, and the state or transition.
    fn describe(&self) -> (&'static str, String) {
        let (service, state) = match self.source {
            Source::Call { service } => (service as usize, "at its start".to_owned()),
            Source::Wait { state } => {
                let wait = &self.class.waits[state as usize];
                (wait.service, format!("in `{}`", wait.name))
            }
        };
        let place = (self.class.transitions.get(self.transition as usize)).map_or(state, |it| {
            format!("in `{} -> {}` ({})", it.source, it.target, it.place)
        });
        (self.class.services[service].name, place)
    }
}

/// What overrules a step's own outcome. A misuse (F9) is named before a panic, which may come of it.
pub(super) fn verdict(
    panic: Option<Box<dyn Any + Send>>,
    misuse: Option<Misuse>,
    broken: Option<Halt>,
) -> Option<Halt> {
    match (misuse, panic) {
        (Some(misuse), _) => Some(Halt::violation(misuse.text().to_owned())),
        (None, Some(panic)) => Some(Halt::panicked(&*panic)),
        (None, None) => broken,
    }
}

#[cold]
pub(super) fn false_predicate(wait: &Wait) -> Halt {
    let (text, place) = wait.predicate.unwrap_or((wait.name, wait.place));
    Halt::broken(text, place)
}

impl<A> Ledger<A> {
    /// The fault of the step's caller, and the other calls if the object has failed.
    #[cold]
    pub(super) fn halt(
        &mut self,
        halt: &Halt,
        trail: &Trail,
        object: &Identity,
        counters: &mut dyn FnMut() -> Box<dyn Send>,
    ) -> (Fault, Option<Vec<Abandoned<A>>>) {
        let (kind, fails_object) = match *halt.0 {
            // P1, P2
            Reason::NoTransition | Reason::NoInitialState(_) => (FaultKind::NotEnabled, false),
            Reason::SeveralInitialStates(_) | Reason::Undermined(_) => {
                (FaultKind::Violation, false)
            }
            // F3
            Reason::Broken(_) => (FaultKind::Violation, true),
            Reason::Panicked(_) => (FaultKind::Panicked, true),
        };
        let (service, place) = trail.describe();
        let mut fault = Fault::unrun(kind, format!("`{object}.{service}` {place}: {halt}"));
        if fails_object || matches!(trail.source, Source::Wait { .. }) {
            fault = fault.into_doubt();
        }
        let abandoned = fails_object.then(|| self.fail(object, &fault, counters()));
        (fault, abandoned)
    }
}
