//! Sensors of speed and distance travelled.

use autosim_protocol::tree::{Kind, Value};
use serde::Deserialize;

use super::{Device, DeviceCategory, DeviceContext, DeviceKind, ValueDecl, parse};

pub(super) const SPEEDOMETER: DeviceKind = DeviceKind {
    name: "speedometer",
    about: "The true speed over the ground, whatever the wheels do.",
    keys: &[],
    values: &[
        ValueDecl::number("speed", "m/s", "Along its own x; negative backward").noisy(),
        ValueDecl::number("distance", "m", "All that the robot has moved").noisy_when_named(),
    ],
    category: DeviceCategory::Sensor,
    parse: parse::<Speedometer>,
};

/// The keys of a `speedometer`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Speedometer {}

impl Device for Speedometer {
    fn read(&self, from: &DeviceContext) -> Vec<Value> {
        from.numbers([from.own(from.velocity()).x, from.actor.distance])
    }
}

pub(super) const ENCODERS: DeviceKind = DeviceKind {
    name: "encoders",
    about: "One reading for each wheel of its part: left and then right, axle by axle.",
    keys: &[["counts_per_turn", "exact", "Angles come in whole counts"]],
    values: &[
        ValueDecl::new("angles", Kind::Numbers, "rad", "All that each wheel has turned")
            .noisy_when_named(),
        ValueDecl::new("speeds", Kind::Numbers, "rad/s", "How fast each turns").noisy(),
        ValueDecl::new("loads", Kind::Numbers, "N", "How hard each presses on what it stands on")
            .added(),
    ],
    category: DeviceCategory::Sensor,
    parse: parse::<Encoders>,
};

/// The keys of an `encoders` sensor.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Encoders {
    counts_per_turn: Option<std::num::NonZeroU32>,
}

impl Device for Encoders {
    fn read(&self, from: &DeviceContext) -> Vec<Value> {
        let pairs = from.actor.parts[from.mounted.part].wheels.iter();
        let axles = pairs.zip(&from.robot.parts[from.mounted.part].axles);
        let wheels = axles.flat_map(|(pair, axle)| &pair[..axle.wheel_count()]);
        let count =
            self.counts_per_turn.map(|counts| std::f64::consts::TAU / f64::from(counts.get()));
        let counted = |angle: f64| count.map_or(angle, |count| (angle / count).floor() * count);
        let angles =
            (0..).zip(wheels.clone()).map(|(at, wheel)| counted(from.noise.on(0, at, wheel.angle)));
        let loads = wheels.clone().map(|wheel| wheel.load).collect();
        let speeds =
            (0..).zip(wheels).map(|(at, wheel)| from.noise.on(1, at, wheel.angular_velocity));
        vec![
            Value::Numbers(angles.collect()),
            Value::Numbers(speeds.collect()),
            Value::Numbers(loads),
        ]
    }
}
