//! Makes a broken line solid where the map forbids crossing it.

use std::ops::Range;

use autosim_world::{Adjacent, Lane, LaneGraph, MarkingSpan, MarkingStyle, Side};

use crate::layout::Layout;
use crate::street_graph::{Arm, Vertex};

/// Repaints the lines of every road whose ways forbid a lane change or overtaking.
pub fn paint_solid_lines(graph: &mut LaneGraph, layout: &Layout) {
    let streets = &layout.streets;
    for (road, edge) in layout.roads().enumerate() {
        let lanes = [graph.roads[road].forward.clone(), graph.roads[road].backward.clone()];
        let [start, end] = layout.road_range(edge);
        let segments = streets.edges[edge].vertices.windows(2);
        for pair in segments.filter(|pair| streets.has_solid_lines(&pair[0])) {
            let [from, to] = [0, 1].map(|at| (pair[at].station - start) / (end - start));
            let may_cross = |Adjacent { lane, oncoming }, side, vertex: &Vertex| {
                let direction = usize::from(lanes[1].contains(&lane));
                let at = lanes[direction].iter().position(|&it| it == lane)?;
                Some(streets.may_cross(Arm { edge, end: direction }, vertex, at, side, oncoming))
            };
            for (&id, side) in lanes.iter().flatten().flat_map(|id| Side::BOTH.map(|it| (id, it))) {
                let Some(beyond) = graph[id].boundary(side).adjacent else { continue };
                let their_side = if beyond.oncoming { side } else { side.opposite() };
                let own = may_cross(Adjacent { lane: id, ..beyond }, side, &pair[0]);
                let style = match own.zip(may_cross(beyond, their_side, &pair[0])) {
                    Some((false, false)) => MarkingStyle::Solid,
                    Some((false, true)) => MarkingStyle::SolidBroken,
                    Some((true, false)) => MarkingStyle::BrokenSolid,
                    Some((true, true)) | None => continue,
                };
                let shares = if lanes[0].contains(&id) { from..to } else { 1.0 - to..1.0 - from };
                repaint(&mut graph.lanes[id.index()], side, shares, style);
            }
        }
    }
}

/// Gives a new style to the broken parts of a line, between two shares of its lane's length.
fn repaint(lane: &mut Lane, side: Side, shares: Range<f64>, style: MarkingStyle) {
    /// A shorter piece, in metres, is only left over from rounding.
    const SHORTEST: f64 = 1e-6;
    let [from, to] = [shares.start, shares.end].map(|share| share * lane.path.length());
    let spans = &mut lane.boundaries[side as usize].markings;
    let mut repainted: Vec<MarkingSpan> = Vec::new();
    for span in spans.drain(..) {
        let [from, to] = [from, to].map(|it| it.clamp(span.from, span.to));
        let mut middle = MarkingSpan { from, to, ..span };
        if span.marking.style == MarkingStyle::Broken {
            middle.marking.style = style;
            middle.marking.crossable = style == MarkingStyle::BrokenSolid;
        }
        let pieces = [MarkingSpan { to: from, ..span }, middle, MarkingSpan { from: to, ..span }];
        for piece in pieces.into_iter().filter(|piece| piece.to - piece.from > SHORTEST) {
            match repainted.last_mut() {
                Some(last)
                    if last.marking == piece.marking && piece.from - last.to <= 2.0 * SHORTEST =>
                {
                    last.to = piece.to
                }
                _ => repainted.push(piece),
            }
        }
    }
    *spans = repainted;
}
