//! What a search is asked, and the rough route that it gives.

use autosim_world::Structure;
use glam::{DVec2, DVec3};

/// A possible start of a route.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Start {
    pub place: DVec2,
    /// The point of another road from which a straight stub leads to `place`.
    pub junction: Option<DVec3>,
    /// Of the road that leads here, if that is no stub.
    pub heading: Option<DVec2>,
    pub cost: f64,
}

impl Start {
    pub fn at(place: DVec2, heading: Option<DVec2>) -> Self {
        Self { place, junction: None, heading, cost: 0.0 }
    }

    pub fn heading(&self) -> Option<DVec2> {
        let of_stub = self.junction.map(|junction| (self.place - junction.truncate()).normalize());
        of_stub.or(self.heading)
    }
}

/// A point and heading at which one road continues as another. Both are straight and level for
/// [`Gate::LEAD`] metres.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gate {
    /// The point where they meet.
    pub point: DVec3,
    /// The direction of travel, as a unit vector.
    pub heading: DVec2,
}

impl Gate {
    /// The length of straight and level road on each side, in metres.
    pub const LEAD: f64 = 80.0;

    /// The point that many metres along the heading.
    pub fn ahead(&self, metres: f64) -> DVec3 {
        self.point + (self.heading * metres).extend(0.0)
    }
}

/// One search problem.
/// From any of the starts, through each stop in turn, and clear of the roads that there are.
#[derive(Clone, Default)]
pub(crate) struct SearchTask<'a> {
    pub starts: Vec<Start>,
    pub stops: Vec<DVec2>,
    pub roads: &'a [crate::PlannedRoad],
    /// The gate before its start, and the one after its last stop.
    pub gates: Option<[Gate; 2]>,
    /// A heading that the route must be able to turn onto at its end.
    pub onward: Option<DVec2>,
    /// A heading that its last step must be near to.
    pub arrival: Option<DVec2>,
    pub taken: Taken,
}

/// The cosine of the widest angle between a last step and the heading that is asked of it.
pub(crate) const ARRIVAL_COSINE: f64 = 0.7;

impl SearchTask<'_> {
    /// Whether it ends where it starts.
    pub fn is_circuit(&self) -> bool {
        self.stops.len() > 1 && self.stops.last() == Some(&self.starts[0].place)
    }
}

/// Places that other legs of the same road have taken.
#[derive(Clone, Default)]
pub(crate) struct Taken {
    pub places: Vec<DVec2>,
    /// No route comes nearer to them than this many metres.
    pub clearance: f64,
}

impl Taken {
    /// Within this many metres, a route pays for being near.
    pub fn reach(&self) -> f64 {
        6.0 * self.clearance
    }

    /// What a metre costs at a distance from the nearest of them; NaN if that is too near.
    pub fn cost(&self, distance: f64) -> f64 {
        if distance < self.clearance {
            f64::NAN
        } else {
            3.0 * (1.0 - distance / self.reach()).max(0.0)
        }
    }
}

/// One vertex of a rough route.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Corner {
    pub point: DVec3,
    /// Of the step that leads here.
    pub structure: Structure,
    /// Whether the road must pass exactly here.
    pub pinned: bool,
    /// The index of the section of the step that leads here.
    pub section: u8,
}

impl Corner {
    pub fn open(point: DVec3) -> Self {
        Self { point, structure: Structure::Ground, pinned: false, section: 0 }
    }
}

/// The polyline that a search finds.
#[derive(Clone, Debug)]
pub(crate) struct Route {
    /// An index into the task's starts.
    pub start: usize,
    pub corners: Vec<Corner>,
    pub cost: f64,
}

impl Route {
    /// Its length in plan, in metres.
    pub fn length(&self) -> f64 {
        self.corners.array_windows().map(|[a, b]| (a.point - b.point).truncate().length()).sum()
    }
}
