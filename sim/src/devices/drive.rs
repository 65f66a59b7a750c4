use autosim_protocol::tree::Value;

use super::{Device, DeviceKind, Nature, ValueDecl, Viewpoint, parse};
use crate::actor::Actor;
use crate::vehicle::DriveSpec;

pub(super) const DRIVE: DeviceKind = DeviceKind {
    name: "drive",
    about: "The engine, brakes and steering, for all the robot's axles.",
    keys: &[
        ["max_power", "100000", "In watts, at the wheels"],
        ["max_torque", "1800", "In N·m, summed over the driven wheels, which share it equally"],
        ["max_speed", "70", "In m/s"],
        ["max_reverse_speed", "8", "In m/s"],
        [
            "brake_torque",
            "7200",
            "In N·m, summed over the first part's wheels; other parts get as much for their mass",
        ],
        ["brake_bias", "0.66", "The share of it on the axles ahead of the centre of mass"],
        ["handbrake_torque", "1500", "In N·m, on each wheel of a `handbrake` axle"],
        ["abs", "true", "Whether ABS is on at the start"],
        ["max_steer", "0.7", "In radians"],
        ["max_steer_rate", "0.6", "In rad/s"],
    ],
    values: &[
        ValueDecl::number("throttle", "", "The share of the torque that the engine has")
            .writable()
            .within(0.0, 1.0),
        ValueDecl::number("brake", "", "The share of the brakes' torque")
            .writable()
            .within(0.0, 1.0),
        ValueDecl::number(
            "steer",
            "rad",
            "The mean road-wheel angle to steer to, left positive, up to `max_steer`",
        )
        .writable(),
        ValueDecl::number(
            "target_speed",
            "m/s",
            "Cruise control: off until set, and off while throttle or brake is above 0",
        )
        .writable()
        .within(0.0, 150.0),
        ValueDecl::number("handbrake", "", "It locks its wheels whatever ABS does")
            .writable()
            .within(0.0, 1.0),
        ValueDecl::flag("reverse", "The throttle and cruise control drive backward").writable(),
        ValueDecl::flag("abs", "Keeps braked wheels turning").writable(),
        ValueDecl::flag("traction_control", "Keeps driven wheels from spinning").writable(),
        ValueDecl::flag("cruising", "Cruise control is on"),
        ValueDecl::number("steer_angle", "rad", "How far the wheels have followed `steer`"),
        ValueDecl::number(
            "coasting",
            "m/s²",
            "The acceleration from air, tyres and slope, in the direction of the gear",
        ),
        ValueDecl::number(
            "full_throttle",
            "m/s²",
            "What full throttle would add to that, if the tyres hold",
        ),
        ValueDecl::number(
            "full_brake",
            "m/s²",
            "What full brake would take from it, if the tyres hold",
        ),
        ValueDecl::number("wheelbase", "m", "From the fixed axles to the steered one"),
        ValueDecl::number("rear_axle", "m", "From the centre of mass back to the fixed axles"),
    ],
    nature: Nature::Single,
    parse: parse::<DriveSpec>,
};

impl Device for DriveSpec {
    fn read(&self, from: &Viewpoint) -> Vec<Value> {
        let drive = &from.actor.drive;
        let response = from.actor.response(from.robot);
        let (pivot, wheelbase) = from.robot.parts[0].steering();
        let target = drive.target_speed.unwrap_or(0.0);
        let commands =
            [drive.throttle, drive.brake, drive.steer, target, drive.handbrake].map(Value::Number);
        let switches =
            [drive.reverse, drive.abs, drive.traction_control, drive.target_speed.is_some()]
                .map(Value::Bool);
        let facts = [
            drive.steer_angle,
            response.coasting,
            response.throttle,
            response.brake,
            wheelbase,
            -pivot,
        ];
        commands.into_iter().chain(switches).chain(facts.map(Value::Number)).collect()
    }

    fn set(&self, actor: &mut Actor, name: &str, value: Value) {
        let drive = &mut actor.drive;
        let number = value.as_number().unwrap_or(0.0);
        match name {
            "throttle" => drive.throttle = number,
            "brake" => drive.brake = number,
            "steer" => drive.steer = number,
            "target_speed" => drive.target_speed = Some(number),
            "handbrake" => drive.handbrake = number,
            "reverse" => drive.reverse = number > 0.0,
            "traction_control" => drive.traction_control = number > 0.0,
            _ => drive.abs = number > 0.0,
        }
    }

    fn range(&self, name: &str) -> Option<(f64, f64)> {
        (name == "steer").then_some((-self.max_steer, self.max_steer))
    }

    fn drive(&self) -> Option<DriveSpec> {
        Some(self.clone())
    }
}
