//! Whether to change lanes: MOBIL, by Kesting, Treiber and Helbing.

use crate::DriverParams;

/// Nobody is made to brake harder than this, in m/s².
const SAFE_BRAKING: f64 = 2.0;
/// The gain in m/s² that makes a change worth it.
const THRESHOLD: f64 = 0.25;

/// A possible lane change, as the accelerations before and after it, in m/s².
#[derive(Clone, Copy, Debug)]
pub struct LaneChange {
    pub own: [f64; 2],
    /// Of the car that would then be behind.
    pub new_follower: [f64; 2],
    /// What the new lane is worth beside that: more if it is nearer the curb, or on the route.
    pub bias: f64,
}

impl LaneChange {
    /// Whether it meets MOBIL's safety and incentive criteria.
    pub fn is_wanted_and_safe(&self, params: &DriverParams) -> bool {
        let gain = |[before, after]: [f64; 2]| after - before;
        self.own[1].min(self.new_follower[1]) > -SAFE_BRAKING
            && gain(self.own) + params.politeness * gain(self.new_follower) + self.bias > THRESHOLD
    }
}
