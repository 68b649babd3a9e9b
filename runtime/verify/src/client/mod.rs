//! The scenario's own code: its set-up, its clients and its checks.
//!
//! A future can be neither copied nor compared. So a client's state is the answers that it has had,
//! and to move it on, its code is run again from the start with one answer more, unless it has
//! been kept where it waits.

mod cast;
mod script;
mod setup;
mod stage;
mod tape;
mod view;

pub(crate) use cast::{Cast, Promise, Refinement};
pub(crate) use script::{Act, Progress, Script, Scripts, Status};
pub use setup::{Output, Outputs, Setup};
pub(crate) use stage::{Program, Stage};
pub(crate) use tape::{RELAY, poll_once, sends_of_dropping, take_highest_compared};
pub use tape::{any_of, cancellable, discard};
pub use view::View;
