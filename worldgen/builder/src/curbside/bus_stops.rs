//! Bus stops: which lane each mapped one belongs to, and its sign.

use autosim_osm::{Node, Tags};
use autosim_world::{BusStop, DrivingSide, LaneGraph, LaneId, PropKind, Road, RoadClass, Side};
use glam::{DVec2, DVec3};

use crate::areas::Projected;
use crate::geometry::{SparseGrid, share_along};
use crate::surface::{HEADROOM, PavedArea};
use crate::tiles::Tiles;

/// A stop belongs to a road whose curb is within this many metres.
const REACH: f64 = 18.0;
/// A service road counts as this many metres farther away than it is.
const SERVICE_PENALTY: f64 = 8.0;
/// A node this close to a road's middle, in metres, is on the way itself.
const ON_THE_WAY: f64 = 1.2;
/// The metres between a stop and the ends of its lane.
const END_CLEARANCE: f64 = 4.0;
/// Stops of one lane that are closer than this, in metres, are one.
const SAME_STOP: f64 = 30.0;
/// A stop position with a platform within this many metres adds nothing to it.
const PLATFORM_REACH: f64 = 50.0;
/// How far its sign stands from the curb, and the least from any road, in metres.
const SETBACK: f64 = 0.4;
const CLEARANCE: f64 = 0.3;

/// Gives the lanes by the curb their bus stops, and puts up the signs.
pub fn add_bus_stops(
    graph: &mut LaneGraph,
    map: Projected,
    driving_side: DrivingSide,
    paved: &PavedArea,
    tiles: &mut Tiles,
) {
    let stops = mapped_stops(map);
    if stops.is_empty() {
        return;
    }
    let curb_side = if driving_side == DrivingSide::Right { Side::Right } else { Side::Left };
    let index = road_index(graph);
    for (node, place) in stops {
        for (id, station) in lanes_served(graph, &index, &node.tags, place, curb_side) {
            let lane = &graph[id];
            let Some(road) = lane.road().map(|road| &graph[road]) else { continue };
            if lane.bus_stops.iter().any(|it| (it.station - station).abs() < SAME_STOP) {
                continue;
            }
            let (point, direction) = lane.path.place_at(station);
            let from_middle = road.centre.nearest(point);
            let left_of_middle = from_middle.offset * from_middle.direction.dot(direction).signum();
            let out = curb_side.sign() * (road.width / 2.0 + SETBACK) - left_of_middle;
            let position = lane.point_beside(station, out);
            let heights = position.z - HEADROOM..position.z + HEADROOM;
            if paved.is_clear(position.truncate(), CLEARANCE, heights) {
                let facing = -direction.truncate();
                tiles.prop(PropKind::BusStopSign, position - DVec3::Z * 0.1, facing, 1.0);
            }
            let name = node.tags.get("name").unwrap_or_default().into();
            let stops = &mut graph.lane_mut(id).bus_stops;
            let at = stops.partition_point(|it| it.station < station);
            stops.insert(at, BusStop { station, name, position });
        }
    }
}

/// The platforms, and the stop positions that have none.
fn mapped_stops<'a>(map: Projected<'a>) -> Vec<(&'a Node, DVec2)> {
    let is_for_buses = |tags: &Tags| {
        tags.get("highway") == Some("bus_stop")
            || (["bus", "trolleybus"].into_iter().any(|key| tags.get(key) == Some("yes"))
                && matches!(tags.get("public_transport"), Some("platform" | "stop_position")))
    };
    let nodes =
        map.map.nodes.iter().filter(|node| !node.tags.is_empty() && is_for_buses(&node.tags));
    let placed = nodes.filter_map(|node| Some((node, *map.line(&[node.id]).first()?)));
    let (positions, mut stops): (Vec<_>, Vec<_>) =
        placed.partition(|(node, _)| node.tags.get("public_transport") == Some("stop_position"));
    let mut platforms = SparseGrid::new(PLATFORM_REACH);
    stops.iter().enumerate().for_each(|(at, &(_, place))| platforms.insert((place, place), at));
    for (node, place) in positions {
        let mut near = platforms.around(place, PLATFORM_REACH);
        if !near.any(|at| stops[at].1.distance(place) < PLATFORM_REACH) {
            stops.push((node, place));
        }
    }
    stops
}

/// Each segment of the middle of each road that is long enough for a stop.
fn road_index(graph: &LaneGraph) -> SparseGrid<(usize, usize)> {
    let mut grid = SparseGrid::new(64.0);
    let has_room = |road: &Road| road.centre.length() > BusStop::LENGTH + 2.0 * END_CLEARANCE;
    for (index, road) in graph.roads.iter().enumerate().filter(|(_, road)| has_room(road)) {
        for (at, pair) in road.centre.points().windows(2).enumerate() {
            grid.insert_along([pair[0].truncate(), pair[1].truncate()], road.width, (index, at));
        }
    }
    grid
}

/// The lanes of the nearest road that have a place at their curb, each with the stop's station.
fn lanes_served(
    graph: &LaneGraph,
    index: &SparseGrid<(usize, usize)>,
    tags: &Tags,
    place: DVec2,
    curb_side: Side,
) -> Vec<(LaneId, f64)> {
    let candidates = index.around(place, REACH).filter_map(|(road, at)| {
        let road = &graph.roads[road];
        let [from, to] = [at, at + 1].map(|at| road.centre.points()[at]);
        let nearest = from.lerp(to, share_along(from.truncate(), to.truncate(), place));
        let away = place - nearest.truncate();
        let to_curb = (to - from).truncate().normalize_or_zero().perp_dot(away) * curb_side.sign();
        // A road's line need not point the way that its OSM way does, so `direction` is not read.
        let is_on_the_way =
            to_curb.abs() < ON_THE_WAY || tags.get("public_transport") == Some("stop_position");
        let outermost = |lanes: &[LaneId]| match curb_side {
            Side::Left => lanes.first().copied(),
            Side::Right => lanes.last().copied(),
        };
        let lanes = [
            outermost(&road.forward).filter(|_| is_on_the_way || to_curb > 0.0),
            outermost(&road.backward).filter(|_| is_on_the_way || to_curb < 0.0),
        ];
        let distance = away.length() - road.width / 2.0;
        let penalty = if road.class == RoadClass::Service { SERVICE_PENALTY } else { 0.0 };
        let is_fit = lanes != [None; 2] && distance < REACH && road.class != RoadClass::Motorway;
        is_fit.then_some((distance + penalty, lanes, nearest))
    });
    let Some((_, lanes, nearest)) = candidates.min_by(|a, b| a.0.total_cmp(&b.0)) else {
        return Vec::new();
    };
    let stop_in = |id: LaneId| {
        let path = &graph[id].path;
        let first = BusStop::LENGTH + END_CLEARANCE;
        let last = path.length() - END_CLEARANCE;
        (first <= last).then(|| (id, path.nearest(nearest).station.clamp(first, last)))
    };
    lanes.into_iter().flatten().filter_map(stop_in).collect()
}
