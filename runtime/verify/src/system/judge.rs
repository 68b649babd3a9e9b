//! What must be true of a state, however it was reached.

use stdgen_runtime::driver::text::list;

use super::{Phase, State, System};
use crate::cause::Cause;
use crate::client::{Cast, Status, View};
use crate::table::HashMap;
use crate::value::ValueId;

/// Past this many views, further ones are checked each time that they come up.
const MOST_APPROVED: usize = 1 << 16;

/// The views of which every `always` holds. Many states share one, since it has no messages.
#[derive(Default)]
pub(super) struct Approved {
    views: HashMap<Box<[u32]>, ()>,
    current: Vec<u32>,
}

impl System<'_> {
    #[inline]
    fn check_always(&mut self, state: State<'_>) -> Result<(), Cause> {
        let view = &mut self.approved.current;
        state.summarise(|it| self.glances[it.index()].attributes.0, view);
        if self.approved.views.contains_key(view.as_slice()) {
            return Ok(());
        }
        for check in self.cast(state).iter().flat_map(|cast| &cast.always) {
            check.run("always", &View::new(self, state))?;
        }
        let Approved { views, current } = &mut self.approved;
        if views.len() < MOST_APPROVED {
            self.heap += size_of_val(current.as_slice()) + 2 * size_of::<Box<[u32]>>();
            views.insert(current.as_slice().into(), ());
        }
        Ok(())
    }

    /// Checks a state, and tells whether it is at rest.
    #[inline]
    pub fn judge(&mut self, state: State<'_>) -> Result<bool, Cause> {
        self.check_always(state)?;
        if !self.is_at_rest(state) {
            return Ok(false);
        }
        let held = self.held_calls(state);
        if !held.is_empty() {
            let who = match self.is_finished(state) {
                true => "nothing can move".to_owned(),
                false => format!("{} can never finish", self.unfinished(state)),
            };
            return Err(Cause::wrong(format!("{who}: {}", held.join("; "))));
        }
        for check in self.cast(state).iter().flat_map(|cast| &cast.finally) {
            check.run("finally", &View::new(self, state))?;
        }
        Ok(true)
    }

    #[inline]
    fn cast(&self, state: State<'_>) -> Option<&Cast> {
        let Phase::Race { setup, .. } = self.phases[state.phase()] else {
            return None;
        };
        match &self.scripts[setup].status {
            Status::Cast(cast) => Some(cast),
            _ => None,
        }
    }

    pub fn is_racing(&self, state: State<'_>) -> bool {
        self.cast(state).is_some()
    }

    /// Whether a state that the search has met has a `finally` to be checked.
    pub fn has_finally(&self) -> bool {
        self.scripts.casts().any(|cast| !cast.finally.is_empty())
    }

    /// What a client has ended with.
    pub fn output(&self, state: State<'_>, client: u32) -> Option<ValueId> {
        match self.scripts[state.clients().nth(client as usize)?].status {
            Status::Done(output) => Some(output),
            _ => None,
        }
    }

    pub fn is_finished(&self, state: State<'_>) -> bool {
        let is_done = |script| matches!(self.scripts[script].status, Status::Done(_));
        self.is_racing(state) && state.clients().all(is_done)
    }

    /// Names those who have yet to finish.
    pub fn unfinished(&self, state: State<'_>) -> String {
        if !self.is_racing(state) {
            return "the set-up, in which each line runs until all is at rest,".to_owned();
        }
        let clients = (0..state.clients().count() as u32)
            .filter(|&client| self.output(state, client).is_none());
        list(clients.map(|client| format!("client {}", client + 1)))
    }

    /// In a state at rest, whoever has not finished waits for one of these.
    fn held_calls(&self, state: State<'_>) -> Vec<String> {
        let holds = (state.objects()).flat_map(|(_, it)| &self.objects.notes(it).holds);
        let described = holds.map(|(_, hold)| {
            let (object, service) = (&hold.object, hold.service);
            match hold.blockers.first() {
                Some(by) => format!(
                    "`{object}.{service}` is held by `{object}.{}` waiting in `{}` ({})",
                    by.service, by.wait.name, by.wait.place
                ),
                None => format!("`{object}.{service}` queues behind a `fair` call"),
            }
        });
        described.collect()
    }
}
