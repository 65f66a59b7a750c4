//! How fast a lane's curves can be taken.

use autosim_world::Polyline;
use glam::DVec3;

use crate::Handling;

/// Metres between the speeds of [`SpeedProfile`].
pub const PROFILE_SPACING: f64 = 2.0;
/// The braking that a driver plans with for a curve or a limit, in m/s².
pub const PLANNED_BRAKING: f64 = 1.6;
/// How fast a driver changes the car's curvature, in 1/(m·s): a steering rate over a wheelbase.
const CURVATURE_RATE: f64 = 0.11;
/// The least speed that any curve calls for, in m/s.
const LEAST_SPEED: f64 = 1.5;
/// A corner of the polyline is rounded over at most this many metres each side.
const ROUNDING: f64 = 6.0;

/// A lane's speed profile: how fast it can be driven.
#[derive(Debug)]
pub struct SpeedProfile {
    /// At each [`PROFILE_SPACING`] along it: the speed from which all the rest of it can be driven.
    pub speeds: Vec<f32>,
    /// The curvature as it starts, and as it ends.
    ends: [f64; 2],
}

impl SpeedProfile {
    /// The profile of a path with a speed limit.
    pub fn of(path: &Polyline, limit: f64, handling: Handling) -> Self {
        let humps = curvatures(path, |before, after| after.normalize().z - before.normalize().z);
        let curvatures = curvatures(path, |before, after| {
            let before = before.truncate();
            let after = after.truncate();
            libm::atan2(before.perp_dot(after), before.dot(after))
        });
        let last = curvatures.len() - 1;
        let mut speeds = vec![0.0; curvatures.len()];
        let mut later = limit;
        for (index, curvature) in curvatures.iter().enumerate().rev() {
            let around = &curvatures[index.saturating_sub(1)..=(index + 1).min(last)];
            let steering = steering_speed(around[0], around[around.len() - 1]);
            let here =
                (handling.cornering / curvature.abs().max(humps[index].abs())).sqrt().min(steering);
            let braking = (later * later + 2.0 * PLANNED_BRAKING * PROFILE_SPACING).sqrt();
            later = here.max(LEAST_SPEED).min(braking).min(limit);
            speeds[index] = later as f32;
        }
        // The outermost stretches hold only part of a corner's turn.
        let sharper = |a: usize, b: usize| {
            let [a, b] = [a, b].map(|index| curvatures[index.min(last)]);
            if a.abs() > b.abs() { a } else { b }
        };
        Self { speeds, ends: [sharper(0, 1), sharper(last.saturating_sub(1), last)] }
    }

    /// The speed at which the steering keeps up from the end of this lane into the next.
    pub fn speed_into(&self, next: &Self) -> f64 {
        steering_speed(self.ends[1], next.ends[0])
    }
}

/// The speed at which the steering goes from one curvature to another within two stretches.
fn steering_speed(from: f64, to: f64) -> f64 {
    (CURVATURE_RATE * 2.0 * PROFILE_SPACING / (to - from).abs()).max(LEAST_SPEED)
}

/// The mean curvature of each stretch of [`PROFILE_SPACING`], where `angle` measures a corner.
fn curvatures(path: &Polyline, angle: impl Fn(DVec3, DVec3) -> f64) -> Vec<f64> {
    let points = path.points();
    let stations = path.stations();
    let mut curvatures = vec![0.0; (path.length() / PROFILE_SPACING) as usize + 1];
    for (corner, station) in points.windows(3).zip(&stations[1..]) {
        let [before, after] = [0, 1].map(|at| corner[at + 1] - corner[at]);
        let turn = angle(before, after);
        let from = station - (before.length() / 2.0).clamp(0.5, ROUNDING);
        let to = station + (after.length() / 2.0).clamp(0.5, ROUNDING);
        let first = (from / PROFILE_SPACING) as usize;
        for (index, curvature) in curvatures.iter_mut().enumerate().skip(first) {
            let start = index as f64 * PROFILE_SPACING;
            let shared = to.min(start + PROFILE_SPACING) - from.max(start);
            if shared <= 0.0 {
                break;
            }
            *curvature += turn * shared / (to - from) / PROFILE_SPACING;
        }
    }
    curvatures
}

#[cfg(test)]
mod tests {

    use super::*;

    #[test]
    fn an_arc_is_taken_at_the_speed_of_comfortable_cornering() {
        let radius = 60.0;
        let arc = (0..=60).map(|step| {
            let (sin, cos) = libm::sincos(f64::from(step) * 0.05);
            DVec3::new(cos, sin, 0.0) * radius
        });
        let speeds =
            SpeedProfile::of(&Polyline::new(arc.collect()).unwrap(), 30.0, Handling::CAR).speeds;
        assert!((f64::from(speeds[40]) - (Handling::CAR.cornering * radius).sqrt()).abs() < 0.1);
    }
}
