//! The bollards and gates that close roads.

use autosim_world::Material;
use glam::{DVec2, DVec3};

use crate::geometry::steps;
use crate::street_graph::{Barrier, BarrierKind};
use crate::surface::PavedArea;
use crate::tiles::Tiles;

/// A post's height and half its thickness, and the spacing of bollards, in metres.
const HEIGHT: f64 = 1.0;
const HALF_THICKNESS: f64 = 0.07;
const SPACING: f64 = 1.5;
/// The heights of a gate's bar, in metres.
const BAR: [f64; 2] = [0.75, 0.9];
/// A barrier is put up if its road ends within this many metres, and no paving is within that many.
const REACH: f64 = 1.5;
const CLEARANCE: f64 = 0.2;

/// Adds each barrier that a built road ends at to the tiles.
pub fn place_all(barriers: &[Barrier], paved: &PavedArea, tiles: &mut Tiles) {
    for &Barrier { ends: [from, to], kind } in barriers {
        let middle = from.midpoint(to);
        let road = paved
            .near(middle, REACH)
            .min_by(|a, b| a.distance_to(middle).total_cmp(&b.distance_to(middle)));
        let Some((kind, road)) = kind.zip(road) else { continue };
        let along = (to - from).normalize_or(DVec2::X) * HALF_THICKNESS;
        let places = steps(0.0, 1.0, SPACING / from.distance(to)).map(|it| from.lerp(to, it));
        let feet: Vec<DVec3> = places.map(|place| place.extend(road.height_at(place))).collect();
        let is_clear =
            |foot: &&DVec3| paved.is_clear(foot.truncate(), CLEARANCE, foot.z - 3.0..foot.z + 3.0);
        let ends = [feet[0], feet[feet.len() - 1]];
        let posts = match kind {
            BarrierKind::Bollards => &feet[..],
            BarrierKind::Bar if feet.iter().all(|foot| is_clear(&foot)) => {
                add_box(tiles, ends, along.perp() / 2.0, BAR);
                &ends[..]
            }
            BarrierKind::Bar => &[],
        };
        for &foot in posts.iter().filter(is_clear) {
            let sides = [foot - along.extend(0.0), foot + along.extend(0.0)];
            add_box(tiles, sides, along.perp(), [-0.4, HEIGHT]);
        }
    }
}

/// A box between two heights over a line, that reaches `left` to either side.
fn add_box(tiles: &mut Tiles, [from, to]: [DVec3; 2], left: DVec2, heights: [f64; 2]) {
    let left = left.extend(0.0);
    let [bottom, top] = heights
        .map(|up| [from - left, to - left, to + left, from + left].map(|it| it + DVec3::Z * up));
    tiles.face(Material::Pole, &top);
    tiles.face(Material::Pole, &[3, 2, 1, 0].map(|at| bottom[at]));
    for (at, next) in [(0, 1), (1, 2), (2, 3), (3, 0)] {
        tiles.face(Material::Pole, &[bottom[at], bottom[next], top[next], top[at]]);
    }
}
