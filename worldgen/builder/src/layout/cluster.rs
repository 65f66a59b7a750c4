//! Makes one junction of nodes that have no room for a road between them.

use std::f64::consts::TAU;

use autosim_world::SignalRole;
use glam::DVec2;

use super::contacts::PointGrid;
use super::trim::{self, Trim};
use super::{Cluster, Layout, box_round};
use crate::geometry::{DisjointSets, bounds, heading};
use crate::street_graph::{Arm, Edge, StreetGraph};

/// A road shorter than this, in metres, cannot hold a waiting car.
pub const SHORTEST_ROAD: f64 = 6.0;
/// Signals with less road than this between them, in metres, work as one.
const SHORTEST_SIGNALLED_ROAD: f64 = 15.0;
/// What is left, at least, of one that is kept all the same.
const SHORTEST_SQUEEZED_ROAD: f64 = 1.0;
/// A roundabout whose inner lane has a smaller radius, in metres, is driven straight over.
const SMALLEST_RING: f64 = 7.5;
/// Nodes farther apart than this, in metres, are merged only if their roads overlap.
const WIDEST_CLUSTER: f64 = 42.0;

/// Which nodes are one junction so far, and how far their roads are trimmed.
pub struct Gathering {
    sets: DisjointSets,
    internal: Vec<bool>,
    trims: Vec<[Trim; 2]>,
    /// The nodes whose junctions have grown since their roads were trimmed.
    changed: Vec<bool>,
}

impl Gathering {
    /// Starts with the junctions that the map's own rules make of several nodes.
    pub fn new(streets: &StreetGraph) -> Self {
        let mut sets = DisjointSets::new(streets.nodes.len());
        let mut internal = mini_roundabouts(streets, &mut sets);
        join_across_bans(streets, &mut sets, &mut internal);
        let trims = vec![[Trim::default(); 2]; streets.edges.len()];
        Self { sets, internal, trims, changed: vec![true; streets.nodes.len()] }
    }

    /// Makes some roads part of the junctions at their ends.
    pub fn absorb(&mut self, streets: &StreetGraph, edges: &[usize]) {
        for &edge in edges {
            let [a, b] = streets.edges[edge].nodes;
            self.sets.join(a, b);
            self.internal[edge] = true;
            self.changed[a] = true;
        }
    }

    /// Groups the nodes into junctions, and trims the roads back from them.
    pub fn gather(&mut self, points: PointGrid, streets: StreetGraph) -> Layout {
        let Self { sets, internal, trims, changed } = self;
        loop {
            let (mut clusters, cluster_of_node) = clusters(&streets, sets, internal);
            for cluster in clusters.iter().filter(|it| it.nodes.iter().any(|&node| changed[node])) {
                for &arm in &cluster.arms {
                    trims[arm.edge][arm.end] = trim::of(&streets, &points, cluster, arm);
                }
            }
            changed.fill(false);
            let mut boxes: Vec<_> = (0..streets.nodes.len())
                .map(|node| box_round(&streets, &clusters[cluster_of_node[node]].nodes))
                .collect();
            let spare = |edge: usize| {
                streets.edges[edge].curve.length() - trims[edge][0].wanted - trims[edge][1].wanted
            };
            let needed = |edge: usize| match streets.edges[edge]
                .nodes
                .iter()
                .all(|&node| clusters[cluster_of_node[node]].signalled)
            {
                true => SHORTEST_SIGNALLED_ROAD,
                false => SHORTEST_ROAD,
            };
            let mut short: Vec<usize> = (0..internal.len())
                .filter(|&edge| !internal[edge] && spare(edge) < needed(edge))
                .collect();
            short.sort_by(|&a, &b| spare(a).total_cmp(&spare(b)));
            for edge in short {
                let [a, b] = streets.edges[edge].nodes.map(|node| sets.find(node));
                let merged = (boxes[a].0.min(boxes[b].0), boxes[a].1.max(boxes[b].1));
                if !is_worth_keeping(&streets, edge, trims[edge], merged) {
                    sets.join(a, b);
                    boxes[a.min(b)] = merged;
                    internal[edge] = true;
                    changed[a] = true;
                }
            }
            if !changed.contains(&true) {
                let trims = trims
                    .iter()
                    .zip(&streets.edges)
                    .map(|(trims, edge)| fitted(*trims, edge.curve.length()))
                    .collect();
                let mut layout = Layout {
                    streets,
                    points,
                    trims,
                    internal: internal.clone(),
                    clusters: Vec::new(),
                    cluster_of_node,
                };
                for Cluster { arms, centre, .. } in &mut clusters {
                    let bearing = |arm: &Arm| heading(layout.mouth(*arm).ahead(2.0) - *centre);
                    arms.sort_by(|a, b| bearing(a).total_cmp(&bearing(b)));
                }
                layout.clusters = clusters;
                return layout;
            }
        }
    }
}

/// Joins the nodes of each ring that is too small to steer round, and marks its edges.
fn mini_roundabouts(streets: &StreetGraph, sets: &mut DisjointSets) -> Vec<bool> {
    let on_rings = || streets.edges.iter().filter(|edge| edge.cross_section.roundabout);
    let mut rings = DisjointSets::new(streets.nodes.len());
    on_rings().for_each(|edge| rings.join(edge.nodes[0], edge.nodes[1]));
    let mut lengths = vec![0.0; streets.nodes.len()];
    on_rings().for_each(|edge| lengths[rings.find(edge.nodes[0])] += edge.curve.length());
    let is_mini = |edge: &Edge| {
        let inner_lane =
            (edge.cross_section.lanes[0] - 1) as f64 * edge.cross_section.lane_width / 2.0;
        let mini = edge.cross_section.roundabout
            && lengths[rings.find(edge.nodes[0])] / TAU - inner_lane < SMALLEST_RING;
        if mini {
            sets.join(edge.nodes[0], edge.nodes[1]);
        }
        mini
    };
    streets.edges.iter().map(is_mini).collect()
}

/// Makes one junction of those that a short ban by way spans, so that its connections keep it.
fn join_across_bans(streets: &StreetGraph, sets: &mut DisjointSets, internal: &mut [bool]) {
    let mut boxes: Vec<_> = streets.nodes.iter().map(|node| (node.place, node.place)).collect();
    for ban in streets.bans.iter().filter(|ban| ban.stops_cars()) {
        let edges = ban.turns[1..].iter().map(|turn| turn.0.edge);
        let length: f64 = edges.clone().map(|edge| streets.edges[edge].curve.length()).sum();
        let nodes: Vec<usize> =
            ban.turns.iter().map(|it| sets.find(streets.node_of(it.0))).collect();
        let (min, max) = bounds(nodes.iter().flat_map(|&node| [boxes[node].0, boxes[node].1]));
        let is_ring = edges.clone().any(|edge| streets.edges[edge].cross_section.roundabout);
        if length.max(min.distance(max)) <= WIDEST_CLUSTER && !is_ring {
            edges.for_each(|edge| internal[edge] = true);
            nodes.iter().for_each(|&node| sets.join(nodes[0], node));
            boxes[sets.find(nodes[0])] = (min, max);
        }
    }
}

/// Whether a short road stays one, with tighter corners at its ends.
fn is_worth_keeping(
    streets: &StreetGraph,
    index: usize,
    trims: [Trim; 2],
    (min, max): (DVec2, DVec2),
) -> bool {
    let edge = &streets.edges[index];
    let room = edge.curve.length() - trims[0].least - trims[1].least;
    // Traffic on a ring has priority over all that joins it, so it never waits on a short road.
    let least =
        if edge.cross_section.roundabout { SHORTEST_SQUEEZED_ROAD } else { SHORTEST_ROAD / 2.0 };
    let only_continues = edge.nodes.iter().any(|&node| streets.nodes[node].arms.len() <= 2);
    let sprawls = min.distance(max) > WIDEST_CLUSTER;
    room >= least
        && (edge.cross_section.roundabout
            || sprawls
            || (only_continues && room >= 2.0 * SHORTEST_ROAD))
}

/// Shares out what room there is between the two ends of a road.
fn fitted(trims: [Trim; 2], length: f64) -> [f64; 2] {
    let room = length - trims[0].least - trims[1].least;
    let kept = (0.3 * room).clamp(SHORTEST_SQUEEZED_ROAD, SHORTEST_ROAD);
    let wanted: f64 = trims.iter().map(|trim| trim.wanted - trim.least).sum();
    let share = ((room - kept) / wanted.max(1e-9)).clamp(0.0, 1.0);
    trims.map(|trim| trim.least + share * (trim.wanted - trim.least))
}

fn clusters(
    streets: &StreetGraph,
    sets: &mut DisjointSets,
    internal: &[bool],
) -> (Vec<Cluster>, Vec<usize>) {
    let mut clusters = Vec::<Cluster>::new();
    let mut cluster_of_node = Vec::new();
    for (index, node) in streets.nodes.iter().enumerate() {
        let at = cluster_of_node.get(sets.find(index)).copied().unwrap_or(clusters.len());
        clusters.resize_with(clusters.len().max(at + 1), Cluster::default);
        cluster_of_node.push(at);
        let cluster = &mut clusters[at];
        cluster.nodes.push(index);
        cluster.centre += (node.place - cluster.centre) / cluster.nodes.len() as f64;
        cluster.arms.extend(node.arms.iter().filter(|arm| !internal[arm.edge]));
        cluster.inner.extend(
            node.arms.iter().filter(|arm| internal[arm.edge] && arm.end == 0).map(|arm| arm.edge),
        );
    }
    for cluster in &mut clusters {
        let lights = cluster.nodes.iter().filter_map(|&node| streets.lights_at(node));
        // The lights of a crossing do not spread to a junction that it has become part of.
        let applies = |role: &SignalRole| *role == SignalRole::Junction || cluster.arms.len() <= 2;
        cluster.lights = lights.filter(applies).max_by_key(|&role| role != SignalRole::Junction);
        cluster.signalled = cluster.lights.is_some();
    }
    (clusters, cluster_of_node)
}
