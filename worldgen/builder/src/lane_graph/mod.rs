//! Builds the World's lane graph from the solved roads.

mod access;
mod controls;
mod footpaths;
mod solid_lines;
mod special_lanes;

use autosim_world::{
    Junction, JunctionId, Lane, LaneGraph, LaneId, LaneKind, MarkingStyle, Polyline, Road, RoadId,
    Structure,
};
use glam::DVec3;
pub use solid_lines::paint_solid_lines;
pub use special_lanes::add_special_lanes;

use crate::layout::{Cluster, Layout};
use crate::roads::{Roads, Slice, simplified};
use crate::street_graph::Arm;

/// How far, in metres, a lane's polyline may be from the true curve.
const LANE_TOLERANCE: f64 = 0.012;
/// A lane that nowhere rises by more than this per metre across is level.
const MIN_CROSS_SLOPE: f32 = 0.001;

/// A lane graph being built, and which of its parts each part of the layout became.
pub struct LaneGraphBuilder {
    pub graph: LaneGraph,
    pub road_of_edge: Vec<Option<RoadId>>,
    pub junction_of_cluster: Vec<JunctionId>,
}

impl LaneGraphBuilder {
    /// Builds the lanes, junctions and traffic controls of all roads.
    pub fn new(roads: &Roads) -> Self {
        let layout = &roads.layout;
        let mut count = 0;
        let number = |cluster: &Cluster| {
            let id = JunctionId(count);
            count += u32::from(!cluster.arms.is_empty());
            id
        };
        let junction_of_cluster = layout.clusters.iter().map(number).collect();
        let mut builder = Self {
            graph: LaneGraph::default(),
            road_of_edge: vec![None; layout.streets.edges.len()],
            junction_of_cluster,
        };
        layout.roads().for_each(|edge| builder.add_road(roads, edge));
        for (index, cluster) in
            layout.clusters.iter().enumerate().filter(|(_, it)| !it.arms.is_empty())
        {
            builder.add_junction(roads, index);
            cluster.arms.iter().for_each(|&arm| builder.control_approach(roads, index, arm));
        }
        builder.restrict_lanes(layout);
        builder
    }

    /// The lanes that leave a junction by an arm, from their drivers' left.
    pub fn lanes_out(&self, arm: Arm) -> &[LaneId] {
        let road = self.road_of_edge[arm.edge].map(|road| &self.graph[road]);
        road.map_or(&[], |road| if arm.end == 0 { &road.forward } else { &road.backward })
    }

    /// The lanes that enter a junction by an arm, from their drivers' left.
    pub fn lanes_in(&self, arm: Arm) -> &[LaneId] {
        self.lanes_out(arm.opposite())
    }

    fn add_lane(&mut self, kind: LaneKind, path: Polyline, width: f64, speed_limit: f64) -> LaneId {
        self.graph.lanes.push(Lane::new(kind, path, width, speed_limit));
        LaneId(self.graph.lanes.len() as u32 - 1)
    }

    /// Gives a lane the slope that goes with each of the `points` that its path has kept.
    fn set_cross_slopes(&mut self, id: LaneId, points: &[DVec3], slope: impl Fn(usize) -> f64) {
        let lane = &mut self.graph.lanes[id.index()];
        lane.cross_slopes = cross_slopes(&lane.path, points, slope);
    }

    fn add_road(&mut self, roads: &Roads, index: usize) {
        let layout = &roads.layout;
        let streets = &roads.layout.streets;
        let edge = &streets.edges[index];
        let slices = roads.slices(index);
        let cross_section = edge.cross_section;
        let id = RoadId(self.graph.roads.len() as u32);
        let line = |offset: f64| slices.iter().map(|slice| slice.point(offset)).collect::<Vec<_>>();
        let [forward, backward] = [0, 1].map(|direction| {
            let mut ids: Vec<LaneId> = Vec::new();
            for lane in 0..cross_section.lanes[direction] {
                let offset = cross_section.lane_offset(direction, lane, streets.side);
                let points = if direction == 0 {
                    line(offset)
                } else {
                    line(-offset).into_iter().rev().collect()
                };
                let added = self.add_lane(
                    LaneKind::Road(id),
                    path(&points),
                    cross_section.lane_width,
                    cross_section.speeds[direction],
                );
                let slope = |at: usize| match direction {
                    0 => slices[at].elevation.bank,
                    _ => -slices[slices.len() - 1 - at].elevation.bank,
                };
                self.set_cross_slopes(added, &points, slope);
                if let Some(&left) = ids.last() {
                    self.graph.lanes[added.index()].left = Some(left);
                    self.graph.lanes[left.index()].right = Some(added);
                }
                ids.push(added);
            }
            ids
        });
        let mut osm_ways: Vec<i64> =
            edge.vertices.iter().map(|vertex| streets.ways[vertex.way].id).collect();
        osm_ways.dedup();
        self.road_of_edge[index] = Some(id);
        self.graph.roads.push(Road {
            name: streets.way_at(index, edge.curve.length() / 2.0).name.clone(),
            osm_ways,
            class: cross_section.class,
            link: cross_section.link,
            roundabout: cross_section.roundabout,
            structure: main_structure(roads, index, &slices),
            centre: path(&line(0.0)),
            ends: Arm::both(index).map(|arm| self.junction_of_cluster[layout.cluster_of(arm)]),
            width: 2.0 * cross_section.half_width,
            sidewalks: cross_section.sidewalks,
            forward,
            backward,
        });
    }

    fn add_junction(&mut self, roads: &Roads, index: usize) {
        let cluster = &roads.layout.clusters[index];
        let mut connections = Vec::new();
        for connection in &cluster.connections {
            let from = self.lanes_in(connection.from.arm)[connection.from.lane];
            let to = self.lanes_out(connection.to.arm)[connection.to.lane];
            let before = &self.graph[from];
            let after = &self.graph[to];
            let mut points: Vec<DVec3> = connection
                .points
                .iter()
                .map(|&place| roads.heights.in_junction(index, place))
                .collect();
            let last = points.len() - 1;
            points[0] = before.path.end();
            points[last] = after.path.start();
            let kind = LaneKind::Connection(self.junction_of_cluster[index], connection.turn);
            let id = self.add_lane(
                kind,
                path(&points),
                before.width.min(after.width),
                before.speed_limit.min(after.speed_limit),
            );
            let slope = |at: usize| {
                let ahead = (points[(at + 1).min(last)] - points[at.saturating_sub(1)]).truncate();
                roads.heights.junction_slope(index).dot(ahead.normalize_or_zero().perp())
            };
            self.set_cross_slopes(id, &points, slope);
            for (first, second) in [(from, id), (id, to)] {
                self.graph.lanes[first.index()].next.push(second);
                self.graph.lanes[second.index()].previous.push(first);
            }
            connections.push(id);
        }
        let mut on_roads: Vec<RoadId> = Vec::new();
        for road in cluster.arms.iter().filter_map(|arm| self.road_of_edge[arm.edge]) {
            if !on_roads.contains(&road) {
                on_roads.push(road);
            }
        }
        let nodes = cluster.nodes.iter().map(|&node| &roads.layout.streets.nodes[node]);
        self.graph.junctions.push(Junction {
            osm_nodes: nodes.filter(|node| node.is_mapped()).map(|node| node.osm_id).collect(),
            centre: roads.heights.in_junction(index, cluster.centre),
            roads: on_roads,
            connections,
        });
    }
}

/// Takes the paint off the roads that have none, and off the connections that leave them.
pub fn remove_paint(graph: &mut LaneGraph, layout: &Layout) {
    let unpainted: Vec<bool> =
        layout.roads().map(|edge| layout.streets.is_unpainted(edge)).collect();
    let is_unpainted = |id: LaneId| graph[id].road().is_some_and(|road| unpainted[road.index()]);
    let is_bare = |id: LaneId| match graph[id].kind {
        LaneKind::Road(_) => is_unpainted(id),
        LaneKind::Connection(..) => graph[id].previous.iter().copied().any(is_unpainted),
    };
    let bare: Vec<bool> = graph.all_lane_ids().map(is_bare).collect();
    let lanes = graph.lanes.iter_mut().chain(&mut graph.other_lanes);
    for (lane, _) in lanes.zip(bare).filter(|(_, is_bare)| *is_bare) {
        lane.symbols.clear();
        for boundary in &mut lane.boundaries {
            boundary.markings.retain(|span| span.marking.style == MarkingStyle::Curb);
        }
    }
}

/// The slope that goes with each of the `points` that a path has kept; none if it is level.
fn cross_slopes(path: &Polyline, points: &[DVec3], slope: impl Fn(usize) -> f64) -> Vec<f32> {
    let mut at = 0;
    let slopes = path.points().iter().map(|kept| {
        at += points[at..].iter().position(|point| point == kept).unwrap_or(0);
        slope(at) as f32
    });
    let slopes: Vec<f32> = slopes.collect();
    if slopes.iter().any(|slope| slope.abs() > MIN_CROSS_SLOPE) { slopes } else { Vec::new() }
}

/// What most of a road runs on or in.
fn main_structure(roads: &Roads, edge: usize, slices: &[Slice]) -> Structure {
    let count = |structure| {
        slices
            .iter()
            .filter(|it| roads.layout.streets.way_at(edge, it.station).structure == structure)
            .count()
    };
    [Structure::Tunnel, Structure::Bridge]
        .into_iter()
        .find(|&it| 2 * count(it) > slices.len())
        .unwrap_or_default()
}

/// A lane's polyline. Where the map folds it into a point, it gets the least possible length.
fn path(points: &[DVec3]) -> Polyline {
    let stub = || Polyline::new(vec![points[0], points[0] + DVec3::X * 0.01]);
    Polyline::new(simplified(points, LANE_TOLERANCE))
        .or_else(stub)
        .expect("the layout's places are finite")
}
