//! The roads in three dimensions, from which the surfaces and the lane graph are both drawn.

use autosim_terrain::Relief;
use autosim_world::Structure;
use glam::DVec3;

use crate::geometry::{Ray, simplify, steps};
use crate::heights::{Elevation, Heights};
use crate::layout::{Cluster, Layout};

/// The spacing, in metres, of the slices that all others are chosen from.
const SLICE_STEP: f64 = 1.25;
/// How far a line's height may be from the true one, in metres.
pub const HEIGHT_TOLERANCE: f64 = 0.008;

/// The layout of the roads, with their solved heights.
pub struct Roads {
    pub layout: Layout,
    pub heights: Heights,
    /// For each edge, the slices at which its road's surface has edges.
    pub mesh_slices: Vec<Vec<Slice>>,
}

/// A cut across a road at one station.
#[derive(Clone, Copy, Debug)]
pub struct Slice {
    pub station: f64,
    pub centre: Ray,
    pub elevation: Elevation,
}

impl Slice {
    /// The point of the surface that is `offset` to the left of the middle.
    pub fn point(&self, offset: f64) -> DVec3 {
        self.centre
            .beside(offset)
            .place
            .extend(self.elevation.height + self.elevation.bank * offset)
    }
}

impl Roads {
    /// Solves the heights of a layout.
    pub fn new(layout: Layout, relief: Option<&Relief>) -> Self {
        let mut mesh_slices = vec![Vec::new(); layout.streets.edges.len()];
        let roads =
            Self { heights: Heights::solve(&layout, relief), layout, mesh_slices: Vec::new() };
        roads.layout.roads().for_each(|edge| mesh_slices[edge] = roads.choose_mesh_slices(edge));
        Self { mesh_slices, ..roads }
    }

    /// The cut across an edge's road at a station.
    pub fn slice(&self, edge: usize, station: f64) -> Slice {
        let centre = self.layout.streets.edges[edge].curve.at(station);
        Slice { station, centre, elevation: self.heights.on_road(&self.layout, edge, station) }
    }

    /// What a road runs on or in: as tagged, but a bridge wherever it passes over an open road.
    pub fn structure_at(&self, edge: usize, station: f64) -> Structure {
        match self.layout.streets.way_at(edge, station).structure {
            Structure::Ground
                if self.heights.overpasses[edge].iter().any(|it| it.contains(&station)) =>
            {
                Structure::Bridge
            }
            tagged => tagged,
        }
    }

    /// What a junction is on or in: that of all its roads, or a bridge if it is over a road.
    pub fn structure_of(&self, cluster: &Cluster) -> Structure {
        let layout = &self.layout;
        let is_over_road = |edge: usize, from: f64, to: f64| {
            self.heights.overpasses[edge].iter().any(|it| it.start <= to && it.end >= from)
        };
        let overpass = cluster.inner.iter().any(|&edge| is_over_road(edge, 0.0, f64::INFINITY))
            || cluster.arms.iter().any(|arm| match (arm.end, layout.road_range(arm.edge)) {
                (0, [start, _]) => is_over_road(arm.edge, 0.0, start),
                (_, [_, end]) => is_over_road(arm.edge, end, f64::INFINITY),
            });
        let at_mouths = cluster
            .arms
            .iter()
            .map(|arm| self.structure_at(arm.edge, layout.road_range(arm.edge)[arm.end]));
        match at_mouths
            .reduce(|a, b| if a == b { a } else { Structure::Ground })
            .unwrap_or_default()
        {
            Structure::Ground if overpass => Structure::Bridge,
            structure => structure,
        }
    }

    /// Closely spaced cuts, from one end of an edge's road to the other.
    pub fn slices(&self, edge: usize) -> Vec<Slice> {
        let [from, to] = self.layout.road_range(edge);
        steps(from, to, SLICE_STEP).map(|station| self.slice(edge, station)).collect()
    }
}

/// How far `point` is off the line from `a` to `b`, as a multiple of what is allowed.
pub fn deviation(a: DVec3, point: DVec3, b: DVec3, plan_tolerance: f64) -> f64 {
    let share = crate::geometry::share_along(a.truncate(), b.truncate(), point.truncate());
    let off = a.lerp(b, share) - point;
    (off.truncate().length() / plan_tolerance).max(off.z.abs() / HEIGHT_TOLERANCE)
}

/// Leaves out the points that a line does not need.
pub fn simplified(points: &[DVec3], plan_tolerance: f64) -> Vec<DVec3> {
    simplify(points, |&a, &point, &b| deviation(a, point, b, plan_tolerance))
}
