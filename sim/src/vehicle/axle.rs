//! An axle's geometry and suspension.

use glam::DVec3;

use super::{GRAVITY, TyreSpec};
use crate::robot::AxleFile;

/// An axle that hardly carries the part is still sprung for this share of an even load.
const LEAST_LOAD_SHARE: f64 = 0.1;

/// A pair of wheels, with their suspension.
pub(crate) struct Axle {
    /// Left and right, at rest, from the part's centre of mass.
    pub hubs: [DVec3; 2],
    pub travel: f64,
    pub steered: bool,
    pub driven: bool,
    pub handbrake: bool,
    /// On each wheel at rest.
    pub rest_load: f64,
    pub per_rest_load: f64,
    /// How far a wheel can hang below its place at rest.
    pub droop: f64,
    /// Of one wheel, with its tyre in series.
    pub spring: f64,
    pub damper: f64,
    /// Force per metre of difference between the wheels.
    pub anti_roll: f64,
    /// Each wheel's share of the drive's torque, and of its brakes'.
    pub drive_share: f64,
    pub brake_share: f64,
}

impl Axle {
    /// The axles under a part, preloaded so that it stands level at the height that it was drawn.
    pub fn under(
        files: &[AxleFile],
        centre_of_mass: DVec3,
        mass: f64,
        tyre: &TyreSpec,
    ) -> Vec<Self> {
        let count = files.len() as f64;
        let middle = files.iter().map(|axle| axle.x).sum::<f64>() / count;
        let spread: f64 = files.iter().map(|axle| (axle.x - middle) * (axle.x - middle)).sum();
        let tilt = if spread > 1e-6 { (centre_of_mass.x - middle) / spread } else { 0.0 };
        let in_series = |rate: f64| rate * tyre.vertical_rate / (rate + tyre.vertical_rate);
        let axle = |file: &AxleFile| {
            let share = (1.0 / count + tilt * (file.x - middle)).max(LEAST_LOAD_SHARE / count);
            let spring = in_series(file.spring);
            let rest_load = share * mass * GRAVITY / 2.0;
            let in_roll = in_series(file.spring + 2.0 * file.anti_roll / (file.track * file.track));
            Self {
                hubs: [0.5, -0.5].map(|side| {
                    DVec3::new(file.x, side * file.track, tyre.radius) - centre_of_mass
                }),
                travel: file.travel,
                steered: file.steered,
                driven: file.driven,
                handbrake: file.handbrake,
                rest_load,
                per_rest_load: 1.0 / rest_load,
                droop: rest_load / spring,
                spring,
                damper: file.damper,
                anti_roll: (in_roll - spring) / 2.0,
                drive_share: 0.0,
                brake_share: 0.0,
            }
        };
        files.iter().map(axle).collect()
    }
}
