//! Land for a map that has none: the smooth surface through the edges of its roads.

use autosim_terrain::Relief;
use autosim_world::Structure;
use glam::{DVec2, DVec3};

use super::EdgePoint;
use crate::geometry::bounds;

/// The finest grid, in metres, and the most cells that it has each way.
const FINEST_CELL: f64 = 32.0;
const MAX_CELLS: f64 = 400.0;
/// How far the grid reaches beyond the roads, in metres.
const MARGIN: f64 = 512.0;
/// Roads that all lie within this many metres of z = 0 stand on level ground.
const LEVEL: f64 = 0.2;
/// How often the gaps between the roads are smoothed on each grid, from the coarsest to the finest.
const SMOOTHING_PASSES: usize = 12;

/// `None` where level ground at z = 0 will do.
pub(super) fn through(outlines: &[Vec<EdgePoint>]) -> Option<Relief> {
    let all = || outlines.iter().flatten();
    if all().all(|it| (-0.01..LEVEL).contains(&it.point.z)) {
        return None;
    }
    let has_ground = all().any(|it| it.structure == Structure::Ground);
    let known = all().filter(|it| it.structure == Structure::Ground || !has_ground);
    let points: Vec<DVec3> = known.map(|it| it.point).collect();
    let (min, max) = bounds(all().map(|it| it.point.truncate()));
    let extent = (min - MARGIN, max + MARGIN);
    let finest = FINEST_CELL.max((extent.1 - extent.0).max_element() / MAX_CELLS);
    let mut grid: Option<Grid> = None;
    for level in (0..=(MAX_CELLS as u32).ilog2()).rev() {
        grid = Some(Grid::new(extent, finest * f64::from(1 << level), &points, grid.as_ref()));
    }
    let grid = grid?;
    Some(Relief::from_fn(extent, finest, |place| grid.height_at(place)))
}

/// Heights at the nodes of a square grid, row by row.
struct Grid {
    corner: DVec2,
    cell: f64,
    columns: usize,
    rows: usize,
    heights: Vec<f64>,
}

impl Grid {
    /// A node near to points has their mean height. The others start from a coarser grid's.
    fn new(
        (min, max): (DVec2, DVec2),
        cell: f64,
        points: &[DVec3],
        coarser: Option<&Self>,
    ) -> Self {
        let [columns, rows] = ((max - min) / cell).ceil().to_array().map(|it| it as usize + 1);
        let mut sums = vec![(0.0, 0.0); columns * rows];
        for point in points {
            let node = ((point.truncate() - min) / cell).round();
            let (sum, count) = &mut sums[node.y as usize * columns + node.x as usize];
            *sum += point.z;
            *count += 1.0;
        }
        let mean = points.iter().map(|it| it.z).sum::<f64>() / points.len() as f64;
        let heights = sums.iter().enumerate().map(|(index, &(sum, count))| {
            let place = min + DVec2::new((index % columns) as f64, (index / columns) as f64) * cell;
            if count > 0.0 { sum / count } else { coarser.map_or(mean, |it| it.height_at(place)) }
        });
        let mut grid = Self { corner: min, cell, columns, rows, heights: heights.collect() };
        for _ in 0..SMOOTHING_PASSES {
            (0..sums.len()).filter(|&index| sums[index].1 == 0.0).for_each(|it| grid.smooth(it));
        }
        grid
    }

    /// The height of a node, or of the nearest one on the grid.
    fn node(&self, column: usize, row: usize) -> f64 {
        self.heights[row.min(self.rows - 1) * self.columns + column.min(self.columns - 1)]
    }

    fn smooth(&mut self, index: usize) {
        let column = index % self.columns;
        let row = index / self.columns;
        let across = self.node(column.saturating_sub(1), row) + self.node(column + 1, row);
        let along = self.node(column, row.saturating_sub(1)) + self.node(column, row + 1);
        self.heights[index] = (across + along) / 4.0;
    }

    fn height_at(&self, place: DVec2) -> f64 {
        let position = ((place - self.corner) / self.cell).max(DVec2::ZERO);
        let [column, row] = position.to_array().map(|it| it as usize);
        let share = position.fract();
        let [south, north] = [row, row + 1].map(|row| {
            self.node(column, row) * (1.0 - share.x) + self.node(column + 1, row) * share.x
        });
        south * (1.0 - share.y) + north * share.y
    }
}
