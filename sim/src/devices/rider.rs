//! The `rider` device, which keeps a two-wheeler up.

use autosim_protocol::tree::Value;

use super::{Device, DeviceCategory, DeviceContext, DeviceKind, ValueDecl, is_on, parse};
use crate::actor::Actor;
use crate::vehicle::RiderSpec;

pub(super) const RIDER: DeviceKind = DeviceKind {
    name: "rider",
    about: "Keeps a two-wheeler balanced, and leans it into the turn that `drive.steer` would give a car.",
    keys: &[["max_lean_deg", "35", "It turns no tighter than this lean allows"]],
    values: &[
        ValueDecl::flag("balance", "On at the start. Off, `drive.steer` turns the front wheel itself, and the program must keep it up")
            .set_by(set_balance),
        ValueDecl::number("lean", "rad", "From the vertical, left positive"),
        ValueDecl::number("handlebar", "rad", "The front wheel's angle"),
        ValueDecl::flag("fallen", "It has fallen over, and lies there until it is placed"),
    ],
    category: DeviceCategory::Single,
    parse: parse::<RiderSpec>,
};

fn set_balance(actor: &mut Actor, value: Value) {
    if let Some(rider) = actor.mechanisms.as_mut().and_then(|it| it.rider.as_mut()) {
        rider.is_passive = !is_on(&value);
    }
}

impl Device for RiderSpec {
    fn read(&self, from: &DeviceContext) -> Vec<Value> {
        let values = from.actor.rider().map(|rider| {
            [
                Value::Bool(!rider.is_passive),
                Value::Number(from.body().lean()),
                Value::Number(rider.handlebar),
                Value::Bool(rider.has_fallen),
            ]
        });
        values.into_iter().flatten().collect()
    }

    fn rider(&self) -> Option<RiderSpec> {
        Some(self.clone())
    }
}
