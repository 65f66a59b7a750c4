//! A route as stretches of lanes.

use autosim_world::{LaneGraph, LaneId, Side};

use crate::LaneRoute;

/// The stretch of one lane that a route drives.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RouteLeg {
    pub lane: LaneId,
    /// Its first station.
    pub from: f64,
    /// Its last station.
    pub to: f64,
    /// The side to which the route changes lanes after it, if it does.
    pub change: Option<Side>,
}

impl LaneRoute {
    /// Its legs, from the station `start` of its first lane.
    ///
    /// Lanes that lie side by side share the road evenly, so the legs' lengths add up to the route's.
    pub fn legs(&self, graph: &LaneGraph, start: f64) -> Vec<RouteLeg> {
        let side_of = |a: LaneId, b: LaneId| match Some(b) {
            it if it == graph[a].left => Some(Side::Left),
            it if it == graph[a].right => Some(Side::Right),
            _ => None,
        };
        let length = |lane: LaneId| graph[lane].path.length();
        let mut legs = Vec::new();
        for road in self.lanes.chunk_by(|&a, &b| side_of(a, b).is_some()) {
            let is_last = legs.len() + road.len() == self.lanes.len();
            let first = if legs.is_empty() { start / length(road[0]) } else { 0.0 };
            let last = if is_last { self.end / length(road[road.len() - 1]) } else { 1.0 };
            let share = |index: usize| first + (last - first) * index as f64 / road.len() as f64;
            legs.extend(road.iter().enumerate().map(|(index, &lane)| RouteLeg {
                lane,
                from: length(lane) * share(index),
                to: length(lane) * share(index + 1),
                change: road.get(index + 1).and_then(|&next| side_of(lane, next)),
            }));
        }
        legs
    }
}
