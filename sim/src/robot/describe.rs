//! What a kind of robot shows to the outside: its values in the node tree, and its look.

use std::sync::Arc;

use autosim_protocol::tree::Layout;
use autosim_world::{Appearance, PartAppearance, WheelAppearance};

use super::{PartType, RobotType};
use crate::devices::MOTION;

impl RobotType {
    pub(super) fn describe(&mut self) {
        let mut values: Vec<_> = self.parts.iter().map(|part| MOTION.spec(&part.name)).collect();
        let parts = self.parts.iter().map(|part| self.look_of(part)).collect();
        let mut look = Appearance { class: self.class, parts, cameras: Vec::new() };
        for (device, fitted) in self.devices.iter().enumerate() {
            let path = format!("{}.{}", self.parts[fitted.part].name, fitted.name);
            for (index, declared) in fitted.values() {
                let mut spec = declared.spec(&path);
                spec.range = fitted.device.range(declared.name).or(spec.range);
                values.push(spec);
                self.slots.push((device, index));
            }
            fitted.device.dress(fitted, &path, &mut look);
        }
        let type_name = self.name().to_owned();
        self.layout = Arc::new(Layout { type_name, values, look: look.to_bytes() });
    }

    fn look_of(&self, part: &PartType) -> PartAppearance {
        let wheels = part.axles.iter().flat_map(|axle| {
            axle.hubs.map(|centre| WheelAppearance {
                centre,
                radius: self.tyre.spec.radius,
                width: self.tyre.spec.width,
                travel: axle.travel,
                steered: axle.steered,
            })
        });
        PartAppearance {
            name: part.name.clone(),
            style: part.style,
            size: 2.0 * part.half_size,
            box_centre: part.box_centre,
            wheels: wheels.collect(),
            headlights: Vec::new(),
            model: part.model.map(|index| self.stored.models[index].1.clone()),
        }
    }
}
