//! Which wheels each of a robot's drives serves, and what it gives them in a step.

use super::drive::{DriveSpec, DriveState, Side, Steering};
use super::{Axle, Controls};
use crate::RobotType;
use crate::actor::{Actor, Part};
use crate::robot::PartType;

/// A drive on a kind of robot.
pub(crate) struct Drive {
    pub spec: DriveSpec,
    pub part: usize,
    pub steering: Steering,
    /// Of its driven wheels.
    pub radius: f64,
    /// The mass that its brakes are sized for.
    pub braked_mass: f64,
    pub driven_wheels: usize,
}

/// What one wheel gets of one drive.
#[derive(Clone, Copy, Default)]
pub(crate) struct WheelShare {
    pub is_served: bool,
    /// Of the drive's torque, and of its brakes'.
    pub torque: f64,
    pub brake: f64,
    /// Its place among the drive's driven wheels.
    pub rank: usize,
}

/// What a drive gives its wheels in one step.
#[derive(Default)]
pub(super) struct DriveOutput {
    pub controls: Controls,
    /// What each driven wheel gets besides, if it has been told.
    pub wheel_torques: Vec<f64>,
    /// The speed that it holds its left and right wheels to, in place of throttle and brake.
    pub sides: Option<SideSpeeds>,
}

/// What a skid or differential drive asks of its two sides.
#[derive(Clone, Copy)]
pub(super) struct SideSpeeds {
    /// Left and right, in m/s.
    pub speeds: [f64; 2],
    /// The most torque of all its motors, and of all its brakes.
    pub motors: f64,
    pub brakes: f64,
}

/// What all drives together give one wheel in one step.
#[derive(Clone, Copy, Default)]
pub(super) struct WheelDrive {
    pub torque: f64,
    pub brake: f64,
    pub handbrake: f64,
    pub abs: bool,
    pub traction_control: bool,
    pub steer_slope: f64,
    /// The spin that it is held to, and the least and greatest torque for that.
    pub servo: [f64; 3],
}

impl Drive {
    /// Connects drives, each with the index of its part, to their wheels.
    ///
    /// A fault comes with the index of its drive.
    pub fn connect_all(
        specs: Vec<(DriveSpec, usize)>,
        parts: &mut [PartType],
    ) -> Result<Vec<Self>, (usize, String)> {
        let has_drive: Vec<bool> =
            (0..parts.len()).map(|part| specs.iter().any(|it| it.1 == part)).collect();
        let drives = specs.into_iter().enumerate().map(|(index, (spec, part))| {
            let is_limited = spec.axles.is_some() || spec.side.is_some();
            let serves_part =
                |at: usize| at == part || (index == 0 && !has_drive[at] && !is_limited);
            Self::connect(spec, part, parts, serves_part).map_err(|cause| (index, cause))
        });
        drives.collect()
    }

    /// Shares the torques out. Another part is braked as hard as the drive's own, for its weight.
    fn connect(
        spec: DriveSpec,
        own: usize,
        parts: &mut [PartType],
        serves_part: impl Fn(usize) -> bool,
    ) -> Result<Self, String> {
        let count = parts[own].axles.len();
        if let Some(number) = spec.axles.iter().flatten().find(|it| !(1..=count).contains(it)) {
            return Err(format!("its part has {count} axles, counted from 1, so no axle {number}"));
        }
        let own_mass = parts[own].mass;
        let mut braked_mass = 0.0;
        for part in parts.iter_mut() {
            part.axles.iter_mut().for_each(|axle| axle.shares.push(Default::default()));
        }
        for (_, part) in parts.iter_mut().enumerate().filter(|(at, _)| serves_part(*at)) {
            share_brakes(&spec, part, own_mass);
            braked_mass += if part.axles.is_empty() { 0.0 } else { part.mass };
        }

        let mut driven: Vec<(&mut WheelShare, f64, f64)> = Vec::new();
        let mut is_steered = false;
        let mut has_axles = false;
        for axle in parts.iter_mut().flat_map(|part| &mut part.axles) {
            let Some(shares) = axle.shares.last_mut() else { continue };
            has_axles = true;
            is_steered |= axle.steered;
            let served =
                shares.iter_mut().zip(axle.hubs).filter(|it| it.0.is_served && axle.driven);
            driven.extend(served.map(|(share, hub)| (share, hub.y, axle.tyre.spec.radius)));
        }
        if has_axles && driven.is_empty() {
            return Err("a `drive` needs an axle with `driven = true`".into());
        }
        let driven_wheels = driven.len();
        for (rank, (share, ..)) in driven.iter_mut().enumerate() {
            share.torque = 1.0 / driven_wheels as f64;
            share.rank = rank;
        }
        let has_sides = driven.iter().any(|it| it.1 > 0.0) && driven.iter().any(|it| it.1 < 0.0);
        let steering = match spec.steering {
            Some(Steering::Skid | Steering::Differential) if !has_sides => {
                return Err("this `steering` needs driven wheels on both sides".into());
            }
            Some(steering) => steering,
            None if has_sides && !is_steered => Steering::Skid,
            None => Steering::Ackermann,
        };
        let radius = driven.first().map_or(1.0, |it| it.2);
        Ok(Self { spec, part: own, steering, radius, braked_mass, driven_wheels })
    }

    /// The mean spin of its driven wheels, as if they all had its radius. It is drive `index`.
    pub(super) fn wheel_speed(&self, index: usize, parts: &[Part], robot: &RobotType) -> f64 {
        let mut speed = 0.0;
        for (part, kind) in parts.iter().zip(&robot.parts) {
            for (pair, axle) in part.wheels.iter().zip(&kind.axles) {
                let [left, right] = axle.shares[index];
                let spin = pair[0].angular_velocity * left.torque
                    + pair[1].angular_velocity * right.torque;
                speed += spin * axle.tyre.spec.radius;
            }
        }
        speed / self.radius
    }
}

/// Marks the wheels of a part that its latest drive serves, and shares its brakes among them.
fn share_brakes(spec: &DriveSpec, part: &mut PartType, drive_part_mass: f64) {
    let is_chosen = |index: usize| spec.axles.as_ref().is_none_or(|it| it.contains(&(index + 1)));
    let is_ahead = |axle: &Axle| axle.hubs[0].x > 0.0;
    let braked =
        || part.axles.iter().enumerate().filter(|(at, it)| is_chosen(*at) && !it.is_caster);
    let all = braked().count();
    let ahead = braked().filter(|(_, axle)| is_ahead(axle)).count();
    for (_, axle) in
        part.axles.iter_mut().enumerate().filter(|(at, it)| is_chosen(*at) && !it.is_caster)
    {
        let of_axle = match is_ahead(axle) {
            _ if ahead == 0 || ahead == all => 1.0 / all as f64,
            true => spec.brake_bias / ahead as f64,
            false => (1.0 - spec.brake_bias) / (all - ahead) as f64,
        };
        let sides = match spec.side {
            _ if axle.is_single => 0..1,
            Some(Side::Left) => 0..1,
            Some(Side::Right) => 1..2,
            None => 0..2,
        };
        let brake = of_axle * part.mass / drive_part_mass / sides.len() as f64;
        for share in axle.shares.last_mut().into_iter().flat_map(|pair| &mut pair[sides.clone()]) {
            *share = WheelShare { is_served: true, brake, ..*share };
        }
    }
}

impl Actor {
    /// Moves each drive on by one step, and gives what it puts out.
    pub(super) fn run_drives(&mut self, robot: &RobotType, dt: f64) -> Vec<DriveOutput> {
        let run = |(index, drive): (usize, &Drive)| {
            if index > 0 {
                // These belong to the whole robot, and are kept in its first drive.
                let DriveState { halted, failsafe, parked, .. } = self.drive;
                let state = self.drive_mut(index);
                state.halted = halted;
                state.failsafe = failsafe;
                state.parked = parked;
            }
            let (controls, throttle) = self.controls(index, robot, dt);
            let sides = self.steer_by_sides(index, robot, throttle, dt);
            let state = self.drive_at(index);
            let spin = drive.wheel_speed(index, &self.parts, robot);
            let most = |torque: f64| {
                let total =
                    drive.spec.torque_at(spin * torque.signum(), drive.radius, torque < 0.0);
                total / drive.driven_wheels as f64
            };
            let is_live = !(state.halted || state.failsafe);
            let told = state.by_wheel.iter().filter(|_| is_live).flat_map(|it| &it.torques);
            let wheel_torques = told.map(|&it| it.abs().min(most(it)).copysign(it)).collect();
            DriveOutput { controls, wheel_torques, sides }
        };
        robot.drives.iter().enumerate().map(run).collect()
    }
}

impl WheelDrive {
    /// Where drives share a wheel, their torques and steering add up.
    pub fn of(axle: &Axle, side: usize, drives: &[DriveOutput]) -> Self {
        let mut sum = Self::default();
        for (pair, drive) in axle.shares.iter().zip(drives) {
            let share = pair[side];
            let controls = &drive.controls;
            if pair.iter().any(|it| it.is_served) {
                sum.steer_slope += controls.steer_slope;
            }
            if !share.is_served {
                continue;
            }
            sum.handbrake += if axle.handbrake { controls.handbrake } else { 0.0 };
            sum.abs |= controls.abs;
            sum.traction_control |= controls.traction_control;
            if share.torque > 0.0 {
                sum.torque += drive.wheel_torques.get(share.rank).unwrap_or(&0.0);
            }
            match drive.sides {
                Some(SideSpeeds { speeds, motors, brakes }) if share.torque > 0.0 => {
                    let speed = speeds[usize::from(axle.hubs[side].y < 0.0)];
                    let motor = motors * share.torque;
                    let slowing = motor + brakes * share.brake;
                    let [back, forward] =
                        if speed < 0.0 { [motor, slowing] } else { [slowing, motor] };
                    sum.servo = [
                        speed / axle.tyre.spec.radius,
                        sum.servo[1] - back,
                        sum.servo[2] + forward,
                    ];
                }
                Some(_) => {}
                None => {
                    sum.torque += share.torque * controls.torque;
                    sum.brake += share.brake * controls.brake;
                }
            }
        }
        sum
    }
}
