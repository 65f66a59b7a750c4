//! Lines along lanes, and how far along one a body has come.

use autosim_sim::Sim;
use autosim_world::{
    LaneGraph, LaneId, LaneKind, NearestPoint, Polyline, SignalId, TrafficControl, Turn,
};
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

/// A lane, and metres along it.
pub type Spot = (LaneId, f64);

pub struct Course {
    pub path: Polyline,
    /// Each place that it was told to pass, with its metres along the path.
    pub stops: Vec<(DVec2, f64)>,
    /// The furthest that its body has come.
    pub progress: f64,
}

/// The nearest place in a lane, seen from above, of those that `suits` takes.
pub fn nearest_lane(
    graph: &LaneGraph,
    place: DVec2,
    suits: impl Fn(&NearestPoint) -> bool,
) -> Option<Spot> {
    let all = graph.lane_ids().map(|id| {
        let path = &graph[id].path;
        let rough = path.nearest(place.extend(path.start().z));
        let nearest = path.nearest(place.extend(rough.point.z));
        (id, NearestPoint { distance: nearest.point.truncate().distance(place), ..nearest })
    });
    let best = all.filter(|it| suits(&it.1)).min_by(|a, b| a.1.distance.total_cmp(&b.1.distance));
    best.map(|(id, nearest)| (id, nearest.station))
}

/// The lane that something at `place` would drive along.
pub fn lane_of(graph: &LaneGraph, place: DVec2, facing: DVec2) -> Option<Spot> {
    nearest_lane(graph, place, |it| {
        it.distance < IN_LANE && it.direction.truncate().dot(facing) > ALONG_LANE
    })
}

/// So many metres on or back, going straight where there is a choice. The station lies beyond the
/// lane's ends if the road ends sooner.
pub fn moved(graph: &LaneGraph, (mut lane, station): Spot, metres: f64) -> Spot {
    let mut station = station + metres;
    while station > graph[lane].path.length()
        && let Some(next) = straightest(graph, &graph[lane].next)
    {
        station -= graph[lane].path.length();
        lane = next;
    }
    while station < 0.0
        && let Some(previous) = straightest(graph, &graph[lane].previous)
    {
        station += graph[previous].path.length();
        lane = previous;
    }
    (lane, station)
}

/// The first at the end of this lane, or of those straight on from it.
pub fn signal_ahead(graph: &LaneGraph, lane: LaneId) -> Option<SignalId> {
    let onward = std::iter::successors(Some(lane), |&id| straightest(graph, &graph[id].next));
    onward.take(graph.lanes.len()).find_map(|id| match graph[id].control {
        TrafficControl::Signal(signal) => Some(signal),
        _ => None,
    })
}

fn straightest(graph: &LaneGraph, lanes: &[LaneId]) -> Option<LaneId> {
    lanes.iter().copied().min_by_key(|&id| match graph[id].kind {
        LaneKind::Road(_) | LaneKind::Connection(_, Turn::Straight) => 0,
        LaneKind::Connection(_, Turn::Around) => 2,
        LaneKind::Connection(..) => 1,
    })
}

impl Course {
    /// From a body through `stops`, or straight on if there are none: along the lanes from `spot`,
    /// and without one in straight lines.
    pub fn new(
        sim: &Sim,
        body: &Body,
        spot: Option<Spot>,
        stops: &[DVec2],
    ) -> Result<Self, String> {
        let graph = sim.world().graph();
        let point_at = |(lane, station): Spot| graph[lane].path.point_at(station);
        let mut points = vec![spot.map_or(body.position, point_at)];
        let mut marks = Vec::new();
        let mut spot = spot;
        for &stop in stops {
            match &mut spot {
                Some(spot) => *spot = follow_the_way(sim, *spot, stop, &mut points)?,
                None => points.push(stop.extend(body.position.z)),
            }
            marks.push((stop, points.windows(2).map(|it| it[0].distance(it[1])).sum()));
        }
        match spot {
            _ if !stops.is_empty() => {}
            Some(mut spot) => points.extend((0..(OPEN_LENGTH / SPACING) as u32).map(|_| {
                spot = moved(graph, spot, SPACING);
                point_at(spot)
            })),
            None => points.push(body.position + body.facing.extend(0.0) * OPEN_LENGTH),
        }
        let path = Polyline::new(points).ok_or("its goal is where it starts")?;
        Ok(Self { path, stops: marks, progress: 0.0 })
    }

    /// Moves the progress on to beside `position`, and gives the place on the course there.
    pub fn follow(&mut self, position: DVec3) -> NearestPoint {
        let level = position.with_z(self.path.point_at(self.progress).z);
        let from = self.progress - LOOK_AHEAD;
        let nearest = self.path.nearest_between(level, from, self.progress + LOOK_AHEAD);
        self.progress = self.progress.max(nearest.station);
        NearestPoint { distance: nearest.point.truncate().distance(position.truncate()), ..nearest }
    }

    pub fn remaining(&self) -> f64 {
        self.path.length() - self.progress
    }

    /// What to tell the lane sensor: the first stop that is not so near that it would slow for it.
    pub fn destination(&self) -> Option<DVec2> {
        let is_far = |stop: &&(DVec2, f64)| stop.1 > self.progress + LOOK_AHEAD;
        self.stops.iter().find(is_far).or(self.stops.last()).map(|stop| stop.0)
    }
}

/// Adds the way that the lane sensor would take, and gives its end.
fn follow_the_way(
    sim: &Sim,
    from: Spot,
    to: DVec2,
    points: &mut Vec<DVec3>,
) -> Result<Spot, String> {
    let graph = sim.world().graph();
    let way = sim.way(from.0, from.1, to.into());
    let (lanes, end) = way.ok_or_else(|| format!("no lanes lead from it to {}, {}", to.x, to.y))?;
    let is_beside = |&a: &LaneId, &b: &LaneId| [graph[a].left, graph[a].right].contains(&Some(b));
    let roads: Vec<_> = lanes.chunk_by(is_beside).collect();
    for (index, road) in roads.iter().enumerate() {
        // A change of lanes is spread over all of the road that it is on.
        let [first, last] = [road[0], road[road.len() - 1]].map(|id| &graph[id].path);
        let start = if index == 0 { from.1 / first.length() } else { 0.0 };
        let finish = if index + 1 == roads.len() { end / last.length() } else { 1.0 };
        let steps = ((finish - start) * last.length() / SPACING).ceil();
        points.extend((1..=steps as u32).map(|step| {
            let share = f64::from(step) / steps;
            let on =
                |path: &Polyline| path.point_at(path.length() * (start + share * (finish - start)));
            on(first).lerp(on(last), share)
        }));
    }
    Ok((lanes[lanes.len() - 1], end))
}
