use autosim_protocol::tree::Value;
use serde::Deserialize;

use super::{Device, DeviceKind, Nature, ValueDecl, Viewpoint, parse};
use crate::RobotType;
use crate::actor::Actor;

pub(super) const WALK: DeviceKind = DeviceKind {
    name: "walk",
    about: "Legs, which carry the robot upright over the ground until something knocks it down.",
    keys: &[],
    values: &[
        ValueDecl::number("speed", "m/s", "How fast to walk").writable().within(0.0, 8.0),
        ValueDecl::number("yaw", "rad", "Which way to walk").writable(),
        ValueDecl::flag("fallen", "It has been knocked down"),
    ],
    nature: Nature::Single,
    parse: parse::<Legs>,
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Legs {}

impl Device for Legs {
    fn read(&self, from: &Viewpoint) -> Vec<Value> {
        let values = from.actor.walker.iter().map(|walker| {
            [
                Value::Number(walker.speed),
                Value::Number(walker.yaw),
                Value::Bool(walker.fell_at.is_some()),
            ]
        });
        values.flatten().collect()
    }

    fn set(&self, actor: &mut Actor, name: &str, value: Value) {
        if let (Some(walker), Value::Number(number)) = (&mut actor.walker, value) {
            *if name == "speed" { &mut walker.speed } else { &mut walker.yaw } = number;
        }
    }
}

impl RobotType {
    pub(crate) fn has_legs(&self) -> bool {
        self.devices.iter().any(|fitted| fitted.kind.name == WALK.name)
    }
}
