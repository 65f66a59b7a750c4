//! Gives each signal, sign and crossing that belongs to no junction a node of its own.

use autosim_world::{RoadClass, SignalRole};
use glam::DVec2;

use super::control_tags::ControlTag;
use super::controls::MappedControl;
use super::read::measure;
use super::{Arm, CrossingKind, Edge, EdgeEnd, StreetGraph, Vertex};

/// The least road, in metres, that is left beside a control in mid-block.
const MIN_BLOCK: f64 = 14.0;
/// A crossing with lights is moved this far from a junction, in metres, so that a car fits between.
const CLEAR_OF_JUNCTION: f64 = 19.0;
/// How far before a railway, or lights of their own, cars stop, in metres.
const STOP_LINE_ROOM: f64 = 3.0;

impl StreetGraph {
    pub(super) fn place_lone_controls(&mut self, mut lone: Vec<MappedControl>) {
        lone.iter_mut().for_each(|mapped| self.move_clear_of_junctions(mapped));
        // From the far end, so that the stations of those still to come stay as they are.
        let is_optional =
            |it: &MappedControl| it.tag == ControlTag::Crossing(CrossingKind::Unmarked);
        lone.sort_by(|a, b| a.edge.cmp(&b.edge).then(b.station.total_cmp(&a.station)));
        let mut placed = Vec::new();
        for on_edge in lone.chunk_by(|a, b| a.edge == b.edge) {
            let edge = on_edge[0].edge;
            let mut arm_counts = self.edges[edge].nodes.map(|node| self.nodes[node].arms.len());
            for mapped in on_edge {
                let is_near = |end: &usize| self.distance_to(mapped, *end) < MIN_BLOCK;
                // A node that only parts two edges is shared. A junction must be faced.
                let suits = |end: &usize| (arm_counts[*end] != 2, mapped.toward != Some(*end));
                let end = match [0, 1].into_iter().filter(is_near).min_by_key(suits) {
                    Some(end) => end,
                    None if is_optional(mapped) => continue,
                    None => {
                        self.split_edge(edge, mapped.station);
                        arm_counts[1] = 2;
                        1
                    }
                };
                placed.push((*mapped, self.edges[edge].vertex_from(end, 0).osm_id, end));
            }
        }
        self.link_nodes();
        for (mapped, osm_id, end) in placed {
            let Ok(node) = self.nodes.binary_search_by_key(&osm_id, |it| it.osm_id) else {
                continue;
            };
            match self.nodes[node].arms.len() {
                2 => self.control_mid_block(&mapped, node),
                _ => self.control_near_end(&mapped, node, end),
            }
        }
    }

    fn move_clear_of_junctions(&self, mapped: &mut MappedControl) {
        let edge = &self.edges[mapped.edge];
        let [first, last] = edge.nodes.map(|node| match self.nodes[node].arms.len() {
            ..=2 => 0.0,
            _ => CLEAR_OF_JUNCTION,
        });
        let last = edge.mapped_length() - last;
        if mapped.tag == ControlTag::CrossingLights && first <= last {
            mapped.station = mapped.station.clamp(first, last);
        }
    }

    /// Ends an edge at a station, and makes a new one of the rest.
    fn split_edge(&mut self, index: usize, station: f64) {
        let osm_id = self.new_node_id();
        let edge = &mut self.edges[index];
        let nearest = edge.vertices.iter().position(|it| (it.station - station).abs() < 1.0);
        let at = nearest.unwrap_or_else(|| {
            let at = edge.vertex_at(station);
            let [before, after] = [edge.vertices[at], edge.vertices[at + 1]];
            let share = (station - before.station) / (after.station - before.station);
            let place = before.place.lerp(after.place, share);
            edge.vertices.insert(at + 1, Vertex { osm_id, place, station, ..before });
            at + 1
        });
        let mut vertices = edge.vertices[at..].to_vec();
        measure(&mut vertices);
        edge.vertices.truncate(at + 1);
        edge.vertices[at].way = edge.vertices[at - 1].way;
        edge.vertices[at].against = edge.vertices[at - 1].against;
        let ends = [EdgeEnd::default(), std::mem::take(&mut edge.ends[1])];
        let rest = Edge { vertices, ends, curve: edge.curve.clone(), ..*edge };
        self.edges.push(rest);
    }

    /// The direction in which an arm leaves its node, as mapped.
    pub(super) fn leaving(&self, arm: Arm) -> DVec2 {
        let edge = &self.edges[arm.edge];
        (edge.vertex_from(arm.end, 1).place - edge.vertex_from(arm.end, 0).place)
            .normalize_or_zero()
    }

    fn control_mid_block(&mut self, mapped: &MappedControl, node: usize) {
        let road = self.edges[mapped.edge].cross_section;
        let is_walked = road.class != RoadClass::Motorway && road.sidewalks != [0.0; 2];
        let tag = match mapped.tag {
            ControlTag::Lights if road.class == RoadClass::Motorway && road.link => {
                ControlTag::Special(SignalRole::RampMeter)
            }
            ControlTag::Lights if road.class == RoadClass::Motorway => {
                ControlTag::Special(SignalRole::Standby)
            }
            ControlTag::Lights if !is_walked => ControlTag::Special(SignalRole::Junction),
            tag => tag,
        };
        let osm_id = self.nodes[node].osm_id;
        match tag {
            ControlTag::Lights => _ = self.signals.entry(osm_id).or_insert(SignalRole::Junction),
            ControlTag::CrossingLights => _ = self.signals.insert(osm_id, SignalRole::Crossing),
            _ => {}
        }
        let travel =
            mapped.toward.map(|end| if end == 1 { mapped.heading } else { -mapped.heading });
        let mut arms = self.nodes[node].arms.clone();
        let against = |arm: &Arm| travel.map_or(0.0, |it| it.dot(self.leaving(*arm)));
        arms.sort_by(|a, b| against(a).total_cmp(&against(b)));
        let is_for_one_way = matches!(tag, ControlTag::Sign(_) | ControlTag::Special(_));
        arms.truncate(if travel.is_some() && is_for_one_way { 1 } else { 2 });
        for arm in arms {
            self.edges[arm.edge].ends[arm.end].apply(tag, mapped.osm_id);
        }
    }

    /// A control with no room for a node of its own works at the junction, if it faces that.
    fn control_near_end(&mut self, mapped: &MappedControl, node: usize, end: usize) {
        let away = if end == 0 { mapped.heading } else { -mapped.heading };
        let arms = self.nodes[node].arms.iter().copied().filter(|arm| arm.end == end);
        let arm =
            arms.max_by(|a, b| self.leaving(*a).dot(away).total_cmp(&self.leaving(*b).dot(away)));
        let is_junction = self.nodes[node].arms.len() > 2;
        let (key, is_placed) = match mapped.tag {
            ControlTag::Crossing(_) | ControlTag::Beacon(_) => ("", true),
            ControlTag::Railway(_) => ("railway=level_crossing", false),
            ControlTag::CrossingLights | ControlTag::Lights => ("traffic_signals", false),
            ControlTag::Special(_) => ("traffic_signals", mapped.toward != Some(1 - end)),
            ControlTag::Sign(_) | ControlTag::AllWay(_) => ("highway", mapped.toward == Some(end)),
        };
        let is_crossing = mapped.tag == ControlTag::CrossingLights;
        if let Some(arm) = arm.filter(|_| is_junction && (is_placed || is_crossing)) {
            self.edges[arm.edge].ends[arm.end].apply(mapped.tag, mapped.osm_id);
        }
        if !(key.is_empty() || (is_placed && is_junction)) {
            let cause = if is_junction {
                "it is too near a junction"
            } else {
                "it is at the end of its road"
            };
            self.ignore("node", mapped.osm_id, key, cause);
        }
    }
}

impl EdgeEnd {
    /// Puts up a control that belongs to no junction, which the node `source` maps.
    fn apply(&mut self, tag: ControlTag, source: i64) {
        match tag {
            ControlTag::Lights | ControlTag::Beacon(_) => {}
            ControlTag::CrossingLights => self.crossing = Some(CrossingKind::Zebra),
            ControlTag::Crossing(kind) => self.crossing = self.crossing.max(Some(kind)),
            ControlTag::Sign(control)
            | ControlTag::AllWay(control)
            | ControlTag::Railway(Some(control)) => self.sign(control, source),
            ControlTag::Special(role) => self.signal = Some(role),
            ControlTag::Railway(None) => self.signal = Some(SignalRole::Standby),
        }
        if matches!(tag, ControlTag::Special(_) | ControlTag::Railway(_)) {
            self.room = STOP_LINE_ROOM;
            self.source = Some(source);
        }
    }
}
