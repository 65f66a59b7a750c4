//! The map's roads as a graph: edges of one cross-section each, between nodes.

mod barriers;
mod control_tags;
mod controls;
mod join;
mod lone_controls;
mod passages;
mod read;
mod restrictions;
mod rules;
mod service_roads;
mod squares;
mod turns;

use std::collections::{BTreeMap, BTreeSet};

use autosim_world::{Access, Defect, DrivingSide, SignalRole, TrafficControl};
pub use barriers::{Barrier, BarrierKind};
use glam::DVec2;
use restrictions::Restriction;
pub use restrictions::{TurnBan, admits_cars};
pub use squares::squares;
pub use turns::{NodeTurn, TurnDifficulty, keep_needed};

use crate::areas::{Area, Projected};
use crate::geometry::{Curve, Ray};
use crate::location::Country;
use crate::tags::{Arrows, CrossSection, RoadWay};
use crate::vegetation::Footprints;
use crate::{MapError, MapOptions};

/// What a street graph is read from.
pub struct Site<'a> {
    pub projected: Projected<'a>,
    pub country: &'a Country,
    pub options: &'a MapOptions,
    pub buildings: &'a [Area<'a>],
    /// The drivable areas.
    pub squares: &'a [Area<'a>],
}

/// The map's roads as nodes and edges, before they have lanes or heights.
pub struct StreetGraph {
    pub side: DrivingSide,
    pub ways: Vec<RoadWay>,
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    /// The restrictions, until turns are chosen.
    restrictions: Vec<Restriction>,
    /// What they ban, in order, but for single turns that cars may not make.
    pub bans: Vec<TurnBan>,
    /// By their ids, the nodes whose traffic lights stop everyone.
    signals: BTreeMap<i64, SignalRole>,
    pub barriers: Vec<Barrier>,
    barred_nodes: BTreeSet<i64>,
    /// The buildings and barriers that turning circles keep clear of.
    pub obstacles: Footprints,
    /// The tags that are not honoured.
    pub ignored: Vec<Defect>,
    /// How many nodes the builder has added.
    added_nodes: i64,
    /// For each of `ways`, along its own order of nodes and against it.
    rules: Vec<[rules::WayRules; 2]>,
    /// By id, the map's nodes that not everyone gets past.
    node_access: BTreeMap<i64, Access>,
}

/// A place where edges meet or end.
#[derive(Clone, Debug, Default)]
pub struct Node {
    pub osm_id: i64,
    pub place: DVec2,
    pub arms: Vec<Arm>,
    /// Whether a restriction has taken turns away.
    pub is_restricted: bool,
    /// From which arm to which cars may go.
    pub turns: Vec<NodeTurn>,
}

/// A mapped point of an edge.
#[derive(Clone, Copy, Debug)]
pub struct Vertex {
    pub osm_id: i64,
    pub place: DVec2,
    /// How far along its edge it is.
    pub station: f64,
    /// The way that goes on from here, or that ends here: an index into [`StreetGraph::ways`].
    pub way: usize,
    /// Whether that way's own order of nodes is against the edge's.
    pub against: bool,
    /// What a planner has fixed: the road's height, and its rise per metre to the edge's left.
    pub height: Option<f64>,
    pub bank: Option<f64>,
}

/// A road of one cross-section between two nodes.
#[derive(Clone, Debug)]
pub struct Edge {
    pub nodes: [usize; 2],
    pub vertices: Vec<Vertex>,
    pub cross_section: CrossSection,
    pub ends: [EdgeEnd; 2],
    /// The smooth centre line, once the layout has drawn it.
    pub curve: Curve,
}

/// The arrows, traffic control and crossing that traffic meets at one end of an edge.
#[derive(Clone, Debug, Default)]
pub struct EdgeEnd {
    pub arrows: Vec<Arrows>,
    pub control: TrafficControl,
    pub crossing: Option<CrossingKind>,
    /// Lights for this approach alone.
    pub signal: Option<SignalRole>,
    /// The mapped node of its sign or its lights.
    pub source: Option<i64>,
    /// The metres by which its stop line is set back.
    pub room: f64,
}

impl EdgeEnd {
    /// Puts up the sign that a node maps, unless it has a stop sign.
    fn sign(&mut self, control: TrafficControl, source: i64) {
        if self.control != TrafficControl::Stop {
            self.control = control;
            self.source = Some(source);
        }
    }
}

/// How a pedestrian crossing is marked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum CrossingKind {
    Unmarked,
    Zebra,
}

/// One end of an edge. It also names the direction of travel that leaves from that end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Arm {
    pub edge: usize,
    pub end: usize,
}

impl Arm {
    /// The two ends of an edge.
    pub fn both(edge: usize) -> [Self; 2] {
        [0, 1].map(|end| Self { edge, end })
    }

    /// The other end of the same edge.
    pub fn opposite(self) -> Self {
        Self { end: 1 - self.end, ..self }
    }

    /// Its index among the arms of all edges.
    pub fn index(self) -> usize {
        2 * self.edge + self.end
    }
}

impl Node {
    /// Whether it is one of the map's, not one that the builder has added.
    pub fn is_mapped(&self) -> bool {
        self.osm_id > read::FIRST_ADDED_NODE / 2
    }
}

impl Edge {
    /// Its length along its mapped vertices, in metres.
    pub fn mapped_length(&self) -> f64 {
        self.vertices[self.vertices.len() - 1].station
    }

    /// The index of the vertex at or before `station`; never the last.
    pub fn vertex_at(&self, station: f64) -> usize {
        self.vertices[1..self.vertices.len() - 1].partition_point(|it| it.station <= station)
    }

    /// The vertex `steps` in from one end.
    pub fn vertex_from(&self, end: usize, steps: usize) -> &Vertex {
        &self.vertices[if end == 0 { steps } else { self.vertices.len() - 1 - steps }]
    }

    /// The station that lies `distance` in from one end.
    pub fn station_from(&self, end: usize, distance: f64) -> f64 {
        if end == 0 { distance } else { self.curve.length() - distance }
    }
}

impl StreetGraph {
    /// Reads the roads of a map, with their controls and turn restrictions.
    pub fn read(
        site: &Site,
        side: DrivingSide,
        warnings: &mut Vec<Defect>,
    ) -> Result<Self, MapError> {
        let map = site.projected.map;
        let (ways, mut lines) = read::road_lines(site, side, warnings)?;
        let tags = ways.iter().filter_map(|way| map.way(way.id)).map(|way| &way.tags);
        let on_roads = lines.iter().flatten().filter_map(|vertex| map.node(vertex.osm_id));
        let mut streets = Self {
            side,
            rules: tags.map(|tags| rules::WayRules::read(tags, site.country)).collect(),
            node_access: rules::of_nodes(on_roads),
            ways,
            nodes: Vec::new(),
            edges: Vec::new(),
            restrictions: Restriction::all_in(map),
            bans: Vec::new(),
            signals: BTreeMap::new(),
            barriers: Vec::new(),
            barred_nodes: BTreeSet::new(),
            obstacles: Footprints::of_areas(site.buildings),
            ignored: Vec::new(),
            added_nodes: 0,
        };
        streets.level_passages(map, &lines);
        streets.cross_squares(site, &mut lines, warnings);
        streets.cut_at_barriers(map, &mut lines);
        streets.split_into_edges(lines, warnings);
        streets.join_like_edges();
        if !site.options.private_roads {
            streets.drop_minor_service_roads();
        }
        streets.read_controls(map);
        Ok(streets)
    }

    /// An id for a node that the map lacks.
    fn new_node_id(&mut self) -> i64 {
        self.added_nodes += 1;
        read::FIRST_ADDED_NODE + self.added_nodes
    }

    /// Notes that a tag of an element is not honoured, and why.
    fn ignore(&mut self, kind: &str, id: i64, tag: &str, cause: &str) {
        let message = format!("{tag}: {cause}");
        self.ignored.push(Defect { element: format!("{kind} {id}"), message });
    }

    /// The job of the lights that stop everyone at a node, if it has any.
    pub fn lights_at(&self, node: usize) -> Option<SignalRole> {
        self.signals.get(&self.nodes[node].osm_id).copied()
    }

    /// Makes the nodes afresh from the ends of the edges.
    fn link_nodes(&mut self) {
        let arms = (0..self.edges.len()).flat_map(Arm::both);
        let mut arms: Vec<_> =
            arms.map(|arm| (*self.edges[arm.edge].vertex_from(arm.end, 0), arm)).collect();
        arms.sort_by_key(|(vertex, _)| vertex.osm_id);
        self.nodes.clear();
        for meeting in arms.chunk_by(|a, b| a.0.osm_id == b.0.osm_id) {
            let Vertex { osm_id, place, .. } = meeting[0].0;
            let arms: Vec<Arm> = meeting.iter().map(|&(_, arm)| arm).collect();
            arms.iter().for_each(|arm| self.edges[arm.edge].nodes[arm.end] = self.nodes.len());
            self.nodes.push(Node { osm_id, place, arms, ..Node::default() });
        }
    }

    /// The node at an arm.
    pub fn node_of(&self, arm: Arm) -> usize {
        self.edges[arm.edge].nodes[arm.end]
    }

    /// The cross-section of an arm's edge.
    pub fn cross_section(&self, arm: Arm) -> &CrossSection {
        &self.edges[arm.edge].cross_section
    }

    /// What traffic meets as it arrives by an arm.
    pub fn end(&self, arm: Arm) -> &EdgeEnd {
        &self.edges[arm.edge].ends[arm.end]
    }

    /// How many lanes arrive at a node by an arm.
    pub fn lanes_in(&self, arm: Arm) -> usize {
        self.cross_section(arm).lanes[1 - arm.end]
    }

    /// How many lanes leave a node by an arm.
    pub fn lanes_out(&self, arm: Arm) -> usize {
        self.cross_section(arm).lanes[arm.end]
    }

    /// The mapped way at a station of an edge.
    pub fn way_at(&self, edge: usize, station: f64) -> &RoadWay {
        let edge = &self.edges[edge];
        &self.ways[edge.vertices[edge.vertex_at(station)].way]
    }

    /// The mapped way at an arm's node.
    pub fn way_of(&self, arm: Arm) -> &RoadWay {
        &self.ways[self.edges[arm.edge].vertex_from(arm.end, 0).way]
    }

    /// The centre line, `distance` out along an arm, and facing away from its node.
    pub fn outward(&self, arm: Arm, distance: f64) -> Ray {
        let edge = &self.edges[arm.edge];
        let ray = edge.curve.at(edge.station_from(arm.end, distance));
        if arm.end == 0 { ray } else { ray.reversed() }
    }

    /// The driving side as a sign: 1 where traffic keeps right, and so turns round to the left.
    pub fn side_sign(&self) -> f64 {
        if self.side == DrivingSide::Right { 1.0 } else { -1.0 }
    }
}
