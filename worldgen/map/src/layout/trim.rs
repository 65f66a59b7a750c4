//! How far back from its node each road must end, to leave room for the junction.

use super::{Cluster, TURNING_RADIUS};
use crate::geometry::{Grid, angle_between, steps};
use crate::network::{Arm, Network};

/// No junction reaches farther than this along a road, in metres.
const LONGEST_TRIM: f64 = 110.0;
const LEAST_TRIM: f64 = 0.5;
/// The radius of a corner's curb, and the most road that it may take, in metres.
const CURB_RADIUS: f64 = 4.0;
const LONGEST_CORNER: f64 = 7.0;
/// The room, in metres, that a pedestrian crossing takes before the stop line.
const CROSSING_ROOM: f64 = 2.5;
/// Where lanes shift sideways, each side of the node gives this many seconds for each metre.
const TAPER_SECONDS: f64 = 0.3;
/// The paved radius of a turning circle, and how far it may move back from a dead end, in metres.
const CIRCLE_RADIUS: f64 = TURNING_RADIUS + 2.3;
const LONGEST_SLIDE: f64 = 60.0;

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

pub fn of(network: &Network, points: &Grid<(u32, u32)>, cluster: &Cluster, arm: Arm) -> Trim {
    let mut trim = Trim { least: LEAST_TRIM, wanted: 2.0 * LEAST_TRIM };
    let inner = cluster.inner.iter().flat_map(|&edge| Arm::both(edge));
    for other in cluster.arms.iter().copied().chain(inner).filter(|&other| other != arm) {
        let parted = parting(network, arm, other);
        if parted > 0.0 {
            trim.include(parted, corner_length(network, arm, other, parted));
        }
    }
    let node = &network.nodes[network.node_of(arm)];
    if let [a, b] = node.arms[..] {
        trim.include(0.0, taper_length(network, a, b));
    }
    if cluster.crossing(network, arm).is_some() || cluster.signalled {
        trim.wanted += CROSSING_ROOM;
    }
    for &(turning, _) in node.turns.iter().filter(|(from, to)| from == to) {
        match node.arms.len() {
            1 => trim.include(circle_lead(network, arm) + slide(network, points, arm), 0.0),
            _ if turning == arm => trim.include(trim.least, circle_lead(network, arm) - trim.least),
            _ => trim.include(CIRCLE_RADIUS, 1.0),
        }
    }
    trim
}

/// How far out along `arm` it stops overlapping `other`.
fn parting(network: &Network, arm: Arm, other: Arm) -> f64 {
    let (ours, theirs) = (&network.edges[arm.edge], &network.edges[other.edge]);
    let (half_width, their_half_width) = (ours.profile.half_width, theirs.profile.half_width);
    let share = if arm.edge == other.edge { 0.5 } else { 1.0 };
    let overlaps = |distance: f64| {
        let reach = (distance + 30.0).min(theirs.curve.length() * share);
        let [from, to] =
            [(distance - 30.0).max(0.0), reach].map(|it| theirs.station_from(other.end, it));
        let ray = network.outward(arm, distance);
        [-half_width, 0.0, half_width].into_iter().any(|offset| {
            let (station, gap) =
                theirs.curve.nearest(ray.beside(offset).place, from.min(to), from.max(to));
            gap < their_half_width && station > 0.01 && station < theirs.curve.length() - 0.01
        })
    };
    // Roads from different nodes of a junction may only begin to overlap some way out.
    let same_node = network.node_of(arm) == network.node_of(other);
    let patience = if same_node { 1.0 } else { half_width + their_half_width };
    let (mut distance, mut parted) = (0.1, 0.0);
    while distance < (ours.curve.length() * share).min(LONGEST_TRIM)
        && distance <= patience.max(parted)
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
fn corner_length(network: &Network, arm: Arm, other: Arm, parted: f64) -> f64 {
    let turns = &network.nodes[network.node_of(arm)].turns;
    let driven = turns.contains(&(arm, other)) || turns.contains(&(other, arm));
    let turn = angle_between(
        -network.outward(arm, parted).direction,
        network.outward(other, parted).direction,
    );
    (CURB_RADIUS * libm::tan(turn.abs() / 2.0)).min(if driven {
        LONGEST_CORNER
    } else {
        CURB_RADIUS / 2.0
    })
}

fn taper_length(network: &Network, a: Arm, b: Arm) -> f64 {
    let (first, second) = (network.profile(a), network.profile(b));
    let lanes_changed = network
        .lanes_in(a)
        .abs_diff(network.lanes_out(b))
        .max(network.lanes_in(b).abs_diff(network.lanes_out(a)));
    let shift = (first.half_width - second.half_width).abs()
        + 0.5 * first.lane_width * lanes_changed as f64;
    (shift * TAPER_SECONDS * first.speeds[0].min(second.speeds[0]).max(10.0)).min(30.0)
}

/// How far before the middle of its turning circle a lane begins to swing out.
fn circle_lead(network: &Network, arm: Arm) -> f64 {
    let profile = network.profile(arm);
    let offset = if profile.single_track { 0.0 } else { profile.lane_width / 2.0 };
    (4.0 * TURNING_RADIUS * TURNING_RADIUS - (TURNING_RADIUS + offset) * (TURNING_RADIUS + offset))
        .sqrt()
}

/// How far back from a dead end its turning circle must lie to be clear of other roads.
fn slide(network: &Network, points: &Grid<(u32, u32)>, arm: Arm) -> f64 {
    let (edge, lead) = (&network.edges[arm.edge], circle_lead(network, arm));
    let is_clear = |slide: f64| {
        let centre = network.outward(arm, slide + lead).ahead(-lead);
        points.around(centre, CIRCLE_RADIUS).all(|(index, point)| {
            let other = &network.edges[index as usize];
            let station = other.curve.stations[point as usize];
            let own = index as usize == arm.edge
                && edge.station_from(arm.end, station) < slide + 3.0 * lead;
            own || other.curve.points[point as usize].distance(centre)
                > CIRCLE_RADIUS + other.profile.half_width
                || network.way_at(index as usize, station).layer.abs_diff(network.way_of(arm).layer)
                    > 1
        })
    };
    let longest = LONGEST_SLIDE.min(edge.curve.length());
    // A short road with no room anywhere becomes part of the junction at its other end.
    steps(0.0, longest, 1.0).find(|&it| is_clear(it)).unwrap_or(if longest < LONGEST_SLIDE {
        longest
    } else {
        0.0
    })
}
