//! The rider of a two-wheeler, who leans it into the turn that its drive is told to make.
//!
//! The rider steers to stay balanced, and changes the lean by shifting weight and, where that is
//! not enough, by countersteering. At a walking pace, a foot on the ground holds it up. In a steady
//! turn only the tyres carry it.

use serde::{Deserialize, Serialize};

use super::GRAVITY;
use super::drivetrain::DriveOutput;
use crate::RobotType;
use crate::actor::{Actor, Body};
use crate::robot::limits;

/// How far a rider can shift the whole machine's centre of mass sideways, in metres.
const WEIGHT_SHIFT: f64 = 0.12;
/// The share of that which is planned with. The rest answers bumps and gusts.
const PLANNED_SHIFT: f64 = 0.6;
/// How far to the side a foot is put down, in metres.
const FOOT_REACH: f64 = 0.45;
/// The feet are down below the first of these speeds, in m/s, and up above the second.
const FEET_UP: [f64; 2] = [1.5, 3.5];
/// How quickly the lean follows what is wanted, in rad/s: at a standstill, the loss for each m/s,
/// and the least.
const QUICKNESS: [f64; 3] = [8.0, 0.15, 4.0];
const DAMPING_RATIO: f64 = 0.9;
/// The lean changes by at most so many rad/s, and is planned to stop changing at so many rad/s².
const ROLL_RATE: f64 = 1.0;
const ROLL_BRAKING: f64 = 1.0;
/// The share of the dry tyres' grip that a rider steers with.
const USED_GRIP: f64 = 0.85;
/// The share of a shortfall in the tyres' side force that more steering makes up for at once.
const SLIP_GAIN: f64 = 1.0;
/// How fast the handlebar can be turned, in rad/s.
const HANDLEBAR_RATE: f64 = 5.0;
/// At this lean, in radians, it has fallen.
const FALLEN: f64 = 1.1;

/// The keys of a `rider` device.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct RiderSpec {
    #[serde(deserialize_with = "limits::lean")]
    pub max_lean_deg: f64,
}

impl Default for RiderSpec {
    fn default() -> Self {
        Self { max_lean_deg: 35.0 }
    }
}

/// The state of a rider.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct RiderState {
    /// It leaves the balance to a program, and the front wheel turns just as it is told.
    pub is_passive: bool,
    pub has_fallen: bool,
    /// The angle of the front wheel, on the ground.
    pub handlebar: f64,
}

/// What a rider wants of the lean in one step.
#[derive(Clone, Copy)]
pub(super) struct Lean {
    /// In rad/s², to the left.
    acceleration: f64,
    /// The most torque that weight and feet can give.
    most_torque: f64,
}

impl Body {
    /// Its lean to the left of the vertical, in radians.
    pub fn lean(&self) -> f64 {
        let [left, up] = [glam::DVec3::Y, glam::DVec3::Z].map(|axis| (self.pose.rotation * axis).z);
        libm::atan2(-left, up)
    }
}

impl Actor {
    /// Puts the rider's steering in place of the first drive's, and gives the lean that is wanted.
    pub(super) fn steer_for_balance(
        &mut self,
        robot: &RobotType,
        drives: &mut [DriveOutput],
        dt: f64,
    ) -> Option<Lean> {
        let spec = robot.rider.as_ref()?;
        let rider = self.mechanisms.as_mut()?.rider.as_mut()?;
        let controls = &mut drives.first_mut()?.controls;
        let drive = &robot.drives[0].spec;
        let body = &self.parts[0].body;
        let kind = &robot.parts[0];
        let lean = body.lean();
        rider.has_fallen |= lean.abs() > FALLEN;
        if rider.has_fallen {
            controls.torque = 0.0;
            controls.brake = drive.brake_torque;
        }
        if rider.has_fallen || rider.is_passive {
            rider.handlebar = self.drive.steer_angle;
            return None;
        }

        let speed = body.speed();
        let wheelbase = kind.steering().1;
        let curvature = controls.steer_slope / wheelbase;
        let most = spec.max_lean_deg.to_radians();
        let wanted = libm::atan(speed * speed * curvature / GRAVITY).clamp(-most, most);
        let rate = -body.angular_velocity.dot(body.pose.forward());
        let quickness = (QUICKNESS[0] - QUICKNESS[1] * speed.abs()).max(QUICKNESS[2]);
        let error = wanted - lean;
        let closing = (quickness / (2.0 * DAMPING_RATIO) * error.abs())
            .min((2.0 * ROLL_BRAKING * error.abs()).sqrt())
            .min(ROLL_RATE);
        let acceleration = 2.0 * DAMPING_RATIO * quickness * (closing.copysign(error) - rate);

        let height = kind.rest_position.z;
        let pendulum = height + kind.inertia.x / (kind.mass * height);
        let by_weight = PLANNED_SHIFT * WEIGHT_SHIFT * GRAVITY / (height * pendulum);
        let by_steering = acceleration - acceleration.clamp(-by_weight, by_weight);
        let tyre = kind.axles.first()?.tyre.spec.lateral;
        let grip = USED_GRIP * tyre.peak * GRAVITY;
        let sideways = (GRAVITY * libm::tan(lean) - pendulum * by_steering / libm::cos(lean))
            .clamp(-grip, grip);
        let left = body.pose.forward().truncate().normalize_or_zero().perp();
        let shortfall = sideways - body.acceleration.truncate().dot(left);
        let balanced = libm::atan(wheelbase * sideways / speed.max(FEET_UP[0]).powi(2))
            + SLIP_GAIN * shortfall / (tyre.stiffness * GRAVITY);

        let feet_up = ((speed - FEET_UP[0]) / (FEET_UP[1] - FEET_UP[0])).clamp(0.0, 1.0);
        let angle = self.drive.steer_angle + (balanced - self.drive.steer_angle) * feet_up;
        let turn = angle.clamp(-drive.max_steer, drive.max_steer) - rider.handlebar;
        rider.handlebar += turn.clamp(-HANDLEBAR_RATE * dt, HANDLEBAR_RATE * dt);
        controls.steer_slope = libm::tan(rider.handlebar);
        let reach = WEIGHT_SHIFT + FOOT_REACH * (1.0 - feet_up);
        Some(Lean { acceleration, most_torque: robot.totals.mass * GRAVITY * reach })
    }

    /// Adds the torque of the rider's weight and feet, once the wheels' is known.
    pub(super) fn shift_weight(&mut self, robot: &RobotType, lean: Lean) {
        let part = &mut self.parts[0];
        if part.wheels.as_flattened().iter().any(|wheel| wheel.load > 0.0) {
            let forward = part.body.pose.forward();
            let needed = -robot.parts[0].inertia.x * lean.acceleration - part.torque.dot(forward);
            part.torque += forward * needed.clamp(-lean.most_torque, lean.most_torque);
        }
    }

    /// Its rider, if it has one.
    pub fn rider(&self) -> Option<&RiderState> {
        self.mechanisms.as_ref()?.rider.as_ref()
    }
}
