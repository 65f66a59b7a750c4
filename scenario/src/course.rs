//! Reference paths along lanes, and a body's progress along one.

use autosim_roadnet::{LanePosition, LaneRoute, nearest_lane};
use autosim_sim::Sim;
use autosim_world::{LaneGraph, LaneId, NearestPoint, Polyline};
use glam::{DVec2, DVec3};

use crate::bodies::Body;

/// Metres between the points of a course.
const SPACING: f64 = 1.0;
/// A course with no goal is this many metres long, and beyond that goes straight on.
const OPEN_LENGTH: f64 = 5000.0;
/// A body is in a lane if it is within this many metres of it, and faces within 45° of its way.
const IN_LANE: f64 = 6.0;
const ALONG_LANE: f64 = std::f64::consts::FRAC_1_SQRT_2;
/// Progress is looked for this many metres on, so that a course that crosses itself has no short cut.
const LOOK_AHEAD: f64 = 40.0;

/// The path that a robot is meant to follow, and how far along it the robot is.
pub struct Course {
    pub path: Polyline,
    /// Each place that it was told to pass, with its metres along the path.
    pub stops: Vec<(DVec2, f64)>,
    /// The furthest that its body has come.
    pub progress: f64,
}

/// The lane that something at `place` would drive along.
pub fn lane_of(graph: &LaneGraph, place: DVec2, facing: DVec2) -> Option<LanePosition> {
    nearest_lane(graph, place, |it| {
        it.distance < IN_LANE && it.direction.truncate().dot(facing) > ALONG_LANE
    })
}

impl Course {
    /// From a body through `stops`, or straight on if there are none: along the lanes from `lane_position`,
    /// and without one in straight lines.
    pub fn new(
        sim: &Sim,
        body: &Body,
        lane_position: Option<LanePosition>,
        stops: &[DVec2],
    ) -> Result<Self, String> {
        let graph = sim.world().graph();
        let point_at = |lane_position: LanePosition| lane_position.point(graph);
        let mut points = vec![lane_position.map_or(body.position, point_at)];
        let mut stations = Vec::new();
        let mut lane_position = lane_position;
        for &stop in stops {
            match &mut lane_position {
                Some(lane_position) => {
                    *lane_position = follow_route(sim, *lane_position, stop, &mut points)?
                }
                None => points.push(stop.extend(body.position.z)),
            }
            stations.push((stop, points.windows(2).map(|it| it[0].distance(it[1])).sum()));
        }
        match lane_position {
            _ if !stops.is_empty() => {}
            Some(mut lane_position) => {
                points.extend((0..(OPEN_LENGTH / SPACING) as u32).map(|_| {
                    lane_position = lane_position.advanced(graph, SPACING);
                    point_at(lane_position)
                }))
            }
            None => points.push(body.position + body.facing.extend(0.0) * OPEN_LENGTH),
        }
        let path = Polyline::new(points).ok_or("its goal is where it starts")?;
        Ok(Self { path, stops: stations, progress: 0.0 })
    }

    /// Moves the progress on to beside `position`, and gives the place on the course there.
    pub fn follow(&mut self, position: DVec3) -> NearestPoint {
        let level = position.with_z(self.path.point_at(self.progress).z);
        let from = self.progress - LOOK_AHEAD;
        let nearest = self.path.nearest_between(level, from, self.progress + LOOK_AHEAD);
        self.progress = self.progress.max(nearest.station);
        NearestPoint { distance: nearest.point.truncate().distance(position.truncate()), ..nearest }
    }

    /// The metres left to its end.
    pub fn remaining(&self) -> f64 {
        self.path.length() - self.progress
    }

    /// What to tell the lane sensor: the first stop that is not so near that it would slow for it.
    pub fn destination(&self) -> Option<DVec2> {
        let is_far = |stop: &&(DVec2, f64)| stop.1 > self.progress + LOOK_AHEAD;
        self.stops.iter().find(is_far).or(self.stops.last()).map(|stop| stop.0)
    }
}

/// Adds the points of the route that the lane sensor would take, and gives its end.
fn follow_route(
    sim: &Sim,
    from: LanePosition,
    to: DVec2,
    points: &mut Vec<DVec3>,
) -> Result<LanePosition, String> {
    let graph = sim.world().graph();
    let route = sim.route(from, to.into());
    let LaneRoute { lanes, end } =
        route.ok_or_else(|| format!("no lanes lead from it to {}, {}", to.x, to.y))?;
    let is_beside = |&a: &LaneId, &b: &LaneId| [graph[a].left, graph[a].right].contains(&Some(b));
    let roads: Vec<_> = lanes.chunk_by(is_beside).collect();
    for (index, road) in roads.iter().enumerate() {
        // A change of lanes is spread over all of the road that it is on.
        let [first, last] = [road[0], road[road.len() - 1]].map(|id| &graph[id].path);
        let start = if index == 0 { from.station / first.length() } else { 0.0 };
        let finish = if index + 1 == roads.len() { end / last.length() } else { 1.0 };
        let steps = ((finish - start) * last.length() / SPACING).ceil();
        points.extend((1..=steps as u32).map(|step| {
            let share = f64::from(step) / steps;
            let on =
                |path: &Polyline| path.point_at(path.length() * (start + share * (finish - start)));
            on(first).lerp(on(last), share)
        }));
    }
    Ok(LanePosition { lane: lanes[lanes.len() - 1], station: end })
}
