use autosim_protocol::tree::Value;
use autosim_world::{Appearance, Headlight, Lamps};
use serde::Deserialize;

use super::{Device, DeviceKind, MountedDevice, Nature, ValueDecl, Viewpoint, parse};
use crate::actor::Actor;
use crate::robot::limits;

pub(super) const LIGHTS: DeviceKind = DeviceKind {
    name: "lights",
    about: "The switches of the robot's lamps.",
    keys: &[],
    values: &[
        ValueDecl::flag("left", "The left indicators blink").writable(),
        ValueDecl::flag("right", "The right indicators blink").writable(),
        ValueDecl::flag("head", "Headlights and tail lights").writable(),
        ValueDecl::flag("brake", "The brake lights, which are on while the brakes are"),
        ValueDecl::flag("reverse", "The reversing lights"),
    ],
    nature: Nature::Single,
    parse: parse::<Lights>,
};

const LAMPS: [Lamps; 5] = [Lamps::LEFT, Lamps::RIGHT, Lamps::HEAD, Lamps::BRAKE, Lamps::REVERSE];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Lights {}

impl Device for Lights {
    fn read(&self, from: &Viewpoint) -> Vec<Value> {
        LAMPS.map(|lamp| Value::Bool(from.actor.lamps().has(lamp))).into()
    }

    fn set(&self, actor: &mut Actor, name: &str, value: Value) {
        for (_, lamp) in LIGHTS.values.iter().zip(LAMPS).filter(|(it, _)| it.name == name) {
            actor.lamps.set(lamp, value == Value::Bool(true));
        }
    }
}

pub(super) const HEADLIGHT: DeviceKind = DeviceKind {
    name: "headlight",
    about: "A lamp that throws a cone of light along its x while `lights.head` is on.",
    keys: &[["cone_deg", "60", "The cone's full angle"], ["range", "70", "In metres"]],
    values: &[ValueDecl::flag("on", "It is lit")],
    nature: Nature::Immediate,
    parse: parse::<Cone>,
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields, default)]
struct Cone {
    #[serde(deserialize_with = "limits::lens")]
    cone_deg: f64,
    #[serde(deserialize_with = "limits::range")]
    range: f64,
}

impl Default for Cone {
    fn default() -> Self {
        Self { cone_deg: 60.0, range: 70.0 }
    }
}

impl Device for Cone {
    fn read(&self, from: &Viewpoint) -> Vec<Value> {
        vec![Value::Bool(from.actor.lamps.has(Lamps::HEAD))]
    }

    fn dress(&self, fitted: &MountedDevice, _: &str, look: &mut Appearance) {
        let light =
            Headlight { pose: fitted.mount, cone: self.cone_deg.to_radians(), range: self.range };
        look.parts[fitted.part].headlights.push(light);
    }
}
