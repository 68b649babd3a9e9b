//! What every other part needs: faults, names, ids, and what this OS thread is doing.

pub mod after_unlock;
mod fault;
mod identity;
mod ids;
mod report;
pub mod scope;
pub mod sync;
pub mod table;
pub mod text;

pub use fault::{Fault, FaultKind, timed_out};
pub use identity::{Identity, Key};
pub use ids::{AnswerTo, Branch, HeldId, Origin, Tag, WaitId};
pub use report::{Report, late_reply, undelivered, unwanted};

/// Fills a place that is empty. The compiler cannot see that, and would call drop glue on the hot path.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn fill<T>(place: &mut Option<T>, value: T) {
    debug_assert!(place.is_none());
    std::mem::forget(place.replace(value));
}

/// For a value that is always there. `expect` would be compiled again for each class.
#[cold]
#[track_caller]
pub fn gone(what: &str) -> ! {
    unreachable!("{what} is gone")
}
