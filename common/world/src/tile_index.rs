//! The World's indexes. Each square gets them when it is first asked about, so a large map costs
//! only where something happens.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use glam::{DVec2, Vec2, Vec3};

use crate::bvh::Bvh;
use crate::ground_grid::GroundGrid;
use crate::{HeightField, Model, PropKind, TILE_SIZE, Tile, TileKey, WorldParts};

/// A hash table of every square of the grid that some tile reaches into.
pub(crate) struct TileIndex {
    /// Open addressing on a power of two, as the standard hasher would cost more than the query.
    table: Vec<Option<(TileKey, u32)>>,
    pub all: Vec<IndexedTile>,
}

/// One square of the grid: the tiles that reach into it, and its lazily built indexes.
#[derive(Default)]
pub(crate) struct IndexedTile {
    pub key: TileKey,
    own_tile: Option<u32>,
    pub tiles: Vec<u32>,
    pub ground_grid: OnceLock<GroundGrid>,
    /// By [`crate::Layer`].
    pub trees: [OnceLock<Bvh>; 3],
    /// A model that is ground may reach into it.
    pub has_models: bool,
    /// The lowest and highest of its own terrain.
    pub height_range: OnceLock<(f32, f32)>,
}

impl TileIndex {
    pub fn new(parts: &WorldParts) -> Self {
        let mut by_key = BTreeMap::<TileKey, IndexedTile>::new();
        for (index, tile) in (0..).zip(&parts.tiles) {
            let (min, max) = tile.reach(&parts.models);
            let origin = tile.key.origin().truncate();
            let has_models = !parts.info.model_surfaces.is_empty()
                && tile.props.iter().any(|prop| matches!(prop.kind, PropKind::Model(_)));
            for key in TileKey::covering(origin + min.as_dvec2(), origin + max.as_dvec2()) {
                let square = by_key
                    .entry(key)
                    .or_insert_with(|| IndexedTile { key, ..IndexedTile::default() });
                square.tiles.push(index);
                square.has_models |= has_models;
                if key == tile.key {
                    square.own_tile = Some(index);
                }
            }
        }
        let table = vec![None; (2 * by_key.len() + 1).next_power_of_two()];
        let mut tile_index = Self { table, all: by_key.into_values().collect() };
        for slot in 0..tile_index.all.len() {
            let key = tile_index.all[slot].key;
            let row = tile_index.row_of(key);
            tile_index.table[row] = Some((key, slot as u32));
        }
        tile_index
    }

    #[inline]
    pub fn slot_of(&self, key: TileKey) -> Option<u32> {
        self.table[self.row_of(key)].map(|(_, slot)| slot)
    }

    #[inline]
    fn row_of(&self, key: TileKey) -> usize {
        let bits = u64::from(key.x as u32) << 32 | u64::from(key.y as u32);
        let mask = self.table.len() - 1;
        let mut row = (bits.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 36) as usize & mask;
        while self.table[row].is_some_and(|(held, _)| held != key) {
            row = (row + 1) & mask;
        }
        row
    }
}

impl IndexedTile {
    #[inline]
    pub fn terrain<'a>(&self, parts: &'a WorldParts) -> Option<&'a HeightField> {
        parts.tiles[self.own_tile? as usize].terrain.as_ref()
    }

    /// Moves a triangle of `tile` into this square's frame, unless it lies outside the square.
    #[inline]
    pub fn to_local(&self, tile: &Tile, corners: [Vec3; 3]) -> Option<[Vec3; 3]> {
        const SLACK: f32 = 0.01;
        let shift = (tile.key.origin() - self.key.origin()).as_vec3();
        let [a, b, c] = corners.map(|corner| corner + shift);
        let inside = a.max(b).max(c).truncate().min_element() >= -SLACK
            && a.min(b).min(c).truncate().max_element() <= TILE_SIZE as f32 + SLACK;
        inside.then_some([a, b, c])
    }
}

impl Tile {
    /// The box, in its own frame, round its solids and the middle of its square.
    pub(crate) fn reach(&self, models: &[Model]) -> (Vec2, Vec2) {
        let middle = DVec2::splat(TILE_SIZE / 2.0).as_vec2();
        let mut min = middle;
        let mut max = middle;
        let mut include = |point: Vec3| {
            min = min.min(point.truncate());
            max = max.max(point.truncate());
        };
        let meshes = self.meshes.iter().filter(|mesh| mesh.material != crate::Material::Water);
        meshes.flat_map(|mesh| &mesh.positions).for_each(|&point| include(point));
        self.buildings.iter().flat_map(|it| it.corners()).flatten().for_each(&mut include);
        for prop in &self.props {
            prop.solids(models, |corners| corners.into_iter().for_each(&mut include));
        }
        (min, max)
    }
}
