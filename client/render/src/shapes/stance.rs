//! The measures that a style is fitted to.

use autosim_world::{PartAppearance, WheelAppearance};
use glam::{DVec3, Vec3};

/// A part's box and axles, from the point on the ground under the middle of the box.
pub(super) struct Stance {
    /// That point, in the part's frame.
    pub origin: Vec3,
    /// The x of the box's front, which is minus that of its back.
    pub nose: f32,
    pub half_width: f32,
    pub bottom: f32,
    pub top: f32,
    /// From the front.
    pub axles: Vec<AxleStance>,
}

/// The left or the single wheel of an axle.
#[derive(Clone, Copy)]
pub(super) struct AxleStance {
    pub hub: Vec3,
    pub radius: f32,
    pub width: f32,
}

impl Stance {
    pub fn of(part: &PartAppearance) -> Self {
        let bottom = part.box_centre.z - part.size.z / 2.0;
        let ground = part.wheels.iter().map(|it| it.centre.z - it.radius).fold(bottom, f64::min);
        let origin = DVec3 { z: ground, ..part.box_centre };
        let axle = |wheel: &WheelAppearance| AxleStance {
            hub: (wheel.centre - origin).as_vec3(),
            radius: wheel.radius as f32,
            width: wheel.width as f32,
        };
        let mut axles: Vec<_> = part.wheels.iter().map(axle).collect();
        axles.sort_by(|a, b| b.hub.x.total_cmp(&a.hub.x).then(b.hub.y.total_cmp(&a.hub.y)));
        axles.dedup_by_key(|axle| axle.hub.x);
        Self {
            origin: origin.as_vec3(),
            nose: part.size.x as f32 / 2.0,
            half_width: part.size.y as f32 / 2.0,
            bottom: (bottom - ground) as f32,
            top: (bottom + part.size.z - ground) as f32,
            axles,
        }
    }

    /// The height of the tallest wheel.
    pub fn wheel_top(&self) -> f32 {
        self.axles.iter().map(|axle| axle.hub.z + axle.radius).fold(0.0, f32::max)
    }

    /// The stretches of x from `rear` to `front` that are `gap` clear of every wheel.
    pub fn between_wheels(&self, rear: f32, mut front: f32, gap: f32) -> Vec<[f32; 2]> {
        let mut spans = Vec::new();
        for axle in &self.axles {
            spans.push([(axle.hub.x + axle.radius + gap).max(rear), front]);
            front = front.min(axle.hub.x - axle.radius - gap);
        }
        spans.push([rear, front]);
        spans.retain(|[from, to]| to - from > gap);
        spans
    }
}
