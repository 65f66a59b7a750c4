//! How far back from its node each road must end, to leave room for the junction.

use super::contacts::PointGrid;
use super::{Cluster, turning};
use crate::geometry::{angle_between, steps};
use crate::street_graph::{Arm, StreetGraph};

/// No junction reaches farther than this along a road, in metres.
const LONGEST_TRIM: f64 = 110.0;
const MIN_TRIM: f64 = 0.5;
/// The radius of a corner's curb, and the most road that it may take, in metres.
const CURB_RADIUS: f64 = 4.0;
const LONGEST_CORNER: f64 = 7.0;
/// The room, in metres, that a pedestrian crossing takes before the stop line.
const CROSSING_ROOM: f64 = 2.5;
/// Where lanes shift sideways, each side of the node gives this many seconds for each metre.
const TAPER_SECONDS: f64 = 0.3;
/// A taper is laid out for at least this speed, in m/s, and is at most this long, in metres.
const MIN_TAPER_SPEED: f64 = 10.0;
const LONGEST_TAPER: f64 = 30.0;
/// How far along another arm, in metres either way, an overlap is looked for.
const SEARCH_REACH: f64 = 30.0;

/// How far back from its node one end of a road stops, in metres.
#[derive(Clone, Copy, Debug, Default)]
pub struct Trim {
    /// With less, the road would overlap another.
    pub least: f64,
    /// With this, there is also room for round corners and crossings.
    pub wanted: f64,
}

impl Trim {
    fn include(&mut self, least: f64, extra: f64) {
        self.least = self.least.max(least);
        self.wanted = self.wanted.max(least + extra);
    }
}

/// The trim of one arm of a junction.
pub fn of(streets: &StreetGraph, points: &PointGrid, cluster: &Cluster, arm: Arm) -> Trim {
    let mut trim = Trim { least: MIN_TRIM, wanted: 2.0 * MIN_TRIM };
    let inner = cluster.inner.iter().flat_map(|&edge| Arm::both(edge));
    for other in cluster.arms.iter().copied().chain(inner).filter(|&other| other != arm) {
        let parted = parting(streets, arm, other);
        if parted > 0.0 {
            trim.include(parted, corner_length(streets, arm, other, parted));
        }
    }
    let node = &streets.nodes[streets.node_of(arm)];
    if let [a, b] = node.arms[..] {
        trim.include(0.0, taper_length(streets, a, b));
    }
    if cluster.crossing(streets, arm).is_some() || cluster.signalled {
        trim.wanted += CROSSING_ROOM;
    }
    trim.include(0.0, streets.end(arm).room);
    for &(reversing, _) in node.turns.iter().filter(|(from, to)| from == to) {
        match node.arms.len() {
            1 => trim.include(turning::dead_end_trim(streets, points, arm), 0.0),
            _ if reversing == arm => {
                trim.include(trim.least, turning::lead(streets, arm) - trim.least)
            }
            _ => trim.include(turning::PAVED_RADIUS, 1.0),
        }
    }
    trim
}

/// How far out along `arm` it stops overlapping `other`.
fn parting(streets: &StreetGraph, arm: Arm, other: Arm) -> f64 {
    let ours = &streets.edges[arm.edge];
    let theirs = &streets.edges[other.edge];
    let half_width = ours.cross_section.half_width;
    let their_half_width = theirs.cross_section.half_width;
    let share = if arm.edge == other.edge { 0.5 } else { 1.0 };
    let same_node = streets.node_of(arm) == streets.node_of(other);
    let overlaps = |distance: f64| {
        let layer = streets.way_at(arm.edge, ours.station_from(arm.end, distance)).layer;
        let reach = (distance + SEARCH_REACH).min(theirs.curve.length() * share);
        let [from, to] = [(distance - SEARCH_REACH).max(0.0), reach]
            .map(|it| theirs.station_from(other.end, it));
        let ray = streets.outward(arm, distance);
        steps(-half_width, half_width, 1.5 * their_half_width).any(|offset| {
            let (station, gap) =
                theirs.curve.nearest(ray.beside(offset).place, from.min(to), from.max(to));
            gap < their_half_width
                && station > 0.01
                && station < theirs.curve.length() - 0.01
                && (same_node || streets.way_at(other.edge, station).layer == layer)
        })
    };
    // Roads from different nodes of a junction may only begin to overlap some way out.
    let search_distance = if same_node { 1.0 } else { half_width + their_half_width };
    let mut distance = 0.1;
    let mut parted = 0.0;
    while distance < (ours.curve.length() * share).min(LONGEST_TRIM)
        && distance <= search_distance.max(parted)
    {
        let step = if same_node { 0.5 } else { 1.0 } + distance / 30.0;
        if overlaps(distance) {
            parted = distance + step;
        }
        distance += step;
    }
    parted
}

/// The tangent length of the curb between two arms, from where their edges part.
fn corner_length(streets: &StreetGraph, arm: Arm, other: Arm, parted: f64) -> f64 {
    let turns = &streets.nodes[streets.node_of(arm)].turns;
    let driven = turns.contains(&(arm, other)) || turns.contains(&(other, arm));
    let turn = angle_between(
        -streets.outward(arm, parted).direction,
        streets.outward(other, parted).direction,
    );
    (CURB_RADIUS * libm::tan(turn.abs() / 2.0)).min(if driven {
        LONGEST_CORNER
    } else {
        CURB_RADIUS / 2.0
    })
}

fn taper_length(streets: &StreetGraph, a: Arm, b: Arm) -> f64 {
    let first = streets.cross_section(a);
    let second = streets.cross_section(b);
    let lanes_changed = streets
        .lanes_in(a)
        .abs_diff(streets.lanes_out(b))
        .max(streets.lanes_in(b).abs_diff(streets.lanes_out(a)));
    let shift = (first.half_width - second.half_width).abs()
        + 0.5 * first.lane_width * lanes_changed as f64;
    (shift * TAPER_SECONDS * first.speeds[0].min(second.speeds[0]).max(MIN_TAPER_SPEED))
        .min(LONGEST_TAPER)
}
