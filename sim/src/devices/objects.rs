//! The `objects` sensor: a list of the boxes that it can see.

use autosim_protocol::tree::{Kind, Value};
use serde::Deserialize;

use super::{Device, DeviceCategory, DeviceContext, DeviceKind, ValueDecl, parse};
use crate::robot::limits;

pub(super) const OBJECTS: DeviceKind = DeviceKind {
    name: "objects",
    about: "The box of each vehicle, pedestrian or prop that it can see some of, nearest first, in its own frame.",
    keys: &[["range", "80", "In metres"], ["fov_deg", "360", "From side to side"]],
    values: &[
        ValueDecl::new("centres", Kind::Numbers, "m", "x, y and z of each").noisy(),
        ValueDecl::new("sizes", Kind::Numbers, "m", "Length, width and height of each")
            .noisy_when_named(),
        ValueDecl::new("velocities", Kind::Numbers, "m/s", "x, y and z of each, over the ground")
            .noisy_when_named(),
        ValueDecl::new("yaws", Kind::Numbers, "rad", "Which way each faces").noisy_when_named(),
        ValueDecl::new(
            "occlusions",
            Kind::Numbers,
            "",
            "The share of nine points on each that is hidden or out of view",
        )
        .within(0.0, 1.0),
        ValueDecl::new("ids", Kind::Labels, "", "Each one's instance label"),
        ValueDecl::new("classes", Kind::Bytes, "", "Each one's class number"),
        ValueDecl::new("names", Kind::Text, "", "Their names, with a space between"),
        ValueDecl::new(
            "own_box",
            Kind::Numbers,
            "m",
            "The centre and the size of the part that it is on",
        )
        .added(),
    ],
    category: DeviceCategory::Sensor,
    parse: parse::<ObjectList>,
};

/// The keys of an `objects` sensor.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, default)]
struct ObjectList {
    #[serde(deserialize_with = "limits::range")]
    range: f64,
    #[serde(deserialize_with = "limits::spread")]
    fov_deg: f64,
}

impl Default for ObjectList {
    fn default() -> Self {
        Self { range: 80.0, fov_deg: 360.0 }
    }
}

impl Device for ObjectList {
    fn read(&self, from: &DeviceContext) -> Vec<Value> {
        let targets = from.targets(self.range);
        let mut columns = [const { Vec::new() }; 5];
        let mut ids = Vec::new();
        let mut classes = Vec::new();
        let mut names = Vec::new();
        for (target, hidden) in from.detections(&targets, self.fov_deg.to_radians()) {
            let facing = from.own(target.pose.forward());
            let id = target.id.0;
            let truths: [&[f64]; 5] = [
                &from.pose.to_local(target.pose.position).to_array(),
                &(2.0 * target.half_size).to_array(),
                &from.own(target.body.velocity).to_array(),
                &[libm::atan2(facing.y, facing.x)],
                &[hidden],
            ];
            let element = |axis: u64| u64::from(id) | axis << 32;
            if (0..truths.len()).any(|value| from.noise.drops(value, id.into())) {
                continue;
            }
            for (value, (column, truth)) in columns.iter_mut().zip(truths).enumerate() {
                let readings = (0..)
                    .zip(truth)
                    .map(|(axis, &it)| from.noise.disturbed(value, element(axis), it));
                column.extend(readings);
            }
            ids.push(id);
            classes.push(target.class as u8);
            names.push(target.name);
        }
        let labels = [Value::Labels(ids), Value::Bytes(classes), Value::Text(names.join(" "))];
        let part = &from.robot.parts[from.mounted.part];
        let own_box = [from.mounted.mount.to_local(part.box_centre), 2.0 * part.half_size];
        let own_box = Value::Numbers(own_box.map(|it| it.to_array()).concat());
        columns.map(Value::Numbers).into_iter().chain(labels).chain([own_box]).collect()
    }
}
