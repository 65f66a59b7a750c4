//! Fewer, longer edges: mappers split ways for reasons that a driver never sees.

use super::read::{measure, reverse};
use super::{Arm, Edge, StreetGraph};

/// A stretch shorter than this, in metres, takes on the width and speed of its neighbour.
const SHORT_EDGE: f64 = 25.0;
/// The cosine of the sharpest corner at which two one-way edges are still one road.
const SHARPEST_JOIN: f64 = -0.5;

impl Edge {
    fn turn_round(&mut self) {
        reverse(&mut self.vertices);
        measure(&mut self.vertices);
        self.nodes.reverse();
        self.ends.reverse();
        self.cross_section = self.cross_section.reversed();
    }

    fn append(&mut self, mut next: Self) {
        let length = self.mapped_length();
        if next.mapped_length() > length {
            self.cross_section = next.cross_section;
        }
        self.vertices.pop();
        next.vertices.iter_mut().for_each(|vertex| vertex.station += length);
        self.vertices.append(&mut next.vertices);
        self.nodes[1] = next.nodes[1];
        let [_, end] = next.ends;
        self.ends[1] = end;
    }
}

impl StreetGraph {
    /// Makes one edge of each chain of edges that are alike.
    pub(super) fn join_like_edges(&mut self) {
        let onward = |arm: Arm| match self.nodes[self.node_of(arm)].arms[..] {
            [a, b] if self.are_alike(a, b) => Some(if a == arm { b } else { a }),
            _ => None,
        };
        let mut taken = vec![false; self.edges.len()];
        let arms = || (0..self.edges.len()).flat_map(Arm::both);
        let look = |edge: &Edge| {
            let middle = edge.vertices[edge.vertex_at(edge.mapped_length() / 2.0)];
            let look = (edge.cross_section, self.ways[middle.way].structure);
            (edge.mapped_length() >= SHORT_EDGE).then_some(look)
        };
        let mut joined = Vec::new();
        // Chains are walked from an open end; what is left after those are closed rings.
        for start in arms().filter(|&arm| onward(arm).is_none()).chain(arms()) {
            let mut next = Some(start);
            let mut chain = None::<Edge>;
            let mut chain_look = None;
            while let Some(arm) = next.filter(|arm| !std::mem::replace(&mut taken[arm.edge], true))
            {
                let mut edge = self.edges[arm.edge].clone();
                if arm.end == 1 {
                    edge.turn_round();
                }
                // A short edge between two that differ goes with the first, and does not join them.
                if look(&edge).zip(chain_look).is_some_and(|(own, before)| own != before) {
                    joined.extend(chain.take());
                }
                chain_look = look(&edge).or(chain_look);
                match &mut chain {
                    Some(chain) => chain.append(edge),
                    None => chain = Some(edge),
                }
                next = onward(arm.opposite());
            }
            joined.extend(chain);
        }
        joined
            .iter_mut()
            .filter(|edge| edge.cross_section.lanes[0] == 0)
            .for_each(Edge::turn_round);
        self.edges = joined;
        self.link_nodes();
    }

    fn are_alike(&self, a: Arm, b: Arm) -> bool {
        let facing = |arm: Arm, end| {
            if arm.end == end {
                *self.cross_section(arm)
            } else {
                self.cross_section(arm).reversed()
            }
        };
        let before = facing(a, 1);
        let after = facing(b, 0);
        let [out_a, out_b] = [a, b].map(|arm| self.leaving(arm));
        let is_short = |arm: Arm| self.edges[arm.edge].mapped_length() < SHORT_EDGE;
        let same = before == after && self.way_of(a).structure == self.way_of(b).structure;
        (before.lanes, before.roundabout) == (after.lanes, after.roundabout)
            && (before.is_two_way() || -out_a.dot(out_b) > SHARPEST_JOIN)
            && (same || is_short(a) || is_short(b))
            && !self.is_banned_between(a, b)
    }
}
