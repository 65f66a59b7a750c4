//! The lane graph of the endless road: a chain of segments, which are taken apart and joined anew.

use autosim_world::{
    EndlessSection, Junction, JunctionId, Lane, LaneGraph, LaneId, LaneKind, Polyline, Road,
    RoadId, Turn,
};
use glam::DVec3;

/// Lanes end this many metres short of a gate, and a connection leads over it.
const GATE_ROOM: f64 = 2.0;

/// A run of open road, tunnel or bridge, from west to east. Its ids mean nothing.
pub struct RoadSegment {
    road: Road,
    /// Eastbound and westbound, as in `onward`.
    lanes: [Lane; 2],
    /// The connections to the next segment, if that is in the same section.
    onward: Option<[Lane; 2]>,
}

impl RoadSegment {
    /// The segments of a section, from a graph that [`join`] has made.
    pub fn all_in(graph: &LaneGraph, section: &EndlessSection) -> Vec<Self> {
        let is_own =
            |road: &&Road| EndlessSection::index_at(road.centre.start().x) == section.index;
        let lanes = graph.roads.iter().filter(is_own).filter_map(|road| road.forward.first());
        Self::of_lanes(graph, &lanes.copied().collect::<Vec<_>>())
    }

    /// The segments of a section that has just been built, cropped at its gates.
    pub fn along(graph: &LaneGraph, section: &EndlessSection) -> Vec<Self> {
        let start = |id: &LaneId| graph[*id].path.start().x;
        let on_roads = graph.lane_ids().filter(|&id| graph[id].road().is_some());
        let first = on_roads.min_by(|a, b| start(a).total_cmp(&start(b)));
        let next = |id: &LaneId| {
            let connection = &graph[*graph[*id].next.first()?];
            let turns_back = matches!(connection.kind, LaneKind::Connection(_, Turn::Around));
            connection.next.first().copied().filter(|_| !turns_back)
        };
        let mut segments =
            Self::of_lanes(graph, &Vec::from_iter(std::iter::successors(first, next)));
        let band =
            [section.west() + GATE_ROOM, section.west() + EndlessSection::LENGTH - GATE_ROOM];
        for Self { road, lanes: [east, west], .. } in &mut segments {
            road.centre = cropped(&road.centre, band);
            crop_lane(east, band);
            crop_lane(west, band);
        }
        segments
    }

    fn of_lanes(graph: &LaneGraph, eastbound: &[LaneId]) -> Vec<Self> {
        let segment = |(at, &east): (usize, &LaneId)| {
            let mut road = graph[graph[east].road()?].clone();
            if road.backward.contains(&east) {
                std::mem::swap(&mut road.forward, &mut road.backward);
                road.centre = Polyline::new(road.centre.points().iter().rev().copied().collect())?;
            }
            let lanes = [east, *road.backward.first()?].map(|id| graph[id].clone());
            let onward = lanes[0].next.first().zip(lanes[1].previous.first());
            let onward = onward.filter(|_| at + 1 < eastbound.len());
            Some(Self {
                onward: onward.map(|(&a, &b)| [graph[a].clone(), graph[b].clone()]),
                road,
                lanes,
            })
        };
        eastbound.iter().enumerate().filter_map(segment).collect()
    }

    /// The connections to the next segment, unless there is a gap between the two.
    fn connections_to(&self, next: &Self) -> Option<[Lane; 2]> {
        let over_gate = |from: &Lane, to: &Lane| {
            let path = Polyline::new(vec![from.path.end(), to.path.start()]);
            let path = path.filter(|it| it.length() < 3.0 * GATE_ROOM)?;
            Some(Lane::new(from.kind, path, from.width, from.speed_limit.min(to.speed_limit)))
        };
        self.onward.clone().or_else(|| {
            let [east, west] = &self.lanes;
            let [next_east, next_west] = &next.lanes;
            Some([over_gate(east, next_east)?, over_gate(next_west, west)?])
        })
    }
}

/// Joins segments into a lane graph. At a gap, lanes lead nowhere, as at the edge of a map.
pub fn join(segments: Vec<RoadSegment>) -> LaneGraph {
    let mut graph = LaneGraph::default();
    for (at, segment) in segments.iter().enumerate() {
        let id = RoadId(at as u32);
        let [east, west] =
            segment.lanes.clone().map(|lane| add_lane(&mut graph, lane, LaneKind::Road(id)));
        let before = at.checked_sub(1).and_then(|it| segments[it].connections_to(segment));
        let start = match before {
            Some(connections) => connect(&mut graph, connections, id, [east, west]),
            None => add_junction(&mut graph, segment.road.centre.start(), id),
        };
        let ends = [start, add_junction(&mut graph, segment.road.centre.end(), id)];
        let forward = vec![east];
        let backward = vec![west];
        let osm_ways = Vec::new();
        graph.roads.push(Road { ends, forward, backward, osm_ways, ..segment.road.clone() });
    }
    graph
}

fn add_lane(graph: &mut LaneGraph, lane: Lane, kind: LaneKind) -> LaneId {
    graph.lanes.push(Lane { kind, next: Vec::new(), previous: Vec::new(), ..lane });
    LaneId(graph.lanes.len() as u32 - 1)
}

fn add_junction(graph: &mut LaneGraph, centre: DVec3, road: RoadId) -> JunctionId {
    let osm_nodes = Vec::new();
    let connections = Vec::new();
    graph.junctions.push(Junction { osm_nodes, centre, roads: vec![road], connections });
    JunctionId(graph.junctions.len() as u32 - 1)
}

/// Leads the last road of the graph into a new one, through the junction at its end.
fn connect(
    graph: &mut LaneGraph,
    connections: [Lane; 2],
    road: RoadId,
    [east, west]: [LaneId; 2],
) -> JunctionId {
    let last = &graph.roads[road.index() - 1];
    let id = last.ends[1];
    let pairs = [(last.forward[0], east), (west, last.backward[0])];
    for (lane, (from, to)) in connections.into_iter().zip(pairs) {
        let through = add_lane(graph, lane, LaneKind::Connection(id, Turn::Straight));
        for (first, second) in [(from, through), (through, to)] {
            graph.lanes[first.index()].next.push(second);
            graph.lanes[second.index()].previous.push(first);
        }
        graph.junctions[id.index()].connections.push(through);
    }
    graph.junctions[id.index()].roads.push(road);
    id
}

/// A path, moved by `shift`.
pub fn moved(path: &Polyline, shift: DVec3) -> Polyline {
    Polyline::new(path.points().iter().map(|point| point + shift).collect()).unwrap_or(path.clone())
}

fn crop_lane(lane: &mut Lane, band: [f64; 2]) {
    let path = cropped(&lane.path, band);
    if !lane.cross_slopes.is_empty() {
        let slope = |&point: &DVec3| lane.cross_slope_at(lane.path.nearest(point).station) as f32;
        lane.cross_slopes = path.points().iter().map(slope).collect();
    }
    lane.path = path;
}

/// The part of a path between two values of x, each of which it crosses once at most.
fn cropped(path: &Polyline, [west, east]: [f64; 2]) -> Polyline {
    let within = |point: &DVec3| (west..=east).contains(&point.x);
    let mut points = Vec::from_iter(Some(path.start()).filter(within));
    for &[a, b] in path.points().array_windows() {
        let edges = if a.x < b.x { [west, east] } else { [east, west] };
        let crossed = edges.into_iter().filter(|x| (a.x - x) * (b.x - x) < 0.0);
        points.extend(crossed.map(|x| a.lerp(b, (x - a.x) / (b.x - a.x))));
        points.extend(Some(b).filter(within));
    }
    Polyline::new(points).unwrap_or(path.clone())
}
