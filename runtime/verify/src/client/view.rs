//! What `always` and `finally` look at.

use std::cell::RefCell;
use std::fmt::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};

use stdgen_runtime::codegen::ObjectReference;
use stdgen_runtime::driver::text::panic_text;

use super::Output;
use crate::cause::Cause;
use crate::system::{State, System};
use crate::value::ValueId;

/// One state of a scenario.
pub struct View<'a> {
    system: &'a System<'a>,
    state: State<'a>,
    /// What a check that has failed looks at, by name.
    seen: Option<RefCell<Vec<(String, ValueId)>>>,
}

impl<'a> View<'a> {
    pub(crate) fn new(system: &'a System<'a>, state: State<'a>) -> Self {
        Self {
            system,
            state,
            seen: None,
        }
    }

    /// An object's attributes.
    ///
    /// # Panics
    /// If the object does not exist in this state, which fails the scenario.
    pub fn object<R: ObjectReference>(&self, reference: &R) -> &'a R::Object {
        let identity = reference.handle().identity();
        let object = self.system.directory.find(&identity).ok();
        let state = object.and_then(|object| self.state.object(object));
        let Some(attributes) = state.map(|state| self.system.objects[state].attributes) else {
            panic!("`{identity}` does not exist in this state");
        };
        self.note(|| identity.to_string(), attributes);
        self.system.values.get(attributes)
    }

    /// What a client has ended with.
    ///
    /// # Panics
    /// If the client has not ended, which fails the scenario. In `finally` every client has.
    #[must_use]
    pub fn output<T: 'static>(&self, output: Output<T>) -> &'a T {
        let number = output.client + 1;
        let Some(value) = self.system.output(self.state, output.client) else {
            panic!("client {number} has not ended in this state");
        };
        self.note(|| format!("client {number}"), value);
        self.system.values.get(value)
    }

    fn note(&self, name: impl FnOnce() -> String, value: ValueId) {
        if let Some(seen) = &self.seen {
            let (mut seen, entry) = (seen.borrow_mut(), (name(), value));
            if !seen.contains(&entry) {
                seen.push(entry);
            }
        }
    }
}

impl fmt::Debug for View<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("View").finish_non_exhaustive()
    }
}

pub struct Check {
    text: String,
    holds: Box<dyn Fn(&View<'_>) -> bool>,
}

impl Check {
    pub fn new(text: &str, holds: impl Fn(&View<'_>) -> bool + 'static) -> Self {
        Self {
            text: text.to_owned(),
            holds: Box::new(holds),
        }
    }

    #[inline]
    pub fn run(&self, keyword: &str, view: &View<'_>) -> Result<(), Cause> {
        match catch_unwind(AssertUnwindSafe(|| (self.holds)(view))) {
            Ok(true) => Ok(()),
            Ok(false) => Err(self.explain(keyword, view)),
            Err(panic) => {
                let (text, panic) = (&self.text, panic_text(&*panic));
                Err(Cause::wrong(format!("{keyword} {text} {panic}")))
            }
        }
    }

    /// Runs the check again, to list the values that it has found wanting.
    #[cold]
    fn explain(&self, keyword: &str, view: &View<'_>) -> Cause {
        let view = View {
            seen: Some(RefCell::default()),
            ..*view
        };
        let _ = catch_unwind(AssertUnwindSafe(|| (self.holds)(&view)));
        let mut text = format!("{keyword} {} is false", self.text);
        for (name, value) in view.seen.into_iter().flat_map(RefCell::into_inner) {
            let _ = write!(text, "\n  {name}: {:?}", view.system.values.erased(value));
        }
        Cause::wrong(text)
    }
}
