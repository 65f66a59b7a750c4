//! The forces on a wheeled robot: suspension, tyres, drive and air.

mod axle;
mod drive;
mod quad;
mod suspension;
mod tyre;
mod wheel;

use autosim_driver_model::Response;
use autosim_world::{Surface, World};
use fearless_simd::Level;
use glam::DVec3;

pub(crate) use self::axle::Axle;
pub(crate) use self::drive::{DriveSpec, DriveState};
use self::suspension::WheelConditions;
pub(crate) use self::tyre::{Tyre, TyreSpec, grip_and_drag};
pub(crate) use self::wheel::Wheel;
use crate::RobotType;
use crate::actor::{Actor, Part};
use crate::robot::PartType;
use crate::weather::LocalWeather;

/// The acceleration of gravity, in m/s².
pub(crate) const GRAVITY: f64 = 9.81;
/// In kg/m³, at 20 °C at sea level.
const AIR_DENSITY: f64 = 1.204;
/// Side on, a body catches this many times the drag of a nose of the same area. With it a saloon
/// has about the side force that wind tunnels find: 2 per radian of yaw, on its frontal area.
const BROADSIDE: f64 = 2.0;
/// A crosswind pushes this share of a body's length ahead of its middle.
const PRESSURE_LEAD: f64 = 0.15;
/// An explicit step is stable while it times the fastest rate stays under 2.
const STABLE_PRODUCT: f64 = 1.3;

/// What the drive gives all wheels in one step.
#[derive(Default)]
struct Controls {
    torque: f64,
    brake: f64,
    handbrake: f64,
    abs: bool,
    traction_control: bool,
    steer_slope: f64,
}

impl Actor {
    /// Works out each part's force and torque for the coming step, and turns the wheels.
    #[inline]
    pub fn find_forces(&mut self, robot: &RobotType, world: &World, dt: f64) {
        let controls = robot.drive.as_ref().map(|spec| self.controls(spec, robot, dt));
        let controls = controls.unwrap_or_default();
        let local_weather = self.local_weather.as_ref();
        let now =
            WheelConditions { tyre: &robot.tyre, controls: &controls, world, local_weather, dt };
        for (part, kind) in self.parts.iter_mut().zip(&robot.parts) {
            let velocity = part.body.velocity - local_weather.map_or(DVec3::ZERO, |it| it.wind);
            part.force =
                velocity * (-0.5 * AIR_DENSITY * kind.drag_area * velocity.length_squared().sqrt());
            part.torque = DVec3::ZERO;
            if let Some(local_weather) = local_weather {
                part.add_crosswind(kind, local_weather.wind);
            }
            part.add_wheel_forces(kind, Level::new(), now);
        }
    }

    #[inline]
    fn controls(&mut self, spec: &DriveSpec, robot: &RobotType, dt: f64) -> Controls {
        let parts = &self.parts;
        let reverse = self.drive.reverse;
        let local_weather = self.local_weather.as_ref();
        let gear = if reverse { -1.0 } else { 1.0 };
        let motion =
            || (gear * parts[0].body.speed(), response(parts, robot, spec, reverse, local_weather));
        let throttle = self.drive.follow(spec, motion, dt);
        let most = spec.torque_at(
            gear * driven_wheel_speed(parts, robot),
            robot.tyre.spec.radius,
            reverse,
        );
        Controls {
            torque: gear * throttle * most,
            brake: if self.drive.parked { 1.0 } else { self.drive.pressure } * spec.brake_torque,
            handbrake: self.drive.handbrake * spec.handbrake_torque,
            abs: self.drive.abs,
            traction_control: self.drive.traction_control,
            steer_slope: self.drive.steer_slope,
        }
    }

    /// How it would speed up just now, in the direction of its gear.
    pub fn response(&self, robot: &RobotType) -> Response {
        let of = |spec| {
            response(&self.parts, robot, spec, self.drive.reverse, self.local_weather.as_ref())
        };
        robot.drive.as_ref().map(of).unwrap_or_default()
    }
}

#[inline]
fn driven_wheel_speed(parts: &[Part], robot: &RobotType) -> f64 {
    let mut angular_velocity = 0.0;
    for (part, kind) in parts.iter().zip(&robot.parts) {
        for (pair, axle) in part.wheels.iter().zip(&kind.axles) {
            angular_velocity +=
                (pair[0].angular_velocity + pair[1].angular_velocity) * axle.drive_share;
        }
    }
    angular_velocity
}

fn response(
    parts: &[Part],
    robot: &RobotType,
    spec: &DriveSpec,
    reverse: bool,
    local_weather: Option<&LocalWeather>,
) -> Response {
    let tyre = &robot.tyre.spec;
    let body = &parts[0].body;
    let gear = if reverse { -1.0 } else { 1.0 };
    let mut mass = 0.0;
    let mut turning = 0.0;
    let mut drag_area = 0.0;
    for kind in &robot.parts {
        mass += kind.mass;
        turning += 2.0 * kind.axles.len() as f64 * tyre.inertia / (tyre.radius * tyre.radius);
        drag_area += kind.drag_area;
    }
    let per_newton = 1.0 / (mass + turning);
    let slope = gear * body.pose.forward().z;
    let mut flow = body.velocity.length_squared();
    let mut rolling = tyre.rolling_resistance;
    if let Some(local_weather) = local_weather {
        let through = body.velocity - local_weather.wind;
        flow = gear * through.dot(body.pose.forward()) * through.length();
        rolling *= local_weather.grip_and_drag(Surface::Asphalt).1;
    }
    let air = 0.5 * AIR_DENSITY * drag_area * flow;
    let torque = spec.torque_at(gear * driven_wheel_speed(parts, robot), tyre.radius, reverse);
    Response {
        coasting: -(air + mass * GRAVITY * (rolling + slope)) * per_newton,
        throttle: torque / tyre.radius * per_newton,
        brake: spec.brake_torque * mass / robot.parts[0].mass / tyre.radius * per_newton,
    }
}

impl Part {
    /// Adds what its side catches of the wind, beyond the drag that it has from any direction.
    fn add_crosswind(&mut self, kind: &PartType, wind: DVec3) {
        let rotation = self.body.pose.rotation;
        let half = kind.half_size;
        let left = rotation * DVec3::Y;
        let area = kind.drag_area * (BROADSIDE * half.x / half.y - 1.0).max(0.0);
        let flow = wind.distance(self.body.velocity) * wind.dot(left);
        let force = left * (0.5 * AIR_DENSITY * area * flow);
        let centre = kind.box_centre + DVec3::X * (PRESSURE_LEAD * 2.0 * half.x);
        self.force += force;
        self.torque += (rotation * centre).cross(force);
    }
}

impl PartType {
    /// The x that it turns about, and the distance from there to its steered wheels.
    #[inline]
    pub fn steering(&self) -> (f64, f64) {
        let mut sum = 0.0;
        let mut count = 0.0;
        for axle in self.axles.iter().filter(|axle| !axle.steered) {
            sum += axle.hubs[0].x;
            count += 1.0;
        }
        let pivot = if count > 1.0 { sum / count } else { sum };
        let steered = self.axles.iter().find(|axle| axle.steered);
        let wheelbase = steered.map_or(1.0, |axle| axle.hubs[0].x - pivot);
        (pivot, if wheelbase.abs() < 0.01 { 1.0 } else { wheelbase })
    }
}

impl RobotType {
    /// The longest physics step at which its springs, dampers and tyres stay stable.
    pub(crate) fn longest_step(&self) -> f64 {
        let per_load = self.tyre.spec.lateral.stiffness / wheel::RELAXATION.y;
        let fastest = self.parts.iter().map(|part| {
            let mut springs = 0.0;
            let mut dampers = 0.0;
            let mut tyres = 0.0;
            for axle in &part.axles {
                let hub = axle.hubs[0];
                let height = part.rest_position.z;
                let give = 1.0 / part.mass
                    + hub.y * hub.y / part.inertia.x
                    + hub.x * hub.x / part.inertia.y;
                springs += 2.0 * (axle.spring + 2.0 * axle.anti_roll) * give;
                dampers += 2.0 * axle.damper * give;
                tyres += 2.0
                    * axle.rest_load
                    * per_load
                    * (1.0 / part.mass + height * height / part.inertia.x);
            }
            f64::max(dampers, f64::max(springs, tyres).sqrt())
        });
        STABLE_PRODUCT / fastest.fold(1.0, f64::max)
    }
}
