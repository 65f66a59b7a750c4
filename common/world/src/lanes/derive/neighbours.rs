//! What lies beside each lane: other driving lanes, shoulders and sidewalks.

use glam::DVec3;

use super::outermost;
use crate::{
    Adjacent, Footpath, Lane, LaneGraph, LaneId, LaneType, Marking, MarkingColor, MarkingSpan,
    MarkingStyle, Polyline, Road, RoadId, Side,
};

/// A strip outside the driving lanes is a lane of its own from this width, in metres.
const MIN_SHOULDER: f64 = 0.5;
/// Two connections are side by side if the gap between them stays under this, in metres.
const MAX_CONNECTION_GAP: f64 = 0.5;
/// In metres.
const MAX_CURB_HEIGHT: f64 = 0.5;
const CURB: Marking = Marking {
    style: MarkingStyle::Curb,
    color: MarkingColor::White,
    width: 0.0,
    dashes: [1.0, 0.0],
    crossable: false,
};

/// Sets the adjacent lanes within each road.
pub(super) fn link_driving_lanes(graph: &mut LaneGraph, curb_side: Side) {
    for lane in &mut graph.lanes {
        for (boundary, beside) in lane.boundaries.iter_mut().zip([lane.left, lane.right]) {
            boundary.adjacent = beside.map(|lane| Adjacent { lane, oncoming: false });
        }
    }
    let middle = curb_side.opposite();
    for id in graph.road_ids() {
        let road = &graph[id];
        let inner = outermost(&road.forward, middle).zip(outermost(&road.backward, middle));
        let Some((forward, backward)) = inner.filter(|_| !graph.is_single_track(road)) else {
            continue;
        };
        for (own, lane) in [(forward, backward), (backward, forward)] {
            let boundary = &mut graph.lane_mut(own).boundaries[middle as usize];
            boundary.adjacent = Some(Adjacent { lane, oncoming: true });
        }
    }
}

/// Sets the adjacent lanes of connections that run side by side through their junction.
pub(super) fn link_connections(graph: &mut LaneGraph) {
    for id in graph.lane_ids() {
        for side in Side::BOTH {
            if let Some(adjacent) = connection_beside(graph, &graph[id], side) {
                graph.lane_mut(id).boundaries[side as usize].adjacent = Some(adjacent);
            }
        }
    }
}

/// The connection between the neighbours of the two lanes that a connection joins.
fn connection_beside(graph: &LaneGraph, connection: &Lane, side: Side) -> Option<Adjacent> {
    connection.junction()?;
    let before = graph[*connection.previous.first()?].boundary(side).adjacent?;
    let after = graph[*connection.next.first()?].boundary(side).adjacent?;
    let (from, to) = match (before.oncoming, after.oncoming) {
        (false, false) => (before.lane, after.lane),
        (true, true) => (after.lane, before.lane),
        _ => return None,
    };
    let id = *graph[from].next.iter().find(|&&id| graph[id].next.contains(&to))?;
    let other = &graph[id];
    // Both are measured, so that each of the two finds the other or neither does.
    let stays_beside = |ours: &Lane, theirs: &Lane| {
        let middle = ours.path.point_at(ours.path.length() / 2.0);
        let gap = theirs.path.nearest(middle).distance - ours.width.midpoint(theirs.width);
        gap.abs() < MAX_CONNECTION_GAP
    };
    let is_beside = stays_beside(connection, other) && stays_beside(other, connection);
    is_beside.then_some(Adjacent { lane: id, oncoming: before.oncoming })
}

/// Adds a lane for each wide shoulder, and for each sidewalk that can be walked from end to end.
pub(super) fn add_shoulders_and_sidewalks(graph: &mut LaneGraph, curb_side: Side) {
    let walked = sidewalk_points(graph);
    for id in graph.road_ids() {
        for road_side in Side::BOTH {
            let on_sidewalk = walked[id.index()][road_side as usize];
            add_roadside(graph, id, road_side, curb_side, on_sidewalk);
        }
    }
}

/// For each road, a point on the footpath to its left and to its right.
fn sidewalk_points(graph: &LaneGraph) -> Vec<[Option<DVec3>; 2]> {
    let mut points = vec![[None; 2]; graph.roads.len()];
    for Footpath { path, road, .. } in &graph.footpaths {
        let Some(road) = *road else { continue };
        let middle = path.point_at(path.length() / 2.0);
        let is_left = graph[road].centre.nearest(middle).offset > 0.0;
        points[road.index()][usize::from(!is_left)] = Some(middle);
    }
    points
}

/// Adds the lanes along one side of a road. They run the way of the driving lane beside them.
fn add_roadside(
    graph: &mut LaneGraph,
    id: RoadId,
    road_side: Side,
    curb_side: Side,
    on_sidewalk: Option<DVec3>,
) {
    let road = &graph[id];
    let is_forward =
        road.backward.is_empty() || (road_side == curb_side && !road.forward.is_empty());
    let side = if is_forward { road_side } else { road_side.opposite() };
    let lanes = if is_forward { &road.forward } else { &road.backward };
    let Some(driven_id) = outermost(lanes, side) else { return };
    let (outer_id, side) = match graph.lanes_beyond(driven_id, side).last() {
        Some(Adjacent { lane, oncoming: true }) => (lane, side.opposite()),
        Some(Adjacent { lane, .. }) => (lane, side),
        None => (driven_id, side),
    };
    let outer = &graph[outer_id];
    let driven = match graph.is_single_track(road) {
        true => graph[driven_id].width,
        false => graph.driving_lanes(road).map(|lane| lane.width).sum(),
    };
    let margin = ((road.width - driven - special_width(graph, road)) / 2.0).max(0.0);
    let curb = outer.width / 2.0 + margin;
    let shoulder = (margin >= MIN_SHOULDER).then(|| shoulder(outer, side, margin)).flatten();
    let width = road.sidewalks[road_side as usize];
    let sidewalk = on_sidewalk.and_then(|point| sidewalk(outer, side, curb, width, point));

    let mut last = outer_id;
    let mut to_curb = margin;
    if let Some(shoulder) = shoulder {
        last = add_beside(graph, last, side, shoulder);
        to_curb = 0.0;
    }
    if let Some(sidewalk) = sidewalk {
        add_beside(graph, last, side, sidewalk);
        let last = graph.lane_mut(last);
        if last.boundary(side).markings.is_empty() {
            last.boundaries[side as usize].markings = vec![curb_span(&last.path, -to_curb)];
        }
    }
}

/// The width of all the lanes between a road's driving lanes and its shoulders.
fn special_width(graph: &LaneGraph, road: &Road) -> f64 {
    use LaneType::{Driving, Shoulder, Sidewalk};
    let is_special = |lane: &&Lane| !matches!(lane.lane_type, Driving | Shoulder | Sidewalk);
    let edges = road.forward.iter().chain(&road.backward).flat_map(|&id| {
        Side::BOTH.map(|side| graph.lanes_beyond(id, side).map(|it| &graph[it.lane]))
    });
    edges.flat_map(|lanes| lanes.take_while(is_special)).map(|lane| lane.width).sum()
}

fn add_beside(graph: &mut LaneGraph, inner: LaneId, side: Side, mut lane: Lane) -> LaneId {
    let id = LaneId((graph.lanes.len() + graph.other_lanes.len()) as u32);
    let same_way = |lane| Some(Adjacent { lane, oncoming: false });
    lane.boundaries[side.opposite() as usize].adjacent = same_way(inner);
    graph.other_lanes.push(lane);
    graph.lane_mut(inner).boundaries[side as usize].adjacent = same_way(id);
    id
}

fn shoulder(outer: &Lane, side: Side, width: f64) -> Option<Lane> {
    let offset = side.sign() * (outer.width + width) / 2.0;
    let points = outer.path.stations().iter().map(|&station| outer.point_beside(station, offset));
    let path = Polyline::new(points.collect())?;
    let mut lane = Lane::new(outer.kind, path, width, outer.speed_limit);
    lane.lane_type = LaneType::Shoulder;
    if lane.path.points().len() == outer.cross_slopes.len() {
        lane.cross_slopes.clone_from(&outer.cross_slopes);
    }
    let edge_line = outer.boundary(side).markings.first().map(|span| MarkingSpan {
        to: lane.path.length(),
        inset: -span.inset,
        drawn: false,
        ..*span
    });
    lane.boundaries[side.opposite() as usize].markings.extend(edge_line);
    Some(lane)
}

/// A level strip that starts `curb` metres from a lane's centre, as high as `on_sidewalk` is.
fn sidewalk(outer: &Lane, side: Side, curb: f64, width: f64, on_sidewalk: DVec3) -> Option<Lane> {
    let beside = |station: f64, out: f64| outer.point_beside(station, side.sign() * out);
    let rise = on_sidewalk.z - beside(outer.path.nearest(on_sidewalk).station, curb).z;
    let curb_height = (rise.clamp(0.0, MAX_CURB_HEIGHT) * 100.0).round() / 100.0;
    let points = outer.path.stations().iter().map(|&station| {
        beside(station, curb + width / 2.0).with_z(beside(station, curb).z + curb_height)
    });
    let mut lane = Lane::new(outer.kind, Polyline::new(points.collect())?, width, 0.0);
    lane.lane_type = LaneType::Sidewalk;
    lane.boundaries[side.opposite() as usize].markings = vec![curb_span(&lane.path, 0.0)];
    Some(lane)
}

fn curb_span(path: &Polyline, inset: f64) -> MarkingSpan {
    MarkingSpan { from: 0.0, to: path.length(), marking: CURB, inset, drawn: false }
}
