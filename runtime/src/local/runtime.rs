//! The handle through which a program makes, looks at and stops objects.

use std::fmt;
use std::sync::Arc;

use super::attached::Attached;
use super::cell::Cell;
use super::{Builder, Idle, Shared, Stopping};
use crate::client::scope::{self, Misuse, Scope};
use crate::codegen::{Attach, Object, ObjectReference, Protocol};
use crate::kernel::{Restart, check_new};
use crate::reference::Handle;
use crate::{Fault, PendingReport};

/// Runs objects in this process.
///
/// It has no thread and no task per object: whoever calls runs the steps. Clones are cheap and mean
/// the same runtime, and references keep it alive. An object that nothing refers to and that has
/// nothing pending is freed.
#[derive(Clone)]
pub struct Runtime(pub(crate) Arc<Shared>);

impl Runtime {
    /// A runtime with the default settings, inside tokio or not.
    #[must_use]
    pub fn new() -> Self {
        Self::builder().build()
    }

    /// The default settings, to change before [`Builder::build`].
    pub fn builder() -> Builder {
        Builder::new()
    }

    /// Makes an object with these attributes, and gives its reference.
    ///
    /// # Errors
    /// `Violation` if its `init` or an invariant is false, and `Stopped` after `shutdown`.
    pub fn spawn<C: Object>(&self, object: C) -> Result<C::Ref, Fault> {
        self.admit(object, None)
    }

    /// Like [`spawn`](Self::spawn), for an object that starts afresh under the same reference when
    /// a step fails it, up to `restarts` times. `make` gives the attributes, each time.
    ///
    /// The calls that were pending or held at the failure get `Stopped` all the same.
    ///
    /// # Errors
    /// As for [`spawn`](Self::spawn).
    pub fn spawn_with_restarts<C: Object>(
        &self,
        restarts: u32,
        mut make: impl FnMut() -> C + Send + 'static,
    ) -> Result<C::Ref, Fault> {
        let first = make();
        let restart = Restart {
            remaining: restarts,
            make: Box::new(make),
        };
        self.admit(first, Some(restart))
    }

    fn admit<C: Object>(&self, object: C, restart: Option<Restart<C>>) -> Result<C::Ref, Fault> {
        if !self.0.accepts(scope::origin()) {
            let class = C::Ref::NAME;
            return Err(self.0.not_accepting(format_args!("cannot spawn `{class}`")));
        }
        check_new(&object, self.0.checks)?;
        let cell = Cell::spawn(&self.0, object, restart);
        Ok(Protocol::from_handle(Handle(cell)))
    }

    /// Puts async Rust behind an interface, and gives the reference through which it is called.
    ///
    /// Each call runs as a tokio task, with no lock held, so calls may overlap.
    pub fn attach<R: Attach<T>, T: Send + Sync + 'static>(&self, code: T) -> R {
        R::from_handle(Handle(Attached::<R, T>::new(&self.0, code)))
    }

    /// Looks at an object's attributes between two steps. The object is locked meanwhile, so `look`
    /// should be quick, and cannot call services.
    ///
    /// # Errors
    /// `Stopped` if the object has failed or was stopped, and `Violation` from inside a step.
    pub fn inspect<R: ObjectReference, T>(
        &self,
        object: &R,
        look: impl FnOnce(&R::Object) -> T,
    ) -> Result<T, Fault> {
        scope::as_client(Misuse::Inspect)?;
        let cell = local_cell(object)?;
        let state = cell.state.lock();
        let attributes = state.machine.attributes(&cell.identity())?;
        let _locked = scope::enter(Scope::Locked);
        Ok(look(attributes))
    }

    /// Ends when no invocation is pending, no call is held, no message is in flight and no
    /// interface's code is running.
    pub fn idle(&self) -> Idle {
        Idle::new(&self.0)
    }

    /// Lists every pending invocation, held call and running interface call. Objects are looked at
    /// one after another, while they go on running.
    ///
    /// # Errors
    /// `Violation` from inside a step.
    pub fn pending(&self) -> Result<PendingReport, Fault> {
        scope::as_client(Misuse::Inspect)?;
        let mut objects: Vec<_> = self.0.residents().iter().map(|it| it.pending()).collect();
        objects.sort_by_key(|&(number, _)| number);
        let calls = objects.into_iter().flat_map(|(_, calls)| calls).collect();
        let running = self.0.running();
        Ok(PendingReport { calls, running })
    }

    /// Stops an object and gives its attributes, also when it has failed.
    ///
    /// From this call on, new threads get `Stopped`. Calls that have been accepted finish first, with
    /// their call-backs. If the result is dropped, the object stays stopped, and another `stop` gets
    /// the attributes.
    pub fn stop<R: ObjectReference>(&self, object: &R) -> Stopping<R::Object> {
        let cell = scope::as_client(Misuse::Stop).and_then(|_| local_cell(object));
        cell.map_or_else(Stopping::refused, |cell| Stopping::object(cell.me()))
    }

    /// Lets all accepted work finish, and then frees every object, also those that refer to each other.
    ///
    /// From this call on, clients get `Stopped`. Objects and interfaces' code can still call. A service
    /// that never ends, such as a ticker, needs a [deadline](Stopping::timeout).
    pub fn shutdown(&self) -> Stopping<()> {
        scope::as_client(Misuse::Stop)
            .map_or_else(Stopping::refused, |_| Stopping::runtime(&self.0))
    }
}

fn local_cell<R: ObjectReference>(object: &R) -> Result<&Cell<R::Object>, Fault> {
    let handle = object.handle();
    handle
        .downcast()
        .ok_or_else(|| handle.identity().elsewhere())
}

impl Default for Runtime {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Runtime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Runtime")
            .field("idle", &self.0.activity.is_idle())
            .finish_non_exhaustive()
    }
}

impl std::panic::UnwindSafe for Runtime {}
impl std::panic::RefUnwindSafe for Runtime {}
