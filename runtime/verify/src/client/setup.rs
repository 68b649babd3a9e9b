//! What a scenario's code is given to describe itself with.

use std::cell::{Cell, RefCell};
use std::fmt::{self, Debug};
use std::hash::Hash;
use std::marker::PhantomData;
use std::pin::Pin;
use std::rc::Rc;

use stdgen_runtime::Fault;
use stdgen_runtime::codegen::{Object, ObjectReference, Protocol};
use stdgen_runtime::driver::{Value, check_new};

use super::tape::{Deed, with_tape};
use super::view::Check;
use super::{Cast, Promise, Refinement, View};
use crate::cause::Cause;
use crate::class::{self, Directory, ObjectId, Parent};

pub(super) type ClientFuture = Pin<Box<dyn Future<Output = Result<Box<dyn Value>, Fault>>>>;

/// Spawns a scenario's objects, and declares its clients and checks. See
/// [`Scenario::new`](crate::Scenario::new).
pub struct Setup {
    pub(super) directory: RefCell<Directory>,
    spawned: Cell<u32>,
    /// Each with the number of the first client that runs it.
    pub(super) clients: RefCell<Vec<(u32, ClientFuture)>>,
    pub(super) cast: RefCell<Cast>,
}

/// Stands for what a client ends with. See [`View::output`].
pub struct Output<T> {
    pub(super) client: u32,
    value: PhantomData<fn() -> T>,
}

/// Stands for what equal clients end with. See [`View::outputs`].
pub struct Outputs<T> {
    pub(super) first: Output<T>,
    pub(super) count: u32,
}

impl Setup {
    pub(super) fn new(directory: Directory) -> Self {
        Self {
            directory: RefCell::new(directory),
            spawned: Cell::new(0),
            clients: RefCell::default(),
            cast: RefCell::default(),
        }
    }

    /// Creates an object. Reports call it `name`, or `Class#1` and so on if that is empty.
    ///
    /// The scenario fails if the object breaks its `init`, or if its class does not derive
    /// `Clone`, `Debug`, `PartialEq`, `Eq` and `Hash`.
    pub fn spawn<C: Object>(&self, name: &str, object: C) -> C::Ref {
        let older = self.spawned.replace(self.spawned.get() + 1);
        let (id, handle) = (self.directory.borrow_mut()).register::<C>(Parent::Setup, older, name);
        let attributes = class::derives::<C>().and_then(|derives| {
            check_new(&object, true).map_err(Cause::wrong)?;
            Ok((derives.attributes)(object))
        });
        if let Some(attributes) = or_fail(attributes) {
            // The tape keeps its own failure.
            let _ = with_tape(|tape| tape.record(Deed::Spawn(id, attributes)));
        }
        Protocol::from_handle(handle)
    }

    /// Adds a client, which starts when the set-up has ended and runs against the others.
    ///
    /// It makes one call at a time, and awaits nothing else but [`any_of`](crate::any_of). If it
    /// ends in a fault or panics, the scenario fails.
    pub fn client<T>(&self, code: impl Future<Output = Result<T, Fault>> + 'static) -> Output<T>
    where
        T: Clone + Debug + Eq + Hash + 'static,
    {
        self.clients(1, code).first
    }

    /// Adds `count` clients that each run `code`. States that differ only in which of them is
    /// which count once.
    pub fn clients<T>(
        &self,
        count: usize,
        code: impl Future<Output = Result<T, Fault>> + 'static,
    ) -> Outputs<T>
    where
        T: Clone + Debug + Eq + Hash + 'static,
    {
        let mut cast = self.cast.borrow_mut();
        let client = cast.clients();
        let count = u16::try_from(count).map_err(|_| Cause::unfit("too many equal clients"));
        let count = or_fail(count).map_or(0, u32::from);
        if count > 0 {
            cast.crowds.push(client..client + count);
            let code = Box::pin(async { Ok(Box::new(code.await?) as Box<dyn Value>) });
            self.clients.borrow_mut().push((client, code));
        }
        let value = PhantomData;
        Outputs {
            first: Output { client, value },
            count,
        }
    }

    /// Lets up to `count` calls between objects fail in each run, once the clients have started.
    pub fn faults(&self, count: u32) {
        self.cast.borrow_mut().allowance.faults = count;
    }

    /// Lets up to `count` of the objects' sends be refused in each run.
    pub fn losses(&self, count: u32) {
        self.cast.borrow_mut().allowance.losses = count;
    }

    /// Lets up to `count` calls through an interface run twice in each run.
    pub fn repeats(&self, count: u32) {
        self.cast.borrow_mut().allowance.repeats = count;
    }

    /// Lets clients give up on up to `count` [`cancellable`](crate::cancellable) calls in each run.
    pub fn cancels(&self, count: u32) {
        self.cast.borrow_mut().allowance.cancels = count;
    }

    /// Lets at most `count` timeouts in each run fire while something else could still move.
    pub fn timeouts(&self, count: u32) {
        self.cast.borrow_mut().allowance.timeouts = Some(count);
    }

    /// Lets an object that the set-up has spawned fail between two steps, up to `count` times in
    /// each run. It then starts afresh, as it was spawned.
    pub fn restarts(&self, count: u32, object: &impl ObjectReference) {
        if let Some(object) = self.find(object) {
            let restarts = &mut self.cast.borrow_mut().restarts;
            restarts.retain(|(other, _)| *other != object);
            restarts.extend((count > 0).then_some((object, count)));
        }
    }

    /// Requires `holds` in every state from the end of the set-up on. A failure quotes `text`.
    pub fn always(&self, text: &str, holds: impl Fn(&View<'_>) -> bool + 'static) {
        let check = Check::new("always", text, holds);
        self.cast.borrow_mut().always.push(check);
    }

    /// Requires `holds` wherever the system ends up: at rest, or in a loop that it can never leave,
    /// at the moments when only time can move it. A failure quotes `text`.
    pub fn finally(&self, text: &str, holds: impl Fn(&View<'_>) -> bool + 'static) {
        let check = Check::new("finally", text, holds);
        self.cast.borrow_mut().finally.push(check);
    }

    /// Requires `holds` in some state from the end of the set-up on. A failure quotes `text`.
    pub fn sometimes(&self, text: &str, holds: impl Fn(&View<'_>) -> bool + 'static) {
        let check = Check::new("sometimes", text, holds);
        self.cast.borrow_mut().sometimes.push(check);
    }

    /// Requires every fair run to reach a state in which `holds`. A failure quotes `text`.
    pub fn eventually(&self, text: &str, holds: impl Fn(&View<'_>) -> bool + 'static) {
        self.cast.borrow_mut().promises.push(Promise {
            whenever: None,
            eventually: Check::new("eventually", text, holds),
        });
    }

    /// Requires every fair run to have `then` in or after each state that has `first`. A failure
    /// quotes the texts.
    pub fn whenever(
        &self,
        first_text: &str,
        first: impl Fn(&View<'_>) -> bool + 'static,
        then_text: &str,
        then: impl Fn(&View<'_>) -> bool + 'static,
    ) {
        self.cast.borrow_mut().promises.push(Promise {
            whenever: Some(Check::new("whenever", first_text, first)),
            eventually: Check::new("eventually", then_text, then),
        });
    }

    /// Requires every history of the clients' calls to `object` to be one that `ideal` could give,
    /// with each call taking effect at one moment between its start and its answer.
    ///
    /// `ideal` is as the clients find it, and each of its services is one step. `call` turns the
    /// object's `CallMsg` into the ideal's, and `reply` turns the ideal's `ReplyMsg` into the object's.
    pub fn refines<R: ObjectReference, I: Object + Clone>(
        &self,
        object: &R,
        ideal: I,
        call: fn(R::Call) -> <I::Ref as Protocol>::Call,
        reply: fn(<I::Ref as Protocol>::Reply) -> R::Reply,
    ) {
        let derives = class::derives::<R::Object>().and_then(|of_object| {
            check_new(&ideal, true).map_err(Cause::wrong)?;
            Ok((of_object.reply, class::derives::<I>()?))
        });
        let (Some(object), Some((box_reply, derives))) = (self.find(object), or_fail(derives))
        else {
            return;
        };
        let refinements = &mut self.cast.borrow_mut().refinements;
        if refinements.iter().any(|it| it.object == object) {
            or_fail::<()>(Err(Cause::unfit("an object can have only one `refines`")));
        }
        let (id, _) = (self.directory.borrow_mut()).register::<I>(Parent::Refinement, object.0, "");
        let (box_ideal, box_call) = (derives.attributes, derives.call);
        refinements.push(Rc::new(Refinement {
            object,
            ideal: id,
            start: Box::new(move || box_ideal(ideal.clone())),
            call: Box::new(move |id, values| box_call(call(values.cloned(id)))),
            reply: Box::new(move |id, values| box_reply(reply(values.cloned(id)))),
        }));
    }

    /// The generator has seen the scenario use a clock, randomness or shared memory.
    #[doc(hidden)]
    pub fn reads(&self, what: &'static str, place: &'static str) {
        self.cast.borrow_mut().reads.push((what, place));
    }

    fn find(&self, object: &impl Protocol) -> Option<ObjectId> {
        or_fail(self.directory.borrow().find(&object.handle().identity()))
    }
}

/// An error fails the scenario once the set-up comes to a halt.
fn or_fail<T>(result: Result<T, Cause>) -> Option<T> {
    let keep = |cause| with_tape(|tape| Ok(_ = tape.failure.get_or_insert(cause)));
    result.map_err(keep).ok()
}

impl Debug for Setup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Setup").finish_non_exhaustive()
    }
}

impl<T> Clone for Output<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Output<T> {}

impl<T> Debug for Output<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the output of client {}", self.client + 1)
    }
}

impl<T> Clone for Outputs<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Outputs<T> {}

impl<T> Debug for Outputs<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the outputs of {} equal clients", self.count)
    }
}
