//! A lane's markings as `<roadMark>` elements.

use autosim_world::{Lane, MarkingColor, MarkingSpan, MarkingStyle, Side};

use crate::xml::{Attributes, Xml};

/// A shorter mark, or a shorter gap between two, is left out, in metres.
const SHORTEST_MARK: f64 = 0.08;
/// A curb that is farther than this from a border, in metres, belongs to the next border.
const MAX_CURB_INSET: f64 = 0.05;

/// One edge of a lane, as it lies on an OpenDRIVE road.
pub(super) struct Border<'a> {
    pub lane: &'a Lane,
    /// Whether the lane runs along the reference line.
    pub along: bool,
    /// Which edge of the lane it is, seen along the reference line.
    pub edge: Side,
    /// From a station of the lane to the road's s.
    pub s_at: &'a dyn Fn(f64) -> f64,
    /// The length of the road.
    pub length: f64,
}

impl Border<'_> {
    /// Writes its marks. Of two lines, OpenDRIVE names first the one that lies to the side `first`.
    pub fn write(&self, first: Side, xml: &mut Xml) {
        let side = if self.along { self.edge } else { self.edge.opposite() };
        let is_connection = self.lane.junction().is_some();
        let spans = self.lane.boundary(side).markings.iter().filter(|span| {
            let is_far_curb =
                span.marking.style == MarkingStyle::Curb && span.inset.abs() > MAX_CURB_INSET;
            // Connections side by side are separate roads, and only one may have their line.
            !is_far_curb && (span.drawn || !is_connection)
        });
        let mut marks: Vec<(f64, f64, &MarkingSpan)> = spans
            .map(|span| {
                let [from, to] = [span.from, span.to].map(self.s_at);
                (from.min(to), from.max(to), span)
            })
            .filter(|(from, to, _)| to - from > SHORTEST_MARK.min(self.length / 2.0))
            .collect();
        marks.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut end = 0.0;
        for &(from, to, span) in &marks {
            let has_gap = from - end > SHORTEST_MARK;
            if has_gap {
                no_mark(end, xml);
            }
            self.mark(if has_gap { from } else { end }, span, first, xml);
            end = to;
        }
        if !marks.is_empty() && self.length - end > SHORTEST_MARK {
            no_mark(end, xml);
        }
    }

    fn mark(&self, s: f64, span: &MarkingSpan, first: Side, xml: &mut Xml) {
        let marking = span.marking;
        // The graph names first the line that is nearer to the lane, which lies opposite its edge.
        let seen_from =
            |side: Side| if side == self.edge { marking.style.mirrored() } else { marking.style };
        let kind = type_name(seen_from(first));
        // Lane ids increase to the left.
        let lane_change = match seen_from(Side::Left) {
            MarkingStyle::SolidBroken => "increase",
            MarkingStyle::BrokenSolid => "decrease",
            _ if marking.crossable => "both",
            _ => "none",
        };
        let attributes: Attributes = &[
            ("sOffset", &s),
            ("type", &kind),
            ("color", &color_name(marking.color)),
            ("width", &marking.width),
            ("laneChange", &lane_change),
        ];
        let [length, space] = match marking.style {
            _ if marking.width <= 0.0 => return xml.leaf("roadMark", attributes),
            MarkingStyle::Broken => marking.dashes,
            MarkingStyle::Solid if span.inset != 0.0 => [self.length, 0.0],
            _ => return xml.leaf("roadMark", attributes),
        };
        let line: Attributes = &[
            ("length", &length),
            ("space", &space),
            ("tOffset", &(0.0 - self.edge.sign() * span.inset)),
            ("sOffset", &0),
            ("width", &marking.width),
        ];
        xml.nest("roadMark", attributes, |xml| {
            let pattern: Attributes = &[("name", &kind), ("width", &marking.width)];
            xml.nest("type", pattern, |xml| xml.leaf("line", line));
        });
    }
}

fn no_mark(s: f64, xml: &mut Xml) {
    xml.leaf("roadMark", &[("sOffset", &s), ("type", &"none"), ("color", &"standard")]);
}

fn type_name(style: MarkingStyle) -> &'static str {
    match style {
        MarkingStyle::Solid => "solid",
        MarkingStyle::Broken => "broken",
        MarkingStyle::SolidSolid => "solid solid",
        MarkingStyle::SolidBroken => "solid broken",
        MarkingStyle::BrokenSolid => "broken solid",
        MarkingStyle::BrokenBroken => "broken broken",
        MarkingStyle::BottsDots => "botts dots",
        MarkingStyle::Curb => "curb",
        MarkingStyle::Grass => "grass",
    }
}

fn color_name(color: MarkingColor) -> &'static str {
    match color {
        MarkingColor::White => "standard",
        MarkingColor::Yellow => "yellow",
        MarkingColor::Blue => "blue",
        MarkingColor::Green => "green",
        MarkingColor::Red => "red",
        MarkingColor::Orange => "orange",
    }
}
