//! Calls that stay held while all else moves.

use super::fairness::{Fairness, Loops};
use super::{Verdict, Whole};
use crate::cause::Cause;
use crate::class::ObjectId;
use crate::graph::Edge;
use crate::search::Problem;
use crate::system::{Body, Call, Reception, State, describe};

pub type Held = (ObjectId, Call);

impl Whole<'_, '_> {
    pub(super) fn held_in(&self, node: u32) -> Vec<Held> {
        self.read(node, |state| {
            let objects = state.objects().map(|(_, it)| &self.system.objects[it]);
            (objects.flat_map(|it| it.held.iter().map(|&call| (it.object, call)))).collect()
        })
    }

    /// Of equal held calls the oldest starts first, so each of them gains by it.
    pub(super) fn releases(&self, edge: Edge, (object, call): Held) -> bool {
        let outcome = self.outcome(edge);
        let message = self.system.mail[outcome.key.message];
        matches!(message.body, Body::Release(_))
            && (message.to, outcome.reception) == (object, Reception::Started(call))
    }

    pub(super) fn why(&self, state: State<'_>, (object, call): Held) -> String {
        let hold = state.object(object).and_then(|id| {
            let position = self.system.objects[id]
                .held
                .iter()
                .position(|&it| it == call)?;
            self.system.objects.notes(id).holds.get(position)
        });
        hold.map_or_else(String::new, |(_, hold)| describe(hold))
    }

    /// Looks for a fair loop in which one call stays held. That fails the scenario if newer
    /// invocations keep it out. If it is always the same ones, which only bad luck keeps from ending,
    /// it gives a warning.
    pub(super) fn check_starvation(
        &mut self,
        fairness: &Fairness,
        warnings: &mut Vec<String>,
    ) -> Result<Verdict, Problem> {
        let mut suspects: Vec<Held> = Vec::new();
        let holding: Vec<bool> = (0..self.graph.nodes())
            .map(|it| !self.held_in(it).is_empty())
            .collect();
        let loops = Loops::new(&self.graph, |edge| holding[edge.to as usize]);
        for part in (0..loops.components.len()).filter(|&it| fairness.is_fair(&loops, it)) {
            if self.is_renamed {
                return Ok(Verdict::NeedsClientsApart);
            }
            for held in loops
                .components
                .members(part)
                .iter()
                .flat_map(|&it| self.held_in(it))
            {
                if !suspects.contains(&held) {
                    suspects.push(held);
                }
            }
        }
        for held in suspects {
            let is_held = |it| holding[it as usize] && self.held_in(it).contains(&held);
            let is_held: Vec<bool> = (0..self.graph.nodes()).map(is_held).collect();
            let keeps = |edge: Edge| is_held[edge.to as usize] && !self.releases(edge, held);
            let (loops, tree) = (Loops::new(&self.graph, keeps), self.tree(|_| true));
            let mut checked = vec![false; loops.components.len()];
            for &node in &tree.order {
                let part = loops.components.of(node);
                if std::mem::replace(&mut checked[part], true) || !fairness.is_fair(&loops, part) {
                    continue;
                }
                let why = self.read(node, |it| self.why(it, held));
                let Some(hop) = loops
                    .inner_hops(part)
                    .find(|hop| self.overtakes(hop.1, held.0))
                else {
                    let warning =
                        format!("a call can starve, if a wait is renewed for ever: {why}");
                    warnings.extend(Some(warning).filter(|it| !warnings.contains(it)));
                    continue;
                };
                let circle = fairness.circle(&loops, node, Some(hop));
                drop(loops);
                let cause = Cause::wrong(format!("a call can starve: {why}"));
                return Err(self.endless(cause, &tree.path_to(node), node, &circle));
            }
        }
        Ok(Verdict::Holds)
    }

    /// Whether a move starts an invocation that comes to hold calls back.
    fn overtakes(&self, edge: Edge, object: ObjectId) -> bool {
        let outcome = self.outcome(edge);
        let (Reception::Started(call), Some(_)) = (outcome.reception, outcome.wait) else {
            return false;
        };
        let class = self.system.directory.class(object);
        let record = (self.system.classes.iter()).find(|it| it.diagram == class.diagram());
        self.system.mail[outcome.key.message].to == object
            && record.is_some_and(|it| {
                it.rules
                    .excludes_any(class.service(call.call, &self.system.values))
            })
    }
}
