//! Land use, painted onto the terrain's samples.

use std::collections::BTreeMap;

use autosim_osm::Tags;
use autosim_world::{Cover, HeightField, TileKey};
use glam::DVec2;

use crate::areas::Projected;
use crate::geometry::bounds;
use crate::geometry::polygon::{self, Ring};

/// What grows on a piece of land.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Vegetation {
    Broadleaved,
    Needleleaved,
    Mixed,
    /// A tree here and there.
    Park,
    Scrub,
}

/// A mapped area of one land use.
struct Patch {
    rings: Vec<Ring>,
    cover: Cover,
    wood: Option<Vegetation>,
}

/// The map's land uses, indexed by tile.
pub(super) struct LandUses {
    /// From the largest to the smallest, which is painted last.
    patches: Vec<Patch>,
    in_tile: BTreeMap<TileKey, Vec<usize>>,
}

fn classify(tags: &Tags) -> Option<(Cover, Option<Vegetation>)> {
    let forest = match tags.get("leaf_type").or(tags.get("wood")) {
        Some("broadleaved" | "deciduous") => Vegetation::Broadleaved,
        Some("needleleaved" | "coniferous") => Vegetation::Needleleaved,
        _ => Vegetation::Mixed,
    };
    ["natural", "leisure", "landuse"].iter().filter_map(|key| tags.get(key)).find_map(|value| {
        Some(match value {
            "wood" | "forest" => (Cover::Forest, Some(forest)),
            "scrub" | "heath" => (Cover::Park, Some(Vegetation::Scrub)),
            "park" | "garden" | "cemetery" | "orchard" | "village_green" => {
                (Cover::Park, Some(Vegetation::Park))
            }
            "grass" | "meadow" | "grassland" | "pitch" | "golf_course" | "recreation_ground" => {
                (Cover::Park, None)
            }
            "farmland" | "farm" | "vineyard" | "allotments" => (Cover::Farmland, None),
            "residential" | "farmyard" => (Cover::Residential, None),
            "commercial" | "retail" => (Cover::Commercial, None),
            "industrial" | "railway" | "construction" | "garages" => (Cover::Industrial, None),
            "sand" | "beach" => (Cover::Sand, None),
            "bare_rock" | "scree" | "quarry" | "shingle" => (Cover::Rock, None),
            "glacier" => (Cover::Snow, None),
            _ => return None,
        })
    })
}

impl LandUses {
    /// Reads the land uses of the given tiles.
    pub fn new(map: Projected, keys: impl Iterator<Item = TileKey>) -> Self {
        let areas = map.areas(|tags| classify(tags).is_some()).into_iter();
        let mut patches: Vec<Patch> = areas
            .filter_map(|area| {
                classify(area.tags).map(|(cover, wood)| Patch { rings: area.rings, cover, wood })
            })
            .collect();
        patches.sort_by_cached_key(|patch| {
            std::cmp::Reverse(polygon::area(&patch.rings[0]).abs() as u64)
        });
        let mut in_tile: BTreeMap<TileKey, Vec<usize>> =
            keys.map(|key| (key, Vec::new())).collect();
        for (index, patch) in patches.iter().enumerate() {
            let (min, max) = bounds(patch.rings.iter().flatten().copied());
            let first = TileKey::containing(min);
            let last = TileKey::containing(max);
            for x in first.x..=last.x {
                in_tile
                    .range_mut(TileKey { x, ..first }..=TileKey { x, ..last })
                    .for_each(|(_, list)| list.push(index));
            }
        }
        Self { patches, in_tile }
    }

    /// Whether any land use reaches into a tile.
    pub fn reach(&self, key: TileKey) -> bool {
        self.in_tile.get(&key).is_some_and(|patches| !patches.is_empty())
    }

    /// Sets a tile's land cover, and returns what grows at each sample, unless nothing does.
    pub fn paint(&self, key: TileKey, field: &mut HeightField) -> Option<Vec<Option<Vegetation>>> {
        let mut cover = vec![Cover::Open; field.heights.len()];
        let mut woods = vec![None; field.heights.len()];
        for patch in self.in_tile.get(&key).into_iter().flatten().map(|&index| &self.patches[index])
        {
            each_inside(&patch.rings, field, |index| {
                cover[index] = patch.cover;
                woods[index] = patch.wood;
            });
        }
        field.cover = cover;
        woods.iter().any(Option::is_some).then_some(woods)
    }
}

/// Visits the index of each sample that some rings enclose, row by row.
pub(super) fn each_inside(rings: &[Ring], field: &HeightField, mut visit: impl FnMut(usize)) {
    let south = field.corner.y;
    let north = field.far_corner().y;
    let sides = rings.iter().flat_map(|ring| polygon::sides(ring));
    let sides: Vec<[DVec2; 2]> =
        sides.filter(|[a, b]| a.y.max(b.y) >= south && a.y.min(b.y) <= north).collect();
    let mut crossings = Vec::new();
    for y in (0..=field.rows).map(|row| south + f64::from(row) * field.cell) {
        crossings.clear();
        crossings.extend(sides.iter().filter_map(|&side| polygon::x_at(side, y)));
        crossings.sort_by(f64::total_cmp);
        for &[west, east] in crossings.as_chunks().0 {
            super::samples_within(field, (DVec2::new(west, y), DVec2::new(east, y)))
                .for_each(|(index, _)| visit(index));
        }
    }
}
