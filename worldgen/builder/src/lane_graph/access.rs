//! Carries the map's rules on who may drive where onto lanes and connections.

use autosim_world::VehicleClass;

use super::LaneGraphBuilder;
use crate::layout::Layout;
use crate::street_graph::Arm;

impl LaneGraphBuilder {
    /// Gives every driving lane its access, and its own speed limit if it has one.
    pub(super) fn restrict_lanes(&mut self, layout: &Layout) {
        let streets = &layout.streets;
        for arm in layout.roads().flat_map(Arm::both) {
            let along = streets.access_along(arm);
            for (at, id) in self.lanes_out(arm).to_vec().into_iter().enumerate() {
                let lane = &mut self.graph.lanes[id.index()];
                lane.access = along.and(streets.lane_access(arm, at));
                lane.speed_limit = streets.lane_speed(arm, at).unwrap_or(lane.speed_limit);
            }
        }
        for lane in &mut self.graph.lanes {
            lane.access.closed_to = lane.access.closed_to.without(VehicleClass::Car);
        }
    }
}
