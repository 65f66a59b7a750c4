//! The faces that cars drive on.

use autosim_world::{Material, Structure};
use glam::DVec3;

use super::{Face, Paved};
use crate::geometry::{polygon, simplify};
use crate::roads::{HEIGHT_TOLERANCE, Roads, Section, straying};
use crate::tags::{Profile, RoadWay};
use crate::tiles::Tiles;

/// How far, in metres, a road's edge may be from the true curve.
const EDGE_TOLERANCE: f64 = 0.05;
/// The longest face, in metres, so that none hangs far over its tile.
const LONGEST_FACE: f64 = 48.0;

pub fn pave(roads: &Roads, tiles: &mut Tiles) -> Paved {
    let layout = &roads.layout;
    let mut faces = Vec::new();
    let mut add = |corners: [DVec3; 3], profile: &Profile, way: &RoadWay, structure: Structure| {
        let normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]);
        if normal.z > 1e-6 {
            tiles.triangle(Material::Road(profile.surface), corners);
            let slope = -normal.truncate() / normal.z;
            let sidewalk = profile.sidewalks[0].max(profile.sidewalks[1]);
            faces.push(Face { corners, slope, sidewalk, structure, covered: way.covered });
        }
    };
    for edge in layout.roads() {
        let profile = &layout.network.edges[edge].profile;
        for pair in roads.rows[edge].windows(2) {
            let way = layout.network.way_at(edge, pair[0].station);
            let structure = roads.structure_at(edge, pair[0].station);
            let [right, left] = [-profile.half_width, profile.half_width];
            let [a, b, c, d] = [
                pair[0].point(right),
                pair[1].point(right),
                pair[1].point(left),
                pair[0].point(left),
            ];
            [[a, b, c], [a, c, d]]
                .into_iter()
                .for_each(|corners| add(corners, profile, way, structure));
        }
    }
    for (index, cluster) in layout.clusters.iter().enumerate() {
        let arms = cluster.nodes.iter().flat_map(|&node| &layout.network.nodes[node].arms);
        let Some(&main) = arms.min_by_key(|&&arm| layout.network.profile(arm).rank()) else {
            continue;
        };
        let profile = layout.network.profile(main);
        let way = layout.network.way_of(main);
        let structure = roads.structure_of(cluster);
        for triangle in cluster
            .outlines
            .iter()
            .flat_map(|ring| polygon::triangulate(std::slice::from_ref(ring)))
        {
            add(
                triangle.map(|place| roads.heights.in_junction(index, place)),
                profile,
                way,
                structure,
            );
        }
    }
    Paved::new(faces)
}

impl Roads {
    /// As few sections as keep a road's surface true.
    pub(crate) fn choose_rows(&self, edge: usize) -> Vec<Section> {
        let network = &self.layout.network;
        let half_width = network.edges[edge].profile.half_width;
        let error = |a: &Section, section: &Section, b: &Section| {
            let edges = [-half_width, half_width]
                .map(|it| straying(a.point(it), section.point(it), b.point(it), EDGE_TOLERANCE));
            // Two triangles cannot twist: their common side stands off the middle of the surface.
            let twist =
                (a.level.bank - b.level.bank).abs() * half_width / 2.0 / (2.0 * HEIGHT_TOLERANCE);
            let share = (section.station - a.station) / (b.station - a.station);
            let central = 4.0 * share * (1.0 - share);
            edges[0].max(edges[1]).max(central * twist.max((b.station - a.station) / LONGEST_FACE))
        };
        let sections = self.sections(edge);
        let structure = |at: usize| self.structure_at(edge, sections[at].station);
        let changes = (1..sections.len() - 1).filter(|&at| structure(at) != structure(at - 1));
        let mut rows = vec![sections[0]];
        let mut start = 0;
        for end in changes.chain([sections.len() - 1]) {
            rows.extend(&simplify(&sections[start..=end], error)[1..]);
            start = end;
        }
        rows
    }
}
