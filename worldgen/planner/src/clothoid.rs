//! The clothoid: a curve whose curvature changes at a steady rate, as when a steering wheel turns.

use std::f64::consts::{PI, TAU};

use glam::DVec2;

/// Five-point Gauss-Legendre quadrature on 0 to 1: places and weights.
const GAUSS: [(f64, f64); 5] = [
    (0.046_910_077_030_668, 0.118_463_442_528_094_5),
    (0.230_765_344_947_158_45, 0.239_314_335_249_683_23),
    (0.5, 0.284_444_444_444_444_44),
    (0.769_234_655_052_841_6, 0.239_314_335_249_683_23),
    (0.953_089_922_969_332, 0.118_463_442_528_094_5),
];
/// Over this much turning, in radians, the quadrature is good to ten digits.
const TURN_PER_STEP: f64 = 0.25;

/// A curve whose curvature changes linearly with its length. Lines and circular arcs are clothoids
/// too.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Clothoid {
    /// Its first point.
    pub start: DVec2,
    /// The heading at the start, in radians.
    pub heading: f64,
    /// The curvature at the start and at the end; positive to the left.
    pub curvatures: [f64; 2],
    /// Its length, in metres.
    pub length: f64,
}

impl Clothoid {
    /// The clothoid from one place and heading to another, by Newton's method on its sideways miss.
    pub fn between(start: DVec2, heading: f64, end: DVec2, end_heading: f64) -> Self {
        let chord = end - start;
        let relative = |angle: f64| wrap_angle(angle - chord.to_angle());
        let first = relative(heading);
        let last = relative(end_heading);
        // At a share t of the length, the angle from the chord is first + (turn - bow)·t + bow·t².
        let turn = last - first;
        let mut bow = 3.0 * (first + last);
        let mut reach = DVec2::X;
        for _ in 0..10 {
            reach = integrate([first, turn - bow, bow], |_| 1.0);
            let slope = integrate([first, turn - bow, bow], |t| t * t - t).x;
            if reach.y.abs() < 1e-12 || slope.abs() < 1e-3 {
                break;
            }
            bow -= reach.y / slope;
        }
        let length = (chord.length() / reach.length()).max(f64::MIN_POSITIVE);
        Self { start, heading, curvatures: [(turn - bow) / length, (turn + bow) / length], length }
    }

    pub(crate) fn curvature_at(&self, station: f64) -> f64 {
        self.curvatures[0] + (self.curvatures[1] - self.curvatures[0]) * (station / self.length)
    }

    /// The heading at a distance from the start.
    pub fn heading_at(&self, station: f64) -> f64 {
        self.heading + station * self.curvature_at(station / 2.0)
    }

    /// The point at a distance from the start.
    pub fn point_at(&self, station: f64) -> DVec2 {
        let steady = self.curvatures[0] * station;
        let growing = self.heading_at(station) - self.heading - steady;
        self.start + station * integrate([self.heading, steady, growing], |_| 1.0)
    }
}

/// The Fresnel integrals C(x) and S(x), of cos and sin of πt²/2. The work grows with x².
pub fn fresnel(x: f64) -> DVec2 {
    Clothoid { start: DVec2::ZERO, heading: 0.0, curvatures: [0.0, PI], length: 1.0 }.point_at(x)
}

/// The same direction, between -π and π.
pub fn wrap_angle(angle: f64) -> f64 {
    angle - TAU * (angle / TAU).round()
}

/// The integral from 0 to 1 of `weight` times the unit vector at the angle a + b·t + c·t².
fn integrate([a, b, c]: [f64; 3], weight: impl Fn(f64) -> f64) -> DVec2 {
    let steps = ((b.abs() + 2.0 * c.abs()) / TURN_PER_STEP).ceil().max(1.0);
    let mut sum = DVec2::ZERO;
    for step in 0..steps as u32 {
        for (place, share) in GAUSS {
            let t = (f64::from(step) + place) / steps;
            sum += DVec2::from_angle(a + t * (b + t * c)) * (share * weight(t));
        }
    }
    sum / steps
}
