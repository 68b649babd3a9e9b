//! Which loops a fair run can follow for ever: those in which no message or timeout is passed over.
//!
//! A message stays first in its lane until it is taken, and a timeout stays due until its wait ends.
//! So a set of states that reach each other has a fair loop exactly if each message that can be taken
//! in one of them is taken, or loses its wait, on some move between them.

use crate::graph::{Components, Edge, Graph, Hop};
use crate::system::{Body, Message, Reception, System};
use crate::table::{HashSet, Id};

/// The loops that keep to some of a graph's edges.
pub struct Loops<'a, F> {
    graph: &'a Graph,
    follows: F,
    pub components: Components,
}

impl<'a, F: Fn(Edge) -> bool> Loops<'a, F> {
    pub fn new(graph: &'a Graph, follows: F) -> Self {
        Self {
            components: graph.components(&follows),
            graph,
            follows,
        }
    }

    fn hops(&self, component: usize) -> impl Iterator<Item = Hop> {
        let members = self.components.members(component).iter();
        members.flat_map(|&node| self.graph.leaving(node).iter().map(move |&it| (node, it)))
    }

    fn is_inner(&self, (node, edge): Hop) -> bool {
        self.components.of(node) == self.components.of(edge.to) && (self.follows)(edge)
    }

    pub fn inner_hops(&self, component: usize) -> impl Iterator<Item = Hop> {
        self.hops(component).filter(|&hop| self.is_inner(hop))
    }

    /// A shortest path inside a component, whose last hop is `wanted`.
    fn path(&self, from: u32, wanted: impl Fn(Hop) -> bool) -> Vec<Hop> {
        let tree = self.graph.tree([from], |edge| self.is_inner((from, edge)));
        let hops = (tree.order.iter())
            .flat_map(|&node| self.graph.leaving(node).iter().map(move |&it| (node, it)));
        let last = hops
            .filter(|&hop| self.is_inner(hop))
            .find(|&hop| wanted(hop));
        last.map_or(Vec::new(), |hop| [tree.path_to(hop.0), vec![hop]].concat())
    }
}

/// For each outcome, what it does for fairness.
pub struct Fairness(Vec<Duty>);

#[derive(Clone, Copy)]
struct Duty {
    /// `None` for a mishap, which never has to happen.
    takes: Option<Id<Message>>,
    ends_timeout: Option<Id<Message>>,
}

impl Fairness {
    /// Where states stand for their renamings, a message counts as the same whichever client it
    /// comes of. That can only make more loops fair.
    pub fn new(system: &mut System<'_>, is_renamed: bool) -> Self {
        let outcomes = system.outcomes.len();
        let duty = |position: usize| {
            let outcome = &system.outcomes[position];
            let takes = Some(outcome.key.message).filter(|_| !outcome.is_injected());
            let message = system.mail[outcome.key.message];
            let ends_timeout = match (message.body, outcome.reception) {
                (Body::Answer(wait, _), Reception::Resumed) => {
                    Some(system.impulse(message.to, Body::Timeout(wait)))
                }
                _ => None,
            };
            let [takes, ends_timeout] = [takes, ends_timeout].map(|it| {
                it.map(|it| {
                    if is_renamed {
                        system.hand_over(it, 0)
                    } else {
                        it
                    }
                })
            });
            Duty {
                takes,
                ends_timeout,
            }
        };
        Self((0..outcomes).map(duty).collect())
    }

    fn due(&self, edge: Edge) -> Option<Id<Message>> {
        self.0[edge.label as usize].takes
    }

    fn settled(&self, edge: Edge) -> impl Iterator<Item = Id<Message>> {
        let duty = self.0[edge.label as usize];
        duty.takes.into_iter().chain(duty.ends_timeout)
    }

    pub fn is_fair(&self, loops: &Loops<'_, impl Fn(Edge) -> bool>, component: usize) -> bool {
        let settled = loops
            .inner_hops(component)
            .flat_map(|hop| self.settled(hop.1));
        let settled: HashSet<_> = settled.collect();
        let mut due = loops.hops(component).filter_map(|hop| self.due(hop.1));
        !settled.is_empty() && due.all(|it| settled.contains(&it))
    }

    /// A loop from `start` that is fair if its component is, and that takes the hop `through`.
    pub fn circle(
        &self,
        loops: &Loops<'_, impl Fn(Edge) -> bool>,
        start: u32,
        through: Option<Hop>,
    ) -> Vec<Hop> {
        let mut circle = through.map_or(Vec::new(), |it| loops.path(start, |hop| hop == it));
        let end = |circle: &[Hop]| circle.last().map_or(start, |hop| hop.1.to);
        // What comes due later is gone again by the time that the loop is back at its start.
        for due in loops
            .graph
            .leaving(start)
            .iter()
            .filter_map(|&it| self.due(it))
        {
            let settles = |hop: Hop| self.settled(hop.1).any(|it| it == due);
            if !circle.iter().copied().any(settles) {
                circle.extend(loops.path(end(&circle), settles));
            }
        }
        if end(&circle) != start {
            circle.extend(loops.path(end(&circle), |hop| hop.1.to == start));
        }
        circle
    }
}
