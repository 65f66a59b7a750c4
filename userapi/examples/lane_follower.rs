//! Follows its lane: steers by pure pursuit, and slows for bends. It does not look for traffic.
//!
//! The argument `speed=8` keeps it below 8 m/s.

use autosim_userapi::devices::{Drive, Lane};
use autosim_userapi::{Controller, Handle, Result, Robot, export_controller};

/// It aims at the point this many metres ahead, and this many seconds further.
const LOOKAHEAD: f64 = 3.0;
const LOOKAHEAD_TIME: f64 = 0.4;
/// In m/s².
const CORNERING: f64 = 2.0;
const BRAKING: f64 = 1.5;

struct LaneFollower {
    drive: Drive,
    lane: Lane,
    speed: Handle<f64>,
    top_speed: f64,
}

impl Controller for LaneFollower {
    fn new(robot: &mut Robot) -> Result<Self> {
        Ok(Self {
            drive: Drive::find(robot, "chassis.drive")?,
            lane: Lane::find(robot, "chassis.lane")?,
            speed: robot.handle("chassis.speedometer.speed")?,
            top_speed: robot.argument("speed")?.unwrap_or(f64::INFINITY),
        })
    }

    fn step(&mut self, robot: &mut Robot) -> Result<()> {
        let route = self.lane.ahead(robot)?;
        let reach = LOOKAHEAD + LOOKAHEAD_TIME * robot.get(self.speed)?;
        let Some(&aim) = route.iter().find(|point| distance([0.0; 3], **point) >= reach) else {
            return robot.set(self.drive.brake, 1.0);
        };
        let speed = speed_for_bends(&route).min(robot.get(self.lane.speed_limit)?);
        robot.set(self.drive.brake, 0.0)?;
        self.drive.steer_through(robot, aim[0], aim[1])?;
        robot.set(self.drive.target_speed, speed.min(self.top_speed))
    }
}

export_controller!(LaneFollower);

/// The speed from which it can still brake for every bend in sight.
fn speed_for_bends(route: &[[f64; 3]]) -> f64 {
    let speeds = route.windows(3).map(|points| {
        let in_the_bend = CORNERING / curvature(points[0], points[1], points[2]);
        (in_the_bend + 2.0 * BRAKING * distance([0.0; 3], points[0])).sqrt()
    });
    speeds.fold(f64::INFINITY, f64::min)
}

/// Of the circle through three points, seen from above.
fn curvature(a: [f64; 3], b: [f64; 3], c: [f64; 3]) -> f64 {
    let twice_the_area = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
    2.0 * twice_the_area.abs() / (distance(a, b) * distance(b, c) * distance(a, c))
}

fn distance(a: [f64; 3], b: [f64; 3]) -> f64 {
    let x = b[0] - a[0];
    let y = b[1] - a[1];
    (x * x + y * y).sqrt()
}
