//! The `drive` device: pedals, steering and cruise control.

use autosim_protocol::tree::Value;

use super::{Device, DeviceCategory, DeviceContext, DeviceKind, ValueDecl, is_on, number, parse};
use crate::actor::Actor;
use crate::vehicle::{DriveSpec, DriveState};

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
            .set_by(|actor, value| driven(actor).throttle = number(&value))
            .within(0.0, 1.0),
        ValueDecl::number("brake", "", "The share of the brakes' torque")
            .set_by(|actor, value| driven(actor).brake = number(&value))
            .within(0.0, 1.0),
        ValueDecl::number(
            "steer",
            "rad",
            "The mean road-wheel angle to steer to, left positive, up to `max_steer`",
        )
        .set_by(|actor, value| driven(actor).steer = number(&value)),
        ValueDecl::number(
            "target_speed",
            "m/s",
            "Cruise control: off until set, and off while throttle or brake is above 0",
        )
        .set_by(|actor, value| driven(actor).target_speed = Some(number(&value)))
        .within(0.0, 150.0),
        ValueDecl::number("handbrake", "", "It locks its wheels whatever ABS does")
            .set_by(|actor, value| driven(actor).handbrake = number(&value))
            .within(0.0, 1.0),
        ValueDecl::flag("reverse", "The throttle and cruise control drive backward")
            .set_by(|actor, value| actor.drive.reverse = is_on(&value)),
        ValueDecl::flag("abs", "Keeps braked wheels turning")
            .set_by(|actor, value| actor.drive.abs = is_on(&value)),
        ValueDecl::flag("traction_control", "Keeps driven wheels from spinning")
            .set_by(|actor, value| actor.drive.traction_control = is_on(&value)),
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
        ValueDecl::number("rear_axle", "m", "From the centre of mass back to the fixed axles"), ValueDecl::flag("parked", "Its brakes hold it, until the pedals, handbrake, steering or cruise control are first set").added(),
    ],
    category: DeviceCategory::Single,
    parse: parse::<DriveSpec>,
};

/// The drive of an actor whose pedals or steering are being set, which ends its parking.
fn driven(actor: &mut Actor) -> &mut DriveState {
    actor.drive.parked = false;
    &mut actor.drive
}

impl Device for DriveSpec {
    fn read(&self, from: &DeviceContext) -> Vec<Value> {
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
        let values = commands.into_iter().chain(switches).chain(facts.map(Value::Number));
        values.chain([Value::Bool(drive.parked)]).collect()
    }

    fn range(&self, name: &str) -> Option<(f64, f64)> {
        (name == "steer").then_some((-self.max_steer, self.max_steer))
    }

    fn drive(&self) -> Option<DriveSpec> {
        Some(self.clone())
    }
}
