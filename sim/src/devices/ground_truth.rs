//! The simulation's own time and poses.

use autosim_protocol::tree::{Kind, Value};
use serde::Deserialize;

use super::{Device, DeviceCategory, DeviceContext, DeviceKind, ValueDecl, parse};

pub(super) const CLOCK: DeviceKind = DeviceKind {
    name: "clock",
    about: "The simulated time.",
    keys: &[],
    values: &[
        ValueDecl::number("time", "s", "Since the start").noisy(),
        ValueDecl::new("tick", Kind::Integer, "", "Control ticks since the start"),
    ],
    category: DeviceCategory::Sensor,
    parse: parse::<Clock>,
};

/// The keys of a `clock` sensor.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Clock {}

impl Device for Clock {
    fn read(&self, from: &DeviceContext) -> Vec<Value> {
        let state = from.around.state;
        vec![Value::Number(from.noise.on(0, 0, state.time())), Value::Integer(state.tick as i64)]
    }
}

pub(super) const POSE: DeviceKind = DeviceKind {
    name: "pose",
    about: "The ground truth of where it is, in the world frame.",
    keys: &[],
    values: &[
        ValueDecl::number("x", "m", "East").noisy(),
        ValueDecl::number("y", "m", "North").noisy(),
        ValueDecl::number("z", "m", "Up").noisy(),
        ValueDecl::number("roll", "rad", "About x").noisy_when_named(),
        ValueDecl::number("pitch", "rad", "About y").noisy_when_named(),
        ValueDecl::number("yaw", "rad", "About z, from east").noisy_when_named(),
        ValueDecl::number("vx", "m/s", "Velocity east").noisy_when_named(),
        ValueDecl::number("vy", "m/s", "Velocity north").noisy_when_named(),
        ValueDecl::number("vz", "m/s", "Velocity up").noisy_when_named(),
    ],
    category: DeviceCategory::Sensor,
    parse: parse::<TruePose>,
};

/// The keys of a `pose` sensor.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct TruePose {}

impl Device for TruePose {
    fn read(&self, from: &DeviceContext) -> Vec<Value> {
        from.numbers(
            [from.pose.position.to_array(), from.pose.angles(), from.velocity().to_array()]
                .concat(),
        )
    }
}
