//! The `spring`, `motor` and `encoder` of a hinge or a slider.

use autosim_protocol::tree::{Kind, Value};
use serde::Deserialize;

use super::{Device, DeviceCategory, DeviceContext, DeviceKind, ValueDecl, number, parse};
use crate::actor::Actor;
use crate::physics::{JointState, MotorMode};
use crate::robot::{Joint, JointKind, MotorSpec, Spring};

pub(super) const SPRING: DeviceKind = DeviceKind {
    name: "spring",
    about: "A spring and a damper on the hinge or slider whose child is its `part`. A hinge's units are radians and N·m, and a slider's metres and newtons.",
    keys: &[
        ["stiffness", "0", "The force for each unit of travel from `rest`"],
        ["damping", "0", "The force for each unit of speed"],
        [
            "rest",
            "0",
            "Where it is slack, from where the part is drawn. A hinge's pulls the shorter way round",
        ],
    ],
    values: &[
        ValueDecl::number("stiffness", "", "As the key")
            .set_by_unit(|actor, link, value| {
                actor.joints_mut()[link].spring.stiffness = number(&value)
            })
            .within(0.0, 1e9),
        ValueDecl::number("damping", "", "As the key")
            .set_by_unit(|actor, link, value| {
                actor.joints_mut()[link].spring.damping = number(&value)
            })
            .within(0.0, 1e9),
        ValueDecl::number("rest", "", "As the key")
            .set_by_unit(|actor, link, value| actor.joints_mut()[link].spring.rest = number(&value))
            .within(-100.0, 100.0),
        ValueDecl::number("force", "", "What it puts on its part"),
    ],
    category: DeviceCategory::Immediate,
    parse: parse::<Spring>,
};

impl Device for Spring {
    fn read(&self, from: &DeviceContext) -> Vec<Value> {
        let JointState { spring, position, speed, .. } = *from.joint();
        let mut travel = position - spring.rest;
        if from.robot.joints[from.mounted.unit].kind == JointKind::Hinge {
            travel = libm::remainder(travel, std::f64::consts::TAU);
        }
        let force = -spring.stiffness * travel - spring.damping * speed;
        [spring.stiffness, spring.damping, spring.rest, force].map(Value::Number).into()
    }

    fn fit_to_joint(&self) -> Option<&dyn FitsJoint> {
        Some(self)
    }
}

/// A device that belongs on a hinge or a slider.
pub(crate) trait FitsJoint {
    /// Puts it on a joint, and says whether there was room.
    fn fit(&self, joint: &mut Joint) -> bool;
}

impl FitsJoint for Spring {
    fn fit(&self, joint: &mut Joint) -> bool {
        joint.spring.replace(*self).is_none()
    }
}

pub(super) const MOTOR: DeviceKind = DeviceKind {
    name: "motor",
    about: "A motor on the hinge or slider whose child is its `part`, in a `spring`'s units. It follows whichever of `position`, `speed` and `force` was set last, and until then holds the part where it is drawn.",
    keys: &[
        ["max_force", "1000", "Its greatest force or torque"],
        ["max_speed", "3", "Its top speed"],
    ],
    values: &[
        ValueDecl::number("position", "", "Where to go and stay")
            .set_by_unit(|actor, link, value| command(actor, link, MotorMode::Position, &value)),
        ValueDecl::number("speed", "", "The speed to hold")
            .set_by_unit(|actor, link, value| command(actor, link, MotorMode::Speed, &value)),
        ValueDecl::number("force", "", "The force or torque to give; 0 leaves the joint free")
            .set_by_unit(|actor, link, value| command(actor, link, MotorMode::Force, &value)),
        ValueDecl::new("mode", Kind::Text, "", "`position`, `speed` or `force`"),
        ValueDecl::number("effort", "", "The force or torque that it gives"),
    ],
    category: DeviceCategory::Immediate,
    parse: parse::<MotorSpec>,
};

fn command(actor: &mut Actor, link: usize, mode: MotorMode, value: &Value) {
    let joint = &mut actor.joints_mut()[link];
    joint.mode = mode;
    joint.targets[mode as usize] = number(value);
}

impl Device for MotorSpec {
    fn read(&self, from: &DeviceContext) -> Vec<Value> {
        let joint = from.joint();
        let mode = Value::Text(MOTOR.values[joint.mode as usize].name.into());
        joint
            .targets
            .map(Value::Number)
            .into_iter()
            .chain([mode, Value::Number(joint.effort)])
            .collect()
    }

    fn range(&self, name: &str) -> Option<(f64, f64)> {
        match name {
            "speed" => Some((-self.max_speed, self.max_speed)),
            "force" => Some((-self.max_force, self.max_force)),
            _ => None,
        }
    }

    fn fit_to_joint(&self) -> Option<&dyn FitsJoint> {
        Some(self)
    }
}

impl FitsJoint for MotorSpec {
    fn fit(&self, joint: &mut Joint) -> bool {
        joint.motor.replace(*self).is_none()
    }
}

pub(super) const ENCODER: DeviceKind = DeviceKind {
    name: "encoder",
    about: "The travel of the hinge or slider whose child is its `part`, in radians or metres.",
    keys: &[["resolution", "exact", "The position comes in whole steps of this"]],
    values: &[
        ValueDecl::number("position", "", "From where the part is drawn, whole turns too").noisy(),
        ValueDecl::number("speed", "", "How fast that changes").noisy_when_named(),
    ],
    category: DeviceCategory::Sensor,
    parse: parse::<Encoder>,
};

/// The keys of an `encoder`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Encoder {
    #[serde(default, deserialize_with = "crate::robot::limits::positive")]
    resolution: Option<f64>,
}

impl Device for Encoder {
    fn read(&self, from: &DeviceContext) -> Vec<Value> {
        let joint = from.joint();
        let position = from.noise.on(0, 0, joint.position);
        let counted = self.resolution.map_or(position, |step| (position / step).round() * step);
        vec![Value::Number(counted), Value::Number(from.noise.on(1, 0, joint.speed))]
    }

    fn fit_to_joint(&self) -> Option<&dyn FitsJoint> {
        Some(self)
    }
}

impl FitsJoint for Encoder {
    fn fit(&self, _: &mut Joint) -> bool {
        true
    }
}

impl DeviceContext<'_> {
    fn joint(&self) -> &JointState {
        &self.actor.joints()[self.mounted.unit]
    }
}

/// Puts a device on the hinge or slider whose child is `part`, and gives that link's index.
pub(super) fn fit(
    device: &dyn FitsJoint,
    kind: &str,
    part: usize,
    joints: &mut [Joint],
) -> Result<usize, String> {
    let moves = |joint: &Joint| {
        joint.parts[1] == part && matches!(joint.kind, JointKind::Hinge | JointKind::Slider)
    };
    let Some(index) = joints.iter().position(moves) else {
        return Err(format!(
            "this `{kind}` needs a `part` that is the `child` of a hinge or a slider"
        ));
    };
    joints[index].has_devices = true;
    if device.fit(&mut joints[index]) {
        Ok(index)
    } else {
        Err(format!("this link has a `{kind}` already"))
    }
}
