//! The lines of a road that go on through a junction.

use super::markings::{SOLID, broken};
use crate::{
    Lane, LaneGraph, LaneId, LaneKind, Marking, MarkingSpan, MarkingStyle, Road, RoadClass, Side,
    TrafficControl, Turn,
};

/// The length of a dash and of its gap, in metres, where other traffic crosses a solid line.
const CROSSED_DASH: f64 = 1.5;
/// A line is tested for other traffic in no more places than this.
const MAX_PIECES: f64 = 200.0;
/// A path lies over a line that is more than this many metres inside its edge.
const MIN_OVERLAP: f64 = 0.35;

/// How the lines of a lane go on along one of its connections.
#[derive(Clone, Copy, PartialEq)]
enum Onward {
    /// The road goes on, past any lesser ones.
    Through,
    /// A slip road leaves or joins a fast road, and has only the edges that lie clear of it.
    Slip,
}

/// Carries the markings of roads along the connections that have priority.
pub(super) fn continue_markings(graph: &mut LaneGraph) {
    let onward: Vec<Option<Onward>> = graph.lanes.iter().map(|it| onward(graph, it)).collect();
    for id in graph.lane_ids() {
        for side in Side::BOTH.into_iter().filter(|_| onward[id.index()].is_some()) {
            let markings = markings(graph, &onward, id, side);
            graph.lane_mut(id).boundaries[side as usize].markings = markings;
        }
    }
}

fn onward(graph: &LaneGraph, connection: &Lane) -> Option<Onward> {
    let LaneKind::Connection(junction, turn) = connection.kind else { return None };
    let lane = &graph[*connection.previous.first()?];
    let from = lane.road()?;
    let to = graph[*connection.next.first()?].road()?;
    let roads = &graph[junction].roads;
    let rank = |road: &Road| (road.link, road.class);
    let own_rank = rank(&graph[from]).max(rank(&graph[to]));
    let has_priority = lane.control == TrafficControl::None
        && roads.iter().all(|&id| id == from || id == to || rank(&graph[id]) > own_rank);
    // Where a lane splits into two of the same road, their lines would cross.
    let successors = lane.next.iter().flat_map(|&id| &graph[id].next);
    let splits = successors.filter(|&&id| graph[id].road() == Some(to)).count() > 1;
    let is_highway = roads.iter().all(|&id| graph[id].class <= RoadClass::Trunk);
    if turn == Turn::Around || splits {
        None
    } else if roads.len() == 2 || (turn == Turn::Straight && has_priority) {
        Some(Onward::Through)
    } else {
        (is_highway && (graph[from].link || graph[to].link)).then_some(Onward::Slip)
    }
}

fn markings(
    graph: &LaneGraph,
    onward: &[Option<Onward>],
    id: LaneId,
    side: Side,
) -> Vec<MarkingSpan> {
    let connection = &graph[id];
    let lane = &graph[connection.previous[0]];
    let Some(&source) = lane.boundary(side).markings.last() else { return Vec::new() };
    let is_through = |id: LaneId| onward[id.index()] == Some(Onward::Through);
    // The line starts where the road's ends, even if the connection is narrower.
    let inset = source.inset + (connection.width - lane.width) / 2.0;
    let span = MarkingSpan { from: 0.0, to: connection.path.length(), inset, ..source };
    let beside = connection.boundary(side).adjacent.map(|it| it.lane).filter(|&it| is_through(it));
    let oncoming = lane.boundary(side).adjacent.map(|it| it.oncoming);
    match (oncoming, source.marking.style) {
        (None, _) => edge_line(graph, connection, side, span, is_through(id)),
        (Some(true), MarkingStyle::SolidSolid) => {
            // Each direction has its own of the two lines, as their paths may part.
            let inset = inset + SOLID.width;
            let own = MarkingSpan { marking: SOLID, inset, drawn: true, ..span };
            edge_line(graph, connection, side, own, is_through(id))
        }
        _ if !is_through(id) => Vec::new(),
        (Some(true), _) => {
            let draws_too = |other: LaneId| {
                let before = &graph[graph[other].previous[0]];
                let last = before.boundary(side).markings.last();
                last.is_some_and(|it| it.marking.style == MarkingStyle::Broken)
            };
            let drawn = beside.is_none_or(|other| id < other || !draws_too(other));
            vec![MarkingSpan { drawn, ..span }]
        }
        (Some(false), _) if source.drawn || beside.is_some() => {
            vec![MarkingSpan { marking: broken(connection), ..span }]
        }
        (Some(false), _) => Vec::new(),
    }
}

/// A solid line. Where another path lies over it, it is broken on a through road, and else absent.
fn edge_line(
    graph: &LaneGraph,
    connection: &Lane,
    side: Side,
    solid: MarkingSpan,
    is_through: bool,
) -> Vec<MarkingSpan> {
    let others = connection.junction().into_iter().flat_map(|id| &graph[id].connections);
    let others: Vec<&Lane> = others
        .map(|&id| &graph[id])
        .filter(|it| !matches!(it.kind, LaneKind::Connection(_, Turn::Around)))
        .filter(|&it| !std::ptr::eq(it, connection))
        .collect();
    let offset = side.sign() * (connection.width / 2.0 - solid.inset);
    let pieces = (solid.to / CROSSED_DASH).ceil().min(MAX_PIECES);
    let station = |piece: f64| piece / pieces * solid.to;
    let is_crossed = |piece: u32| {
        let middle = connection.point_beside(station(f64::from(piece) + 0.5), offset);
        others.iter().any(|it| it.path.nearest(middle).distance < it.width / 2.0 - MIN_OVERLAP)
    };
    let crossed: Vec<bool> = (0..pieces as u32).map(is_crossed).collect();
    let crossable = Marking { dashes: [CROSSED_DASH; 2], ..broken(connection) };
    let mut spans = Vec::new();
    let mut done = 0.0;
    for run in crossed.chunk_by(|a, b| a == b) {
        let from = station(done);
        done += run.len() as f64;
        let marking = if run[0] { crossable } else { solid.marking };
        if is_through || !run[0] {
            spans.push(MarkingSpan { from, to: station(done), marking, ..solid });
        }
    }
    spans
}
