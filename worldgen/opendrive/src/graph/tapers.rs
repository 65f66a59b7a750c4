//! Lanes that open or end along a road, and the ways into and out of them.
//!
//! The tapering stretch keeps its own centre line, which runs to the road's edge, where no car can
//! follow it. So a connection leads from where the lane is still whole across to its neighbour.

use std::ops::Range;

use autosim_builder::surveyed::{smoothstep, steps};

use super::lane_shape::Sample;
use super::layout::{Cuts, Layout, PieceId};
use crate::file::{End, Travel};

/// In metres: a lane has no room for anything, none for a car, and room for a car to spare.
const VANISHED: f64 = 0.3;
const NARROW: f64 = 1.0;
const WHOLE: f64 = 2.6;
/// The usual, least and greatest length of a way across, in metres.
const USUAL_LENGTH: f64 = 30.0;
const LEAST_LENGTH: f64 = 6.0;
const GREATEST_LENGTH: f64 = 400.0;
/// A lane that has had no width for more than this many metres ended where it lost that.
const LONGEST_POINT: f64 = 15.0;
/// A way across stays this many metres from its road's ends.
const MARGIN: f64 = 2.5;
/// The neighbour's centre is at most this many metres away.
const FURTHEST_NEIGHBOUR: f64 = 6.0;
const STEP: f64 = 1.0;

/// Where a lane opens or ends.
pub(super) struct Taper {
    road: usize,
    /// The end of the road that its tip points to.
    toward: End,
    exit: End,
    /// The section and the index of its lane, from the tip back.
    lanes: Vec<(usize, usize)>,
    /// The `s` at which the lane is whole, and that by which cars are in its neighbour.
    base: f64,
    tip: f64,
}

/// A way from a lane that ends into its neighbour, or from a neighbour into one that opens.
pub(super) struct Merge {
    pub from: PieceId,
    pub to: PieceId,
    pub samples: Vec<Sample>,
}

/// The tapers of all roads outside junctions.
pub(super) fn find(layout: &Layout) -> Vec<Taper> {
    let is_open_road = |&id: &PieceId| {
        layout[id].is_driven()
            && !layout.slice_of(id).is_in_junction
            && layout.lane_of(id).travel != Travel::Both
    };
    let ends =
        layout.piece_ids().filter(is_open_road).flat_map(|id| End::BOTH.map(|end| (id, end)));
    ends.filter(|&(id, end)| is_tip(layout, id, end))
        .filter_map(|(id, end)| Taper::behind(layout, id, end))
        .collect()
}

/// Whether a lane comes to nothing at one end of a piece, or stops where others go on.
fn is_tip(layout: &Layout, id: PieceId, end: End) -> bool {
    let piece = &layout[id];
    let width = |end| layout.cut_at_end(id, end).width();
    let goes_on = |other: PieceId| {
        layout[other].is_driven()
            && layout[other].exit == piece.exit
            && !layout[other].linked_at(end).is_empty()
    };
    if width(end) < NARROW {
        let middle = layout.slice_of(id).range.start.midpoint(layout.slice_of(id).range.end);
        return width(end.other()).max(layout.cut_at(id, middle).width()) >= NARROW;
    }
    let is_mid_road = piece.slice != layout.end_slice(layout.slice_of(id).road, end);
    is_mid_road && piece.linked_at(end).is_empty() && layout.slice_of(id).piece_ids().any(goes_on)
}

/// A piece, and those that continue it within its road toward one end.
fn chain<'a>(
    layout: &'a Layout,
    first: PieceId,
    toward: End,
) -> impl Iterator<Item = PieceId> + 'a {
    std::iter::successors(Some(first), move |&id| {
        let slice = (layout[id].slice + 2 * toward as usize).checked_sub(1)?;
        let onward = layout[id].linked_at(toward).iter().copied();
        let onward = onward.filter(|&it| {
            layout[it].slice == slice && layout.slice_of(it).road == layout.slice_of(id).road
        });
        let width = |&it: &PieceId| layout.cut_at_end(it, toward.other()).width();
        onward.max_by(|a, b| width(a).total_cmp(&width(b)))
    })
}

impl Taper {
    /// Walks back from a tip until the lane is whole.
    fn behind(layout: &Layout, tip_piece: PieceId, toward: End) -> Option<Self> {
        let slice = layout.slice_of(tip_piece);
        let room = MARGIN..layout.road_of(tip_piece).length - MARGIN;
        let tip = slice.s_of(toward).min(room.end).max(room.start);
        let exit = layout[tip_piece].exit;
        let mut taper = Self { road: slice.road, toward, exit, lanes: Vec::new(), base: tip, tip };
        for id in chain(layout, tip_piece, toward.other()) {
            let slice = layout.slice_of(id);
            taper.lanes.push((slice.section, layout[id].lane));
            for s in steps(slice.s_of(toward), slice.s_of(toward.other()), STEP)
                .filter(|s| room.contains(s))
            {
                let width = layout.cut_at(id, s).width();
                taper.base = s;
                if width < VANISHED {
                    taper.tip = if (s - tip).abs() > LONGEST_POINT { s } else { tip };
                } else if taper.length()
                    >= if width >= WHOLE { USUAL_LENGTH } else { GREATEST_LENGTH }
                {
                    return Some(taper);
                }
            }
        }
        // The lane is never whole: the way across starts where it is wide enough to hold a car.
        let is_wide =
            |id| End::BOTH.iter().any(|&end| layout.cut_at_end(id, end).width() >= 2.0 * NARROW);
        let has_room = chain(layout, tip_piece, toward.other()).any(is_wide);
        taper.base += MARGIN.copysign(taper.tip - taper.base);
        (has_room && taper.length() >= LEAST_LENGTH).then_some(taper)
    }

    fn length(&self) -> f64 {
        (self.tip - self.base).abs()
    }

    pub fn add_cuts(&self, cuts: &mut [Cuts]) {
        cuts[self.road].hard.extend([self.base, self.tip]);
    }

    /// Its lane's piece in a slice, if it has one there.
    fn piece_in(&self, layout: &Layout, slice: usize) -> Option<PieceId> {
        let slice = &layout.slices[slice];
        slice.piece_ids().find(|&id| self.lanes.contains(&(slice.section, layout[id].lane)))
    }

    fn merge(&self, layout: &Layout) -> Option<Merge> {
        let whole =
            self.piece_in(layout, layout.slice_ending_near(self.road, self.base, self.toward)?)?;
        let beyond =
            &layout.slices[layout.slice_ending_near(self.road, self.tip, self.toward.other())?];
        let span = [layout.slice_of(whole).s_of(self.toward), beyond.s_of(self.toward.other())];
        let own = Track::new(layout, whole, self.toward, span);
        let distance = |&id: &PieceId| (middle_t(layout, id, span[1]) - own.t_at(span[1])).abs();
        let neighbours = beyond.piece_ids().filter(|&id| {
            let piece = &layout[id];
            piece.is_driven()
                && piece.exit == self.exit
                && !piece.tapers
                && distance(&id) < FURTHEST_NEIGHBOUR
        });
        let neighbour = neighbours.min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        let theirs = Track::new(layout, neighbour, self.toward.other(), span);
        let road = layout.road_of(whole);
        let widths =
            [(whole, span[0]), (neighbour, span[1])].map(|(id, s)| layout.cut_at(id, s).width());
        let samples = steps(0.0, 1.0, STEP / self.length().max(STEP)).map(|share| {
            let s = span[0] + (span[1] - span[0]) * share;
            let t = own.t_at(s) + (theirs.t_at(s) - own.t_at(s)) * smoothstep(share);
            let width = widths[0] + (widths[1] - widths[0]) * share;
            Sample::at(road, s, t, width, self.exit)
        });
        let mut merge = Merge { from: whole, to: neighbour, samples: samples.collect() };
        if self.toward != self.exit {
            merge.samples.reverse();
            std::mem::swap(&mut merge.from, &mut merge.to);
        }
        Some(merge)
    }
}

fn middle_t(layout: &Layout, id: PieceId, s: f64) -> f64 {
    let [left, right] = layout.cut_at(id, s).t;
    left.midpoint(right)
}

/// The pieces of one lane between two values of `s`.
struct Track<'a> {
    layout: &'a Layout<'a>,
    pieces: Vec<PieceId>,
}

impl<'a> Track<'a> {
    fn new(layout: &'a Layout<'a>, first: PieceId, toward: End, [a, b]: [f64; 2]) -> Self {
        let reaches = |range: &Range<f64>| range.start <= a.max(b) && range.end >= a.min(b);
        let onward = chain(layout, first, toward)
            .skip(1)
            .take_while(|&id| reaches(&layout.slice_of(id).range));
        Self { layout, pieces: std::iter::once(first).chain(onward).collect() }
    }

    /// The `t` of its centre, which holds beyond its ends.
    fn t_at(&self, s: f64) -> f64 {
        let distance = |&id: &PieceId| {
            let range = &self.layout.slice_of(id).range;
            (range.start - s).max(s - range.end)
        };
        let nearest = self.pieces.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        nearest.map_or(0.0, |&id| middle_t(self.layout, id, s))
    }
}

/// Marks the pieces that taper, and gives the ways round them.
pub(super) fn apply(tapers: &[Taper], layout: &mut Layout) -> Vec<Merge> {
    for id in layout.piece_ids() {
        let is_open_road = layout[id].is_driven() && !layout.slice_of(id).is_in_junction;
        layout[id].tapers = is_open_road && layout.greatest_width(id) < NARROW;
    }
    for taper in tapers {
        let base = layout.boundary_near(taper.road, taper.base);
        let road = layout.slices_of[taper.road].clone();
        let slices: Vec<usize> = match taper.toward {
            End::Start => (road.start..base).rev().collect(),
            End::Finish => (base..road.end).collect(),
        };
        let pieces: Vec<PieceId> =
            slices.into_iter().map_while(|it| taper.piece_in(layout, it)).collect();
        pieces.into_iter().for_each(|id| layout[id].tapers = true);
    }
    tapers.iter().filter_map(|taper| taper.merge(layout)).collect()
}
