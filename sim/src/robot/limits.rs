//! The ranges that numbers in a robot file must keep. As deserialisers, they get the file's line.

use glam::DVec3;
use serde::de::{Deserialize, Deserializer, Error};

/// A value whose numbers can be checked against a range.
pub(crate) trait Numbers {
    fn numbers(&self) -> Vec<f64>;
}

impl Numbers for f64 {
    fn numbers(&self) -> Vec<f64> {
        vec![*self]
    }
}

impl Numbers for u32 {
    fn numbers(&self) -> Vec<f64> {
        vec![f64::from(*self)]
    }
}

impl Numbers for [f64; 2] {
    fn numbers(&self) -> Vec<f64> {
        self.to_vec()
    }
}

impl Numbers for DVec3 {
    fn numbers(&self) -> Vec<f64> {
        self.to_array().to_vec()
    }
}

impl<T: Numbers> Numbers for Option<T> {
    fn numbers(&self) -> Vec<f64> {
        self.as_ref().map(T::numbers).unwrap_or_default()
    }
}

macro_rules! limits {
    ($($name:ident: $what:literal, $low:literal, $high:literal;)*) => {$(
        pub(crate) fn $name<'de, D, T>(deserializer: D) -> Result<T, D::Error>
        where
            D: Deserializer<'de>,
            T: Deserialize<'de> + Numbers,
        {
            within(T::deserialize(deserializer)?, $what, $low, $high).map_err(D::Error::custom)
        }
    )*};
}

fn within<T: Numbers>(value: T, what: &str, low: f64, high: f64) -> Result<T, String> {
    match value.numbers().into_iter().find(|number| !(low..=high).contains(number)) {
        Some(number) => Err(format!("{what} must be from {low} to {high}, not {number}")),
        None => Ok(value),
    }
}

limits! {
    mass: "a mass in kg", 0.01, 1e6;
    inertia: "an inertia in kg·m²", 1e-6, 1e9;
    size: "a size in metres", 0.01, 50.0;
    track: "a track in metres", 0.0, 50.0;
    lean: "a lean in degrees", 1.0, 55.0;
    joint_speed: "a motor's speed", 1e-4, 1000.0;
    offset: "a position in metres", -100.0, 100.0;
    angle: "an angle in degrees", -360.0, 360.0;
    spread: "a field of view in degrees", 0.1, 360.0;
    elevation: "an elevation in degrees", -89.0, 89.0;
    lens: "a field of view in degrees", 1.0, 170.0;
    pixels: "an image's side in pixels", 1.0, 4096.0;
    beams: "a number of beams", 1.0, 256.0;
    columns: "a number of columns", 1.0, 8192.0;
    range: "a range in metres", 0.01, 1000.0;
    rate: "a rate in Hz", 0.001, 10_000.0;
    latency: "a latency in seconds", 0.0, 2.0;
    share: "a share", 0.0, 1.0;
    steer: "a steering angle in radians", 0.0, 1.3;
    friction: "a coefficient of friction", 0.01, 5.0;
    shape: "the shape factor", 1.0, 1.95;
    curvature: "the curvature factor", -10.0, 1.0;
    stiffness: "a slip stiffness", 1.0, 100.0;
    positive: "this", 1e-6, 1e9;
    not_negative: "this", 0.0, 1e9;
    any: "this", -1e9, 1e9;
}
