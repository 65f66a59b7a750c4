//! The `lane` sensor: the route and advice of the robot's own driver model.

use std::ops::Range;
use std::sync::Arc;

use autosim_protocol::tree::{Kind, Value};
use autosim_world::{Polyline, SignalState};
use glam::{DMat3, DVec2};
use serde::Deserialize;

use super::{Device, DeviceCategory, DeviceContext, DeviceKind, SimView, ValueDecl, is_on, parse};
use crate::actor::Actor;

/// Metres between the points of the route, and how many there are ahead and behind.
const SPACING: f64 = 2.0;
const POINTS_AHEAD: u32 = 41;
const POINTS_BEHIND: u32 = 8;
/// The distance, in metres, of what is not there.
const FAR: f64 = 1000.0;
/// No point of a given line is further from the origin, so that its length is finite.
const FARTHEST: f64 = 1e8;

pub(super) const LANE: DeviceKind = DeviceKind {
    name: "lane",
    about: "The robot's lane and route, and the rules of the road along it, as traffic knows them: see [Traffic](traffic.md). It needs a `drive`. A distance to something that is not there is 1000.",
    keys: &[],
    values: &[
        ValueDecl::number("offset", "m", "Of the device from the route, left positive").noisy(),
        ValueDecl::number("heading_error", "rad", "From the route's direction, left positive").noisy_when_named(),
        ValueDecl::number("speed_limit", "m/s", "Of this lane; 0 with no lane"),
        ValueDecl::number("safe_speed", "m/s", "The most from which the bends and limits ahead can be met in comfort, in this weather"),
        ValueDecl::number("gap", "m", "How far the robot can follow the route before it touches something, or a vehicle that is cutting in, as far as it needs to look").noisy_when_named(),
        ValueDecl::number("leader_speed", "m/s", "That thing's speed along the route").noisy_when_named(),
        ValueDecl::number("keep_back", "m", "The gap to leave behind it when standing: more if it may need to be passed"),
        ValueDecl::number("stop_distance", "m", "How far the robot may go before it must stand: for a signal, a sign, another's right of way, a blocked junction or the destination"),
        ValueDecl::number("signal_distance", "m", "From its front to the next signal's stop line").noisy_when_named(),
        ValueDecl::new("signal", Kind::Text, "", "That signal's state, or `none`"),
        ValueDecl::new("ahead", Kind::Numbers, "m", "x, y and z of the route every 2 m, from beside the robot to 80 m on, in its own frame; empty with no lane"),
        ValueDecl::new("behind", Kind::Numbers, "m", "The same from 2 to 16 m back"),
        ValueDecl::new("id", Kind::Integer, "", "The lane's id in the GeoJSON export, or −1 with none within 15 m"),
        ValueDecl::flag("in_junction", "The lane is a path through a junction"),
        ValueDecl::new("indicate", Kind::Integer, "", "1 before a move to the left, −1 to the right, else 0").within(-1.0, 1.0),
        ValueDecl::flag("back_up", "It should reverse, to get room to steer round something; only with `overtake`"),
        ValueDecl::flag("arrived", "It stands at its destination"),
        ValueDecl::number("grip", "", "Of asphalt here in this weather, against dry asphalt"),
        ValueDecl::flag("dark", "Night or poor visibility calls for headlights"),
        ValueDecl::flag("overtake", "Lets the route change lanes and go round what has stopped").set_by(set_overtake),
        ValueDecl::new("destination", Kind::Numbers, "m", "The x and y to route to; with none, the route wanders in the largest circuit of lanes").set_by(set_destination),
        ValueDecl::flag("no_route", "It has a destination that no lanes lead to from here").added(),
        ValueDecl::new("path", Kind::Numbers, "m", "The x and y of each point of a line in the world. Unless it is empty, `ahead`, `behind`, `offset` and `heading_error` are of that line").set_by(set_path).added(),
    ],
    category: DeviceCategory::Sensor,
    parse: parse::<LaneSensor>,
};

/// The keys of a `lane` sensor.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct LaneSensor {}

impl Device for LaneSensor {
    fn read(&self, from: &DeviceContext) -> Vec<Value> {
        let driver = from.actor.driver.as_deref();
        let network = from.around.network;
        let graph = driver.map_or(network, |driver| network.of_class(driver.class)).graph();
        let in_lane = driver.and_then(|driver| Some((driver, driver.route.lane()?)));
        let mut numbers = [0.0, 0.0, 0.0, 0.0, FAR, 0.0, 0.0, 0.0, FAR];
        let mut signal = None;
        let mut ahead = Vec::new();
        let mut behind = Vec::new();
        if let Some((driver, lane)) = in_lane {
            let route = &driver.route;
            let axes = DMat3::from_quat(from.pose.rotation);
            let points = |steps: Range<u32>, spacing: f64| {
                let mut point_at = route.sampler(graph);
                let mut points = Vec::with_capacity(steps.len());
                for step in steps {
                    let point =
                        point_at(route.station + f64::from(step) * spacing) - from.pose.position;
                    points.push(axes.mul_transpose_vec3(point).to_array());
                }
                points.into_flattened()
            };
            ahead = points(0..POINTS_AHEAD, SPACING);
            behind = points(1..POINTS_BEHIND + 1, -SPACING);
            let beside = from.mounted.mount.position.x;
            let direction = route.point(graph, route.station + beside + 1.0)
                - route.point(graph, route.station + beside - 1.0);
            let direction = direction.truncate().normalize_or(DVec2::X);
            // Seen from the ground, so that the body's roll is no offset.
            let body = &from.body().pose;
            let height =
                from.robot.parts[from.mounted.part].rest_position.z + from.mounted.mount.position.z;
            let foot = from.pose.position - body.rotation * glam::DVec3::Z * height;
            let away = (foot - route.point(graph, route.station + beside)).truncate();
            let facing = from.pose.forward().truncate();
            let seen = driver.perception(from.actor.body().speed(), from.around.state.time());
            let SimView { state, grid, .. } = from.around;
            let leader =
                driver.critical_leader(seen.leader, from.index, &state.actors, grid, graph);
            let leader = leader.map_or([FAR, 0.0, 0.0], |it| [it.gap, it.speed, it.keep_back]);
            signal = driver.next_signal(graph);
            numbers = [
                direction.perp_dot(away),
                libm::atan2(direction.perp_dot(facing), direction.dot(facing)),
                network.graph()[lane].speed_limit,
                seen.safe_speed,
                leader[0],
                leader[1],
                leader[2],
                seen.stop.min(FAR),
                signal.map_or(FAR, |(_, distance)| distance),
            ];
        }
        let given_path = from.actor.given_path.as_deref();
        if let Some(path) = given_path {
            ([numbers[0], numbers[1]], [ahead, behind]) = along_path(path, from);
        }
        let path_points = given_path.iter().flat_map(|path| path.points());
        let state = signal.map(|(id, _)| from.around.state.signals.state(id));
        let destination = driver.and_then(|driver| driver.destination());
        let mut values = from.numbers(numbers);
        values.extend([
            Value::Text(state.map_or("none", SignalState::name).into()),
            Value::Numbers(ahead),
            Value::Numbers(behind),
            Value::Integer(in_lane.map_or(-1, |(_, lane)| lane.0.into())),
            Value::Bool(in_lane.is_some_and(|(_, lane)| graph[lane].junction().is_some())),
            Value::Integer(driver.map_or(0, |driver| driver.indicator.into())),
            Value::Bool(driver.is_some_and(|driver| driver.is_backing_up())),
            Value::Bool(driver.is_some_and(|driver| driver.arrived)),
            Value::Number(driver.map_or(1.0, |driver| driver.allowance.grip)),
            Value::Bool(driver.is_some_and(|driver| driver.needs_headlights)),
            Value::Bool(driver.is_some_and(|driver| driver.overtakes)),
            Value::Numbers(destination.map_or(Vec::new(), |place| place.to_array().into())),
            Value::Bool(driver.is_some_and(|driver| driver.has_no_route(graph))),
            Value::Numbers(path_points.flat_map(|point| [point.x, point.y]).collect()),
        ]);
        values
    }
}

/// The offset and the heading error from a given line, and its points ahead and behind. Ahead is
/// the way that the robot faces, so one that reverses along the line finds it behind.
fn along_path(path: &Polyline, from: &DeviceContext) -> ([f64; 2], [Vec<f64>; 2]) {
    let height =
        from.robot.parts[from.mounted.part].rest_position.z + from.mounted.mount.position.z;
    let foot = from.pose.position - from.body().pose.rotation * glam::DVec3::Z * height;
    let nearest = path.nearest(foot.with_z(0.0));
    let facing = from.pose.forward().truncate();
    let sense = nearest.direction.truncate().dot(facing).signum();
    let direction = nearest.direction.truncate() * sense;
    let away = (foot - nearest.point).truncate();
    // Beyond its ends, the line goes straight on.
    let station = nearest.station + away.dot(nearest.direction.truncate());
    let points = |steps: Range<u32>, spacing: f64| {
        let point = |step| path.point_at(station + sense * spacing * f64::from(step));
        steps.flat_map(|step| from.pose.to_local(point(step).with_z(foot.z)).to_array()).collect()
    };
    let heading_error = libm::atan2(direction.perp_dot(facing), direction.dot(facing));
    let points = [points(0..POINTS_AHEAD, SPACING), points(1..POINTS_BEHIND + 1, -SPACING)];
    ([direction.perp_dot(away), heading_error], points)
}

fn set_path(actor: &mut Actor, value: Value) {
    if let Value::Numbers(numbers) = value {
        let point = |&point: &[f64; 2]| DVec2::from(point).clamp_length_max(FARTHEST).extend(0.0);
        let points = numbers.as_chunks().0.iter().map(point).collect();
        actor.given_path = Polyline::new(points).map(Arc::new);
    }
}

fn set_overtake(actor: &mut Actor, value: Value) {
    if let Some(driver) = &mut actor.driver {
        driver.overtakes = is_on(&value);
    }
}

fn set_destination(actor: &mut Actor, value: Value) {
    if let (Some(driver), Value::Numbers(place)) = (&mut actor.driver, value) {
        driver.set_destination(place.first_chunk().copied().map(DVec2::from));
    }
}
