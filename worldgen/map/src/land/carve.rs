//! Opens the terrain where a tunnel passes through it.

use std::collections::{BTreeMap, BTreeSet};

use autosim_scene::{HeightField, Material, Structure, TileKey};
use glam::DVec3;

use crate::geometry::{bounds, polygon};
use crate::surface::{Face, HEADROOM, LEDGE, LINING, Paved};
use crate::tiles::Tiles;

/// The terrain is cut in the middle of the lining, this many metres from the carriageway.
const MARGIN: f64 = LEDGE + LINING / 2.0;

/// Makes a hole of each cell that reaches into a tunnel, and a mesh of what is left of it outside.
pub(super) fn open_tunnels(
    fields: &mut BTreeMap<TileKey, HeightField>,
    paved: &Paved,
    tiles: &mut Tiles,
) {
    let tunnels = paved.faces.iter().filter(|face| face.structure == Structure::Tunnel);
    let keys = tunnels.flat_map(|face| {
        let (min, max) = bounds(face.plan());
        TileKey::covering(min - MARGIN, max + MARGIN)
    });
    for key in keys.collect::<BTreeSet<_>>() {
        let Some(field) = fields.get_mut(&key) else { continue };
        let mut remains: BTreeMap<u32, Vec<Vec<DVec3>>> = BTreeMap::new();
        for face in paved
            .within(super::square(key, MARGIN))
            .filter(|face| face.structure == Structure::Tunnel)
        {
            let (walls, (min, max)) = (bore(face), bounds(face.plan()));
            let (first, last) = (field.cell_at(min - MARGIN), field.cell_at(max + MARGIN));
            for (column, row) in (first.1..=last.1)
                .flat_map(|row| (first.0..=last.0).map(move |column| (column, row)))
            {
                let (cell, whole) =
                    (row * field.columns + column, field.cell_triangles(column, row));
                if whole.iter().any(|triangle| outside(triangle, &walls).is_some()) {
                    let pieces =
                        remains.entry(cell).or_insert_with(|| whole.map(Vec::from).to_vec());
                    *pieces = pieces
                        .drain(..)
                        .flat_map(|piece| outside(&piece, &walls).unwrap_or(vec![piece]))
                        .collect();
                }
            }
        }
        field.holes = remains.keys().copied().collect();
        remains.values().flatten().for_each(|piece| tiles.face(Material::Verge, piece));
    }
}

/// The planes round the space over a face, each as a point on it and its inward normal.
fn bore(face: &Face) -> Vec<(DVec3, DVec3)> {
    let (floor, up) = (face.corners[0], (-face.slope).extend(1.0));
    let lids = [(floor - DVec3::Z * 0.04, up), (floor + DVec3::Z * (HEADROOM + LINING / 2.0), -up)];
    let outline = face.grown(MARGIN);
    lids.into_iter()
        .chain(polygon::sides(&outline).map(|[a, b]| (a.extend(0.0), (b - a).perp().extend(0.0))))
        .collect()
}

/// The parts of a convex polygon that are outside a convex space; `None` if it does not enter it.
fn outside(corners: &[DVec3], walls: &[(DVec3, DVec3)]) -> Option<Vec<Vec<DVec3>>> {
    if walls.iter().any(|(point, normal)| corners.iter().all(|it| (it - point).dot(*normal) <= 0.0))
    {
        return None;
    }
    let (mut inside, mut parts) = (corners.to_vec(), Vec::new());
    for &(point, normal) in walls {
        parts.push(polygon::clipped(&inside, |it| (point - it).dot(normal)));
        inside = polygon::clipped(&inside, |it| (it - point).dot(normal));
    }
    parts.retain(|part| part.len() >= 3);
    (inside.len() >= 3).then_some(parts)
}
