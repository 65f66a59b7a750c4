//! How fast a lane's bends can be taken.

use autosim_scene::Path;

/// Metres between the speeds that [`bend_speeds`] gives.
pub const BEND_SPACING: f64 = 2.0;
/// The braking that a driver plans with for a bend or a limit, in m/s².
pub const PLANNED_BRAKING: f64 = 1.6;
/// In m/s².
const COMFORTABLE_CORNERING: f64 = 2.4;
/// How fast a driver changes the car's curvature, in 1/(m·s): a steering rate over a wheelbase.
const STEERING_PACE: f64 = 0.11;
/// In m/s.
const LEAST_SPEED: f64 = 1.5;
/// A corner of the polyline is rounded over at most this many metres each side.
const ROUNDING: f64 = 6.0;

/// The speed at each [`BEND_SPACING`] along a path from which all the rest of it can be driven.
pub fn bend_speeds(path: &Path, limit: f64) -> Vec<f32> {
    let curvatures = curvatures(path);
    let around = |index: usize, by: isize| {
        curvatures.get(index.wrapping_add_signed(by)).copied().unwrap_or(0.0)
    };
    let mut speeds = vec![0.0; curvatures.len()];
    let mut later = limit;
    for (index, curvature) in curvatures.iter().enumerate().rev() {
        let change = (around(index, 1) - around(index, -1)).abs() / (2.0 * BEND_SPACING);
        let here = (COMFORTABLE_CORNERING / curvature.abs()).sqrt().min(STEERING_PACE / change);
        let braking = (later * later + 2.0 * PLANNED_BRAKING * BEND_SPACING).sqrt();
        later = here.max(LEAST_SPEED).min(braking).min(limit);
        speeds[index] = later as f32;
    }
    speeds
}

/// The mean curvature of each stretch of [`BEND_SPACING`].
fn curvatures(path: &Path) -> Vec<f64> {
    let (points, stations) = (path.points(), path.stations());
    let mut curvatures = vec![0.0; (path.length() / BEND_SPACING) as usize + 1];
    for (corner, station) in points.windows(3).zip(&stations[1..]) {
        let [before, after] = [0, 1].map(|at| (corner[at + 1] - corner[at]).truncate());
        let turn = libm::atan2(before.perp_dot(after), before.dot(after));
        let from = station - (before.length() / 2.0).clamp(0.5, ROUNDING);
        let to = station + (after.length() / 2.0).clamp(0.5, ROUNDING);
        let first = (from / BEND_SPACING) as usize;
        for (index, curvature) in curvatures.iter_mut().enumerate().skip(first) {
            let start = index as f64 * BEND_SPACING;
            let shared = to.min(start + BEND_SPACING) - from.max(start);
            if shared <= 0.0 {
                break;
            }
            *curvature += turn * shared / (to - from) / BEND_SPACING;
        }
    }
    curvatures
}

#[cfg(test)]
mod tests {
    use glam::DVec3;

    use super::*;

    #[test]
    fn an_arc_is_taken_at_the_speed_of_comfortable_cornering() {
        let radius = 60.0;
        let arc = (0..=60).map(|step| {
            let (sin, cos) = libm::sincos(f64::from(step) * 0.05);
            DVec3::new(cos, sin, 0.0) * radius
        });
        let speeds = bend_speeds(&Path::new(arc.collect()).unwrap(), 30.0);
        assert!((f64::from(speeds[40]) - (COMFORTABLE_CORNERING * radius).sqrt()).abs() < 0.1);
    }
}
