//! Boxes, tubes, discs and surfaces of revolution.

use std::f32::consts::{PI, TAU};

use glam::{Mat3, Vec2, Vec3};

use super::SOLID;
use crate::mesh::{Batch, MeshBuilder, SQUARE, Vertex};

/// Unit vectors round a circle, anticlockwise from half a step past x.
pub(super) fn circle(sides: u32) -> impl Iterator<Item = Vec2> + Clone {
    (0..sides).map(move |side| Vec2::from_angle(TAU * (side as f32 + 0.5) / sides as f32))
}

impl MeshBuilder {
    /// A box that reaches each of `axes` both ways from its centre.
    pub fn cuboid(&mut self, batch: Batch, material: Vertex, centre: Vec3, axes: Mat3) {
        for axis in 0..3 {
            let [out, across, up] = [0, 1, 2].map(|step| axes.col((axis + step) % 3));
            for sign in [1.0, -1.0] {
                let corner = |at: Vec2| centre + (out + across * at.x) * sign + up * at.y;
                self.face(batch, material, &SQUARE.map(corner));
            }
        }
    }

    pub(super) fn block(&mut self, material: Vertex, centre: Vec3, size: Vec3) {
        self.cuboid(SOLID, material, centre, Mat3::from_diagonal(size / 2.0));
    }

    /// A smooth surface round the z of `axes`, through points of radius and height. Its outside is
    /// on the right as the profile goes up.
    pub fn lathe(
        &mut self,
        batch: Batch,
        origin: Vec3,
        axes: Mat3,
        profile: &[(Vec2, Vertex)],
        sides: u32,
    ) {
        let last = profile.len() - 1;
        let to_normal = axes.inverse().transpose();
        let rings = profile.iter().enumerate().flat_map(|(at, &(point, material))| {
            let tangent = profile[(at + 1).min(last)].0 - profile[at.saturating_sub(1)].0;
            circle(sides).map(move |spoke| {
                let normal = to_normal * (spoke * tangent.y).extend(-tangent.x);
                let position = origin + axes * (spoke * point.x).extend(point.y);
                material.at(position).facing(normal.normalize_or_zero())
            })
        });
        let quads = (0..last as u32 * sides).flat_map(|at| {
            let next = at - at % sides + (at + 1) % sides;
            [at, next, next + sides, at, next + sides, at + sides]
        });
        self.add(batch, rings, quads);
    }

    /// An open tube, from one end with its radius to another.
    pub(super) fn tube(
        &mut self,
        material: Vertex,
        from: (Vec3, f32),
        to: (Vec3, f32),
        sides: u32,
    ) {
        let profile = [
            (Vec2::new(from.1, 0.0), material),
            (Vec2::new(to.1, from.0.distance(to.0)), material),
        ];
        self.lathe(SOLID, from.0, axes_along(to.0 - from.0), &profile, sides);
    }

    pub(super) fn ellipsoid(&mut self, material: Vertex, centre: Vec3, radii: Vec3, sides: u32) {
        let rings = sides / 2 + 1;
        let latitude = |ring| Vec2::from_angle(PI * (ring as f32 / rings as f32 - 0.5));
        let profile: Vec<_> = (0..=rings).map(|ring| (latitude(ring), material)).collect();
        self.lathe(SOLID, centre, Mat3::from_diagonal(radii), &profile, sides);
    }

    /// A flat disc that looks along `normal`.
    pub(super) fn disc(
        &mut self,
        material: Vertex,
        centre: Vec3,
        normal: Vec3,
        radius: f32,
        sides: u32,
    ) {
        let axes = axes_along(normal);
        let rim = circle(sides).map(|spoke| centre + axes * (spoke * radius).extend(0.0));
        self.face(SOLID, material, &rim.collect::<Vec<_>>());
    }
}

/// Right-handed axes whose z is along `direction`.
pub(crate) fn axes_along(direction: Vec3) -> Mat3 {
    let z = direction.normalize_or(Vec3::Z);
    let x = z.any_orthonormal_vector();
    Mat3::from_cols(x, z.cross(x), z)
}
