//! The unmarked crossings in mid-block, where a footway or a crossing node meets a road.

use std::collections::BTreeSet;

use autosim_osm::OsmData;
use autosim_world::{Crossing, CrossingId, RoadClass, Structure};
use glam::{DVec2, DVec3};

use super::Site;
use super::network::Network;
use super::trace::Footway;
use crate::geometry::SparseGrid;
use crate::roads::Slice;

/// Pedestrians go by a crossing that is within this many metres, and need no other.
const NEAR_ENOUGH: f64 = 24.0;
/// The metres that a crossing keeps from a junction.
const FROM_JUNCTION: f64 = 8.0;
/// The widest road, in metres, that is crossed with no marking.
const WIDEST_ROAD: f64 = 18.0;
const CROSSING_WIDTH: f64 = 3.0;
/// How far behind the curb a pedestrian steps up, in metres.
const STEP_BACK: f64 = 0.5;

/// Adds a crossing wherever the map leads pedestrians over a road that has none nearby.
pub(super) fn add_unmarked(site: Site, map: &OsmData, footways: &[Footway], network: &mut Network) {
    let layout = &site.roads.layout;
    let walked = footways.iter().filter(|it| it.is_walked);
    let on_footways: BTreeSet<i64> = walked.flat_map(|it| it.way.nodes.iter().copied()).collect();
    let is_crossed = |id: i64| {
        map.node(id).is_some_and(|node| {
            node.tags.get("crossing") != Some("no")
                && (on_footways.contains(&id) || node.tags.get("highway") == Some("crossing"))
        })
    };
    let middle = |crossing: &Crossing| crossing.ends[0].midpoint(crossing.ends[1]).truncate();
    let mut grid = SparseGrid::new(2.0 * NEAR_ENOUGH);
    for (index, place) in network.graph.crossings.iter().map(middle).enumerate() {
        grid.insert((place, place), index);
    }
    for index in layout.roads() {
        let edge = &layout.streets.edges[index];
        let half_width = edge.cross_section.half_width;
        if edge.cross_section.class <= RoadClass::Trunk || 2.0 * half_width > WIDEST_ROAD {
            continue;
        }
        let [from, to] = layout.road_range(index);
        let in_range =
            |station: f64| from + FROM_JUNCTION < station && station < to - FROM_JUNCTION;
        for vertex in
            edge.vertices.iter().filter(|it| in_range(it.station) && is_crossed(it.osm_id))
        {
            let slice = site.roads.slice(index, vertex.station);
            let place: DVec2 = slice.centre.place;
            let is_near =
                |at: usize| middle(&network.graph.crossings[at]).distance(place) < NEAR_ENOUGH;
            if site.roads.structure_at(index, vertex.station) != Structure::Tunnel
                && !grid.around(place, NEAR_ENOUGH).any(is_near)
                && let Some(id) = add_crossing(site, &slice, half_width, network)
            {
                grid.insert((place, place), id.index());
            }
        }
    }
}

/// Adds the crossing at a cut across a road, if there is a footpath on each side.
fn add_crossing(
    site: Site,
    slice: &Slice,
    half_width: f64,
    network: &mut Network,
) -> Option<CrossingId> {
    let ends = [half_width, -half_width].map(|offset| slice.point(offset));
    let steps = [1.0, -1.0]
        .map(|side| slice.point(side * (half_width + STEP_BACK)) + DVec3::Z * site.curb_height);
    let anchors = [network.anchor(site, steps[0])?, network.anchor(site, steps[1])?];
    let joints = anchors.map(|anchor| network.joint_at(anchor));
    let id = CrossingId(network.graph.crossings.len() as u32);
    let crossing = Crossing { ends, width: CROSSING_WIDTH, zebra: false, signal: None };
    network.graph.crossings.push(crossing);
    network.add(joints, &[steps[0], ends[0], ends[1], steps[1]], Some(id));
    Some(id)
}
