//! Keeps to its lane, at a speed that suits the road. It does not look for traffic yet.
//!
//! The argument `speed=8` keeps it below 8 m/s.

use autosim_userapi::devices::{Drive, Lane};
use autosim_userapi::{Controller, Result, Robot, export_controller};

struct Driver {
    drive: Drive,
    lane: Lane,
    top_speed: f64,
}

impl Controller for Driver {
    fn new(robot: &mut Robot) -> Result<Self> {
        Ok(Self {
            drive: Drive::find(robot, "chassis.drive")?,
            lane: Lane::find(robot, "chassis.lane")?,
            top_speed: robot.argument("speed")?.unwrap_or(f64::INFINITY),
        })
    }

    /// Called every 0.05 simulated seconds.
    fn step(&mut self, robot: &mut Robot) -> Result<()> {
        // The route has a point every 2 m. The faster the car goes, the further it looks.
        let speed: f64 = robot.get("chassis.speedometer.speed")?;
        let route = self.lane.ahead(robot)?;
        let Some(&[x, y, _]) = route.get((2.0 + 0.2 * speed) as usize) else {
            return robot.set(self.drive.brake, 1.0);
        };
        self.drive.steer_through(robot, x, y)?;

        let wanted = robot.get(self.lane.safe_speed)?.min(self.top_speed);
        robot.publish("wanted_speed", wanted)?;
        robot.set(self.drive.brake, 0.0)?;
        robot.set(self.drive.target_speed, wanted)
    }
}

export_controller!(Driver);
