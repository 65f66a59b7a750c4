//! A spinning wheel, and the force that its tyre makes.
//!
//! Slip builds up over a relaxation length, so at standstill a tyre is a damped spring and a braked
//! car stays put. The wheel's spin is far stiffer than the step, and is solved implicitly.

use autosim_scene::GroundHint;
use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::tyre::Tyre;

/// The distance, in metres, over which slip builds up along and across the wheel.
pub(super) const RELAXATION: DVec2 = DVec2::new(0.15, 0.3);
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

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Wheel {
    /// In rad/s, forward.
    pub spin: f64,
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

/// What the drive does to one wheel.
pub(super) struct Torques {
    pub drive: f64,
    pub brake: f64,
    /// A brake that ABS cannot release.
    pub handbrake: f64,
    pub abs: bool,
    pub traction_control: bool,
    pub rear: bool,
}

impl Wheel {
    /// Turns the wheel for one step while its hub moves at `velocity` along and across it, and gives
    /// the tyre's force in those directions.
    #[inline(always)]
    pub(super) fn roll(
        &mut self,
        tyre: &Tyre,
        (grip, drag): (f64, f64),
        velocity: DVec2,
        torques: &Torques,
        dt: f64,
    ) -> DVec2 {
        let spec = &tyre.spec;
        let (grip, speed) = (grip * self.load, velocity.x.abs());

        // The step's slip is `kept + gain * sliding`.
        let relax = (RELAXATION + speed * dt).recip();
        let kept = self.slip * RELAXATION * relax;
        let damping = STANDSTILL_DAMPING * (1.0 - speed * (1.0 / DAMPED_BELOW)).max(0.0);
        let gain = relax * dt + damping;

        let per_slip = grip * self.secant.max(0.1) * spec.radius;
        let yielding = dt / (spec.inertia + per_slip * gain.x * spec.radius * dt);
        let tread = per_slip * (kept.x + gain.x * (self.spin * spec.radius - velocity.x));
        let rolling = spec.rolling_resistance * drag * self.load * spec.radius;
        let mut drive = torques.drive;
        if torques.traction_control && drive != 0.0 {
            let most =
                velocity.x + (TRACTION_SLIP * tyre.peak_slip * speed.max(CRAWL)).copysign(drive);
            let enough =
                (most / spec.radius - self.spin) / yielding + tread + rolling.copysign(most);
            drive *= (enough / drive).clamp(0.0, 1.0);
        }
        let free = self.spin + (drive - tread) * yielding;
        let unbraked = slowed(free, (rolling + torques.handbrake) * yielding);
        self.spin = slowed(unbraked, torques.brake * yielding);
        if torques.abs && torques.brake > 0.0 && speed > CRAWL {
            let least = velocity.x * (1.0 - tyre.peak_slip * ABS_SLIP[usize::from(torques.rear)])
                / spec.radius;
            if (self.spin - least) * velocity.x < 0.0 {
                self.spin = if (unbraked - least) * velocity.x < 0.0 { unbraked } else { least };
            }
        }
        self.angle += self.spin * dt;

        let sliding = DVec2::new(self.spin * spec.radius - velocity.x, -velocity.y);
        self.slip = kept + relax * dt * sliding;
        let stored = self.slip.length_squared();
        if stored > tyre.peak_slip * tyre.peak_slip {
            // A tread cannot stretch further than it grips, or a car would spring back after a skid.
            let most = (sliding.length() / speed.max(CRAWL)).max(tyre.peak_slip);
            self.slip *= (most / stored.sqrt()).min(1.0);
        }
        let slip = self.slip + damping * sliding;
        let secant = tyre.secant(slip);
        self.secant = secant.x;
        secant * slip * grip
    }
}

/// Brings `spin` toward zero by `amount`, as friction does.
#[inline]
fn slowed(spin: f64, amount: f64) -> f64 {
    spin - spin.max(-amount).min(amount)
}
