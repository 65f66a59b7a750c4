//! What lies between the driving lanes and the curb: bus stops, parking bays and special lanes.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4};

use glam::DVec3;
use serde::{Deserialize, Serialize};

use super::{Adjacent, LaneGraph, LaneId, LaneType, Side};

/// No road has more lanes side by side.
const MOST_ABREAST: usize = 64;
/// No one parks within this many metres of a junction or a crossing (German StVO §12).
const CORNER_CLEARANCE: f64 = 5.0;

/// A place in a lane where buses stop.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct BusStop {
    /// Where the front of a bus stops.
    pub station: f64,
    pub name: String,
    /// The foot of its sign, in the world frame.
    pub position: DVec3,
}

impl BusStop {
    /// The metres of lane that it takes, up to its station.
    pub const LENGTH: f64 = 15.0;
    /// The metres before and after it in which no one parks.
    pub const CLEARANCE: f64 = 8.0;
}

/// How cars stand in a parking lane.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Parking {
    #[default]
    Parallel,
    Diagonal,
    Perpendicular,
}

impl Parking {
    /// The metres of curb that each bay takes.
    pub fn pitch(self) -> f64 {
        match self {
            Self::Parallel => 6.2,
            Self::Diagonal => 3.6,
            Self::Perpendicular => 2.6,
        }
    }

    /// How far a car is turned from its lane's direction toward the curb, in radians.
    pub fn angle(self) -> f64 {
        match self {
            Self::Parallel => 0.0,
            Self::Diagonal => FRAC_PI_4,
            Self::Perpendicular => FRAC_PI_2,
        }
    }
}

impl LaneGraph {
    /// The lanes to one side of a lane, from the nearest. Each is oncoming if it runs against `id`.
    pub fn lanes_beyond(&self, id: LaneId, side: Side) -> impl Iterator<Item = Adjacent> {
        let onward = move |from: &Adjacent| {
            let side = if from.oncoming { side.opposite() } else { side };
            let next = self[from.lane].boundary(side).adjacent?;
            Some(Adjacent { oncoming: next.oncoming != from.oncoming, ..next })
        };
        let own = Adjacent { lane: id, oncoming: false };
        std::iter::successors(onward(&own), onward).take(MOST_ABREAST)
    }

    /// The nearest lane of a type to one side of a lane that runs the same way.
    pub fn lane_beside(&self, id: LaneId, side: Side, lane_type: LaneType) -> Option<LaneId> {
        let is_wanted = |it: &Adjacent| !it.oncoming && self[it.lane].lane_type == lane_type;
        self.lanes_beyond(id, side).find(is_wanted).map(|it| it.lane)
    }

    /// The nearest driving lane beside a lane of another type, and the side that it is on.
    pub fn driving_lane_beside(&self, id: LaneId) -> Option<(Side, Adjacent)> {
        Side::BOTH.into_iter().find_map(|side| {
            let is_driven = |it: &Adjacent| self[it.lane].lane_type == LaneType::Driving;
            Some((side, self.lanes_beyond(id, side).find(is_driven)?))
        })
    }

    /// The station of the middle of each bay of a parking lane, clear of its ends and of bus stops.
    pub fn parking_bays(&self, id: LaneId) -> Vec<f64> {
        let lane = &self[id];
        let pitch = lane.parking.pitch();
        let slant = if lane.parking == Parking::Diagonal { lane.width / 2.0 } else { 0.0 };
        let length = lane.path.length();
        let count = ((length - 2.0 * (CORNER_CLEARANCE + slant)) / pitch).floor();
        let first = (length - (count - 1.0) * pitch) / 2.0;
        let driven = self.driving_lane_beside(id).map(|(_, it)| &self[it.lane]);
        let stops = driven.into_iter().flat_map(|driven| {
            let middle = |it: &BusStop| driven.path.point_at(it.station - BusStop::LENGTH / 2.0);
            driven.bus_stops.iter().map(move |it| lane.path.nearest(middle(it)).station)
        });
        let stops: Vec<f64> = stops.collect();
        let reach = (BusStop::LENGTH + pitch) / 2.0 + BusStop::CLEARANCE + slant;
        let bays = (0..count as u32).map(|index| first + f64::from(index) * pitch);
        bays.filter(|bay| stops.iter().all(|stop| (bay - stop).abs() > reach)).collect()
    }
}
