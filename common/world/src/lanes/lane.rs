//! One lane: its geometry, its links, and what belongs to it.

use glam::DVec3;
use serde::{Deserialize, Serialize};

use super::curbside::{BusStop, Parking};
use super::{
    Access, JunctionId, LaneId, Marking, MarkingSpan, OpenDriveSpan, RoadId, SignalId, Symbol,
};
use crate::Polyline;

/// A lane of a road, or a path through a junction. The two alternate along any route.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Lane {
    pub kind: LaneKind,
    /// Its centre, on the road's surface, in the direction of travel.
    pub path: Polyline,
    /// Its usual width, in metres. [`Self::width_at`] gives the width at a station.
    pub width: f64,
    /// In m/s.
    pub speed_limit: f64,
    /// Each starts where this one ends.
    pub next: Vec<LaneId>,
    pub previous: Vec<LaneId>,
    /// The driving lanes beside it that run the same way along the same road.
    pub left: Option<LaneId>,
    pub right: Option<LaneId>,
    /// What a driver must obey at this lane's end, which is its stop line.
    pub control: TrafficControl,
    #[serde(default)]
    pub lane_type: LaneType,
    /// The width at each point of `path`; empty where it is `width` throughout.
    #[serde(default)]
    pub widths: Vec<f32>,
    /// The rise per metre to the left at each point of `path`; empty where it is not banked.
    #[serde(default)]
    pub cross_slopes: Vec<f32>,
    /// Its left edge, and its right.
    #[serde(default)]
    pub boundaries: [Boundary; 2],
    /// In order of station.
    #[serde(default)]
    pub signs: Vec<Sign>,
    /// Its painted stop line and arrows, in order of station.
    #[serde(default)]
    pub symbols: Vec<Symbol>,
    /// In order of station.
    #[serde(default)]
    pub bus_stops: Vec<BusStop>,
    /// How cars stand in it, if it is a parking lane.
    #[serde(default)]
    pub parking: Parking,
    /// The lanes of an OpenDRIVE map that it runs over, in its direction of travel.
    #[serde(default)]
    pub opendrive: Vec<OpenDriveSpan>,
    /// Whether it is the stretch on which a lane opens or ends. Traffic keeps out of it, and takes
    /// the connection that leads across to the lane beside.
    #[serde(default)]
    pub tapers: bool,
    /// The vehicles that may use it. Every driving lane admits cars.
    #[serde(default)]
    pub access: Access,
}

/// What a lane is part of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum LaneKind {
    Road(RoadId),
    Connection(JunctionId, Turn),
}

/// The way that a connection leads through its junction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Turn {
    Straight,
    Left,
    Right,
    /// Back the way that it came.
    Around,
}

/// The sign or signal at the end of a lane.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum TrafficControl {
    #[default]
    None,
    GiveWay,
    Stop,
    Signal(SignalId),
}

/// What a lane is for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum LaneType {
    #[default]
    Driving,
    Bus,
    Cycle,
    Parking,
    Shoulder,
    Sidewalk,
    /// A strip that is for no one: a border, a median, a curb or a hatched area.
    Restricted,
}

/// The left or right of a lane, as seen in its direction of travel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Left,
    Right,
}

/// One edge of a lane: its paint, and what lies beyond it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Boundary {
    /// In order of station, and not overlapping. It has no paint between them.
    pub markings: Vec<MarkingSpan>,
    /// The lane beyond it, of any type and direction.
    pub adjacent: Option<Adjacent>,
}

/// A lane that shares a boundary with another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Adjacent {
    pub lane: LaneId,
    /// Whether it runs the other way.
    pub oncoming: bool,
}

/// A sign that applies to a lane.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sign {
    pub kind: SignKind,
    /// The station from which, or at which, it applies.
    pub station: f64,
    /// The foot of its post, in the world frame.
    pub position: DVec3,
}

/// What a [`Sign`] says.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum SignKind {
    Stop,
    GiveWay,
    /// In m/s.
    SpeedLimit(f64),
    /// Any other, by the map's own code for it, such as `DE:306`.
    Other(String),
}

impl LaneType {
    /// Its name in exports and in the map API.
    pub fn name(self) -> &'static str {
        match self {
            Self::Driving => "driving",
            Self::Bus => "bus",
            Self::Cycle => "cycle",
            Self::Parking => "parking",
            Self::Shoulder => "shoulder",
            Self::Sidewalk => "sidewalk",
            Self::Restricted => "restricted",
        }
    }
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Left, Self::Right];

    /// The sign of an offset toward this side.
    pub fn sign(self) -> f64 {
        match self {
            Self::Left => 1.0,
            Self::Right => -1.0,
        }
    }

    pub fn opposite(self) -> Self {
        match self {
            Self::Left => Self::Right,
            Self::Right => Self::Left,
        }
    }
}

impl Lane {
    /// A driving lane of one width, with no links, paint or signs.
    pub fn new(kind: LaneKind, path: Polyline, width: f64, speed_limit: f64) -> Self {
        Self {
            kind,
            path,
            width,
            speed_limit,
            next: Vec::new(),
            previous: Vec::new(),
            left: None,
            right: None,
            control: TrafficControl::None,
            lane_type: LaneType::Driving,
            widths: Vec::new(),
            cross_slopes: Vec::new(),
            boundaries: Default::default(),
            signs: Vec::new(),
            symbols: Vec::new(),
            bus_stops: Vec::new(),
            parking: Parking::Parallel,
            opendrive: Vec::new(),
            tapers: false,
            access: Access::default(),
        }
    }

    /// Its width at a station, in metres.
    pub fn width_at(&self, station: f64) -> f64 {
        self.interpolate(&self.widths, station).unwrap_or(self.width)
    }

    /// The rise of its surface per metre to the left, at a station.
    pub fn cross_slope_at(&self, station: f64) -> f64 {
        self.interpolate(&self.cross_slopes, station).unwrap_or(0.0)
    }

    /// Whether it draws any line or symbol.
    pub fn has_paint(&self) -> bool {
        let mut spans = self.boundaries.iter().flat_map(|boundary| &boundary.markings);
        !self.symbols.is_empty() || spans.any(|span| span.drawn)
    }

    /// The point `offset` metres to the left of its centre, on its surface.
    pub fn point_beside(&self, station: f64, offset: f64) -> DVec3 {
        // A chord gives a direction that does not jump at the vertices.
        const HALF_CHORD: f64 = 0.5;
        let chord =
            self.path.point_at(station + HALF_CHORD) - self.path.point_at(station - HALF_CHORD);
        let slope = self.cross_slope_at(station);
        let left = chord.truncate().normalize_or_zero().perp().extend(slope).normalize_or_zero();
        self.path.point_at(station) + left * offset
    }

    pub fn boundary(&self, side: Side) -> &Boundary {
        &self.boundaries[side as usize]
    }

    /// The point of one of its edges at a station.
    pub fn boundary_point(&self, side: Side, station: f64) -> DVec3 {
        self.point_beside(station, side.sign() * self.width_at(station) / 2.0)
    }

    /// The paint on one of its edges at a station.
    pub fn marking_at(&self, side: Side, station: f64) -> Option<&Marking> {
        let spans = &self.boundary(side).markings;
        let span = spans.iter().rfind(|span| (span.from..=span.to).contains(&station))?;
        Some(&span.marking)
    }

    /// A value that is given at each point of the path; `None` if there are none.
    fn interpolate(&self, values: &[f32], station: f64) -> Option<f64> {
        let segment = self.path.segment_at(station);
        let &[before, after] = values.get(segment..segment + 2)? else { return None };
        let stations = &self.path.stations()[segment..];
        let share = ((station - stations[0]) / (stations[1] - stations[0])).clamp(0.0, 1.0);
        Some(f64::from(before) + share * f64::from(after - before))
    }

    /// The lanes that a car may change to, the left one first.
    pub fn beside(&self) -> impl Iterator<Item = LaneId> {
        self.left.into_iter().chain(self.right)
    }

    /// The road that it is a lane of, unless it is a connection.
    #[inline]
    pub fn road(&self) -> Option<RoadId> {
        match self.kind {
            LaneKind::Road(road) => Some(road),
            LaneKind::Connection(..) => None,
        }
    }

    /// The junction that it leads through, if it is a connection.
    #[inline]
    pub fn junction(&self) -> Option<JunctionId> {
        match self.kind {
            LaneKind::Road(_) => None,
            LaneKind::Connection(junction, _) => Some(junction),
        }
    }
}
