//! Buildings, cut back from the roads and raised over those that pass through them.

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
const WIDEST: f64 = 2000.0;

/// The heights of a building's walls, in metres.
#[derive(Clone, Copy)]
struct WallHeights {
    bottom: f64,
    ground_floor: f64,
    eaves: f64,
}

/// Adds every building to the tiles, and returns their footprints as mapped.
pub fn build_all(
    areas: &[Area],
    paved: &PavedArea,
    ground: impl Fn(DVec2) -> f64,
    tiles: &mut Tiles,
    warnings: &mut Vec<Defect>,
) -> Vec<Shape> {
    let mut footprints = Vec::new();
    for area in areas {
        let mut reader = TagReader { tags: area.tags, kind: area.kind, id: area.id, warnings };
        let (min, max) = bounds(area.rings.iter().flatten().copied());
        if min.distance(max) > WIDEST {
            reader.warn(format!(
                "a building cannot be {:.0} m across; it is left out",
                min.distance(max)
            ));
            continue;
        }
        let shapes = shapes_of(area);
        let spec = BuildingSpec::read(
            &mut reader,
            shapes.iter().map(|shape| polygon::area(&shape[0])).sum(),
        );
        for shape in shapes {
            for (piece, walls) in
                clear_of_roads(&shape, wall_heights(&shape[0], spec, &ground), paved)
            {
                add(tiles, area.id, &piece, walls, spec);
            }
            footprints.push(shape);
        }
    }
    footprints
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
    ground: impl Fn(DVec2) -> f64,
) -> WallHeights {
    let levels = polygon::sides(outline).flat_map(|[a, b]| [ground(a), ground(a.midpoint(b))]);
    let (lowest, highest) = levels
        .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), it| (low.min(it), high.max(it)));
    let ground_floor = lowest.midpoint(highest);
    WallHeights {
        bottom: if spec.lift > 0.0 { ground_floor + spec.lift } else { lowest - FOOTING },
        ground_floor,
        eaves: (ground_floor + spec.height).max(highest + spec.height.min(2.5)),
    }
}

fn setback(face: &RoadFace) -> f64 {
    match face.structure {
        Structure::Ground => face.sidewalk.clamp(SETBACK, SIDEWALK_SETBACK),
        _ => SIDEWALK_SETBACK,
    }
}

fn clear_of_roads(
    shape: &Shape,
    walls: WallHeights,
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
    if in_the_way.iter().any(|(face, _)| face.covered || face.structure == Structure::Tunnel)
        && bottom + 1.0 < walls.eaves
    {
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
