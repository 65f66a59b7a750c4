//! Relaxes a rough route into a smooth chain of points, in plan and in height together.
//!
//! Springs hold the chain near the route and the ground; it resists bending; and the limits are
//! penalties that are stiffened in stages. A sharp corner of the route opens into a hairpin.

use autosim_world::Structure;
use glam::{DVec2, DVec3};

use super::band::{Dual, Equations};
use super::{FixedEnds, Lap, Limits, SpatialGrid};
use crate::Ground;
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
    pub ground: Ground<'a>,
    /// Where the route would have each point.
    pub anchors: &'a [Corner],
    pub spacing: f64,
    pub fixed_ends: FixedEnds,
    /// Those of each section.
    pub limits: &'a [Limits],
    pub lap: Option<Lap>,
}

impl Chain<'_> {
    pub fn relax(&self) -> Vec<DVec3> {
        let mut points: Vec<DVec3> = self.anchors.iter().map(|anchor| anchor.point).collect();
        // A wide bend has more points, and a limit spreads along them only a few at each step.
        let gentlest = self.limits.iter().map(|it| it.gentleness).fold(1.0, f64::max);
        let steps = (STEPS_PER_STAGE as f64 * gentlest) as usize;
        for stiffness in STAGES {
            let passing = self.passing(&points);
            let mut equations = self.equations(&points, &passing, stiffness);
            let mut damping = 0.01;
            for _ in 0..steps {
                let moves = equations.solve(damping);
                let mut moved: Vec<DVec3> =
                    points.iter().zip(moves).map(|(point, by)| point + by).collect();
                if let Some(lap) = self.lap {
                    moved = lap.repeated(&moved[lap.overlap..]);
                }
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

    fn limits_at(&self, at: usize) -> &Limits {
        &self.limits[usize::from(self.anchors[at].section)]
    }

    /// The least of a limit over the sections that meet near a point.
    fn strictest(&self, at: usize, limit: fn(&Limits) -> f64) -> f64 {
        let near = [at.saturating_sub(1), (at + 4).min(self.anchors.len() - 1)];
        limit(self.limits_at(near[0])).min(limit(self.limits_at(near[1])))
    }

    fn passing_clearance(&self) -> f64 {
        PASSING_CLEARANCE + 2.0 * self.limits.iter().map(|it| it.extra_width).fold(0.0, f64::max)
    }

    /// The number of steps between two points, the shorter way round a circuit.
    fn steps_between(&self, a: usize, b: usize) -> usize {
        let steps = a.abs_diff(b);
        self.lap.map_or(steps, |lap| (steps % lap.length).min(lap.length - steps % lap.length))
    }

    /// For each point, the nearest one of another stretch of the road, if that is close.
    fn passing(&self, points: &[DVec3]) -> Vec<Option<usize>> {
        let neighbours = SpatialGrid::new(points.iter().copied(), 2.0 * self.passing_clearance());
        let own_stretch = (4.0 * self.passing_clearance() / self.spacing) as usize + 1;
        let nearest = |(at, point): (usize, &DVec3)| {
            let is_open = |at: usize| self.anchors[at].structure == Structure::Ground;
            let others = neighbours.around(*point).filter(|&it| {
                self.steps_between(it, at) > own_stretch && is_open(it) && is_open(at)
            });
            let away = |other: &usize| (points[*other] - point).truncate().length_squared();
            others.min_by(|a, b| away(a).total_cmp(&away(b)))
        };
        points.iter().enumerate().map(nearest).collect()
    }

    fn equations(&self, points: &[DVec3], passing: &[Option<usize>], stiffness: f64) -> Equations {
        let mut equations = Equations::new(points.len());
        let clearance = self.passing_clearance();
        for (at, &point) in points.iter().enumerate() {
            self.add_anchor_residuals(at, point, stiffness, &mut equations);
            if let Some(other) = passing[at] {
                let (away, distance) = (point - points[other]).with_z(0.0).normalize_and_length();
                if distance < clearance {
                    // The other point gives way too, so each closes only half of the gap.
                    equations.add(at, Dual::new(distance - clearance, &[2.0 * away]));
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
        let ground = self.ground;
        let limits = self.limits_at(at);
        let place = point.truncate();
        let pull = 1.0 / if anchor.pinned { PINNED } else { limits.leeway };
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
        equations.add(at, above.excess(limits.earthwork) * (0.3 * stiffness));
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
        let spacing = self.spacing;
        let segments: Vec<Segment> =
            points.array_windows().map(|&[a, b]| Segment::new(a, b)).collect();
        for (at, segment) in segments.iter().enumerate() {
            let stretch = segment.length - Dual::new(spacing, &[]);
            equations.add(at, stretch * (1.0 / (STRETCH * spacing)));
            let steepest = self.strictest(at, |it| it.grade);
            equations.add(at, segment.grade.excess(steepest) * (0.3 * stiffness));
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
            let Limits { gentleness, curvature_change, .. } = *self.limits_at(at + 1);
            equations.add(at, bend * (gentleness / BEND));
            // The spline is straight at a road's ends, and overshoots a bend that starts at once.
            let from_end = (at + 1).min(points.len() - 2 - at) as f64;
            let easing = if gentleness > 1.0 { (from_end / 3.0).min(1.0) } else { 1.0 };
            let tightest = easing * self.strictest(at, |it| it.curvature);
            equations.add(at, bend.excess(tightest) * (stiffness * gentleness));
            equations.add(at, crest * (gentleness / CREST));
            if let Some(last) = last_bend.replace(bend) {
                let change = (bend.shifted() - last) * (1.0 / spacing);
                equations.add(at - 1, change * (gentleness * gentleness / CHANGE_OF_BEND));
                equations.add(at - 1, change.excess(curvature_change) * (0.1 * stiffness));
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
