//! Positions along lanes, and moving them straight on.

use autosim_world::{LaneGraph, LaneId, LaneKind, SignalId, SignalKind, TrafficControl, Turn};
use glam::DVec3;

/// A place on a lane's centre line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LanePosition {
    pub lane: LaneId,
    /// Metres from the lane's start.
    pub station: f64,
}

impl LanePosition {
    /// Its point in the world frame.
    pub fn point(self, graph: &LaneGraph) -> DVec3 {
        graph[self.lane].path.point_at(self.station)
    }

    /// The position so many metres on or back, going straight where there is a choice.
    ///
    /// The station lies beyond the lane's ends if the road ends sooner.
    pub fn advanced(self, graph: &LaneGraph, metres: f64) -> Self {
        let mut lane = self.lane;
        let mut station = self.station + metres;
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
        Self { lane, station }
    }
}

/// The first signal at the end of a lane, or of those straight on from it.
pub fn signal_ahead(graph: &LaneGraph, lane: LaneId) -> Option<SignalId> {
    let onward = std::iter::successors(Some(lane), |&id| straightest(graph, &graph[id].next));
    onward.take(graph.lanes.len()).find_map(|id| match graph[id].control {
        TrafficControl::Signal(signal) => Some(signal),
        _ => None,
    })
}

/// The middle of a signal's stop line or its crossing.
pub fn signal_position(graph: &LaneGraph, id: SignalId) -> DVec3 {
    let end = |lane: &LaneId| graph[*lane].path.end();
    match &graph[id].kind {
        SignalKind::Vehicle(lanes) => {
            lanes.iter().map(end).sum::<DVec3>() / lanes.len().max(1) as f64
        }
        SignalKind::Walk(crossing) => graph[*crossing].ends.into_iter().sum::<DVec3>() / 2.0,
    }
}

fn straightest(graph: &LaneGraph, lanes: &[LaneId]) -> Option<LaneId> {
    lanes.iter().copied().min_by_key(|&id| match graph[id].kind {
        LaneKind::Road(_) | LaneKind::Connection(_, Turn::Straight) => 0,
        LaneKind::Connection(_, Turn::Around) => 2,
        LaneKind::Connection(..) => 1,
    })
}
