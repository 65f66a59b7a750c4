//! Opens the terrain where a tunnel passes through it.

use std::collections::{BTreeMap, BTreeSet};

use autosim_world::{HeightField, Material, Structure, TileKey};
use glam::DVec3;

use crate::geometry::bounds;
use crate::surface::{HEADROOM, LEDGE, LINING, PavedArea};
use crate::tiles::Tiles;

/// The terrain is cut in the middle of the lining, this many metres from the carriageway.
const MARGIN: f64 = LEDGE + LINING / 2.0;

/// Makes a hole of each cell that reaches into a tunnel, and a mesh of what is left of it outside.
pub(super) fn open_tunnels(
    fields: &mut BTreeMap<TileKey, HeightField>,
    paved: &PavedArea,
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
            let bore = face.volume_over(&face.grown(MARGIN), [-0.04, HEADROOM + LINING / 2.0]);
            let (min, max) = bounds(face.plan());
            let first = field.cell_at(min - MARGIN);
            let last = field.cell_at(max + MARGIN);
            for (column, row) in (first.1..=last.1)
                .flat_map(|row| (first.0..=last.0).map(move |column| (column, row)))
            {
                let cell = row * field.columns + column;
                let whole = field.cell_triangles(column, row);
                if whole.iter().any(|triangle| bore.inside(triangle, 0.0).is_some()) {
                    let pieces =
                        remains.entry(cell).or_insert_with(|| whole.map(Vec::from).to_vec());
                    bore.cut_from(pieces);
                }
            }
        }
        field.holes = remains.keys().copied().collect();
        remains.values().flatten().for_each(|piece| tiles.face(Material::Verge, piece));
    }
}
