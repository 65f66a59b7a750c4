//! Keeps traffic out of the places where the map's levels cannot all be built.
//!
//! Where a ramp would have to climb a storey in a few metres, one road ends up through another.
//! Such a road keeps its paving and its lanes, but no connection leads into it.

use autosim_world::Defect;
use glam::DVec3;

use crate::geometry::strong_components;
use crate::layout::{Connection, Layout};
use crate::roads::Roads;
use crate::street_graph::Arm;
use crate::surface::PavedArea;

/// Another road blocks a lane if it is this near its middle, between these heights, in metres.
const HALF_WIDTH: f64 = 1.0;
const BLOCKING: [f64; 2] = [0.15, 3.4];
/// Nothing is closed if that would cut off more than this share of the drivable network.
const MAX_LOST: f64 = 0.02;

/// Removes the connections into lanes that another road blocks, and warns of each.
pub fn close_blocked_lanes(roads: &mut Roads, paved: &PavedArea, warnings: &mut Vec<Defect>) {
    let layout = &roads.layout;
    let streets = &roads.layout.streets;
    let is_blocked = |point: DVec3| {
        !paved.is_clear(point.truncate(), HALF_WIDTH, point.z + BLOCKING[0]..point.z + BLOCKING[1])
    };
    let mut closed = vec![false; 2 * streets.edges.len()];
    for edge in layout.roads() {
        let cross_section = &streets.edges[edge].cross_section;
        let slices = roads.slices(edge);
        for arm in Arm::both(edge) {
            let sign = if arm.end == 0 { 1.0 } else { -1.0 };
            let mut offsets = (0..cross_section.lanes[arm.end])
                .map(|lane| sign * cross_section.lane_offset(arm.end, lane, streets.side));
            closed[arm.index()] = offsets
                .any(|offset| slices.iter().step_by(2).any(|it| is_blocked(it.point(offset))));
        }
    }
    let is_open = |cluster: usize, connection: &Connection| {
        let mut points =
            connection.points.iter().step_by(3).map(|&it| roads.heights.in_junction(cluster, it));
        !closed[connection.to.arm.index()] && !points.any(is_blocked)
    };
    let clusters = layout.clusters.iter().enumerate();
    let open: Vec<Vec<bool>> = clusters
        .map(|(index, it)| it.connections.iter().map(|it| is_open(index, it)).collect())
        .collect();
    if open.iter().flatten().all(|&it| it)
        || largest_circuit(layout, |cluster, at| open[cluster][at])
            < (1.0 - MAX_LOST) * largest_circuit(layout, |_, _| true)
    {
        return;
    }
    let Layout { clusters, streets, .. } = &mut roads.layout;
    for (cluster, open) in clusters.iter_mut().zip(open) {
        let mut open = open.into_iter();
        let mut ways: Vec<i64> = cluster
            .connections
            .extract_if(.., |_| open.next() == Some(false))
            .map(|it| streets.way_of(it.to.arm).id)
            .collect();
        ways.sort_unstable();
        ways.dedup();
        let message = "another road is in the way, with no room to pass over or under it; a turn into it is closed. Check their layer tags";
        warnings.extend(
            ways.iter().map(|id| Defect { element: format!("way {id}"), message: message.into() }),
        );
    }
}

/// The length of road in the largest set that can all be reached from each other.
fn largest_circuit(layout: &Layout, is_open: impl Fn(usize, usize) -> bool) -> f64 {
    let edges = &layout.streets.edges;
    let mut arcs = Vec::new();
    for (index, cluster) in layout.clusters.iter().enumerate() {
        let open = cluster.connections.iter().enumerate().filter(|(at, _)| is_open(index, *at));
        arcs.extend(open.map(|(_, it)| (it.from.arm.opposite().index(), it.to.arm.index())));
    }
    let mut lengths = vec![0.0; 2 * edges.len()];
    for (direction, label) in
        strong_components(lengths.len(), arcs.into_iter()).into_iter().enumerate()
    {
        lengths[label] += edges[direction / 2].curve.length();
    }
    lengths.into_iter().fold(0.0, f64::max)
}
