//! Who may use each edge, each of its lanes, and each node.

use std::collections::BTreeMap;

use autosim_osm::{Node, Tags};
use autosim_world::{Access, Side, VehicleClass, VehicleClasses};

use super::{Arm, StreetGraph, Vertex};
use crate::location::Country;
use crate::tags::access::{self, Direction};
use crate::tags::{limits, lines, speed};

/// The rules for one direction of a way.
#[derive(Clone, Debug, Default)]
pub struct WayRules {
    access: Access,
    /// For each lane that cars use, from the left; empty where the lanes are alike.
    lanes: Vec<Access>,
    /// The same for speed limits, in m/s.
    speeds: Vec<Option<f64>>,
    /// For each lane, or once for all: whether traffic may leave it to the left, and to the right.
    changes: Vec<[bool; 2]>,
    bans_overtaking: bool,
    is_unmarked: bool,
    /// It is part of a ring that has no priority over the roads that enter it.
    is_circular: bool,
}

impl WayRules {
    /// The rules along a way, and against it.
    pub fn read(tags: &Tags, country: &Country) -> [Self; 2] {
        Direction::BOTH.map(|direction| {
            let limits = limits::limits(tags, Some(direction));
            let classes = access::lane_access(tags, direction).unwrap_or_default();
            let is_for_cars = |lane: &VehicleClasses| lane.contains(VehicleClass::Car);
            let lanes: Vec<Access> =
                classes.iter().copied().filter(is_for_cars).map(Access::only).collect();
            let allowed = access::allowed(tags, direction);
            // A closed road is only built for those who have the right to use it.
            let by_class = if is_for_cars(&allowed) { allowed } else { VehicleClasses::ALL };
            let speed = |it| speed::limit(it, country, 0.0).map(|kmh| kmh / 3.6);
            let speeds = of_car_lanes(access::per_lane(tags, "maxspeed", direction), &classes);
            let changes = of_car_lanes(lines::change_values(tags, direction), &classes);
            Self {
                access: limits.and(Access::only(by_class)),
                lanes,
                speeds: speeds.map(speed).collect(),
                changes: changes
                    .map(|it| Side::BOTH.map(|side| lines::may_change(it, side)))
                    .collect(),
                bans_overtaking: !lines::may_overtake(tags, direction),
                is_unmarked: tags.get("lane_markings") == Some("no"),
                is_circular: tags.get("junction") == Some("circular"),
            }
        })
    }
}

/// Of a value for each lane, those for the lanes that `classes` leave to cars.
fn of_car_lanes<'a>(
    text: Option<&'a str>,
    classes: &[VehicleClasses],
) -> impl Iterator<Item = &'a str> {
    let values = text.into_iter().flat_map(|text| text.split('|'));
    let is_per_lane = values.clone().count() > 1;
    let is_for_cars =
        move |at: usize| classes.get(at).is_none_or(|it| it.contains(VehicleClass::Car));
    values
        .enumerate()
        .filter(move |(at, _)| !is_per_lane || is_for_cars(*at))
        .map(|(_, value)| value)
}

/// By id, the access of those nodes that not everyone gets past.
pub fn of_nodes<'a>(nodes: impl Iterator<Item = &'a Node>) -> BTreeMap<i64, Access> {
    let tagged = nodes.filter(|node| !node.tags.is_empty());
    let all = tagged.map(|node| (node.id, node_access(&node.tags)));
    all.filter(|(_, access)| *access != Access::default()).collect()
}

fn node_access(tags: &Tags) -> Access {
    let limits = limits::limits(tags, None);
    let classes = access::passing(tags);
    let fitting =
        if limits::fits_car(&limits) { classes } else { classes.without(VehicleClass::Car) };
    limits.and(Access::only(fitting))
}

impl StreetGraph {
    /// The rules of the way that goes on from a vertex, for traffic that leaves by `arm`.
    fn rules_at(&self, arm: Arm, vertex: &Vertex) -> &WayRules {
        &self.rules[vertex.way][usize::from(vertex.against) ^ arm.end]
    }

    /// Whether an arm is part of a ring whose traffic goes first.
    pub fn has_ring_priority(&self, arm: Arm) -> bool {
        let vertex = self.edges[arm.edge].vertex_from(arm.end, 0);
        self.cross_section(arm).roundabout && !self.rules_at(arm, vertex).is_circular
    }

    /// Whether an edge's road has no paint, as it is unpaved or mapped with none.
    pub fn is_unpainted(&self, index: usize) -> bool {
        let edge = &self.edges[index];
        let middle = &edge.vertices[edge.vertex_at(edge.curve.length() / 2.0)];
        edge.cross_section.surface.is_unpaved() || self.rules[middle.way][0].is_unmarked
    }

    /// Whether the way that goes on from a vertex may forbid crossing some line.
    pub fn has_solid_lines(&self, vertex: &Vertex) -> bool {
        self.rules[vertex.way].iter().any(|it| it.bans_overtaking || !it.changes.is_empty())
    }

    /// Whether traffic in a lane from an arm may cross to one side, on the way from a vertex.
    pub fn may_cross(
        &self,
        arm: Arm,
        vertex: &Vertex,
        lane: usize,
        side: Side,
        oncoming: bool,
    ) -> bool {
        let rules = self.rules_at(arm, vertex);
        let changes = match rules.changes[..] {
            [all] => Some(all),
            _ => rules
                .changes
                .get(lane)
                .copied()
                .filter(|_| rules.changes.len() == self.lanes_out(arm)),
        };
        changes.is_none_or(|it| it[side as usize]) && !(oncoming && rules.bans_overtaking)
    }

    /// Who may pass a node of the map.
    pub fn access_at(&self, osm_id: i64) -> Access {
        self.node_access.get(&osm_id).copied().unwrap_or_default()
    }

    /// Who may drive the whole of an edge, from this end.
    pub fn access_along(&self, arm: Arm) -> Access {
        let vertices = &self.edges[arm.edge].vertices;
        let ways = vertices.iter().map(|vertex| self.rules_at(arm, vertex).access);
        let nodes = vertices[1..vertices.len() - 1].iter().map(|it| self.access_at(it.osm_id));
        ways.chain(nodes).fold(Access::default(), Access::and)
    }

    /// Who may drive in one lane of those that leave by an arm, besides [`Self::access_along`].
    pub fn lane_access(&self, arm: Arm, lane: usize) -> Access {
        let rules = self.edges[arm.edge].vertices.iter().map(|it| self.rules_at(arm, it));
        let lined_up = rules.filter(|rules| rules.lanes.len() == self.lanes_out(arm));
        lined_up.map(|rules| rules.lanes[lane]).fold(Access::default(), Access::and)
    }

    /// The speed limit of such a lane, in m/s, if it has one of its own.
    pub fn lane_speed(&self, arm: Arm, lane: usize) -> Option<f64> {
        let edge = &self.edges[arm.edge];
        let middle = &edge.vertices[edge.vertex_at(edge.mapped_length() / 2.0)];
        let speeds = &self.rules_at(arm, middle).speeds;
        *speeds.get(lane).filter(|_| speeds.len() == self.lanes_out(arm))?
    }
}
