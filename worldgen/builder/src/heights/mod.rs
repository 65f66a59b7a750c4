//! The height of every road and junction, solved over the whole network at once.
//!
//! A junction is a plane. A road's profile is a quadratic B-spline whose two outer coefficients
//! at each end lie in the plane there, and its bank fades from the plane's. So every height is
//! linear in the unknowns, and roads meet junctions with neither step nor kink.

mod overlap_constraints;
mod road_constraints;
mod solver;
mod sparse;

use std::ops::Range;

use autosim_terrain::Relief;
use glam::{DVec2, DVec3};
use solver::{LinearExpr, SoftConstraints};

use crate::geometry::smoothstep;
use crate::layout::Layout;
use crate::street_graph::{Arm, Edge, Vertex};

/// The longest span of a profile's spline, in metres.
const KNOT_SPACING: f64 = 8.0;
/// How far from a junction, in metres, a road still leans with it.
const BANK_RUN: f64 = 24.0;

/// The solved heights of all roads and junctions.
pub struct Heights {
    planes: Vec<Plane>,
    profiles: Vec<VerticalProfile>,
    /// For each edge, the stations at which it passes over an open road.
    pub overpasses: Vec<Vec<Range<f64>>>,
}

/// A road's height on its centre line, and its rise per metre to the left.
#[derive(Clone, Copy, Debug)]
pub struct Elevation {
    pub height: f64,
    pub bank: f64,
}

/// A junction's surface: a point on it, and its rise per metre east and north.
struct Plane {
    centre: DVec3,
    slope: DVec2,
}

/// A road's solved vertical profile, and its bank at each end.
#[derive(Default)]
struct VerticalProfile {
    spline: Spline,
    coefficients: Vec<f64>,
    end_banks: [f64; 2],
}

/// The knots of a road's vertical profile.
#[derive(Clone, Copy, Default)]
struct Spline {
    start: f64,
    length: f64,
    spans: usize,
    /// The unknown of its third coefficient; those after it follow.
    first_unknown: u32,
}

/// The heights of a layout, as sums of unknowns. Each junction has three, and these come first.
struct Unknowns<'a> {
    layout: &'a Layout,
    splines: Vec<Spline>,
    count: usize,
}

impl Heights {
    /// Solves for the heights that break the constraints least.
    pub fn solve(layout: &Layout, relief: Option<&Relief>) -> Self {
        let unknowns = Unknowns::new(layout);
        let mut constraints = SoftConstraints::default();
        road_constraints::add_all(&unknowns, relief, &mut constraints);
        let overpasses = overlap_constraints::add_all(&unknowns, relief, &mut constraints);
        let values = constraints.solve(unknowns.count);
        let planes = layout.clusters.iter().zip(values.as_chunks().0).map(
            |(cluster, &[height, east, north])| Plane {
                centre: cluster.centre.extend(height),
                slope: DVec2::new(east, north),
            },
        );
        let profile = |(edge, &spline): (usize, &Spline)| match spline.spans {
            0 => VerticalProfile::default(),
            spans => VerticalProfile {
                spline,
                coefficients: (0..spans + 2)
                    .map(|at| unknowns.coefficient(edge, at).value(&values))
                    .collect(),
                end_banks: Arm::both(edge).map(|arm| unknowns.end_bank(arm).value(&values)),
            },
        };
        Self {
            planes: planes.collect(),
            profiles: unknowns.splines.iter().enumerate().map(profile).collect(),
            overpasses,
        }
    }

    /// The height and bank of an edge's road at a station.
    pub fn on_road(&self, layout: &Layout, edge: usize, station: f64) -> Elevation {
        let VerticalProfile { spline, coefficients, end_banks } = &self.profiles[edge];
        let [first, last] = spline.bank_shares(station);
        let planned = planned(&layout.streets.edges[edge], station, |it| it.bank).unwrap_or(0.0);
        Elevation {
            height: spline.basis(station).iter().map(|&(at, share)| coefficients[at] * share).sum(),
            bank: end_banks[0] * first + end_banks[1] * last + planned * (1.0 - first - last),
        }
    }

    /// The rise of a junction's plane per metre east and north.
    pub fn junction_slope(&self, cluster: usize) -> DVec2 {
        self.planes[cluster].slope
    }

    /// The point of a junction's plane at a place.
    pub fn in_junction(&self, cluster: usize, place: DVec2) -> DVec3 {
        let Plane { centre, slope } = self.planes[cluster];
        place.extend(centre.z + slope.dot(place - centre.truncate()))
    }
}

/// A value that a planner has fixed on the vertices either side of a station.
fn planned(edge: &Edge, station: f64, value: impl Fn(&Vertex) -> Option<f64>) -> Option<f64> {
    let at = edge.vertex_at(station);
    let before = &edge.vertices[at];
    let after = &edge.vertices[at + 1];
    let share =
        ((station - before.station) / (after.station - before.station).max(1e-9)).clamp(0.0, 1.0);
    Some(value(before)? * (1.0 - share) + value(after)? * share)
}

impl Spline {
    fn step(&self) -> f64 {
        self.length / self.spans as f64
    }

    /// The station that a coefficient has most say over.
    fn station_of(&self, coefficient: usize) -> f64 {
        self.start + (coefficient as f64 - 0.5) * self.step()
    }

    /// The coefficients that make up the height at a station, with their shares.
    fn basis(&self, station: f64) -> [(usize, f64); 3] {
        let along = (station - self.start) / self.step();
        let span = (along as usize).min(self.spans - 1);
        let t = along - span as f64;
        [
            (span, 0.5 * (1.0 - t) * (1.0 - t)),
            (span + 1, 0.5 + t * (1.0 - t)),
            (span + 2, 0.5 * t * t),
        ]
    }

    /// How much of each end's bank is left at a station.
    fn bank_shares(&self, station: f64) -> [f64; 2] {
        let along = station - self.start;
        [along, self.length - along].map(|it| 1.0 - smoothstep(it / BANK_RUN.min(self.length)))
    }
}

impl<'a> Unknowns<'a> {
    fn new(layout: &'a Layout) -> Self {
        let mut splines = vec![Spline::default(); layout.streets.edges.len()];
        let mut count = 3 * layout.clusters.len();
        for edge in layout.roads() {
            let [start, end] = layout.road_range(edge);
            let spans = (((end - start) / KNOT_SPACING).ceil() as usize).max(2);
            splines[edge] =
                Spline { start, length: end - start, spans, first_unknown: count as u32 };
            count += spans - 2;
        }
        Self { layout, splines, count }
    }

    fn in_junction(&self, cluster: usize, place: DVec2) -> LinearExpr {
        LinearExpr(vec![(3 * cluster as u32, 1.0)])
            + self.junction_rise(cluster, place - self.layout.clusters[cluster].centre)
    }

    fn junction_rise(&self, cluster: usize, along: DVec2) -> LinearExpr {
        LinearExpr(vec![(3 * cluster as u32 + 1, along.x), (3 * cluster as u32 + 2, along.y)])
    }

    fn coefficient(&self, edge: usize, at: usize) -> LinearExpr {
        let spline = &self.splines[edge];
        let (end, from_end) = match at {
            0 | 1 => (0, at),
            _ if at >= spline.spans => (1, spline.spans + 1 - at),
            _ => return LinearExpr(vec![(spline.first_unknown + at as u32 - 2, 1.0)]),
        };
        let arm = Arm { edge, end };
        let place = self.layout.mouth(arm).ahead((from_end as f64 - 0.5) * spline.step());
        self.in_junction(self.layout.cluster_of(arm), place)
    }

    /// The rise to the edge's own left at an arm's mouth.
    fn end_bank(&self, arm: Arm) -> LinearExpr {
        let left = self.layout.mouth(arm).direction.perp() * if arm.end == 0 { 1.0 } else { -1.0 };
        self.junction_rise(self.layout.cluster_of(arm), left)
    }

    /// The height at a place beside a station of an edge, be that in its road or in a junction.
    fn surface(&self, edge: usize, station: f64, place: DVec2) -> LinearExpr {
        if let Some(cluster) = self.layout.cluster_at(edge, station) {
            return self.in_junction(cluster, place);
        }
        let spline = &self.splines[edge];
        let centre = self.layout.streets.edges[edge].curve.at(station);
        let offset = centre.direction.perp_dot(place - centre.place);
        let along =
            spline.basis(station).into_iter().map(|(at, share)| self.coefficient(edge, at) * share);
        let banks =
            Arm::both(edge).into_iter().zip(spline.bank_shares(station)).filter(|it| it.1 > 0.0);
        along
            .chain(banks.map(|(arm, share)| self.end_bank(arm) * (share * offset)))
            .fold(LinearExpr::default(), |a, b| a + b)
    }
}

fn ground(relief: Option<&Relief>, place: DVec2) -> f64 {
    relief.map_or(0.0, |relief| relief.height_at(place))
}
