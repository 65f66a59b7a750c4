//! Signals, signs and crossings. Mappers put them on a junction's node, or on the way up to it.

use std::collections::{BTreeMap, BTreeSet};

use autosim_osm::OsmData;
use autosim_world::{RoadClass, SignalRole, TrafficControl};
use glam::DVec2;

use super::control_tags::{ControlTag, is_for_forward};
use super::{Arm, StreetGraph};
use crate::geometry::{SparseGrid, bounds};
use crate::tags::is_set;

/// How far before a junction, in metres, a signal or a sign still belongs to it.
const APPROACH: f64 = 45.0;
/// The same for a crossing, on either side.
const CORNER: f64 = 24.0;
/// Nodes this near each other, in metres, share their lights.
const SAME_JUNCTION: f64 = 35.0;
/// The cosine of the widest angle between roads that still run the same way.
const PARALLEL: f64 = 0.75;

/// A traffic control or crossing, and the vertex of an edge that it is mapped on.
#[derive(Clone, Copy)]
pub(super) struct MappedControl {
    pub osm_id: i64,
    pub edge: usize,
    pub station: f64,
    pub tag: ControlTag,
    /// The direction of the edge there.
    pub heading: DVec2,
    /// The end of the edge that the traffic it is meant for is heading to.
    pub toward: Option<usize>,
    /// The arm of the junction that it may belong to.
    pub junction: Option<Arm>,
}

impl StreetGraph {
    /// Assigns the map's signals, signs and crossings to nodes and to the ends of edges.
    pub(super) fn read_controls(&mut self, map: &OsmData) {
        let mut all = self.mapped_controls(map);
        self.drop_those_for_others(map, &mut all);
        let mut near = SparseGrid::new(SAME_JUNCTION);
        for (index, mapped) in all.iter().enumerate() {
            if let Some(arm) = mapped.junction {
                near.insert(bounds([self.place_of(arm)]), index);
            }
        }
        let mut lone = Vec::new();
        for mapped in &all {
            let Some(arm) = mapped.junction else {
                lone.push(*mapped);
                continue;
            };
            let place = self.place_of(arm);
            let is_here = |it: &&MappedControl| {
                it.junction.is_some_and(|arm| self.place_of(arm).distance(place) < SAME_JUNCTION)
            };
            let others = || near.around(place, SAME_JUNCTION).map(|at| &all[at]).filter(is_here);
            let is_lights = matches!(mapped.tag, ControlTag::Lights | ControlTag::CrossingLights);
            match self.motorway_signal(mapped, arm) {
                Some(role) => {
                    lone.push(MappedControl { tag: ControlTag::Special(role), ..*mapped })
                }
                None if !is_lights
                    || self.are_junction_lights(map, arm, &others().collect::<Vec<_>>()) =>
                {
                    self.control_junction(map, mapped, arm)
                }
                // The other lights only mark the crossing's stop lines.
                None => {
                    lone.extend(Some(*mapped).filter(|it| it.tag == ControlTag::CrossingLights))
                }
            }
        }
        self.give_way_to_priority_roads(map);
        self.place_lone_controls(lone);
    }

    fn place_of(&self, arm: Arm) -> DVec2 {
        self.nodes[self.node_of(arm)].place
    }

    fn mapped_controls(&self, map: &OsmData) -> Vec<MappedControl> {
        let mut all = Vec::new();
        for (index, edge) in self.edges.iter().enumerate() {
            for (at, vertex) in edge.vertices.iter().enumerate() {
                let Some(node) = map.node(vertex.osm_id) else { continue };
                let Some(tag) = ControlTag::read(&node.tags) else { continue };
                let segment = &edge.vertices[at.min(edge.vertices.len() - 2)..];
                let heading = (segment[1].place - segment[0].place).normalize_or_zero();
                let forward = if vertex.against { -heading } else { heading };
                let toward = match is_for_forward(&node.tags, forward) {
                    _ if !edge.cross_section.is_two_way() => Some(1),
                    Some(is_forward) => Some(usize::from(is_forward != vertex.against)),
                    None => None,
                };
                let (osm_id, station) = (vertex.osm_id, vertex.station);
                let mapped = MappedControl {
                    osm_id,
                    edge: index,
                    station,
                    tag,
                    heading,
                    toward,
                    junction: None,
                };
                all.push(MappedControl { junction: self.junction_for(&mapped), ..mapped });
            }
        }
        all
    }

    /// Drops the signs that are for a way that is not built, and the level crossings of tracks that
    /// no train runs on.
    fn drop_those_for_others(&self, map: &OsmData, all: &mut Vec<MappedControl>) {
        let is_doubtful = |it: &&MappedControl| match it.tag {
            ControlTag::Sign(_) => it.junction.is_none() || self.end_under(it).is_none(),
            tag => matches!(tag, ControlTag::Railway(_)),
        };
        let doubtful: BTreeMap<i64, ControlTag> =
            all.iter().filter(is_doubtful).map(|it| (it.osm_id, it.tag)).collect();
        if doubtful.is_empty() {
            return;
        }
        let vertices = self.edges.iter().flat_map(|edge| &edge.vertices);
        let built: BTreeSet<i64> = vertices.map(|vertex| self.ways[vertex.way].id).collect();
        let mut dropped: BTreeSet<i64> = BTreeSet::new();
        for way in map.ways.iter().filter(|way| !built.contains(&way.id)) {
            let highway = way.tags.get("highway");
            let is_for_vehicles = highway.is_some_and(|it| !matches!(it, "footway" | "steps"));
            let is_idle =
                matches!(way.tags.get("railway"), Some("tram" | "abandoned" | "disused" | "razed"));
            let is_for_it = |id: &&i64| match doubtful.get(id) {
                Some(ControlTag::Sign(_)) => is_for_vehicles,
                tag => tag.is_some() && is_idle,
            };
            if is_for_vehicles || is_idle {
                dropped.extend(way.nodes.iter().filter(is_for_it));
            }
        }
        all.retain(|it| !dropped.contains(&it.osm_id));
    }

    pub(super) fn distance_to(&self, mapped: &MappedControl, end: usize) -> f64 {
        (self.edges[mapped.edge].vertex_from(end, 0).station - mapped.station).abs()
    }

    fn end_under(&self, mapped: &MappedControl) -> Option<Arm> {
        Arm::both(mapped.edge).into_iter().find(|arm| self.distance_to(mapped, arm.end) == 0.0)
    }

    /// The arm of the junction that a control may belong to, if one is near enough.
    fn junction_for(&self, mapped: &MappedControl) -> Option<Arm> {
        let is_crossing =
            matches!(mapped.tag, ControlTag::Crossing(_) | ControlTag::CrossingLights);
        let reached = Arm::both(mapped.edge).into_iter().filter_map(|mut arm| {
            let mut distance = self.distance_to(mapped, arm.end);
            let is_behind = mapped.toward == Some(1 - arm.end);
            let range = match mapped.tag {
                ControlTag::Special(_) | ControlTag::Railway(_) => 0.0,
                _ if is_crossing => CORNER,
                _ if !is_behind => APPROACH,
                ControlTag::Lights => CORNER,
                _ => 0.0,
            };
            let behind = !is_crossing && distance > 0.0 && is_behind;
            while distance <= range {
                match self.nodes[self.node_of(arm)].arms[..] {
                    [_] => return None,
                    [a, b] => arm = if a == arm { b } else { a }.opposite(),
                    _ => return Some((behind, distance, arm)),
                }
                distance += self.edges[arm.edge].mapped_length().max(1.0);
            }
            None
        });
        reached.min_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))).map(|(.., arm)| arm)
    }

    /// The job of plain lights near a junction on a motorway itself, which never takes turns.
    fn motorway_signal(&self, mapped: &MappedControl, arm: Arm) -> Option<SignalRole> {
        let roads = || self.nodes[self.node_of(arm)].arms.iter().map(|&it| self.cross_section(it));
        let is_on_motorway = roads().all(|it| it.class == RoadClass::Motorway)
            && roads().filter(|it| !it.link).count() > 1;
        let is_ramp = self.edges[mapped.edge].cross_section.link;
        (mapped.tag == ControlTag::Lights && is_on_motorway).then_some(if is_ramp {
            SignalRole::RampMeter
        } else {
            SignalRole::Standby
        })
    }

    /// Whether the lights among the controls round a junction are its own, or only a crossing's.
    fn are_junction_lights(&self, map: &OsmData, arm: Arm, controls: &[&MappedControl]) -> bool {
        let has = |tag: ControlTag| controls.iter().any(|it| it.tag == tag);
        let is_lights = |it: &&&MappedControl| {
            matches!(it.tag, ControlTag::Lights | ControlTag::CrossingLights)
        };
        let lights = || controls.iter().filter(is_lights);
        let is_plain = |it: &&MappedControl| {
            let tags = map.node(it.osm_id).map(|node| &node.tags);
            let is_stop_line = |tags: &autosim_osm::Tags| {
                tags.get("highway") == Some("traffic_signals")
                    && matches!(
                        tags.get("traffic_signals"),
                        None | Some("signal" | "traffic_lights")
                    )
            };
            it.tag == ControlTag::Lights || tags.is_some_and(is_stop_line)
        };
        let is_on_junction = |it: &&MappedControl| it.junction == self.end_under(it);
        let arms = &self.nodes[self.node_of(arm)].arms;
        let is_ring = arms.iter().any(|&it| self.cross_section(it).roundabout);
        let has_signs = has(ControlTag::Sign(TrafficControl::Stop))
            || has(ControlTag::Sign(TrafficControl::GiveWay))
            || has(ControlTag::AllWay(TrafficControl::GiveWay));
        let is_across =
            |a: &&MappedControl| lights().any(|b| a.heading.dot(b.heading).abs() < PARALLEL);
        lights().any(is_on_junction)
            || (lights().any(is_across) && !is_ring)
            || (lights().any(is_plain) && !(has_signs && has(ControlTag::CrossingLights)))
    }

    fn control_junction(&mut self, map: &OsmData, mapped: &MappedControl, arm: Arm) {
        let node = self.node_of(arm);
        let is_on_node = self.end_under(mapped) == Some(arm);
        let tags = map.node(mapped.osm_id).map(|node| &node.tags);
        let says_minor = tags.is_some_and(|tags| tags.get("stop") == Some("minor"));
        let (arms, control) = match mapped.tag {
            ControlTag::Lights | ControlTag::CrossingLights => {
                self.signals.insert(self.nodes[node].osm_id, SignalRole::Junction);
                return;
            }
            ControlTag::Crossing(kind) => {
                let end = &mut self.edges[arm.edge].ends[arm.end];
                end.crossing = end.crossing.max(Some(kind));
                return;
            }
            ControlTag::Special(role) => return self.signal_main_road(mapped, node, role),
            ControlTag::Railway(_) => {
                return self.ignore(
                    "node",
                    mapped.osm_id,
                    "railway=level_crossing",
                    "it lies in a junction",
                );
            }
            ControlTag::AllWay(control) => (self.nodes[node].arms.clone(), control),
            ControlTag::Beacon(control) => (self.minor_arms(node, true), control),
            ControlTag::Sign(control) if is_on_node => {
                (self.minor_arms(node, says_minor || control == TrafficControl::GiveWay), control)
            }
            ControlTag::Sign(control) => (vec![arm], control),
        };
        arms.into_iter()
            .for_each(|arm| self.edges[arm.edge].ends[arm.end].sign(control, mapped.osm_id));
    }

    /// Special lights on a junction's own node: a ramp meter holds the lesser roads, and any other
    /// the main road, to which the rest give way.
    fn signal_main_road(&mut self, mapped: &MappedControl, node: usize, role: SignalRole) {
        let minor = self.minor_arms(node, true);
        if minor.len() == self.nodes[node].arms.len() {
            let cause = "no road of its junction is the main one";
            return self.ignore("node", mapped.osm_id, "traffic_signals", cause);
        }
        for arm in self.nodes[node].arms.clone() {
            let end = &mut self.edges[arm.edge].ends[arm.end];
            match (role == SignalRole::RampMeter, minor.contains(&arm)) {
                (true, true) | (false, false) => end.signal = Some(role),
                (false, true) => end.sign(TrafficControl::GiveWay, mapped.osm_id),
                (true, false) => {}
            }
        }
    }

    /// The lesser roads of a junction, or all if they are equal. With `or_stem`, that of three equal
    /// roads which ends there is the lesser.
    fn minor_arms(&self, node: usize, or_stem: bool) -> Vec<Arm> {
        let mut arms = self.nodes[node].arms.clone();
        let rank = |arm: &Arm| self.cross_section(*arm).rank();
        let best = arms.iter().map(rank).min();
        if arms.iter().any(|arm| Some(rank(arm)) != best) {
            arms.retain(|arm| Some(rank(arm)) != best);
        } else if let ([a, b, c], true) = (&arms[..], or_stem) {
            let bend = |[_, a, b]: &[Arm; 3]| self.leaving(*a).dot(self.leaving(*b));
            let choices = [[*a, *b, *c], [*b, *c, *a], [*c, *a, *b]];
            let straightest = choices.into_iter().min_by(|a, b| bend(a).total_cmp(&bend(b)));
            arms = straightest.map(|[stem, ..]| stem).into_iter().collect();
        }
        arms
    }

    /// Where a `priority_road` runs through a junction, the other roads give way to it.
    fn give_way_to_priority_roads(&mut self, map: &OsmData) {
        for node in 0..self.nodes.len() {
            let has_priority = |arm: &Arm| {
                let tags = map.way(self.way_of(*arm).id).map(|way| &way.tags);
                tags.is_some_and(|it| {
                    is_set(it, "priority_road") && it.get("priority_road") != Some("end")
                })
            };
            let (major, minor): (Vec<Arm>, Vec<Arm>) =
                self.nodes[node].arms.iter().copied().partition(has_priority);
            for arm in minor.into_iter().filter(|_| major.len() > 1) {
                let end = &mut self.edges[arm.edge].ends[arm.end];
                if end.control == TrafficControl::None {
                    end.control = TrafficControl::GiveWay;
                }
            }
        }
    }
}
