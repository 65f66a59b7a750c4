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
const LEAST_BLOCK: f64 = 14.0;

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    Signal,
    SignalledCrossing,
    Crossing(CrossingKind),
    Sign(TrafficControl),
    /// A sign for every approach.
    AllWay(TrafficControl),
}

fn mark(tags: &Tags) -> Option<Mark> {
    let crossing = tags.get("crossing");
    let signalled = matches!(crossing, Some("traffic_signals" | "pelican" | "toucan"))
        || tags.get("crossing:signals") == Some("yes");
    let unmarked = crossing == Some("unmarked") || tags.get("crossing:markings") == Some("no");
    Some(match tags.get("highway")? {
        "traffic_signals" | "crossing" if signalled => Mark::SignalledCrossing,
        "traffic_signals" => Mark::Signal,
        "crossing" if crossing == Some("no") => return None,
        "crossing" if unmarked => Mark::Crossing(CrossingKind::Unmarked),
        "crossing" => Mark::Crossing(CrossingKind::Zebra),
        "stop" if tags.get("stop") == Some("all") => Mark::AllWay(TrafficControl::Stop),
        "stop" => Mark::Sign(TrafficControl::Stop),
        "give_way" => Mark::Sign(TrafficControl::GiveWay),
        "mini_roundabout" => Mark::AllWay(TrafficControl::GiveWay),
        _ => return None,
    })
}

/// A mark at a vertex of an edge.
struct Marked {
    edge: usize,
    vertex: usize,
    mark: Mark,
    /// The end of the edge that the traffic it is meant for is heading to.
    toward: Option<usize>,
}

impl StreetGraph {
    pub(super) fn read_controls(&mut self, map: &OsmData) {
        self.split_at_mid_block_crossings(map);
        for marked in self.marks(map) {
            let on_node = self.end_under(&marked);
            let Some(arm) =
                self.junction_for(&marked).or(on_node).or_else(|| self.end_near(&marked))
            else {
                continue;
            };
            let node = self.node_of(arm);
            let is_junction = self.nodes[node].arms.len() > 2;
            let end = &mut self.edges[arm.edge].ends[arm.end];
            match marked.mark {
                Mark::Signal | Mark::SignalledCrossing => self.nodes[node].signalled = true,
                Mark::Crossing(kind) => end.crossing = end.crossing.max(Some(kind)),
                Mark::Sign(control) if is_junction && on_node == Some(arm) => {
                    self.sign_minor_arms(node, control)
                }
                Mark::Sign(control) | Mark::AllWay(control) if is_junction => end.control = control,
                Mark::Sign(_) | Mark::AllWay(_) => {}
            }
        }
    }

    fn marks(&self, map: &OsmData) -> Vec<Marked> {
        let mut marks = Vec::new();
        for (index, edge) in self.edges.iter().enumerate() {
            for (at, vertex) in edge.vertices.iter().enumerate() {
                let Some(node) = map.node(vertex.osm_id) else { continue };
                let Some(mark) = mark(&node.tags) else { continue };
                let toward =
                    match node.tags.get("traffic_signals:direction").or(node.tags.get("direction"))
                    {
                        _ if !edge.profile.is_two_way() => Some(1),
                        Some("forward") => Some(usize::from(!vertex.against)),
                        Some("backward") => Some(usize::from(vertex.against)),
                        _ => None,
                    };
                marks.push(Marked { edge: index, vertex: at, mark, toward });
            }
        }
        marks
    }

    fn distance_to(&self, marked: &Marked, end: usize) -> f64 {
        let edge = &self.edges[marked.edge];
        (edge.vertex_from(end, 0).station - edge.vertices[marked.vertex].station).abs()
    }

    fn end_under(&self, marked: &Marked) -> Option<Arm> {
        Arm::both(marked.edge).into_iter().find(|arm| self.distance_to(marked, arm.end) == 0.0)
    }

    fn end_near(&self, marked: &Marked) -> Option<Arm> {
        Arm::both(marked.edge)
            .into_iter()
            .find(|arm| self.distance_to(marked, arm.end) < LEAST_BLOCK)
    }

    /// The arm of the junction that a mark belongs to, if one is near enough.
    fn junction_for(&self, marked: &Marked) -> Option<Arm> {
        let is_crossing = matches!(marked.mark, Mark::Crossing(_) | Mark::SignalledCrossing);
        let reached = Arm::both(marked.edge).into_iter().filter_map(|mut arm| {
            let mut distance = self.distance_to(marked, arm.end);
            let range = match marked.mark {
                _ if is_crossing => CORNER,
                _ if marked.toward != Some(1 - arm.end) => APPROACH,
                Mark::Signal => CORNER,
                _ => 0.0,
            };
            let behind = !is_crossing && distance > 0.0 && marked.toward == Some(1 - arm.end);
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
        let best = arms.iter().map(|&arm| self.profile(arm).rank()).min();
        let all_equal = arms.iter().all(|&arm| Some(self.profile(arm).rank()) == best);
        for arm in arms {
            if all_equal || Some(self.profile(arm).rank()) != best {
                self.edges[arm.edge].ends[arm.end].control = control;
            }
        }
    }

    /// Gives each signal or painted crossing that is far from any junction a node of its own.
    fn split_at_mid_block_crossings(&mut self, map: &OsmData) {
        // From the far end, so that the vertices of the marks still to come stay where they are.
        let mut marks = self.marks(map);
        marks.retain(|marked| {
            matches!(
                marked.mark,
                Mark::Signal | Mark::SignalledCrossing | Mark::Crossing(CrossingKind::Zebra)
            ) && self.junction_for(marked).is_none()
        });
        for marked in marks.iter().rev() {
            if self.end_near(marked).is_some() {
                continue;
            }
            let edge = &mut self.edges[marked.edge];
            let mut vertices = edge.vertices[marked.vertex..].to_vec();
            measure(&mut vertices);
            edge.vertices.truncate(marked.vertex + 1);
            let before = edge.vertices[marked.vertex - 1];
            edge.vertices[marked.vertex].way = before.way;
            edge.vertices[marked.vertex].against = before.against;
            let ends = [EdgeEnd::default(), std::mem::take(&mut edge.ends[1])];
            let rest = Edge { vertices, ends, curve: edge.curve.clone(), ..*edge };
            self.edges.push(rest);
        }
        self.link_nodes();
    }
}
