//! What is done for each car in every span, between its pilot's thoughts.

use autosim_driver_model::{Chassis, speed_while_steering, steer};
use autosim_world::Lamps;
use glam::DVec2;

use super::RoadNetwork;
use crate::actor::Actor;
use crate::physics::StepContext;

/// Works a traffic car's pedals, wheel and indicators for the coming span.
#[inline]
pub(crate) fn drive(actor: &mut Actor, network: &RoadNetwork, context: StepContext) {
    let Some(pilot) = actor.pilot.as_deref().filter(|_| actor.is_driven()) else { return };
    let robot = &*context.types[actor.kind];
    let route = &pilot.route;
    let is_wreck = pilot.wrecked_at.is_some() || route.lane().is_none();
    let mut throttle = 0.0;
    let mut brake = 1.0;
    let mut angle = actor.drive.steer;
    if !is_wreck {
        let body = actor.body();
        let mut seen = pilot.perception(body.speed(), context.time);
        seen.safe_speed =
            seen.safe_speed.min(speed_while_steering(angle - actor.drive.steer_angle));
        (throttle, brake) = actor
            .response(robot)
            .pedal_positions(pilot.temper.on(pilot.caution.grip).acceleration(&seen), seen.speed);
        let facing = body.pose.forward().truncate().normalize_or(DVec2::X);
        let place = body.pose.position;
        let mut walker = route.walker(network.graph());
        let path = |metres: f64| {
            let to = (walker(route.at + metres) - place).truncate();
            DVec2::new(facing.dot(to), facing.perp_dot(to))
        };
        let chassis =
            Chassis { wheelbase: robot.parts[0].steering().1, rear_axle: pilot.rear_axle };
        angle = if seen.back_up { 0.0 } else { steer(chassis, seen.speed.max(0.0), path) };
    }
    let most = robot.drive.as_ref().map_or(0.0, |drive| drive.max_steer);
    actor.lamps.set(Lamps::LEFT, is_wreck || pilot.indicator > 0);
    actor.lamps.set(Lamps::RIGHT, is_wreck || pilot.indicator < 0);
    let drive = &mut actor.drive;
    drive.throttle = throttle;
    drive.brake = brake;
    drive.steer = angle.clamp(-most, most);
    drive.reverse = pilot.is_backing_up();
    drive.traction_control = pilot.caution.grip < 1.0;
}

/// Moves a vehicle's mark along its route, after it has moved for a span.
#[inline]
pub(crate) fn track(actor: &mut Actor, network: &RoadNetwork, span: f64) {
    let body = &actor.parts[0].body;
    if let Some(pilot) = actor.pilot.as_mut().filter(|pilot| pilot.route.lane().is_some()) {
        pilot.astray = pilot.route.follow(network.graph(), body.pose.position, body.speed() * span);
    }
}
