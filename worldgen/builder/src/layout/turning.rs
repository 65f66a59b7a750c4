//! Turning circles, placed where they are clear of other roads, buildings and barriers.

use glam::DVec2;

use super::contacts::PointGrid;
use crate::buildings::setback_beside;
use crate::geometry::steering::{self, SteeringPath};
use crate::geometry::{Ray, steps};
use crate::street_graph::{Arm, StreetGraph};

/// The radius of the path round a turning circle, in metres, and where there is no room for that.
const RADII: [f64; 2] = [5.6, 4.85];
/// How far the paving reaches beyond the path, in metres.
const MARGIN: f64 = 2.3;
pub const PAVED_RADIUS: f64 = RADII[0] + MARGIN;
/// How far to one side of its road, in metres, a turning circle may lie.
const OFFSETS: [f64; 5] = [0.0, 2.0, -2.0, 4.0, -4.0];
/// This many metres more put a straight between the two bends, in which to turn the wheel over.
const UNWINDING: f64 = 0.8;
/// How far it may move back from a dead end, in metres.
const LONGEST_SLIDE: f64 = 60.0;
/// A dead end with no room that is shorter than this, in metres, has no lanes at all.
const SHORTEST_DEAD_END: f64 = 30.0;

/// The size of a turning circle, and how far it lies to the left of the traffic that comes to it.
#[derive(Clone, Copy)]
struct Circle {
    radius: f64,
    offset: f64,
}

impl Circle {
    /// From the most central.
    fn all(radius: f64) -> [Self; 5] {
        OFFSETS.map(|offset| Self { radius, offset })
    }

    /// How far before its middle a lane begins to swing out.
    fn lead(self, streets: &StreetGraph, arm: Arm) -> f64 {
        let cross_section = streets.cross_section(arm);
        let lane = if cross_section.single_track { 0.0 } else { cross_section.lane_width / 2.0 };
        let across = self.radius + lane - self.offset.abs();
        (4.0 * self.radius * self.radius - across * across).sqrt() + UNWINDING
    }

    fn centre(self, streets: &StreetGraph, arm: Arm, [entry, exit]: [Ray; 2]) -> DVec2 {
        let middle = Ray { place: entry.place.midpoint(exit.place), ..entry };
        middle.beside(self.offset).ahead(self.lead(streets, arm))
    }

    fn path(self, streets: &StreetGraph, arm: Arm, ends: [Ray; 2]) -> Option<SteeringPath> {
        let [entry, exit] = ends;
        let side_sign = streets.side_sign();
        let place = self.centre(streets, arm, ends) + entry.direction * self.radius;
        let far_side = Ray { place, direction: entry.direction.perp() * side_sign };
        let tight = self.radius - 0.02;
        let out = steering::dubins(entry, far_side, tight, side_sign)?;
        Some(out.then(steering::dubins(far_side, exit, tight, side_sign)?))
    }
}

/// How much road the usual turning circle takes before its middle.
pub fn lead(streets: &StreetGraph, arm: Arm) -> f64 {
    Circle { radius: RADII[0], offset: 0.0 }.lead(streets, arm)
}

/// How much of a dead end is given up to its turning circle; none if there is no room for one.
pub fn dead_end_trim(streets: &StreetGraph, points: &PointGrid, arm: Arm) -> f64 {
    let edge = &streets.edges[arm.edge];
    let trim_if_clear = |slide: f64, circle: Circle| {
        let lead = circle.lead(streets, arm);
        let mouth = streets.outward(arm, slide + lead);
        let offset =
            |end| edge.cross_section.lane_offset(end, inner_lane(streets, arm, end), streets.side);
        let ends = [mouth.reversed().beside(offset(1 - arm.end)), mouth.beside(offset(arm.end))];
        let counts = |other: usize, station: f64| {
            let own = other == arm.edge && edge.station_from(arm.end, station) < slide + 3.0 * lead;
            !own && streets.way_at(other, station).layer.abs_diff(streets.way_of(arm).layer) < 2
        };
        let centre = circle.centre(streets, arm, ends);
        let is_clear = points.intrusion(streets, centre, circle.radius + MARGIN, counts) == 0.0
            && !is_obstructed(streets, arm, centre, circle.radius + MARGIN)
            && circle
                .path(streets, arm, ends)
                .is_some_and(|it| is_unobstructed(streets, arm, mouth, &it));
        is_clear.then_some(slide + lead)
    };
    let length = edge.curve.length();
    let place = |radius: f64| {
        let mut slides = steps(0.0, LONGEST_SLIDE.min(length), 1.5);
        slides.find_map(|slide| {
            Circle::all(radius).into_iter().find_map(|it| trim_if_clear(slide, it))
        })
    };
    // A short road with no room anywhere becomes part of the junction at its other end.
    RADII.into_iter().find_map(place).unwrap_or(if length < SHORTEST_DEAD_END {
        length
    } else {
        0.0
    })
}

/// The lane of a direction that is next to the oncoming ones.
fn inner_lane(streets: &StreetGraph, arm: Arm, direction: usize) -> usize {
    let lanes = streets.cross_section(arm).lanes[direction];
    if streets.side_sign() > 0.0 { 0 } else { lanes.saturating_sub(1) }
}

/// Whether paving within `radius` of a place would cut a building or pass a barrier.
fn is_obstructed(streets: &StreetGraph, arm: Arm, place: DVec2, radius: f64) -> bool {
    let sidewalks = streets.cross_section(arm).sidewalks;
    let setback = setback_beside(sidewalks[0].max(sidewalks[1]));
    !streets.way_of(arm).covered && streets.obstacles.covers(place, radius + setback)
}

/// Whether a path that turns round at a mouth keeps clear of buildings and barriers, where it needs
/// more paving than its road has.
pub fn is_unobstructed(streets: &StreetGraph, arm: Arm, mouth: Ray, path: &SteeringPath) -> bool {
    let on_road = streets.cross_section(arm).half_width - MARGIN / 2.0;
    let is_on_road = |point: &DVec2| {
        let local = (*point - mouth.place).rotate(mouth.direction * DVec2::new(1.0, -1.0));
        local.y.abs() < on_road && local.x > -RADII[0]
    };
    let mut beyond = path.points.iter().step_by(2).filter(|point| !is_on_road(point));
    beyond.all(|&point| !is_obstructed(streets, arm, point, MARGIN - 0.1))
}

/// The ways of turning back along an arm, from the widest and most central.
pub fn circles(
    streets: &StreetGraph,
    arm: Arm,
    ends: [Ray; 2],
) -> impl Iterator<Item = SteeringPath> {
    let all = RADII.into_iter().flat_map(Circle::all);
    all.filter_map(move |circle| circle.path(streets, arm, ends))
}
