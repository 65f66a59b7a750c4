//! The roads in three dimensions, from which the surfaces and the lane graph are both drawn.

use autosim_terrain::Relief;
use autosim_world::Structure;
use glam::DVec3;

use crate::geometry::{Ray, simplify, steps};
use crate::heights::{Heights, Level};
use crate::layout::{Cluster, Layout};

/// The spacing, in metres, of the sections that all others are chosen from.
const SECTION_STEP: f64 = 1.25;
/// How far a line's height may be from the true one, in metres.
pub const HEIGHT_TOLERANCE: f64 = 0.008;

pub struct Roads {
    pub layout: Layout,
    pub heights: Heights,
    /// For each edge, the sections at which its road's surface has edges.
    pub rows: Vec<Vec<Section>>,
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
    pub fn new(layout: Layout, relief: Option<&Relief>) -> Self {
        let mut rows = vec![Vec::new(); layout.network.edges.len()];
        let roads = Self { heights: Heights::solve(&layout, relief), layout, rows: Vec::new() };
        roads.layout.roads().for_each(|edge| rows[edge] = roads.choose_rows(edge));
        Self { rows, ..roads }
    }

    pub fn section(&self, edge: usize, station: f64) -> Section {
        let centre = self.layout.network.edges[edge].curve.at(station);
        Section { station, centre, level: self.heights.on_road(&self.layout, edge, station) }
    }

    /// As tagged, but a bridge wherever it passes over an open road.
    pub fn structure_at(&self, edge: usize, station: f64) -> Structure {
        match self.layout.network.way_at(edge, station).structure {
            Structure::Ground
                if self.heights.overpasses[edge].iter().any(|it| it.contains(&station)) =>
            {
                Structure::Bridge
            }
            tagged => tagged,
        }
    }

    /// A junction is on a bridge or in a tunnel if all its roads are, or if it is over a road.
    pub fn structure_of(&self, cluster: &Cluster) -> Structure {
        let layout = &self.layout;
        let is_over_road = |edge: usize, from: f64, to: f64| {
            self.heights.overpasses[edge].iter().any(|it| it.start <= to && it.end >= from)
        };
        let overpass = cluster.inner.iter().any(|&edge| is_over_road(edge, 0.0, f64::INFINITY))
            || cluster.arms.iter().any(|arm| match (arm.end, layout.stretch(arm.edge)) {
                (0, [start, _]) => is_over_road(arm.edge, 0.0, start),
                (_, [_, end]) => is_over_road(arm.edge, end, f64::INFINITY),
            });
        let at_mouths = cluster
            .arms
            .iter()
            .map(|arm| self.structure_at(arm.edge, layout.stretch(arm.edge)[arm.end]));
        match at_mouths
            .reduce(|a, b| if a == b { a } else { Structure::Ground })
            .unwrap_or_default()
        {
            Structure::Ground if overpass => Structure::Bridge,
            structure => structure,
        }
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
