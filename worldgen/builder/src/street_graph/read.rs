//! From ways to edges.

use std::collections::{HashMap, HashSet};

use autosim_osm::{OsmData, Way};
use autosim_world::{Defect, DrivingSide, Structure, TransverseMercator};
use glam::IVec2;

use super::{Edge, EdgeEnd, Site, StreetGraph, Vertex};
use crate::MapError;
use crate::areas::Projected;
use crate::geometry::{Curve, SparseGrid, segment_intersection, steps};
use crate::tags::{RoadWay, TagReader, is_private, road_class, values};

/// Roads may lie this far from the origin, and add up to this length, in metres.
const FARTHEST_ROAD: f64 = 500e3;
const MAX_ROAD: f64 = 20_000e3;
/// The side of a block, and the most road in one, in metres: twice that of the densest
/// interchanges.
const BLOCK: f64 = 64.0;
const MAX_IN_BLOCK: f64 = 3e3;
/// Nodes closer than this, in metres, give a road no direction.
const MIN_SEGMENT: f64 = 0.05;
/// The ids of nodes that the builder adds count up from here, far below those of any editor.
pub(super) const FIRST_ADDED_NODE: i64 = i64::MIN;

/// The ways that cars drive on, and each unbroken run of their nodes.
pub(super) fn road_lines(
    &Site { projected: Projected { map, projection }, country, options, .. }: &Site,
    side: DrivingSide,
    warnings: &mut Vec<Defect>,
) -> Result<(Vec<RoadWay>, Vec<Vec<Vertex>>), MapError> {
    let roads = || map.ways.iter().filter(|way| road_class(&way.tags).is_some());
    let has_place = |way: &Way| way.nodes.iter().any(|&id| map.node(id).is_some());
    if let Some(way) = roads().next().filter(|_| !roads().any(has_place)) {
        return Err(MapError::NoNodes { way: way.id });
    }
    let with_private = options.private_roads || roads().all(|way| is_private(&way.tags));
    let mut ways = Vec::new();
    let mut lines = Vec::new();
    for way in roads().filter(|way| with_private || !is_private(&way.tags)) {
        let mut reader = TagReader { tags: &way.tags, kind: "way", id: way.id, warnings };
        let Some(road) = RoadWay::read(&mut reader, options, country, side) else { continue };
        for mut line in runs(map, way, ways.len(), projection, warnings) {
            if line.iter().any(|vertex| !(..=FARTHEST_ROAD).contains(&vertex.place.length())) {
                return Err(MapError::TooWide { way: way.id, max_km: FARTHEST_ROAD / 1e3 });
            }
            if road.reversed {
                reverse(&mut line);
            }
            lines.push(line);
        }
        ways.push(road);
    }
    let segments = lines.iter().flat_map(|line| line.windows(2));
    match segments.map(|pair| pair[0].place.distance(pair[1].place)).sum::<f64>() {
        length if length < 1.0 => Err(MapError::NoRoads),
        length if length > MAX_ROAD => {
            Err(MapError::TooLong { km: length / 1e3, max_km: MAX_ROAD / 1e3 })
        }
        _ => match tangled_way(&lines) {
            Some(way) => Err(MapError::Tangled { way: ways[way].id, max_km: MAX_IN_BLOCK / 1e3 }),
            None => Ok((ways, lines)),
        },
    }
}

/// A way in a block that has too much road. Roads in one place all meet, and each pair costs time.
fn tangled_way(lines: &[Vec<Vertex>]) -> Option<usize> {
    let mut blocks: HashMap<IVec2, f64> = HashMap::new();
    let mut is_too_much = |pair: &&[Vertex]| {
        let from = pair[0].place;
        let to = pair[1].place;
        let shares = steps(0.0, 1.0, BLOCK / 4.0 / from.distance(to)).skip(1);
        let length = (from.distance(to) / shares.clone().count() as f64).max(1.0);
        shares.into_iter().any(|share| {
            let sum = blocks.entry((from.lerp(to, share) / BLOCK).floor().as_ivec2()).or_default();
            *sum += length;
            *sum > MAX_IN_BLOCK
        })
    };
    lines.iter().flat_map(|line| line.windows(2)).find(&mut is_too_much).map(|pair| pair[0].way)
}

fn runs(
    map: &OsmData,
    way: &Way,
    index: usize,
    projection: &TransverseMercator,
    warnings: &mut Vec<Defect>,
) -> Vec<Vec<Vertex>> {
    let mut runs = vec![Vec::new()];
    for &osm_id in &way.nodes {
        let Some(node) = map.node(osm_id) else {
            runs.push(Vec::new());
            continue;
        };
        let mut reader = TagReader { tags: &node.tags, kind: "node", id: osm_id, warnings };
        let height =
            reader.read("autosim:height", |it| values::metres(it).filter(|it| it.abs() < 1e4));
        let bank = reader.read("autosim:bank", |it| values::plain(it).filter(|it| it.abs() <= 0.5));
        let place = projection.project(node.place);
        let vertex =
            Vertex { osm_id, place, station: 0.0, way: index, against: false, height, bank };
        let last = runs.len() - 1;
        runs[last].push(vertex);
    }
    if runs.len() > 1 {
        let message =
            format!("{} of its nodes are not in the file; the rest is built", runs.len() - 1);
        warnings.push(Defect { element: format!("way {}", way.id), message });
    }
    runs.iter_mut().for_each(|run| run.dedup_by_key(|vertex| vertex.osm_id));
    runs.retain(|run| run.len() > 1);
    runs
}

/// Turns a line of vertices round, keeping what each says of the segment after it.
pub(super) fn reverse(line: &mut [Vertex]) {
    line.reverse();
    for at in 0..line.len() {
        let next = line.get(at + 1).map(|next| (next.way, !next.against));
        (line[at].way, line[at].against) =
            next.unwrap_or_else(|| (line[at - 1].way, line[at - 1].against));
        line[at].bank = line[at].bank.map(|bank| -bank);
    }
}

/// Sets each vertex's station to its distance along the line.
pub(super) fn measure(line: &mut [Vertex]) {
    line[0].station = 0.0;
    for at in 1..line.len() {
        line[at].station = line[at - 1].station + line[at].place.distance(line[at - 1].place);
    }
}

impl StreetGraph {
    /// Cuts the lines wherever they share a node.
    pub(super) fn split_into_edges(
        &mut self,
        mut lines: Vec<Vec<Vertex>>,
        warnings: &mut Vec<Defect>,
    ) {
        lines.sort_by_key(|line| !self.ways[line[0].way].cross_section.is_two_way());
        weld_coincident_nodes(&mut lines);
        self.add_missing_junctions(&mut lines, warnings);
        let mut uses: HashMap<i64, u32> = HashMap::new();
        lines.iter().flatten().for_each(|vertex| *uses.entry(vertex.osm_id).or_default() += 1);
        let mut seen = HashSet::new();
        for line in &lines {
            let way = &self.ways[line[0].way];
            let mut start = 0;
            for at in
                (1..line.len()).filter(|&at| at == line.len() - 1 || uses[&line[at].osm_id] > 1)
            {
                let mut vertices = line[std::mem::replace(&mut start, at)..=at].to_vec();
                measure(&mut vertices);
                let ids: Vec<i64> = vertices.iter().map(|vertex| vertex.osm_id).collect();
                let back: Vec<i64> = ids.iter().rev().copied().collect();
                // A road that is mapped twice is built once.
                if !seen.insert(ids) {
                    continue;
                }
                if way.cross_section.is_two_way() {
                    seen.insert(back);
                }
                let mut ends = [EdgeEnd::default(), EdgeEnd::default()];
                if vertices[0].osm_id == line[0].osm_id {
                    ends[0].arrows = way.arrows[1].clone();
                }
                if at == line.len() - 1 {
                    ends[1].arrows = way.arrows[0].clone();
                }
                self.edges.push(Edge {
                    nodes: [0; 2],
                    vertices,
                    cross_section: way.cross_section,
                    ends,
                    curve: Curve::default(),
                });
            }
        }
        self.link_nodes();
    }

    /// Roads that cross on the ground meet there, even if the map gives them no common node.
    fn add_missing_junctions(&mut self, lines: &mut [Vec<Vertex>], warnings: &mut Vec<Defect>) {
        let mut grid: SparseGrid<(usize, usize)> = SparseGrid::new(48.0);
        let mut added = Vec::new();
        for (index, line) in lines.iter().enumerate() {
            let way = &self.ways[line[0].way];
            for (at, pair) in
                line.windows(2).enumerate().filter(|_| way.structure == Structure::Ground)
            {
                let ends = [pair[0].place, pair[1].place];
                for (other, other_at) in grid.distinct(crate::geometry::bounds(ends)) {
                    let others = &lines[other][other_at..other_at + 2];
                    let other_way = &self.ways[others[0].way];
                    let touches = pair.iter().any(|a| others.iter().any(|b| a.osm_id == b.osm_id));
                    let planned = pair[0].height.is_some() && others[0].height.is_some();
                    if touches || planned || way.layer != other_way.layer {
                        continue;
                    }
                    let Some(shares) =
                        segment_intersection(ends, [others[0].place, others[1].place])
                    else {
                        continue;
                    };
                    self.added_nodes += 1;
                    let osm_id = FIRST_ADDED_NODE + self.added_nodes;
                    let place = ends[0].lerp(ends[1], shares[0]);
                    added.push((index, at, shares[0], Vertex { osm_id, place, ..pair[0] }));
                    added.push((other, other_at, shares[1], Vertex { osm_id, place, ..others[0] }));
                    let message = format!(
                        "it crosses way {} with no common node, bridge or tunnel; a junction is built there",
                        other_way.id
                    );
                    warnings.push(Defect { element: format!("way {}", way.id), message });
                }
                grid.insert_along(ends, 0.0, (index, at));
            }
        }
        added.sort_by(|a, b| (b.0, b.1).cmp(&(a.0, a.1)).then(b.2.total_cmp(&a.2)));
        added.into_iter().for_each(|(line, at, _, vertex)| lines[line].insert(at + 1, vertex));
    }
}

/// Makes one node of neighbours along a way that lie in one place.
fn weld_coincident_nodes(lines: &mut Vec<Vec<Vertex>>) {
    let mut stands_for: HashMap<i64, Vertex> = HashMap::new();
    let resolve = |stands_for: &HashMap<i64, Vertex>, mut vertex: Vertex| {
        while let Some(other) = stands_for.get(&vertex.osm_id) {
            vertex.osm_id = other.osm_id;
            vertex.place = other.place;
        }
        vertex
    };
    for pair in lines.iter().flat_map(|line| line.windows(2)) {
        let [a, b] = [pair[0], pair[1]].map(|vertex| resolve(&stands_for, vertex));
        if a.osm_id != b.osm_id && a.place.distance(b.place) < MIN_SEGMENT {
            stands_for.insert(b.osm_id, a);
        }
    }
    for line in lines.iter_mut() {
        line.iter_mut().for_each(|vertex| *vertex = resolve(&stands_for, *vertex));
        line.dedup_by_key(|vertex| vertex.osm_id);
    }
    lines.retain(|line| line.len() > 1);
}
