//! Sorts what is built into tiles.

use std::collections::BTreeMap;
use std::sync::Arc;

use autosim_world::{Material, Mesh, Prop, PropKind, Tile, TileKey};
use glam::{DVec2, DVec3};

/// How many of a mesh's newest positions a triangle may share.
const SHARING: usize = 12;

/// The tiles of a World that is being built.
#[derive(Default)]
pub struct Tiles(BTreeMap<TileKey, Tile>);

impl Tiles {
    /// The tile of a key, which is made if it is new.
    pub fn tile(&mut self, key: TileKey) -> &mut Tile {
        self.0.entry(key).or_insert_with(|| Tile { key, ..Tile::default() })
    }

    /// The keys of all tiles, in order.
    pub fn keys(&self) -> impl Iterator<Item = TileKey> {
        self.0.keys().copied()
    }

    /// All tiles, in order of their keys.
    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Tile> {
        self.0.values_mut()
    }

    /// Adds a triangle, anticlockwise from the side that is seen. One with no area is left out.
    pub fn triangle(&mut self, material: Material, [a, b, c]: [DVec3; 3]) {
        if (b - a).cross(c - a).length_squared() < 1e-10 {
            return;
        }
        let tile = self.tile(TileKey::containing((a + b + c).truncate() / 3.0));
        let at =
            tile.meshes.iter().position(|mesh| mesh.material == material).unwrap_or_else(|| {
                tile.meshes.push(Mesh { material, positions: Vec::new(), triangles: Vec::new() });
                tile.meshes.len() - 1
            });
        let origin = tile.key.origin();
        let mesh = &mut tile.meshes[at];
        let triangle = [a, b, c].map(|corner| {
            let position = (corner - origin).as_vec3();
            let count = mesh.positions.len();
            let known =
                (count.saturating_sub(SHARING)..count).find(|&it| mesh.positions[it] == position);
            known.unwrap_or_else(|| {
                mesh.positions.push(position);
                count
            }) as u32
        });
        mesh.triangles.push(triangle);
    }

    /// Adds a convex polygon.
    pub fn face(&mut self, material: Material, corners: &[DVec3]) {
        for at in 2..corners.len() {
            self.triangle(material, [corners[0], corners[at - 1], corners[at]]);
        }
    }

    /// Adds a prop at a position in the world frame.
    pub fn prop(&mut self, kind: PropKind, position: DVec3, facing: DVec2, scale: f64) {
        let tile = self.tile(TileKey::containing(position.truncate()));
        let position = (position - tile.key.origin()).as_vec3();
        let yaw = crate::geometry::heading(facing) as f32;
        tile.props.push(Prop { kind, position, yaw, scale: scale as f32 });
    }

    /// The finished tiles, in order of their keys.
    pub fn finish(self) -> Vec<Arc<Tile>> {
        self.0.into_values().map(Arc::new).collect()
    }
}
