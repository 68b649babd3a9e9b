//! `eventually` and `whenever`.

use super::fairness::{Fairness, Loops};
use super::{Verdict, Whole};
use crate::graph::Edge;
use crate::search::Problem;
use crate::system::State;

impl Whole<'_, '_> {
    /// Looks for a state that owes the `eventually` at this position, and a fair run from there
    /// that comes to rest or goes round without it.
    pub(super) fn check_promise(
        &mut self,
        fairness: &Fairness,
        position: usize,
    ) -> Result<Verdict, Problem> {
        let (tree, nodes) = (self.tree(|_| true), self.graph.nodes());
        let (mut lacks, mut owes) = (Vec::new(), Vec::new());
        let mut is_first = vec![false; nodes as usize];
        is_first[..self.store.roots()].fill(true);
        for node in (0..nodes).filter(|&it| !self.read(it, |it| self.system.is_racing(it))) {
            (self.graph.leaving(node).iter()).for_each(|edge| is_first[edge.to as usize] = true);
        }
        for node in 0..nodes {
            let is_first = is_first[node as usize];
            let (begins, is_kept) =
                self.read(node, |it| self.system.promise_in(it, position, is_first))?;
            lacks.push(!is_kept);
            owes.push(begins && !is_kept);
        }
        let goes_on = |edge: Edge| lacks[edge.to as usize];
        let owing = tree.order.iter().copied().filter(|&it| owes[it as usize]);
        let (ahead, loops) = (
            self.graph.tree(owing, goes_on),
            Loops::new(&self.graph, goes_on),
        );
        let way_to = |node| {
            let rest = ahead.path_to(node);
            [tree.path_to(rest.first().map_or(node, |hop| hop.0)), rest].concat()
        };
        let rests = |&&node: &&u32| self.read(node, |it| self.system.is_at_rest(it));
        if let Some(&node) = ahead.order.iter().find(rests) {
            drop(loops);
            let run = self.run(&way_to(node), node, &[]).0;
            let cause = self
                .system
                .broken_promise(State(&run.end), position, "comes to rest");
            return Err(Problem::new(cause, run));
        }
        let mut checked = vec![false; loops.components.len()];
        let Some(&node) = ahead.order.iter().find(|&&node| {
            let part = loops.components.of(node);
            !std::mem::replace(&mut checked[part], true) && fairness.is_fair(&loops, part)
        }) else {
            return Ok(Verdict::Holds);
        };
        if self.is_renamed {
            return Ok(Verdict::NeedsClientsApart);
        }
        let circle = fairness.circle(&loops, node, None);
        drop(loops);
        let cause = self.read(node, |it| {
            self.system.broken_promise(it, position, "goes round")
        });
        Err(self.endless(cause, &way_to(node), node, &circle))
    }
}
