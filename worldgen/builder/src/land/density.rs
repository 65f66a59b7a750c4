//! Where buildings stand close together, the ground between them is paved.

use std::collections::BTreeMap;

use autosim_world::{Cover, HeightField, TILE_SIZE, TileKey};
use glam::{DVec2, IVec2};

use crate::areas::Area;
use crate::geometry::{bounds, polygon};

/// The side of the squares in which buildings are counted, in metres.
const CELL: f64 = TILE_SIZE / 2.0;
/// The share of the ground under buildings at which lawns end.
const DENSE: f64 = 0.24;
/// A box round a building with more squares than this is a mistake.
const MAX_CELLS: i32 = 400;

/// The share of each square that is built on.
pub(super) struct BuildingDensity(BTreeMap<[i32; 2], f64>);

impl BuildingDensity {
    /// Counts the footprints of buildings into squares.
    pub fn new(buildings: &[Area]) -> Self {
        let mut shares = BTreeMap::new();
        for outline in buildings.iter().map(|area| &area.rings[0]) {
            let (min, max) = bounds(outline.iter().copied());
            let [first, last] = [min, max].map(|corner| (corner / CELL).floor().as_ivec2());
            let cells = (last - first + 1).element_product();
            let share = polygon::area(outline).abs() / (CELL * CELL) / f64::from(cells);
            for x in (first.x..=last.x).filter(|_| cells <= MAX_CELLS) {
                (first.y..=last.y).for_each(|y| *shares.entry([x, y]).or_default() += share);
            }
        }
        Self(shares)
    }

    /// The shares at the middles of the squares in and round a tile.
    fn round(&self, key: TileKey) -> HeightField {
        let first = IVec2::new(key.x, key.y) * 2 - 1;
        let share = |at: i32| {
            self.0.get(&[first.x + at % 4, first.y + at / 4]).map_or(0.0, |&it| it as f32)
        };
        let corner = (first.as_dvec2() + DVec2::splat(0.5)) * CELL;
        HeightField {
            columns: 3,
            rows: 3,
            heights: (0..16).map(share).collect(),
            ..HeightField::level(corner, CELL, 0.0)
        }
    }

    /// Whether any part of a tile is densely built on.
    pub fn reaches(&self, key: TileKey) -> bool {
        self.round(key).heights.iter().any(|&share| f64::from(share) > DENSE)
    }

    /// Paves the densely built parts of a tile's terrain.
    pub fn paint(&self, key: TileKey, field: &mut HeightField) {
        let shares = self.round(key);
        for (place, cover) in super::places(field).zip(&mut field.cover) {
            if matches!(cover, Cover::Open | Cover::Residential)
                && shares.sample(place).is_some_and(|it| it.0 > DENSE)
            {
                *cover = Cover::Commercial;
            }
        }
    }
}
