//! The signal or the sign at the end of each lane.

use autosim_world::{Signal, SignalId, SignalKind, TrafficControl};

use super::LaneGraphBuilder;
use crate::roads::Roads;
use crate::street_graph::Arm;

impl LaneGraphBuilder {
    pub(super) fn control_approach(&mut self, roads: &Roads, index: usize, arm: Arm) {
        let streets = &roads.layout.streets;
        let cluster = &roads.layout.clusters[index];
        let lanes = self.lanes_in(arm).to_vec();
        if cluster.arms.len() < 2 || lanes.iter().all(|&lane| self.graph[lane].next.is_empty()) {
            return;
        }
        let at_ring = cluster
            .nodes
            .iter()
            .flat_map(|&node| &streets.nodes[node].arms)
            .any(|&it| streets.cross_section(it).roundabout);
        let control = match streets.end(arm).control {
            _ if cluster.signalled => {
                TrafficControl::Signal(self.add_signal(index, SignalKind::Vehicle(lanes.clone())))
            }
            _ if streets.cross_section(arm).roundabout => TrafficControl::None,
            TrafficControl::None if at_ring && cluster.arms.len() > 2 => TrafficControl::GiveWay,
            control => control,
        };
        lanes.iter().for_each(|lane| self.graph.lanes[lane.index()].control = control);
    }

    pub(super) fn add_signal(&mut self, cluster: usize, kind: SignalKind) -> SignalId {
        self.graph.signals.push(Signal::new(self.junction_of_cluster[cluster], kind));
        SignalId(self.graph.signals.len() as u32 - 1)
    }
}
