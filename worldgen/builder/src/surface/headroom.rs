//! Cuts away any structure that reaches into the headroom over a road.

use autosim_world::{Material, Mesh};
use glam::DVec3;

use super::{HEADROOM, PavedArea};
use crate::geometry::bounds;
use crate::tiles::Tiles;

/// The space starts this many metres over a road, and ends this many under its full headroom.
const SLACK: f64 = 0.1;
/// A wall on a road's very edge stays, though it may stand this many metres inside it.
const GRAZE: f64 = 0.08;
/// A verge that rises less than this, in metres, is in nobody's way.
const HARMLESS_RISE: f32 = 0.8;

/// Clips the tiles' walls, rails and verges to keep every road's headroom clear.
pub fn clear_headroom(paved: &PavedArea, tiles: &mut Tiles) {
    let mut remains = Vec::new();
    for tile in tiles.iter_mut() {
        let origin = tile.key.origin();
        for Mesh { material, positions, triangles } in &mut tile.meshes {
            triangles.retain(|triangle| {
                let [a, b, c] = triangle.map(|index| positions[index as usize]);
                let is_suspect = match material {
                    Material::Concrete | Material::Rail | Material::Tunnel => true,
                    Material::Verge => a.max(b).max(c).z - a.min(b).min(c).z > HARMLESS_RISE,
                    _ => false,
                };
                let pieces = is_suspect
                    .then(|| cut([a, b, c].map(|it| origin + it.as_dvec3()), paved))
                    .flatten();
                pieces.map(|pieces| remains.push((*material, pieces))).is_none()
            });
        }
        tile.meshes.retain(|mesh| !mesh.triangles.is_empty());
    }
    for (material, pieces) in remains {
        pieces.iter().for_each(|piece| tiles.face(material, piece));
    }
}

/// What is left of a triangle, or `None` if it is in no road's way.
fn cut(corners: [DVec3; 3], paved: &PavedArea) -> Option<Vec<Vec<DVec3>>> {
    let mut pieces = None;
    for face in paved.within(bounds(corners.map(DVec3::truncate))) {
        let rises = corners.map(|it| it.z - face.height_at(it.truncate()));
        let beside = |&[a, b]: &[glam::DVec2; 2]| {
            corners.iter().all(|it| (b - a).perp_dot(it.truncate() - a) <= 0.0)
        };
        if rises.iter().all(|&it| it < SLACK)
            || rises.iter().all(|&it| it > HEADROOM - SLACK)
            || face.sides().iter().any(beside)
        {
            continue;
        }
        let volume = face.volume_over(&face.plan(), [SLACK, HEADROOM - SLACK]);
        if volume.inside(&corners, GRAZE).is_some() {
            volume.cut_from(pieces.get_or_insert_with(|| vec![corners.to_vec()]));
        }
    }
    pieces
}
