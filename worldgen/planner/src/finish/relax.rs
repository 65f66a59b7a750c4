//! Relaxes a rough route into a smooth chain of points, in plan and in height together.
//!
//! Springs hold the chain near the route and the ground; it resists bending; and the limits are
//! penalties that are stiffened in stages. A sharp corner of the route opens into a hairpin.

use autosim_world::Structure;
use glam::{DVec2, DVec3};

use super::band::{Dual, Equations};
use super::{FixedEnds, Limits, SpatialGrid};
use crate::costs::CostModel;
use crate::route::Corner;

/// Each of these, in its own unit, costs as much as the others.
const HEIGHT_OFF_GROUND: f64 = 3.0;
const BEND: f64 = 1.0 / 60.0;
const CHANGE_OF_BEND: f64 = 1.0 / 1500.0;
const CREST: f64 = 1.0 / 700.0;
const STRETCH: f64 = 0.2;
const UNEVENNESS: f64 = 0.01;
const PINNED: f64 = 0.002;
/// How stiff the limits are at each stage.
const STAGES: [f64; 4] = [3.0, 10.0, 40.0, 150.0];
const STEPS_PER_STAGE: usize = 25;
/// A stage ends when a step gains less than this share.
const CONVERGED: f64 = 5e-4;
/// In metres: between stretches of the road that pass each other, and over water.
const PASSING_CLEARANCE: f64 = 16.0;
pub(super) const FREEBOARD: f64 = 1.5;

/// A chain of points to be smoothed, with its anchors and limits.
pub(super) struct Chain<'a> {
    pub model: &'a CostModel<'a>,
    /// Where the route would have each point.
    pub anchors: &'a [Corner],
    pub spacing: f64,
    /// The metres off the route that cost as much as the other measures.
    pub leeway: f64,
    pub fixed_ends: FixedEnds,
    pub limits: Limits,
}

impl Chain<'_> {
    pub fn relax(&self) -> Vec<DVec3> {
        let mut points: Vec<DVec3> = self.anchors.iter().map(|anchor| anchor.point).collect();
        for stiffness in STAGES {
            let passing = self.passing(&points);
            let mut equations = self.equations(&points, &passing, stiffness);
            let mut damping = 0.01;
            for _ in 0..STEPS_PER_STAGE {
                let moves = equations.solve(damping);
                let moved: Vec<DVec3> =
                    points.iter().zip(moves).map(|(point, by)| point + by).collect();
                let after = self.equations(&moved, &passing, stiffness);
                let gain = 1.0 - after.energy / equations.energy;
                if gain > 0.0 {
                    points = moved;
                    equations = after;
                    if gain < CONVERGED && damping < 0.1 {
                        break;
                    }
                }
                damping *= if gain > 0.0 { 0.4 } else { 6.0 };
            }
        }
        points
    }

    /// For each point, the nearest one of another stretch of the road, if that is close.
    fn passing(&self, points: &[DVec3]) -> Vec<Option<usize>> {
        let neighbours = SpatialGrid::new(points.iter().copied(), 2.0 * PASSING_CLEARANCE);
        let own_stretch = (4.0 * PASSING_CLEARANCE / self.spacing) as usize + 1;
        let nearest = |(at, point): (usize, &DVec3)| {
            let is_open = |at: usize| self.anchors[at].structure == Structure::Ground;
            let others = neighbours
                .around(*point)
                .filter(|&it| it.abs_diff(at) > own_stretch && is_open(it) && is_open(at));
            let away = |other: &usize| (points[*other] - point).truncate().length_squared();
            others.min_by(|a, b| away(a).total_cmp(&away(b)))
        };
        points.iter().enumerate().map(nearest).collect()
    }

    fn equations(&self, points: &[DVec3], passing: &[Option<usize>], stiffness: f64) -> Equations {
        let mut equations = Equations::new(points.len());
        for (at, &point) in points.iter().enumerate() {
            self.add_anchor_residuals(at, point, stiffness, &mut equations);
            if let Some(other) = passing[at] {
                let (away, distance) = (point - points[other]).with_z(0.0).normalize_and_length();
                if distance < PASSING_CLEARANCE {
                    // The other point gives way too, so each closes only half of the gap.
                    equations.add(at, Dual::new(distance - PASSING_CLEARANCE, &[2.0 * away]));
                }
            }
        }
        self.add_shape_residuals(points, stiffness, &mut equations);
        equations
    }

    /// What ties one point to the route and to the ground.
    fn add_anchor_residuals(
        &self,
        at: usize,
        point: DVec3,
        stiffness: f64,
        equations: &mut Equations,
    ) {
        let anchor = self.anchors[at];
        let ground = self.model.ground;
        let place = point.truncate();
        let pull = 1.0 / if anchor.pinned { PINNED } else { self.leeway };
        let (min, max) = ground.relief.extent();
        let outside =
            place - place.clamp(min.min(anchor.point.truncate()), max.max(anchor.point.truncate()));
        for axis in [DVec3::X, DVec3::Y] {
            equations.add(at, Dual::new((point - anchor.point).dot(axis), &[axis]) * pull);
            if outside != DVec2::ZERO {
                equations.add(at, Dual::new(outside.dot(axis.truncate()), &[axis]));
            }
        }
        let off_route = Dual::new(point.z - anchor.point.z, &[DVec3::Z]);
        if self.fixed_ends.contains(at, self.anchors.len(), self.spacing) {
            return equations.add(at, off_route * pull);
        } else if anchor.structure != Structure::Ground {
            return equations.add(at, off_route * (0.2 / HEIGHT_OFF_GROUND));
        }
        let height = ground.relief.height_at(place);
        let slope = ground.slope_at(place, self.spacing);
        let above = Dual::new(point.z - height, &[(-slope).extend(1.0)]);
        let is_end = at == 0 || at + 1 == self.anchors.len();
        equations.add(at, above * (if is_end { 8.0 } else { 1.0 } / HEIGHT_OFF_GROUND));
        equations.add(at, above.excess(self.limits.earthwork) * (0.3 * stiffness));
        if let Some(level) =
            ground.water_level.filter(|_| ground.is_water(height - FREEBOARD / 3.0))
        {
            let is_causeway = ground.is_water(ground.relief.height_at(anchor.point.truncate()));
            let wetness = Dual::new(height - FREEBOARD / 3.0 - level, &[slope.extend(0.0)]);
            equations.add(at, wetness * if is_causeway { 0.0 } else { 0.2 * stiffness });
        }
    }

    /// What ties the points to each other.
    fn add_shape_residuals(&self, points: &[DVec3], stiffness: f64, equations: &mut Equations) {
        let limits = self.limits;
        let spacing = self.spacing;
        let segments: Vec<Segment> =
            points.array_windows().map(|&[a, b]| Segment::new(a, b)).collect();
        for (at, segment) in segments.iter().enumerate() {
            let stretch = segment.length - Dual::new(spacing, &[]);
            equations.add(at, stretch * (1.0 / (STRETCH * spacing)));
            equations.add(at, segment.grade.excess(limits.grade) * (0.3 * stiffness));
        }
        let mut last_bend: Option<Dual> = None;
        for (at, [before, after]) in segments.array_windows().enumerate() {
            let length = (before.length + after.length.shifted()) * 0.5;
            let angle = libm::atan2(before.run.perp_dot(after.run), before.run.dot(after.run));
            let turn = Dual::new(
                angle,
                &[
                    before.heading_gradient,
                    -before.heading_gradient - after.heading_gradient,
                    after.heading_gradient,
                ],
            );
            let bend = turn.over(length);
            let crest = (after.grade.shifted() - before.grade) * (1.0 / spacing);
            equations
                .add(at, (after.length.shifted() - before.length) * (1.0 / (UNEVENNESS * spacing)));
            equations.add(at, bend * (1.0 / BEND));
            equations.add(at, bend.excess(limits.curvature) * stiffness);
            equations.add(at, crest * (1.0 / CREST));
            if let Some(last) = last_bend.replace(bend) {
                let change = (bend.shifted() - last) * (1.0 / spacing);
                equations.add(at - 1, change * (1.0 / CHANGE_OF_BEND));
                equations.add(at - 1, change.excess(limits.curvature_change) * (0.1 * stiffness));
            }
        }
    }
}

/// The segment from one point of the chain to the next.
struct Segment {
    run: DVec2,
    length: Dual,
    grade: Dual,
    /// The gradient of its heading by its second point.
    heading_gradient: DVec3,
}

impl Segment {
    fn new(from: DVec3, to: DVec3) -> Self {
        let run = (to - from).truncate();
        let metres = run.length().max(1e-6);
        let along = (run / metres).extend(0.0);
        let length = Dual::new(metres, &[-along, along]);
        let grade = Dual::new(to.z - from.z, &[-DVec3::Z, DVec3::Z]).over(length);
        Self { run, length, grade, heading_gradient: (run.perp() / (metres * metres)).extend(0.0) }
    }
}
