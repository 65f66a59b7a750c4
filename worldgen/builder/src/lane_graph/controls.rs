//! The signal or the sign at the end of each lane.

use std::collections::BTreeMap;

use autosim_world::{Signal, SignalId, SignalKind, SignalRole, TrafficControl};

use super::LaneGraphBuilder;
use crate::roads::Roads;
use crate::street_graph::Arm;

impl LaneGraphBuilder {
    pub(super) fn control_approach(&mut self, roads: &Roads, index: usize, arm: Arm) {
        let layout = &roads.layout;
        let streets = &layout.streets;
        let cluster = &layout.clusters[index];
        let lanes = self.lanes_in(arm).to_vec();
        if cluster.arms.len() < 2 || lanes.iter().all(|&lane| self.graph[lane].next.is_empty()) {
            return;
        }
        let mut arms = cluster.nodes.iter().flat_map(|&node| &streets.nodes[node].arms);
        let at_roundabout = arms.any(|&it| streets.has_ring_priority(it));
        let ends = || layout.approach(arm).map(|arm| streets.end(arm));
        let role = cluster.lights.or(ends().find_map(|end| end.signal));
        let sign = ends().map(|end| end.control).find(|&it| it != TrafficControl::None);
        let control = match (role, sign) {
            (Some(role), _) => {
                let id = self.add_signal(index, SignalKind::Vehicle(lanes.clone()));
                self.graph.signals[id.index()].role = role;
                TrafficControl::Signal(id)
            }
            _ if streets.has_ring_priority(arm) => TrafficControl::None,
            (_, Some(sign)) => sign,
            _ if at_roundabout && cluster.arms.len() > 2 => TrafficControl::GiveWay,
            _ => TrafficControl::None,
        };
        lanes.iter().for_each(|lane| self.graph.lanes[lane.index()].control = control);
    }

    pub(super) fn add_signal(&mut self, cluster: usize, kind: SignalKind) -> SignalId {
        self.graph.signals.push(Signal::new(self.junction_of_cluster[cluster], kind));
        SignalId(self.graph.signals.len() as u32 - 1)
    }

    /// Gives all signals of a junction the role of its first.
    pub fn share_signal_roles(&mut self) {
        let mut roles: BTreeMap<_, SignalRole> = BTreeMap::new();
        for signal in &mut self.graph.signals {
            signal.role = *roles.entry(signal.junction).or_insert(signal.role);
        }
    }
}
