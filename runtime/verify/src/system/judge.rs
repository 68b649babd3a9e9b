//! What must be true of a state, however it was reached.

use stdgen_runtime::driver::Hold;
use stdgen_runtime::driver::text::list;

use super::{Client, Phase, State, System};
use crate::cause::{Cause, Subject};
use crate::client::{Cast, Status};
use crate::table::{HashMap, HashSet};
use crate::value::ValueId;

/// Past this many views, further ones are checked each time that they come up.
const MOST_APPROVED: usize = 1 << 16;

/// The views of which every `always` holds. Many states share one, since it has no messages.
#[derive(Default)]
pub(super) struct Approved {
    views: HashMap<Box<[u32]>, ()>,
    current: Vec<u32>,
    /// The text of each `sometimes` and `whenever` that has held, with its place among those of the same text.
    witnessed: HashSet<(String, usize)>,
}

impl System<'_> {
    #[inline]
    fn check_view(&mut self, state: State<'_>) -> Result<(), Cause> {
        let cast = self.cast(state);
        if cast.is_none_or(|it| it.always.len() + it.sometimes.len() + it.promises.len() == 0) {
            return Ok(());
        }
        let view = &mut self.approved.current;
        state.summarise(|it| self.glances[it.index()].attributes.0, view);
        if self.approved.views.contains_key(view.as_slice()) {
            return Ok(());
        }
        let mut witnessed = Vec::new();
        for cast in self.cast(state).iter() {
            (cast.always.iter()).try_for_each(|check| check.require(self, state))?;
            for (check, name) in cast.sometimes.iter().zip(wishes(cast)) {
                witnessed.extend(check.holds(self, state)?.then_some(name));
            }
            // They are decided later, but the partial order has to know now which objects they read.
            for position in 0..cast.promises.len() {
                let (begins, _) = self.promise_in(state, position, false)?;
                let whenever = cast.promises[position].whenever.as_ref().filter(|_| begins);
                witnessed.extend(whenever.map(|it| (it.text.clone(), 0)));
            }
        }
        self.approved.witnessed.extend(witnessed);
        let Approved { views, current, .. } = &mut self.approved;
        if views.len() < MOST_APPROVED {
            self.heap += size_of_val(current.as_slice()) + 2 * size_of::<Box<[u32]>>();
            views.insert(current.as_slice().into(), ());
        }
        Ok(())
    }

    /// Checks a state, and tells whether it is at rest.
    #[inline]
    pub fn judge(&mut self, state: State<'_>) -> Result<bool, Cause> {
        self.check_view(state)?;
        if !self.is_at_rest(state) {
            return Ok(false);
        }
        let holds = (state.objects()).flat_map(|(_, it)| &self.objects.notes(it).holds);
        let held: Vec<_> = holds.map(|(_, hold)| describe(hold)).collect();
        if !held.is_empty() || !self.is_finished(state) {
            let who = match self.is_finished(state) {
                true => "nothing can move".to_owned(),
                false => format!("{} can never finish", self.unfinished(state)),
            };
            let text = format!("{who}: {}", held.join("; "));
            return Err(Cause::wrong(text).about(Subject::WholeRun));
        }
        self.check_finally(state)?;
        Ok(true)
    }

    pub fn check_finally(&self, state: State<'_>) -> Result<(), Cause> {
        let mut checks = self.cast(state).into_iter().flat_map(|cast| &cast.finally);
        checks.try_for_each(|check| check.require(self, state))
    }

    /// Whether a state comes to owe the `eventually` at this position, and whether it has it.
    /// `is_first` says that the clients have only just started.
    pub fn promise_in(
        &self,
        state: State<'_>,
        position: usize,
        is_first: bool,
    ) -> Result<(bool, bool), Cause> {
        let Some(promise) = self.cast(state).and_then(|it| it.promises.get(position)) else {
            return Ok((false, true));
        };
        let begins =
            (promise.whenever.as_ref()).map_or(Ok(is_first), |it| it.holds(self, state))?;
        Ok((begins, promise.eventually.holds(self, state)?))
    }

    /// `ending` says what the run does in `state`, while it owes the `eventually` at this position.
    pub fn broken_promise(&self, state: State<'_>, position: usize, ending: &str) -> Cause {
        let promise = &self
            .cast(state)
            .expect("a run owes only what its cast has")
            .promises[position];
        let whenever = (promise.whenever.iter()).map(|it| format!("{} ", it.text));
        let (whenever, eventually) = (String::from_iter(whenever), &promise.eventually);
        let text = format!(
            "{whenever}{} fails: this run {ending} without it",
            eventually.text
        );
        eventually
            .explain(text, self, state)
            .about(Subject::WholeRun)
    }

    /// A line for each `whenever` and `refines` that has had nothing to check.
    pub fn idle_checks(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for cast in self.casts() {
            let conditions = cast.promises.iter().flat_map(|it| &it.whenever);
            let unmet =
                conditions.filter(|it| !self.approved.witnessed.contains(&(it.text.clone(), 0)));
            lines.extend(
                unmet.map(|it| format!("{} never held, so nothing had to follow", it.text)),
            );
            let uncalled =
                (cast.refinements.iter()).filter(|it| !self.histories.called.contains(&it.object));
            lines.extend(uncalled.map(|it| {
                let object = &self.directory.get(it.object).identity;
                format!("no client called `{object}`, so `refines` compared nothing")
            }));
        }
        lines.sort_unstable();
        lines.dedup();
        lines
    }

    /// For the end of a search. `place` completes "holds in no".
    pub fn check_sometimes(&self, place: &str) -> Result<(), Cause> {
        let mut all = self.scripts.casts().flat_map(wishes);
        match all.find(|name| !self.approved.witnessed.contains(name)) {
            Some((text, _)) => {
                Err(Cause::wrong(format!("{text} holds in no {place}")).about(Subject::NoRun))
            }
            None => Ok(()),
        }
    }

    #[inline]
    pub fn cast(&self, state: State<'_>) -> Option<&Cast> {
        match self.phases[state.phase()] {
            Phase::Race { setup, .. } => self.scripts[setup].cast(),
            Phase::Setup { .. } => None,
        }
    }

    /// What each way through the set-up that the search has met declares.
    pub fn casts(&self) -> impl Iterator<Item = &Cast> {
        self.scripts.casts()
    }

    pub fn is_racing(&self, state: State<'_>) -> bool {
        self.cast(state).is_some()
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
        list(clients.map(|client| Client::Racing(client).name()))
    }
}

/// A name for each `sometimes`, which is the same for all ways through the set-up.
fn wishes(cast: &Cast) -> impl Iterator<Item = (String, usize)> {
    cast.sometimes.iter().enumerate().map(|(position, check)| {
        let twins = (cast.sometimes[..position].iter()).filter(|it| it.text == check.text);
        (check.text.clone(), twins.count())
    })
}

/// Why a call is held.
pub fn describe(hold: &Hold) -> String {
    let (object, service) = (&hold.object, hold.service);
    match hold.blockers.first() {
        Some(by) => format!(
            "`{object}.{service}` is held by `{object}.{}` waiting in `{}` ({})",
            by.service, by.wait.name, by.wait.place
        ),
        None => format!("`{object}.{service}` queues behind a `fair` call"),
    }
}
