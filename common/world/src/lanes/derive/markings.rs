//! The lines along the lanes of roads: dividers, centre lines and edge lines.

use crate::{
    Adjacent, Lane, LaneGraph, LaneId, Marking, MarkingColor, MarkingSpan, MarkingStyle, Road,
    RoadClass, Side, TrafficControl,
};

/// In metres.
const LINE_WIDTH: f64 = 0.13;
/// How far an edge line lies inside its lane, in metres.
const EDGE_INSET: f64 = 0.2;
/// A dash and its gap, in metres: in town, and on fast roads.
const TOWN_DASHES: [f64; 2] = [3.0, 4.5];
const FAST_DASHES: [f64; 2] = [6.0, 12.0];
/// Roads faster than this, in m/s, have long dashes.
const FAST_ROAD: f64 = 21.0;
/// Dividers are solid for this many metres before a stop line.
const SOLID_APPROACH: f64 = 15.0;

pub(super) const SOLID: Marking = Marking {
    style: MarkingStyle::Solid,
    color: MarkingColor::White,
    width: LINE_WIDTH,
    dashes: TOWN_DASHES,
    crossable: false,
};

/// The broken line of a lane's speed.
pub(super) fn broken(lane: &Lane) -> Marking {
    let dashes = if lane.speed_limit > FAST_ROAD { FAST_DASHES } else { TOWN_DASHES };
    Marking { style: MarkingStyle::Broken, dashes, crossable: true, ..SOLID }
}

/// Marks every road that is wide and busy enough. The lanes must know their neighbours.
pub(super) fn mark_roads(graph: &mut LaneGraph, curb_side: Side) {
    for id in graph.lane_ids() {
        let Some(road) = graph[id].road().map(|road| &graph[road]) else { continue };
        if road.class >= RoadClass::LivingStreet || graph.is_single_track(road) {
            continue;
        }
        let markings = Side::BOTH.map(|side| match graph[id].boundary(side).adjacent {
            None => edge_line(road, &graph[id]),
            Some(Adjacent { lane, oncoming: true }) => centre_line(graph, road, id, lane),
            Some(_) if side == curb_side => divider(&graph[id], None),
            Some(Adjacent { lane, .. }) => divider(&graph[lane], Some(&graph[id])),
        });
        for (boundary, markings) in graph.lane_mut(id).boundaries.iter_mut().zip(markings) {
            boundary.markings = markings;
        }
    }
}

fn whole(lane: &Lane, marking: Marking) -> MarkingSpan {
    MarkingSpan { from: 0.0, to: lane.path.length(), marking, inset: 0.0, drawn: true }
}

/// Main roads have one, and so have country roads.
fn edge_line(road: &Road, lane: &Lane) -> Vec<MarkingSpan> {
    let is_edged = road.class <= RoadClass::Secondary
        || (road.class <= RoadClass::Unclassified && road.sidewalks == [0.0; 2]);
    Vec::from_iter(is_edged.then(|| MarkingSpan { inset: EDGE_INSET, ..whole(lane, SOLID) }))
}

/// It is broken between two lanes, and double between more. The forward lane draws it.
fn centre_line(graph: &LaneGraph, road: &Road, id: LaneId, oncoming: LaneId) -> Vec<MarkingSpan> {
    let drawn = road.forward.contains(&id);
    let marking = match road.forward.len() + road.backward.len() {
        ..=2 => broken(&graph[if drawn { id } else { oncoming }]),
        _ => Marking { style: MarkingStyle::SolidSolid, ..SOLID },
    };
    vec![MarkingSpan { drawn, ..whole(&graph[id], marking) }]
}

/// The line that `inner` draws on its curb side; with `outer`, as the lane beyond it lists it.
fn divider(inner: &Lane, outer: Option<&Lane>) -> Vec<MarkingSpan> {
    let length = outer.unwrap_or(inner).path.length();
    let stops = matches!(inner.control, TrafficControl::Stop | TrafficControl::Signal(_));
    let approach = inner.path.length() - SOLID_APPROACH;
    let solid_from = match outer {
        _ if !stops => length,
        _ if approach <= 0.0 => 0.0,
        Some(outer) => outer.path.nearest(inner.path.point_at(approach)).station,
        None => approach,
    };
    let drawn = outer.is_none();
    let spans = [
        MarkingSpan { from: 0.0, to: solid_from, marking: broken(inner), inset: 0.0, drawn },
        MarkingSpan { from: solid_from, to: length, marking: SOLID, inset: 0.0, drawn },
    ];
    spans.into_iter().filter(|span| span.to > span.from).collect()
}
