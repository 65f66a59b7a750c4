//! The roads in slices, and the slices' lanes as pieces.

use std::ops::{Index, IndexMut, Range};

use autosim_world::TrafficControl;

use super::{SignalIndex, links};
use crate::OpenDrive;
use crate::error::{Fault, Warnings};
use crate::file::{End, Lane, LaneUse, Road, Section, Travel};
use crate::geometry::{CrossSection, LaneCut};

/// A cut is made where there is one already within this many metres.
const SNAP: f64 = 1.0;
const MAX_PIECES: usize = 3_000_000;

/// Where one road is cut, besides between its sections.
#[derive(Clone, Debug, Default)]
pub(super) struct Cuts {
    /// Lanes end here.
    pub hard: Vec<f64>,
    /// Lanes end here if anything about them changes.
    pub soft: Vec<f64>,
    /// By [`End`]: a stop line that is so near to a junction that all beyond it is part of that.
    pub junction_edges: [Option<f64>; 2],
}

/// A stretch of one section along which nothing changes but its shape.
pub(super) struct Slice {
    pub road: usize,
    pub section: usize,
    pub range: Range<f64>,
    /// Lanes end where it starts.
    pub is_after_cut: bool,
    pub is_in_junction: bool,
    /// From left to right.
    pub pieces: Range<usize>,
    /// Empty until [`Layout::sample`].
    pub rows: Vec<CrossSection>,
}

/// An index into [`Layout::pieces`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct PieceId(pub usize);

/// One lane of one slice, in one direction.
pub(super) struct Piece {
    pub slice: usize,
    /// Its index among its section's lanes.
    pub lane: usize,
    /// The end by which traffic leaves it.
    pub exit: End,
    pub usage: LaneUse,
    pub next: Vec<PieceId>,
    pub previous: Vec<PieceId>,
    /// Its lane opens or ends here, or has no width to drive in.
    pub tapers: bool,
    /// In m/s.
    pub speed: Option<f64>,
    /// The sign and the lights that hold at its exit.
    pub control: TrafficControl,
    pub lights: Vec<SignalIndex>,
    /// The signs and stop lines along it, each with its `s`.
    pub signs: Vec<(f64, SignalIndex)>,
}

/// All slices and pieces of a file.
pub(super) struct Layout<'a> {
    pub file: &'a OpenDrive,
    pub slices: Vec<Slice>,
    pub pieces: Vec<Piece>,
    /// The slices of each road, in the order of `s`.
    pub slices_of: Vec<Range<usize>>,
}

impl Index<PieceId> for Layout<'_> {
    type Output = Piece;

    fn index(&self, id: PieceId) -> &Piece {
        &self.pieces[id.0]
    }
}

impl IndexMut<PieceId> for Layout<'_> {
    fn index_mut(&mut self, id: PieceId) -> &mut Piece {
        &mut self.pieces[id.0]
    }
}

impl Slice {
    pub fn s_of(&self, end: End) -> f64 {
        [self.range.start, self.range.end][end as usize]
    }

    pub fn length(&self) -> f64 {
        self.range.end - self.range.start
    }

    pub fn piece_ids(&self) -> impl DoubleEndedIterator<Item = PieceId> + Clone + use<> {
        self.pieces.clone().map(PieceId)
    }
}

impl Piece {
    /// The pieces that it touches at one of its ends.
    pub fn linked_at(&self, end: End) -> &[PieceId] {
        if end == self.exit { &self.next } else { &self.previous }
    }

    pub fn is_driven(&self) -> bool {
        self.usage == LaneUse::Driving
    }
}

/// The ends by which a lane's traffic leaves it.
pub(super) fn exits_of(lane: &Lane) -> &'static [End] {
    match lane.travel {
        Travel::Both if lane.usage == LaneUse::Driving => &End::BOTH,
        Travel::AgainstS => &[End::Start],
        Travel::WithS | Travel::Both => &[End::Finish],
    }
}

impl<'a> Layout<'a> {
    /// Cuts the roads, and links the pieces.
    pub fn new(file: &'a OpenDrive, cuts: &[Cuts], warnings: &mut Warnings) -> Result<Self, Fault> {
        let mut layout =
            Self { file, slices: Vec::new(), pieces: Vec::new(), slices_of: Vec::new() };
        for (road, cuts) in cuts.iter().enumerate() {
            layout.add_road(road, cuts)?;
        }
        links::link(&mut layout, warnings);
        Ok(layout)
    }

    fn add_road(&mut self, index: usize, cuts: &Cuts) -> Result<(), Fault> {
        let road = &self.file.roads[index];
        let first = self.slices.len();
        let mut stations: Vec<f64> = cuts.hard.iter().chain(&cuts.soft).copied().collect();
        stations.sort_by(f64::total_cmp);
        let mut stations = stations.into_iter().peekable();
        for (section_index, section) in road.sections.iter().enumerate() {
            let mut start = section.start;
            while let Some(s) = stations.next_if(|&s| s < section.end - SNAP) {
                if s > start + SNAP {
                    self.add_slice(index, section_index, start..s)?;
                    start = s;
                }
            }
            self.add_slice(index, section_index, start..section.end)?;
        }
        self.slices_of.push(first..self.slices.len());
        for &s in &cuts.hard {
            let after = self.boundary_near(index, s);
            self.slices.get_mut(after).into_iter().for_each(|it| it.is_after_cut = true);
        }
        self.slices[first].is_after_cut = true;
        let [from, to] = cuts.junction_edges.map(|edge| edge.map(|s| self.boundary_near(index, s)));
        for (at, slice) in self.slices.iter_mut().enumerate().skip(first) {
            slice.is_in_junction |= from.is_some_and(|it| at < it) || to.is_some_and(|it| at >= it);
        }
        Ok(())
    }

    fn add_slice(
        &mut self,
        road_index: usize,
        section: usize,
        range: Range<f64>,
    ) -> Result<(), Fault> {
        let road = &self.file.roads[road_index];
        let first = self.pieces.len();
        for (index, lane) in road.sections[section].lanes.iter().enumerate() {
            self.pieces.extend(exits_of(lane).iter().map(|&exit| Piece {
                slice: self.slices.len(),
                lane: index,
                exit,
                usage: lane.usage,
                next: Vec::new(),
                previous: Vec::new(),
                tapers: false,
                speed: None,
                control: TrafficControl::None,
                lights: Vec::new(),
                signs: Vec::new(),
            }));
        }
        self.slices.push(Slice {
            road: road_index,
            section,
            range,
            is_after_cut: false,
            is_in_junction: road.junction.is_some(),
            pieces: first..self.pieces.len(),
            rows: Vec::new(),
        });
        if self.pieces.len() > MAX_PIECES {
            let cause = format!("signs and sections cut the lanes into over {MAX_PIECES} pieces");
            return Err(Fault::at(road.line, cause));
        }
        Ok(())
    }

    /// Gives the slices their rows.
    pub fn sample(&mut self) -> Result<(), Fault> {
        for slice in &mut self.slices {
            let road = &self.file.roads[slice.road];
            slice.rows = road.sample(&road.sections[slice.section], slice.range.clone())?;
        }
        Ok(())
    }

    /// The index of the slice after the boundary nearest to `s`; one past the road's at its end.
    pub fn boundary_near(&self, road: usize, s: f64) -> usize {
        let index = self.slice_at(road, s);
        let range = &self.slices[index].range;
        index + usize::from(s - range.start > range.end - s)
    }

    /// The index of the slice that holds `s`, or of the nearest.
    pub fn slice_at(&self, road: usize, s: f64) -> usize {
        let slices = self.slices_of[road].clone();
        let begun = self.slices[slices.clone()].partition_point(|it| it.range.start <= s);
        slices.start + begun.saturating_sub(1)
    }

    /// The slice of a road that has one of its ends at the boundary nearest to `s`.
    pub fn slice_ending_near(&self, road: usize, s: f64, end: End) -> Option<usize> {
        let index = self.boundary_near(road, s).checked_sub(end as usize)?;
        self.slices_of[road].contains(&index).then_some(index)
    }

    /// The slice at one end of a road.
    pub fn end_slice(&self, road: usize, end: End) -> usize {
        [self.slices_of[road].start, self.slices_of[road].end - 1][end as usize]
    }

    pub fn piece_ids(&self) -> impl Iterator<Item = PieceId> + use<> {
        (0..self.pieces.len()).map(PieceId)
    }

    pub fn slice_of(&self, id: PieceId) -> &Slice {
        &self.slices[self[id].slice]
    }

    pub fn road_of(&self, id: PieceId) -> &'a Road {
        &self.file.roads[self.slice_of(id).road]
    }

    pub fn section_of(&self, id: PieceId) -> &'a Section {
        &self.road_of(id).sections[self.slice_of(id).section]
    }

    pub fn lane_of(&self, id: PieceId) -> &'a Lane {
        &self.section_of(id).lanes[self[id].lane]
    }

    /// A piece at an `s`, or at the nearest that it has.
    pub fn cut_at(&self, id: PieceId, s: f64) -> LaneCut {
        let range = &self.slice_of(id).range;
        let s = s.min(range.end - 1e-7).max(range.start);
        self.road_of(id).cross_section(self.section_of(id), s).lanes[self[id].lane]
    }

    pub fn cut_at_end(&self, id: PieceId, end: End) -> LaneCut {
        self.cut_at(id, self.slice_of(id).s_of(end))
    }

    /// In metres, once the slices have rows.
    pub fn greatest_width(&self, id: PieceId) -> f64 {
        let widths = self.slice_of(id).rows.iter().map(|row| row.lanes[self[id].lane].width());
        widths.fold(0.0, f64::max)
    }
}
