//! The `drive` device: pedals, steering and cruise control.

use autosim_protocol::tree::{Kind, Value};

use super::{
    Device, DeviceCategory, DeviceContext, DeviceKind, MountedDevice, ValueDecl, is_on, number,
    parse,
};
use crate::actor::Actor;
use crate::vehicle::{DriveSpec, DriveState, Steering};
use crate::{RobotType, SimError};

pub(super) const DRIVE: DeviceKind = DeviceKind {
    name: "drive",
    about: "An engine, brakes and steering. It serves its part's axles, and a robot's first drive also those of parts with none. Where drives share a wheel, their torques and steering add up.",
    keys: &[
        ["max_power", "100000", "In watts, at the wheels"],
        ["max_torque", "1800", "In N·m, summed over the driven wheels, which share it equally"],
        ["max_speed", "70", "In m/s"],
        ["max_reverse_speed", "8", "In m/s"],
        [
            "brake_torque",
            "7200",
            "In N·m, summed over its part's wheels; other parts get as much for their mass",
        ],
        ["brake_bias", "0.66", "The share of it on the axles ahead of the centre of mass"],
        ["handbrake_torque", "1500", "In N·m, on each wheel of a `handbrake` axle"],
        ["abs", "true", "Whether ABS is on at the start"],
        ["max_steer", "0.7", "In radians"],
        ["max_steer_rate", "0.6", "In rad/s"],
        ["steering", "`ackermann`, or `skid` with no steered axle", "Or `differential`: see [Robots](robots.md#drives)"],
        ["axles", "all", "The axles of its part that it serves alone, counted from 1, such as `[2, 3]`"],
        ["side", "both", "`left` or `right`: the wheels of those that it serves"],
    ],
    values: &[
        ValueDecl::number("throttle", "", "The share of the torque that the engine has")
            .set_by_unit(|actor, unit, value| driven(actor, unit).throttle = number(&value))
            .within(0.0, 1.0),
        ValueDecl::number("brake", "", "The share of the brakes' torque")
            .set_by_unit(|actor, unit, value| driven(actor, unit).brake = number(&value))
            .within(0.0, 1.0),
        ValueDecl::number(
            "steer",
            "rad",
            "The mean road-wheel angle to steer to, left positive, up to `max_steer`",
        )
        .set_by_unit(|actor, unit, value| driven(actor, unit).steer = number(&value)),
        ValueDecl::number(
            "target_speed",
            "m/s",
            "Cruise control: off until set, and off while throttle or brake is above 0",
        )
        .set_by_unit(|actor, unit, value| driven(actor, unit).target_speed = Some(number(&value)))
        .within(0.0, 150.0),
        ValueDecl::number("handbrake", "", "It locks its wheels whatever ABS does")
            .set_by_unit(|actor, unit, value| driven(actor, unit).handbrake = number(&value))
            .within(0.0, 1.0),
        ValueDecl::flag("reverse", "The throttle and cruise control drive backward")
            .set_by_unit(|actor, unit, value| actor.drive_mut(unit).reverse = is_on(&value)),
        ValueDecl::flag("abs", "Keeps braked wheels turning")
            .set_by_unit(|actor, unit, value| actor.drive_mut(unit).abs = is_on(&value)),
        ValueDecl::flag("traction_control", "Keeps driven wheels from spinning")
            .set_by_unit(|actor, unit, value| actor.drive_mut(unit).traction_control = is_on(&value)),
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
        ValueDecl::flag("parked", "Its brakes hold it, until the pedals, handbrake, steering or cruise control are first set").added(),
        ValueDecl::new("wheel_torques", Kind::Numbers, "N·m", "For each driven wheel, left and then right, axle by axle: added to the throttle's, and at most that wheel's share of it")
            .set_by_unit(set_wheel_torques)
            .added(),
        ValueDecl::number("yaw_rate", "rad/s", "With skid or differential steering only: how fast to turn, besides what `steer` asks")
            .set_by_unit(|actor, unit, value| driven(actor, unit).by_wheel.get_or_insert_default().yaw_rate = number(&value))
            .within(-20.0, 20.0)
            .added(),
    ],
    category: DeviceCategory::Immediate,
    parse: parse::<DriveSpec>,
};

/// The drive of an actor whose pedals or steering are being set, which ends its parking.
fn driven(actor: &mut Actor, unit: usize) -> &mut DriveState {
    actor.drive.parked = false;
    actor.drive_mut(unit)
}

fn set_wheel_torques(actor: &mut Actor, unit: usize, value: Value) {
    if let Value::Numbers(torques) = value {
        driven(actor, unit).by_wheel.get_or_insert_default().torques = torques;
    }
}

impl Device for DriveSpec {
    fn read(&self, from: &DeviceContext) -> Vec<Value> {
        let drive = from.actor.drive_at(from.mounted.unit);
        let response = from.actor.response_of(from.mounted.unit, from.robot);
        let (pivot, wheelbase) = from.robot.parts[from.mounted.part].steering();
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
        let by_wheel = drive.by_wheel.as_deref().cloned().unwrap_or_default();
        let parked = Value::Bool(from.actor.drive.parked);
        values
            .chain([parked, Value::Numbers(by_wheel.torques), Value::Number(by_wheel.yaw_rate)])
            .collect()
    }

    fn has(&self, name: &str, robot: &RobotType, mounted: &MountedDevice) -> bool {
        name != "yaw_rate" || robot.drives[mounted.unit].steering != Steering::Ackermann
    }

    fn check(
        &self,
        _: &str,
        value: &Value,
        robot: &RobotType,
        mounted: &MountedDevice,
    ) -> Result<(), SimError> {
        let wanted = robot.drives[mounted.unit].driven_wheels;
        match value {
            Value::Numbers(torques) if !torques.is_empty() && torques.len() != wanted => {
                Err(SimError::WheelCount { wanted, given: torques.len() })
            }
            _ => Ok(()),
        }
    }

    fn range(&self, name: &str) -> Option<(f64, f64)> {
        (name == "steer").then_some((-self.max_steer, self.max_steer))
    }

    fn drive(&self) -> Option<DriveSpec> {
        Some(self.clone())
    }
}
