//! What an object must satisfy to be spawned.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::{Halt, Object};
use crate::base::text::panic_text;
use crate::base::{Fault, FaultKind};
use crate::reference::Protocol;

/// P3: checks the predicates of an object that is about to be spawned. `checks` adds the invariants.
pub fn check_new<C: Object>(object: &C, checks: bool) -> Result<(), Fault> {
    check(C::Ref::NAME, &|| {
        object.init()?;
        if checks { object.invariant() } else { Ok(()) }
    })
}

fn check(class: &str, predicates: &dyn Fn() -> Result<(), Halt>) -> Result<(), Fault> {
    let (kind, what) = match catch_unwind(AssertUnwindSafe(predicates)) {
        Ok(Ok(())) => return Ok(()),
        Ok(Err(halt)) => (FaultKind::Violation, halt.to_string()),
        Err(panic) => (
            FaultKind::Panicked,
            format!("a predicate {}", panic_text(&*panic)),
        ),
    };
    Err(cannot_spawn(class, kind, &what))
}

pub fn cannot_spawn(class: &str, kind: FaultKind, what: &str) -> Fault {
    Fault::unrun(kind, format!("cannot spawn `{class}`: {what}"))
}
