//! Leaves out the service roads that passing traffic has no use for.

use autosim_world::RoadClass;

use super::{Arm, Edge, StreetGraph};

/// A service road that ends within this many metres is somebody's entrance, too short to turn in.
const SHORTEST_SERVICE_ROAD: f64 = 45.0;
/// One as short is a forecourt's if other roads join its ends within this many metres.
const LONGEST_DETOUR: f64 = 65.0;
/// Such a way round has no more edges than this.
const MAX_DETOUR_EDGES: usize = 5;

impl StreetGraph {
    /// Leaves out service roads that only lead into a yard or a garage, or across a forecourt.
    pub(super) fn drop_minor_service_roads(&mut self) {
        loop {
            let mut dropped: Vec<bool> = self.edges.iter().map(|edge| self.is_stub(edge)).collect();
            for edge in 0..dropped.len() {
                dropped[edge] = dropped[edge] || self.is_duplicate(edge, &dropped);
            }
            if !dropped.contains(&true) || !dropped.contains(&false) {
                return;
            }
            let mut dropped = dropped.into_iter();
            self.edges.retain(|_| dropped.next() == Some(false));
            self.link_nodes();
            self.join_like_edges();
        }
    }

    fn is_stub(&self, edge: &Edge) -> bool {
        let ends_blind = |end: usize| {
            self.nodes[edge.nodes[end]].arms.len() == 1
                && (edge.mapped_length() < SHORTEST_SERVICE_ROAD
                    || !edge.cross_section.is_two_way())
        };
        edge.cross_section.class == RoadClass::Service && (ends_blind(0) || ends_blind(1))
    }

    /// Whether an edge is a short service road, and edges that are not `dropped` lead round it.
    fn is_duplicate(&self, index: usize, dropped: &[bool]) -> bool {
        let edge = &self.edges[index];
        let leads_round = |arm: Arm| {
            let goal = self.node_of(arm.opposite());
            let mut open = vec![(self.node_of(arm), 0.0, 0)];
            while let Some((node, length, count)) = open.pop() {
                if node == goal {
                    return true;
                }
                for &next in self.nodes[node].arms.iter().filter(|_| count < MAX_DETOUR_EDGES) {
                    let length = length + self.edges[next.edge].mapped_length();
                    let is_open =
                        next.edge != index && !dropped[next.edge] && self.lanes_out(next) > 0;
                    if is_open && length < LONGEST_DETOUR {
                        open.push((self.node_of(next.opposite()), length, count + 1));
                    }
                }
            }
            false
        };
        edge.cross_section.class == RoadClass::Service
            && !edge.cross_section.roundabout
            && edge.nodes[0] != edge.nodes[1]
            && edge.mapped_length() < SHORTEST_SERVICE_ROAD
            && Arm::both(index).into_iter().filter(|&arm| self.lanes_out(arm) > 0).all(leads_round)
    }
}
