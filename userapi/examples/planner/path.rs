//! The path ahead: the route's lanes joined into one line, with any shift to the side.
//!
//! A distance is metres along it from the car's centre of mass.

use std::collections::VecDeque;
use std::sync::Arc;

use autosim_userapi::map::{RouteLeg, Side, Turn};
use autosim_userapi::{Result, Robot};

use crate::geometry::{Rectangle, Vec2};
use crate::lanes::{LaneData, Lanes};
use crate::memory::{Memory, Shift};
use crate::vehicle::Ego;

/// The path is this many metres long, and this many seconds more.
const LEAST_LENGTH: f64 = 60.0;
const LENGTH_TIME: f64 = 8.0;
/// The metres before a turn, and the seconds more, at which the car indicates.
const INDICATING_DISTANCE: f64 = 15.0;
const INDICATING_TIME: f64 = 2.5;

pub struct Path {
    /// The car's own lane, and those after it.
    pub lanes: Vec<PathLane>,
    /// One at each whole metre.
    pub points: Vec<PathPoint>,
    pub end: PathEnd,
}

/// A lane of the path.
#[derive(Clone)]
pub struct PathLane {
    pub data: Arc<LaneData>,
    /// The distance of its start.
    pub start: f64,
}

pub struct PathPoint {
    pub position: Vec2,
    pub z: f64,
    pub speed_limit: f64,
}

/// Why the path has no more lanes.
#[derive(Clone, Copy)]
pub enum PathEnd {
    /// It is long enough.
    Open,
    /// The goal is at this distance.
    Goal(f64),
    /// The route leaves its last lane by so many lane changes, which must be over by a distance.
    Change { side: Side, count: usize, by: f64 },
}

impl Path {
    /// The path of a car at `s` on the first leg of a route.
    pub fn plan(
        robot: &mut Robot,
        map: &mut Lanes,
        route: &VecDeque<RouteLeg>,
        s: f64,
        ego: &Ego,
        memory: &Memory,
    ) -> Result<Self> {
        let length = LEAST_LENGTH + LENGTH_TIME * ego.speed;
        let mut lanes = Vec::new();
        let mut end = PathEnd::Open;
        let mut start = -s;
        for (index, leg) in route.iter().enumerate() {
            let lane = PathLane { data: map.get(robot, leg.lane)?, start };
            start = lane.end();
            if let Some(side) = leg.change {
                let count = route.range(index..).take_while(|it| it.change.is_some()).count();
                let ends_here = index + count + 1 == route.len();
                let by = if ends_here { lane.start + route[index + count].s[1] } else { start };
                end = PathEnd::Change { side, count, by };
            } else if index + 1 == route.len() {
                end = PathEnd::Goal(lane.start + leg.s[1]);
            }
            lanes.push(lane);
            if leg.change.is_some() || start > length {
                break;
            }
        }
        Ok(Self::along(lanes, end, length as usize, memory.shift, memory.odometer))
    }

    /// The same lanes with another shift.
    pub fn shifted(&self, shift: Shift, odometer: f64) -> Self {
        Self::along(self.lanes.clone(), self.end, self.points.len(), shift, odometer)
    }

    fn along(
        lanes: Vec<PathLane>,
        end: PathEnd,
        count: usize,
        shift: Shift,
        odometer: f64,
    ) -> Self {
        /// The path goes on this many metres beyond its last lane, for the steering to aim at.
        const RUN_OUT: f64 = 5.0;
        let last = &lanes[lanes.len() - 1];
        let count = count.min((last.end().max(0.0) + RUN_OUT) as usize);
        let points = (0..count).map(|metre| {
            let distance = metre as f64;
            let lane = lanes.iter().find(|lane| distance <= lane.end()).unwrap_or(last);
            let (centre, direction) = lane.data.pose(distance - lane.start);
            let waypoint = lane.data.waypoint(distance - lane.start);
            PathPoint {
                position: centre + direction.left() * shift.offset(odometer + distance),
                z: waypoint.position[2],
                speed_limit: waypoint.speed_limit,
            }
        });
        Self { points: points.collect(), lanes, end }
    }

    /// The point at a distance. Beyond its ends, the path goes straight on.
    pub fn position(&self, distance: f64) -> Vec2 {
        let index = (distance as usize).min(self.points.len() - 2);
        let [from, to] = [index, index + 1].map(|it| self.points[it].position);
        from.toward(to, distance - index as f64)
    }

    /// The unit vector along it at a distance.
    pub fn direction(&self, distance: f64) -> Vec2 {
        (self.position(distance + 1.0) - self.position(distance - 1.0)).unit()
    }

    /// The curvature at a distance, in 1/m and positive to the left.
    pub fn curvature(&self, distance: f64) -> f64 {
        self.direction(distance - 1.0).cross(self.direction(distance + 1.0)) / 2.0
    }

    /// The distance at which the car would first come within `margin` of a rectangle at height `z`.
    pub fn first_contact(&self, ego: &Ego, other: &Rectangle, z: f64, margin: f64) -> Option<f64> {
        /// What is this many metres above or below the road is on another level.
        const HEADROOM: f64 = 3.5;
        /// The times that the last metre is halved.
        const HALVINGS: usize = 4;
        // A car's body points along the chord from behind it, as its rear wheels cut corners.
        let touches = |distance: f64| {
            let position = self.position(distance);
            let behind = match distance - ego.tail {
                ..0.0 => self.position(0.0) + ego.facing * (distance - ego.tail),
                on_path => self.position(on_path),
            };
            ego.outline(position, (position - behind).unit()).touches(other, margin)
        };
        let reach = ego.nose + ego.tail + other.half_length + other.half_width;
        let metre = self.points.iter().enumerate().position(|(metre, point)| {
            (point.position - other.centre).length() < reach
                && (point.z - z).abs() < HEADROOM
                && touches(metre as f64)
        })?;
        if metre == 0 {
            // What is beside or behind the car is no reason to stay.
            let is_ahead = (other.centre - ego.position).dot(ego.facing) > ego.nose / 2.0;
            return is_ahead.then_some(0.0);
        }
        let mut free = metre as f64 - 1.0;
        let mut step = 0.5;
        for _ in 0..HALVINGS {
            if !touches(free + step) {
                free += step;
            }
            step /= 2.0;
        }
        Some(free)
    }

    /// The side of the manoeuvre or the turn that the car is in, or is coming to.
    pub fn indication(&self, ego: &Ego, memory: &Memory) -> Option<Side> {
        /// A shift of fewer metres than this stays within the lane.
        const LEAST_SHIFT: f64 = 1.0;
        let sideways = memory.shift.to - memory.shift.from;
        if !memory.shift.is_done(memory.odometer) && sideways.abs() > LEAST_SHIFT {
            return Some(if sideways > 0.0 { Side::Left } else { Side::Right });
        }
        if let (PathEnd::Change { side, .. }, [_]) = (self.end, &self.lanes[..]) {
            return Some(side);
        }
        let near = INDICATING_DISTANCE + INDICATING_TIME * ego.speed;
        self.lanes.iter().take_while(|it| it.start < near).find_map(|it| {
            match it.data.lane.turn? {
                Turn::Straight => None,
                Turn::Left => Some(Side::Left),
                Turn::Right => Some(Side::Right),
                Turn::Around => {
                    let bend = it.data.waypoint(it.data.lane.length / 2.0).curvature;
                    Some(if bend > 0.0 { Side::Left } else { Side::Right })
                }
            }
        })
    }
}

impl PathLane {
    /// The distance of its end.
    pub fn end(&self) -> f64 {
        self.start + self.data.lane.length
    }
}
