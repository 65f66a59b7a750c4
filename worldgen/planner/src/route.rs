//! What a search is asked, and the rough route that it gives.

use autosim_world::Structure;
use glam::{DVec2, DVec3};

/// A way to begin a route.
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

/// Where one road goes on as another. Both are straight and level for [`Gate::LEAD`] metres.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gate {
    pub point: DVec3,
    /// A unit vector.
    pub heading: DVec2,
}

impl Gate {
    pub const LEAD: f64 = 80.0;

    pub fn ahead(&self, metres: f64) -> DVec3 {
        self.point + (self.heading * metres).extend(0.0)
    }
}

/// From any of the starts, through each stop in turn, and clear of the roads that there are.
pub(crate) struct Task<'a> {
    pub starts: Vec<Start>,
    pub stops: Vec<DVec2>,
    pub roads: &'a [crate::PlannedRoad],
    /// The one before its start, and the one after its last stop.
    pub gates: Option<[Gate; 2]>,
}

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

#[derive(Clone, Debug)]
pub(crate) struct Route {
    /// An index into the task's starts.
    pub start: usize,
    pub corners: Vec<Corner>,
    pub cost: f64,
}

impl Route {
    /// In plan.
    pub fn length(&self) -> f64 {
        self.corners.array_windows().map(|[a, b]| (a.point - b.point).truncate().length()).sum()
    }
}
