//! The paved area of a junction: round corners between its arms, and room for every path.

use glam::DVec2;

use super::{Cluster, Connection, Layout};
use crate::geometry::polygon::{self, Ring};
use crate::geometry::{
    Ray, curvature, distance_to_segment, hermite, simplify, smoothstep, stations_of, steering,
    steps,
};
use crate::street_graph::{Arm, Edge};

/// Half the width, in metres, that is paved along a straight path.
const SWEEP: f64 = 1.25;
/// The rear wheels of a long vehicle cut in by this many metres times the curvature.
const OFF_TRACKING: f64 = 5.0;
const MAX_OFF_TRACKING: f64 = 1.0;
/// How far, in metres, an outline may be from the true curve.
const TOLERANCE: f64 = 0.04;
/// The same at a mouth, where a wheel would find a crack.
const MOUTH_TOLERANCE: f64 = 0.001;

/// The cosine of a curb's turn beyond which it is a nose, and the length of that one's tangents.
const SIDE_BY_SIDE: f64 = -0.75;
const LONGEST_NOSE: f64 = 12.0;

/// A strip of paving, as cuts across it, each with its half width.
type Band = Vec<(Ray, f64)>;

/// The outlines of a junction's paved area.
pub fn of(layout: &Layout, cluster: &Cluster) -> Vec<Ring> {
    let corners = round_corners(layout, cluster);
    let mut pieces = match polygon::is_simple(&corners) {
        true => vec![polygon::anticlockwise(corners)],
        false => polygon::union(&[corners])
            .into_iter()
            .filter_map(|shape| shape.into_iter().next())
            .collect(),
    };
    let stubs = cluster.arms.iter().map(|&arm| stub(layout, arm));
    let inner = cluster.inner.iter().map(|&edge| whole(&layout.streets.edges[edge]));
    // Most bands lie within the corners, and the boolean is the costly part.
    let bands = stubs.chain(inner).chain(cluster.connections.iter().map(sweep));
    let protruding: Vec<Ring> =
        bands.filter(|band| protrudes(band, &pieces)).map(|band| outline(&band)).collect();
    pieces.extend(protruding);
    let roads: Vec<Ring> = cluster.arms.iter().map(|&arm| road_beyond(layout, arm)).collect();
    let shapes = polygon::difference(&pieces, &roads);
    let mouths: Vec<[DVec2; 2]> = cluster.arms.iter().map(|&arm| layout.mouth_line(arm)).collect();
    let tolerance =
        |place| match mouths.iter().any(|&[a, b]| distance_to_segment(a, b, place) < TOLERANCE) {
            true => MOUTH_TOLERANCE,
            false => TOLERANCE,
        };
    let outlines = shapes.iter().map(|shape| polygon::simplified(&shape[0], tolerance));
    outlines.filter(|ring| ring.len() >= 3 && polygon::area(ring) > 0.2).collect()
}

/// The mouths, joined by a curve from each one's left edge to the next one's right.
fn round_corners(layout: &Layout, cluster: &Cluster) -> Ring {
    let edge = |arm: Arm, side: f64| {
        layout.mouth(arm).beside(side * layout.streets.cross_section(arm).half_width)
    };
    let pairs = cluster.arms.iter().zip(cluster.arms.iter().cycle().skip(1));
    let corner = |(&arm, &next)| simplified(&curb(edge(arm, 1.0).reversed(), edge(next, -1.0)));
    pairs.filter(|(arm, next)| arm != next).flat_map(corner).collect()
}

/// Between arms that leave side by side, a curb is only a short nose.
fn curb(from: Ray, to: Ray) -> Vec<DVec2> {
    if from.direction.dot(to.direction) > SIDE_BY_SIDE {
        return steering::direct(from, to).points;
    }
    let reach = (2.0 * from.place.distance(to.place)).min(LONGEST_NOSE);
    steps(0.0, 1.0, 0.1)
        .map(|t| hermite(from.place, from.direction * reach, to.place, to.direction * reach, t))
        .collect()
}

/// An arm from its node to its mouth. At the node it is no wider than the narrowest road there.
fn stub(layout: &Layout, arm: Arm) -> Band {
    let streets = &layout.streets;
    let half_widths = streets.nodes[streets.node_of(arm)]
        .arms
        .iter()
        .map(|&it| streets.cross_section(it).half_width);
    let narrow = half_widths.fold(f64::INFINITY, f64::min) - TOLERANCE;
    let full = streets.cross_section(arm).half_width;
    let trim = layout.trim(arm);
    let slices = steps(0.0, trim, 2.5)
        .map(|it| (streets.outward(arm, it), narrow + (full - narrow) * smoothstep(it / trim)));
    slices.collect()
}

fn whole(edge: &Edge) -> Band {
    steps(0.0, edge.curve.length(), 2.5)
        .map(|it| (edge.curve.at(it), edge.cross_section.half_width - TOLERANCE))
        .collect()
}

fn sweep(connection: &Connection) -> Band {
    let points = &connection.points;
    let stations = stations_of(points);
    let last = points.len() - 1;
    let slice = |at: usize| {
        let before = points[at.saturating_sub(2)];
        let after = points[(at + 2).min(last)];
        let cut_in =
            (OFF_TRACKING * curvature(before, points[at], after).abs()).min(MAX_OFF_TRACKING);
        let from_end = stations[at].min(stations[last] - stations[at]);
        let direction =
            (points[(at + 1).min(last)] - points[at.saturating_sub(1)]).normalize_or_zero();
        (Ray { place: points[at], direction }, SWEEP + cut_in * smoothstep(from_end / 6.0))
    };
    (0..last).step_by(2).chain([last]).map(slice).collect()
}

fn protrudes(band: &Band, rings: &[Ring]) -> bool {
    band.iter().enumerate().any(|(at, (ray, half_width))| {
        let inward = if at == 0 { TOLERANCE } else { -TOLERANCE };
        [1.0, -1.0].into_iter().any(|side| {
            !polygon::contains(
                rings,
                ray.beside(side * (half_width - 2.0 * TOLERANCE)).ahead(inward),
            )
        })
    })
}

fn outline(slices: &[(Ray, f64)]) -> Ring {
    let side = |sign: f64| {
        simplified(
            &slices
                .iter()
                .map(|(ray, half_width)| ray.beside(sign * half_width).place)
                .collect::<Vec<_>>(),
        )
    };
    side(-1.0).into_iter().chain(side(1.0).into_iter().rev()).collect()
}

fn simplified(points: &[DVec2]) -> Vec<DVec2> {
    simplify(points, |&a, &point, &b| distance_to_segment(a, b, point) / (TOLERANCE / 2.0))
}

/// The start of an arm's own road, which the junction must not cover.
fn road_beyond(layout: &Layout, arm: Arm) -> Ring {
    let [from, to] = layout.road_range(arm.edge);
    let distances = steps(0.0, (to - from).min(10.0), 2.5);
    let half_width = layout.streets.cross_section(arm).half_width - 2.0 * TOLERANCE;
    outline(
        &distances
            .map(|it| (layout.streets.outward(arm, layout.trim(arm) + it), half_width))
            .collect::<Band>(),
    )
}
