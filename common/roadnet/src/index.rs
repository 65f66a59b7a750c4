//! A grid that finds the lanes near a place.

use autosim_world::{LaneGraph, LaneId, Polyline};
use glam::{DVec2, IVec2};

/// The side of a grid cell, in metres.
const CELL: f64 = 16.0;

/// A spatial index of one lane graph: each cell that a lane passes through, in order.
pub(crate) struct LaneIndex(Vec<([i32; 2], LaneId)>);

impl LaneIndex {
    /// Indexes every lane of a graph.
    pub(crate) fn new(graph: &LaneGraph) -> Self {
        let mut entries = Vec::new();
        for id in graph.lane_ids() {
            let first = entries.len();
            for cell in bounding_boxes(&graph[id].path, 0.0).flat_map(cells) {
                if !entries[first..].iter().rev().take(8).any(|entry| *entry == (cell, id)) {
                    entries.push((cell, id));
                }
            }
        }
        entries.sort_unstable();
        Self(entries)
    }

    /// The lanes that may come within `radius` of a place, each once and in order.
    pub fn lanes_near(&self, place: DVec2, radius: f64) -> Vec<LaneId> {
        self.lanes_in(std::iter::once((place - radius, place + radius)))
    }

    /// The lanes that may come within `margin` of a path, each once and in order.
    pub fn lanes_along(&self, path: &Polyline, margin: f64) -> Vec<LaneId> {
        self.lanes_in(bounding_boxes(path, margin))
    }

    fn lanes_in(&self, boxes: impl Iterator<Item = (DVec2, DVec2)>) -> Vec<LaneId> {
        let Self(entries) = self;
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
}

/// Boxes that hold a path between them, each grown by `margin`.
fn bounding_boxes(path: &Polyline, margin: f64) -> impl Iterator<Item = (DVec2, DVec2)> {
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
