//! An axle's geometry and suspension.

use std::sync::Arc;

use glam::DVec3;

use super::{GRAVITY, Tyre, WheelShare};
use crate::robot::AxleFile;

/// An axle that hardly carries the part is still sprung for this share of an even load.
const LEAST_LOAD_SHARE: f64 = 0.1;

/// A pair of wheels, or a single one, with their suspension.
pub(crate) struct Axle {
    /// Left and right, at rest, from the part's centre of mass. A single wheel's is given twice.
    pub hubs: [DVec3; 2],
    pub travel: f64,
    pub steered: bool,
    pub driven: bool,
    pub handbrake: bool,
    pub is_single: bool,
    pub is_caster: bool,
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
    /// What its left and right wheels get of each drive.
    pub shares: Vec<[WheelShare; 2]>,
    pub tyre: Arc<Tyre>,
    /// An index into the robot's stored models.
    pub model: Option<usize>,
}

impl Axle {
    /// An axle that carries nothing yet.
    pub fn new(file: &AxleFile, centre_of_mass: DVec3, tyre: Arc<Tyre>) -> Self {
        let vertical_rate = tyre.spec.vertical_rate;
        let in_series = |rate: f64| rate * vertical_rate / (rate + vertical_rate);
        let is_single = file.track == 0.0;
        let spring = in_series(file.spring);
        let bar = if is_single { 0.0 } else { 2.0 * file.anti_roll / (file.track * file.track) };
        Self {
            hubs: [0.5, -0.5].map(|side| {
                DVec3::new(file.x, side * file.track + file.y, tyre.spec.radius) - centre_of_mass
            }),
            travel: file.travel,
            steered: file.steered,
            driven: file.driven,
            handbrake: file.handbrake,
            is_single,
            is_caster: file.caster,
            rest_load: 0.0,
            per_rest_load: 0.0,
            droop: 0.0,
            spring,
            damper: file.damper,
            anti_roll: (in_series(file.spring + bar) - spring) / 2.0,
            shares: Vec::new(),
            tyre,
            model: None,
        }
    }

    /// How many wheels it has.
    pub fn wheel_count(&self) -> usize {
        if self.is_single { 1 } else { 2 }
    }

    /// Preloads its springs, so that it stands at the height that it was drawn with this load on
    /// each wheel.
    pub fn preload(&mut self, load: f64) {
        self.rest_load = load;
        self.per_rest_load = 1.0 / load;
        self.droop = load / self.spring;
    }

    /// Preloads the axles at these places along a part for that part's weight alone.
    pub fn preload_alone(axles: &mut [Self], places: &[f64], centre_of_mass: f64, mass: f64) {
        let count = places.len() as f64;
        let middle = places.iter().sum::<f64>() / count;
        let spread: f64 = places.iter().map(|x| (x - middle) * (x - middle)).sum();
        let tilt = if spread > 1e-6 { (centre_of_mass - middle) / spread } else { 0.0 };
        for (axle, x) in axles.iter_mut().zip(places) {
            let share = (1.0 / count + tilt * (x - middle)).max(LEAST_LOAD_SHARE / count);
            axle.preload(share * mass * GRAVITY / axle.wheel_count() as f64);
        }
    }

    /// The least load that a wheel under a part of this mass, on so many axles, is sprung for.
    pub fn least_load(&self, mass: f64, axles: usize) -> f64 {
        LEAST_LOAD_SHARE * mass * GRAVITY / (axles * self.wheel_count()) as f64
    }
}

/// The numbers of two axles of a plain car, laid out wheel by wheel so that each is one load.
///
/// A last odd axle is given twice, and counts once.
#[repr(align(32))]
pub(crate) struct AxlePair {
    pub(super) hubs: [[f64; 4]; 3],
    pub(super) travel: [f64; 4],
    pub(super) rest_load: [f64; 4],
    pub(super) per_rest_load: [f64; 4],
    /// The lift of a wheel that hangs.
    pub(super) hanging: [f64; 4],
    pub(super) spring: [f64; 4],
    pub(super) damper: [f64; 4],
    pub(super) anti_roll: [f64; 4],
    /// Each wheel's share of the drive's torque, and of its brakes'.
    pub(super) drive_share: [f64; 4],
    pub(super) brake_share: [f64; 4],
    /// 1 for a wheel that has it, and else 0.
    pub(super) handbrake: [f64; 4],
    pub(super) steered: [f64; 4],
}

impl AxlePair {
    /// All the pairs of a part's axles.
    pub fn all_of(axles: &[Axle]) -> Vec<Self> {
        axles.chunks(2).map(|pair| Self::of([&pair[0], &pair[pair.len() - 1]])).collect()
    }

    fn of(axles: [&Axle; 2]) -> Self {
        let each = |of_axle: fn(&Axle) -> f64| [0, 0, 1, 1].map(|axle| of_axle(axles[axle]));
        Self {
            hubs: [0, 1, 2].map(|axis| [0, 1, 2, 3].map(|it| axles[it / 2].hubs[it % 2][axis])),
            travel: each(|axle| axle.travel),
            rest_load: each(|axle| axle.rest_load),
            per_rest_load: each(|axle| axle.per_rest_load),
            hanging: each(|axle| -axle.droop),
            spring: each(|axle| axle.spring),
            damper: each(|axle| axle.damper),
            anti_roll: each(|axle| axle.anti_roll),
            drive_share: each(|axle| axle.shares.first().map_or(0.0, |it| it[0].torque)),
            brake_share: each(|axle| axle.shares.first().map_or(0.0, |it| it[0].brake)),
            handbrake: each(|axle| axle.handbrake.into()),
            steered: each(|axle| axle.steered.into()),
        }
    }
}
