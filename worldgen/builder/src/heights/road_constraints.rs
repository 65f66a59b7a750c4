//! The constraints on each road's own height: near the ground, smooth, and not too steep.
//!
//! Weights are per metre of road, where 1 is the pull of the ground on an open road.

use std::f64::consts::FRAC_PI_4;

use autosim_terrain::Relief;
use autosim_world::{RoadClass, Structure};
use glam::DVec2;

use super::solver::{LinearExpr, SoftConstraints};
use super::{Unknowns, ground, planned};
use crate::geometry::{angle_between, steps};
use crate::street_graph::{Arm, StreetGraph};
use crate::tags::CrossSection;

/// Bumps shorter than about this many metres, plus this many seconds at the limit, are smoothed
/// away.
const SMOOTHING_METRES: f64 = 10.0;
const SMOOTHING_SECONDS: f64 = 0.7;
/// So are those shorter than this share of the elevation model's own spacing.
const SMOOTHING_PER_CELL: f64 = 0.35;
const PLANNED_WEIGHT: f64 = 1e4;
const STRUCTURE_WEIGHT: f64 = 1e-4;
const GRADE_WEIGHT: f64 = 2e5;
/// No road is steeper than this, even where that costs a crossing its headroom.
const STEEPEST: f64 = 0.215;
const STEEPEST_WEIGHT: f64 = 1e9;
/// The vertical acceleration at the speed limit, in m/s², and the least vertical radius, in metres.
const VERTICAL_ACCELERATION: f64 = 2.0;
const MIN_VERTICAL_RADIUS: f64 = 70.0;
const CREST_WEIGHT: f64 = 3e7;
const STEEPEST_JUNCTION: f64 = 0.14;
/// For each arm of a junction: against leaning sideways, and, over its length, against twisting.
const BANK_WEIGHT: f64 = 4e3;
const TWIST_WEIGHT: f64 = 1e7;
const TUNNEL_DIVE: Ramp = Ramp { grade: 0.08, max_metres: 7.0 };
const BRIDGE_RISE: Ramp = Ramp { grade: 0.04, max_metres: 3.5 };

/// How a tunnel dives under the ground, or a bridge rises over it, from its ends.
struct Ramp {
    grade: f64,
    max_metres: f64,
}

/// What the constraints of single roads and junctions are made from.
struct RoadConstraints<'a> {
    unknowns: &'a Unknowns<'a>,
    relief: Option<&'a Relief>,
    /// For each point of each edge, how far it is by road to the open ground.
    from_open: Vec<Vec<f64>>,
}

/// Adds the constraints of every road and junction.
pub(super) fn add_all(
    unknowns: &Unknowns,
    relief: Option<&Relief>,
    constraints: &mut SoftConstraints,
) {
    let layout = unknowns.layout;
    let roads =
        RoadConstraints { unknowns, relief, from_open: distances_from_open(&layout.streets) };
    layout.roads().for_each(|edge| roads.road(edge, constraints));
    (0..layout.clusters.len()).for_each(|cluster| roads.junction(cluster, constraints));
}

impl RoadConstraints<'_> {
    fn road(&self, index: usize, constraints: &mut SoftConstraints) {
        let spline = &self.unknowns.splines[index];
        let edge = &self.unknowns.layout.streets.edges[index];
        let step = spline.step();
        let speed = edge.cross_section.speeds[0].max(edge.cross_section.speeds[1]);
        let coarseness =
            self.relief.map_or(0.0, |it| SMOOTHING_PER_CELL * it.resolution().min(100.0));
        let smoothing = (SMOOTHING_METRES + SMOOTHING_SECONDS * speed).max(coarseness);
        let sharpest = (VERTICAL_ACCELERATION / (speed * speed)).min(1.0 / MIN_VERTICAL_RADIUS);
        let coefficients: Vec<LinearExpr> =
            (0..spline.spans + 2).map(|at| self.unknowns.coefficient(index, at)).collect();
        for at in 1..=spline.spans {
            let station = spline.station_of(at);
            self.follow_ground(coefficients[at].clone(), index, station, step, constraints);
            let [before, after] = [at, at + 1]
                .map(|it| (coefficients[it].clone() - coefficients[it - 1].clone()) * (1.0 / step));
            let bend = (after.clone() - before) * (1.0 / step);
            constraints.near(bend.clone(), 0.0, step * smoothing.powi(4));
            if planned(edge, station, |it| it.height).is_some() {
                continue;
            }
            constraints.within(bend, -sharpest..=sharpest, step * CREST_WEIGHT);
            // The inside of a bend is shorter than its middle, and so steeper.
            let turn = angle_between(
                edge.curve.at(station).direction,
                edge.curve.at(station + step).direction,
            );
            let inside = (1.0 - turn.abs() / step * edge.cross_section.half_width * 0.8).max(0.3);
            let usual = inside * usual_grade(&edge.cross_section, self.relief.is_some());
            constraints.within(after.clone(), -usual..=usual, step * GRADE_WEIGHT);
            constraints.within(
                after.clone(),
                -inside * STEEPEST..=inside * STEEPEST,
                step * STEEPEST_WEIGHT,
            );
            if self.relief.is_none() {
                // Critical damping: a ramp comes down to level ground without dipping under it.
                constraints.near(after, 0.0, step * 2.0 * smoothing * smoothing);
            }
        }
        let [first, last] = Arm::both(index).map(|arm| self.unknowns.end_bank(arm));
        if spline.length < 2.0 * super::BANK_RUN {
            constraints.near(first - last, 0.0, TWIST_WEIGHT / spline.length.powi(2));
        }
    }

    fn junction(&self, index: usize, constraints: &mut SoftConstraints) {
        let layout = self.unknowns.layout;
        let streets = &self.unknowns.layout.streets;
        let cluster = &layout.clusters[index];
        let stubs = cluster.arms.iter().map(|&arm| (arm, layout.trim(arm)));
        let inner = cluster
            .inner
            .iter()
            .map(|&edge| (Arm { edge, end: 0 }, streets.edges[edge].curve.length()));
        let mut is_planned = false;
        for (arm, length) in stubs.chain(inner) {
            let edge = &streets.edges[arm.edge];
            let distances = steps(0.0, length, super::KNOT_SPACING);
            let share = length / distances.clone().count() as f64;
            for station in distances.map(|it| edge.station_from(arm.end, it)) {
                let height = self.unknowns.in_junction(index, edge.curve.at(station).place);
                self.follow_ground(height, arm.edge, station, share, constraints);
            }
            is_planned |= edge.vertex_from(arm.end, 0).height.is_some();
        }
        for &arm in &cluster.arms {
            let bank =
                planned(&streets.edges[arm.edge], layout.road_range(arm.edge)[arm.end], |it| {
                    it.bank
                });
            constraints.near(self.unknowns.end_bank(arm), bank.unwrap_or(0.0), BANK_WEIGHT);
        }
        for bearing in (0..4).filter(|_| !is_planned) {
            let rise = self
                .unknowns
                .junction_rise(index, DVec2::from_angle(f64::from(bearing) * FRAC_PI_4));
            constraints.within(rise, -STEEPEST_JUNCTION..=STEEPEST_JUNCTION, STEEPEST_WEIGHT);
        }
    }

    /// Ties `length` metres of road to the ground, or keeps it over or under it.
    fn follow_ground(
        &self,
        height: LinearExpr,
        index: usize,
        station: f64,
        length: f64,
        constraints: &mut SoftConstraints,
    ) {
        let streets = &self.unknowns.layout.streets;
        let edge = &streets.edges[index];
        if let Some(fixed) = planned(edge, station, |it| it.height) {
            return constraints.near(height, fixed, length * PLANNED_WEIGHT);
        }
        let ground = ground(self.relief, edge.curve.at(station).place);
        let clearance = |Ramp { grade, max_metres }| {
            (grade * self.from_open[index][edge.curve.span_at(station)]).min(max_metres)
        };
        let range = match streets.way_at(index, station).structure {
            Structure::Ground => return constraints.near(height, ground, length),
            Structure::Bridge => ground + clearance(BRIDGE_RISE)..=f64::INFINITY,
            Structure::Tunnel => f64::NEG_INFINITY..=ground - clearance(TUNNEL_DIVE),
        };
        constraints.near(height.clone(), ground, length * STRUCTURE_WEIGHT);
        constraints.within(height, range, length * 0.5);
    }
}

/// The grade that a road stays under if it can. On level ground only ramps climb, and gently.
fn usual_grade(cross_section: &CrossSection, hilly: bool) -> f64 {
    match cross_section.class {
        RoadClass::Motorway | RoadClass::Trunk if !cross_section.link => 0.07,
        _ if !hilly => 0.08,
        RoadClass::Motorway | RoadClass::Trunk | RoadClass::Primary | RoadClass::Secondary => 0.11,
        RoadClass::Tertiary => 0.13,
        _ => 0.16,
    }
}

fn distances_from_open(streets: &StreetGraph) -> Vec<Vec<f64>> {
    /// Enough to cross the edges of any approach that matters.
    const SWEEPS: usize = 5;
    let of_edge = |(index, edge): (usize, &crate::street_graph::Edge)| {
        let is_open =
            |&station: &f64| streets.way_at(index, station).structure == Structure::Ground;
        edge.curve.stations.iter().map(|it| if is_open(it) { 0.0 } else { f64::INFINITY }).collect()
    };
    let mut all: Vec<Vec<f64>> = streets.edges.iter().enumerate().map(of_edge).collect();
    let mut at_node = vec![f64::INFINITY; streets.nodes.len()];
    for _ in 0..SWEEPS {
        for (edge, distances) in streets.edges.iter().zip(&mut all) {
            let step = edge.curve.length() / (distances.len() - 1) as f64;
            for end in [0, 1] {
                let mut before = at_node[edge.nodes[end]] - step;
                for distance in distances.iter_mut() {
                    *distance = distance.min(before + step);
                    before = *distance;
                }
                at_node[edge.nodes[1 - end]] = at_node[edge.nodes[1 - end]].min(before);
                distances.reverse();
            }
        }
    }
    all
}
