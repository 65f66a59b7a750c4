//! Cuts the roads at the barriers that cars do not get past.

use autosim_osm::OsmData;
use autosim_world::VehicleClass;
use glam::DVec2;

use super::{StreetGraph, Vertex};

/// How far short of a barrier its road ends, in metres.
const GAP: f64 = 0.6;

/// Something that closes a road to cars.
#[derive(Clone, Copy, Debug)]
pub struct Barrier {
    /// Its ends, on either side of the road.
    pub ends: [DVec2; 2],
    /// `None` where only a sign closes the road.
    pub kind: Option<BarrierKind>,
}

/// What a barrier looks like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BarrierKind {
    Bollards,
    /// A gate, a chain or a fence.
    Bar,
}

impl StreetGraph {
    /// Ends each line at every node that is closed to cars, and starts another beyond it.
    pub(super) fn cut_at_barriers(&mut self, map: &OsmData, lines: &mut Vec<Vec<Vertex>>) {
        let mut pieces = Vec::new();
        for line in lines.drain(..) {
            let is_closed = |at: usize| !self.access_at(line[at].osm_id).admits(VehicleClass::Car);
            let cuts: Vec<usize> = (0..line.len()).filter(|&at| is_closed(at)).collect();
            let mut start = 0;
            for end in cuts.iter().copied().chain([line.len() - 1]) {
                let mut piece = line[start..=end].to_vec();
                let ends = [(start, 0, 1), (end, end - start, (end - start).saturating_sub(1))];
                for (_, at, inner) in
                    ends.into_iter().filter(|it| start < end && cuts.contains(&it.0))
                {
                    let toward = piece[inner].place;
                    self.stop_short(map, &mut piece[at], toward);
                }
                pieces.extend((start < end).then_some(piece));
                start = end;
            }
        }
        *lines = pieces;
    }

    /// Moves the end of a line back from the barrier that it is on, and gives it a node of its own.
    fn stop_short(&mut self, map: &OsmData, vertex: &mut Vertex, toward: DVec2) {
        let back = (toward - vertex.place).normalize_or(DVec2::X);
        let across = back.perp() * self.ways[vertex.way].cross_section.half_width;
        let barrier = map.node(vertex.osm_id).and_then(|node| node.tags.get("barrier"));
        let kind = barrier.map(|kind| match kind {
            "bollard" | "block" | "planter" | "cycle_barrier" | "bus_trap" | "sump_buster"
            | "kerb" | "yes" => BarrierKind::Bollards,
            _ => BarrierKind::Bar,
        });
        let ends = [vertex.place - across, vertex.place + across];
        self.obstacles.add(vec![vec![ends[0], ends[1], vertex.place + back * 0.1]]);
        if self.barred_nodes.insert(vertex.osm_id) {
            self.barriers.push(Barrier { ends, kind });
        }
        vertex.place += back * GAP.min(vertex.place.distance(toward) / 3.0);
        vertex.osm_id = self.new_node_id();
    }
}
