//! Buildings, cut back from the roads and raised over those that pass through them.

mod parts;
mod roof;

use std::ops::Range;

use autosim_world::{Building, Defect, Structure, TileKey};
use glam::{DVec2, DVec3};
use roof::{HIGHEST_ROOF, Roof};

use crate::areas::Area;
use crate::geometry::polygon::{self, Ring, Shape};
use crate::geometry::{bounds, distance_to_segment, segment_intersection};
use crate::surface::{HEADROOM, PavedArea, RoadFace};
use crate::tags::{BuildingSpec, TagReader};
use crate::tiles::Tiles;

/// How far, in metres, walls stay from a carriageway with no sidewalk, and from one with.
const SETBACK: f64 = 0.5;
const SIDEWALK_SETBACK: f64 = 1.3;
/// How far walls reach under the ground, in metres.
const FOOTING: f64 = 0.5;
/// What is left of a building after cutting is dropped if it is smaller than this, in m².
const MIN_AREA: f64 = 4.0;
/// An outline wider than this, in metres, is a mistake.
pub const WIDEST_BUILDING: f64 = 2000.0;

/// The heights of a building's walls, in metres.
#[derive(Clone, Copy)]
struct WallHeights {
    bottom: f64,
    ground_floor: f64,
    eaves: f64,
}

/// Raises buildings on the ground, clear of the roads.
pub struct BuildingSite<'a, Ground> {
    pub paved: &'a PavedArea,
    /// The height of the terrain at a place.
    pub ground: Ground,
    pub tiles: &'a mut Tiles,
    pub warnings: &'a mut Vec<Defect>,
}

impl<Ground: Fn(DVec2) -> f64> BuildingSite<'_, Ground> {
    /// Adds every building and its parts to the tiles, and returns their footprints as mapped.
    pub fn build_all(&mut self, buildings: &[Area], parts: &[Area]) -> Vec<Shape> {
        let mut footprints = Vec::new();
        let owned = parts::by_building(buildings, parts);
        for (area, own) in buildings.iter().zip(&owned) {
            footprints.extend(self.build(area, own.iter().map(|&at| &parts[at])));
        }
        for &stray in &owned[buildings.len()] {
            footprints.extend(self.build(&parts[stray], std::iter::empty()));
        }
        footprints
    }

    fn build<'b>(&mut self, area: &Area, parts: impl Iterator<Item = &'b Area<'b>>) -> Vec<Shape> {
        let Some((shapes, spec)) = self.read(area, None) else { return Vec::new() };
        let mut standing = Vec::new();
        let mut raised = Vec::new();
        // Parts are stacked by their heights, so all count from one ground floor.
        let mut ground_floor = None;
        for part in parts {
            let Some((pieces, spec)) = self.read(part, Some(spec)) else { continue };
            ground_floor.get_or_insert_with(|| {
                wall_heights(&shapes[0][0], spec, None, &self.ground).ground_floor
            });
            pieces.iter().for_each(|piece| self.raise(area.id, piece, spec, ground_floor));
            if spec.lift > 0.0 { &mut raised } else { &mut standing }.extend(pieces.concat());
        }
        for shape in &shapes {
            if ground_floor.is_none() {
                self.raise(area.id, shape, spec, None);
                continue;
            }
            let spec = BuildingSpec { pitched: false, ..spec };
            for rest in tidied(parts::remainder(shape, &standing, &raised)) {
                self.raise(area.id, &rest, spec, ground_floor);
            }
        }
        shapes
    }

    fn read(
        &mut self,
        area: &Area,
        whole: Option<BuildingSpec>,
    ) -> Option<(Vec<Shape>, BuildingSpec)> {
        let warnings = &mut *self.warnings;
        let mut reader = TagReader { tags: area.tags, kind: area.kind, id: area.id, warnings };
        if area.width() > WIDEST_BUILDING {
            reader
                .warn(format!("a building cannot be {:.0} m across; it is left out", area.width()));
            return None;
        }
        let shapes = shapes_of(area);
        let footprint = shapes.iter().map(|shape| polygon::area(&shape[0])).sum();
        let spec = BuildingSpec::read(&mut reader, footprint, whole);
        (!shapes.is_empty()).then_some((shapes, spec))
    }

    fn raise(&mut self, osm_id: i64, shape: &Shape, spec: BuildingSpec, ground_floor: Option<f64>) {
        let walls = wall_heights(&shape[0], spec, ground_floor, &self.ground);
        for (piece, walls) in clear_of_roads(shape, walls, spec, self.paved) {
            add(self.tiles, osm_id, &piece, walls, spec);
        }
    }
}

fn shapes_of(area: &Area) -> Vec<Shape> {
    match &area.rings[..] {
        [ring] if polygon::is_simple(ring) => {
            tidied(vec![vec![polygon::anticlockwise(ring.clone())]])
        }
        rings => tidied(polygon::enclosed(rings)),
    }
}

fn tidied(mut shapes: Vec<Shape>) -> Vec<Shape> {
    shapes.iter_mut().flatten().for_each(|ring| *ring = polygon::simplified(ring, |_| 0.1));
    shapes.retain(|shape| shape[0].len() >= 3 && polygon::area(&shape[0]) > MIN_AREA);
    shapes.iter_mut().for_each(|shape| shape.retain(|ring| ring.len() >= 3));
    shapes
}

fn wall_heights(
    outline: &[DVec2],
    spec: BuildingSpec,
    ground_floor: Option<f64>,
    ground: impl Fn(DVec2) -> f64,
) -> WallHeights {
    let levels = polygon::sides(outline).flat_map(|[a, b]| [ground(a), ground(a.midpoint(b))]);
    let (lowest, highest) = levels
        .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), it| (low.min(it), high.max(it)));
    let ground_floor = ground_floor.unwrap_or(lowest.midpoint(highest));
    WallHeights {
        bottom: if spec.lift > 0.0 { ground_floor + spec.lift } else { lowest - FOOTING },
        ground_floor,
        eaves: (ground_floor + spec.height).max(highest + spec.height.min(2.5)),
    }
}

/// How far walls stay from a carriageway that has a sidewalk of this width, in metres.
pub fn setback_beside(sidewalk: f64) -> f64 {
    sidewalk.clamp(SETBACK, SIDEWALK_SETBACK)
}

fn setback(face: &RoadFace) -> f64 {
    match face.structure {
        Structure::Ground => setback_beside(face.sidewalk),
        _ => SIDEWALK_SETBACK,
    }
}

fn clear_of_roads(
    shape: &Shape,
    walls: WallHeights,
    spec: BuildingSpec,
    paved: &PavedArea,
) -> Vec<(Shape, WallHeights)> {
    let (min, max) = bounds(shape[0].iter().copied());
    let near = paved.within((min - SIDEWALK_SETBACK, max + SIDEWALK_SETBACK));
    let heights = walls.bottom - HEADROOM..walls.eaves + HIGHEST_ROOF;
    let in_the_way: Vec<(&RoadFace, f64)> =
        near.filter_map(|face| Some((face, height_within(face, shape, &heights)?))).collect();
    if in_the_way.is_empty() {
        return vec![(shape.clone(), walls)];
    }
    let cutters: Vec<Ring> = in_the_way.iter().map(|(face, _)| face.grown(setback(face))).collect();
    let mut pieces: Vec<_> =
        tidied(polygon::difference(shape, &cutters)).into_iter().map(|it| (it, walls)).collect();
    let bottom =
        in_the_way.iter().map(|it| it.1).fold(f64::NEG_INFINITY, f64::max) + HEADROOM + 0.2;
    let is_covered =
        |(face, _): &(&RoadFace, f64)| face.covered || face.structure == Structure::Tunnel;
    if (spec.spans_roads || in_the_way.iter().any(is_covered)) && bottom + 1.0 < walls.eaves {
        let above = tidied(polygon::intersection(shape, &cutters));
        pieces.extend(above.into_iter().map(|it| (it, WallHeights { bottom, ..walls })));
    }
    pieces
}

/// A road face's greatest height, if the face is in a building's way.
fn height_within(face: &RoadFace, shape: &Shape, heights: &Range<f64>) -> Option<f64> {
    let reach = setback(face) - 0.1;
    let is_close = |[a, b]: [DVec2; 2]| {
        face.distance_to(a) < reach
            || face.sides().iter().any(|&side| {
                distance_to_segment(a, b, side[0]) < reach
                    || segment_intersection([a, b], side).is_some()
            })
    };
    let (low, high) =
        face.corners.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), it| {
            (low.min(it.z), high.max(it.z))
        });
    let level = low < heights.end && high > heights.start;
    let touches = || {
        shape.iter().flat_map(|ring| polygon::sides(ring)).any(is_close)
            || polygon::contains(shape, face.plan()[0])
    };
    (level && touches()).then_some(high)
}

fn add(tiles: &mut Tiles, osm_id: i64, shape: &Shape, mut walls: WallHeights, spec: BuildingSpec) {
    let flat = polygon::triangulate(shape);
    let pitched = match &shape[..] {
        [ring] if spec.pitched => {
            Roof::pitched(ring, HIGHEST_ROOF.min((walls.eaves - walls.bottom) / 2.0))
        }
        _ => None,
    };
    let Roof { faces, rise } = pitched.unwrap_or_else(|| Roof {
        faces: flat.iter().map(|it| it.map(|corner| corner.extend(0.0))).collect(),
        rise: 0.0,
    });
    if spec.includes_roof {
        walls.eaves -= rise;
    }
    let mut roof: Vec<[DVec3; 3]> =
        faces.iter().map(|face| face.map(|it| it + DVec3::Z * walls.eaves)).collect();
    if walls.bottom > walls.ground_floor {
        roof.extend(
            flat.iter().map(|&[a, b, c]| [a, c, b].map(|corner| corner.extend(walls.bottom))),
        );
    }
    let (min, max) = bounds(shape[0].iter().copied());
    let tile = tiles.tile(TileKey::containing(min.midpoint(max)));
    let origin = tile.key.origin();
    tile.buildings.push(Building {
        osm_id,
        kind: spec.kind,
        rings: shape
            .iter()
            .map(|ring| ring.iter().map(|&it| (it - origin.truncate()).as_vec2()).collect())
            .collect(),
        bottom: walls.bottom as f32,
        ground_floor: walls.ground_floor as f32,
        eaves: walls.eaves as f32,
        roof: roof.iter().map(|corners| corners.map(|it| (it - origin).as_vec3())).collect(),
    });
}
