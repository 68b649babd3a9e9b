//! Where the system ends up, if that is a loop.

use super::Whole;
use super::fairness::{Fairness, Loops};
use super::starvation::Held;
use crate::cause::{Cause, Subject};
use crate::graph::Edge;
use crate::search::{Circle, Problem, Run};
use crate::system::State;

const NO_WAY_TO_FINISH: &str = "from here on there is no way to finish; it goes on like this:";
const NO_WAY_OUT: &str = "from here on there is no way out; it goes round like this:";

#[derive(Clone, Copy)]
enum Flaw {
    Unfinished,
    Held(Held),
    Restless,
    Finally,
}

impl Whole<'_, '_> {
    /// Checks each loop that the system can never leave. Faults may happen, but nothing can count on one.
    pub(super) fn check_ends(
        &mut self,
        fairness: &Fairness,
        may_pass_over: bool,
    ) -> Result<(), Problem> {
        let is_open = |edge| may_pass_over || self.outcome(edge).passed.is_none();
        let is_way_out = |edge| is_open(edge) && !self.outcome(edge).is_injected();
        let (tree, loops) = (self.tree(is_open), Loops::new(&self.graph, is_way_out));
        let parts = &loops.components;
        let (mut can_finish, mut is_end) = (Vec::new(), Vec::new());
        for part in 0..parts.len() {
            let members = parts.members(part);
            let edges = members.iter().flat_map(|&it| self.graph.leaving(it));
            let mut onward = (edges
                .filter(|&&it| is_way_out(it))
                .map(|it| parts.of(it.to)))
            .filter(|&it| it != part)
            .peekable();
            is_end.push(onward.peek().is_none() && loops.inner_hops(part).next().is_some());
            let finishes = onward.any(|it| can_finish[it]);
            can_finish.push(finishes || self.read(members[0], |it| self.system.is_finished(it)));
        }
        let is_in_end = |node: &u32| is_end[parts.of(*node)];
        let mut checked = vec![false; parts.len()];
        let stuck = tree.order.iter().find(|&&it| !can_finish[parts.of(it)]);
        let flaw = match stuck {
            Some(&node) => Some((node, Flaw::Unfinished)),
            None => tree
                .order
                .iter()
                .copied()
                .filter(is_in_end)
                .find_map(|node| {
                    let is_first = !std::mem::replace(&mut checked[parts.of(node)], true);
                    let members = parts.members(parts.of(node));
                    Some((
                        node,
                        self.flaw(node, is_first.then_some((members, &loops)))?,
                    ))
                }),
        };
        let Some((node, flaw)) = flaw else {
            return Ok(());
        };
        let ahead = self.graph.tree([node], is_way_out);
        let entry = ahead.order.iter().copied().find(is_in_end).unwrap_or(node);
        let mut onward = ahead.path_to(entry);
        onward.extend(fairness.circle(&loops, entry, None));
        drop(loops);
        let (run, from) = self.run(&tree.path_to(node), node, &onward);
        let mut cause = self.explain(flaw, &run, from);
        if !may_pass_over {
            let (first, rest) = cause
                .text()
                .split_at(cause.text().find('\n').unwrap_or(cause.text().len()));
            let text =
                format!("{first} when every `maybe` is taken, as the runtime takes it{rest}");
            cause = Cause::wrong(text);
        }
        let caption = match flaw {
            Flaw::Unfinished => NO_WAY_TO_FINISH,
            _ => NO_WAY_OUT,
        };
        Err(Problem {
            cause: cause.about(Subject::WholeRun),
            run,
            circle: Some(Circle { from, caption }),
        })
    }

    /// What is wrong with a state in a loop that has no way out, or with that `whole` loop.
    fn flaw(
        &self,
        node: u32,
        whole: Option<(&[u32], &Loops<'_, impl Fn(Edge) -> bool>)>,
    ) -> Option<Flaw> {
        let system = &*self.system;
        let is_quiet = |&node: &u32| self.read(node, |it| system.is_quiet(it));
        if let Some((members, loops)) = whole {
            let hops = || loops.inner_hops(loops.components.of(node));
            let is_for_ever = |&held: &Held| !hops().any(|(_, it)| self.releases(it, held));
            let held = self.held_in(node).into_iter().find(is_for_ever);
            if let Some(held) = held.filter(|_| !self.is_renamed) {
                return Some(Flaw::Held(held));
            }
            let has_finally =
                |it: State<'_>| system.cast(it).is_some_and(|it| !it.finally.is_empty());
            if self.read(node, has_finally) && !members.iter().any(is_quiet) {
                return Some(Flaw::Restless);
            }
        }
        (is_quiet(&node) && self.read(node, |it| system.check_finally(it).is_err()))
            .then_some(Flaw::Finally)
    }

    fn explain(&self, flaw: Flaw, run: &Run, from: usize) -> Cause {
        let entry = State(run.strides.get(from).map_or(&run.end, |it| &it.from));
        match flaw {
            Flaw::Unfinished => {
                let who = self.system.unfinished(State(&run.end));
                Cause::wrong(format!("{who} can never finish"))
            }
            Flaw::Held(held) => {
                Cause::wrong(format!("a call can never start: {}", self.why(entry, held)))
            }
            Flaw::Restless => {
                Cause::wrong("this run never comes to rest, so `finally` cannot hold in it")
            }
            Flaw::Finally => (self.system.check_finally(entry).err())
                .unwrap_or_else(|| Cause::wrong("`finally` is false")),
        }
    }
}
