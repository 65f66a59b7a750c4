//! The terrain: the natural ground, fitted to the roads, with its cover and its water.

mod cover;
mod density;
mod earthworks;
mod stitch;
mod tunnels;
mod water;

use std::collections::BTreeMap;

use autosim_terrain::Relief;
use autosim_world::{Cover, HeightField, TILE_SIZE, TileKey};
use cover::LandUses;
pub use cover::Vegetation;
use density::BuildingDensity;
use earthworks::Earthworks;
use glam::DVec2;
use water::WaterBodies;

use crate::areas::{Area, Projected};
use crate::geometry::bounds;
use crate::surface::{CurbLine, PavedArea};
use crate::tiles::Tiles;

/// How far, in metres, the terrain of a map lies under the height that its roads follow.
const SINK: f64 = 0.08;
/// The cells, in metres, of tiles that are fitted to a road, and of level ones with land cover.
const FITTED_CELL: f64 = 4.0;
const COVER_CELL: f64 = 8.0;
/// The bounds on any tile's cell, in metres.
const FINEST_CELL: f64 = 0.5;
const COARSEST_CELL: f64 = 32.0;
/// Land cover and water are drawn this many tiles beyond those with a road.
const SURROUNDINGS: i32 = 3;
/// The most samples that the backdrop has each way, and that tiles away from roads have in all.
const BACKDROP_SAMPLES: f64 = 600.0;
const DETAIL_SAMPLES: f64 = 6e6;

/// A world's terrain: a coarse backdrop, and finer height fields for some tiles.
pub struct Land {
    backdrop: HeightField,
    fields: BTreeMap<TileKey, HeightField>,
    /// The tiles' woods, sample by sample.
    pub woods: BTreeMap<TileKey, Vec<Option<Vegetation>>>,
}

/// The ground before anything is built on it.
#[derive(Clone, Copy)]
struct NaturalGround<'a> {
    relief: Option<&'a Relief>,
    sink: f64,
}

impl NaturalGround<'_> {
    /// Slopes carry on for one tile past the relief's edge, so that no cell across it is bent.
    fn height_at(&self, place: DVec2) -> f64 {
        let Some(relief) = self.relief else { return -self.sink };
        let edge = place.clamp(relief.extent().0, relief.extent().1);
        let mut height = relief.height_at(edge);
        let beyond = (place - edge).clamp(DVec2::splat(-TILE_SIZE), DVec2::splat(TILE_SIZE));
        if beyond != DVec2::ZERO {
            let baseline =
                (relief.extent().1 - relief.extent().0).min_element().clamp(1e-3, TILE_SIZE);
            let within = edge - beyond * (baseline / TILE_SIZE);
            height += (height - relief.height_at(within)) * (TILE_SIZE / baseline);
        }
        height - self.sink
    }

    fn field(&self, corner: DVec2, cell: f64, [columns, rows]: [u32; 2]) -> HeightField {
        let mut field = HeightField {
            corner,
            cell,
            columns,
            rows,
            heights: Vec::new(),
            cover: Vec::new(),
            holes: Vec::new(),
        };
        field.heights = places(&field).map(|place| self.height_at(place) as f32).collect();
        field
    }

    fn tile(&self, key: TileKey, cell: f64) -> HeightField {
        self.field(key.origin().truncate(), cell, [(TILE_SIZE / cell) as u32; 2])
    }

    fn backdrop(&self) -> HeightField {
        let Some((min, max)) = self.relief.map(Relief::extent) else {
            return self.tile(TileKey::default(), TILE_SIZE);
        };
        let cell =
            TILE_SIZE * ((max - min).max_element() / TILE_SIZE / BACKDROP_SAMPLES).ceil().max(1.0);
        let corner = (min / TILE_SIZE).floor() * TILE_SIZE;
        self.field(
            corner,
            cell,
            ((max - corner) / cell).ceil().max(DVec2::ONE).as_uvec2().to_array(),
        )
    }

    /// The cell that shows all that the relief knows, but no finer than `finest`.
    fn detail_cell(&self, finest: f64) -> f64 {
        let resolution = self.relief.map_or(COVER_CELL, Relief::resolution);
        std::iter::successors(Some(TILE_SIZE), |it| Some(it / 2.0))
            .find(|&it| it <= resolution.max(finest))
            .unwrap_or(finest)
    }

    /// The tiles of a map that may need terrain of their own, and the cell of each.
    fn cells(&self, paved: &[TileKey], earthworks: &Earthworks) -> BTreeMap<TileKey, f64> {
        let mut cells = self.detail(COVER_CELL, COARSEST_CELL / 2.0);
        let plain_cell = self.detail_cell(COVER_CELL).min(COARSEST_CELL);
        for key in paved.iter().flat_map(|&key| around(key, SURROUNDINGS)) {
            cells.entry(key).or_insert(plain_cell);
        }
        cells.extend(earthworks.disturbed_tiles().into_iter().map(|key| (key, FITTED_CELL)));
        cells
    }

    /// Tiles all over the relief, as fine as can be afforded; none if that is over `coarsest`.
    fn detail(&self, finest: f64, coarsest: f64) -> BTreeMap<TileKey, f64> {
        let Some((min, max)) = self.relief.map(Relief::extent) else { return BTreeMap::new() };
        let mut cell = self.detail_cell(finest);
        while (max - min + TILE_SIZE).element_product() / (cell * cell) > DETAIL_SAMPLES {
            cell *= 2.0;
        }
        if cell > coarsest {
            return BTreeMap::new();
        }
        TileKey::covering(min, max).map(|key| (key, cell)).collect()
    }
}

/// The place of each of a field's samples, in their order.
fn places(field: &HeightField) -> impl Iterator<Item = DVec2> + use<> {
    let corner = field.corner;
    let cell = field.cell;
    let columns = field.columns;
    (0..=field.rows).flat_map(move |row| {
        (0..=columns).map(move |column| corner + DVec2::new(column.into(), row.into()) * cell)
    })
}

/// The index and place of each of a field's samples that lies in a box.
fn samples_within(
    field: &HeightField,
    (min, max): (DVec2, DVec2),
) -> impl Iterator<Item = (usize, DVec2)> + use<> {
    let corner = field.corner;
    let cell = field.cell;
    let columns = field.columns as i32;
    let first = ((min - corner) / cell).ceil().as_ivec2().max(glam::IVec2::ZERO);
    let last = ((max - corner) / cell)
        .floor()
        .as_ivec2()
        .min(glam::IVec2::new(columns, field.rows as i32));
    (first.y..=last.y).flat_map(move |row| {
        (first.x..=last.x).map(move |column| {
            (
                (row * (columns + 1) + column) as usize,
                corner + DVec2::new(column.into(), row.into()) * cell,
            )
        })
    })
}

impl Land {
    /// Terrain with nothing on it.
    pub fn bare(relief: &Relief) -> Self {
        let natural = NaturalGround { relief: Some(relief), sink: 0.0 };
        let fields = natural
            .detail(FINEST_CELL, TILE_SIZE / 2.0)
            .into_iter()
            .map(|(key, cell)| (key, natural.tile(key, cell)));
        let mut land =
            Self { backdrop: natural.backdrop(), fields: fields.collect(), woods: BTreeMap::new() };
        land.stitch();
        land
    }

    /// The terrain of a map. Its water, and the earth round tunnel mouths, go into `tiles`.
    pub fn fitted(
        map: Projected,
        buildings: &[Area],
        relief: Option<&Relief>,
        paved: &PavedArea,
        curb_lines: &[CurbLine],
        tiles: &mut Tiles,
    ) -> Self {
        let natural = NaturalGround { relief, sink: SINK };
        let earthworks = Earthworks::new(natural, paved, curb_lines);
        let paved_tiles: Vec<TileKey> = tiles.keys().collect();
        let cells = natural.cells(&paved_tiles, &earthworks);
        let land_uses = LandUses::new(map, cells.keys().copied());
        let density = BuildingDensity::new(buildings);
        let waters = WaterBodies::new(map, natural);
        let mut land =
            Self { backdrop: natural.backdrop(), fields: BTreeMap::new(), woods: BTreeMap::new() };
        waters.flood_backdrop(&mut land.backdrop);
        let mut pools = Vec::new();
        for (key, mut cell) in cells {
            let tile_water = waters.in_tile(key);
            if tile_water.has_edge() {
                cell = cell.min(if paved_tiles.binary_search(&key).is_ok() {
                    FITTED_CELL
                } else {
                    COVER_CELL
                });
            }
            let is_bare = || tile_water.is_dry() && !land_uses.reach(key) && !density.reaches(key);
            if relief.is_none() && cell > FITTED_CELL && is_bare() {
                continue;
            }
            let mut field = natural.tile(key, cell);
            land.woods.extend(land_uses.paint(key, &mut field).map(|woods| (key, woods)));
            density.paint(key, &mut field);
            earthworks.warp(&mut field);
            let mut levels = tile_water.dig(&mut field);
            if cell == FITTED_CELL {
                earthworks.fit(&mut field, &mut levels);
            }
            pools.push((key, levels));
            land.fields.insert(key, field);
        }
        land.stitch();
        for (key, levels) in pools {
            land.fields
                .get_mut(&key)
                .into_iter()
                .for_each(|field| water::fill(field, &levels, tiles));
        }
        tunnels::open_tunnels(&mut land.fields, paved, tiles);
        land
    }

    /// The terrain's height, as if it had no holes.
    pub fn height_at(&self, place: DVec2) -> f64 {
        let field = self.fields.get(&TileKey::containing(place)).unwrap_or(&self.backdrop);
        let (column, row) = field.cell_at(place);
        let in_hole = || {
            field
                .cell_triangles(column, row)
                .as_flattened()
                .iter()
                .map(|it| it.z)
                .fold(f64::INFINITY, f64::min)
        };
        field.sample(place).map_or_else(in_hole, |(height, _)| height)
    }

    /// The index of the nearest sample in a tile's own terrain, and what covers the land there.
    pub fn cover_at(&self, place: DVec2) -> Option<(usize, Cover)> {
        let field = self.fields.get(&TileKey::containing(place))?;
        let (index, _) =
            samples_within(field, (place - field.cell / 2.0, place + field.cell / 2.0)).next()?;
        Some((index, field.cover.get(index).copied().unwrap_or_default()))
    }

    /// Gives the tiles their terrain, where it says more than the backdrop, and returns that.
    pub fn finish(self, tiles: &mut Tiles) -> HeightField {
        /// In metres.
        const SAME: f64 = 0.002;
        for (key, mut field) in self.fields {
            let on_backdrop = |(place, &height): (DVec2, &f32)| {
                self.backdrop
                    .sample(place)
                    .is_some_and(|it| (it.0 - f64::from(height)).abs() < SAME)
            };
            if field.cover.iter().all(|&it| it == Cover::Open) {
                field.cover.clear();
            }
            if field.holes.is_empty() && places(&field).zip(&field.heights).all(on_backdrop) {
                if field.cover.is_empty() {
                    continue;
                } else if field.cover.iter().all(|&it| it == field.cover[0]) {
                    let last = field.columns;
                    field.heights = [(0, 0), (last, 0), (0, last), (last, last)]
                        .map(|(x, y)| field.height(x, y) as f32)
                        .to_vec();
                    field.cover.truncate(4);
                    field.cell = TILE_SIZE;
                    field.columns = 1;
                    field.rows = 1;
                }
            }
            tiles.tile(key).terrain = Some(field);
        }
        self.backdrop
    }
}

fn around(key: TileKey, reach: i32) -> impl Iterator<Item = TileKey> {
    (-reach..=reach)
        .flat_map(move |x| (-reach..=reach).map(move |y| TileKey { x: key.x + x, y: key.y + y }))
}

/// A tile's square, with `margin` added all round.
fn square(key: TileKey, margin: f64) -> (DVec2, DVec2) {
    let corner = key.origin().truncate();
    bounds([corner - margin, corner + TILE_SIZE + margin])
}
