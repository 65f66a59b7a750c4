//! The `radar` sensor.

use autosim_protocol::tree::{Kind, Value};
use glam::DVec3;
use serde::Deserialize;

use super::{Device, DeviceCategory, DeviceContext, DeviceKind, ValueDecl, parse};
use crate::robot::limits;

pub(super) const RADAR: DeviceKind = DeviceKind {
    name: "radar",
    about: "One return from the nearest point of each vehicle, pedestrian or prop that it can see, nearest first.",
    keys: &[["range", "150", "In metres"], ["fov_deg", "60", "From side to side"]],
    values: &[
        ValueDecl::new("ranges", Kind::Numbers, "m", "How far each is").noisy(),
        ValueDecl::new("bearings", Kind::Numbers, "rad", "Left positive").noisy_when_named(),
        ValueDecl::new("closing_speeds", Kind::Numbers, "m/s", "Positive while the range shrinks")
            .noisy_when_named(),
        ValueDecl::new("ids", Kind::Labels, "", "Each one's instance label"),
    ],
    category: DeviceCategory::Sensor,
    parse: parse::<Radar>,
};

/// The keys of a `radar`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, default)]
struct Radar {
    #[serde(deserialize_with = "limits::range")]
    range: f64,
    #[serde(deserialize_with = "limits::spread")]
    fov_deg: f64,
}

impl Default for Radar {
    fn default() -> Self {
        Self { range: 150.0, fov_deg: 60.0 }
    }
}

impl Device for Radar {
    fn read(&self, from: &DeviceContext) -> Vec<Value> {
        let eye = from.pose.position;
        let targets = from.targets(self.range);
        let mut columns = [const { Vec::new() }; 3];
        let mut ids = Vec::new();
        for (target, _) in from.detections(&targets, self.fov_deg.to_radians()) {
            let point = target.nearest_point(eye);
            let id = target.id.0;
            let sight = (point - eye).normalize_or(DVec3::X);
            let own = from.pose.to_local(point);
            let closing = (from.velocity() - target.body.velocity_at(point)).dot(sight);
            let truths = [own.length(), libm::atan2(own.y, own.x), closing];
            let readings = [0, 1, 2].map(|value| from.noise.on(value, id.into(), truths[value]));
            if readings.iter().all(|reading| reading.is_finite()) {
                columns.iter_mut().zip(readings).for_each(|(column, reading)| column.push(reading));
                ids.push(id);
            }
        }
        columns.map(Value::Numbers).into_iter().chain([Value::Labels(ids)]).collect()
    }
}
