//! Signals, signs and crossings. Mappers put them on a junction's node, or on the way up to it.

use autosim_osm::{OsmData, Tags};
use autosim_world::TrafficControl;

use super::read::measure;
use super::{Arm, CrossingKind, Edge, EdgeEnd, StreetGraph};

/// How far before a junction, in metres, a signal or a sign still belongs to it.
const APPROACH: f64 = 45.0;
/// The same for a crossing, on either side.
const CORNER: f64 = 24.0;
/// The least road, in metres, that is left beside a crossing in mid-block.
const MIN_BLOCK: f64 = 14.0;

/// The traffic control or crossing that a node's tags describe.
#[derive(Clone, Copy, PartialEq)]
enum ControlTag {
    Signal,
    SignalledCrossing,
    Crossing(CrossingKind),
    Sign(TrafficControl),
    /// A sign for every approach.
    AllWay(TrafficControl),
}

fn tag(tags: &Tags) -> Option<ControlTag> {
    let crossing = tags.get("crossing");
    let signalled = matches!(crossing, Some("traffic_signals" | "pelican" | "toucan"))
        || tags.get("crossing:signals") == Some("yes");
    let unmarked = crossing == Some("unmarked") || tags.get("crossing:markings") == Some("no");
    Some(match tags.get("highway")? {
        "traffic_signals" | "crossing" if signalled => ControlTag::SignalledCrossing,
        "traffic_signals" => ControlTag::Signal,
        "crossing" if crossing == Some("no") => return None,
        "crossing" if unmarked => ControlTag::Crossing(CrossingKind::Unmarked),
        "crossing" => ControlTag::Crossing(CrossingKind::Zebra),
        "stop" if tags.get("stop") == Some("all") => ControlTag::AllWay(TrafficControl::Stop),
        "stop" => ControlTag::Sign(TrafficControl::Stop),
        "give_way" => ControlTag::Sign(TrafficControl::GiveWay),
        "mini_roundabout" => ControlTag::AllWay(TrafficControl::GiveWay),
        _ => return None,
    })
}

/// A traffic control or crossing, and the vertex of an edge that it is mapped on.
struct MappedControl {
    edge: usize,
    vertex: usize,
    tag: ControlTag,
    /// The end of the edge that the traffic it is meant for is heading to.
    toward: Option<usize>,
}

impl StreetGraph {
    /// Assigns the map's signals, signs and crossings to nodes and to the ends of edges.
    pub(super) fn read_controls(&mut self, map: &OsmData) {
        self.split_at_mid_block_crossings(map);
        for mapped in self.mapped_controls(map) {
            let on_node = self.end_under(&mapped);
            let Some(arm) =
                self.junction_for(&mapped).or(on_node).or_else(|| self.end_near(&mapped))
            else {
                continue;
            };
            let node = self.node_of(arm);
            let is_junction = self.nodes[node].arms.len() > 2;
            let end = &mut self.edges[arm.edge].ends[arm.end];
            match mapped.tag {
                ControlTag::Signal | ControlTag::SignalledCrossing => {
                    self.nodes[node].signalled = true
                }
                ControlTag::Crossing(kind) => end.crossing = end.crossing.max(Some(kind)),
                ControlTag::Sign(control) if is_junction && on_node == Some(arm) => {
                    self.sign_minor_arms(node, control)
                }
                ControlTag::Sign(control) | ControlTag::AllWay(control) if is_junction => {
                    end.control = control
                }
                ControlTag::Sign(_) | ControlTag::AllWay(_) => {}
            }
        }
    }

    fn mapped_controls(&self, map: &OsmData) -> Vec<MappedControl> {
        let mut mapped_controls = Vec::new();
        for (index, edge) in self.edges.iter().enumerate() {
            for (at, vertex) in edge.vertices.iter().enumerate() {
                let Some(node) = map.node(vertex.osm_id) else { continue };
                let Some(tag) = tag(&node.tags) else { continue };
                let toward =
                    match node.tags.get("traffic_signals:direction").or(node.tags.get("direction"))
                    {
                        _ if !edge.cross_section.is_two_way() => Some(1),
                        Some("forward") => Some(usize::from(!vertex.against)),
                        Some("backward") => Some(usize::from(vertex.against)),
                        _ => None,
                    };
                mapped_controls.push(MappedControl { edge: index, vertex: at, tag, toward });
            }
        }
        mapped_controls
    }

    fn distance_to(&self, mapped: &MappedControl, end: usize) -> f64 {
        let edge = &self.edges[mapped.edge];
        (edge.vertex_from(end, 0).station - edge.vertices[mapped.vertex].station).abs()
    }

    fn end_under(&self, mapped: &MappedControl) -> Option<Arm> {
        Arm::both(mapped.edge).into_iter().find(|arm| self.distance_to(mapped, arm.end) == 0.0)
    }

    fn end_near(&self, mapped: &MappedControl) -> Option<Arm> {
        Arm::both(mapped.edge).into_iter().find(|arm| self.distance_to(mapped, arm.end) < MIN_BLOCK)
    }

    /// The arm of the junction that a control belongs to, if one is near enough.
    fn junction_for(&self, mapped: &MappedControl) -> Option<Arm> {
        let is_crossing =
            matches!(mapped.tag, ControlTag::Crossing(_) | ControlTag::SignalledCrossing);
        let reached = Arm::both(mapped.edge).into_iter().filter_map(|mut arm| {
            let mut distance = self.distance_to(mapped, arm.end);
            let range = match mapped.tag {
                _ if is_crossing => CORNER,
                _ if mapped.toward != Some(1 - arm.end) => APPROACH,
                ControlTag::Signal => CORNER,
                _ => 0.0,
            };
            let behind = !is_crossing && distance > 0.0 && mapped.toward == Some(1 - arm.end);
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

    /// A sign on a junction's own node is for the lesser roads, or for all if they are equal.
    fn sign_minor_arms(&mut self, node: usize, control: TrafficControl) {
        let arms = self.nodes[node].arms.clone();
        let best = arms.iter().map(|&arm| self.cross_section(arm).rank()).min();
        let all_equal = arms.iter().all(|&arm| Some(self.cross_section(arm).rank()) == best);
        for arm in arms {
            if all_equal || Some(self.cross_section(arm).rank()) != best {
                self.edges[arm.edge].ends[arm.end].control = control;
            }
        }
    }

    /// Gives each signal or painted crossing that is far from any junction a node of its own.
    fn split_at_mid_block_crossings(&mut self, map: &OsmData) {
        // From the far end, so that the vertices of the controls still to come stay where they are.
        let mut mapped_controls = self.mapped_controls(map);
        mapped_controls.retain(|mapped| {
            matches!(
                mapped.tag,
                ControlTag::Signal
                    | ControlTag::SignalledCrossing
                    | ControlTag::Crossing(CrossingKind::Zebra)
            ) && self.junction_for(mapped).is_none()
        });
        for mapped in mapped_controls.iter().rev() {
            if self.end_near(mapped).is_some() {
                continue;
            }
            let edge = &mut self.edges[mapped.edge];
            let mut vertices = edge.vertices[mapped.vertex..].to_vec();
            measure(&mut vertices);
            edge.vertices.truncate(mapped.vertex + 1);
            let before = edge.vertices[mapped.vertex - 1];
            edge.vertices[mapped.vertex].way = before.way;
            edge.vertices[mapped.vertex].against = before.against;
            let ends = [EdgeEnd::default(), std::mem::take(&mut edge.ends[1])];
            let rest = Edge { vertices, ends, curve: edge.curve.clone(), ..*edge };
            self.edges.push(rest);
        }
        self.link_nodes();
    }
}
