//! Sensors of turning, acceleration, tilt and heading.

use autosim_protocol::tree::Value;
use glam::DVec3;
use serde::Deserialize;

use super::{Device, DeviceCategory, DeviceContext, DeviceKind, ValueDecl, parse};
use crate::vehicle::GRAVITY;

pub(super) const GYROSCOPE: DeviceKind = DeviceKind {
    name: "gyroscope",
    about: "The rate of turning about its own axes.",
    keys: &[],
    values: &[
        ValueDecl::number("x", "rad/s", "Roll rate").noisy(),
        ValueDecl::number("y", "rad/s", "Pitch rate").noisy(),
        ValueDecl::number("z", "rad/s", "Yaw rate, positive in a left turn").noisy(),
    ],
    category: DeviceCategory::Sensor,
    parse: parse::<Gyroscope>,
};

/// The keys of a `gyroscope`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Gyroscope {}

impl Device for Gyroscope {
    fn read(&self, from: &DeviceContext) -> Vec<Value> {
        from.numbers(from.own(from.body().angular_velocity).to_array())
    }
}

pub(super) const ACCELEROMETER: DeviceKind = DeviceKind {
    name: "accelerometer",
    about: "The force on a unit mass at its place, along its own axes, over the last physics step.",
    keys: &[],
    values: &[
        ValueDecl::number("x", "m/s²", "Forward").noisy(),
        ValueDecl::number("y", "m/s²", "Positive in a left turn").noisy(),
        ValueDecl::number("z", "m/s²", "+9.81 at rest").noisy(),
    ],
    category: DeviceCategory::Sensor,
    parse: parse::<Accelerometer>,
};

/// The keys of an `accelerometer`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Accelerometer {}

impl Device for Accelerometer {
    fn read(&self, from: &DeviceContext) -> Vec<Value> {
        let body = from.body();
        let arm = from.pose.position - body.pose.position;
        let turning = body.angular_acceleration.cross(arm)
            + body.angular_velocity.cross(body.angular_velocity.cross(arm));
        from.numbers(from.own(body.acceleration + turning + DVec3::Z * GRAVITY).to_array())
    }
}

pub(super) const INCLINOMETER: DeviceKind = DeviceKind {
    name: "inclinometer",
    about: "Its tilt from level.",
    keys: &[],
    values: &[
        ValueDecl::number("roll", "rad", "Positive with the right side down").noisy(),
        ValueDecl::number("pitch", "rad", "Positive with the nose down").noisy(),
    ],
    category: DeviceCategory::Sensor,
    parse: parse::<Inclinometer>,
};

/// The keys of an `inclinometer`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Inclinometer {}

impl Device for Inclinometer {
    fn read(&self, from: &DeviceContext) -> Vec<Value> {
        let [roll, pitch, _] = from.pose.angles();
        from.numbers([roll, pitch])
    }
}

pub(super) const COMPASS: DeviceKind = DeviceKind {
    name: "compass",
    about: "Which way it faces on the map.",
    keys: &[],
    values: &[
        ValueDecl::number("yaw", "rad", "From east, positive to the left, from −π to π").noisy(),
        ValueDecl::number("heading_deg", "°", "The same reading, clockwise from the map's north")
            .within(0.0, 360.0),
    ],
    category: DeviceCategory::Sensor,
    parse: parse::<Compass>,
};

/// The keys of a `compass`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Compass {}

impl Device for Compass {
    fn read(&self, from: &DeviceContext) -> Vec<Value> {
        let forward = from.pose.forward();
        let yaw = from.noise.on(0, 0, libm::atan2(forward.y, forward.x));
        let wrapped = libm::remainder(yaw, std::f64::consts::TAU);
        [wrapped, (90.0 - yaw.to_degrees()).rem_euclid(360.0)].map(Value::Number).into()
    }
}
