//! Cuts a band out of what has been built, to stand beside bands of other builds.

use std::ops::Range;
use std::sync::Arc;

use autosim_world::{TILE_SIZE, Tile};
use glam::DVec3;

use crate::geometry::polygon::clipped;
use crate::tiles::Tiles;

/// The tiles of these columns, whose meshes end exactly at the outer columns' edges.
pub fn crop_columns(tiles: &[Arc<Tile>], columns: Range<i32>) -> Vec<Arc<Tile>> {
    let [west, east] = [columns.start, columns.end].map(|column| f64::from(column) * TILE_SIZE);
    let mut cropped = Tiles::default();
    for tile in tiles.iter().filter(|tile| columns.contains(&tile.key.x)) {
        *cropped.tile(tile.key) = Tile { meshes: Vec::new(), ..Tile::clone(tile) };
    }
    for tile in tiles {
        for mesh in &tile.meshes {
            for corners in mesh.corners() {
                let corners = corners.map(|corner| tile.key.origin() + corner.as_dvec3());
                let inside = clipped(&corners, |it: DVec3| it.x - west);
                cropped.face(mesh.material, &clipped(&inside, |it| east - it.x));
            }
        }
    }
    cropped.finish()
}
