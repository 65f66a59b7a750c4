//! The `lights`, `headlight` and `lamp` devices.

use autosim_protocol::tree::Value;
use autosim_world::{Appearance, Headlight, LampKind, Lamps, PlacedLamp};
use serde::Deserialize;

use super::{
    Device, DeviceCategory, DeviceContext, DeviceKind, MountedDevice, ValueDecl, is_on, parse,
};
use crate::robot::limits;

pub(super) const LIGHTS: DeviceKind = DeviceKind {
    name: "lights",
    about: "The switches of the robot's lamps.",
    keys: &[],
    values: &[
        ValueDecl::flag("left", "The left indicators blink")
            .set_by(|actor, value| actor.lamps.set(Lamps::LEFT, is_on(&value))),
        ValueDecl::flag("right", "The right indicators blink")
            .set_by(|actor, value| actor.lamps.set(Lamps::RIGHT, is_on(&value))),
        ValueDecl::flag("head", "Headlights and tail lights")
            .set_by(|actor, value| actor.lamps.set(Lamps::HEAD, is_on(&value))),
        ValueDecl::flag("brake", "The brake lights, which are on while the brakes are"),
        ValueDecl::flag("reverse", "The reversing lights"),
    ],
    category: DeviceCategory::Single,
    parse: parse::<Lights>,
};

const LAMPS: [Lamps; 5] = [Lamps::LEFT, Lamps::RIGHT, Lamps::HEAD, Lamps::BRAKE, Lamps::REVERSE];

/// The keys of a `lights` device.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Lights {}

impl Device for Lights {
    fn read(&self, from: &DeviceContext) -> Vec<Value> {
        LAMPS.map(|lamp| Value::Bool(from.actor.lamps().has(lamp))).into()
    }
}

pub(super) const HEADLIGHT: DeviceKind = DeviceKind {
    name: "headlight",
    about: "A lamp that throws a cone of light along its x while `lights.head` is on.",
    keys: &[["cone_deg", "60", "The cone's full angle"], ["range", "70", "In metres"]],
    values: &[ValueDecl::flag("on", "It is lit")],
    category: DeviceCategory::Immediate,
    parse: parse::<HeadlightSpec>,
};

/// The keys of a `headlight` device.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, default)]
struct HeadlightSpec {
    #[serde(deserialize_with = "limits::lens")]
    cone_deg: f64,
    #[serde(deserialize_with = "limits::range")]
    range: f64,
}

impl Default for HeadlightSpec {
    fn default() -> Self {
        Self { cone_deg: 60.0, range: 70.0 }
    }
}

impl Device for HeadlightSpec {
    fn read(&self, from: &DeviceContext) -> Vec<Value> {
        vec![Value::Bool(from.actor.lamps.has(Lamps::HEAD))]
    }

    fn add_appearance(&self, mounted: &MountedDevice, _: &str, appearance: &mut Appearance) {
        let light =
            Headlight { pose: mounted.mount, cone: self.cone_deg.to_radians(), range: self.range };
        appearance.parts[mounted.part].headlights.push(light);
    }
}

pub(super) const LAMP: DeviceKind = DeviceKind {
    name: "lamp",
    about: "A lamp's glass, which faces along its x. A part that has any is drawn without its style's own.",
    keys: &[
        [
            "shows",
            "needed",
            "`head`, `tail`, `brake`, `left`, `right` or `reverse`. A tail lamp is also a brake lamp",
        ],
        ["size", "[0.15, 0.1]", "Its width and height, in metres"],
    ],
    values: &[ValueDecl::flag("on", "It is lit, or blinks")],
    category: DeviceCategory::Immediate,
    parse: parse::<LampSpec>,
};

/// The keys of a `lamp` device.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct LampSpec {
    shows: LampKind,
    #[serde(default, deserialize_with = "limits::size")]
    size: Option<[f64; 2]>,
}

impl Device for LampSpec {
    fn read(&self, from: &DeviceContext) -> Vec<Value> {
        let switches: &[Lamps] = match self.shows {
            LampKind::Head => &[Lamps::HEAD],
            LampKind::Tail => &[Lamps::HEAD, Lamps::BRAKE],
            LampKind::Brake => &[Lamps::BRAKE],
            LampKind::Left => &[Lamps::LEFT],
            LampKind::Right => &[Lamps::RIGHT],
            LampKind::Reverse => &[Lamps::REVERSE],
        };
        vec![Value::Bool(switches.iter().any(|&switch| from.actor.lamps().has(switch)))]
    }

    fn add_appearance(&self, mounted: &MountedDevice, _: &str, appearance: &mut Appearance) {
        let size = self.size.unwrap_or([0.15, 0.1]).into();
        let lamp = PlacedLamp { kind: self.shows, pose: mounted.mount, size };
        appearance.parts[mounted.part].lamps.push(lamp);
    }
}
