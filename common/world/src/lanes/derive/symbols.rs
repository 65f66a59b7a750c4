//! The stop lines, give-way lines and arrows of lanes.

use crate::{Lane, LaneGraph, LaneKind, Symbol, SymbolKind, TrafficControl, Turn};

/// Where arrows start, in metres before the end of their lane.
const ARROWS_BEFORE_END: [f64; 2] = [30.0, 8.0];
/// An arrow needs this many metres of its lane behind it.
const ARROW_LEAD: f64 = 2.0;

/// Sets the symbols of every driving lane.
pub(super) fn place(graph: &mut LaneGraph) {
    for id in graph.lane_ids() {
        let lane = &graph[id];
        let length = lane.path.length();
        let mut symbols = Vec::new();
        if let Some(kind) = arrow(graph, lane) {
            let stations = ARROWS_BEFORE_END.map(|before| length - before);
            let fitting = stations.into_iter().filter(|&station| station > ARROW_LEAD);
            symbols.extend(fitting.map(|station| Symbol { kind, station }));
        }
        let line = match lane.control {
            TrafficControl::None => None,
            TrafficControl::GiveWay => Some(SymbolKind::GiveWayLine),
            TrafficControl::Stop | TrafficControl::Signal(_) => Some(SymbolKind::StopLine),
        };
        symbols.extend(line.map(|kind| Symbol { kind, station: length }));
        graph.lane_mut(id).symbols = symbols;
    }
}

/// A lane has arrows if its road has a choice of turns, and either several lanes or a signal.
fn arrow(graph: &LaneGraph, lane: &Lane) -> Option<SymbolKind> {
    let road = &graph[lane.road()?];
    let junction = graph[*lane.next.first()?].junction()?;
    let leads = |lane: &Lane, turn: Turn| {
        lane.next.iter().any(|&id| graph[id].kind == LaneKind::Connection(junction, turn))
    };
    let has_choice = graph[junction].roads.len() > 2
        && graph.driving_lanes(road).any(|it| leads(it, Turn::Left) || leads(it, Turn::Right));
    let is_sorted =
        lane.beside().next().is_some() || matches!(lane.control, TrafficControl::Signal(_));
    let [left, straight, right] =
        [Turn::Left, Turn::Straight, Turn::Right].map(|it| leads(lane, it));
    let has_arrow = has_choice && is_sorted && !road.roundabout && (left || straight || right);
    has_arrow.then_some(SymbolKind::Arrow { left, straight, right })
}
