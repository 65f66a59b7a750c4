//! The lane graph, which serves traffic, routes, markings and exports alike.

mod access;
mod curbside;
mod derive;
mod lane;
mod marking;
mod opendrive;
mod paint;
mod pictograms;

use std::ops::Index;

use glam::DVec3;
use serde::{Deserialize, Serialize};

pub use self::access::{Access, Ban, VehicleClass, VehicleClasses, VehicleSize};
pub use self::curbside::{BusStop, Parking};
pub use self::lane::{
    Adjacent, Boundary, Lane, LaneKind, LaneType, Side, Sign, SignKind, TrafficControl, Turn,
};
pub use self::marking::{Marking, MarkingColor, MarkingSpan, MarkingStyle, Symbol, SymbolKind};
pub use self::opendrive::OpenDriveSpan;
pub use self::paint::PaintShape;
use crate::Polyline;

macro_rules! id {
    ($id:ident, $item:ident, $list:ident) => {
        id!($id, concat!("An index into [`LaneGraph::", stringify!($list), "`]."));

        impl Index<$id> for LaneGraph {
            type Output = $item;

            #[inline]
            fn index(&self, id: $id) -> &$item {
                &self.$list[id.index()]
            }
        }
    };
    ($id:ident, $about:expr) => {
        #[doc = $about]
        #[derive(
            Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
        )]
        pub struct $id(pub u32);

        impl $id {
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

id!(LaneId, "An index into [`LaneGraph::lanes`], and on into [`LaneGraph::other_lanes`].");
id!(RoadId, Road, roads);
id!(JunctionId, Junction, junctions);
id!(SignalId, Signal, signals);
id!(CrossingId, Crossing, crossings);

/// The road network of a World: lanes and how they link, with their roads, junctions and signals.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct LaneGraph {
    /// The lanes that cars drive in. They link only to each other.
    pub lanes: Vec<Lane>,
    pub roads: Vec<Road>,
    pub junctions: Vec<Junction>,
    pub signals: Vec<Signal>,
    pub crossings: Vec<Crossing>,
    pub footpaths: Vec<Footpath>,
    /// The lanes of every other type, which traffic and routes never enter.
    #[serde(default)]
    pub other_lanes: Vec<Lane>,
    /// The turn restrictions that leaving out a connection cannot express.
    #[serde(default)]
    pub bans: Vec<Ban>,
}

/// OpenStreetMap's class of road, from the most important to the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum RoadClass {
    Motorway,
    Trunk,
    Primary,
    Secondary,
    Tertiary,
    Unclassified,
    Residential,
    LivingStreet,
    Service,
}

/// What a road is built on or in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Structure {
    #[default]
    Ground,
    Bridge,
    Tunnel,
}

/// The road between two junctions.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Road {
    pub name: String,
    pub osm_ways: Vec<i64>,
    pub class: RoadClass,
    /// A ramp or slip road of its class.
    pub link: bool,
    /// Part of a roundabout's ring.
    pub roundabout: bool,
    pub structure: Structure,
    /// The middle of the carriageway, from the junction `ends[0]` to `ends[1]`.
    pub centre: Polyline,
    pub ends: [JunctionId; 2],
    /// From curb to curb.
    pub width: f64,
    /// The widths of the sidewalks left and right of `centre`; 0 for none.
    pub sidewalks: [f64; 2],
    /// The lanes that run along `centre`, and against it, each from its own driver's left to right.
    /// On a road too narrow for two cars, the two directions overlap.
    pub forward: Vec<LaneId>,
    pub backward: Vec<LaneId>,
}

/// A place where roads meet or end.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Junction {
    pub osm_nodes: Vec<i64>,
    pub centre: DVec3,
    pub roads: Vec<RoadId>,
    pub connections: Vec<LaneId>,
}

/// A signal group: lamps that always show the same state.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Signal {
    pub junction: JunctionId,
    pub kind: SignalKind,
    /// Signals of one junction with the same number are green together, and never with another.
    #[serde(default)]
    pub phase: Option<u32>,
    /// The ids of its lights in an OpenDRIVE map, and that of their controller.
    #[serde(default)]
    pub opendrive: Vec<String>,
    #[serde(default)]
    pub controller: Option<String>,
    #[serde(default)]
    pub role: SignalRole,
}

/// The job of a signal, which decides how it is timed. All of one junction have the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum SignalRole {
    /// The phases take turns.
    #[default]
    Junction,
    /// Vehicles have green until a pedestrian asks to cross.
    Crossing,
    /// Each short green lets one car onto a motorway.
    RampMeter,
    /// Green until a user commands otherwise: at a level crossing, a fire station or a bridge.
    Standby,
}

impl Signal {
    /// A signal whose phase the simulator works out.
    pub fn new(junction: JunctionId, kind: SignalKind) -> Self {
        let role = SignalRole::Junction;
        Self { junction, kind, phase: None, opendrive: Vec::new(), controller: None, role }
    }
}

/// Whom a signal is for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum SignalKind {
    /// For the lanes of one approach, whose control names this signal.
    Vehicle(Vec<LaneId>),
    Walk(CrossingId),
}

/// A place for pedestrians to cross a carriageway, from curb to curb.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Crossing {
    pub ends: [DVec3; 2],
    pub width: f64,
    /// Whether it is painted. Unless it has a signal, pedestrians then go first.
    pub zebra: bool,
    pub signal: Option<SignalId>,
}

/// A path for pedestrians, in either direction: along a sidewalk, round a corner, or over a crossing.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Footpath {
    pub path: Polyline,
    /// Footpaths that share one of these numbers meet at that end.
    pub ends: [u32; 2],
    pub crossing: Option<CrossingId>,
    /// The road that it runs beside.
    pub road: Option<RoadId>,
}

impl Index<LaneId> for LaneGraph {
    type Output = Lane;

    #[inline]
    fn index(&self, id: LaneId) -> &Lane {
        self.lanes
            .get(id.index())
            .unwrap_or_else(|| &self.other_lanes[id.index() - self.lanes.len()])
    }
}

impl LaneGraph {
    /// The ids of the lanes of every type.
    pub fn all_lane_ids(&self) -> impl Iterator<Item = LaneId> + use<> {
        (0..(self.lanes.len() + self.other_lanes.len()) as u32).map(LaneId)
    }

    /// The lane of any type with this id, if there is one.
    pub fn lane(&self, id: LaneId) -> Option<&Lane> {
        self.lanes.get(id.index()).or_else(|| self.other_lanes.get(id.index() - self.lanes.len()))
    }

    /// The ids of [`Self::lanes`].
    pub fn lane_ids(&self) -> impl Iterator<Item = LaneId> + use<> {
        (0..self.lanes.len() as u32).map(LaneId)
    }
}
