//! Paths through junctions that run over a road or bend too tightly, and their remedies.

use glam::DVec2;

use super::centre_line::SPACING;
use super::{Connection, Layout, box_round};
use crate::geometry::curvature;
use crate::street_graph::Arm;

/// A path this near the middle of a lane, in metres, runs over it.
const MIN_SPACING: f64 = 2.15;
/// No car follows a path tighter than this, in metres.
const MIN_RADIUS: f64 = 4.05;
/// The longest road, in metres, that a junction takes in: if a path runs over it, if it leads back
/// to the same junction, and if a path to it is too tight.
const LONGEST_OVERRUN: f64 = 20.0;
const LONGEST_LOOP: f64 = 45.0;
const LONGEST_SQUEEZED: f64 = 8.0;
/// No junction grows wider than this, in metres, by taking one in.
const WIDEST: f64 = 90.0;

/// The short roads that are in the way of a junction's paths, and had better be part of it.
pub fn roads_to_absorb(layout: &Layout) -> Vec<usize> {
    let length = |edge: usize| layout.road_range(edge)[1] - layout.road_range(edge)[0];
    let mut edges = Vec::new();
    for (index, cluster) in layout.clusters.iter().enumerate() {
        let longest = |edge: usize| match Arm::both(edge).map(|arm| layout.cluster_of(arm) == index)
        {
            [true, true] => LONGEST_LOOP,
            [false, false] => 0.0,
            _ => LONGEST_OVERRUN,
        };
        if cluster.arms.iter().all(|arm| length(arm.edge) > longest(arm.edge)) {
            continue;
        }
        for connection in &cluster.connections {
            let overrun = road_under(layout, connection.from.arm, &connection.points);
            edges.extend(overrun.filter(|&edge| length(edge) <= longest(edge)));
            let ends = [connection.from.arm.edge, connection.to.arm.edge].into_iter();
            let shorter = ends.min_by(|&a, &b| length(a).total_cmp(&length(b)));
            edges.extend(
                shorter.filter(|&edge| length(edge) < LONGEST_SQUEEZED && is_too_tight(connection)),
            );
        }
    }
    edges.sort_unstable();
    edges.dedup();
    edges.retain(|&edge| {
        let nodes = Arm::both(edge).map(|arm| &layout.clusters[layout.cluster_of(arm)].nodes[..]);
        let (min, max) = box_round(&layout.streets, &nodes.concat());
        min.distance(max) <= WIDEST
    });
    edges
}

/// Leaves out each path that still runs over a road, unless a lane would be lost with it.
pub fn drop_overruns(layout: &mut Layout, cluster: usize) {
    let all = std::mem::take(&mut layout.clusters[cluster].connections);
    let is_clear: Vec<bool> =
        all.iter().map(|it| road_under(layout, it.from.arm, &it.points).is_none()).collect();
    let clear = || all.iter().zip(&is_clear).filter(|it| *it.1).map(|it| it.0);
    let is_needed = |it: &Connection| {
        clear().all(|other| other.from.arm != it.from.arm)
            || clear().all(|other| other.to.arm != it.to.arm)
    };
    let kept: Vec<bool> =
        all.iter().zip(&is_clear).map(|(it, &is_clear)| is_clear || is_needed(it)).collect();
    let kept = all.into_iter().zip(kept).filter_map(|(it, kept)| kept.then_some(it));
    layout.clusters[cluster].connections = kept.collect();
}

fn is_too_tight(connection: &Connection) -> bool {
    connection.points.windows(5).any(|it| curvature(it[0], it[2], it[4]).abs() > 1.0 / MIN_RADIUS)
}

/// The edge of a road whose lanes a path from an arm runs over.
pub fn road_under(layout: &Layout, from: Arm, points: &[DVec2]) -> Option<usize> {
    let streets = &layout.streets;
    let layer = streets.way_of(from).layer;
    let ends = [*points.first()?, *points.last()?];
    let inner = points.iter().filter(|point| ends.iter().all(|end| end.distance(**point) > 0.6));
    // A path that turns round may only graze the end of a lane.
    let turns_round = points.len() as f64 > 4.0 * ends[0].distance(ends[1]);
    inner.step_by(if turns_round { 1 } else { 2 }).find_map(|&place| {
        let is_under = |&(index, point): &(usize, usize)| {
            let edge = &streets.edges[index];
            let gap = place - edge.curve.points[point];
            let along = gap.dot(edge.curve.tangents[point]);
            if along.abs() > 0.6 * SPACING || layout.is_inner(index) {
                return false;
            }
            let station = edge.curve.stations[point] + along;
            let [start, end] = layout.road_range(index);
            let left = edge.curve.tangents[point].perp_dot(gap);
            let is_near = |(direction, sign): (usize, f64)| {
                let offset =
                    |lane| sign * edge.cross_section.lane_offset(direction, lane, streets.side);
                (0..edge.cross_section.lanes[direction])
                    .any(|lane| (offset(lane) - left).abs() < MIN_SPACING)
            };
            (start - 0.3..end + 0.3).contains(&station)
                && [(0, 1.0), (1, -1.0)].into_iter().any(is_near)
                && streets.way_at(index, station).layer == layer
        };
        layout.points.around(place, 1.0).find(is_under).map(|(edge, _)| edge)
    })
}
