//! Places a picture's states, labels and arrows.
//!
//! Each label is a node of its own, halfway along its arrow. It then has room reserved as a state
//! has, also on a loop or between parallel arrows, and nobody wonders which arrow it belongs to.

use std::fmt;

use graphlay::{
    BranchStyle, CrossPlacement, Effort, Graph, LayoutOptions, Node, NodeId, Point, PortSides,
    RankConstraint, Rect, Size,
};

use super::picture::{Kind, Picture};

/// The time for a layout grows faster than its size, and nobody could read a larger one.
const MOST_TRANSITIONS: usize = 500;
const MOST_WAYPOINTS: usize = 20_000;

/// Beyond this many nodes, a quick layout is preferred to the best.
const MOST_NODES_FOR_BEST: usize = 100;

/// How near a line may come to a box that it does not belong to.
const CLEARANCE: f64 = 4.0;

/// The dot from which an arrow leads to an initial state.
const ENTRY: Size = Size {
    width: 10.0,
    height: 10.0,
};

pub(super) struct Layout {
    pub bounds: Rect,
    /// One for each of the picture's states.
    pub states: Vec<Rect>,
    /// One for each of the picture's edges.
    pub arrows: Vec<Arrow>,
    /// One for each initial state: a dot, and the route from it.
    pub entries: Vec<(Rect, Vec<Point>)>,
}

pub(super) struct Arrow {
    pub to_label: Vec<Point>,
    pub label: Rect,
    pub from_label: Vec<Point>,
}

/// Why a service cannot be drawn as SVG.
#[derive(Debug)]
pub(crate) struct NoLayout {
    service: String,
    reason: String,
}

impl fmt::Display for NoLayout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "cannot lay out `{}`: {}", self.service, self.reason)
    }
}

/// `states` and `labels` hold the sizes of the picture's boxes.
pub(super) fn place(
    picture: &Picture,
    states: &[Size],
    labels: &[Size],
) -> Result<Layout, NoLayout> {
    let refuse = |reason| NoLayout {
        service: picture.name.clone(),
        reason,
    };
    if labels.len() > MOST_TRANSITIONS {
        return Err(refuse(format!(
            "it has more than {MOST_TRANSITIONS} transitions"
        )));
    }
    let graph = graph(picture, states, labels);
    let placed = best_layout(&graph).map_err(|error| refuse(error.to_string()))?;

    let boxes = placed.nodes.iter();
    let boxes: Vec<_> = boxes
        .map(|it| Rect::from_center(it.center, it.size))
        .collect();
    let (states, others) = boxes.split_at(states.len());
    let (labels, dots) = others.split_at(labels.len());
    let mut routes = placed.edges.into_iter().map(|route| route.points);
    let mut route = || routes.next().unwrap_or_default();
    let arrows = labels.iter().map(|&label| Arrow {
        to_label: route(),
        label,
        from_label: route(),
    });
    Ok(Layout {
        bounds: placed.bounds,
        states: states.to_vec(),
        arrows: arrows.collect(),
        entries: dots.iter().map(|&dot| (dot, route())).collect(),
    })
}

/// Nodes for the states, then for the labels, then for the entries.
fn graph(picture: &Picture, states: &[Size], labels: &[Size]) -> Graph {
    let mut graph = graphlay::GraphBuilder::new();
    let states: Vec<NodeId> = states.iter().map(|&size| graph.add_box(size)).collect();
    for ((edge, &size), leads_back) in picture.edges.iter().zip(labels).zip(back_edges(picture)) {
        let label = graph.add_node(Node {
            size,
            port_sides: Some(PortSides::FacingOnly),
            ..Node::default()
        });
        graph.add_edge(graphlay::Edge {
            // Gathers labels at their source, where a reader weighs one against another.
            weight: 4.0,
            reverse_for_ranking: leads_back && edge.source != edge.target,
            ..graphlay::Edge::new(states[edge.source], label)
        });
        graph.add_edge(graphlay::Edge {
            reverse_for_ranking: leads_back,
            ..graphlay::Edge::new(label, states[edge.target])
        });
    }
    for state in initial_states(picture) {
        let dot = graph.add_node(Node {
            size: ENTRY,
            rank: RankConstraint::First,
            ..Node::default()
        });
        graph.add_edge(graphlay::Edge {
            // Keeps the dot straight above its state.
            weight: 100.0,
            ..graphlay::Edge::new(dot, states[state])
        });
    }
    graph.build()
}

fn best_layout(graph: &Graph) -> Result<graphlay::Layout, graphlay::LayoutError> {
    let mut options = options();
    if graph.nodes.len() > MOST_NODES_FOR_BEST {
        options.effort = Effort::Fast;
        options.coords.placement = CrossPlacement::BrandesKoepf;
        options.tuning.order.kick_rounds = 0;
        options.tuning.coords.pullin_rounds = 0;
        options.tuning.coords.flatten_room = 0;
    } else {
        // Arrows that may use a state's sides need fewer bends, but at a busy state some go astray.
        options.routing.port_sides = PortSides::Any;
        let placed = graphlay::layout(graph, &options)?;
        let shares_lines = graphlay::metrics::measure(graph, &options, &placed).overlaps > 0;
        if !shares_lines && is_clear(graph, &placed) {
            return Ok(placed);
        }
    }
    options.routing.port_sides = PortSides::FacingOnly;
    graphlay::layout(graph, &options)
}

fn options() -> LayoutOptions {
    let mut options = LayoutOptions::process_map();
    options.spacing.layer_gap = 42.0;
    options.spacing.node_gap = 18.0;
    options.spacing.dummy_gap = 16.0;
    options.coords.branch_style = BranchStyle::Free;
    // These passes would widen the picture, or move labels out of source order for symmetry's sake.
    options.tuning.coords.main_path_room = 0;
    options.tuning.order.balance_rounds = 0;
    options.tuning.order.chain_lane_rounds = 0;
    options.limits.max_dummies = Some(MOST_WAYPOINTS);
    options
}

/// Whether every route stays out of the boxes at its ends, and well away from all others.
fn is_clear(graph: &Graph, placed: &graphlay::Layout) -> bool {
    graph.edges.iter().zip(&placed.edges).all(|(edge, route)| {
        placed.nodes.iter().enumerate().all(|(index, node)| {
            let is_end = [edge.source.index(), edge.target.index()].contains(&index);
            let margin = if is_end { -1.0 } else { 2.0 * CLEARANCE };
            let size = Size::new(node.size.width + margin, node.size.height + margin);
            let area = Rect::from_center(node.center, size);
            route.points.windows(2).all(|ends| {
                let line = Rect::from_point(ends[0]).extend(ends[1]);
                let is_beside = line.max.x <= area.min.x || area.max.x <= line.min.x;
                is_beside || line.max.y <= area.min.y || area.max.y <= line.min.y
            })
        })
    })
}

fn initial_states(picture: &Picture) -> impl Iterator<Item = usize> {
    (0..picture.states.len()).filter(|&state| picture.states[state].kind == Kind::Initial)
}

/// For each edge, whether it returns to a state on the way to its source. All others point down.
fn back_edges(picture: &Picture) -> Vec<bool> {
    #[derive(Clone, Copy, PartialEq)]
    enum Visit {
        Ahead,
        OnTheWay,
        Left,
    }
    let mut untried = vec![Vec::new(); picture.states.len()];
    for (index, edge) in picture.edges.iter().enumerate().rev() {
        untried[edge.source].push(index);
    }
    let mut visits = vec![Visit::Ahead; picture.states.len()];
    let mut leads_back = vec![false; picture.edges.len()];
    let mut way: Vec<usize> = initial_states(picture).collect();
    while let Some(&state) = way.last() {
        visits[state] = Visit::OnTheWay;
        let Some(edge) = untried[state].pop() else {
            visits[state] = Visit::Left;
            way.pop();
            continue;
        };
        let target = picture.edges[edge].target;
        match visits[target] {
            Visit::Ahead => way.push(target),
            Visit::OnTheWay => leads_back[edge] = true,
            Visit::Left => {}
        }
    }
    leads_back
}
