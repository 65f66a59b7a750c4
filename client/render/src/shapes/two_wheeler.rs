//! Bicycles and motorcycles with their riders, in the frame of a [`Stance`].

use autosim_world::{LampKind, PlacedLamp};
use glam::{Vec2, Vec3};

use super::materials::{ALLOY, GLASS, IRON, PAINT, PLATE, TRIM};
use super::rider::{Kit, Rider};
use super::solids::across;
use super::stance::{AxleStance, Stance};
use super::{Lod, lamps};
use crate::mesh::{MeshBuilder, Vertex};

/// A full-sized machine's length, and the height of its rider's hips, in metres.
const BICYCLE: (f32, f32) = (1.75, 0.99);
const MOTORCYCLE: (f32, f32) = (2.05, 0.88);
const CRANK: f32 = 0.165;

/// The points that a machine and its rider share.
pub(super) struct TwoWheeler {
    front: AxleStance,
    rear: AxleStance,
    /// Against a full-sized machine.
    scale: f32,
    top: f32,
    hips: Vec3,
    /// The top of the steering's axis, and the left hand's place.
    head: Vec3,
    grip: Vec3,
    /// The middle of the cranks, or between the footrests.
    feet: Vec3,
}

/// A point in the machine's middle plane.
fn flat(x: f32, z: f32) -> Vec3 {
    Vec3::new(x, 0.0, z)
}

impl TwoWheeler {
    pub fn bicycle(stance: &Stance) -> Self {
        let fitted = Self::fitted(stance, BICYCLE, 0.27);
        Self { feet: fitted.hips + flat(0.21, -0.71) * fitted.scale, ..fitted }
    }

    pub fn motorcycle(stance: &Stance) -> Self {
        let fitted = Self::fitted(stance, MOTORCYCLE, 0.33);
        Self { feet: fitted.hips + flat(0.1, -0.54) * fitted.scale, ..fitted }
    }

    /// The rider suits the machine's length, as far as sitting up or crouching fits the box.
    fn fitted(stance: &Stance, (length, seat): (f32, f32), reach: f32) -> Self {
        let [largest, smallest] = Rider::HEIGHTS.map(|above| stance.top / (seat + above));
        let scale = (2.0 * stance.nose / length).max(smallest).min(largest);
        let [front, rear] = match stance.axles[..] {
            [front, .., rear] => {
                [front, rear].map(|it| AxleStance { hub: it.hub.with_y(0.0), ..it })
            }
            _ => [1.0, -1.0].map(|end| {
                let radius = (0.34 * scale).min(stance.nose / 2.0);
                AxleStance { hub: flat(end * (stance.nose - radius), radius), radius, width: 0.05 }
            }),
        };
        let height = (front.hub.z + front.radius + 0.17 * scale).max(0.9 * scale);
        let head = flat(front.hub.x - reach * 1.2 * (height - front.hub.z), height);
        let half_bar = (0.95 * stance.half_width).min(reach * scale * 1.1);
        let grip = head + Vec3::new(-0.02 * scale, half_bar, 0.13 * scale);
        // A rider who crouches sits further back.
        let crouch = (scale - smallest) / (largest - smallest);
        let seat_x = (head.x - (0.62 + 0.24 * crouch) * scale).max(rear.hub.x + 0.1 * scale);
        let hips = flat(seat_x, seat * scale);
        Self { front, rear, scale, top: stance.top, hips, head, grip, feet: Vec3::ZERO }
    }

    /// Its two wheels, for a part that has none of its own.
    pub fn axles(&self) -> [AxleStance; 2] {
        [self.front, self.rear]
    }

    /// A tube, whose radius is a full-sized machine's.
    fn strut(&self, mesh: &mut MeshBuilder, material: Vertex, ends: [Vec3; 2], radius: f32) {
        mesh.rod(material, ends, radius * self.scale, 6);
    }

    /// A tube on each side, with each end so far out.
    fn struts(
        &self,
        mesh: &mut MeshBuilder,
        material: Vertex,
        ends: [(Vec3, f32); 2],
        radius: f32,
    ) {
        for side in [1.0, -1.0] {
            let ends = ends.map(|(point, out)| point + Vec3::Y * side * out * self.scale);
            self.strut(mesh, material, ends, radius);
        }
    }

    pub fn add_bicycle(&self, mesh: &mut MeshBuilder, level: Lod) -> Vec<PlacedLamp> {
        let Self { front, rear, scale, hips, head, grip, feet, .. } = *self;
        let saddle = hips - Vec3::Z * 0.1 * scale;
        let cluster = feet.lerp(saddle, 0.78);
        let crown = head.lerp(front.hub, 0.24);
        let stem = grip.with_y(0.0);
        // Thin tubes would flicker from afar.
        let gauge = level.pick([0.035, 0.028, 0.02]);
        for ends in
            [[feet, cluster], [cluster, head.lerp(crown, 0.2)], [feet, crown], [head, crown]]
        {
            self.strut(mesh, PAINT, ends, gauge);
        }
        if level > Lod::Far {
            self.struts(mesh, PAINT, [(rear.hub, 0.06), (cluster, 0.015)], 0.011);
            self.struts(mesh, PAINT, [(rear.hub, 0.06), (feet, 0.03)], 0.012);
            self.struts(mesh, PAINT, [(front.hub, 0.05), (crown, 0.035)], 0.014);
            self.strut(mesh, ALLOY, [cluster, saddle], 0.013);
            self.strut(mesh, ALLOY, [head, stem], 0.015);
            self.strut(mesh, TRIM, [grip, grip.with_y(-grip.y)], 0.014);
            mesh.ellipsoid(TRIM, saddle, Vec3::new(0.14, 0.07, 0.03) * scale, 8);
        }
        if level == Lod::Near {
            let right = Vec3::NEG_Y * 0.05 * scale;
            mesh.rod(IRON, [feet + right, feet + right * 1.1], 0.09 * scale, 14);
            for up in [Vec3::Z, Vec3::NEG_Z].map(|up| up * scale) {
                let chain = [feet + right + up * 0.088, rear.hub + right + up * 0.04];
                self.strut(mesh, IRON, chain, 0.005);
            }
        }
        let size = [0.06 * scale, 0.05 * scale];
        vec![
            lamps::placed(LampKind::Head, head + flat(0.05, 0.03) * scale, 1.0, size),
            lamps::placed(LampKind::Tail, saddle + flat(-0.1, -0.07) * scale, -1.0, size),
        ]
    }

    /// The cyclist and the cranks, which have turned by an angle. With none, a foot is down.
    pub fn add_cyclist(
        &self,
        mesh: &mut MeshBuilder,
        outfit: usize,
        crank: Option<f32>,
        level: Lod,
    ) {
        let arm = Vec2::from_angle(-crank.unwrap_or(-0.5)) * CRANK * self.scale;
        let mut ankles = [1.0, -1.0].map(|side| {
            let axle = self.feet + Vec3::Y * side * 0.07 * self.scale;
            let pedal = axle + flat(arm.x, arm.y) * side;
            if level == Lod::Near {
                self.strut(mesh, ALLOY, [axle, pedal], 0.011);
                let middle = pedal + Vec3::Y * side * 0.05 * self.scale;
                mesh.block(TRIM, middle, Vec3::new(0.08, 0.09, 0.02) * self.scale);
            }
            pedal + Vec3::new(-0.07, side * 0.05, 0.08) * self.scale
        });
        if crank.is_none() {
            ankles[1] = self.foot_down(-0.24);
        }
        self.rider(Kit::Cycling, ankles, 0.05).add(mesh, outfit, level);
    }

    pub fn add_motorcycle(&self, mesh: &mut MeshBuilder, level: Lod) -> Vec<PlacedLamp> {
        let Self { front, rear, scale, hips, head, grip, feet, .. } = *self;
        let seat = hips.z - 0.09 * scale;
        let over_wheel = (rear.hub.z + rear.radius + 0.1 * scale).max(seat - 0.08 * scale);
        let tail = flat(rear.hub.x - 0.75 * rear.radius, over_wheel + 0.1 * scale);
        let engine_front = (front.hub.x - front.radius - 0.08 * scale).min(head.x);
        let engine_back = (rear.hub.x + rear.radius + 0.04 * scale).min(engine_front - 0.1 * scale);
        let engine =
            [[engine_back, engine_front], across(0.15 * scale), [0.17 * scale, 0.62 * scale]];
        mesh.rounded(IRON, engine, 0.07 * scale, level);
        let tank = flat((hips.x + 0.12 * scale).midpoint(head.x), seat + 0.02 * scale);
        let radii = Vec3::new(head.x - tank.x + 0.03 * scale, 0.17 * scale, 0.16 * scale);
        mesh.ellipsoid(PAINT, tank, radii, level.pick([4, 6, 14]));
        let panel = [
            [hips.x, 0.55 * scale],
            [tank.x, 0.55 * scale],
            [tank.x, seat - 0.04 * scale],
            [hips.x - 0.15 * scale, seat - 0.04 * scale],
            [tail.x, tail.z + 0.04 * scale],
            [tail.x, tail.z - 0.04 * scale],
        ];
        mesh.prism(PAINT, &panel, across(0.11 * scale));
        let cushion = [hips.x - 0.3 * scale, hips.x + 0.22 * scale];
        let cushion = [cushion, across(0.135 * scale), [seat - 0.07 * scale, seat + 0.02 * scale]];
        mesh.rounded(TRIM, cushion, 0.04 * scale, level);
        let nose = head + flat(0.2, -0.04) * scale;
        let cowl = Vec3::new(0.16, 0.14, 0.13) * scale;
        mesh.ellipsoid(PAINT, nose - Vec3::X * 0.14 * scale, cowl, level.pick([4, 6, 12]));
        if level > Lod::Far {
            let out = front.width / 2.0 / scale + 0.035;
            self.struts(
                mesh,
                ALLOY,
                [(front.hub, out), (head + Vec3::Z * 0.08 * scale, out)],
                0.024,
            );
            let out = rear.width / 2.0 / scale + 0.03;
            self.struts(
                mesh,
                IRON,
                [(rear.hub, out), (flat(engine_back, 0.4 * scale), out)],
                0.032,
            );
            self.struts(mesh, TRIM, [(head, 0.08), (flat(engine_back, 0.55 * scale), 0.15)], 0.03);
            self.strut(mesh, TRIM, [grip, grip.with_y(-grip.y)], 0.016);
            let right = Vec3::NEG_Y * (out + 0.08) * scale;
            let silencer = [flat(engine_back, 0.25 * scale), rear.hub + flat(-0.15, 0.12) * scale];
            mesh.rod(ALLOY, silencer.map(|end| end + right), 0.055 * scale, 10);
            mesh.arch(PAINT, front.hub, 1.06 * front.radius, 1.15 * front.width, [45.0, 150.0]);
        }
        if level == Lod::Near {
            self.strut(mesh, ALLOY, [-0.26, 0.26].map(|y| feet + Vec3::Y * y * scale), 0.013);
            let cover = flat(engine_back.midpoint(engine_front), 0.32 * scale);
            mesh.rod(ALLOY, [-0.175, 0.175].map(|y| cover + Vec3::Y * y * scale), 0.09 * scale, 12);
            for fin in [0.46, 0.5, 0.54] {
                let along = [engine_back.midpoint(engine_front), engine_front + 0.01 * scale];
                let height = [fin * scale, (fin + 0.014) * scale];
                mesh.slab(ALLOY, [along, across(0.17 * scale), height]);
            }
            let screen = [(0.09, 0.06), (0.12, 0.06), (0.03, 0.25), (0.02, 0.25)];
            let screen = screen.map(|(x, z)| [head.x + x * scale, head.z + z * scale]);
            mesh.prism(GLASS, &screen, across(0.1 * scale));
            for side in [1.0, -1.0] {
                let foot = grip.with_y(side * 0.65 * grip.y);
                let mirror = grip.with_y(side * 0.85 * grip.y) + flat(0.04, 0.15) * scale;
                self.strut(mesh, TRIM, [foot, mirror], 0.006);
                mesh.ellipsoid(TRIM, mirror, Vec3::new(0.018, 0.06, 0.038) * scale, 8);
            }
            let plate = tail - Vec3::Z * 0.13 * scale;
            mesh.block(PLATE, plate, Vec3::new(0.01, 0.18, 0.15) * scale);
        }
        let mut lamps = vec![
            lamps::placed(LampKind::Head, nose, 1.0, [0.15 * scale, 0.1 * scale]),
            lamps::placed(LampKind::Tail, tail, -1.0, [0.15 * scale, 0.06 * scale]),
        ];
        for (centre, facing) in [(nose - Vec3::X * 0.12 * scale, 1.0), (tail, -1.0)] {
            let left = centre + Vec3::Y * 0.145 * scale;
            lamps.extend(lamps::pair(LampKind::Left, left, facing, [0.06 * scale, 0.035 * scale]));
        }
        lamps
    }

    pub fn add_motorcyclist(&self, mesh: &mut MeshBuilder, outfit: usize, moves: bool, level: Lod) {
        let on_rest = |side: f32| self.feet + Vec3::new(-0.04, side * 0.22, 0.08) * self.scale;
        let left = if moves { on_rest(1.0) } else { self.foot_down(0.34) };
        self.rider(Kit::Leathers, [left, on_rest(-1.0)], 0.4).add(mesh, outfit, level);
    }

    /// The ankle of a foot on the ground.
    fn foot_down(&self, out: f32) -> Vec3 {
        self.hips.with_z(0.0) + Vec3::new(0.08, out, 0.075) * self.scale
    }

    fn rider(&self, kit: Kit, ankles: [Vec3; 2], splay: f32) -> Rider {
        let Self { scale, hips, top, grip, .. } = *self;
        Rider { kit, scale, hips, top, hand: grip.with_y(0.85 * grip.y), ankles, splay }
    }
}
