//! What a runtime tells about itself.

mod pending;
mod recorder;
mod sequence;

pub use pending::{PendingCall, PendingReport, PendingStatus};
pub(crate) use recorder::Party;
pub use recorder::Recorder;
pub use sequence::{Line, LineKind, Sequence, line};
