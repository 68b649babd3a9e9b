//! What a scenario's code is given to describe itself with.

use std::cell::{Cell, RefCell};
use std::fmt::{self, Debug};
use std::hash::Hash;
use std::marker::PhantomData;
use std::pin::Pin;

use stdgen_runtime::Fault;
use stdgen_runtime::codegen::{Object, Protocol};
use stdgen_runtime::driver::{Value, check_new};

use super::View;
use super::tape::{Deed, with_tape};
use super::view::Check;
use crate::cause::Cause;
use crate::class::{self, Directory};

pub(super) type ClientFuture = Pin<Box<dyn Future<Output = Result<Box<dyn Value>, Fault>>>>;

/// Spawns a scenario's objects, and declares its clients and checks. See
/// [`Scenario::new`](crate::Scenario::new).
pub struct Setup {
    pub(super) directory: RefCell<Directory>,
    spawned: Cell<u32>,
    pub(super) clients: RefCell<Vec<ClientFuture>>,
    pub(super) faults: Cell<u32>,
    pub(super) always: RefCell<Vec<Check>>,
    pub(super) finally: RefCell<Vec<Check>>,
}

/// Stands for what a client ends with. See [`View::output`].
pub struct Output<T> {
    pub(super) client: u32,
    value: PhantomData<fn() -> T>,
}

impl Setup {
    pub(super) fn new(directory: Directory) -> Self {
        Self {
            directory: RefCell::new(directory),
            spawned: Cell::new(0),
            clients: RefCell::default(),
            faults: Cell::new(0),
            always: RefCell::default(),
            finally: RefCell::default(),
        }
    }

    /// Creates an object. Reports call it `name`, or `Class#1` and so on if that is empty.
    ///
    /// The scenario fails if the object breaks its `init`, or if its class does not derive
    /// `Clone`, `Debug`, `PartialEq`, `Eq` and `Hash`.
    pub fn spawn<C: Object>(&self, name: &str, object: C) -> C::Ref {
        let older = self.spawned.replace(self.spawned.get() + 1);
        let (id, handle) = self.directory.borrow_mut().register::<C>(None, older, name);
        let attributes = class::derives::<C>().and_then(|derives| {
            check_new(&object, true).map_err(Cause::wrong)?;
            Ok((derives.attributes)(object))
        });
        // A set-up is only ever run against a tape.
        let _ = with_tape(|tape| {
            match attributes {
                Ok(attributes) => tape.record(Deed::Spawn(id, attributes))?,
                Err(cause) => _ = tape.failure.get_or_insert(cause),
            }
            Ok(())
        });
        Protocol::from_handle(handle)
    }

    /// Adds a client, which starts when the set-up has ended and runs against the others.
    ///
    /// It makes one call at a time, and awaits nothing else. If it ends in a fault or panics, the
    /// scenario fails.
    pub fn client<T>(&self, code: impl Future<Output = Result<T, Fault>> + 'static) -> Output<T>
    where
        T: Clone + Debug + Eq + Hash + 'static,
    {
        let mut clients = self.clients.borrow_mut();
        let client = clients.len() as u32;
        clients.push(Box::pin(async {
            Ok(Box::new(code.await?) as Box<dyn Value>)
        }));
        Output {
            client,
            value: PhantomData,
        }
    }

    /// Lets up to `count` calls between objects fail in each run, once the clients have started.
    pub fn faults(&self, count: u32) {
        self.faults.set(count);
    }

    /// Requires `holds` in every state from the end of the set-up on. A failure quotes `text`.
    pub fn always(&self, text: &str, holds: impl Fn(&View<'_>) -> bool + 'static) {
        self.always.borrow_mut().push(Check::new(text, holds));
    }

    /// Requires `holds` in every state in which all is at rest. A failure quotes `text`.
    pub fn finally(&self, text: &str, holds: impl Fn(&View<'_>) -> bool + 'static) {
        self.finally.borrow_mut().push(Check::new(text, holds));
    }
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
