//! Completes a lane graph that has only its driving lanes, by the usual rules of the road.
//!
//! It serves every map that says nothing of paint or of other lanes: OpenStreetMap, planned roads,
//! and worlds that were stored before lanes had these details. A surveyed map keeps its own.

mod connections;
mod markings;
mod neighbours;
mod signs;
mod symbols;

use super::{Lane, LaneGraph, LaneId, Road, RoadId, Side};
use crate::{DrivingSide, WorldParts};

/// Lanes that need this many metres more than their road has are one track for both directions.
const SHARED_TRACK_OVERLAP: f64 = 0.2;

impl WorldParts {
    /// Works out anew the neighbours, markings, symbols and signs of all lanes, and adds shoulders
    /// and sidewalks. The driving lanes keep their ids, links and geometry.
    pub fn derive_lane_details(&mut self) {
        self.derive_lane_details_with(|_| {});
    }

    /// As [`Self::derive_lane_details`]. Once the driving lanes are marked, `add_lanes` may put
    /// others beside them, and shoulders and sidewalks then go outside those.
    pub fn derive_lane_details_with(&mut self, add_lanes: impl FnOnce(&mut LaneGraph)) {
        let graph = &mut self.graph;
        let curb_side = match self.info.driving_side {
            DrivingSide::Left => Side::Left,
            DrivingSide::Right => Side::Right,
        };
        graph.other_lanes.clear();
        for lane in &mut graph.lanes {
            lane.boundaries = Default::default();
            lane.signs.clear();
        }
        neighbours::link_driving_lanes(graph, curb_side);
        markings::mark_roads(graph, curb_side);
        neighbours::link_connections(graph);
        connections::continue_markings(graph);
        symbols::place(graph);
        add_lanes(graph);
        neighbours::add_shoulders_and_sidewalks(graph, curb_side);
        signs::assign(graph, &self.tiles, curb_side);
    }
}

impl LaneGraph {
    fn road_ids(&self) -> impl Iterator<Item = RoadId> + use<> {
        (0..self.roads.len() as u32).map(RoadId)
    }

    fn driving_lanes<'a>(&'a self, road: &'a Road) -> impl Iterator<Item = &'a Lane> {
        road.forward.iter().chain(&road.backward).map(|&id| &self[id])
    }

    /// Whether a road is so narrow that both directions drive along its middle.
    fn is_single_track(&self, road: &Road) -> bool {
        let needed: f64 = self.driving_lanes(road).map(|lane| lane.width).sum();
        let both = road.forward.first().zip(road.backward.first());
        let coincide = both.is_some_and(|(&forward, &backward)| {
            self[forward].path.start().distance(self[backward].path.end()) < SHARED_TRACK_OVERLAP
        });
        coincide || needed > road.width + SHARED_TRACK_OVERLAP
    }

    /// The lane of any type with this id.
    pub fn lane_mut(&mut self, id: LaneId) -> &mut Lane {
        match id.index().checked_sub(self.lanes.len()) {
            Some(other) => &mut self.other_lanes[other],
            None => &mut self.lanes[id.index()],
        }
    }
}

/// Of the lanes of one direction, the one that is farthest to a side.
fn outermost(lanes: &[LaneId], side: Side) -> Option<LaneId> {
    match side {
        Side::Left => lanes.first().copied(),
        Side::Right => lanes.last().copied(),
    }
}
