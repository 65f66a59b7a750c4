//! Fills voids with a membrane stretched over their rims.
//!
//! Laplace's equation is solved on a pyramid of ever coarser grids, so a large void costs no more
//! for each sample than a small one.

use glam::DVec2;

use crate::Dem;

const SWEEPS: usize = 24;

impl Dem {
    /// Leaves the measured heights as they are. A grid that has none becomes level at 0.
    pub fn fill_voids(&mut self) {
        let voids: Vec<u32> = (0..self.heights.len() as u32)
            .filter(|&at| self.heights[at as usize].is_nan())
            .collect();
        if voids.len() == self.heights.len() {
            self.heights.fill(0.0);
        } else if !voids.is_empty() {
            let mut coarse = self.halved();
            coarse.fill_voids();
            for &at in &voids {
                let column = at as usize % self.columns;
                let row = at as usize / self.columns;
                let index = DVec2::new(column as f64, row as f64) / 2.0 - 0.25;
                self.heights[at as usize] = coarse.interpolate(index) as f32;
            }
            (0..SWEEPS).for_each(|_| self.relax(&voids));
        }
    }

    /// Each sample is the mean of the known ones in a block of four.
    fn halved(&self) -> Self {
        let columns = self.columns.div_ceil(2);
        let rows = self.rows.div_ceil(2);
        let mut sums = vec![(0.0, 0.0); columns * rows];
        for (row, heights) in self.heights.chunks_exact(self.columns).enumerate() {
            for (column, height) in heights.iter().enumerate().filter(|it| !it.1.is_nan()) {
                let (sum, count) = &mut sums[row / 2 * columns + column / 2];
                *sum += height;
                *count += 1.0_f32;
            }
        }
        let heights = sums.into_iter().map(|(sum, count)| sum / count).collect();
        Self { columns, rows, heights, crs: self.crs(), ..*self }
    }

    fn relax(&mut self, voids: &[u32]) {
        for &at in voids {
            let at = at as usize;
            let columns = self.columns;
            let column = at % columns;
            let row = at / columns;
            let neighbours = [
                at - usize::from(column > 0),
                at + usize::from(column + 1 < columns),
                at - usize::from(row > 0) * columns,
                at + usize::from(row + 1 < self.rows) * columns,
            ];
            self.heights[at] = neighbours.iter().map(|&at| self.heights[at]).sum::<f32>() / 4.0;
        }
    }
}
