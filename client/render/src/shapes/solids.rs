//! The solids that machines and objects are put together from.

use std::f32::consts::FRAC_PI_2;

use glam::{Mat3, Vec2, Vec3};

use super::{Lod, SOLID};
use crate::mesh::{MeshBuilder, Vertex};

/// The least and the greatest coordinate along one axis, in either order.
pub(super) type Span = [f32; 2];

/// The span from `-half` to `half`.
pub(super) fn across(half: f32) -> Span {
    [-half, half]
}

/// The middle and the size of a box.
fn measure([x, y, z]: [Span; 3]) -> (Vec3, Vec3) {
    let [from, to] = [0, 1].map(|end| Vec3::new(x[end], y[end], z[end]));
    (from.midpoint(to), (to - from).abs())
}

impl MeshBuilder {
    /// A box over spans of x, y and z.
    pub(super) fn slab(&mut self, material: Vertex, spans: [Span; 3]) {
        let (centre, size) = measure(spans);
        self.block(material, centre, size);
    }

    /// A box and its mirror image on the right.
    pub(super) fn slabs(&mut self, material: Vertex, [x, y, z]: [Span; 3]) {
        self.slab(material, [x, y, z]);
        self.slab(material, [x, y.map(|it| -it), z]);
    }

    /// A box whose edges are rounded, if it is near.
    pub(super) fn rounded(&mut self, material: Vertex, spans: [Span; 3], radius: f32, level: Lod) {
        const AROUND: u32 = 12;
        const RINGS: u32 = 6;
        if level < Lod::Near {
            return self.slab(material, spans);
        }
        let (centre, size) = measure(spans);
        let radius = radius.min(size.min_element() / 2.0);
        let core = size / 2.0 - radius;
        // Each quarter of a turn has three points, and shares its ends with its neighbours.
        let turn = |step: u32| FRAC_PI_2 * ((step / 3) as f32 + (step % 3) as f32 / 2.0);
        let vertex = |index: u32| {
            let (ring, step) = (index / AROUND, index % AROUND);
            let rise = Vec2::from_angle(turn(ring) - FRAC_PI_2);
            let normal = (Vec2::from_angle(turn(step)) * rise.x).extend(rise.y);
            let quarter = Vec2::from_angle(turn(step / 3 * 3 + 1)).signum();
            let corner = core * quarter.extend(if ring < RINGS / 2 { -1.0 } else { 1.0 });
            material.at(centre + corner + normal * radius).facing(normal)
        };
        let sides = (0..(RINGS - 1) * AROUND).flat_map(|at| {
            let next = at - at % AROUND + (at + 1) % AROUND;
            [at, next, next + AROUND, at, next + AROUND, at + AROUND]
        });
        let roof = [0, 3, 6, 0, 6, 9].map(|step| (RINGS - 1) * AROUND + step);
        let floor = [0, 6, 3, 0, 9, 6];
        self.add(SOLID, (0..RINGS * AROUND).map(vertex), sides.chain(roof).chain(floor));
    }

    /// An outline of x and z, drawn out over a span of y. It goes anticlockwise as seen from the
    /// right, and its first corner sees all the others.
    pub(super) fn prism(&mut self, material: Vertex, outline: &[[f32; 2]], [right, left]: Span) {
        let at = |y: f32| outline.iter().map(move |&[x, z]| Vec3::new(x, y, z));
        let near: Vec<_> = at(right.min(left)).collect();
        let mut far: Vec<_> = at(right.max(left)).collect();
        for from in 0..outline.len() {
            let to = (from + 1) % outline.len();
            self.face(SOLID, material, &[near[to], near[from], far[from], far[to]]);
        }
        far[1..].reverse();
        self.face(SOLID, material, &near);
        self.face(SOLID, material, &far);
    }

    /// A cylinder with closed ends.
    pub(super) fn rod(&mut self, material: Vertex, [from, to]: [Vec3; 2], radius: f32, sides: u32) {
        self.tube(material, (from, radius), (to, radius), sides);
        self.disc(material, to, to - from, radius, sides);
        self.disc(material, from, from - to, radius, sides);
    }

    /// A mudguard: a band round `hub`, over a span of degrees up from the front.
    pub(super) fn arch(
        &mut self,
        material: Vertex,
        hub: Vec3,
        radius: f32,
        width: f32,
        over: Span,
    ) {
        const STEPS: u8 = 8;
        let outward = |step: u8| {
            let angle = over[0] + (over[1] - over[0]) * f32::from(step) / f32::from(STEPS);
            Vec2::from_angle(angle.to_radians())
        };
        let corner = |step: u8, share: f32| {
            (Vec2::new(hub.x, hub.z) + outward(step) * radius * share).to_array()
        };
        for step in 0..STEPS {
            let outline = [(step, 1.0), (step, 1.08), (step + 1, 1.08), (step + 1, 1.0)];
            let outline = outline.map(|(step, share)| corner(step, share));
            self.prism(material, &outline, [hub.y - width / 2.0, hub.y + width / 2.0]);
        }
    }

    /// Turns or stretches all that it holds, and then moves it.
    pub(super) fn transform(&mut self, axes: Mat3, offset: Vec3) {
        let to_normal = axes.inverse().transpose();
        for vertex in &mut self.vertices {
            let normal = to_normal * Vec3::from(vertex.normal.map(f32::from));
            let position = axes * Vec3::from(vertex.position) + offset;
            *vertex = vertex.at(position).facing(normal.normalize_or_zero());
        }
    }
}
