//! What a scenario's checks look at.

use std::cell::RefCell;
use std::fmt::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};

use stdgen_runtime::codegen::ObjectReference;
use stdgen_runtime::driver::text::panic_text;

use super::{Output, Outputs};
use crate::cause::{Cause, Subject};
use crate::system::{Client, Party, State, System};
use crate::value::ValueId;

/// One state of a scenario.
pub struct View<'a> {
    system: &'a System<'a>,
    state: State<'a>,
    /// Whether the check sees only where the system ends up, and so not the steps on the way.
    is_final: bool,
    /// What a check that has failed looks at.
    seen: Option<RefCell<Vec<(Party, ValueId)>>>,
}

impl<'a> View<'a> {
    /// An object's attributes.
    ///
    /// # Panics
    /// If the object does not exist in this state, which fails the scenario.
    pub fn object<R: ObjectReference>(&self, reference: &R) -> &'a R::Object {
        let identity = reference.handle().identity();
        let object = self.system.directory.find(&identity).ok();
        let Some(state) = object.and_then(|object| self.state.object(object)) else {
            panic!("`{identity}` does not exist in this state");
        };
        let state = &self.system.objects[state];
        if !self.is_final {
            self.system.directory.get(state.object).is_read.set(true);
        }
        self.note(Party::Object(state.object), state.attributes);
        self.system.values.get(state.attributes)
    }

    /// What a client has ended with.
    ///
    /// # Panics
    /// If the client has not ended, which fails the scenario. In `finally` every client has.
    #[must_use]
    pub fn output<T: 'static>(&self, output: Output<T>) -> &'a T {
        let number = output.client + 1;
        (self.try_output(output))
            .unwrap_or_else(|| panic!("client {number} has not ended in this state"))
    }

    /// What a client has ended with, if it has.
    #[must_use]
    pub fn try_output<T: 'static>(&self, output: Output<T>) -> Option<&'a T> {
        Some(self.system.values.get(self.output_of(output.client)?))
    }

    /// What equal clients have ended with, in no promised order.
    ///
    /// # Panics
    /// If one has not ended, which fails the scenario. In `finally` every client has.
    #[must_use]
    pub fn outputs<T: 'static>(&self, outputs: Outputs<T>) -> Vec<&'a T> {
        (self.try_outputs(outputs)).expect("one of the equal clients has not ended in this state")
    }

    /// What equal clients have ended with, in no promised order, if all have.
    #[must_use]
    pub fn try_outputs<T: 'static>(&self, outputs: Outputs<T>) -> Option<Vec<&'a T>> {
        let values = &self.system.values;
        let clients = (0..outputs.count).map(|it| self.output_of(outputs.first.client + it));
        let mut all = clients.collect::<Option<Vec<_>>>()?;
        // A check must not be able to tell which client is which.
        all.sort_by_cached_key(|&it| (format!("{:?}", values.erased(it)), it));
        Some(all.into_iter().map(|it| values.get(it)).collect())
    }

    fn output_of(&self, client: u32) -> Option<ValueId> {
        let value = self.system.output(self.state, client)?;
        self.note(Party::Client(Client::Racing(client)), value);
        Some(value)
    }

    fn note(&self, party: Party, value: ValueId) {
        if let Some(seen) = &self.seen {
            let mut seen = seen.borrow_mut();
            if !seen.contains(&(party, value)) {
                seen.push((party, value));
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
    /// With its keyword.
    pub text: String,
    is_final: bool,
    holds: Box<dyn Fn(&View<'_>) -> bool>,
}

impl Check {
    pub fn new(keyword: &str, text: &str, holds: impl Fn(&View<'_>) -> bool + 'static) -> Self {
        Self {
            text: format!("{keyword} {text}"),
            is_final: keyword == "finally",
            holds: Box::new(holds),
        }
    }

    fn view<'a>(&self, system: &'a System<'a>, state: State<'a>) -> View<'a> {
        View {
            system,
            state,
            is_final: self.is_final,
            seen: None,
        }
    }

    /// The error is a panic.
    #[inline]
    pub fn holds(&self, system: &System<'_>, state: State<'_>) -> Result<bool, Cause> {
        catch_unwind(AssertUnwindSafe(|| (self.holds)(&self.view(system, state)))).map_err(
            |panic| {
                let text = format!("{} {}", self.text, panic_text(&*panic));
                Cause::wrong(text).about(Subject::WholeRun)
            },
        )
    }

    #[inline]
    pub fn require(&self, system: &System<'_>, state: State<'_>) -> Result<(), Cause> {
        match self.holds(system, state)? {
            true => Ok(()),
            false => Err(self.explain(format!("{} is false", self.text), system, state)),
        }
    }

    /// Runs the check again, to list below `text` the values that it has found wanting.
    #[cold]
    pub fn explain(&self, mut text: String, system: &System<'_>, state: State<'_>) -> Cause {
        let mut view = self.view(system, state);
        view.seen = Some(RefCell::default());
        let _ = catch_unwind(AssertUnwindSafe(|| (self.holds)(&view)));
        let seen = view.seen.map(RefCell::into_inner).unwrap_or_default();
        for &(party, value) in &seen {
            let name = match party {
                Party::Client(client) => client.name(),
                Party::Object(object) => system.directory.get(object).identity.to_string(),
            };
            let _ = write!(text, "\n  {name}: {:?}", system.values.erased(value));
        }
        let parties = seen.into_iter().map(|(party, _)| party).collect();
        Cause::wrong(text).about(Subject::Parties(parties))
    }
}
