//! Tells the short "tunnels" that only lead through a building from those under the ground.

use autosim_osm::OsmData;
use autosim_world::Structure;

use super::{StreetGraph, Vertex};
use crate::geometry::{segment_intersection, steps};

/// The longest passage, in metres: with no `layer`, and with `layer=-1`.
const LONGEST: f64 = 120.0;
const LONGEST_BELOW: f64 = 40.0;
/// At least this share of it is within this many metres of a building.
const LEAST_COVERED: f64 = 0.7;
const MARGIN: f64 = 2.0;

impl StreetGraph {
    /// Puts each tunnel that is a passage through a building on the ground.
    pub(super) fn level_passages(&mut self, map: &OsmData, lines: &[Vec<Vertex>]) {
        let mut tunnels_at: Vec<i64> = Vec::new();
        let is_tunnel = |line: &&Vec<Vertex>| self.ways[line[0].way].structure == Structure::Tunnel;
        for line in lines.iter().filter(is_tunnel) {
            tunnels_at.extend(line.iter().map(|vertex| vertex.osm_id));
        }
        tunnels_at.sort_unstable();
        let is_alone = |line: &&Vec<Vertex>| {
            let count = |id| {
                tunnels_at.partition_point(|&it| it <= id)
                    - tunnels_at.partition_point(|&it| it < id)
            };
            line.iter().all(|vertex| count(vertex.osm_id) == 1)
        };
        let passages = lines.iter().filter(is_tunnel).filter(is_alone);
        let passages =
            passages.filter(|line| self.is_passage(map, line) && !crosses_any(line, lines));
        for way in passages.map(|line| line[0].way).collect::<Vec<_>>() {
            self.ways[way].structure = Structure::Ground;
            self.ways[way].layer = 0;
        }
    }

    fn is_passage(&self, map: &OsmData, line: &[Vertex]) -> bool {
        let way = map.way(self.ways[line[0].way].id);
        let longest = match way.and_then(|way| way.tags.get("layer")) {
            None | Some("0") => LONGEST,
            Some("-1") => LONGEST_BELOW,
            Some(_) => return false,
        };
        let segments = line.windows(2).map(|pair| [pair[0].place, pair[1].place]);
        if segments.clone().map(|[a, b]| a.distance(b)).sum::<f64>() > longest {
            return false;
        }
        let places = segments.flat_map(|[a, b]| {
            steps(0.0, 1.0, 1.0 / a.distance(b).max(1.0)).map(move |it| a.lerp(b, it))
        });
        let covered = places.clone().filter(|&place| self.obstacles.covers(place, MARGIN));
        covered.count() as f64 >= LEAST_COVERED * places.count() as f64
    }
}

/// Whether a line crosses another between their nodes.
fn crosses_any(line: &[Vertex], lines: &[Vec<Vertex>]) -> bool {
    let is_shared = |vertex: &Vertex| line.iter().any(|it| it.osm_id == vertex.osm_id);
    let ends = |pair: &[Vertex]| [pair[0].place, pair[1].place];
    lines.iter().flat_map(|other| other.windows(2)).any(|theirs| {
        line.windows(2).any(|ours| segment_intersection(ends(ours), ends(theirs)).is_some())
            && !theirs.iter().any(is_shared)
    })
}
