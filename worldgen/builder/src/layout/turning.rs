//! Turning circles, placed where they are clear of other roads.

use glam::DVec2;

use super::contacts::PointGrid;
use crate::geometry::steering::{self, SteeringPath};
use crate::geometry::{Ray, steps};
use crate::street_graph::{Arm, StreetGraph};

/// The radius of the path round a turning circle, and of its paving, in metres.
const RADIUS: f64 = 5.6;
pub const PAVED_RADIUS: f64 = RADIUS + 2.3;
/// How far to one side of its road, in metres, a turning circle may lie.
const OFFSETS: [f64; 5] = [0.0, 2.0, -2.0, 4.0, -4.0];
/// This many metres more put a straight between the two bends, in which to turn the wheel over.
const UNWINDING: f64 = 0.8;
/// How far it may move back from a dead end, in metres.
const LONGEST_SLIDE: f64 = 60.0;

/// How far before the middle of a circle that lies `offset` to one side a lane begins to swing out.
pub fn lead(streets: &StreetGraph, arm: Arm, offset: f64) -> f64 {
    let cross_section = streets.cross_section(arm);
    let lane = if cross_section.single_track { 0.0 } else { cross_section.lane_width / 2.0 };
    let across = RADIUS + lane - offset.abs();
    (4.0 * RADIUS * RADIUS - across * across).sqrt() + UNWINDING
}

/// How much of a dead end is given up to its turning circle.
pub fn dead_end_trim(streets: &StreetGraph, points: &PointGrid, arm: Arm) -> f64 {
    let edge = &streets.edges[arm.edge];
    let trim_if_clear = |slide: f64, offset: f64| {
        let lead = lead(streets, arm, offset);
        let centre = streets.outward(arm, slide + lead).beside(offset).ahead(-lead);
        let counts = |other: usize, station: f64| {
            let own = other == arm.edge && edge.station_from(arm.end, station) < slide + 3.0 * lead;
            !own && streets.way_at(other, station).layer.abs_diff(streets.way_of(arm).layer) < 2
        };
        (points.intrusion(streets, centre, PAVED_RADIUS, counts) == 0.0).then_some(slide + lead)
    };
    let longest = LONGEST_SLIDE.min(edge.curve.length());
    let found = steps(0.0, longest, 1.5)
        .find_map(|slide| OFFSETS.iter().find_map(|&offset| trim_if_clear(slide, offset)));
    // A short road with no room anywhere becomes part of the junction at its other end.
    found.unwrap_or(lead(streets, arm, 0.0) + if longest < LONGEST_SLIDE { longest } else { 0.0 })
}

/// The ways of turning back along an arm, from the most central.
pub fn circles(
    streets: &StreetGraph,
    arm: Arm,
    [entry, exit]: [Ray; 2],
) -> impl Iterator<Item = SteeringPath> {
    let side_sign = streets.side_sign();
    let middle = Ray { place: entry.place.midpoint(exit.place), ..entry };
    OFFSETS.into_iter().filter_map(move |offset| {
        let across: DVec2 = entry.direction.perp() * side_sign;
        let far_side = Ray {
            place: middle.beside(offset).ahead(lead(streets, arm, offset) + RADIUS),
            direction: across,
        };
        let tight = RADIUS - 0.02;
        Some(
            steering::dubins(entry, far_side, tight, side_sign)?
                .then(steering::dubins(far_side, exit, tight, side_sign)?),
        )
    })
}
