//! Smooth centre lines that stay on the mapped road, with no bend too tight to drive.

use glam::DVec2;

use super::MIN_RADIUS;
use crate::geometry::{Curve, angle_between, curvature, hermite, stations_of, steps};
use crate::street_graph::{Arm, Edge, StreetGraph};

/// The spacing of a centre line's points, in metres.
pub const SPACING: f64 = 2.5;
/// How far, in metres, a spline may bulge from the straight line between two nodes.
const BULGE: f64 = 0.9;
/// The greatest height of the Hermite basis function t(1 − t)².
const HERMITE_PEAK: f64 = 4.0 / 27.0;
/// A corner of more than this many radians is cut by an arc, not passed through.
const CORNER: f64 = 0.6;
/// The radius of that arc, in metres, where the road is wide enough.
const CORNER_RADIUS: f64 = 14.0;
/// Two edges that meet at less than this many radians are one line through their node.
const THROUGH: f64 = 0.7;
const FAIRING_PASSES: usize = 3;
const BLENDING_PASSES: usize = 10;
const MAX_RELAXATIONS: usize = 6;
const MAX_RELAXATION_PASSES: usize = 200;

/// Gives every edge a smooth centre line through its mapped vertices.
pub fn draw_all(streets: &mut StreetGraph, tension: f64) {
    for index in 0..streets.edges.len() {
        let beyond = Arm::both(index).map(|arm| place_beyond(streets, arm));
        let edge = &mut streets.edges[index];
        let mapped: Vec<DVec2> = edge.vertices.iter().map(|vertex| vertex.place).collect();
        let nodes = cut_corners(&mapped, edge.cross_section.half_width);
        let mut points = resampled(&spline(&nodes, beyond, tension, edge.cross_section.roundabout));
        fair(&mut points, FAIRING_PASSES);
        redraw(edge, points);
    }
}

/// Gives an edge a new centre line, opening out its tightest bends.
pub fn redraw(edge: &mut Edge, mut points: Vec<DVec2>) {
    let inner_lane = edge.cross_section.half_width - edge.cross_section.lane_width / 2.0;
    let radius = MIN_RADIUS + inner_lane + 0.3;
    // Relaxing crowds the points in a bend, and leaves a jump in curvature either side of it.
    for round in 0..MAX_RELAXATIONS {
        if !relax_bends(&mut points, radius) {
            break;
        }
        let curve = Curve::through(points);
        points = steps(0.0, curve.length(), SPACING.min(curve.length() / 2.0))
            .map(|it| curve.at(it).place)
            .collect();
        fair(&mut points, if round + 1 < MAX_RELAXATIONS { BLENDING_PASSES } else { 1 });
    }
    edge.curve = Curve::through(points);
}

/// Measures the mapped vertices along the smooth lines, in place of the mapped ones.
pub fn place_vertices(streets: &mut StreetGraph) {
    /// How far, in metres, smoothing can have moved a vertex along its line.
    const SLIP: f64 = 12.0;
    for edge in &mut streets.edges {
        let mut mapped = 0.0;
        let mut smooth = 0.0_f64;
        for vertex in &mut edge.vertices[1..] {
            let expected = smooth + vertex.station - mapped;
            mapped = vertex.station;
            smooth = edge
                .curve
                .nearest(vertex.place, smooth.max(expected - SLIP), expected + SLIP)
                .0
                .max(smooth);
            vertex.station = smooth;
        }
        let last = edge.vertices.len() - 1;
        edge.vertices[last].station = edge.curve.length();
    }
}

/// The first mapped place of the road that carries straight on through an arm's node.
fn place_beyond(streets: &StreetGraph, arm: Arm) -> Option<DVec2> {
    let node = &streets.nodes[streets.node_of(arm)];
    let next = |arm: Arm| streets.edges[arm.edge].vertex_from(arm.end, 1).place;
    let bend = |other: Arm| angle_between(node.place - next(arm), next(other) - node.place).abs();
    let ring = streets.cross_section(arm).roundabout;
    let others = node
        .arms
        .iter()
        .copied()
        .filter(|&it| it != arm && streets.cross_section(it).roundabout == ring);
    others
        .min_by(|&a, &b| bend(a).total_cmp(&bend(b)))
        .filter(|&it| ring || bend(it) < THROUGH)
        .map(next)
}

fn cut_corners(mapped: &[DVec2], half_width: f64) -> Vec<DVec2> {
    let mut nodes = vec![mapped[0]];
    for corner in mapped.windows(3) {
        let before = corner[1] - corner[0];
        let after = corner[2] - corner[1];
        let turn = angle_between(before, after).abs();
        // An arc's middle lies tan(turn / 4) of its tangent's length inside the corner.
        let tangent = (CORNER_RADIUS * libm::tan(turn / 2.0))
            .min(0.9 * half_width / libm::tan(turn / 4.0))
            .min(0.4 * before.length().min(after.length()));
        if turn < CORNER || tangent < 2.0 * SPACING {
            nodes.push(corner[1]);
            continue;
        }
        let start = corner[1] - before.normalize() * tangent;
        let end = corner[1] + after.normalize() * tangent;
        let inward = (start.midpoint(end) - corner[1]).normalize_or_zero();
        nodes.extend([start, corner[1] + inward * tangent * libm::tan(turn / 4.0), end]);
    }
    nodes.push(mapped[mapped.len() - 1]);
    nodes
}

/// A Kochanek-Bartels spline with no bias and full continuity, as a fine polyline.
fn spline(nodes: &[DVec2], beyond: [Option<DVec2>; 2], tension: f64, circular: bool) -> Vec<DVec2> {
    let tangent = |at: usize| {
        let before = at
            .checked_sub(1)
            .map(|it| nodes[it])
            .or(beyond[0])
            .map_or(DVec2::ZERO, |it| nodes[at] - it);
        let after =
            nodes.get(at + 1).copied().or(beyond[1]).map_or(DVec2::ZERO, |it| it - nodes[at]);
        // On a circle the shorter chord is nearer to the tangent; on a road, the longer straight.
        let on_circle = before * after.length_squared() + after * before.length_squared();
        on_circle
            .try_normalize()
            .filter(|_| circular)
            .unwrap_or((before + after).normalize_or_zero())
    };
    let mut points = vec![nodes[0]];
    for at in 0..nodes.len() - 1 {
        let a = nodes[at];
        let b = nodes[at + 1];
        let length = a.distance(b);
        let chord = (b - a).normalize_or_zero();
        let leaving = tangent(at);
        let arriving = tangent(at + 1);
        // Between distant nodes the road bends near each, and runs straight in between.
        let reach = |tangent: DVec2| BULGE / (HERMITE_PEAK * tangent.perp_dot(chord).abs());
        let mut knots = vec![(a, leaving)];
        if !circular && reach(leaving).min(reach(arriving)) < 0.7 * length {
            knots.push((a + chord * reach(leaving).min(length / 2.0), chord));
            knots.push((b - chord * reach(arriving).min(length / 2.0), chord));
        }
        knots.push((b, arriving));
        for pair in knots.windows(2) {
            let [(from, leaving), (to, arriving)] = [pair[0], pair[1]];
            let pull = from.distance(to) * (1.0 - tension);
            let shares = steps(0.0, 1.0, SPACING / 3.0 / from.distance(to)).skip(1);
            points.extend(shares.map(|t| hermite(from, leaving * pull, to, arriving * pull, t)));
        }
    }
    points
}

fn resampled(points: &[DVec2]) -> Vec<DVec2> {
    let stations = stations_of(points);
    let length = stations[stations.len() - 1];
    let mut span = 0;
    let at = |station: f64| {
        while span + 2 < points.len() && stations[span + 1] < station {
            span += 1;
        }
        let share = (station - stations[span]) / (stations[span + 1] - stations[span]).max(1e-9);
        points[span].lerp(points[span + 1], share)
    };
    steps(0.0, length, SPACING.min(length / 2.0)).map(at).collect()
}

/// Evens out the curvature without shrinking the bends, by damping the fourth difference.
fn fair(points: &mut [DVec2], passes: usize) {
    for _ in 0..passes {
        for at in 2..points.len().saturating_sub(2) {
            let smooth =
                (4.0 * (points[at - 1] + points[at + 1]) - points[at - 2] - points[at + 2]) / 6.0;
            points[at] = points[at].lerp(smooth, 0.5);
        }
    }
}

/// Bends the line like a stiff rod until it is nowhere tighter than `radius`. Says whether it had
/// to.
fn relax_bends(points: &mut [DVec2], radius: f64) -> bool {
    let last = points.len() - 1;
    let excess = |it: &[DVec2]| {
        let doubles_back = (it[1] - it[0]).dot(it[2] - it[1]) < 0.0;
        if doubles_back {
            1.0
        } else {
            1.0 - 1.0 / (radius * curvature(it[0], it[1], it[2]).abs()).max(1.0)
        }
    };
    let mut tight: Vec<usize> =
        (1..last).filter(|&at| excess(&points[at - 1..=at + 1]) > 0.03).collect();
    let was_tight = !tight.is_empty();
    for _ in 0..MAX_RELAXATION_PASSES {
        tight.retain(|&at| excess(&points[at - 1..=at + 1]) > 0.01);
        if tight.is_empty() {
            break;
        }
        let mut near: Vec<usize> =
            tight.iter().flat_map(|&at| at.saturating_sub(3).max(1)..(at + 4).min(last)).collect();
        near.sort_unstable();
        near.dedup();
        for &at in &near {
            let along = (points[at + 1] - points[at - 1]).normalize_or_zero();
            let inward = points[at - 1].midpoint(points[at + 1]) - points[at];
            let slide = along * inward.dot(along);
            let push = (inward - slide) * excess(&points[at - 1..=at + 1]);
            points[at] += slide * 0.3 + push * (2.0 / 3.0);
            for neighbour in [at - 1, at + 1].into_iter().filter(|&it| it != 0 && it != last) {
                points[neighbour] -= push / 3.0;
            }
        }
        tight = near;
    }
    was_tight
}
