//! The roads in three dimensions, from which the surfaces and the lane graph are both drawn.

use glam::DVec3;

use crate::geometry::{Ray, simplify, steps};
use crate::heights::{Heights, Level};
use crate::layout::Layout;

/// The spacing, in metres, of the sections that all others are chosen from.
const SECTION_STEP: f64 = 1.25;
/// How far a line's height may be from the true one, in metres.
pub const HEIGHT_TOLERANCE: f64 = 0.008;

pub struct Roads {
    pub layout: Layout,
    pub heights: Heights,
}

/// A cut across a road.
#[derive(Clone, Copy, Debug)]
pub struct Section {
    pub station: f64,
    pub centre: Ray,
    pub level: Level,
}

impl Section {
    /// The point of the surface that is `offset` to the left of the middle.
    pub fn point(&self, offset: f64) -> DVec3 {
        self.centre.beside(offset).place.extend(self.level.height + self.level.bank * offset)
    }
}

impl Roads {
    pub fn section(&self, edge: usize, station: f64) -> Section {
        let centre = self.layout.network.edges[edge].curve.at(station);
        Section { station, centre, level: self.heights.on_road(edge, station) }
    }

    /// Closely spaced, from one end of an edge's road to the other.
    pub fn sections(&self, edge: usize) -> Vec<Section> {
        let [from, to] = self.layout.stretch(edge);
        steps(from, to, SECTION_STEP).map(|station| self.section(edge, station)).collect()
    }
}

/// How far `point` is off the line from `a` to `b`, as a multiple of what is allowed.
pub fn straying(a: DVec3, point: DVec3, b: DVec3, plan_tolerance: f64) -> f64 {
    let share = crate::geometry::share_along(a.truncate(), b.truncate(), point.truncate());
    let off = a.lerp(b, share) - point;
    (off.truncate().length() / plan_tolerance).max(off.z.abs() / HEIGHT_TOLERANCE)
}

/// Leaves out the points that a line does not need.
pub fn thinned(points: &[DVec3], plan_tolerance: f64) -> Vec<DVec3> {
    simplify(points, |&a, &point, &b| straying(a, point, b, plan_tolerance))
}
