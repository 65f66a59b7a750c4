//! The `walk` device, which moves a pedestrian.

use autosim_protocol::tree::Value;
use serde::Deserialize;

use super::{Device, DeviceCategory, DeviceContext, DeviceKind, ValueDecl, number, parse};
use crate::RobotType;
use crate::actor::Actor;

pub(super) const WALK: DeviceKind = DeviceKind {
    name: "walk",
    about: "Legs, which carry the robot upright over the ground until something knocks it down.",
    keys: &[],
    values: &[
        ValueDecl::number("speed", "m/s", "How fast to walk").set_by(set_speed).within(0.0, 8.0),
        ValueDecl::number("yaw", "rad", "Which way to walk").set_by(set_yaw),
        ValueDecl::flag("fallen", "It has been knocked down"),
    ],
    category: DeviceCategory::Single,
    parse: parse::<WalkDevice>,
};

/// The keys of a `walk` device.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WalkDevice {}

impl Device for WalkDevice {
    fn read(&self, from: &DeviceContext) -> Vec<Value> {
        let values = from.actor.pedestrian.iter().map(|pedestrian| {
            [
                Value::Number(pedestrian.speed),
                Value::Number(pedestrian.yaw),
                Value::Bool(pedestrian.fell_at.is_some()),
            ]
        });
        values.flatten().collect()
    }
}

fn set_speed(actor: &mut Actor, value: Value) {
    if let Some(pedestrian) = &mut actor.pedestrian {
        pedestrian.speed = number(&value);
    }
}

fn set_yaw(actor: &mut Actor, value: Value) {
    if let Some(pedestrian) = &mut actor.pedestrian {
        pedestrian.yaw = number(&value);
    }
}

impl RobotType {
    /// Whether it has a `walk` device.
    pub(crate) fn has_legs(&self) -> bool {
        self.devices.iter().any(|mounted| mounted.kind.name == WALK.name)
    }
}
