//! Lakes, rivers and the sea: a bed in the terrain, and a surface over it.

use autosim_osm::Tags;
use autosim_world::{Cover, HeightField, Material, TILE_SIZE, TileKey};
use glam::{DVec2, DVec3};

use super::cover::each_inside;
use super::{NaturalGround, places, samples_within, square};
use crate::areas::Projected;
use crate::geometry::polygon::{self, Ring};
use crate::geometry::{SparseGrid, bounds, distance_to_segment};
use crate::tags::{is_set, values};
use crate::tiles::Tiles;

/// How far water lies under its banks, and its bed under it, in metres.
const FREEBOARD: f64 = 1.3;
/// A bank slopes for this many metres either side of the shore.
const BANK: f64 = 6.0;
/// Of a river or a canal that is mapped as a line alone, in metres.
const RIVER_WIDTH: f64 = 12.0;
/// Water smaller than this across, in metres, is level; larger follows the elevation model.
const POND: f64 = 300.0;
/// Smaller than this, in m², it is a fountain or a pool.
const MIN_AREA: f64 = 150.0;
/// Land higher than this, in metres, is not sea, whatever a cut-off coastline says.
const HIGHEST_SEA: f64 = 25.0;

/// A mapped area of water.
struct Lake {
    rings: Vec<Ring>,
    bounds: (DVec2, DVec2),
    /// The height of its banks, if it is level.
    bank_height: Option<f64>,
}

/// All the water of a map.
pub(super) struct WaterBodies<'a> {
    natural: NaturalGround<'a>,
    lakes: Vec<Lake>,
    /// Segments, each with half its width.
    rivers: Vec<([DVec2; 2], f64)>,
    river_grid: SparseGrid<usize>,
    /// Segments with the sea on their right.
    coast: Vec<[DVec2; 2]>,
}

/// The water in one tile.
pub(super) struct TileWater<'a> {
    natural: NaturalGround<'a>,
    lakes: Vec<&'a Lake>,
    rivers: Vec<([DVec2; 2], f64)>,
    /// All that can be the nearest part of the coast; empty if the tile is inland.
    coast: Vec<[DVec2; 2]>,
    square: (DVec2, DVec2),
}

fn is_lake(tags: &Tags) -> bool {
    tags.get("natural") == Some("water")
        || matches!(tags.get("waterway"), Some("riverbank" | "dock"))
        || tags.get("landuse") == Some("reservoir")
}

fn segments(line: Vec<DVec2>) -> impl Iterator<Item = [DVec2; 2]> {
    (1..line.len()).map(move |at| [line[at - 1], line[at]])
}

fn overlap(a: (DVec2, DVec2), b: (DVec2, DVec2)) -> bool {
    a.0.cmple(b.1).all() && b.0.cmple(a.1).all()
}

impl<'a> WaterBodies<'a> {
    /// Reads the lakes, rivers and coastlines of a map.
    pub fn new(map: Projected, natural: NaturalGround<'a>) -> Self {
        let areas =
            map.areas(|tags| is_lake(tags) && !is_set(tags, "covered") && !is_set(tags, "tunnel"));
        let lakes = areas
            .into_iter()
            .filter(|it| it.rings.iter().any(|ring| polygon::area(ring).abs() > MIN_AREA))
            .map(|area| {
                let bounds = bounds(area.rings.iter().flatten().copied());
                let lowest = area.rings[0]
                    .iter()
                    .map(|&it| natural.height_at(it))
                    .fold(f64::INFINITY, f64::min);
                Lake {
                    bank_height: (bounds.0.distance(bounds.1) < POND).then_some(lowest),
                    rings: area.rings,
                    bounds,
                }
            });
        let mut waters = Self {
            natural,
            lakes: lakes.collect(),
            rivers: Vec::new(),
            river_grid: SparseGrid::new(TILE_SIZE),
            coast: Vec::new(),
        };
        for way in &map.map.ways {
            if way.tags.get("natural") == Some("coastline") {
                waters.coast.extend(segments(map.line(&way.nodes)));
            } else if matches!(way.tags.get("waterway"), Some("river" | "canal"))
                && !is_set(&way.tags, "tunnel")
            {
                let width = way
                    .tags
                    .get("width")
                    .and_then(values::metres)
                    .unwrap_or(RIVER_WIDTH)
                    .clamp(8.0, 200.0);
                for segment in segments(map.line(&way.nodes)) {
                    waters.river_grid.insert_along(
                        segment,
                        width / 2.0 + BANK,
                        waters.rivers.len(),
                    );
                    waters.rivers.push((segment, width / 2.0));
                }
            }
        }
        waters
    }

    /// Marks as sea the backdrop's samples at or below sea level, if the map has a coast.
    pub fn flood_backdrop(&self, backdrop: &mut HeightField) {
        if !self.coast.is_empty() && self.natural.relief.is_some() {
            backdrop.cover = backdrop
                .heights
                .iter()
                .map(|&it| if it <= 0.0 { Cover::Water } else { Cover::Open })
                .collect();
            backdrop
                .heights
                .iter_mut()
                .filter(|it| **it <= 0.0)
                .for_each(|it| *it = (-self.natural.sink - FREEBOARD - 0.05) as f32);
        }
    }

    /// The water that reaches into a tile.
    pub fn in_tile(&self, key: TileKey) -> TileWater<'_> {
        let square = square(key, BANK);
        let middle = square.0.midpoint(square.1);
        let radius = square.0.distance(square.1) / 2.0;
        let is_low = self.natural.height_at(middle) < HIGHEST_SEA + radius;
        let coast = match is_low.then(|| distance_out_to_sea(&self.coast, middle)).flatten() {
            Some((depth, nearest)) if depth > radius => vec![nearest],
            Some((depth, _)) if depth > -radius => self
                .coast
                .iter()
                .copied()
                .filter(|&[a, b]| distance_to_segment(a, b, middle) <= depth.abs() + 2.0 * radius)
                .collect(),
            _ => Vec::new(),
        };
        TileWater {
            natural: self.natural,
            lakes: self.lakes.iter().filter(|lake| overlap(lake.bounds, square)).collect(),
            rivers: self
                .river_grid
                .distinct(super::square(key, -1.0))
                .into_iter()
                .map(|index| self.rivers[index])
                .collect(),
            coast,
            square,
        }
    }
}

/// How far out to sea a place is, or inland if negative, and the nearest piece of coast.
fn distance_out_to_sea(coast: &[[DVec2; 2]], place: DVec2) -> Option<(f64, [DVec2; 2])> {
    let measured = coast.iter().map(|&[a, b]| {
        let distance = distance_to_segment(a, b, place);
        let side = (a - b).normalize_or_zero().perp_dot(place - a);
        // At a corner two pieces are equally near, and the one that faces the place decides.
        (distance - 1e-6 * side.abs(), distance.copysign(side), [a, b])
    });
    measured.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, depth, piece)| (depth, piece))
}

impl TileWater<'_> {
    /// Whether the tile has no water.
    pub fn is_dry(&self) -> bool {
        self.lakes.is_empty() && self.rivers.is_empty() && self.coast.is_empty()
    }

    /// Whether a shore may run through the tile.
    pub fn has_edge(&self) -> bool {
        let mut lake_shores =
            self.lakes.iter().flat_map(|lake| &lake.rings).flat_map(|ring| polygon::sides(ring));
        !self.rivers.is_empty()
            || self.coast.len() > 1
            || lake_shores.any(|side| overlap(bounds(side), self.square))
    }

    /// Sinks the beds, and returns the water's level at each sample: NaN where there is none.
    pub fn dig(&self, field: &mut HeightField) -> Vec<f32> {
        if self.is_dry() {
            return Vec::new();
        }
        // For each sample, how far it is into the water, and the height of that water's banks.
        let mut wet: Vec<(f64, Option<f64>)> = vec![(-BANK, None); field.heights.len()];
        let mut offer = |index: usize, depth: f64, bank_height: Option<f64>| {
            if depth > wet[index].0 {
                wet[index] = (depth, bank_height);
            }
        };
        for lake in &self.lakes {
            let mut depths = vec![BANK; field.heights.len()];
            for side in lake.rings.iter().flat_map(|ring| polygon::sides(ring)) {
                near(field, side, BANK)
                    .for_each(|(index, distance)| depths[index] = depths[index].min(distance));
            }
            each_inside(&lake.rings, field, |index| offer(index, depths[index], lake.bank_height));
            depths
                .into_iter()
                .enumerate()
                .for_each(|(index, distance)| offer(index, -distance, lake.bank_height));
        }
        for &(segment, half_width) in &self.rivers {
            near(field, segment, half_width + BANK)
                .for_each(|(index, distance)| offer(index, half_width - distance, None));
        }
        for (index, place) in places(field).enumerate().filter(|_| !self.coast.is_empty()) {
            let depth = distance_out_to_sea(&self.coast, place)
                .filter(|_| f64::from(field.heights[index]) < HIGHEST_SEA);
            offer(index, depth.map_or(-BANK, |it| it.0), Some(-self.natural.sink));
        }
        let sink = |(height, (depth, bank_height)): (&mut f32, (f64, Option<f64>))| {
            let ground = f64::from(*height);
            let share = (0.5 + depth / BANK / 2.0).clamp(0.0, 1.0);
            let level = bank_height.unwrap_or(ground) - FREEBOARD;
            *height = (ground + (level - FREEBOARD - ground).min(0.0) * share) as f32;
            if share > 0.0 { level as f32 } else { f32::NAN }
        };
        field.heights.iter_mut().zip(wet).map(sink).collect()
    }
}

/// The index of each sample that may be within `reach` of a segment, and its distance.
fn near(
    field: &HeightField,
    [a, b]: [DVec2; 2],
    reach: f64,
) -> impl Iterator<Item = (usize, f64)> + use<> {
    samples_within(field, (a.min(b) - reach, a.max(b) + reach))
        .map(move |(index, place)| (index, distance_to_segment(a, b, place)))
}

/// Lays water over every cell that has a corner under it. Level runs of cells are one face.
pub(super) fn fill(field: &mut HeightField, levels: &[f32], tiles: &mut Tiles) {
    let width = field.columns + 1;
    for (index, level) in levels.iter().enumerate() {
        if *level > field.heights[index] {
            field.cover[index] = Cover::Water;
        }
    }
    let surface = |column: u32, row: u32| -> Option<[DVec3; 4]> {
        let corners = [(column, row), (column + 1, row), (column + 1, row + 1), (column, row + 1)];
        let corners =
            corners.map(|(x, y)| (field.point(x, y), f64::from(levels[(y * width + x) as usize])));
        let (_, wet) = corners.into_iter().find(|(ground, level)| *level > ground.z)?;
        // Where the land falls away behind a bank, the water's edge goes down into it.
        Some(corners.map(|(ground, level)| {
            ground.with_z(if level.is_nan() { wet.min(ground.z - 0.05) } else { level })
        }))
    };
    for row in (0..field.rows).filter(|_| !levels.is_empty()) {
        let mut run: Option<[DVec3; 4]> = None;
        for next in (0..field.columns).map(|column| surface(column, row)).chain([None]) {
            match (&mut run, next) {
                (Some(run), Some(next))
                    if run.iter().chain(&next).all(|it| (it.z - next[0].z).abs() < 0.01) =>
                {
                    run[1] = next[1];
                    run[2] = next[2];
                }
                _ => std::mem::replace(&mut run, next)
                    .iter()
                    .for_each(|face| tiles.face(Material::Water, face)),
            }
        }
    }
}
