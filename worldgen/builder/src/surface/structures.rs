//! The parts of bridges and tunnels that span the road: decks, piers, roofs and portals.

use autosim_world::{Material, Structure};
use glam::{DVec2, DVec3};

use super::{DECK, HEADROOM, LEDGE, LINING, Roadside};
use crate::geometry::steps;
use crate::land::Land;
use crate::roads::{Roads, Slice};
use crate::street_graph::Arm;
use crate::tiles::Tiles;

/// The usual spacing of piers, and their thickness, in metres.
const SPAN: f64 = 28.0;
const PIER: f64 = 1.1;
/// How far, in metres, a pier stays from a road that passes it.
const PIER_CLEARANCE: f64 = 2.6;
/// A portal's depth, and how far its frame stands out round the opening, in metres.
const PORTAL_DEPTH: f64 = 0.6;
const PORTAL_FRAME: f64 = 0.9;
/// A tunnel with less earth than this over it, in metres, may show somewhere, and gets an outside.
const COVER: f64 = 4.0;

/// Whether a tunnel's floor has so little earth over it that its outside may show.
pub(super) fn is_shallow(floor: DVec3, land: &Land) -> bool {
    land.height_at(floor.truncate()) < floor.z + HEADROOM + COVER
}

impl Roadside<'_> {
    /// Adds the decks, piers, roofs and portals of all bridges and tunnels to the tiles.
    pub fn build_structures(&self, roads: &Roads, tiles: &mut Tiles) {
        self.build_decks_and_roofs(tiles);
        for edge in roads.layout.roads() {
            self.piers(roads, edge, tiles);
            self.portals_and_abutments(roads, edge, tiles);
        }
    }

    /// Adds the underside of every bridge, and the ceiling and roof of every tunnel.
    pub fn build_decks_and_roofs(&self, tiles: &mut Tiles) {
        for face in &self.paved.faces {
            let upward = |up: f64| face.corners.map(|corner| corner + DVec3::Z * up);
            let downward = |up: f64| [0, 2, 1].map(|at| upward(up)[at]);
            match face.structure {
                Structure::Ground => {}
                Structure::Bridge => tiles.triangle(Material::Concrete, downward(-DECK)),
                Structure::Tunnel => {
                    tiles.triangle(Material::Tunnel, downward(HEADROOM));
                    if face.corners.iter().any(|&corner| is_shallow(corner, self.land)) {
                        tiles.triangle(Material::Concrete, upward(HEADROOM + LINING));
                    }
                }
            }
        }
    }

    fn piers(&self, roads: &Roads, edge: usize, tiles: &mut Tiles) {
        let [from, to] = roads.layout.road_range(edge);
        let half_width = 0.6 * roads.layout.streets.edges[edge].cross_section.half_width;
        let mut last = from - SPAN / 2.0;
        for station in
            steps(from, to, 2.0).filter(|&it| roads.structure_at(edge, it) == Structure::Bridge)
        {
            let slice = roads.slice(edge, station);
            let ends = [-half_width, half_width].map(|it| slice.point(it));
            let top = ends[0].z.min(ends[1].z) - DECK / 2.0;
            let foot =
                ends.iter().map(|it| self.land.height_at(it.truncate())).fold(top, f64::min) - 1.0;
            let is_clear = |offset: f64| {
                self.paved.is_clear(
                    slice.point(offset).truncate(),
                    PIER_CLEARANCE,
                    foot - HEADROOM..top - 1.0,
                )
            };
            if station - last >= SPAN
                && top - foot > 2.5
                && steps(-half_width, half_width, 2.0).all(is_clear)
            {
                block(
                    tiles,
                    ends.map(|it| it.with_z(top)),
                    slice.centre.direction * PIER / 2.0,
                    top - foot,
                );
                last = station;
            }
        }
    }

    /// A portal at each end of a tunnel, and an abutment at each end of a bridge.
    fn portals_and_abutments(&self, roads: &Roads, edge: usize, tiles: &mut Tiles) {
        let layout = &roads.layout;
        let slices = &roads.mesh_slices[edge];
        let [first, last] =
            Arm::both(edge).map(|arm| roads.structure_of(&layout.clusters[layout.cluster_of(arm)]));
        let between =
            slices[..slices.len() - 1].iter().map(|slice| roads.structure_at(edge, slice.station));
        let structures: Vec<Structure> = [first].into_iter().chain(between).chain([last]).collect();
        let half_width = layout.streets.edges[edge].cross_section.half_width;
        for (slice, sides) in
            slices.iter().zip(structures.windows(2)).filter(|(_, it)| it[0] != it[1])
        {
            if sides.contains(&Structure::Tunnel) {
                self.portal(slice, half_width, tiles);
            } else {
                let ends = [-half_width, half_width].map(|it| slice.point(it) - DVec3::Z * 0.15);
                let depth = |share: f64| {
                    let top = ends[0].lerp(ends[1], share);
                    top.z - self.wall_foot(top)
                };
                let is_clear = |&end: &DVec3| {
                    self.paved.is_clear(end.truncate(), 1.0, f64::NEG_INFINITY..end.z - 1.0)
                };
                if ends.iter().all(is_clear) {
                    block(
                        tiles,
                        ends,
                        slice.centre.direction * 0.2,
                        steps(0.0, 1.0, 0.25).map(depth).fold(f64::INFINITY, f64::min) + 0.2,
                    );
                }
            }
        }
    }

    fn portal(&self, slice: &Slice, half_width: f64, tiles: &mut Tiles) {
        let inner = half_width + LEDGE;
        let half_depth = slice.centre.direction * PORTAL_DEPTH / 2.0;
        let top = |offset: f64| slice.point(offset) + DVec3::Z * (HEADROOM + PORTAL_FRAME);
        let [right, left] = [-1.0, 1.0].map(|side| {
            let outer = slice.point(side * (inner + PORTAL_FRAME));
            let has_room = self.paved.is_clear(
                outer.truncate(),
                0.8,
                outer.z - HEADROOM..outer.z + HEADROOM + 1.0,
            );
            if has_room {
                let mut ends = [side * inner, side * (inner + PORTAL_FRAME)];
                ends.sort_by(f64::total_cmp);
                block(
                    tiles,
                    ends.map(|it| top(it) - DVec3::Z * PORTAL_FRAME),
                    half_depth,
                    HEADROOM + DECK,
                );
            }
            top(side * if has_room { inner + PORTAL_FRAME } else { half_width })
        });
        block(tiles, [right, left], half_depth, PORTAL_FRAME);
    }
}

/// A box under the line from its right to its left top, seen along `half_depth`.
fn block(tiles: &mut Tiles, [right, left]: [DVec3; 2], half_depth: DVec2, height: f64) {
    let ahead = half_depth.extend(0.0);
    let down = DVec3::NEG_Z * height;
    let top = [right - ahead, right + ahead, left + ahead, left - ahead];
    tiles.face(Material::Concrete, &top);
    tiles.face(Material::Concrete, &[3, 2, 1, 0].map(|at| top[at] + down));
    for at in 0..4 {
        let a = top[at];
        let b = top[(at + 1) % 4];
        tiles.face(Material::Concrete, &[a + down, b + down, b, a]);
    }
}
