//! What a search is asked, and the rough route that it gives.

use autosim_world::Structure;
use glam::{DVec2, DVec3};

/// A possible start of a route.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Start {
    pub place: DVec2,
    /// The point of another road from which a straight stub leads to `place`.
    pub junction: Option<DVec3>,
    pub cost: f64,
}

impl Start {
    pub fn heading(&self) -> Option<DVec2> {
        self.junction.map(|junction| (self.place - junction.truncate()).normalize())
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
pub(crate) struct SearchTask<'a> {
    pub starts: Vec<Start>,
    pub stops: Vec<DVec2>,
    pub roads: &'a [crate::PlannedRoad],
    /// The gate before its start, and the one after its last stop.
    pub gates: Option<[Gate; 2]>,
}

/// One vertex of a rough route.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Corner {
    pub point: DVec3,
    /// Of the step that leads here.
    pub structure: Structure,
    /// Whether the road must pass exactly here.
    pub pinned: bool,
}

impl Corner {
    pub fn open(point: DVec3) -> Self {
        Self { point, structure: Structure::Ground, pinned: false }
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
