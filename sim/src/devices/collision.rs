//! The `collision` sensor.

use autosim_protocol::tree::{Kind, Value};
use serde::Deserialize;

use super::{Device, DeviceCategory, DeviceContext, DeviceKind, ValueDecl, parse};

pub(super) const COLLISION: DeviceKind = DeviceKind {
    name: "collision",
    about: "The robot's latest collision. The ground and curbs don't count.",
    keys: &[],
    values: &[
        ValueDecl::number("speed", "m/s", "How fast the two closed").noisy(),
        ValueDecl::number("impulse", "N·s", "How hard they pushed, summed while they touched")
            .noisy(),
        ValueDecl::number("time", "s", "When it began"),
        ValueDecl::new(
            "other",
            Kind::Text,
            "",
            "The name of what was hit, or its class if it has none; empty before the first",
        ),
        ValueDecl::new("class", Kind::Text, "", "Such as `vehicle`, `pedestrian` or `building`"),
        ValueDecl::flag("touching", "They touched since the last tick"),
        ValueDecl::new("count", Kind::Integer, "", "Collisions so far"), ValueDecl::new("striker", Kind::Text, "", "Who ran into whom: `this` robot, the `other`, `both` or `neither`; empty before the first").added(),
    ],
    category: DeviceCategory::Sensor,
    parse: parse::<CollisionSensor>,
};

/// The keys of a `collision` sensor.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct CollisionSensor {}

impl Device for CollisionSensor {
    fn read(&self, from: &DeviceContext) -> Vec<Value> {
        let hit = from.actor.last_collision.as_ref();
        let state = from.around.state;
        let last_tick = state.time() - state.config.control_period + 1e-9;
        let mut values =
            from.numbers(hit.map_or([0.0; 3], |hit| [hit.speed, hit.impulse, hit.began]));
        values.extend([
            Value::Text(hit.map_or("", |hit| &hit.other).into()),
            Value::Text(hit.map_or("", |hit| hit.class.name()).into()),
            Value::Bool(hit.is_some_and(|hit| hit.last_contact > last_tick)),
            Value::Integer(from.actor.collisions.into()),
            Value::Text(hit.map_or("", |hit| hit.striker.name()).into()),
        ]);
        values
    }
}
