//! Carries the map's rules on who may drive where onto lanes and connections.

use autosim_world::{Access, Ban, LaneId, VehicleClass, VehicleClasses};

use super::LaneGraphBuilder;
use crate::layout::{Connection, Layout};
use crate::street_graph::{Arm, NodeTurn, TurnBan};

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
            if let Some(road) = self.road_of_edge[arm.edge] {
                self.graph.roads[road.index()].roundabout = streets.has_ring_priority(arm);
            }
        }
        for cluster in 0..layout.clusters.len() {
            for (id, connection) in self.connections(layout, cluster).collect::<Vec<_>>() {
                let ends = [self.graph[id].previous[0], self.graph[id].next[0]];
                let [before, after] = ends.map(|it| &self.graph[it]);
                let access = access_of(layout, connection).and(after.access);
                let speed_limit = before.speed_limit.min(after.speed_limit);
                let lane = &mut self.graph.lanes[id.index()];
                lane.access = access;
                lane.speed_limit = speed_limit;
            }
        }
        for lane in &mut self.graph.lanes {
            lane.access.closed_to = lane.access.closed_to.without(VehicleClass::Car);
        }
        self.graph.bans =
            streets.bans.iter().filter_map(|ban| self.spanning(layout, ban)).collect();
    }

    /// The connections of a junction, each with what it was made from.
    fn connections<'a>(
        &self,
        layout: &'a Layout,
        cluster: usize,
    ) -> impl Iterator<Item = (LaneId, &'a Connection)> {
        let junction = self.graph.junctions.get(self.junction_of_cluster[cluster].index());
        let ids = junction.into_iter().flat_map(|it| it.connections.iter().copied());
        ids.zip(&layout.clusters[cluster].connections)
    }

    /// A ban in terms of connections, if it spans several junctions.
    fn spanning(&self, layout: &Layout, ban: &TurnBan) -> Option<Ban> {
        let parts: Vec<&[NodeTurn]> =
            ban.turns.chunk_by(|a, _| layout.is_inner(a.1.edge)).collect();
        let connections_of = |(at, part): (usize, &&[NodeTurn])| {
            let makes = |turns: &[NodeTurn]| match at {
                0 => turns.ends_with(part),
                _ => turns.starts_with(part),
            };
            let all = self.connections(layout, layout.cluster_of(part[0].0));
            all.filter(|(_, it)| makes(&it.turns)).map(|(id, _)| id).collect()
        };
        let turns: Vec<Vec<LaneId>> = parts.iter().enumerate().map(connections_of).collect();
        // A limit of size is taken to be one for buses and lorries.
        let large = VehicleClasses::of(VehicleClass::Bus).with(VehicleClass::Lorry);
        let classes = if ban.exempt.closed_to.is_empty() { large } else { ban.exempt.closed_to };
        (turns.len() > 1 && !turns.iter().any(Vec::is_empty)).then_some(Ban { turns, classes })
    }
}

/// Who may make a connection's turns, and pass the nodes and the edges between them.
fn access_of(layout: &Layout, connection: &Connection) -> Access {
    let streets = &layout.streets;
    let turns = &connection.turns;
    let nodes =
        turns.iter().map(|turn| streets.access_at(streets.nodes[streets.node_of(turn.0)].osm_id));
    let edges = turns[..turns.len() - 1].iter().map(|turn| streets.access_along(turn.1));
    nodes.chain(edges).fold(streets.access_through(turns), Access::and)
}
