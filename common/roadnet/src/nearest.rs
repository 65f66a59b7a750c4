//! The nearest lane to a place.

use autosim_world::{LaneGraph, LaneId, NearestPoint, Polyline};
use glam::{DVec2, DVec3};

use crate::connectivity::reachable_from;
use crate::{LanePosition, RoadMap};

/// A vehicle is in no lane beyond this many metres from them all.
const LOCATE_RADIUS: f64 = 15.0;
/// The metres of distance that are as bad as facing square to a lane.
const CROSSWISE_PENALTY: f64 = 5.0;
/// The metres of distance that are as bad as a destination that cannot be reached.
const UNREACHABLE_PENALTY: f64 = 20.0;

impl RoadMap {
    /// The lane that best suits a vehicle at `point` that faces along the unit vector `facing`.
    pub fn locate(&self, point: DVec3, facing: DVec2) -> Option<(LaneId, NearestPoint)> {
        let graph = self.graph();
        let lanes = self.index().lanes_near(point.truncate(), LOCATE_RADIUS).into_iter();
        let near = lanes.map(|id| (id, graph[id].path.nearest(point)));
        let cost = |nearest: &NearestPoint| {
            nearest.distance + CROSSWISE_PENALTY * (1.0 - nearest.direction.truncate().dot(facing))
        };
        near.filter(|it| it.1.distance < LOCATE_RADIUS)
            .min_by(|a, b| cost(&a.1).total_cmp(&cost(&b.1)))
    }

    /// The highest lane below the height `top` that a place lies in.
    pub fn lane_under(&self, place: DVec2, top: f64) -> Option<(LaneId, NearestPoint)> {
        let graph = self.graph();
        let lanes = self.index().lanes_near(place, LOCATE_RADIUS).into_iter();
        let near = lanes.map(|id| (id, project_from_above(&graph[id].path, place)));
        let within =
            near.filter(|(id, it)| it.distance <= graph[*id].width / 2.0 && it.point.z <= top);
        // Of lanes at about one height, the nearest wins.
        within.max_by(|a, b| (a.1.point.z - a.1.distance).total_cmp(&(b.1.point.z - b.1.distance)))
    }

    /// The nearest position in a lane of a road, however far away that is.
    ///
    /// A lane that can be reached `from` another wins over one that cannot and is a little nearer.
    pub fn nearest_destination(&self, place: DVec2, from: Option<LaneId>) -> Option<LanePosition> {
        self.nearest_destination_among(place, from, |_| true)
    }

    /// As [`Self::nearest_destination`], in only those lanes that `accept` takes.
    pub fn nearest_destination_among(
        &self,
        place: DVec2,
        from: Option<LaneId>,
        accept: impl Fn(LaneId) -> bool,
    ) -> Option<LanePosition> {
        let graph = self.graph();
        let reachable = from.map(|from| reachable_from(graph, from));
        let is_cut_off = |id: LaneId| reachable.as_ref().is_some_and(|it| !it[id.index()]);
        let roads = graph.lane_ids().filter(|&id| graph[id].road().is_some() && accept(id));
        let candidates = roads.map(|id| (id, project_from_above(&graph[id].path, place)));
        cheapest(candidates, |id, nearest| {
            nearest.distance + if is_cut_off(id) { UNREACHABLE_PENALTY } else { 0.0 }
        })
    }
}

/// The nearest position in a lane, seen from above, of those that `accept` takes.
///
/// It tries every lane, so it needs no index and has no greatest distance.
pub fn nearest_lane(
    graph: &LaneGraph,
    place: DVec2,
    accept: impl Fn(&NearestPoint) -> bool,
) -> Option<LanePosition> {
    let all = graph.lane_ids().map(|id| {
        let path = &graph[id].path;
        (id, project(path, place, path.start().z))
    });
    cheapest(all.filter(|it| accept(&it.1)), |_, nearest| nearest.distance)
}

fn cheapest(
    candidates: impl Iterator<Item = (LaneId, NearestPoint)>,
    cost: impl Fn(LaneId, &NearestPoint) -> f64,
) -> Option<LanePosition> {
    let best = candidates.min_by(|a, b| cost(a.0, &a.1).total_cmp(&cost(b.0, &b.1)));
    best.map(|(lane, nearest)| LanePosition { lane, station: nearest.station })
}

/// As [`project`], from the height of the path's nearest vertex.
fn project_from_above(path: &Polyline, place: DVec2) -> NearestPoint {
    let distance = |point: &DVec3| point.truncate().distance_squared(place);
    let vertex = path.points().iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
    project(path, place, vertex.map_or(0.0, |point| point.z))
}

/// The point of a path that is nearest to a place, from a first guess at its height.
///
/// Its `distance` is level.
fn project(path: &Polyline, place: DVec2, height: f64) -> NearestPoint {
    let rough = path.nearest(place.extend(height));
    let nearest = path.nearest(place.extend(rough.point.z));
    NearestPoint { distance: nearest.point.truncate().distance(place), ..nearest }
}
