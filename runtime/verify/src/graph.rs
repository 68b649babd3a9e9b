//! A directed graph whose nodes are numbered from 0, and whose edges each have a label.

use std::collections::VecDeque;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Edge {
    pub to: u32,
    pub label: u32,
}

pub struct Graph {
    edges: Vec<Edge>,
    bounds: Vec<usize>,
}

/// The strongly connected components. An edge never leads to one with a higher number.
pub struct Components {
    of: Vec<u32>,
    members: Vec<u32>,
    bounds: Vec<usize>,
}

/// What a breadth-first search has reached, and how.
pub struct Tree {
    /// In the order of the visit.
    pub order: Vec<u32>,
    /// For each node, its parent and the label between them. A source is its own parent.
    parents: Vec<Edge>,
}

/// A node, and the edge by which a path leaves it.
pub type Hop = (u32, Edge);

const UNSEEN: u32 = u32::MAX;

impl Graph {
    pub fn new() -> Self {
        Self {
            edges: Vec::new(),
            bounds: vec![0],
        }
    }

    pub fn from_hops(nodes: usize, mut hops: Vec<Hop>) -> Self {
        hops.sort_unstable_by_key(|hop| hop.0);
        let start = |node| hops.partition_point(|hop| (hop.0 as usize) < node);
        Self {
            bounds: (0..=nodes).map(start).collect(),
            edges: hops.into_iter().map(|hop| hop.1).collect(),
        }
    }

    pub fn add_node(&mut self, edges: impl Iterator<Item = Edge>) {
        self.edges.extend(edges);
        self.bounds.push(self.edges.len());
    }

    pub fn nodes(&self) -> u32 {
        self.bounds.len() as u32 - 1
    }

    #[inline]
    pub fn leaving(&self, node: u32) -> &[Edge] {
        &self.edges[self.bounds[node as usize]..self.bounds[node as usize + 1]]
    }

    /// With room for a tree and the components.
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.edges) + 6 * size_of_val(&*self.bounds)
    }

    pub fn tree(
        &self,
        sources: impl IntoIterator<Item = u32>,
        follows: impl Fn(Edge) -> bool,
    ) -> Tree {
        let link = |to, label| Edge { to, label };
        let mut parents = vec![link(UNSEEN, 0); self.nodes() as usize];
        let mut queue = VecDeque::from_iter(sources);
        (queue.iter()).for_each(|&source| parents[source as usize].to = source);
        let mut order = Vec::new();
        while let Some(node) = queue.pop_front() {
            order.push(node);
            for &edge in self.leaving(node) {
                if parents[edge.to as usize].to == UNSEEN && follows(edge) {
                    parents[edge.to as usize] = link(node, edge.label);
                    queue.push_back(edge.to);
                }
            }
        }
        Tree { order, parents }
    }

    /// Tarjan's algorithm, with a stack of its own since runs can be long.
    pub fn components(&self, follows: impl Fn(Edge) -> bool) -> Components {
        let nodes = self.nodes() as usize;
        let mut found = Components {
            of: vec![UNSEEN; nodes],
            members: Vec::with_capacity(nodes),
            bounds: vec![0],
        };
        // For each open node, the lowest position in `open` that it is known to reach.
        let (mut lowest, mut open) = (vec![UNSEEN; nodes], Vec::new());
        let mut path: Vec<(u32, usize, std::slice::Iter<'_, Edge>)> = Vec::new();
        for root in 0..self.nodes() {
            let mut entering = Some(root).filter(|&it| lowest[it as usize] == UNSEEN);
            loop {
                if let Some(node) = entering.take() {
                    lowest[node as usize] = open.len() as u32;
                    path.push((node, open.len(), self.leaving(node).iter()));
                    open.push(node);
                }
                let Some((node, position, edges)) = path.last_mut() else {
                    break;
                };
                let (node, position) = (*node, *position);
                let reached = match edges.find(|&&edge| follows(edge)) {
                    Some(edge) if lowest[edge.to as usize] == UNSEEN => {
                        entering = Some(edge.to);
                        continue;
                    }
                    Some(edge) => edge.to as usize,
                    None => {
                        path.pop();
                        if lowest[node as usize] as usize == position {
                            found.close(open.drain(position..));
                        }
                        node as usize
                    }
                };
                if let (Some((from, ..)), UNSEEN) = (path.last(), found.of[reached]) {
                    lowest[*from as usize] = lowest[*from as usize].min(lowest[reached]);
                }
            }
        }
        found
    }
}

impl Components {
    fn close(&mut self, members: impl Iterator<Item = u32>) {
        for member in members {
            self.of[member as usize] = self.bounds.len() as u32 - 1;
            self.members.push(member);
        }
        self.bounds.push(self.members.len());
    }

    #[inline]
    pub fn of(&self, node: u32) -> usize {
        self.of[node as usize] as usize
    }

    pub fn members(&self, component: usize) -> &[u32] {
        &self.members[self.bounds[component]..self.bounds[component + 1]]
    }

    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }
}

impl Tree {
    /// A shortest path from a source to a node that was reached.
    pub fn path_to(&self, mut node: u32) -> Vec<Hop> {
        let mut path = Vec::new();
        while let Edge { to: parent, label } = self.parents[node as usize]
            && parent != node
        {
            path.push((parent, Edge { to: node, label }));
            node = parent;
        }
        path.reverse();
        path
    }
}

#[cfg(test)]
mod tests {
    use super::{Edge, Graph};

    #[test]
    fn a_component_is_the_nodes_that_reach_each_other() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let hop = |_| (random.u32(..8), random.u32(..8));
            let hops = (0..11)
                .map(hop)
                .map(|(from, to)| (from, Edge { to, label: 0 }));
            let graph = Graph::from_hops(8, hops.collect());
            let components = graph.components(|_| true);
            let reaches = |from, to| graph.tree([from], |_| true).order.contains(&to);
            for (a, b) in (0..64).map(|pair| (pair / 8, pair % 8)) {
                let (of_a, of_b) = (components.of(a), components.of(b));
                assert_eq!(of_a == of_b, reaches(a, b) && reaches(b, a));
                assert!(of_a >= of_b || !reaches(a, b));
                assert!(components.members(of_a).contains(&a));
            }
        }
    }
}
