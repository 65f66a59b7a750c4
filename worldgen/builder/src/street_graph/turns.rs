//! Which turns cars may make at each node.

use autosim_osm::OsmData;

use super::{Arm, StreetGraph};
use crate::geometry::{angle_between, strong_components};

/// A turn through more than this many radians is made only where there is no other way.
const SHARP_TURN: f64 = 2.3;
/// How far out along an arm, in metres, its direction is judged.
const SIGHT: f64 = 12.0;

/// A turn at one node: the arm that it arrives by, and the one that it leaves by.
pub type NodeTurn = (Arm, Arm);

/// How hard a turn is to drive. Hard ones are kept only where they are needed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum TurnDifficulty {
    Easy,
    Sharp,
    /// No lane has an arrow for it.
    Unmarked,
    /// Back along the same road.
    Reversing,
}

impl TurnDifficulty {
    /// The difficulty of a turn through `angle` radians.
    pub fn of(from: Arm, to: Arm, angle: f64) -> Self {
        match angle.abs() {
            _ if from == to => Self::Reversing,
            angle if angle > SHARP_TURN => Self::Sharp,
            _ => Self::Easy,
        }
    }
}

impl StreetGraph {
    /// The other arms by which traffic leaves the node of an arm.
    pub(super) fn exits(&self, from: Arm) -> impl Iterator<Item = Arm> {
        let arms = self.nodes[self.node_of(from)].arms.iter().copied();
        arms.filter(move |&to| to != from && self.lanes_out(to) > 0)
    }

    /// The angle of a turn, in radians to the left. The edges must have their curves.
    pub(super) fn angle_of(&self, (from, to): NodeTurn) -> f64 {
        let sight = |arm| self.outward(arm, SIGHT).place - self.nodes[self.node_of(arm)].place;
        angle_between(-sight(from), sight(to))
    }

    /// Fills in every node's turns. The edges must have their curves.
    pub fn choose_turns(&mut self, map: &OsmData) {
        for from in (0..self.edges.len()).flat_map(Arm::both) {
            let mut exits: Vec<Arm> = self.exits(from).collect();
            // Cars turn round only where no other road leads on.
            if exits.is_empty() && self.lanes_out(from) > 0 {
                exits.push(from);
            }
            if self.lanes_in(from) > 0 {
                let node = self.node_of(from);
                self.nodes[node].turns.extend(exits.into_iter().map(|to| (from, to)));
            }
        }
        self.apply_restrictions(map);
        let mut turns = Vec::new();
        for index in 0..self.nodes.len() {
            let legal = std::mem::take(&mut self.nodes[index].turns);
            for approach in legal.chunk_by(|a, b| a.0 == b.0) {
                let difficulty = |(from, to): NodeTurn| match approach {
                    [_] => TurnDifficulty::Easy,
                    _ => TurnDifficulty::of(from, to, self.angle_of((from, to))),
                };
                turns.extend(approach.iter().map(|&turn| (turn.0, turn.1, difficulty(turn))));
            }
        }
        for (from, to, _) in keep_needed(self.edges.len(), turns, |&turn| turn) {
            let node = self.node_of(from);
            self.nodes[node].turns.push((from, to));
        }
    }
}

/// Keeps the easy turns, and of the others those without which a road would be cut off.
pub fn keep_needed<T>(
    edges: usize,
    turns: Vec<T>,
    about: impl Fn(&T) -> (Arm, Arm, TurnDifficulty),
) -> Vec<T> {
    let arcs: Vec<(usize, usize, TurnDifficulty)> = turns
        .iter()
        .map(about)
        .map(|(from, to, difficulty)| (from.opposite().index(), to.index(), difficulty))
        .collect();
    let mut kept: Vec<bool> = arcs.iter().map(|arc| arc.2 == TurnDifficulty::Easy).collect();
    let with = strong_components(2 * edges, arcs.iter().map(|arc| (arc.0, arc.1)));
    for difficulty in [TurnDifficulty::Sharp, TurnDifficulty::Unmarked, TurnDifficulty::Reversing] {
        let open = arcs.iter().zip(&kept).filter(|(_, kept)| **kept);
        let without = strong_components(2 * edges, open.map(|(arc, _)| (arc.0, arc.1)));
        let mut leads_on = vec![false; 2 * edges];
        let mut is_fed = vec![false; 2 * edges];
        for (arc, _) in arcs.iter().zip(&kept).filter(|(_, kept)| **kept) {
            leads_on[arc.0] = true;
            is_fed[arc.1] = true;
        }
        for (&(from, to, _), kept) in
            arcs.iter().zip(&mut kept).filter(|(arc, _)| arc.2 == difficulty)
        {
            let closes_circuit = with[from] == with[to] && without[from] != without[to];
            *kept = closes_circuit
                || !leads_on[from]
                || (difficulty == TurnDifficulty::Sharp && !is_fed[to]);
        }
    }
    turns.into_iter().zip(kept).filter_map(|(turn, kept)| kept.then_some(turn)).collect()
}
