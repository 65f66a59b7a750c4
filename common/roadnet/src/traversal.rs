//! Moving from a position along every branch, and across to the next lane.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use autosim_world::{Adjacent, Lane, LaneGraph, LaneId, Polyline, Side};

use crate::LanePosition;

/// The most lanes that [`LanePosition::branches`] goes through.
pub const MOST_BRANCH_STEPS: usize = 100_000;

impl LanePosition {
    /// Every position that is so many metres on, or back if they are negative.
    ///
    /// A way that ends sooner gives none. It is `None` past [`MOST_BRANCH_STEPS`].
    pub fn branches(self, graph: &LaneGraph, metres: f64) -> Option<Vec<Self>> {
        let mut found = Vec::new();
        let mut seen = BTreeSet::new();
        let mut open = vec![Self { station: self.station + metres, ..self }];
        while let Some(position) = open.pop() {
            if !seen.insert((position.lane, position.station.to_bits())) {
                continue;
            } else if seen.len() > MOST_BRANCH_STEPS {
                return None;
            }
            let here = &graph[position.lane];
            if position.station > here.path.length() {
                let station = position.station - here.path.length();
                open.extend(here.next.iter().rev().map(|&lane| Self { lane, station }));
            } else if position.station < 0.0 {
                let station_in = |lane: LaneId| position.station + graph[lane].path.length();
                let earlier = here.previous.iter().rev();
                open.extend(earlier.map(|&lane| Self { lane, station: station_in(lane) }));
            } else {
                found.push(position);
            }
        }
        Some(found)
    }

    /// Its lane and all that start within so many metres on, each with the least distance to its
    /// start, nearest first. That of its own lane is not positive.
    pub fn lanes_ahead(self, graph: &LaneGraph, metres: f64) -> Vec<(LaneId, f64)> {
        let mut found = Vec::new();
        let mut seen = BTreeSet::new();
        // From the start of its lane no distance is negative, so their bits sort as they do.
        let mut open = BinaryHeap::from([Reverse((0, self.lane))]);
        while let Some(Reverse((bits, lane))) = open.pop() {
            let from_start = f64::from_bits(bits);
            if from_start - self.station <= metres && seen.insert(lane) {
                found.push((lane, from_start - self.station));
                let end = from_start + graph[lane].path.length();
                open.extend(graph[lane].next.iter().map(|&next| Reverse((end.to_bits(), next))));
            }
        }
        found
    }

    /// The position abreast of it in the lane on one side, of any type and direction.
    pub fn beside(self, graph: &LaneGraph, side: Side) -> Option<Self> {
        let lane = neighbour(&graph[self.lane], side)?.lane;
        Some(Self { lane, station: graph[lane].path.nearest(self.point(graph)).station })
    }
}

/// The lane beyond one of a lane's edges, of any type and direction.
pub fn neighbour(lane: &Lane, side: Side) -> Option<Adjacent> {
    let same_way = driving_neighbour(lane, side).map(|lane| Adjacent { lane, oncoming: false });
    lane.boundary(side).adjacent.or(same_way)
}

/// Whether a driving lane runs the same way on one side, with no line between that bars a change.
pub fn may_change(lane: &Lane, side: Side, station: f64) -> bool {
    driving_neighbour(lane, side).is_some()
        && lane.marking_at(side, station).is_none_or(|marking| marking.crossable)
}

fn driving_neighbour(lane: &Lane, side: Side) -> Option<LaneId> {
    match side {
        Side::Left => lane.left,
        Side::Right => lane.right,
    }
}

/// A path's curvature at a station, seen from above, in 1/m and positive to the left.
///
/// It is interpolated between those at the vertices, so it is true of a sampled arc.
pub fn curvature_at(path: &Polyline, station: f64) -> f64 {
    let points = path.points();
    if points.len() < 3 {
        return 0.0;
    }
    let at_vertex = |vertex: usize| {
        let vertex = vertex.clamp(1, points.len() - 2);
        let before = (points[vertex] - points[vertex - 1]).truncate();
        let after = (points[vertex + 1] - points[vertex]).truncate();
        let turn = libm::atan2(before.perp_dot(after), before.dot(after));
        2.0 * turn / (before.length() + after.length()).max(f64::MIN_POSITIVE)
    };
    let segment = path.segment_at(station);
    let stations = &path.stations()[segment..];
    let share = ((station - stations[0]) / (stations[1] - stations[0])).clamp(0.0, 1.0);
    at_vertex(segment) * (1.0 - share) + at_vertex(segment + 1) * share
}
