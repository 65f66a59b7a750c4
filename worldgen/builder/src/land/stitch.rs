//! Closes the cracks between terrains of different cells: the finer follows the coarser.

use autosim_world::{HeightField, TileKey};
use glam::DVec2;

use super::Land;

impl Land {
    /// Makes the edges of neighbouring height fields meet.
    pub(super) fn stitch(&mut self) {
        let mut order: Vec<(u32, TileKey)> =
            self.fields.iter().map(|(&key, field)| (field.columns, key)).collect();
        order.sort_unstable();
        for (columns, key) in order {
            let field = &self.fields[&key];
            let neighbours: Vec<(TileKey, &HeightField)> = super::around(key, 1)
                .map(|it| (it, self.fields.get(&it).unwrap_or(&self.backdrop)))
                // Those of the same cell that come earlier have been settled already.
                .filter(|(other, it)| {
                    it.cell > field.cell || (it.cell == field.cell && *other < key)
                })
                .collect();
            let border =
                (0..=columns).flat_map(|at| [(at, 0), (at, columns), (0, at), (columns, at)]);
            let settled = border.filter_map(|(column, row)| {
                let place = field.point(column, row).truncate();
                let touching = neighbours.iter().filter(|(other, _)| touches(*other, place));
                let (_, coarsest) = touching.max_by(|a, b| a.1.cell.total_cmp(&b.1.cell))?;
                Some(((row * (columns + 1) + column) as usize, coarsest.sample(place)?.0 as f32))
            });
            let settled: Vec<(usize, f32)> = settled.collect();
            if let Some(field) = self.fields.get_mut(&key) {
                settled.into_iter().for_each(|(index, height)| field.heights[index] = height);
            }
        }
    }
}

fn touches(key: TileKey, place: DVec2) -> bool {
    let (min, max) = super::square(key, 1e-6);
    place.clamp(min, max) == place
}
