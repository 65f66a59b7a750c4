//! Buildings, cut back from the roads and raised over those that pass through them.

mod roof;

use std::ops::Range;

use autosim_world::{Building, Defect, Structure, TileKey};
use glam::{DVec2, DVec3};
use roof::{HIGHEST_ROOF, Roof};

use crate::areas::Area;
use crate::geometry::polygon::{self, Ring, Shape};
use crate::geometry::{bounds, crossing, distance_to_segment};
use crate::surface::{Face, HEADROOM, Paved};
use crate::tags::{Massing, TagReader};
use crate::tiles::Tiles;

/// How far, in metres, walls stay from a carriageway with no pavement, and from one with.
const SETBACK: f64 = 0.5;
const PAVEMENT_SETBACK: f64 = 1.3;
/// How far walls reach under the ground, in metres.
const FOOTING: f64 = 0.5;
/// What is left of a building after cutting is dropped if it is smaller than this, in m².
const LEAST_AREA: f64 = 4.0;
/// An outline wider than this, in metres, is a mistake.
const WIDEST: f64 = 2000.0;

/// The heights of a prism.
#[derive(Clone, Copy)]
struct Storeys {
    bottom: f64,
    ground_floor: f64,
    eaves: f64,
}

/// Returns their outlines as mapped.
pub fn raise_all(
    areas: &[Area],
    paved: &Paved,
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
        let massing =
            Massing::read(&mut reader, shapes.iter().map(|shape| polygon::area(&shape[0])).sum());
        for shape in shapes {
            for (piece, storeys) in
                clear_of_roads(&shape, storeys(&shape[0], massing, &ground), paved)
            {
                add(tiles, area.id, &piece, storeys, massing);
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
    shapes.retain(|shape| shape[0].len() >= 3 && polygon::area(&shape[0]) > LEAST_AREA);
    shapes.iter_mut().for_each(|shape| shape.retain(|ring| ring.len() >= 3));
    shapes
}

fn storeys(outline: &[DVec2], massing: Massing, ground: impl Fn(DVec2) -> f64) -> Storeys {
    let levels = polygon::sides(outline).flat_map(|[a, b]| [ground(a), ground(a.midpoint(b))]);
    let (lowest, highest) = levels
        .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), it| (low.min(it), high.max(it)));
    let ground_floor = lowest.midpoint(highest);
    Storeys {
        bottom: if massing.lift > 0.0 { ground_floor + massing.lift } else { lowest - FOOTING },
        ground_floor,
        eaves: (ground_floor + massing.height).max(highest + massing.height.min(2.5)),
    }
}

fn setback(face: &Face) -> f64 {
    match face.structure {
        Structure::Ground => face.sidewalk.clamp(SETBACK, PAVEMENT_SETBACK),
        _ => PAVEMENT_SETBACK,
    }
}

fn clear_of_roads(shape: &Shape, storeys: Storeys, paved: &Paved) -> Vec<(Shape, Storeys)> {
    let (min, max) = bounds(shape[0].iter().copied());
    let near = paved.within((min - PAVEMENT_SETBACK, max + PAVEMENT_SETBACK));
    let heights = storeys.bottom - HEADROOM..storeys.eaves + HIGHEST_ROOF;
    let in_the_way: Vec<(&Face, f64)> =
        near.filter_map(|face| Some((face, height_within(face, shape, &heights)?))).collect();
    if in_the_way.is_empty() {
        return vec![(shape.clone(), storeys)];
    }
    let cutters: Vec<Ring> = in_the_way.iter().map(|(face, _)| face.grown(setback(face))).collect();
    let mut pieces: Vec<_> =
        tidied(polygon::difference(shape, &cutters)).into_iter().map(|it| (it, storeys)).collect();
    let bottom =
        in_the_way.iter().map(|it| it.1).fold(f64::NEG_INFINITY, f64::max) + HEADROOM + 0.2;
    if in_the_way.iter().any(|(face, _)| face.covered || face.structure == Structure::Tunnel)
        && bottom + 1.0 < storeys.eaves
    {
        let above = tidied(polygon::intersection(shape, &cutters));
        pieces.extend(above.into_iter().map(|it| (it, Storeys { bottom, ..storeys })));
    }
    pieces
}

/// A face's greatest height by a building, if it is in the building's way.
fn height_within(face: &Face, shape: &Shape, heights: &Range<f64>) -> Option<f64> {
    let reach = setback(face) - 0.1;
    let is_close = |[a, b]: [DVec2; 2]| {
        face.distance_to(a) < reach
            || face.sides().iter().any(|&side| {
                distance_to_segment(a, b, side[0]) < reach || crossing([a, b], side).is_some()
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

fn add(tiles: &mut Tiles, osm_id: i64, shape: &Shape, mut storeys: Storeys, massing: Massing) {
    let flat = polygon::triangulate(shape);
    let pitched = match &shape[..] {
        [ring] if massing.pitched => {
            Roof::pitched(ring, HIGHEST_ROOF.min((storeys.eaves - storeys.bottom) / 2.0))
        }
        _ => None,
    };
    let Roof { faces, rise } = pitched.unwrap_or_else(|| Roof {
        faces: flat.iter().map(|it| it.map(|corner| corner.extend(0.0))).collect(),
        rise: 0.0,
    });
    if massing.includes_roof {
        storeys.eaves -= rise;
    }
    let mut roof: Vec<[DVec3; 3]> =
        faces.iter().map(|face| face.map(|it| it + DVec3::Z * storeys.eaves)).collect();
    if storeys.bottom > storeys.ground_floor {
        roof.extend(
            flat.iter().map(|&[a, b, c]| [a, c, b].map(|corner| corner.extend(storeys.bottom))),
        );
    }
    let (min, max) = bounds(shape[0].iter().copied());
    let tile = tiles.tile(TileKey::containing(min.midpoint(max)));
    let origin = tile.key.origin();
    tile.buildings.push(Building {
        osm_id,
        kind: massing.kind,
        rings: shape
            .iter()
            .map(|ring| ring.iter().map(|&it| (it - origin.truncate()).as_vec2()).collect())
            .collect(),
        bottom: storeys.bottom as f32,
        ground_floor: storeys.ground_floor as f32,
        eaves: storeys.eaves as f32,
        roof: roof.iter().map(|corners| corners.map(|it| (it - origin).as_vec3())).collect(),
    });
}
