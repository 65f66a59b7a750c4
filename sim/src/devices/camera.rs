//! The `camera` sensor. Its images are drawn by the reader's host.

use autosim_protocol::poses::PoseSnapshot;
use autosim_protocol::tree::{Kind, Value};
use autosim_protocol::wire;
use autosim_world::{Appearance, CameraMount, CameraSample, DeviceNoise};
use serde::Deserialize;

use super::{
    Device, DeviceCategory, DeviceContext, DeviceKind, MOUNT, MountedDevice, ValueDecl, parse,
};
use crate::robot::limits;

pub(super) const CAMERA: DeviceKind = DeviceKind {
    name: "camera",
    about: "A pinhole camera along its x, which the reader's own host draws: see [Cameras](cameras.md).",
    keys: &[
        ["width", "640", "In pixels"],
        ["height", "360", "In pixels"],
        ["fov_deg", "80", "From side to side"],
        ["chase", "false", "It follows its part's place and yaw, and stays level"],
    ],
    values: &[
        ValueDecl::new("width", Kind::Integer, "px", "Columns"),
        ValueDecl::new("height", Kind::Integer, "px", "Rows"),
        ValueDecl::number("fx", "px", "The focal length"),
        ValueDecl::number("fy", "px", "The same, as pixels are square"),
        ValueDecl::number("cx", "px", "The axis, from the left edge"),
        ValueDecl::number("cy", "px", "The axis, from the top edge"),
        ValueDecl::new(CameraSample::NAME, Kind::Bytes, "", "What the host draws from").internal(),
        ValueDecl::new(
            "color",
            Kind::Bytes,
            "",
            "Red, green and blue, row by row from the top left",
        )
        .drawn()
        .noisy(),
        ValueDecl::new("depth", Kind::Floats, "m", "Along the axis, and 0 where nothing is hit")
            .drawn()
            .noisy_when_named(),
        ValueDecl::new("class", Kind::Bytes, "", "Each pixel's class number").drawn(),
        ValueDecl::new("instance", Kind::Labels, "", "Each pixel's instance label, or 0").drawn(),
        ValueDecl::new(
            "boxes",
            Kind::Numbers,
            "px",
            "Instance, class, left, top, right and bottom of each thing seen",
        )
        .drawn(),
        MOUNT.added(),
    ],
    category: DeviceCategory::Sensor,
    parse: parse::<Camera>,
};

/// The keys of a `camera`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, default)]
struct Camera {
    #[serde(deserialize_with = "limits::pixels")]
    width: u32,
    #[serde(deserialize_with = "limits::pixels")]
    height: u32,
    #[serde(deserialize_with = "limits::lens")]
    fov_deg: f64,
    chase: bool,
}

impl Default for Camera {
    fn default() -> Self {
        Self { width: 640, height: 360, fov_deg: 80.0, chase: false }
    }
}

impl Camera {
    fn mount(&self, mounted: &MountedDevice, path: &str) -> CameraMount {
        let Self { width, height, chase, fov_deg } = *self;
        let part = mounted.part as u32;
        let pose = mounted.mount;
        CameraMount {
            path: path.into(),
            part,
            pose,
            chase,
            width,
            height,
            field_of_view: fov_deg.to_radians(),
        }
    }
}

impl Device for Camera {
    fn read(&self, from: &DeviceContext) -> Vec<Value> {
        let focal_length = self.mount(from.mounted, "").focal_length();
        let size = [self.width, self.height];
        let [cx, cy] = size.map(|side| f64::from(side) / 2.0);
        let size = size.map(|side| Value::Integer(side.into()));
        let lens = [focal_length, focal_length, cx, cy].map(Value::Number);
        let sample = (!from.mounted.is_perfect()).then(|| take_sample(from));
        size.into_iter().chain(lens).chain(sample).collect()
    }

    fn constant(&self, mounted: &MountedDevice, name: &str) -> Option<Value> {
        (name == MOUNT.name).then(|| mounted.mount_value())
    }

    fn add_appearance(&self, mounted: &MountedDevice, path: &str, appearance: &mut Appearance) {
        appearance.cameras.push(self.mount(mounted, path));
    }
}

/// The poses and noise from which a host draws a delayed or noisy image.
fn take_sample(from: &DeviceContext) -> Value {
    let DeviceNoise { list, rng, tick, time } = from.noise;
    let poses = from.around.state.poses().delta_from(&PoseSnapshot::default());
    Value::Bytes(wire::encode(&CameraSample { poses, noises: list.to_vec(), rng, tick, time }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sample_knows_the_slots_of_the_images() {
        let names = [CameraSample::COLOR, CameraSample::DEPTH].map(|at| CAMERA.values[at].name);
        assert_eq!(names, ["color", "depth"]);
    }
}
