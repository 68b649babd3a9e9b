//! The handle through which a program makes, looks at and stops objects.

use std::fmt;
use std::sync::Arc;

use super::{Builder, Idle, Stopping};
use crate::base::Fault;
use crate::base::scope::{self, Misuse, Scope};
use crate::class::{Object, ObjectReference, check_new};
use crate::local::interface::Attached;
use crate::local::object::LocalObject;
use crate::local::shared::Shared;
use crate::observe::PendingReport;
use crate::reference::{Attach, Handle, Protocol};

/// Runs objects in this process.
///
/// It has no thread and no task per object: whoever calls runs the steps. Clones are cheap and mean
/// the same runtime, and references keep it alive. An object that nothing refers to and that has
/// nothing pending is freed.
///
/// ```
/// use stdgen_runtime::Runtime;
/// # #[stdgen_runtime::services("src/counter.std")]
/// # mod counter {}
///
/// let runtime = Runtime::new();
/// let counter = runtime.spawn(counter::Counter::new(0))?;
/// counter.add(2).wait()?;
/// assert_eq!(runtime.inspect(&counter, |it| it.count)?, 2);
///
/// let last = runtime.stop(&counter).wait()?;
/// assert_eq!(last.count, 2);
/// # Ok::<(), stdgen_runtime::Fault>(())
/// ```
#[derive(Clone)]
pub struct Runtime(pub(super) Arc<Shared>);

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
        Ok(Protocol::from_handle(Handle(self.admit(object)?)))
    }

    /// Like [`spawn`](Self::spawn), for an object that starts afresh under the same reference when
    /// a step fails it, up to `restarts` times. `make` gives the attributes, each time.
    ///
    /// The calls that were pending or held at the failure get `Stopped` all the same. The old
    /// attributes are dropped before `make` runs again, with no lock held, so it may call other objects.
    ///
    /// # Errors
    /// As for [`spawn`](Self::spawn).
    pub fn spawn_with_restarts<C: Object>(
        &self,
        restarts: u32,
        mut make: impl FnMut() -> C + Send + 'static,
    ) -> Result<C::Ref, Fault> {
        let object = self.admit(make())?;
        object.restart_with(restarts, make);
        Ok(Protocol::from_handle(Handle(object)))
    }

    fn admit<C: Object>(&self, object: C) -> Result<Arc<LocalObject<C>>, Fault> {
        self.may_spawn(C::Ref::NAME)?;
        check_new(&object, self.0.checks)?;
        Ok(LocalObject::spawn(&self.0, object))
    }

    fn may_spawn(&self, class: &str) -> Result<(), Fault> {
        match self.0.accepts(scope::current().origin()) {
            true => Ok(()),
            false => Err(self.0.not_accepting(format_args!("cannot spawn `{class}`"))),
        }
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
        let object = local(object)?;
        let _locked = scope::enter(Scope::Locked);
        let state = object.state.lock();
        Ok(look(state.machine.attributes(&object.name())?))
    }

    /// Ends when no invocation is pending, no call is held, no message is in flight and no
    /// interface's code is running.
    ///
    /// Code that is itself such work cannot wait for that: see [`Idle`].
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
        let mut objects = self.0.members.all();
        objects.sort_by_key(|object| object.identity());
        let calls = objects.iter().flat_map(|it| it.pending()).collect();
        let running = self.0.running.report(self.0.scheduler.executor.now());
        Ok(PendingReport { calls, running })
    }

    /// Stops an object and gives its attributes, also when it has failed.
    ///
    /// From this call on, new threads get `Stopped`. Calls that have been accepted finish first, with
    /// their call-backs. If the result is dropped, the object stays stopped, and another `stop` gets
    /// the attributes.
    pub fn stop<R: ObjectReference>(&self, object: &R) -> Stopping<R::Object> {
        match scope::as_client(Misuse::Stop).and_then(|_| local(object)) {
            Ok(object) => Stopping::object(object.me()),
            Err(fault) => Stopping::refused(fault),
        }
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

fn local<R: ObjectReference>(object: &R) -> Result<&LocalObject<R::Object>, Fault> {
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
            .field("idle", &self.0.scheduler.activity.is_idle())
            .finish_non_exhaustive()
    }
}

impl std::panic::UnwindSafe for Runtime {}
impl std::panic::RefUnwindSafe for Runtime {}
