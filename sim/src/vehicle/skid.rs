//! Skid and differential steering: turning by driving the two sides at different speeds.

use super::drive::{CRUISE_RANGE, Steering};
use super::drivetrain::SideSpeeds;
use crate::RobotType;
use crate::actor::Actor;

/// Left alone at a standstill, it turns on the spot as fast as its steering would at this speed.
const SPOT_SPEED: f64 = 0.5;
/// Below this speed, in m/s, it is at a standstill.
const STANDING: f64 = 0.1;
/// The speed that its wheels are held to stays within this many m/s of their own.
const WINDUP: f64 = 0.3;
/// Its steering asks for at most this many m/s² sideways, as more would spin it round.
const MOST_SIDEWAYS: f64 = 3.5;
/// Skid steering's integral gain on the yaw rate, in 1/s.
const TRIM_GAIN: f64 = 6.0;
/// Its trim is at most this many times the yaw rate that is asked for, and this many rad/s.
const MOST_TRIM: [f64; 2] = [4.0, 0.5];

impl Actor {
    /// The speeds that drive `index` holds its two sides to, while it turns or cruises by them.
    pub(super) fn steer_by_sides(
        &mut self,
        index: usize,
        robot: &RobotType,
        throttle: f64,
        dt: f64,
    ) -> Option<SideSpeeds> {
        let drive = &robot.drives[index];
        if drive.steering == Steering::Ackermann {
            return None;
        }
        let kind = &robot.parts[drive.part];
        let body = &self.parts[drive.part].body;
        let speed = body.speed();
        let yaw_rate = (body.pose.rotation.conjugate() * body.angular_velocity).z;
        let spin = drive.wheel_speed(index, &self.parts, robot);
        let rim_speed = spin * drive.radius;
        let response = self.response_of(index, robot);
        let half_track = robot.half_track(index);

        let state = self.drive_mut(index);
        let gear = if state.reverse { -1.0 } else { 1.0 };
        let is_idle = throttle == 0.0 && state.brake == 0.0 || state.target_speed == Some(0.0);
        let is_on_the_spot =
            is_idle && speed.abs() < STANDING && state.target_speed.unwrap_or(0.0) == 0.0;
        let steered =
            state.steer_slope / kind.steering().1 * if is_on_the_spot { SPOT_SPEED } else { speed };
        let tightest = MOST_SIDEWAYS / speed.abs().max(STANDING);
        let steered = steered.clamp(-tightest, tightest);
        let is_stopped = state.parked || state.halted || state.failsafe;
        let is_cruising = state.target_speed.is_some_and(|target| target > 0.0);
        let by_wheel = state.by_wheel.get_or_insert_default();
        let wanted = by_wheel.yaw_rate + steered;
        let is_turning = wanted != 0.0 && (state.brake == 0.0 || speed.abs() > STANDING);
        if is_stopped || !(is_cruising || is_turning) {
            by_wheel.mean_speed = rim_speed;
            by_wheel.yaw_trim = 0.0;
            return None;
        }

        let mean = gear * by_wheel.mean_speed.clamp(rim_speed - WINDUP, rim_speed + WINDUP);
        let next = match state.target_speed {
            Some(target) => {
                let most = CRUISE_RANGE.1.min(response.throttle);
                mean + (target - mean).clamp(CRUISE_RANGE.0 * dt, most * dt)
            }
            None if is_on_the_spot => 0.0,
            None => {
                let free = mean + (response.coasting + throttle * response.throttle) * dt;
                let braking = state.pressure * response.brake * dt;
                free - free.clamp(-braking, braking)
            }
        };
        by_wheel.mean_speed = gear * next;
        if drive.steering == Steering::Skid {
            let most = MOST_TRIM[0] * wanted.abs() + MOST_TRIM[1];
            let trim = by_wheel.yaw_trim + TRIM_GAIN * (wanted - yaw_rate) * dt;
            by_wheel.yaw_trim = trim.clamp(-most, most);
        }
        let difference = (wanted + by_wheel.yaw_trim) * half_track;
        let spec = &drive.spec;
        let motors = spec.max_torque.min(spec.max_power / spin.abs().max(1e-6));
        Some(SideSpeeds {
            speeds: [by_wheel.mean_speed - difference, by_wheel.mean_speed + difference],
            // To turn, either side may take the whole torque.
            motors: if is_turning { 2.0 * motors } else { motors },
            brakes: spec.brake_torque,
        })
    }
}

impl RobotType {
    /// The mean distance of drive `index`'s driven wheels from the middle.
    fn half_track(&self, index: usize) -> f64 {
        let axles = self.parts.iter().flat_map(|part| &part.axles);
        let wheels = axles.flat_map(|axle| axle.shares[index].into_iter().zip(axle.hubs));
        wheels.map(|(share, hub)| share.torque * hub.y.abs()).sum()
    }
}
