//! Trees and bushes: those that are mapped, and those of woods and parks.

use autosim_osm::Tags;
use autosim_world::{Cover, PropKind, Structure, TILE_SIZE};
use fastrand::Rng;
use glam::DVec2;

use crate::areas::{Area, Projected};
use crate::buildings::WIDEST_BUILDING;
use crate::geometry::polygon::{self, Shape};
use crate::geometry::{SparseGrid, bounds, distance_to_segment, steps};
use crate::land::{Land, Vegetation};
use crate::surface::{HEADROOM, PavedArea};
use crate::tags::values;
use crate::tiles::Tiles;

/// The spacing of trees in a wood and in a row, in metres.
const WOOD_SPACING: f64 = 9.0;
const ROW_SPACING: f64 = 10.0;
/// Two nodes of a row that are farther apart than this, in metres, are a mistake.
const LONGEST_ROW: f64 = 3000.0;
/// Woods are thinned until all of them together have no more trees than this.
const MAX_TREES: f64 = 250_000.0;
/// How far from a carriageway, in metres, a mapped tree may stand, and any other.
const MAPPED_CLEARANCE: f64 = 1.2;
const UNMAPPED_CLEARANCE: f64 = 4.5;
/// The height of a tree at scale 1, in metres.
const TREE_HEIGHT: f64 = 11.0;

/// A spatial index of the footprints of buildings.
pub struct Footprints {
    shapes: Vec<Shape>,
    grid: SparseGrid<usize>,
}

impl Footprints {
    /// Indexes the footprints of buildings.
    pub fn new(shapes: Vec<Shape>) -> Self {
        let mut footprints = Self { shapes: Vec::new(), grid: SparseGrid::new(32.0) };
        shapes.into_iter().for_each(|shape| footprints.add(shape));
        footprints
    }

    /// Indexes buildings as they are mapped, but for those too large to be true.
    pub fn of_areas(areas: &[Area]) -> Self {
        let plausible = areas.iter().filter(|area| area.width() <= WIDEST_BUILDING);
        Self::new(plausible.map(|area| area.rings.clone()).collect())
    }

    /// Adds what some rings enclose.
    pub fn add(&mut self, shape: Shape) {
        self.grid.insert(bounds(shape.iter().flatten().copied()), self.shapes.len());
        self.shapes.push(shape);
    }

    /// The footprints that may reach into a box.
    pub fn within(&self, bounds: (DVec2, DVec2)) -> impl Iterator<Item = &Shape> {
        self.grid.distinct(bounds).into_iter().map(|index| &self.shapes[index])
    }

    /// Whether a place is in a building, or within `margin` metres of one.
    pub fn covers(&self, place: DVec2, margin: f64) -> bool {
        self.grid.around(place, margin).map(|index| &self.shapes[index]).any(|shape| {
            polygon::contains(shape, place)
                || shape
                    .iter()
                    .flat_map(|ring| polygon::sides(ring))
                    .any(|[a, b]| distance_to_segment(a, b, place) < margin)
        })
    }
}

/// Places trees and bushes clear of roads, buildings and water.
pub struct Planter<'a> {
    pub land: &'a Land,
    pub paved: &'a PavedArea,
    pub footprints: &'a Footprints,
}

impl Planter<'_> {
    /// Plants the trees and rows of trees that the map has.
    pub fn plant_mapped(&self, map: Projected, tiles: &mut Tiles) {
        let mut plant = |tags: &Tags, place: DVec2, random: &mut Rng| {
            let needles = tags.get("leaf_type") == Some("needleleaved");
            let height = tags
                .get("height")
                .and_then(values::metres)
                .map(|it| (it / TREE_HEIGHT).clamp(0.3, 3.0));
            let kind = if needles { PropKind::Conifer } else { PropKind::BroadleafTree };
            self.plant(
                kind,
                place,
                height.unwrap_or(0.65 + 0.4 * random.f64()),
                MAPPED_CLEARANCE,
                tiles,
            );
        };
        for node in map.map.nodes.iter().filter(|node| node.tags.get("natural") == Some("tree")) {
            map.line(&[node.id])
                .into_iter()
                .for_each(|place| plant(&node.tags, place, &mut Rng::with_seed(node.id as u64)));
        }
        for way in map.map.ways.iter().filter(|way| way.tags.get("natural") == Some("tree_row")) {
            let mut random = Rng::with_seed(way.id as u64);
            let is_row = |pair: &&[DVec2]| pair[0].distance(pair[1]) < LONGEST_ROW;
            for (at, pair) in map.line(&way.nodes).windows(2).filter(is_row).enumerate() {
                let shares = steps(0.0, 1.0, 1.3 * ROW_SPACING / pair[0].distance(pair[1]))
                    .skip(usize::from(at > 0));
                shares
                    .for_each(|share| plant(&way.tags, pair[0].lerp(pair[1], share), &mut random));
            }
        }
    }

    /// Plants woods and parks: at most one plant, at random, in each cell of a grid.
    pub fn plant_woods(&self, tiles: &mut Tiles) {
        let wooded = |woods: &Vec<Option<Vegetation>>| {
            woods.iter().flatten().count() as f64 / woods.len() as f64
        };
        let area = self.land.woods.values().map(wooded).sum::<f64>() * TILE_SIZE * TILE_SIZE;
        let cells = (TILE_SIZE / WOOD_SPACING.max((area / MAX_TREES).sqrt())).ceil() as u32;
        for (key, woods) in &self.land.woods {
            let mut random =
                Rng::with_seed(u64::from(key.x as u32) << 32 | u64::from(key.y as u32));
            for cell in 0..cells * cells {
                let within = DVec2::new((cell % cells).into(), (cell / cells).into())
                    + 0.1
                    + 0.8 * DVec2::new(random.f64(), random.f64());
                let place = key.origin().truncate() + within * TILE_SIZE / f64::from(cells);
                let chance = random.f64();
                let kind = match self.land.cover_at(place).and_then(|(index, _)| woods[index]) {
                    Some(Vegetation::Needleleaved) => PropKind::Conifer,
                    Some(Vegetation::Mixed) if chance < 0.45 => PropKind::Conifer,
                    Some(Vegetation::Broadleaved | Vegetation::Mixed) => PropKind::BroadleafTree,
                    Some(Vegetation::Park) if chance < 0.2 => PropKind::BroadleafTree,
                    Some(Vegetation::Park) if chance < 0.3 => PropKind::Bush,
                    Some(Vegetation::Scrub) if chance < 0.6 => PropKind::Bush,
                    _ => continue,
                };
                self.plant(kind, place, 0.8 + 0.6 * random.f64(), UNMAPPED_CLEARANCE, tiles);
            }
        }
    }

    fn plant(&self, kind: PropKind, place: DVec2, scale: f64, clearance: f64, tiles: &mut Tiles) {
        let ground = self.land.height_at(place);
        let in_the_way = self.paved.near(place, clearance).any(|face| {
            face.structure != Structure::Tunnel || face.height_at(place) + HEADROOM + 0.5 > ground
        });
        let in_water = self.land.cover_at(place).is_some_and(|(_, cover)| cover == Cover::Water);
        if !in_the_way && !in_water && !self.footprints.covers(place, clearance / 2.0) {
            // Any direction will do, so long as neighbours differ.
            let facing = DVec2::from_angle(place.element_sum() * 7.0);
            tiles.prop(kind, place.extend(ground - 0.1), facing, scale);
        }
    }
}
