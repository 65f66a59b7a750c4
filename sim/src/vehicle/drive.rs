//! The engine, brakes, steering and cruise control.

use autosim_driver_model::Response;
use serde::{Deserialize, Serialize};

use crate::robot::limits;

/// How much of its travel the brake's pressure can change by in a second.
const BRAKE_RATE: f64 = 10.0;
/// The brake, from 0 to 1, that stops a car whose program has gone.
const HALTING_BRAKE: f64 = 0.5;
/// Cruise control's gain in 1/s, its integral gain in 1/s², and its range in m/s².
const CRUISE_GAIN: f64 = 2.0;
const CRUISE_TRIM_GAIN: f64 = 0.5;
pub(super) const CRUISE_RANGE: (f64, f64) = (-4.0, 3.0);
/// The engine's torque fades out over this many m/s before the top speed.
const GOVERNOR_BAND: f64 = 0.5;

/// The keys of a `drive` device.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct DriveSpec {
    #[serde(deserialize_with = "limits::not_negative")]
    pub max_power: f64,
    #[serde(deserialize_with = "limits::not_negative")]
    pub max_torque: f64,
    #[serde(deserialize_with = "limits::positive")]
    pub max_speed: f64,
    #[serde(deserialize_with = "limits::positive")]
    pub max_reverse_speed: f64,
    #[serde(deserialize_with = "limits::not_negative")]
    pub brake_torque: f64,
    #[serde(deserialize_with = "limits::share")]
    pub brake_bias: f64,
    #[serde(deserialize_with = "limits::not_negative")]
    pub handbrake_torque: f64,
    pub abs: bool,
    #[serde(deserialize_with = "limits::steer")]
    pub max_steer: f64,
    #[serde(deserialize_with = "limits::positive")]
    pub max_steer_rate: f64,
    pub steering: Option<Steering>,
    /// The axles of its part that it serves, counted from 1, and the side of those.
    pub axles: Option<Vec<usize>>,
    pub side: Option<Side>,
}

/// How a drive turns its robot.
#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Steering {
    /// By turning the steered wheels.
    Ackermann,
    /// By the two sides' speeds, which are those of wheels that roll without slip.
    Differential,
    /// By the two sides' speeds, which are trimmed until it turns as fast as it should.
    Skid,
}

/// One side of an axle.
#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Side {
    Left,
    Right,
}

impl Default for DriveSpec {
    fn default() -> Self {
        Self {
            max_power: 100_000.0,
            max_torque: 1800.0,
            max_speed: 70.0,
            max_reverse_speed: 8.0,
            brake_torque: 7200.0,
            brake_bias: 0.66,
            handbrake_torque: 1500.0,
            abs: true,
            max_steer: 0.7,
            max_steer_rate: 0.6,
            steering: None,
            axles: None,
            side: None,
        }
    }
}

impl DriveSpec {
    /// The most torque at the driven wheels while they turn at `angular_velocity` in the chosen
    /// direction.
    #[inline]
    pub fn torque_at(&self, angular_velocity: f64, radius: f64, reverse: bool) -> f64 {
        let top = if reverse { self.max_reverse_speed } else { self.max_speed };
        let governor = ((top - angular_velocity * radius) * (1.0 / GOVERNOR_BAND)).clamp(0.0, 1.0);
        let power_bound = angular_velocity * self.max_torque > self.max_power;
        governor * if power_bound { self.max_power / angular_velocity } else { self.max_torque }
    }
}

/// The state of a drive: what a driver has asked for, and how far the mechanisms have followed.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct DriveState {
    pub throttle: f64,
    pub brake: f64,
    pub steer: f64,
    pub handbrake: f64,
    pub reverse: bool,
    pub abs: bool,
    pub traction_control: bool,
    pub target_speed: Option<f64>,
    /// Its program has gone.
    pub halted: bool,
    /// Its commands have stopped coming, so it brakes whatever they were.
    #[serde(default)]
    pub failsafe: bool,
    /// Its brakes hold it, as it has been neither driven nor given a speed.
    #[serde(default)]
    pub parked: bool,
    pub steer_angle: f64,
    /// The tangent of `steer_angle`, which is slow to compute.
    pub steer_slope: f64,
    /// How far the brakes have followed the pedal, from 0 to 1.
    pub pressure: f64,
    /// Cruise control's integral term, in m/s².
    pub cruise_trim: f64,
    /// Only a drive that works its wheels one by one has this.
    #[serde(default)]
    pub by_wheel: Option<Box<WheelControl>>,
}

/// What a drive has been told for single wheels, and the state of steering by its sides.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct WheelControl {
    /// For each driven wheel, in N·m.
    pub torques: Vec<f64>,
    /// In rad/s, besides what the steering asks for.
    pub yaw_rate: f64,
    /// The mean of the speeds that its sides are held to, in m/s.
    pub mean_speed: f64,
    /// Skid steering's integral term, in rad/s.
    pub yaw_trim: f64,
}

impl WheelControl {
    /// What the state's hash covers of it.
    pub fn numbers(&self) -> Vec<f64> {
        [&[self.yaw_rate, self.mean_speed, self.yaw_trim], &self.torques[..]].concat()
    }
}

impl DriveState {
    /// That of a new robot's drive.
    pub fn of(spec: &DriveSpec) -> Self {
        Self { abs: spec.abs, ..Self::default() }
    }

    /// Moves the steering and the brakes for one step, and gives the throttle that applies. Only
    /// cruise control needs `motion`: the speed in the direction of the gear, and the response.
    #[inline(always)]
    pub fn follow(&mut self, spec: &DriveSpec, motion: (f64, Response), dt: f64) -> f64 {
        let turn = (self.steer - self.steer_angle)
            .clamp(-spec.max_steer_rate * dt, spec.max_steer_rate * dt);
        if turn != 0.0 {
            self.steer_angle += turn;
            self.steer_slope = libm::tan(self.steer_angle);
        }
        if self.throttle > 0.0 || self.brake > 0.0 || self.halted {
            self.target_speed = None;
            self.cruise_trim = 0.0;
        }
        let (throttle, brake) = match self.target_speed {
            _ if self.failsafe || self.halted => (0.0, self.brake.max(HALTING_BRAKE)),
            None => (self.throttle, self.brake),
            Some(target) => {
                let (speed, response) = motion;
                self.cruise(target, speed, response, dt)
            }
        };
        self.pressure += (brake - self.pressure).clamp(-BRAKE_RATE * dt, BRAKE_RATE * dt);
        throttle
    }

    #[inline(never)]
    fn cruise(&mut self, target: f64, speed: f64, response: Response, dt: f64) -> (f64, f64) {
        let error = target - speed;
        if target == 0.0 && speed < 0.5 {
            return (0.0, HALTING_BRAKE);
        }
        // Integrating only near the target keeps a change of speed from winding it up.
        if error.abs() < 0.5 {
            self.cruise_trim = (self.cruise_trim + CRUISE_TRIM_GAIN * error * dt).clamp(-2.0, 2.0);
        }
        let wanted = (CRUISE_GAIN * error + self.cruise_trim).clamp(CRUISE_RANGE.0, CRUISE_RANGE.1);
        response.pedals(wanted)
    }
}
