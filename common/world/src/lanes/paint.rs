//! The paint of a lane graph as plain shapes, so that every image and export shows the same.

use std::collections::BTreeMap;

use glam::{DVec2, DVec3};

use super::{
    BusStop, Crossing, Lane, LaneGraph, LaneId, MarkingColor, MarkingSpan, MarkingStyle, Side,
    Symbol, SymbolKind, pictograms,
};
use crate::TileKey;

/// Lengths here are in metres.
const STOP_LINE_WIDTH: f64 = 0.45;
const ZEBRA_STRIPE: f64 = 0.5;
/// The longest and the shortest band of a line, and how far a band may be from the true curve.
const LONGEST_BAND: f64 = 6.0;
const SHORTEST_BAND: f64 = 0.6;
const TOLERANCE: f64 = 0.015;
/// The length of a raised stud, and the gap to the next.
const STUDS: [f64; 2] = [0.12, 0.9];
/// Lines stop this far short of a painted crossing.
const CROSSING_MARGIN: f64 = 0.4;

/// One piece of road paint, in the world frame and on the surface of its lane.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PaintShape {
    /// A straight piece of line, with the unit vector to its left at each end.
    Band { ends: [DVec3; 2], lefts: [DVec3; 2], width: f64 },
    /// Its corners are anticlockwise from above.
    Triangle([DVec3; 3]),
}

impl PaintShape {
    /// The middle of its corners.
    pub fn centre(&self) -> DVec3 {
        match *self {
            Self::Band { ends: [from, to], .. } => from.midpoint(to),
            Self::Triangle([a, b, c]) => (a + b + c) / 3.0,
        }
    }

    /// Its triangles, anticlockwise from above. A band is made at least `min_width` metres wide.
    pub fn triangles(&self, min_width: f64) -> impl Iterator<Item = [DVec3; 3]> + use<> {
        let (first, second) = match *self {
            Self::Band { ends, lefts, width } => {
                let half = width.max(min_width) / 2.0;
                let [a, b, c, d] = [(0, -half), (1, -half), (1, half), (0, half)]
                    .map(|(end, offset)| ends[end] + lefts[end] * offset);
                ([a, b, c], Some([a, c, d]))
            }
            Self::Triangle(corners) => (corners, None),
        };
        std::iter::once(first).chain(second)
    }
}

impl LaneGraph {
    /// Visits the paint of some lanes, and that of the crossings in the box `within`.
    ///
    /// Lines are left out where they would run over one of those crossings.
    pub fn visit_paint(
        &self,
        lanes: impl IntoIterator<Item = LaneId>,
        within: (DVec2, DVec2),
        visit: &mut dyn FnMut(PaintShape, MarkingColor),
    ) {
        let mut painter = Painter { crossings: BTreeMap::new(), visit };
        for crossing in self.crossings.iter().filter(|it| it.zebra || it.signal.is_some()) {
            let [from, to] = crossing.ends.map(DVec3::truncate);
            let reach = crossing.width + LONGEST_BAND;
            let min = from.min(to) - reach;
            let max = from.max(to) + reach;
            if min.cmple(within.1).all() && max.cmpge(within.0).all() {
                painter.crossing(crossing);
                for key in TileKey::covering(min, max) {
                    painter.crossings.entry(key).or_default().push(crossing);
                }
            }
        }
        for lane in lanes.into_iter().map(|id| &self[id]) {
            for side in Side::BOTH {
                let spans = lane.boundary(side).markings.iter().filter(|span| span.drawn);
                spans.for_each(|span| painter.marking(lane, side, span));
            }
            lane.symbols.iter().for_each(|symbol| painter.symbol(lane, symbol));
        }
    }
}

/// Turns markings, symbols and crossings into shapes.
struct Painter<'a> {
    /// The painted crossings that reach into each tile.
    crossings: BTreeMap<TileKey, Vec<&'a Crossing>>,
    visit: &'a mut dyn FnMut(PaintShape, MarkingColor),
}

/// One line of a marking, which may have two.
struct Line<'a> {
    lane: &'a Lane,
    side: Side,
    /// How far its middle lies inside the lane's edge, in metres.
    inset: f64,
    width: f64,
    color: MarkingColor,
}

impl Line<'_> {
    /// The point that is `left` metres to the left of the line.
    fn point(&self, station: f64, left: f64) -> DVec3 {
        let offset = self.side.sign() * (self.lane.width_at(station) / 2.0 - self.inset);
        self.lane.point_beside(station, offset + left)
    }
}

impl Painter<'_> {
    fn marking(&mut self, lane: &Lane, side: Side, span: &MarkingSpan) {
        let marking = span.marking;
        let broken = Some(marking.dashes);
        // The dashes of each line, from the one that is nearest to the lane's centre.
        let patterns: &[Option<[f64; 2]>] = match marking.style {
            MarkingStyle::Solid => &[None],
            MarkingStyle::Broken => &[broken],
            MarkingStyle::SolidSolid => &[None, None],
            MarkingStyle::SolidBroken => &[None, broken],
            MarkingStyle::BrokenSolid => &[broken, None],
            MarkingStyle::BrokenBroken => &[broken, broken],
            MarkingStyle::BottsDots => &[Some(STUDS)],
            MarkingStyle::Curb | MarkingStyle::Grass => &[],
        };
        if marking.width <= 0.0 {
            return;
        }
        // Two lines have a gap between them that is as wide as each.
        let shifts = if patterns.len() == 2 { [marking.width, -marking.width] } else { [0.0; 2] };
        for (pattern, shift) in patterns.iter().zip(shifts) {
            let inset = span.inset + shift;
            let line = Line { lane, side, inset, width: marking.width, color: marking.color };
            match *pattern {
                Some(dashes) => self.dashes(&line, span.from, span.to, dashes),
                None => self.solid(&line, span.from, span.to),
            }
        }
    }

    /// A whole number of dashes, spread evenly, so that the lines of two lanes join well.
    fn dashes(&mut self, line: &Line, from: f64, to: f64, [dash, gap]: [f64; 2]) {
        let count = ((to - from) / (dash + gap)).round();
        for index in 0..count as u32 {
            let middle = from + (f64::from(index) + 0.5) * (to - from) / count;
            self.solid(line, (middle - dash / 2.0).max(from), (middle + dash / 2.0).min(to));
        }
    }

    fn solid(&mut self, line: &Line, from: f64, to: f64) {
        let count = ((to - from) / LONGEST_BAND).ceil();
        for index in 0..count as u32 {
            let [start, end] =
                [index, index + 1].map(|it| from + (to - from) * f64::from(it) / count);
            self.bands(line, start, end);
        }
    }

    /// Halves a piece of line until it is straight, and clear of crossings.
    fn bands(&mut self, line: &Line, from: f64, to: f64) {
        let ends = [from, to].map(|station| line.point(station, 0.0));
        let is_crossed = self.is_near_crossing(ends[0].midpoint(ends[1]), (to - from) / 2.0);
        let is_bent = || {
            [0.25, 0.5, 0.75].into_iter().any(|share| {
                let point = line.point(from + share * (to - from), 0.0);
                (point - ends[0]).reject_from(ends[1] - ends[0]).length() > TOLERANCE
            })
        };
        if to - from > SHORTEST_BAND && (is_crossed || is_bent()) {
            self.bands(line, from, from.midpoint(to));
            self.bands(line, from.midpoint(to), to);
        } else if !is_crossed {
            let lefts = [line.point(from, 1.0) - ends[0], line.point(to, 1.0) - ends[1]];
            (self.visit)(PaintShape::Band { ends, lefts, width: line.width }, line.color);
        }
    }

    fn is_near_crossing(&self, point: DVec3, margin: f64) -> bool {
        let near = self.crossings.get(&TileKey::containing(point.truncate()));
        near.into_iter().flatten().any(|crossing| {
            let [from, to] = crossing.ends;
            let share = (point - from).dot(to - from) / from.distance_squared(to);
            let distance = point.distance(from.lerp(to, share.clamp(0.0, 1.0)));
            distance < crossing.width / 2.0 + CROSSING_MARGIN + margin
        })
    }

    fn symbol(&mut self, lane: &Lane, symbol: &Symbol) {
        let at = |ahead: f64, left: f64| lane.point_beside(symbol.station + ahead, left);
        let half_width = lane.width_at(symbol.station) / 2.0 - 0.1;
        match symbol.kind {
            SymbolKind::StopLine => {
                let ends = [-half_width, half_width].map(|left| at(-STOP_LINE_WIDTH / 2.0, left));
                self.stroke(ends, STOP_LINE_WIDTH);
            }
            SymbolKind::GiveWayLine => {
                let teeth = (half_width / 0.35).floor();
                for tooth in 0..teeth as u32 {
                    let left = half_width * ((2.0 * f64::from(tooth) + 1.0) / teeth - 1.0);
                    self.triangle([at(0.0, left - 0.25), at(0.0, left + 0.25), at(-0.65, left)]);
                }
            }
            SymbolKind::Arrow { left, straight, right } => {
                self.stroke([at(0.0, 0.0), at(if straight { 3.4 } else { 1.7 }, 0.0)], 0.16);
                if straight {
                    self.triangle([at(3.4, 0.33), at(3.4, -0.33), at(5.0, 0.0)]);
                }
                for (side, _) in Side::BOTH.into_iter().zip([left, right]).filter(|it| it.1) {
                    let at = |ahead: f64, out: f64| at(ahead, out * side.sign());
                    self.stroke([at(1.55, 0.0), at(2.4, 0.58)], 0.2);
                    self.triangle([at(1.6, 0.56), at(3.2, 0.56), at(2.55, 1.05)]);
                }
            }
            SymbolKind::Bicycle => {
                let wheels = pictograms::bicycle_wheels();
                let lines = wheels.iter().map(|it| &it[..]).chain(pictograms::BICYCLE_FRAME);
                lines.for_each(|line| self.strokes(line, at, 0.06, MarkingColor::White));
            }
            SymbolKind::Bus => {
                for line in pictograms::BUS {
                    self.strokes(line, at, 0.13, MarkingColor::White);
                }
            }
            SymbolKind::BusStop { on_left } => {
                let sign = if on_left { 1.0 } else { -1.0 };
                let corner = |index: usize| {
                    let inset = if index.is_multiple_of(2) { 0.05 } else { 1.2 };
                    [-BusStop::LENGTH * index as f64 / 10.0, sign * (half_width - inset)]
                };
                let zigzag: [_; 11] = std::array::from_fn(corner);
                self.strokes(&zigzag, at, 0.12, MarkingColor::Yellow);
            }
            SymbolKind::BayLine { slant } => {
                let edge = lane.width_at(symbol.station) / 2.0;
                self.stroke([-edge, edge].map(|left| at(f64::from(slant) * left, left)), 0.1);
            }
        }
    }

    /// Stripes for a zebra, and else a broken line along each side.
    fn crossing(&mut self, crossing: &Crossing) {
        let [from, to] = crossing.ends;
        let across = (to - from).truncate().normalize_or_zero().perp();
        let side = (across * crossing.width / 2.0).extend(0.0);
        let stripes = (from.distance(to) / (2.0 * ZEBRA_STRIPE)).floor();
        for stripe in 0..stripes as u32 {
            let at = |share: f64| from.lerp(to, (f64::from(stripe) + share) / stripes);
            if crossing.zebra {
                self.stroke([at(0.5) - side, at(0.5) + side], ZEBRA_STRIPE);
            } else {
                for edge in [side, -side] {
                    self.stroke([at(0.25) + edge, at(0.75) + edge], 0.2);
                }
            }
        }
    }

    /// A line through points `[ahead, left]`, which `at` puts on a lane.
    fn strokes(
        &mut self,
        line: &[[f64; 2]],
        at: impl Fn(f64, f64) -> DVec3,
        width: f64,
        color: MarkingColor,
    ) {
        for pair in line.windows(2) {
            let [from, to] = [pair[0], pair[1]].map(|[ahead, left]| at(ahead, left));
            // Each reaches a little into the next, which closes the corners.
            let overlap = (to - from).normalize_or_zero() * width / 3.0;
            self.colored_stroke([from - overlap, to + overlap], width, color);
        }
    }

    fn stroke(&mut self, ends: [DVec3; 2], width: f64) {
        self.colored_stroke(ends, width, MarkingColor::White);
    }

    fn colored_stroke(&mut self, ends: [DVec3; 2], width: f64, color: MarkingColor) {
        let left = (ends[1] - ends[0]).truncate().normalize_or_zero().perp().extend(0.0);
        (self.visit)(PaintShape::Band { ends, lefts: [left; 2], width }, color);
    }

    fn triangle(&mut self, [a, b, c]: [DVec3; 3]) {
        let corners = if (b - a).cross(c - a).z > 0.0 { [a, b, c] } else { [a, c, b] };
        (self.visit)(PaintShape::Triangle(corners), MarkingColor::White);
    }
}
