//! `autopilot`: traffic's own driving, through the API that every controller has.
//!
//! Its arguments are `to=X,Y`, a place to drive to, and `speed=V`, the most m/s to drive at.

use autosim_userapi::devices::{Drive, Lights};
use autosim_userapi::{Controller, Error, ErrorKind, Handle, Result, Robot};
use glam::DVec2;

use crate::{
    Chassis, DriverParams, Handling, Leader, Perception, Response, speed_while_steering, steer,
};

/// Metres between the points of the lane sensor's route.
const SPACING: f64 = 2.0;

/// The controller: it follows the lane sensor's route and advice.
pub(crate) struct Autopilot {
    drive: Drive,
    lights: Lights,
    reverse: Handle<bool>,
    traction_control: Handle<bool>,
    steer_angle: Handle<f64>,
    speed: Handle<f64>,
    response: [Handle<f64>; 3],
    lane: LaneSensor,
    chassis: Chassis,
    top_speed: f64,
    /// How it last set its switches. They seldom change, and each one that is set costs a message.
    switched: Option<[bool; 5]>,
    /// Whether it had no route at the last step.
    had_no_route: bool,
}

/// The lane sensor's values.
struct LaneSensor {
    ahead: Handle<Vec<f64>>,
    behind: Handle<Vec<f64>>,
    safe_speed: Handle<f64>,
    grip: Handle<f64>,
    dark: Handle<bool>,
    leader: [Handle<f64>; 3],
    stop_distance: Handle<f64>,
    back_up: Handle<bool>,
    indicate: Handle<i64>,
    no_route: Handle<bool>,
    destination: Handle<Vec<f64>>,
}

impl Controller for Autopilot {
    fn new(robot: &mut Robot) -> Result<Self> {
        robot.set("chassis.lane.overtake", true)?;

        let top_speed = robot.argument("speed")?.unwrap_or(f64::INFINITY);
        if !(0.0..=f64::INFINITY).contains(&top_speed) {
            let cause = format!("`speed={top_speed}` must be 0 or more");
            return Err(Error::of_kind(ErrorKind::BadInput, cause));
        }
        if let Some(place) = robot.argument::<String>("to")? {
            let numbers: Option<Vec<f64>> =
                place.split(',').map(|it| it.trim().parse().ok()).collect();
            let numbers = numbers.filter(|numbers| numbers.len() == 2);
            let numbers =
                numbers.ok_or_else(|| Error::new(format!("`to={place}` is not to=X,Y")))?;
            robot.set("chassis.lane.destination", numbers.as_slice())?;
        }
        let mut number = |path: &str| robot.handle(&format!("chassis.{path}"));
        let response = [
            number("drive.coasting")?,
            number("drive.full_throttle")?,
            number("drive.full_brake")?,
        ];
        let leader = [number("lane.gap")?, number("lane.leader_speed")?, number("lane.keep_back")?];
        let has_rider = robot.handle::<f64>("chassis.rider.lean").is_ok();
        Ok(Self {
            drive: Drive::find(robot, "chassis.drive")?,
            lights: Lights::find(robot, "chassis.lights")?,
            reverse: robot.handle("chassis.drive.reverse")?,
            traction_control: robot.handle("chassis.drive.traction_control")?,
            steer_angle: robot.handle("chassis.drive.steer_angle")?,
            speed: robot.handle("chassis.speedometer.speed")?,
            response,
            lane: LaneSensor {
                ahead: robot.handle("chassis.lane.ahead")?,
                behind: robot.handle("chassis.lane.behind")?,
                safe_speed: robot.handle("chassis.lane.safe_speed")?,
                grip: robot.handle("chassis.lane.grip")?,
                dark: robot.handle("chassis.lane.dark")?,
                leader,
                stop_distance: robot.handle("chassis.lane.stop_distance")?,
                back_up: robot.handle("chassis.lane.back_up")?,
                indicate: robot.handle("chassis.lane.indicate")?,
                no_route: robot.handle("chassis.lane.no_route")?,
                destination: robot.handle("chassis.lane.destination")?,
            },
            chassis: Chassis {
                wheelbase: robot.get("chassis.drive.wheelbase")?,
                rear_axle: robot.get("chassis.drive.rear_axle")?,
                handling: Handling::of(has_rider),
            },
            top_speed,
            switched: None,
            had_no_route: false,
        })
    }

    fn step(&mut self, robot: &mut Robot) -> Result<()> {
        self.report_no_route(robot)?;
        let mut seen = self.perceive(robot)?;
        let steer = if seen.back_up { 0.0 } else { self.steering(robot, seen.speed)? };
        let lag = robot.get(self.drive.steer)? - robot.get(self.steer_angle)?;
        seen.safe_speed = seen.safe_speed.min(speed_while_steering(lag));
        let [coasting, throttle, brake] = self.response.map(|handle| robot.get(handle));
        let response = Response { coasting: coasting?, throttle: throttle?, brake: brake? };
        let grip = robot.get(self.lane.grip)?;
        let (throttle, brake) = response
            .pedal_positions(DriverParams::default().on(grip).acceleration(&seen), seen.speed);
        // A reading that dropped out is NaN: hold the last commands until the next.
        if (throttle + brake + steer + seen.speed).is_nan() {
            return Ok(());
        }
        robot.set(self.drive.throttle, throttle)?;
        robot.set(self.drive.brake, brake)?;
        robot.set(self.drive.steer, steer)?;
        let is_dark = robot.get(self.lane.dark)?;
        let side = robot.get(self.lane.indicate)?;
        let wanted = [seen.back_up, grip < 1.0, is_dark, side > 0, side < 0];
        if self.switched.replace(wanted) != Some(wanted) {
            let Lights { head, left, right, .. } = self.lights;
            let switches = [self.reverse, self.traction_control, head, left, right];
            switches.into_iter().zip(wanted).try_for_each(|(switch, on)| robot.set(switch, on))?;
        }
        Ok(())
    }
}

impl Autopilot {
    /// Logs it when the way to its destination is lost, or there never was one.
    fn report_no_route(&mut self, robot: &mut Robot) -> Result<()> {
        let has_no_route = robot.get(self.lane.no_route)?;
        if has_no_route
            && !self.had_no_route
            && let [x, y, ..] = robot.get(self.lane.destination)?[..]
        {
            robot.log(format!("no route: no lanes lead from here to its destination {x},{y}"));
        }
        self.had_no_route = has_no_route;
        Ok(())
    }

    fn perceive(&self, robot: &mut Robot) -> Result<Perception> {
        let back_up = robot.get(self.lane.back_up)?;
        let [gap, speed, keep_back] = self.lane.leader.map(|handle| robot.get(handle));
        Ok(Perception {
            speed: robot.get(self.speed)? * if back_up { -1.0 } else { 1.0 },
            safe_speed: robot.get(self.lane.safe_speed)?.min(self.top_speed),
            leader: Some(Leader { gap: gap?, speed: speed?, keep_back: keep_back? }),
            stop: robot.get(self.lane.stop_distance)?,
            back_up,
        })
    }

    fn steering(&self, robot: &mut Robot, speed: f64) -> Result<f64> {
        let ahead = robot.get(self.lane.ahead)?;
        let behind = robot.get(self.lane.behind)?;
        let points = behind.as_chunks().0.iter().rev().chain(ahead.as_chunks().0);
        let points: Vec<DVec2> = points.map(|&[x, y, _]| DVec2::new(x, y)).collect();
        if points.len() < 4 {
            return Ok(0.0);
        }
        let here = (behind.len() / 3) as f64;
        Ok(steer(self.chassis, speed.max(0.0), |metres| {
            interpolate(&points, here + metres / SPACING)
        }))
    }
}

/// A Catmull-Rom spline through evenly spaced points.
fn interpolate(points: &[DVec2], index: f64) -> DVec2 {
    let index = index.clamp(1.0, (points.len() - 2) as f64);
    let first = (index as usize).clamp(1, points.len() - 3);
    let t = index - first as f64;
    let [a, b, c, d] = [0, 1, 2, 3].map(|step| points[first + step - 1]);
    b + 0.5 * t * (c - a + t * (2.0 * a - 5.0 * b + 4.0 * c - d + t * (3.0 * (b - c) + d - a)))
}
