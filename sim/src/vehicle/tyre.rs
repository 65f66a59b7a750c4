//! Pacejka's Magic Formula, with combined slip.

use autosim_world::Surface;
use fearless_simd::prelude::*;
use glam::DVec2;
use serde::Deserialize;

use super::quad::{Quad, quad};
use crate::robot::limits;

/// Interpolating this many samples of the curves is within 0.2% of the formula.
const SAMPLES: usize = 128;

/// A tyre's numbers. The defaults are those of CommonRoad's BMW 320i, where it has them.
#[derive(Clone)]
pub(crate) struct TyreSpec {
    pub radius: f64,
    pub width: f64,
    pub inertia: f64,
    pub vertical_rate: f64,
    pub rolling_resistance: f64,
    pub load_sensitivity: f64,
    /// The distance, in metres, over which slip builds up along and across the wheel.
    pub relaxation: DVec2,
    pub longitudinal: Curve,
    pub lateral: Curve,
}

/// A robot file's `[tyre]`, or an axle's.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct TyreFile {
    #[serde(deserialize_with = "limits::size")]
    radius: Option<f64>,
    #[serde(deserialize_with = "limits::size")]
    width: Option<f64>,
    #[serde(deserialize_with = "limits::inertia")]
    inertia: Option<f64>,
    #[serde(deserialize_with = "limits::positive")]
    vertical_rate: Option<f64>,
    #[serde(deserialize_with = "limits::share")]
    rolling_resistance: Option<f64>,
    #[serde(deserialize_with = "limits::share")]
    load_sensitivity: Option<f64>,
    #[serde(deserialize_with = "limits::size")]
    relaxation: Option<[f64; 2]>,
    longitudinal: Option<Curve>,
    lateral: Option<Curve>,
}

impl TyreFile {
    /// Its numbers, with those of `base` where it gives none.
    pub fn over(&self, base: &TyreSpec) -> TyreSpec {
        TyreSpec {
            radius: self.radius.unwrap_or(base.radius),
            width: self.width.unwrap_or(base.width),
            inertia: self.inertia.unwrap_or(base.inertia),
            vertical_rate: self.vertical_rate.unwrap_or(base.vertical_rate),
            rolling_resistance: self.rolling_resistance.unwrap_or(base.rolling_resistance),
            load_sensitivity: self.load_sensitivity.unwrap_or(base.load_sensitivity),
            relaxation: self.relaxation.map_or(base.relaxation, DVec2::from),
            longitudinal: self.longitudinal.unwrap_or(base.longitudinal),
            lateral: self.lateral.unwrap_or(base.lateral),
        }
    }
}

/// Force per unit of load against slip, in one direction.
#[derive(Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Curve {
    /// D, the greatest friction.
    #[serde(deserialize_with = "limits::friction")]
    pub peak: f64,
    /// B·C·D, the slope at no slip.
    #[serde(deserialize_with = "limits::stiffness")]
    pub stiffness: f64,
    /// C
    #[serde(deserialize_with = "limits::shape")]
    shape: f64,
    /// E
    #[serde(deserialize_with = "limits::curvature")]
    curvature: f64,
}

impl Default for TyreSpec {
    fn default() -> Self {
        Self {
            radius: 0.344,
            width: 0.205,
            inertia: 1.7,
            vertical_rate: 158_294.0,
            rolling_resistance: 0.012,
            load_sensitivity: 0.1,
            relaxation: DVec2::new(0.15, 0.3),
            longitudinal: Curve {
                peak: 1.1739,
                stiffness: 22.303,
                shape: 1.6411,
                curvature: 0.46403,
            },
            lateral: Curve {
                peak: 1.0489,
                stiffness: 21.92,
                shape: 1.3507,
                curvature: -0.007_472_2,
            },
        }
    }
}

impl Curve {
    /// The friction at a slip that is scaled so that the curve leaves zero with the slope `peak`.
    fn friction(&self, scaled_slip: f64) -> f64 {
        let x = scaled_slip / self.shape;
        self.peak * libm::sin(self.shape * libm::atan(x - self.curvature * (x - libm::atan(x))))
    }
}

/// A tyre's curves, as a table.
pub(crate) struct Tyre {
    pub spec: TyreSpec,
    /// The longitudinal slip that grips best.
    pub peak_slip: f64,
    scale: DVec2,
    /// Friction ÷ t at even steps of t = ρ / (1 + ρ), for the combined scaled slip ρ. That is
    /// finite and smooth from no slip to endless slip.
    table: Vec<DVec2>,
}

impl Tyre {
    /// Tabulates a tyre's curves.
    pub fn new(spec: TyreSpec) -> Self {
        let along = spec.longitudinal;
        let across = spec.lateral;
        let scale = DVec2::new(along.stiffness / along.peak, across.stiffness / across.peak);
        let table = (0..=SAMPLES + 1).map(|sample| {
            let t = (sample as f64 / SAMPLES as f64).clamp(1e-9, 1.0 - 1e-9);
            let slip = t / (1.0 - t);
            DVec2::new(along.friction(slip), across.friction(slip)) / t * scale
        });
        let slips = (2..=30).map(|percent| f64::from(percent) / 100.0);
        let friction = |slip: &f64| along.friction(slip * scale.x);
        let peak_slip = slips.max_by(|a, b| friction(a).total_cmp(&friction(b))).unwrap_or(0.1);
        Self { table: table.collect(), peak_slip, scale, spec }
    }

    /// Friction ÷ slip, along and across the wheel. The two slips share one friction ellipse.
    #[inline(always)]
    pub(super) fn secant<S: Simd>(&self, slip: [Quad<S>; 2]) -> [Quad<S>; 2] {
        let simd = slip[0].simd;
        let along = slip[0] * self.scale.x;
        let across = slip[1] * self.scale.y;
        let rest = 1.0 / (1.0 + (along * along + across * across).sqrt());
        let place = (1.0 - rest) * SAMPLES as f64;
        let mut friction = [DVec2::ZERO; 4];
        for (friction, place) in friction.iter_mut().zip(place.to_array()) {
            let sample = place as u32;
            let low = self.table[sample as usize];
            let high = self.table[sample as usize + 1];
            *friction = low + (high - low) * (place - f64::from(sample));
        }
        [quad(simd, |it| friction[it].x) * rest, quad(simd, |it| friction[it].y) * rest]
    }
}

/// How a surface scales a tyre's friction, and its rolling resistance, against dry asphalt.
#[inline]
pub(crate) fn grip_and_drag(surface: Surface) -> (f64, f64) {
    match surface {
        Surface::Asphalt => (1.0, 1.0),
        Surface::Wet => (0.65, 1.1),
        Surface::Gravel => (0.55, 2.0),
        Surface::Grass => (0.4, 4.0),
        Surface::Snow => (0.25, 2.5),
        Surface::Ice => (0.09, 1.0),
        Surface::Cobbles => (0.8, 1.5),
        Surface::Dirt => (0.65, 3.0),
        Surface::Sand => (0.45, 8.0),
        Surface::Mud => (0.3, 6.0),
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::{Level, dispatch};

    use super::*;

    fn secant(tyre: &Tyre, slip: DVec2) -> DVec2 {
        dispatch!(Level::baseline(), simd => {
            tyre.secant(slip.to_array().map(|it| Quad::splat(simd, it))).map(|it| it[0]).into()
        })
    }

    #[test]
    fn pure_slip_follows_the_magic_formula() {
        let tyre = Tyre::new(TyreSpec::default());
        for step in 1..=200 {
            let slip = f64::from(step) / 200.0;
            for (axis, curve) in [(DVec2::X, tyre.spec.longitudinal), (DVec2::Y, tyre.spec.lateral)]
            {
                let x = slip * curve.stiffness / (curve.shape * curve.peak);
                let bent = x - curve.curvature * (x - libm::atan(x));
                let formula = curve.peak * libm::sin(curve.shape * libm::atan(bent));
                let ours = secant(&tyre, axis * slip).dot(axis) * slip;
                assert!((ours / formula - 1.0).abs() < 0.002, "{slip}: {ours} against {formula}");
            }
        }
    }

    #[test]
    fn combined_slip_stays_inside_the_friction_ellipse() {
        let tyre = Tyre::new(TyreSpec::default());
        let peaks = DVec2::new(tyre.spec.longitudinal.peak, tyre.spec.lateral.peak);
        let mut rng = autosim_world::KeyedRng::new(1, "slip");
        for _ in 0..10_000 {
            let slip = DVec2::new(rng.gaussian(), rng.gaussian()) * rng.uniform();
            assert!((secant(&tyre, slip) * slip / peaks).length() < 1.002);
        }
    }
}
