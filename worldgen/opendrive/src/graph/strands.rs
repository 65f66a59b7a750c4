//! Pieces joined into strands, and the paths from strand to strand.

use std::ops::Range;

use super::layout::{Layout, PieceId};
use super::speeds::limit_of;
use crate::error::Fault;
use crate::file::End;

/// A strand that is shorter than this, in metres of `s`, is never a lane of its own.
const SHORTEST_LANE: f64 = 0.5;
/// The search for paths from one lane takes at most this many steps, and gives at most so many.
const MAX_STEPS: usize = 2000;
const MAX_PATHS: usize = 32;
/// The most cross sections in all paths together.
const MAX_PATH_ROWS: usize = 20_000_000;

/// Pieces of one lane that simply run on into each other.
pub(super) struct Strand {
    /// In the direction of travel, and never empty.
    pub pieces: Vec<PieceId>,
    /// An index into [`Strands::runs`].
    pub run: usize,
    /// It is a driving lane of a road, and not a part of connections.
    pub is_road_lane: bool,
}

/// A way from one road lane to another. All three are indices of strands.
pub(super) struct Path {
    pub from: usize,
    pub through: Vec<usize>,
    pub to: usize,
}

/// All strands of a map.
pub(super) struct Strands {
    /// Ranges of slices, each of one road, along which the driving lanes stay the same.
    pub runs: Vec<Range<usize>>,
    /// Those of one run are together.
    pub all: Vec<Strand>,
    /// For each piece.
    strand_indices: Vec<usize>,
    pub paths: Vec<Path>,
}

impl Strand {
    pub fn first(&self) -> PieceId {
        self.pieces[0]
    }

    pub fn last(&self) -> PieceId {
        self.pieces[self.pieces.len() - 1]
    }

    /// In metres of `s`.
    pub fn length(&self, layout: &Layout) -> f64 {
        self.pieces.iter().map(|&id| layout.slice_of(id).length()).sum()
    }
}

/// The piece in the next slice that is the same lane as a piece, toward one end of its road.
fn continuation(layout: &Layout, id: PieceId, toward: End) -> Option<PieceId> {
    let piece = &layout[id];
    let &[other] = piece.linked_at(toward) else { return None };
    let is_same = layout[other].slice + 1 == piece.slice + 2 * toward as usize
        && layout[other].linked_at(toward.other()) == [id]
        && layout[other].exit == piece.exit
        && layout[other].tapers == piece.tapers
        && (!piece.is_driven() || limit_of(layout, other) == limit_of(layout, id));
    is_same.then_some(other)
}

fn runs_of(layout: &Layout) -> Vec<Range<usize>> {
    let runs_on = |slice: usize, toward: End| {
        let mut driven = layout.slices[slice].piece_ids().filter(|&id| layout[id].is_driven());
        driven.all(|id| continuation(layout, id, toward).is_some())
    };
    let mut runs: Vec<Range<usize>> = Vec::new();
    for (index, slice) in layout.slices.iter().enumerate() {
        match runs.last_mut().filter(|_| !slice.is_after_cut) {
            Some(run) if runs_on(index - 1, End::Finish) && runs_on(index, End::Start) => {
                run.end += 1
            }
            _ => runs.push(index..index + 1),
        }
    }
    runs
}

impl Strands {
    pub fn new(layout: &Layout) -> Result<Self, Fault> {
        let strand_indices = vec![usize::MAX; layout.pieces.len()];
        let mut strands =
            Self { runs: runs_of(layout), all: Vec::new(), strand_indices, paths: Vec::new() };
        for run in 0..strands.runs.len() {
            strands.add_run(layout, run);
        }
        // A connecting road that leads from nowhere or to nowhere is a road, which others may reach.
        for _ in 0..3 {
            strands.find_paths(layout)?;
            if !strands.promote_unreached(layout) {
                return Ok(strands);
            }
        }
        strands.find_paths(layout)?;
        Ok(strands)
    }

    /// The index of a piece's strand.
    pub fn index_of(&self, id: PieceId) -> usize {
        self.strand_indices[id.0]
    }

    fn add_run(&mut self, layout: &Layout, run: usize) {
        let slices = self.runs[run].clone();
        for first in slices.clone().flat_map(|slice| layout.slices[slice].piece_ids()) {
            if self.index_of(first) != usize::MAX {
                continue;
            }
            let onward = |&id: &PieceId| {
                continuation(layout, id, End::Finish)
                    .filter(|&it| slices.contains(&layout[it].slice))
            };
            let mut pieces: Vec<PieceId> = std::iter::successors(Some(first), onward).collect();
            pieces.iter().for_each(|id| self.strand_indices[id.0] = self.all.len());
            if layout[first].exit == End::Start {
                pieces.reverse();
            }
            let mut strand = Strand { pieces, run, is_road_lane: false };
            strand.is_road_lane = layout[first].is_driven()
                && !layout.slice_of(first).is_in_junction
                && strand.length(layout) >= SHORTEST_LANE;
            self.all.push(strand);
        }
    }

    fn find_paths(&mut self, layout: &Layout) -> Result<(), Fault> {
        let rows_of = |strand: &Strand| -> usize {
            strand.pieces.iter().map(|&id| layout.slice_of(id).rows.len()).sum()
        };
        let rows: Vec<usize> = self.all.iter().map(rows_of).collect();
        let mut total = 0;
        self.paths.clear();
        for from in (0..self.all.len()).filter(|&it| self.all[it].is_road_lane).collect::<Vec<_>>()
        {
            let paths = self.paths_from(layout, from);
            total += paths.iter().flat_map(|it| &it.through).map(|&it| rows[it]).sum::<usize>();
            if total > MAX_PATH_ROWS {
                let line = layout.road_of(self.all[from].first()).line;
                return Err(Fault::at(
                    line,
                    "the ways through the junctions are too many and too long",
                ));
            }
            self.paths.extend(paths);
        }
        Ok(())
    }

    /// Searches depth first, and passes no strand twice.
    fn paths_from(&self, layout: &Layout, from: usize) -> Vec<Path> {
        let onward = |strand: usize| {
            layout[self.all[strand].last()].next.iter().map(|&id| self.index_of(id))
        };
        let mut paths = Vec::new();
        let mut through = Vec::new();
        let mut choices = vec![onward(from)];
        for _ in 0..MAX_STEPS {
            let Some(choice) = choices.last_mut().filter(|_| paths.len() < MAX_PATHS) else {
                break;
            };
            match choice.next() {
                Some(to) if self.all[to].is_road_lane => {
                    paths.push(Path { from, through: through.clone(), to })
                }
                Some(inner) if through.contains(&inner) => {}
                Some(inner) => {
                    through.push(inner);
                    choices.push(onward(inner));
                }
                None => {
                    choices.pop();
                    through.pop();
                }
            }
        }
        paths
    }

    /// Makes a road lane of each driving strand that is on no path, and says whether there was any.
    fn promote_unreached(&mut self, layout: &Layout) -> bool {
        let mut is_reached = vec![false; self.all.len()];
        self.paths.iter().flat_map(|it| &it.through).for_each(|&it| is_reached[it] = true);
        let mut has_promoted = false;
        for (strand, is_reached) in self.all.iter_mut().zip(is_reached) {
            let is_lost = layout[strand.first()].is_driven() && !is_reached && !strand.is_road_lane;
            if is_lost && strand.length(layout) >= SHORTEST_LANE {
                strand.is_road_lane = true;
                has_promoted = true;
            }
        }
        has_promoted
    }
}
