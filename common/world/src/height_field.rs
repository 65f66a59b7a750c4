use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

use crate::Cover;

/// Terrain on a square grid. Each cell is two triangles, split from south-west to north-east.
///
/// Beyond its edges it goes on level, at the height of the edge.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct HeightField {
    /// The south-west sample, in the world frame.
    pub corner: DVec2,
    pub cell: f64,
    /// Cells from west to east, at least 1. There is one more sample than cells each way.
    pub columns: u32,
    pub rows: u32,
    /// World heights, row by row from the south.
    pub heights: Vec<f32>,
    /// One for each sample, or empty where all is [`Cover::Open`].
    pub cover: Vec<Cover>,
    /// Cells that are left out, as at a tunnel's mouth: `row * columns + column`, in order.
    pub holes: Vec<u32>,
}

impl HeightField {
    /// Level ground at `height`.
    pub fn level(corner: DVec2, size: f64, height: f32) -> Self {
        let heights = vec![height; 4];
        Self { corner, cell: size, columns: 1, rows: 1, heights, cover: vec![], holes: vec![] }
    }

    /// The north-east sample.
    pub fn far_corner(&self) -> DVec2 {
        self.corner + DVec2::new(self.columns.into(), self.rows.into()) * self.cell
    }

    /// The height of a sample.
    #[inline]
    pub fn height(&self, column: u32, row: u32) -> f64 {
        self.heights[row as usize * (self.columns as usize + 1) + column as usize].into()
    }

    /// A sample in the world frame.
    pub fn point(&self, column: u32, row: u32) -> DVec3 {
        let place = self.corner + DVec2::new(column.into(), row.into()) * self.cell;
        place.extend(self.height(column, row))
    }

    #[inline]
    pub fn is_hole(&self, column: u32, row: u32) -> bool {
        !self.holes.is_empty() && self.holes.binary_search(&(row * self.columns + column)).is_ok()
    }

    /// The cell that holds `place`, or the nearest one.
    #[inline]
    pub fn cell_at(&self, place: DVec2) -> (u32, u32) {
        self.cell_of((place - self.corner) * (1.0 / self.cell))
    }

    #[inline]
    fn cell_of(&self, grid: DVec2) -> (u32, u32) {
        ((grid.x as u32).min(self.columns - 1), (grid.y as u32).min(self.rows - 1))
    }

    /// The two triangles of a cell, anticlockwise from above.
    pub fn cell_triangles(&self, column: u32, row: u32) -> [[DVec3; 3]; 2] {
        let south_west = self.point(column, row);
        let north_east = self.point(column + 1, row + 1);
        [
            [south_west, self.point(column + 1, row), north_east],
            [south_west, north_east, self.point(column, row + 1)],
        ]
    }

    /// The height at `place` and its rise per metre east and north; `None` in a hole.
    #[inline(always)]
    pub fn sample(&self, place: DVec2) -> Option<(f64, DVec2)> {
        let per_metre = 1.0 / self.cell;
        let grid = (place - self.corner) * per_metre;
        let (column, row) = self.cell_of(grid);
        if self.is_hole(column, row) {
            return None;
        }
        let free = grid - DVec2::new(column.into(), row.into());
        let within = free.clamp(DVec2::ZERO, DVec2::ONE);
        let low = self.height(column, row);
        let high = self.height(column + 1, row + 1);
        let rise = if within.x >= within.y {
            let south_east = self.height(column + 1, row);
            DVec2::new(south_east - low, high - south_east)
        } else {
            let north_west = self.height(column, row + 1);
            DVec2::new(high - north_west, north_west - low)
        };
        let slope = DVec2::select(free.cmpeq(within), rise * per_metre, DVec2::ZERO);
        Some((low + rise.dot(within), slope))
    }
}
