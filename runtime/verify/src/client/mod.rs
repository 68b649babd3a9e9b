//! The scenario's own code: its set-up, its clients and its checks.
//!
//! A future can be neither copied nor compared. So a client's state is the answers that it has had,
//! and to move it on, its code is run again from the start with one answer more, unless it has
//! been kept where it waits.

mod script;
mod setup;
mod stage;
mod tape;
mod view;

pub(crate) use script::{Act, Cast, Progress, Script, Scripts, Status};
pub use setup::{Output, Setup};
pub(crate) use stage::{Program, Stage};
pub use tape::discard;
pub(crate) use tape::{RELAY, poll_once};
pub use view::View;
