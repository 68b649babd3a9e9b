//! Why a call gave no reply.

use std::fmt;
use std::sync::Arc;

/// Why a call gave no reply.
///
/// The message names the object, the service and the state, and quotes any predicate involved.
///
/// ```
/// use stdgen_runtime::{FaultKind, Runtime};
/// # #[stdgen_runtime::services("src/counter.std")]
/// # mod counter {}
///
/// let runtime = Runtime::new();
/// let counter = runtime.spawn(counter::Counter::new(0))?;
/// runtime.stop(&counter).wait()?;
///
/// let fault = counter.add(1).wait().unwrap_err();
/// assert_eq!(fault.kind(), FaultKind::Stopped);
/// assert!(!fault.may_have_run(), "so it is safe to try another counter");
/// # Ok::<(), stdgen_runtime::Fault>(())
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Fault(Arc<Details>);

#[derive(Clone, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Details {
    kind: FaultKind,
    may_have_run: bool,
    message: String,
}

/// The kinds of [`Fault`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum FaultKind {
    /// No initial state or no transition fits the call.
    NotEnabled,
    /// A predicate is false, or a step did what steps must not do.
    Violation,
    /// A step or an interface's code panicked.
    Panicked,
    /// The object has failed or was stopped, or the runtime has shut down.
    Stopped,
    /// The call could never have started or finished.
    Deadlock,
    /// The object is at its limit.
    Overloaded,
    /// A deadline passed.
    TimedOut,
}

impl Fault {
    /// A fault of a call that is sure not to have started.
    #[doc(hidden)]
    #[cold]
    #[must_use]
    pub fn unrun(kind: FaultKind, message: String) -> Self {
        Self(Arc::new(Details {
            kind,
            may_have_run: false,
            message,
        }))
    }

    /// A fault of a call that has started, or may have.
    #[doc(hidden)]
    #[cold]
    #[must_use]
    pub fn in_doubt(kind: FaultKind, message: String) -> Self {
        Self::unrun(kind, message).into_doubt()
    }

    pub(crate) fn into_doubt(mut self) -> Self {
        if !self.0.may_have_run {
            Arc::make_mut(&mut self.0).may_have_run = true;
        }
        self
    }

    /// What went wrong.
    #[must_use]
    pub fn kind(&self) -> FaultKind {
        self.0.kind
    }

    /// False only when the service called is sure not to have started, so that a retry or a
    /// refund is safe.
    #[must_use]
    pub fn may_have_run(&self) -> bool {
        self.0.may_have_run
    }
}

/// F5: the fault of the client's call `name` whose deadline has passed.
#[cold]
pub fn timed_out(name: fmt::Arguments<'_>, may_have_run: bool) -> Fault {
    let what = if may_have_run { "answer" } else { "start" };
    Fault(Arc::new(Details {
        kind: FaultKind::TimedOut,
        may_have_run,
        message: format!("{name} did not {what} before the client's deadline"),
    }))
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

impl fmt::Debug for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Fault")
            .field("kind", &self.0.kind)
            .field("may_have_run", &self.0.may_have_run)
            .field("message", &self.0.message)
            .finish()
    }
}

impl std::error::Error for Fault {}

#[cfg(feature = "serde")]
impl serde::Serialize for Fault {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}

#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for Fault {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Details::deserialize(deserializer).map(|details| Self(Arc::new(details)))
    }
}
