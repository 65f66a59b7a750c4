//! The roads in plan: centre lines, where each gives way to a junction, and the paths through it.

mod arrows;
mod centre_line;
mod cluster;
mod contacts;
mod flaws;
mod lane_choice;
mod movements;
mod outline;
mod paths;
mod separate;
mod trim;
mod turning;

use autosim_osm::OsmData;
use autosim_world::{SignalRole, Turn};
use cluster::Gathering;
pub use contacts::{Contact, Overlap, PointGrid, overlaps};
use glam::DVec2;

use crate::geometry::polygon::Ring;
use crate::geometry::{Ray, bounds};
use crate::street_graph::{Arm, CrossingKind, NodeTurn, StreetGraph};

/// The least radius, in metres, that a lane's centre is given wherever there is room.
pub const MIN_RADIUS: f64 = 5.2;
/// How often junctions may take in the roads that are in the way of their paths.
const MAX_REPAIRS: usize = 2;

/// All roads and junctions in plan.
pub struct Layout {
    pub streets: StreetGraph,
    pub points: PointGrid,
    /// How much of each end of each edge belongs to the junction there, in metres.
    trims: Vec<[f64; 2]>,
    /// Whether each edge lies wholly inside a junction.
    internal: Vec<bool>,
    pub clusters: Vec<Cluster>,
    cluster_of_node: Vec<usize>,
}

/// A junction in plan: one node, or several that are too close for a road between them.
#[derive(Clone, Debug, Default)]
pub struct Cluster {
    pub nodes: Vec<usize>,
    /// The edges between them.
    pub inner: Vec<usize>,
    /// The roads that leave it, anticlockwise.
    pub arms: Vec<Arm>,
    pub centre: DVec2,
    /// Whether it has lights that stop everyone, and their job.
    pub signalled: bool,
    pub lights: Option<SignalRole>,
    pub connections: Vec<Connection>,
    /// Its paved area.
    pub outlines: Vec<Ring>,
}

/// One lane of an arm.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ArmLane {
    pub arm: Arm,
    /// Counted from its driver's left.
    pub lane: usize,
}

/// A path through a junction, from a lane of one arm to a lane of another.
#[derive(Clone, Debug)]
pub struct Connection {
    pub from: ArmLane,
    pub to: ArmLane,
    pub turn: Turn,
    /// The turns that the map leads it through, at each of the nodes on its way.
    pub turns: Vec<NodeTurn>,
    /// Whether it is kept though the arrows of its lanes leave it out.
    pub is_unmarked: bool,
    pub points: Vec<DVec2>,
}

impl Layout {
    /// Lays out a street graph. `tension` is that of the centre lines.
    pub fn new(mut streets: StreetGraph, map: &OsmData, tension: f64) -> Self {
        centre_line::draw_all(&mut streets, tension);
        separate::push_apart(&mut streets);
        centre_line::place_vertices(&mut streets);
        streets.choose_turns(map);
        let mut gathering = Gathering::new(&streets);
        let mut layout = gathering.gather(PointGrid::new(&streets), streets);
        layout.connect();
        for _ in 0..MAX_REPAIRS {
            let absorbed = flaws::roads_to_absorb(&layout);
            if absorbed.is_empty() {
                break;
            }
            gathering.absorb(&layout.streets, &absorbed);
            layout = gathering.gather(layout.points, layout.streets);
            layout.connect();
        }
        for index in 0..layout.clusters.len() {
            flaws::drop_overruns(&mut layout, index);
            layout.clusters[index].outlines = outline::of(&layout, &layout.clusters[index]);
        }
        layout
    }

    /// Finds the paths through every junction.
    fn connect(&mut self) {
        let movements = movements::find_all(self);
        for (index, movements) in movements.iter().enumerate() {
            paths::widen_tight_turns(self, movements);
            paths::clear_mouths(self, index, movements);
        }
        for (index, movements) in movements.iter().enumerate() {
            self.clusters[index].connections = paths::connections(self, index, movements);
        }
    }

    /// The edges that are roads of their own.
    pub fn roads(&self) -> impl Iterator<Item = usize> {
        (0..self.internal.len()).filter(|&edge| !self.internal[edge])
    }

    /// Whether an edge lies wholly inside a junction.
    pub fn is_inner(&self, edge: usize) -> bool {
        self.internal[edge]
    }

    /// The arms by which traffic from an arm arrives at nodes, up to the first where roads meet.
    pub fn approach(&self, arm: Arm) -> impl Iterator<Item = Arm> {
        std::iter::successors(Some(arm), |&arm| {
            let [a, b] = self.streets.nodes[self.streets.node_of(arm)].arms[..] else {
                return None;
            };
            let onward = if a == arm { b } else { a };
            self.internal[onward.edge].then_some(onward.opposite())
        })
    }

    /// How much of an arm belongs to its junction, in metres.
    pub fn trim(&self, arm: Arm) -> f64 {
        self.trims[arm.edge][arm.end]
    }

    /// The stations between which an edge is a road.
    pub fn road_range(&self, edge: usize) -> [f64; 2] {
        Arm::both(edge).map(|arm| self.streets.edges[edge].station_from(arm.end, self.trim(arm)))
    }

    /// The junction at an arm.
    pub fn cluster_of(&self, arm: Arm) -> usize {
        self.cluster_of_node[self.streets.node_of(arm)]
    }

    /// The junction that a place on an edge lies in, if any.
    pub fn cluster_at(&self, edge: usize, station: f64) -> Option<usize> {
        let [from, to] = self.road_range(edge);
        let end = usize::from(station > to);
        (self.internal[edge] || station < from || station > to)
            .then(|| self.cluster_of(Arm { edge, end }))
    }

    /// The middle of the line where an arm leaves its junction, facing out.
    pub fn mouth(&self, arm: Arm) -> Ray {
        self.streets.outward(arm, self.trim(arm))
    }

    /// The ends of that line: right, and then left.
    pub fn mouth_line(&self, arm: Arm) -> [DVec2; 2] {
        let mouth = self.mouth(arm);
        let half_width = self.streets.cross_section(arm).half_width;
        [-half_width, half_width].map(|offset| mouth.beside(offset).place)
    }

    /// The sidewalks left and right of an arm, facing out.
    pub fn sidewalks(&self, arm: Arm) -> [f64; 2] {
        let sidewalks = self.streets.cross_section(arm).sidewalks;
        [sidewalks[arm.end], sidewalks[1 - arm.end]]
    }

    /// The end of a lane that leads into a junction.
    fn entry(&self, arm: Arm, lane: usize) -> Ray {
        let offset =
            self.streets.cross_section(arm).lane_offset(1 - arm.end, lane, self.streets.side);
        self.mouth(arm).reversed().beside(offset)
    }

    /// The start of a lane that leads out of one.
    fn exit(&self, arm: Arm, lane: usize) -> Ray {
        self.mouth(arm).beside(self.streets.cross_section(arm).lane_offset(
            arm.end,
            lane,
            self.streets.side,
        ))
    }
}

impl Cluster {
    /// How pedestrians get over one of its arms, if the map says that they do.
    pub fn crossing(&self, streets: &StreetGraph, arm: Arm) -> Option<CrossingKind> {
        let cross_section = streets.cross_section(arm);
        let walked =
            cross_section.sidewalks.iter().all(|&width| width > 0.0) && !cross_section.roundabout;
        streets.end(arm).crossing.or((self.signalled && walked).then_some(CrossingKind::Zebra))
    }
}

fn box_round(streets: &StreetGraph, nodes: &[usize]) -> (DVec2, DVec2) {
    bounds(nodes.iter().map(|&node| streets.nodes[node].place))
}
