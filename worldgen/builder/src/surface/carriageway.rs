//! The faces that cars drive on.

use autosim_world::{Material, Structure};
use glam::DVec3;

use super::{PavedArea, RoadFace};
use crate::geometry::{polygon, simplify};
use crate::roads::{HEIGHT_TOLERANCE, Roads, Slice, deviation};
use crate::tags::{CrossSection, RoadWay};
use crate::tiles::Tiles;

/// How far, in metres, a road's edge may be from the true curve.
const EDGE_TOLERANCE: f64 = 0.05;
/// The longest face, in metres, so that none hangs far over its tile.
const LONGEST_FACE: f64 = 48.0;

/// Adds the surfaces of all roads and junctions to the tiles, and indexes them.
pub fn pave(roads: &Roads, tiles: &mut Tiles) -> PavedArea {
    let layout = &roads.layout;
    let mut faces = Vec::new();
    let mut add =
        |corners: [DVec3; 3], cross_section: &CrossSection, way: &RoadWay, structure: Structure| {
            let normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]);
            if normal.z > 1e-6 {
                tiles.triangle(Material::Road(cross_section.surface), corners);
                let slope = -normal.truncate() / normal.z;
                let sidewalk = cross_section.sidewalks[0].max(cross_section.sidewalks[1]);
                faces.push(RoadFace { corners, slope, sidewalk, structure, covered: way.covered });
            }
        };
    for edge in layout.roads() {
        let cross_section = &layout.streets.edges[edge].cross_section;
        for pair in roads.mesh_slices[edge].windows(2) {
            let way = layout.streets.way_at(edge, pair[0].station);
            let structure = roads.structure_at(edge, pair[0].station);
            let [right, left] = [-cross_section.half_width, cross_section.half_width];
            let [a, b, c, d] = [
                pair[0].point(right),
                pair[1].point(right),
                pair[1].point(left),
                pair[0].point(left),
            ];
            [[a, b, c], [a, c, d]]
                .into_iter()
                .for_each(|corners| add(corners, cross_section, way, structure));
        }
    }
    for (index, cluster) in layout.clusters.iter().enumerate() {
        let arms = cluster.nodes.iter().flat_map(|&node| &layout.streets.nodes[node].arms);
        let Some(&main) = arms.min_by_key(|&&arm| layout.streets.cross_section(arm).rank()) else {
            continue;
        };
        let cross_section = layout.streets.cross_section(main);
        let way = layout.streets.way_of(main);
        let structure = roads.structure_of(cluster);
        for triangle in cluster
            .outlines
            .iter()
            .flat_map(|ring| polygon::triangulate(std::slice::from_ref(ring)))
        {
            add(
                triangle.map(|place| roads.heights.in_junction(index, place)),
                cross_section,
                way,
                structure,
            );
        }
    }
    PavedArea::new(faces)
}

impl Roads {
    /// As few slices as keep a road's surface true.
    pub(crate) fn choose_mesh_slices(&self, edge: usize) -> Vec<Slice> {
        let streets = &self.layout.streets;
        let half_width = streets.edges[edge].cross_section.half_width;
        let error = |a: &Slice, slice: &Slice, b: &Slice| {
            let edges = [-half_width, half_width]
                .map(|it| deviation(a.point(it), slice.point(it), b.point(it), EDGE_TOLERANCE));
            // Two triangles cannot twist: their common side stands off the middle of the surface.
            let twist = (a.elevation.bank - b.elevation.bank).abs() * half_width
                / 2.0
                / (2.0 * HEIGHT_TOLERANCE);
            let share = (slice.station - a.station) / (b.station - a.station);
            let central = 4.0 * share * (1.0 - share);
            edges[0].max(edges[1]).max(central * twist.max((b.station - a.station) / LONGEST_FACE))
        };
        let slices = self.slices(edge);
        let structure = |at: usize| self.structure_at(edge, slices[at].station);
        let changes = (1..slices.len() - 1).filter(|&at| structure(at) != structure(at - 1));
        let mut kept = vec![slices[0]];
        let mut start = 0;
        for end in changes.chain([slices.len() - 1]) {
            kept.extend(&simplify(&slices[start..=end], error)[1..]);
            start = end;
        }
        kept
    }
}
