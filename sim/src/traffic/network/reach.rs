//! Where lanes lead: the largest circuit, the ways off the map, and the way to a destination.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use autosim_world::{Lane, LaneGraph, LaneId, LaneKind, RoadClass, Turn};
use glam::DVec2;

use super::RoadNetwork;

/// What a route is charged, in seconds, for a lane change, a turn, and turning round.
const CHANGE_COST: f32 = 8.0;
const TURN_COST: f64 = 4.0;
const TURNING_ROUND_COST: f64 = 30.0;

/// Where a car can get to from a lane without changing lanes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Prospect {
    Circuit,
    LeadsToCircuit,
    /// Only to the end of a lane that leads nowhere.
    LeadsOut,
    /// Only round some small loop.
    Trap,
}

pub(super) fn prospects(graph: &LaneGraph) -> Vec<Prospect> {
    let mut prospects = vec![Prospect::Trap; graph.lanes.len()];
    let circuit = largest_circuit(graph);
    let exits: Vec<_> = graph.lane_ids().filter(|&id| graph[id].next.is_empty()).collect();
    circuit.iter().for_each(|id| prospects[id.index()] = Prospect::Circuit);
    exits.iter().for_each(|id| prospects[id.index()] = Prospect::LeadsOut);
    for (mut frontier, prospect) in
        [(circuit, Prospect::LeadsToCircuit), (exits, Prospect::LeadsOut)]
    {
        while let Some(id) = frontier.pop() {
            for &previous in &graph[id].previous {
                if prospects[previous.index()] == Prospect::Trap {
                    prospects[previous.index()] = prospect;
                    frontier.push(previous);
                }
            }
        }
    }
    prospects
}

/// The longest set of lanes that can all reach each other, by Kosaraju's two searches.
fn largest_circuit(graph: &LaneGraph) -> Vec<LaneId> {
    let mut seen = vec![false; graph.lanes.len()];
    let mut finished = Vec::new();
    let mut stack = Vec::new();
    for root in graph.lane_ids() {
        if !std::mem::replace(&mut seen[root.index()], true) {
            stack.push((root, graph[root].next.iter()));
        }
        while let Some((id, onward)) = stack.last_mut() {
            match onward.find(|next| !std::mem::replace(&mut seen[next.index()], true)) {
                Some(&next) => stack.push((next, graph[next].next.iter())),
                None => {
                    finished.push(*id);
                    stack.pop();
                }
            }
        }
    }
    let mut best = (0.0, Vec::new());
    for root in finished.into_iter().rev() {
        if !std::mem::take(&mut seen[root.index()]) {
            continue;
        }
        let mut members = vec![root];
        let mut done = 0;
        while let Some(&id) = members.get(done) {
            members.extend(
                graph[id].previous.iter().filter(|it| std::mem::take(&mut seen[it.index()])),
            );
            done += 1;
        }
        let length: f64 = members.iter().map(|&id| graph[id].path.length()).sum();
        if members.len() > 1 && length > best.0 {
            best = (length, members);
        }
    }
    best.1
}

/// For each lane, whether a route leads there.
pub(super) fn reachable_from(graph: &LaneGraph, start: LaneId) -> Vec<bool> {
    let mut reached = vec![false; graph.lanes.len()];
    let mut frontier = vec![start];
    while let Some(id) = frontier.pop() {
        if !std::mem::replace(&mut reached[id.index()], true) {
            frontier.extend(graph[id].beside().filter(|&it| has_room_to_enter(&graph[it])));
            frontier.extend(&graph[id].next);
        }
    }
    reached
}

/// The seconds from the start of each lane to a destination's lane.
#[derive(Clone, Debug)]
pub(crate) struct Costs(Vec<f32>);

impl Costs {
    /// By Dijkstra's search, backward from the destination.
    pub fn to(network: &RoadNetwork, destination: LaneId) -> Self {
        let graph = network.graph();
        let mut costs = vec![f32::INFINITY; graph.lanes.len()];
        // The bits of floats that are not negative sort as the floats do.
        let mut frontier = BinaryHeap::from([Reverse((0, destination))]);
        while let Some(Reverse((bits, id))) = frontier.pop() {
            let cost = f32::from_bits(bits);
            let lane = &graph[id];
            if cost >= costs[id.index()] {
                continue;
            }
            costs[id.index()] = cost;
            let earlier = lane.previous.iter().map(|&it| (it, seconds_along(graph, it)));
            let beside = lane.beside().filter(|_| has_room_to_enter(lane));
            for (other, extra) in earlier.chain(beside.map(|it| (it, CHANGE_COST))) {
                frontier.push(Reverse(((cost + extra).to_bits(), other)));
            }
        }
        Self(costs)
    }

    pub fn from(&self, id: LaneId) -> f32 {
        self.0[id.index()]
    }

    /// The lane after this one that is nearest to the destination, if any leads there.
    pub fn best_after(&self, network: &RoadNetwork, id: LaneId) -> Option<LaneId> {
        let onward = network.graph()[id].next.iter().copied();
        let reaching = onward.filter(|&next| self.from(next).is_finite() && network.is_open(next));
        reaching.min_by(|&a, &b| self.from(a).total_cmp(&self.from(b)))
    }

    /// Whether the best way on from a lane starts with a change to this neighbour.
    pub fn favour_change(&self, from: LaneId, to: LaneId) -> bool {
        self.from(to).is_finite() && self.from(to) + CHANGE_COST <= self.from(from) + 0.01
    }

    /// The neighbour that the best way on from a lane changes to, if it changes.
    pub fn change_from(&self, graph: &LaneGraph, id: LaneId) -> Option<LaneId> {
        graph[id].beside().find(|&other| self.favour_change(id, other))
    }
}

impl RoadNetwork {
    /// As [`crate::Sim::way`].
    pub fn way(&self, from: LaneId, station: f64, place: DVec2) -> Option<(Vec<LaneId>, f64)> {
        let graph = self.graph();
        let (goal, end) = self.nearest_stop(place, Some(from))?;
        let costs = Costs::to(self, goal);
        let mut lanes = vec![from];
        // Any longer way would be going round in circles.
        while lanes.len() <= graph.lanes.len() + 1 {
            let id = lanes[lanes.len() - 1];
            if id == goal && (lanes.len() > 1 || station <= end) {
                return Some((lanes, end));
            }
            lanes.push(costs.change_from(graph, id).or_else(|| costs.best_after(self, id))?);
        }
        None
    }
}

/// Whether a route may count on a change into this lane.
fn has_room_to_enter(lane: &Lane) -> bool {
    const METRES: f64 = 70.0;
    lane.path.length() >= METRES
}

fn seconds_along(graph: &LaneGraph, id: LaneId) -> f32 {
    let lane = &graph[id];
    let seconds = lane.path.length() / lane.speed_limit.max(1.0);
    let weighted = match lane.kind {
        LaneKind::Road(road) if graph[road].class >= RoadClass::LivingStreet => 2.0 * seconds,
        LaneKind::Road(_) | LaneKind::Connection(_, Turn::Straight) => seconds,
        LaneKind::Connection(_, Turn::Around) => seconds + TURNING_ROUND_COST,
        LaneKind::Connection(..) => seconds + TURN_COST,
    };
    weighted as f32
}
