//! The rider of a two-wheeler, who leans it into the turn that its drive is told to make.
//!
//! The rider steers to stay balanced, and changes the lean by shifting weight and, where that is
//! not enough, by countersteering. At a walking pace, a foot on the ground holds it up. In a steady
//! turn only the tyres carry it.

use glam::{DVec3, FloatExt};
use serde::{Deserialize, Serialize};

use super::GRAVITY;
use super::drivetrain::DriveOutput;
use crate::RobotType;
use crate::actor::{Actor, Body};
use crate::robot::limits;

/// The roll torque that a rider's body can give, as the whole weight at this many metres.
const WEIGHT_SHIFT: f64 = 0.2;
/// How far to the side a foot is put down, in metres.
const FOOT_REACH: f64 = 0.45;
/// The feet are down below the first of these speeds, in m/s, and up above the second.
const FEET_UP: [f64; 2] = [1.5, 3.5];
/// Countersteering sets in between these speeds, in m/s. Slower, it would throw the machine off
/// its course.
const COUNTERSTEERING: [f64; 2] = [6.0, 12.0];
/// How quickly the lean follows what is wanted, in rad/s: at a standstill, the loss for each m/s,
/// and the least.
const QUICKNESS: [f64; 3] = [8.0, 0.15, 4.0];
const DAMPING_RATIO: f64 = 0.9;
/// The lean changes by at most so many rad/s, and is planned to stop changing at so many rad/s².
const ROLL_RATE: f64 = 1.6;
const ROLL_BRAKING: f64 = 2.0;
/// The share of the dry tyres' grip that a rider steers with.
const USED_GRIP: f64 = 0.85;
/// The share of the engine and the brakes that a rider uses at any lean.
const LEAST_SPARE_GRIP: f64 = 0.15;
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
    /// The drive's `steer`, as far as its rate has let the rider follow it.
    pub asked: f64,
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
        let [left, up] = [DVec3::Y, DVec3::Z].map(|axis| (self.pose.rotation * axis).z);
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
            rider.asked = self.drive.steer_angle;
            return None;
        }
        let most_turn = drive.max_steer_rate * dt;
        rider.asked += (self.drive.steer - rider.asked).clamp(-most_turn, most_turn);

        let speed = body.speed();
        let wheelbase = kind.steering().1;
        let most = spec.max_lean_deg.to_radians();
        let turning = speed * speed * libm::tan(rider.asked) / wheelbase;
        let acceleration =
            lean_acceleration(body, libm::atan(turning / GRAVITY).clamp(-most, most) - lean);

        // What the rider's weight cannot do for the lean, the tyres must.
        let height = kind.rest_position.z;
        let pendulum = height + kind.inertia.x / (kind.mass * height);
        let by_weight = WEIGHT_SHIFT * GRAVITY / (height * pendulum);
        let beyond_weight = acceleration - acceleration.clamp(-by_weight, by_weight);
        let by_steering = beyond_weight * ramp(speed, COUNTERSTEERING);
        let tyre = kind.axles.first()?.tyre.spec.lateral;
        let grip = USED_GRIP * tyre.peak * GRAVITY;
        let balanced = GRAVITY * libm::tan(lean);
        let sideways = (balanced - pendulum * by_steering / libm::cos(lean)).clamp(-grip, grip);
        let left = body.pose.forward().truncate().normalize_or_zero().perp();
        let shortfall = sideways - body.acceleration.truncate().dot(left);

        let feet_up = ramp(speed, FEET_UP);
        let angle_for = |sideways: f64| {
            let rolling = speed.max(FEET_UP[0]);
            rider.asked.lerp(libm::atan(wheelbase * sideways / (rolling * rolling)), feet_up)
        };
        // A driver sees how far the turn has come, and not the handlebar's play.
        self.drive.steer_angle = angle_for(balanced);
        let angle =
            angle_for(sideways) + feet_up * SLIP_GAIN * shortfall / (tyre.stiffness * GRAVITY);
        let turn = angle.clamp(-drive.max_steer, drive.max_steer) - rider.handlebar;
        rider.handlebar += turn.clamp(-HANDLEBAR_RATE * dt, HANDLEBAR_RATE * dt);
        controls.steer_slope = libm::tan(rider.handlebar);

        // The grip that the lean takes is not there for the engine and the brakes.
        let spare = (1.0 - (sideways / grip) * (sideways / grip)).max(LEAST_SPARE_GRIP);
        controls.torque = controls.torque.min(spare * drive.max_torque);
        controls.brake = controls.brake.min(spare * drive.brake_torque);
        controls.traction_control = true;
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

/// The acceleration of the lean, in rad/s², that closes an error without overshooting.
fn lean_acceleration(body: &Body, error: f64) -> f64 {
    let rate = -body.angular_velocity.dot(body.pose.forward());
    let quickness = (QUICKNESS[0] - QUICKNESS[1] * body.speed().abs()).max(QUICKNESS[2]);
    let closing = (quickness / (2.0 * DAMPING_RATIO) * error.abs())
        .min((2.0 * ROLL_BRAKING * error.abs()).sqrt())
        .min(ROLL_RATE);
    2.0 * DAMPING_RATIO * quickness * (closing.copysign(error) - rate)
}

/// 0 up to the first speed, rising evenly to 1 at the second.
fn ramp(speed: f64, [from, to]: [f64; 2]) -> f64 {
    ((speed - from) / (to - from)).clamp(0.0, 1.0)
}
