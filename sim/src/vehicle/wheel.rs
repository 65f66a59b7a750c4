//! A spinning wheel, and the force that its tyre makes.
//!
//! Slip builds up over a relaxation length, so at standstill a tyre is a damped spring and a braked
//! car stays put. The wheel's spin is far stiffer than the step, and is solved implicitly.

use autosim_world::GroundHint;
use fearless_simd::mask64x4;
use fearless_simd::prelude::*;
use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::quad::{Quad, quad};
use super::tyre::Tyre;

/// Slip per m/s of sliding that damps a standing tyre. It fades out by `DAMPED_BELOW` m/s.
const STANDSTILL_DAMPING: f64 = 0.045;
const DAMPED_BELOW: f64 = 5.0;
/// Below this speed in m/s, ABS lets a wheel lock and a sliding tyre takes hold again.
const CRAWL: f64 = 1.0;
/// The share of the best slip that ABS allows, ahead of the centre of mass and behind it. The rear
/// keeps some grip in hand, so that the car stays straight.
const ABS_SLIP: [f64; 2] = [0.7, 0.3];
/// The share of the best slip that traction control allows.
const TRACTION_SLIP: f64 = 0.4;

/// The state of one wheel.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Wheel {
    /// In rad/s, forward.
    pub angular_velocity: f64,
    /// All that it has turned, in radians.
    pub angle: f64,
    /// What has built up in the tread, along and across.
    pub slip: DVec2,
    /// The last step's longitudinal friction ÷ slip.
    pub secant: f64,
    /// How far it is pushed up from its place at rest.
    pub lift: f64,
    pub load: f64,
    #[serde(skip)]
    pub hint: GroundHint,
}

/// What the drive does to each wheel.
pub(super) struct Torques<S: Simd> {
    pub drive: Quad<S>,
    pub brake: Quad<S>,
    /// A brake that ABS cannot release.
    pub handbrake: Quad<S>,
    pub abs: bool,
    pub traction_control: bool,
    pub rear: mask64x4<S>,
    /// The spin that a motor holds each wheel to, and its least and greatest torque for that.
    pub servo: Option<[Quad<S>; 3]>,
}

/// Four [`Wheel`]s, side by side for one step.
pub(super) struct Wheels<S: Simd> {
    angular_velocity: Quad<S>,
    slip: [Quad<S>; 2],
    secant: Quad<S>,
    lift: Quad<S>,
    load: Quad<S>,
}

impl<S: Simd> Wheels<S> {
    /// Loads two or four wheels.
    #[inline(always)]
    pub fn gather(simd: S, stored: &[Wheel], lift: Quad<S>, load: Quad<S>) -> Self {
        let last = stored.len() - 1;
        let all = [&stored[0], &stored[1], &stored[last - 1], &stored[last]];
        Self {
            angular_velocity: quad(simd, |it| all[it].angular_velocity),
            slip: [quad(simd, |it| all[it].slip.x), quad(simd, |it| all[it].slip.y)],
            secant: quad(simd, |it| all[it].secant),
            lift,
            load,
        }
    }

    /// Stores the wheels, after a step of `dt`.
    #[inline(always)]
    pub fn scatter(&self, stored: &mut [Wheel], dt: f64) {
        for (it, wheel) in (0..4).zip(stored) {
            wheel.angular_velocity = self.angular_velocity[it];
            wheel.secant = self.secant[it];
            wheel.lift = self.lift[it];
            wheel.load = self.load[it];
            wheel.slip = DVec2::new(self.slip[0][it], self.slip[1][it]);
            wheel.angle += wheel.angular_velocity * dt;
        }
    }

    /// Turns the wheels for one step while their hubs move along and across them, and gives the
    /// tyres' forces in those directions.
    #[inline(always)]
    pub fn roll(
        &mut self,
        tyre: &Tyre,
        grip: Quad<S>,
        drag: Quad<S>,
        [along, across]: [Quad<S>; 2],
        torques: &Torques<S>,
        dt: f64,
    ) -> [Quad<S>; 2] {
        let spec = &tyre.spec;
        let grip = grip * self.load;
        let speed = along.abs();

        // The step's slip is `kept + gain * sliding`.
        let relax =
            [1.0 / (spec.relaxation.x + speed * dt), 1.0 / (spec.relaxation.y + speed * dt)];
        let kept = [
            self.slip[0] * spec.relaxation.x * relax[0],
            self.slip[1] * spec.relaxation.y * relax[1],
        ];
        let damping = STANDSTILL_DAMPING * (1.0 - speed * (1.0 / DAMPED_BELOW)).max(0.0);
        let gain = relax[0] * dt + damping;

        let per_slip = grip * self.secant.max(0.1) * spec.radius;
        let yielding = dt / (spec.inertia + per_slip * gain * spec.radius * dt);
        let tread = per_slip * (kept[0] + gain * (self.angular_velocity * spec.radius - along));
        let rolling = spec.rolling_resistance * drag * self.load * spec.radius;
        self.turn(tyre, torques, along, tread, rolling, yielding);

        let sliding = [self.angular_velocity * spec.radius - along, -across];
        self.slip = [kept[0] + relax[0] * dt * sliding[0], kept[1] + relax[1] * dt * sliding[1]];
        let stored = self.slip[0] * self.slip[0] + self.slip[1] * self.slip[1];
        if stored.simd_gt(tyre.peak_slip * tyre.peak_slip).any_true() {
            // A tread cannot stretch further than it grips, or a car would spring back after a
            // skid.
            let slid = (sliding[0] * sliding[0] + sliding[1] * sliding[1]).sqrt();
            let held = ((slid / speed.max(CRAWL)).max(tyre.peak_slip) / stored.sqrt()).min(1.0);
            self.slip = [self.slip[0] * held, self.slip[1] * held];
        }
        let slip = [self.slip[0] + damping * sliding[0], self.slip[1] + damping * sliding[1]];
        let secant = tyre.secant(slip);
        self.secant = secant[0];
        [secant[0] * slip[0] * grip, secant[1] * slip[1] * grip]
    }

    /// Sets the spin. `yielding` is the rad/s that each N·m makes within the step.
    #[inline(always)]
    fn turn(
        &mut self,
        tyre: &Tyre,
        torques: &Torques<S>,
        along: Quad<S>,
        tread: Quad<S>,
        rolling: Quad<S>,
        yielding: Quad<S>,
    ) {
        let radius = tyre.spec.radius;
        let speed = along.abs();
        let mut drive = torques.drive;
        if torques.traction_control {
            let most = along + (TRACTION_SLIP * tyre.peak_slip * speed.max(CRAWL)).copysign(drive);
            let enough =
                (most / radius - self.angular_velocity) / yielding + tread + rolling.copysign(most);
            drive = drive.simd_eq(0.0).select(drive, drive * (enough / drive).max(0.0).min(1.0));
        }
        if let Some([spin, least, most]) = torques.servo {
            let enough = (spin - self.angular_velocity) / yielding + tread + rolling.copysign(spin);
            drive += (enough - drive).max(least).min(most);
        }
        let free = self.angular_velocity + (drive - tread) * yielding;
        let unbraked = slowed(free, (rolling + torques.handbrake) * yielding);
        self.angular_velocity = slowed(unbraked, torques.brake * yielding);
        let braked = torques.brake.simd_gt(0.0) & speed.simd_gt(CRAWL);
        if torques.abs && braked.any_true() {
            let simd = along.simd;
            let share =
                torques.rear.select(Quad::splat(simd, ABS_SLIP[1]), Quad::splat(simd, ABS_SLIP[0]));
            let least = along * (1.0 - tyre.peak_slip * share) / radius;
            let released = ((unbraked - least) * along).simd_lt(0.0).select(unbraked, least);
            let locking = braked & ((self.angular_velocity - least) * along).simd_lt(0.0);
            self.angular_velocity = locking.select(released, self.angular_velocity);
        }
    }
}

/// Brings `angular_velocity` toward zero by `amount`, as friction does.
#[inline(always)]
fn slowed<S: Simd>(angular_velocity: Quad<S>, amount: Quad<S>) -> Quad<S> {
    angular_velocity - angular_velocity.max(-amount).min(amount)
}
