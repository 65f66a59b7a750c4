//! Reference paths along lanes, and a body's progress along one.

use std::sync::Arc;

use autosim_roadnet::{LanePosition, LaneRoute};
use autosim_world::{LaneGraph, LaneId, NearestPoint, Polyline};
use glam::{DVec2, DVec3};

use crate::bodies::Body;

/// Metres between the points of a path.
const SPACING: f64 = 1.0;
/// A path with no goal is this many metres long, and beyond that goes straight on.
const OPEN_LENGTH: f64 = 5000.0;
/// How far a path is extended backward for an actor that reverses, in metres.
const REVERSE_LENGTH: f64 = 1000.0;
/// Progress is looked for this many metres on, so that a path that crosses itself has no short cut.
const LOOK_AHEAD: f64 = 40.0;

/// The path that a robot is meant to follow, and how far along it the robot is.
#[derive(Clone)]
pub struct ReferencePath {
    pub line: Arc<Polyline>,
    /// The places that it was planned through, the goal last.
    pub waypoints: Vec<Waypoint>,
    /// The furthest station that its body has reached.
    pub progress: f64,
    /// Whether it runs along lanes, and not in straight lines.
    pub follows_lanes: bool,
}

/// A place that a path leads through.
#[derive(Clone, Copy)]
pub struct Waypoint {
    /// What a lane sensor is given to lead there.
    pub destination: DVec2,
    pub station: f64,
}

impl ReferencePath {
    /// The path straight on from a body: along the lanes from `lane`, or else in a straight line.
    pub fn straight_on(graph: &LaneGraph, body: &Body, lane: Option<LanePosition>) -> Option<Self> {
        let mut points = vec![lane.map_or(body.position, |it| it.point(graph))];
        points.extend(points_from(graph, body, lane, OPEN_LENGTH));
        let line = Arc::new(Polyline::new(points)?);
        Some(Self { line, waypoints: Vec::new(), progress: 0.0, follows_lanes: lane.is_some() })
    }

    /// Extends it backward from a body at its start, which is in `lane`.
    pub fn extend_backward(&mut self, graph: &LaneGraph, body: &Body, lane: Option<LanePosition>) {
        let mut points = points_from(graph, body, lane, -REVERSE_LENGTH);
        points.reverse();
        points.extend(self.line.points());
        let Some(line) = Polyline::new(points) else { return };
        let added = line.length() - self.line.length();
        self.line = Arc::new(line);
        self.progress += added;
        self.waypoints.iter_mut().for_each(|waypoint| waypoint.station += added);
    }

    /// Moves the progress on to beside `position`, and gives the nearest point there.
    pub fn follow(&mut self, position: DVec3) -> NearestPoint {
        let level = position.with_z(self.line.point_at(self.progress).z);
        let from = self.progress - LOOK_AHEAD;
        let nearest = self.line.nearest_between(level, from, self.progress + LOOK_AHEAD);
        self.progress = self.progress.max(nearest.station);
        NearestPoint { distance: nearest.point.truncate().distance(position.truncate()), ..nearest }
    }

    /// The metres left to its end.
    pub fn remaining(&self) -> f64 {
        self.line.length() - self.progress
    }

    /// What to tell the lane sensor: the first waypoint that is not so near that it would slow.
    pub fn destination(&self) -> Option<DVec2> {
        let is_far = |it: &&Waypoint| it.station > self.progress + LOOK_AHEAD;
        self.waypoints.iter().find(is_far).or(self.waypoints.last()).map(|it| it.destination)
    }

    /// How many of its waypoints, but for the goal, lie beyond its progress.
    pub fn vias_left(&self) -> usize {
        self.waypoints.iter().rev().skip(1).take_while(|it| it.station > self.progress).count()
    }
}

/// The points straight on from a body for so many metres, or back if that is negative.
fn points_from(
    graph: &LaneGraph,
    body: &Body,
    lane: Option<LanePosition>,
    metres: f64,
) -> Vec<DVec3> {
    let Some(mut position) = lane else {
        return vec![body.position + body.facing.extend(0.0) * metres];
    };
    let points = (0..(metres.abs() / SPACING) as u32).map(|_| {
        position = position.advanced(graph, SPACING.copysign(metres));
        position.point(graph)
    });
    points.collect()
}

/// The points of a route from `from`, which is the first of them.
pub fn points_along(graph: &LaneGraph, from: LanePosition, route: &LaneRoute) -> Vec<DVec3> {
    let mut points = vec![from.point(graph)];
    let is_beside = |&a: &LaneId, &b: &LaneId| [graph[a].left, graph[a].right].contains(&Some(b));
    let roads: Vec<_> = route.lanes.chunk_by(is_beside).collect();
    for (index, road) in roads.iter().enumerate() {
        // A change of lanes is spread over all of the road that it is on.
        let first = &graph[road[0]].path;
        let last = &graph[road[road.len() - 1]].path;
        let start = if index == 0 { from.station / first.length() } else { 0.0 };
        let finish = if index + 1 == roads.len() { route.end / last.length() } else { 1.0 };
        let steps = ((finish - start) * last.length() / SPACING).ceil();
        points.extend((1..=steps as u32).map(|step| {
            let share = f64::from(step) / steps;
            let on =
                |path: &Polyline| path.point_at(path.length() * (start + share * (finish - start)));
            on(first).lerp(on(last), share)
        }));
    }
    points
}
