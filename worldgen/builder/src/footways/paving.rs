//! The surfaces of footways.

use std::collections::BTreeSet;

use autosim_world::{Material, SemanticClass, TileKey};
use glam::{DVec2, DVec3};

use super::Site;
use super::trace::{LIFT, Stretch};
use crate::geometry::{SparseGrid, distance_to_segment, share_along, simplify};
use crate::tiles::Tiles;

/// How far an edge may be from the true one, in metres: in plan, and in height.
const TOLERANCE: DVec2 = DVec2::new(0.05, 0.025);
/// The longest face, in metres, so that none hangs far over its tile.
const LONGEST_FACE: f64 = 48.0;
/// The most that a corner stretches the paving.
const MITRE_LIMIT: f64 = 1.4;
/// Paving reaches this many metres past its ends, which closes the corners of a fork.
const OVERRUN: f64 = 0.4;
/// A link ends this many metres under the sidewalk that it leads to, and is at most this wide.
const UNDERLAP: f64 = 0.02;
const WIDEST_LINK: f64 = 2.4;
/// The metres that plants keep from paving.
const PLANT_CLEARANCE: f64 = 0.3;

/// Lays paving on the terrain along a line.
pub(super) fn pave(site: Site, points: &[DVec3], width: f64, tiles: &mut Tiles) {
    let last = points.len() - 1;
    let direction = |at: usize| (points[at + 1] - points[at]).truncate().normalize_or_zero();
    let edges = |at: usize| {
        let before = direction(at.saturating_sub(1));
        let after = direction(at.min(last - 1));
        let ahead = (before + after).normalize_or(after);
        let left = ahead.perp() * width / 2.0 / ahead.dot(after).max(1.0 / MITRE_LIMIT);
        let overrun = OVERRUN * (f64::from(at == last) - f64::from(at == 0));
        let middle = points[at].truncate() + ahead * overrun;
        let heights = [-left, left].map(|it| site.land.height_at(middle + it) + LIFT);
        // On a ridge, the edges rise until the middle is clear of the ground.
        let rise = (points[at].z - heights[0].midpoint(heights[1])).max(0.0);
        [(middle - left).extend(heights[0] + rise), (middle + left).extend(heights[1] + rise)]
    };
    let cuts: Vec<[DVec3; 2]> = (0..=last).map(edges).collect();
    for pair in simplify(&cuts, error).windows(2) {
        tiles.face(Material::Sidewalk, &[pair[0][0], pair[1][0], pair[1][1], pair[0][1]]);
    }
}

/// How far a face from `a` to `b` passes from a cut between them, as a multiple of what is allowed.
fn error(a: &[DVec3; 2], cut: &[DVec3; 2], b: &[DVec3; 2]) -> f64 {
    let off = |side: usize| {
        let share = share_along(a[side].truncate(), b[side].truncate(), cut[side].truncate());
        let off = a[side].lerp(b[side], share) - cut[side];
        (off.truncate().length() / TOLERANCE.x).max(off.z.abs() / TOLERANCE.y)
    };
    let overlong = a[0].distance(cut[0]).min(cut[0].distance(b[0])) / (LONGEST_FACE / 2.0);
    off(0).max(off(1)).max(overlong)
}

/// Lays the paving from the end of a footway to the middle of a sidewalk.
pub(super) fn pave_link([from, to]: [DVec3; 2], width: f64, tiles: &mut Tiles) {
    let ahead = (to - from).truncate().normalize_or_zero();
    let left = (ahead.perp() * width.min(WIDEST_LINK) / 2.0).extend(0.0);
    let to = to - DVec3::Z * UNDERLAP;
    // It is up at the sidewalk's height before it meets the verge.
    let brow = from.lerp(to, 0.4).with_z(to.z.max(from.z.midpoint(to.z)));
    for [near, far] in [[from, brow], [brow, to]] {
        tiles.face(Material::Sidewalk, &[near - left, far - left, far + left, near + left]);
    }
}

/// Takes away the trees and bushes that stand on paving.
pub(super) fn clear_plants(stretches: &[Stretch], tiles: &mut Tiles) {
    let mut grid = SparseGrid::new(16.0);
    let mut keys = BTreeSet::new();
    for (index, stretch) in stretches.iter().enumerate() {
        for (at, pair) in stretch.points.windows(2).enumerate() {
            let ends = [pair[0].truncate(), pair[1].truncate()];
            grid.insert_along(ends, stretch.width / 2.0 + PLANT_CLEARANCE, (index, at));
            keys.insert(TileKey::containing(ends[0]));
        }
    }
    let is_paved = |place: DVec2| {
        grid.around(place, 0.0).any(|(index, at)| {
            let Stretch { points, width, .. } = &stretches[index];
            let distance =
                distance_to_segment(points[at].truncate(), points[at + 1].truncate(), place);
            distance < width / 2.0 + PLANT_CLEARANCE
        })
    };
    for tile in tiles.iter_mut().filter(|tile| keys.contains(&tile.key)) {
        let origin = tile.key.origin().truncate();
        tile.props.retain(|prop| {
            prop.kind.class() != SemanticClass::Vegetation
                || !is_paved(origin + prop.position.truncate().as_dvec2())
        });
    }
}
