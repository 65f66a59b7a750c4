//! From an acceleration to throttle and brake.

/// Below this speed in m/s, a car that should not speed up is held on its brakes.
const STANDING: f64 = 0.3;
/// The brake, from 0 to 1, that holds it.
const HOLDING_BRAKE: f64 = 0.35;
/// A driver lets the car coast sooner than touch the brake for less than this, in m/s².
const COASTING_BAND: f64 = 0.1;
/// A standing car is released only for more acceleration than this, in m/s².
const LEAST_PULL_AWAY: f64 = 0.1;

/// A car's longitudinal response: how it would speed up just now, in m/s².
#[derive(Clone, Copy, Debug, Default)]
pub struct Response {
    /// With neither pedal pressed: air, tyres and slope.
    pub coasting: f64,
    /// What full throttle adds.
    pub throttle: f64,
    /// What full brake takes away, if the tyres hold.
    pub brake: f64,
}

impl Response {
    /// The throttle and brake that give an acceleration.
    #[inline]
    pub fn pedals(&self, acceleration: f64) -> (f64, f64) {
        let needed = acceleration - self.coasting;
        let share = |needed: f64, full: f64| (needed / full.max(1e-6)).clamp(0.0, 1.0);
        (share(needed, self.throttle), share(-needed, self.brake))
    }

    /// As [`Self::pedals`], but as a person would: held at a standstill, and no dabbing of the
    /// brake.
    #[inline]
    pub fn pedal_positions(&self, acceleration: f64, speed: f64) -> (f64, f64) {
        if speed < STANDING && acceleration < LEAST_PULL_AWAY {
            (0.0, HOLDING_BRAKE)
        } else if (-COASTING_BAND..0.0).contains(&(acceleration - self.coasting)) {
            (0.0, 0.0)
        } else {
            self.pedals(acceleration)
        }
    }
}
