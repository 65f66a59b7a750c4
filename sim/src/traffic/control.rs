//! The control of each car in every span, between its driver's decisions.

use autosim_driver_model::{Chassis, Handling, speed_while_steering, steer};
use autosim_world::Lamps;
use glam::DVec2;

use crate::actor::Actor;
use crate::physics::StepContext;

/// Works a traffic car's pedals, wheel and indicators for the coming span.
#[inline]
pub(crate) fn drive(actor: &mut Actor, context: StepContext) {
    let Some(driver) = actor.driver.as_deref().filter(|_| actor.is_driven()) else { return };
    let robot = &*context.types[actor.type_index];
    let route = &driver.route;
    let is_wreck = driver.crashed_at.is_some() || route.lane().is_none();
    let mut throttle = 0.0;
    let mut brake = 1.0;
    let mut angle = actor.drive.steer;
    if !is_wreck {
        let body = actor.body();
        let mut seen = driver.perception(body.speed(), context.time);
        seen.safe_speed =
            seen.safe_speed.min(speed_while_steering(angle - actor.drive.steer_angle));
        (throttle, brake) = actor.response(robot).pedal_positions(
            driver.params.on(driver.allowance.grip).acceleration(&seen),
            seen.speed,
        );
        let facing = body.pose.forward().truncate().normalize_or(DVec2::X);
        let place = body.pose.position;
        let mut point_at = route.sampler(context.network.of_class(driver.class).graph());
        let path = |metres: f64| {
            let to = (point_at(route.station + metres) - place).truncate();
            DVec2::new(facing.dot(to), facing.perp_dot(to))
        };
        let chassis = Chassis {
            wheelbase: robot.parts[0].steering().1,
            rear_axle: driver.rear_axle,
            handling: Handling::of(robot.rider.is_some()),
        };
        angle = if seen.back_up { 0.0 } else { steer(chassis, seen.speed.max(0.0), path) };
    }
    let most = robot.first_drive().map_or(0.0, |drive| drive.max_steer);
    actor.lamps.set(Lamps::LEFT, is_wreck || driver.indicator > 0);
    actor.lamps.set(Lamps::RIGHT, is_wreck || driver.indicator < 0);
    let drive = &mut actor.drive;
    drive.throttle = throttle;
    drive.brake = brake;
    drive.steer = angle.clamp(-most, most);
    drive.reverse = driver.is_backing_up();
    drive.traction_control = driver.allowance.grip < 1.0;
}

/// Moves a vehicle's station along its route, after it has moved for a span.
#[inline]
pub(crate) fn track(actor: &mut Actor, context: StepContext) {
    let span = context.schedule.span;
    let body = &actor.parts[0].body;
    if let Some(driver) = actor.driver.as_mut().filter(|driver| driver.route.lane().is_some()) {
        let graph = context.network.of_class(driver.class).graph();
        driver.tracking_error = driver.route.follow(graph, body.pose.position, body.speed() * span);
    }
}
