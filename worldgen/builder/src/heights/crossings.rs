//! What roads wish of each other where they overlap: to be level, or far enough apart.

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::ops::Range;

use autosim_terrain::Relief;
use autosim_world::Structure;

use super::constraints::SoftConstraints;
use super::{Unknowns, ground, planned};
use crate::geometry::{Grid, bounds, polygon, steps};
use crate::layout::{Cluster, Contact, Overlap, overlaps};
use crate::network::StreetGraph;
use crate::surface::{DECK, HEADROOM};

/// From the lower road's surface to the upper one's, in metres.
const SEPARATION: f64 = HEADROOM + DECK + 0.35;
const APART_WEIGHT: f64 = 1e6;
const LEVEL_WEIGHT: f64 = 1e5;
/// Keeps an open road on the ground, so that it is the bridge that rises or the tunnel that dives.
const ANCHOR_WEIGHT: f64 = 100.0;
/// Roads side by side wish, this weakly, to differ by no more than a slope between them can.
const NEIGHBOUR_WEIGHT: f64 = 5.0;
const NEIGHBOUR_SLOPE: f64 = 0.6;
/// Roads closer than this, in metres, affect each other: their pavements overlap.
const MARGIN: f64 = 3.5;
/// Places closer than this by road, in metres, cannot be a storey apart unless they must.
const LEAST_RAMP: f64 = 50.0;
/// This many metres of road beyond a mouth are level with its junction already.
const MOUTH: f64 = 8.0;
/// How far either side of a contact, in metres, the upper road is a deck.
const SPAN: f64 = 3.0;

/// Also finds, for each edge, where it passes over an open road.
pub(super) fn wish(
    unknowns: &Unknowns,
    relief: Option<&Relief>,
    constraints: &mut SoftConstraints,
) -> Vec<Vec<Range<f64>>> {
    let layout = unknowns.layout;
    let network = &unknowns.layout.network;
    let mut overpasses = vec![Vec::new(); network.edges.len()];
    for overlap in overlaps(network, &layout.points, MARGIN) {
        let edges = overlap.edges;
        let order = stacking(network, &overlap);
        for contact in &overlap.contacts {
            let clusters = [0, 1].map(|at| layout.cluster_at(edges[at], contact.stations[at]));
            if clusters[0].is_some() && clusters[0] == clusters[1] {
                continue;
            }
            let half_widths = edges.map(|edge| network.edges[edge].profile.half_width);
            let gap = contact.distance - half_widths[0] - half_widths[1];
            let between = contact.places[0]
                .lerp(contact.places[1], half_widths[0] / (half_widths[0] + half_widths[1]));
            let [ours, theirs] =
                [0, 1].map(|at| unknowns.surface(edges[at], contact.stations[at], between));
            let structures =
                [0, 1].map(|at| network.way_at(edges[at], contact.stations[at]).structure);
            if order == Ordering::Equal {
                if planned_order(network, edges, contact.stations).is_some() {
                    continue;
                }
                let slack = 0.1 + NEIGHBOUR_SLOPE * gap;
                if gap < 0.0 && contact.abreast {
                    constraints.near(ours - theirs, 0.0, LEVEL_WEIGHT);
                } else if gap >= 0.0 && structures[0] == structures[1] {
                    constraints.within(ours - theirs, -slack..=slack, NEIGHBOUR_WEIGHT);
                }
                continue;
            }
            if !is_apart(network, &overlap, contact, gap) {
                continue;
            }
            let is_plain = structures[1] != Structure::Ground
                || network.way_at(edges[0], contact.stations[0]).layer == 0;
            if structures[0] == Structure::Ground && is_plain {
                let own = unknowns.surface(edges[0], contact.stations[0], contact.places[0]);
                constraints.near(
                    own,
                    ground(relief, contact.places[0]),
                    if relief.is_some() { 1.0 } else { ANCHOR_WEIGHT },
                );
            }
            if order == Ordering::Greater && structures[1] != Structure::Tunnel {
                overpasses[edges[0]].push(contact.stations[0] - SPAN..contact.stations[0] + SPAN);
            }
            let rise = if order == Ordering::Greater { ours - theirs } else { theirs - ours };
            constraints.within(rise, SEPARATION..=f64::INFINITY, APART_WEIGHT);
        }
    }
    for cluster in 0..layout.clusters.len() {
        wish_round_junction(unknowns, cluster, constraints);
    }
    level_overlapping_junctions(unknowns, constraints);
    overpasses
}

/// As where two turning circles touch.
fn level_overlapping_junctions(unknowns: &Unknowns, constraints: &mut SoftConstraints) {
    let clusters = &unknowns.layout.clusters;
    let network = &unknowns.layout.network;
    let layer = |at: usize| network.way_of(network.nodes[clusters[at].nodes[0]].arms[0]).layer;
    let mut earlier = Grid::new(64.0);
    let is_free = |it: &Cluster| !it.outlines.is_empty() && !is_planned(network, it);
    for (index, cluster) in clusters.iter().enumerate().filter(|(_, it)| is_free(it)) {
        let own = bounds(cluster.outlines.iter().flatten().copied());
        for other in earlier.distinct(own).into_iter().filter(|&other| layer(other) == layer(index))
        {
            let shared = [(index, other), (other, index)].into_iter().flat_map(|(a, b)| {
                clusters[a]
                    .outlines
                    .iter()
                    .flatten()
                    .filter(move |&&it| polygon::contains(&clusters[b].outlines, it))
            });
            for &place in shared {
                constraints.near(
                    unknowns.in_junction(index, place) - unknowns.in_junction(other, place),
                    0.0,
                    LEVEL_WEIGHT,
                );
            }
        }
        earlier.insert(own, index);
    }
}

/// Corners and turning circles reach beyond the roads' own widths, and may lie on other roads.
fn wish_round_junction(unknowns: &Unknowns, cluster: usize, constraints: &mut SoftConstraints) {
    let layout = unknowns.layout;
    let network = &unknowns.layout.network;
    let own = &layout.clusters[cluster];
    let arms = own.nodes.iter().flat_map(|&node| &network.nodes[node].arms);
    let layers: Vec<i32> = arms.map(|&arm| network.way_of(arm).layer).collect();
    let mut met = BTreeSet::new();
    for &place in own.outlines.iter().flatten() {
        for (index, point) in layout.points.around(place, 0.0) {
            let edge = &network.edges[index];
            let station = network.edges[index].curve.stations[point];
            let touches = edge.curve.points[point].distance(place) < edge.profile.half_width + 0.3;
            let is_ours = || {
                steps(-MOUTH, MOUTH, MOUTH / 2.0)
                    .any(|it| layout.cluster_at(index, station + it) == Some(cluster))
            };
            let is_fixed =
                is_planned(network, own) && planned(edge, station, |it| it.height).is_some();
            if !touches || is_fixed || is_ours() || !met.insert((index, point)) {
                continue;
            }
            let rise =
                unknowns.in_junction(cluster, place) - unknowns.surface(index, station, place);
            let layer = network.way_at(index, station).layer;
            if layers.iter().all(|&it| it == layer) {
                constraints.near(rise, 0.0, LEVEL_WEIGHT);
            } else if own.arms.iter().all(|arm| arm.edge != index) && !layers.contains(&layer) {
                let sign = f64::from((layers[0] - layer).signum());
                constraints.within(rise * sign, SEPARATION..=f64::INFINITY, APART_WEIGHT / 100.0);
            }
        }
    }
}

/// Whether a planner has fixed its height, and has seen to it that it is clear of other roads.
fn is_planned(network: &StreetGraph, cluster: &Cluster) -> bool {
    cluster.arms.iter().any(|arm| network.edges[arm.edge].vertex_from(arm.end, 0).height.is_some())
}

/// Which is on top, if a planner has put the two a storey or more apart.
fn planned_order(network: &StreetGraph, edges: [usize; 2], stations: [f64; 2]) -> Option<Ordering> {
    let [ours, theirs] =
        [0, 1].map(|at| planned(&network.edges[edges[at]], stations[at], |it| it.height));
    let rise = ours? - theirs?;
    (rise.abs() > HEADROOM).then(|| rise.total_cmp(&0.0))
}

/// By planned heights, else by layer, and within one layer a bridge over the ground over a tunnel.
fn order_at(network: &StreetGraph, edges: [usize; 2], stations: [f64; 2]) -> Ordering {
    if let Some(order) = planned_order(network, edges, stations) {
        return order;
    }
    let [ours, theirs] = [0, 1].map(|at| {
        let way = network.way_at(edges[at], stations[at]);
        (way.layer, way.structure == Structure::Bridge, way.structure != Structure::Tunnel)
    });
    ours.cmp(&theirs)
}

/// Whether the first edge of an overlap is above the second, below it, or level with it.
fn stacking(network: &StreetGraph, overlap: &Overlap) -> Ordering {
    let edges = overlap.edges;
    if let Some(stations) = overlap.crossing {
        let distant = overlap.contacts.iter().all(|it| it.by_road > 2.0 * LEAST_RAMP);
        let on_ground = network.way_at(edges[0], stations[0]).structure == Structure::Ground;
        // Two bridges or tunnels of one layer that cross are a slip of the mapper's; either order will do.
        let any = if distant && !on_ground {
            edges[0].cmp(&edges[1]).then(stations[0].total_cmp(&stations[1]))
        } else {
            Ordering::Equal
        };
        return order_at(network, edges, stations).then(any);
    }
    let touching: f64 = edges.iter().map(|&edge| network.edges[edge].profile.half_width).sum();
    let deep = overlap
        .contacts
        .iter()
        .filter(|it| it.distance < touching - 0.7 && it.by_road > 1.5 * LEAST_RAMP);
    let votes: Vec<i32> = deep.map(|it| order_at(network, edges, it.stations) as i32).collect();
    (3 * votes.iter().sum::<i32>() / (votes.len() as i32 + 1)).cmp(&0)
}

fn is_apart(network: &StreetGraph, overlap: &Overlap, contact: &Contact, gap: f64) -> bool {
    let from_crossing =
        overlap.crossing.map_or(f64::INFINITY, |it| (it[0] - contact.stations[0]).abs());
    let distant = contact.by_road > LEAST_RAMP;
    match from_crossing {
        ..12.0 => gap < 0.5 || distant,
        _ => {
            gap < 0.3
                && distant
                && (overlap.crossing.is_some()
                    || order_at(network, overlap.edges, contact.stations) != Ordering::Equal)
        }
    }
}
