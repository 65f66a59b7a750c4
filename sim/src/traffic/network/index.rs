//! Finding lanes by place.

use autosim_world::{LaneGraph, LaneId, NearestPoint, Polyline};
use glam::{DVec2, DVec3, IVec2};

use super::reach::reachable_from;
use super::{Prospect, RoadNetwork};

/// In metres.
const CELL: f64 = 16.0;
/// A car is in no lane beyond this many metres from them all.
const FURTHEST: f64 = 15.0;
/// The metres of distance that are as bad as facing square to a lane.
const CROSSWISE_PENALTY: f64 = 5.0;

/// Each cell that a lane passes through, in order.
pub(super) struct Index(Vec<([i32; 2], LaneId)>);

impl Index {
    fn new(graph: &LaneGraph) -> Self {
        let mut entries = Vec::new();
        for id in graph.lane_ids() {
            let first = entries.len();
            for cell in stretches(&graph[id].path, 0.0).flat_map(cells) {
                if !entries[first..].iter().rev().take(8).any(|entry| *entry == (cell, id)) {
                    entries.push((cell, id));
                }
            }
        }
        entries.sort_unstable();
        Self(entries)
    }
}

/// Boxes that hold a path between them, each grown by `margin`.
pub(super) fn stretches(path: &Polyline, margin: f64) -> impl Iterator<Item = (DVec2, DVec2)> {
    path.points().windows(2).flat_map(move |pair| {
        let from = pair[0].truncate();
        let to = pair[1].truncate();
        let pieces = (from.distance(to) / CELL) as u32 + 1;
        (0..pieces).map(move |piece| {
            let [a, b] =
                [piece, piece + 1].map(|end| from.lerp(to, f64::from(end) / f64::from(pieces)));
            (a.min(b) - margin, a.max(b) + margin)
        })
    })
}

fn cells((min, max): (DVec2, DVec2)) -> impl Iterator<Item = [i32; 2]> {
    let [first, last]: [IVec2; 2] = [min, max].map(|corner| (corner / CELL).floor().as_ivec2());
    (first.x..=last.x).flat_map(move |x| (first.y..=last.y).map(move |y| [x, y]))
}

impl RoadNetwork {
    /// The lanes that may pass through any of some boxes, each once and in order.
    pub(super) fn lanes_in(&self, boxes: impl Iterator<Item = (DVec2, DVec2)>) -> Vec<LaneId> {
        let Index(entries) = self.index.get_or_init(|| Index::new(self.graph()));
        let mut wanted: Vec<_> = boxes.flat_map(cells).collect();
        wanted.sort_unstable();
        wanted.dedup();
        let mut lanes = Vec::new();
        for cell in wanted {
            let rest = &entries[entries.partition_point(|entry| entry.0 < cell)..];
            lanes.extend(rest.iter().take_while(|entry| entry.0 == cell).map(|entry| entry.1));
        }
        lanes.sort_unstable();
        lanes.dedup();
        lanes
    }

    fn lanes_near(&self, place: DVec2) -> impl Iterator<Item = LaneId> {
        self.lanes_in([(place - FURTHEST, place + FURTHEST)].into_iter()).into_iter()
    }

    /// The lane that best suits something at `point` that is facing this way.
    pub fn locate(&self, point: DVec3, facing: DVec2) -> Option<(LaneId, NearestPoint)> {
        let near =
            self.lanes_near(point.truncate()).map(|id| (id, self.graph()[id].path.nearest(point)));
        let misfit = |nearest: &NearestPoint| {
            nearest.distance + CROSSWISE_PENALTY * (1.0 - nearest.direction.truncate().dot(facing))
        };
        near.filter(|it| it.1.distance < FURTHEST)
            .min_by(|a, b| misfit(&a.1).total_cmp(&misfit(&b.1)))
    }

    /// The highest lane below `top` that a place lies in.
    pub fn lane_under(&self, place: DVec2, top: f64) -> Option<(LaneId, NearestPoint)> {
        let near = self.lanes_near(place).map(|id| (id, self.nearest_from_above(id, place)));
        let within = near
            .filter(|(id, it)| it.distance <= self.graph()[*id].width / 2.0 && it.point.z <= top);
        // Of lanes at about one height, the nearest wins.
        within.max_by(|a, b| (a.1.point.z - a.1.distance).total_cmp(&(b.1.point.z - b.1.distance)))
    }

    /// The nearest place on a road that can be driven to and from, however far away that is. A lane
    /// that can be reached `from` another wins over one that cannot and is a little nearer.
    pub fn nearest_stop(&self, place: DVec2, from: Option<LaneId>) -> Option<(LaneId, f64)> {
        const A_LITTLE: f64 = 20.0;
        let graph = self.graph();
        let reachable = from.map(|from| reachable_from(graph, from));
        let is_cut_off = |id: LaneId| reachable.as_ref().is_some_and(|it| !it[id.index()]);
        let roads = graph
            .lane_ids()
            .filter(|&id| graph[id].road().is_some() && self.prospect(id) != Prospect::Trap);
        let misfit = |(id, it): &(LaneId, NearestPoint)| {
            it.distance + if is_cut_off(*id) { A_LITTLE } else { 0.0 }
        };
        let nearest = roads.map(|id| (id, self.nearest_from_above(id, place)));
        nearest.min_by(|a, b| misfit(a).total_cmp(&misfit(b))).map(|(id, it)| (id, it.station))
    }

    fn nearest_from_above(&self, id: LaneId, place: DVec2) -> NearestPoint {
        let path = &self.graph()[id].path;
        let points = path.points().iter();
        let level = points.min_by(|a, b| {
            a.truncate().distance_squared(place).total_cmp(&b.truncate().distance_squared(place))
        });
        let first = path.nearest(place.extend(level.map_or(0.0, |point| point.z)));
        let nearest = path.nearest(place.extend(first.point.z));
        NearestPoint { distance: nearest.point.truncate().distance(place), ..nearest }
    }
}
