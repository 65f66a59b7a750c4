//! The lanes that the planner has met, each read from the map once.

use std::collections::BTreeMap;
use std::sync::Arc;

use autosim_userapi::map::{Conflict, Lane, LaneId, StopLine, Waypoint};
use autosim_userapi::{Result, Robot};

use crate::geometry::Vec2;

/// Metres between a lane's waypoints, at most.
const SPACING: f64 = 1.0;

/// A cache of the map.
#[derive(Default)]
pub struct Lanes {
    known: BTreeMap<LaneId, Arc<LaneData>>,
}

/// All that the planner needs of one lane.
pub struct LaneData {
    pub lane: Lane,
    pub successors: Vec<LaneId>,
    pub stop_line: Option<StopLine>,
    pub conflicts: Vec<Conflict>,
    /// Evenly spaced, from its start to its end.
    waypoints: Vec<Waypoint>,
}

impl Lanes {
    pub fn get(&mut self, robot: &mut Robot, id: LaneId) -> Result<Arc<LaneData>> {
        if let Some(data) = self.known.get(&id) {
            return Ok(data.clone());
        }
        let mut map = robot.map();
        let data = Arc::new(LaneData {
            lane: map.lane(id)?,
            successors: map.successors(id)?,
            stop_line: map.stop_line(id)?,
            conflicts: map.conflicts(id)?,
            waypoints: map.waypoints(id, SPACING)?,
        });
        self.known.insert(id, data.clone());
        Ok(data)
    }
}

impl LaneData {
    /// The last waypoint before `s`.
    pub fn waypoint(&self, s: f64) -> &Waypoint {
        &self.waypoints[self.segment(s).0]
    }

    /// The point of its centre at `s`, and its direction there. Beyond its ends it goes straight on.
    pub fn pose(&self, s: f64) -> (Vec2, Vec2) {
        let (index, share) = self.segment(s);
        let [from, to] = [&self.waypoints[index], &self.waypoints[index + 1]];
        let point = Vec2::of(from.position).toward(Vec2::of(to.position), share);
        let direction =
            Vec2::of(from.direction).toward(Vec2::of(to.direction), share.clamp(0.0, 1.0));
        (point, direction.unit())
    }

    /// The s of a point and its offset to the left, found from a guess at that s.
    pub fn project(&self, point: Vec2, guess: f64) -> (f64, f64) {
        const REFINEMENTS: usize = 3;
        let mut s = guess;
        let mut offset = 0.0;
        for _ in 0..REFINEMENTS {
            let (centre, direction) = self.pose(s);
            s += direction.dot(point - centre);
            offset = direction.cross(point - centre);
        }
        (s, offset)
    }

    /// The index of the waypoint before `s`, and the share of the way from it to the next.
    fn segment(&self, s: f64) -> (usize, f64) {
        let segments = self.waypoints.len() - 1;
        let along = s / self.lane.length * segments as f64;
        let index = (along as usize).min(segments - 1);
        (index, along - index as f64)
    }
}
